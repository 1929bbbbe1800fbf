"""Every kind of saved result is accepted as written, and no mutant with a false claim is called verified."""

import copy
import json
import random
from fractions import Fraction
from functools import cache

import pytest

import htcalg
from htcalg import InputError, LimitError, MixedGraph
from htcalg.answers import answer, as_reading

SAMPLE = 24
parse = MixedGraph.parse
VERMA, CHAIN, IV = htcalg.paper_graph("verma"), parse("a->b->c"), parse("1->2->3, 2<->3")
TWO_TO_ONE = parse("1->{2 3 4}, 1<->{2 3 4}")
CYCLIC = parse("1->2, 1->3, 3->1, 3->4, 4->3, 5->1")
OFF_CHAIN = [[1, "1/2", "9/10"], ["1/2", 1, "1/2"], ["9/10", "1/2", 1]]
IRRATIONAL = [[7, 1, 2, 3], [1, 9, 1, 2], [2, 1, 8, 4], [3, 2, 4, 11]]


def sigma(graph):
    return htcalg.random_parameters(graph, seed=3).covariance()


def noisy(graph):
    return [[float(x) + 0.03 * (i != j) / (1 + i + j) for j, x in enumerate(row)] for i, row in enumerate(sigma(graph))]


def record(task, result):
    return {"schema": 1, "run": "r0", "id": 1, "task": task, "status": "ok", "seconds": 0.1} | result.to_dict()


WHOLE = {
    "analyze": lambda: htcalg.analyze(VERMA),
    "analyze, unexpanded": lambda: htcalg.analyze(VERMA, max_terms=3),
    "identify": lambda: htcalg.identify(parse("1->2->3, 1<->2")),
    "identify, latent": lambda: htcalg.identify(MixedGraph([(1, 2), (2, 3), ("u", 2), ("u", 3)], latent=["u"])),
    "model": lambda: htcalg.identify_model("h [latent], h -> {a b c d}, a -> b", effects=[("a", "b"), ("h", "b")]),
    "model, unidentified": lambda: htcalg.identify_model("f =~ NA*a + l*b + l*c; d := 2*l"),
    "model, beside its projection": lambda: htcalg.analyze("h [latent], h -> {x y}, z -> x -> y"),
    "effects": lambda: answer(as_reading("a->b->c, b<->c, a<->b"), effects=[("a", "c"), ("b", "c")]),
    "formulas": lambda: htcalg.formulas("1->2->3->4->5, 1<->{2 3 4 5}", effects=[(1, 3)]),
    "formulas, two values": lambda: htcalg.formulas("f =~ NA*a + l*b + c; f ~~ 1*f; d := l^2; a ~ 1"),
    "formulas, unexpanded": lambda: htcalg.formulas(TWO_TO_ONE, max_terms=0),
    "analyze, with formulas": lambda: htcalg.analyze(TWO_TO_ONE),
    "formulas, values": lambda: htcalg.formulas(TWO_TO_ONE).at(IRRATIONAL),
    "formulas, floats": lambda: htcalg.formulas(IV, max_terms=0).at(noisy(IV)),
    "formulas, means": lambda: htcalg.formulas("y ~ x; y ~ 1").at([[2, 1], [1, 3]], [1, "1/2"]),
    "recover": lambda: htcalg.recover(IV),
    "values": lambda: htcalg.recover(IV).evaluate(sigma(IV)),
    "values, off the model": lambda: htcalg.recover(CHAIN).evaluate(OFF_CHAIN),
    "values, floats": lambda: htcalg.recover(CHAIN).evaluate(noisy(CHAIN)),
    "ideal": lambda: htcalg.model_ideal(CHAIN),
    "minimal": lambda: htcalg.check_minimality(CHAIN, "groebner"),
    "minimal, common zero": lambda: htcalg.check_minimality(["x", "y"]),
    "minimal, identity": lambda: htcalg.check_minimality(["x", "x*y"]),
    "minimal, graded": lambda: htcalg.check_minimality(["x^2", "y^2"]),
    "constraints": lambda: htcalg.constraints("f =~ a + b + c + d", max_degree=2),
    "constraints, graph": lambda: record("constraints", htcalg.constraints("1->2->3->4, 2<->4, 5", max_degree=3)),
    "constraints, means": lambda: htcalg.constraints("y ~ a*x; y ~ a*1; x ~~ 0.73*x", max_degree=3),
    "vanishing": lambda: htcalg.vanishing_ideal(parse("1->2, 3")),
    "check, yes": lambda: htcalg.check_polynomial(CHAIN, "s1_2*s2_3 - s1_3*s2_2"),
    "check, no": lambda: htcalg.check_polynomial(CHAIN, "s1_3"),
    "compare": lambda: htcalg.compare(CHAIN, parse("a->b<-c")),
    "compare, equivalent": lambda: htcalg.compare(CHAIN, parse("c->b->a")),
    "check, model": lambda: htcalg.check_polynomial("f =~ a + b + c + d", "s1_2*s3_4 - s1_3*s2_4"),
    "check, no graph": lambda: htcalg.check_polynomial("b ~ l*a; c ~ l*a", "s1_3 - s2_3"),
    "compare, models": lambda: htcalg.compare("f =~ a + b + c + d", "f =~ a + b; g =~ c + d"),
    "compare, no graph": lambda: htcalg.compare("b ~ l*a; c ~ l*a", "a->{b c}"),
    "classes": lambda: htcalg.equivalence_classes([CHAIN, parse("a->b<-c"), parse("c->b->a")]),
    "fibre": lambda: htcalg.fibre(IV, sigma(IV)),
    "fibre, empty": lambda: htcalg.fibre(CHAIN, OFF_CHAIN),
    "estimate": lambda: htcalg.estimate(CHAIN, noisy(CHAIN), 200),
    "estimate, cyclic": lambda: htcalg.estimate(CYCLIC, noisy(CYCLIC), 200),
    "estimate, weak": lambda: htcalg.estimate(IV, [[1, 0.05, 0.02], [0.05, 1, 0.5], [0.02, 0.5, 1]], 200),
    "fit": lambda: htcalg.fit(CHAIN, noisy(CHAIN), 200),
    "fit, latent": lambda: htcalg.fit("f =~ a + l*b + c + d; e := 2*l", IRRATIONAL, 200, effects=[("f", "b")]),
    "fit, means": lambda: htcalg.fit("y ~ x; y ~ 1", [[2, 1], [1, 3]], means=[1, 0.5]),
    "fit, unidentified": lambda: htcalg.fit("a->b->c, a<->b", noisy(CHAIN), 200),
    "tests": lambda: htcalg.check_constraints("f =~ a + b + c + d", IRRATIONAL, 200),
    "tests, means": lambda: htcalg.check_constraints("y ~ a*x; y ~ a*1", [[2, 1], [1, 3]], 50, means=[1, 0.5]),
    "record": lambda: record("ideal", htcalg.model_ideal(CHAIN)),
}
# These do not hold what they were computed from.
PARTIAL = {
    "parameters": lambda: htcalg.random_parameters(IV),
    "certificate": lambda: htcalg.half_trek_certificate(IV),
    "counterexamples": lambda: htcalg.Counterexamples((IV,), 3, 0, ()),
    "summary": lambda: htcalg.Summary(2, {"status": {"ok": 2}, "verdict": {"identifiable": 2}}, {}),
    "verify": lambda: htcalg.verify(htcalg.identify(IV)),
}

# Changing these asks another question or describes another run, so the mutant may well be true.
SETTINGS = {"seed", "max_terms", "max_degree", "run", "id", "seconds"}
QUESTIONS = {"graph", "other", "covariance", "means", "polynomials", "sample_size", "digits"}
FREE_WITNESS = {"lambda", "omega", "prime"}
UNORDERED = {"directed", "bidirected", "lambda", "omega", "witnesses", "warnings", "notes", "sets", "order", "roots"}
MODEL_LISTINGS = {("observed",), ("parameters",), ("random_points", "primes")}


@cache
def saved(kind):
    result = (WHOLE | PARTIAL)[kind]()
    return json.loads(json.dumps(result if isinstance(result, dict) else result.to_dict()))


def places(value, path=()):
    yield path, value
    for key, child in value.items() if isinstance(value, dict) else enumerate(value * (type(value) is list) or ()):
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))
        else:
            yield (*path, key), child


def at(data, path):
    for key in path:
        data = data[key]
    return data


def changed(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value + 1
    if value is None:
        return 99
    try:
        return str(Fraction(value) + 1)
    except ValueError:
        return value + " + 2305843009213693951*s1_1"


def mutations(data):
    """(what to do, where, whether the mutant is sure to claim something false or unknown)."""
    for path, value in places(data):
        keys = set(path)
        if isinstance(value, dict):
            yield "add", path, True
        elif path[0] == "steps":
            # Other steps may give the same values.
            continue
        elif isinstance(value, list):
            if value != value[::-1]:
                is_system = path[-2:-1] == ("systems",)
                is_listing = path[0] in ("effects", "path_effects") or path[1:] in MODEL_LISTINGS
                yield "reverse", path, not (is_system or is_listing or keys & (UNORDERED | QUESTIONS))
        else:
            # Another polynomial may have the same answers, and a proved answer is also a likely one.
            harmless = path == ("polynomial",) or (path[-1] == "proved" and path[0] != "model" and value)
            # So may it on another model.
            harmless |= "polynomial" in data and path[:2] == ("model", "parameters")
            # So may a model with another fixed value, or with a label that nothing else uses.
            harmless |= path[:2] == ("model", "parameters") and (
                path[-1] == "label" or (path[-1] == "value" and value is not None)
            )
            yield "change", path, not (harmless or keys & (SETTINGS | QUESTIONS | FREE_WITNESS))


def mutate(data, action, path):
    if action == "add":
        at(data, path)["value" if "value" not in at(data, path) else "remark"] = "99"
    else:
        value = at(data, path)
        at(data, path[:-1])[path[-1]] = value[::-1] if action == "reverse" else changed(value)


def is_verified(data):
    try:
        return htcalg.verify(data).verified
    except (InputError, LimitError):
        return False


@pytest.mark.parametrize("kind", WHOLE | PARTIAL)
def test_untouched_results_are_accepted(kind):
    verification = htcalg.verify(saved(kind))
    assert verification.checked and bool(verification.unchecked) == (kind in PARTIAL), verification


@pytest.mark.parametrize("kind", WHOLE | PARTIAL)
def test_no_false_mutant_is_verified(kind):
    """Each falsehood stays unverified when keys beside it are deleted as well."""
    draw, original = random.Random(kind), saved(kind)
    false = [(action, path) for action, path, is_false in mutations(original) if is_false]
    for action, path in draw.sample(false, min(len(false), SAMPLE)):
        mutant = copy.deepcopy(original)
        mutate(mutant, action, path)
        assert not is_verified(mutant), (action, path)
        beside = [
            place
            for place, _ in places(original)
            if place
            and isinstance(place[-1], str)
            and place != path[: len(place)]
            and place[:-1] == path[: len(place) - 1]
        ]
        for place in draw.sample(beside, min(len(beside), draw.randint(1, 3))):
            del at(mutant, place[:-1])[place[-1]]
        assert not is_verified(mutant), (action, path, mutant)


@pytest.mark.parametrize("kind", WHOLE)
def test_any_mutant_gets_an_answer_or_one_line(kind):
    draw, original = random.Random(kind), saved(kind)
    paths = [path for path, _ in places(original) if path]
    for path in draw.sample(paths, min(len(paths), SAMPLE // 3)):
        mutant = copy.deepcopy(original)
        at(mutant, path[:-1])[path[-1]] = draw.choice([[{"x": 1}], {"x": []}, {"x": {"y": "z"}}])
        assert not is_verified(mutant), path


def test_a_false_formula_is_refuted():
    for kind, path, value, problem in (
        ("formulas", ("formulas", 0, "numerator"), "s1_2", "does not hold"),
        ("formulas", ("formulas", 0, "denominator"), "s1_9", "no moment"),
        ("formulas", ("effects", 0, "denominator"), "s1_1", "does not hold"),
        ("formulas", ("formulas",), saved("formulas")["formulas"][1:], "is missing"),
        ("formulas, values", ("formulas", 0, "minimal_polynomial"), ["0", "0", "0"], "does not hold"),
        ("formulas, values", ("formulas", 0, "roots", 0, "real"), 0.125, "wrong roots"),
        ("formulas, means", ("formulas", 0, "value"), "7", "wrong value"),
        ("formulas, floats", ("steps", 0, "rows", 0, 0, 1, 0, 0), "7", "does not hold"),
        ("analyze, with formulas", ("formulas", 0, "degree"), 1, "wrong degree"),
    ):
        mutant = copy.deepcopy(saved(kind))
        at(mutant, path[:-1])[path[-1]] = value
        with pytest.raises(htcalg.CertificateError, match=problem):
            htcalg.verify(mutant)


def test_an_old_fibre_is_checked_as_far_as_it_can_be():
    for matrix in (sigma(TWO_TO_ONE), IRRATIONAL):
        data = htcalg.fibre(TWO_TO_ONE, matrix).to_dict()
        assert htcalg.verify(data).verified
        del data["covariance"]
        verification = htcalg.verify(data)
        assert "one matrix" in verification.checked[0] and "no covariance matrix" in verification.unchecked[0]
        data["solutions"][1]["coefficients"][0]["value"] = "0.125"
        with pytest.raises(htcalg.CertificateError):
            htcalg.verify(data)
