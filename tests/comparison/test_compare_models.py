"""`check` and `compare` on models as they were written."""

import json
import pickle
import random
from itertools import combinations

import pytest
from helpers import shared

import htcalg
from htcalg import MixedGraph, Model, check_polynomial, compare
from htcalg.cli.main import main
from htcalg.comparison import model_containment
from htcalg.comparison.model_relations import compare_models
from htcalg.ideals.polynomial_check import PRIMES
from htcalg.limits import Deadline

ONE, TWO = "f =~ a + b + c + d", "f =~ a + b; g =~ c + d"
EQUAL = "f =~ NA*a + l*a + l*b + l*c + l*d; f ~~ 1*f"
THREE = "u =~ a + b + c; v =~ d + e + f; w =~ x + y + z"
BIFACTOR = THREE + "; g =~ a + b + c + d + e + f + x + y + z; g ~~ 0*u + 0*v + 0*w; u ~~ 0*v + 0*w; v ~~ 0*w"
GROWTH = "i =~ 1*a + 1*b + 1*c + 1*d; s =~ 0*a + 1*b + {}"
MEANS = "; i ~ 1; s ~ 1; a ~ 0*1; b ~ 0*1; c ~ 0*1; d ~ 0*1"
LINEAR = GROWTH.format("2*c + 3*d")
TETRAD = "s1_2*s3_4 - s1_3*s2_4"


@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        (ONE, TWO, "submodel"),
        ("h [latent], h -> {a b c d}", "u [latent], v [latent], u -> {d c}, v -> {b a}, u <-> v", "submodel"),
        (TWO, "u [latent], v [latent], u -> {d c}, v -> {b a}, u <-> v", "equivalent"),
        (TWO, "f =~ a + c; g =~ b + d", "incomparable"),
        (THREE, THREE + "; g =~ u + v + w", "equivalent"),
        (THREE, BIFACTOR, "submodel"),
        (ONE, EQUAL, "supermodel"),
        (LINEAR, GROWTH.format("c + d"), "submodel"),
        (LINEAR + MEANS, LINEAR, "submodel"),
        (ONE, "a->b->c->d", "incomparable"),
        ("f =~ a + b + c", "c->b->a, c->a", "equivalent"),
        ("y ~ 2*x", f"y ~ {2 + PRIMES[0]}*x", "incomparable"),
    ],
)
def test_known_relations(first, second, relation):
    result = compare(first, second)
    assert result.model.relation == relation
    assert f"as written: {relation}" in result.to_text()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_panel_model_lies_in_the_one_with_random_intercepts():
    rows = map(json.loads, shared("reference/latent-models.jsonl").read_text().splitlines())
    syntax = {row["id"]: row["syntax"] for row in rows}
    result = compare(syntax["clpm"], syntax["riclpm_3"]).model
    assert (result.relation, result.dimensions) == ("submodel", (17, 20))


def test_classes_say_first_that_they_are_about_projections():
    assert "latent projection" in htcalg.equivalence_classes([ONE, TWO]).to_text().splitlines()[0]


def test_the_released_keys_stay_with_the_projection():
    result = compare(ONE, TWO)
    assert (result.relation, result.model.proved, result.model.dimensions) == ("equivalent", True, (8, 9))
    assert check_polynomial(ONE, result.model.only_first).model.vanishes
    assert not check_polynomial(TWO, result.model.only_first).model.vanishes
    assert "model" not in compare("b ~ a", "a->b").to_dict()


def test_plain_graphs_agree_with_their_own_method():
    draw, pairs = random.Random(1), list(combinations("abcd", 2))

    def graph():
        arrows = [pair[:: draw.choice((1, 1, -1))] for pair in draw.sample(pairs, draw.randint(1, 4))]
        return MixedGraph(arrows, draw.sample(pairs, draw.randint(0, 1)), vertices=list("abcd"))

    for _ in range(25):
        one, other = graph(), graph()
        own = compare_models(Model.from_graph(one), Model.from_graph(other), 0, Deadline(None))
        assert own.relation == compare(one, other).relation, (one, other)


@pytest.mark.parametrize("by_table", [True, False])
def test_fixing_and_tying_parameters_gives_a_submodel(by_table, monkeypatch):
    if not by_table:
        monkeypatch.setattr(model_containment, "is_nested", lambda *_: False)
    draw = random.Random(2)
    for _ in range(8):
        outer = htcalg.parse_model(draw.choice([ONE, TWO, TWO + "; g ~ f", "b ~ a + c; c ~ b + d"]))
        rows = list(outer.parameters)
        fixed, *tied = draw.sample([k for k, row in enumerate(rows) if row.value is None], 3)
        rows[fixed] = rows[fixed]._replace(value=draw.randint(2, 5))
        for k in tied:
            rows[k] = rows[k]._replace(label="same")
        result = compare(Model(rows, outer.observed, outer.latent), outer).model
        assert result.relation == ("equivalent" if len(set(result.dimensions)) == 1 else "submodel"), rows


def test_check_takes_the_model_as_written():
    result = check_polynomial(ONE, TETRAD)
    assert (result.vanishes, result.model.vanishes, result.model.proved) == (False, True, True)
    tied = check_polynomial(EQUAL, "σ(a,b) - σ(c,d)")
    assert (tied.graph, tied.vanishes, tied.proved) == (None, True, True)
    assert check_polynomial(LINEAR + MEANS, "m1 - 2*m2 + m3").model.vanishes
    assert not check_polynomial(LINEAR, "m1 - 2*m2 + m3").model.vanishes
    with pytest.raises(htcalg.InputError):
        check_polynomial(ONE, "m1 - m5")


def test_means_are_read_by_name_beside_covariances():
    model = "y ~ a*x; y ~ a*1"
    (constraint,) = htcalg.constraints(model).generators
    assert "μ(y)" in constraint.to_text()
    for text in (constraint.to_text(), "mean(y)*var(x) - cov(x,y)*(1 + mean(x))"):
        result = check_polynomial(model, text)
        assert result.vanishes and result.proved and htcalg.verify(result).verified
    assert not check_polynomial(model, "mean(x)*var(x) - cov(x,y)*(1 + mean(y))").vanishes
    numbered = Model([("2", "~~", "2"), ("3", "~~", "3"), ("3", "~1", "")], ["2", "3"])
    assert [check_polynomial(numbered, text).vanishes for text in ("μ2", "μ3", "m2")] == [True, False, False]
    for given, text, words in [(model, "mean(z)", "'z'"), (model, "m3", "neither"), ("x->y", "μ(x)", "is a mean")]:
        with pytest.raises(htcalg.InputError, match=words):
            check_polynomial(given, text)


def test_a_multiple_of_the_fixed_primes_is_not_zero():
    result = check_polynomial("a->b->c", f"{PRIMES[0] * PRIMES[1]}*s1_3", max_terms=0)
    assert (result.vanishes, result.proved) == (False, True)


def test_a_limit_on_the_model_is_no_verdict():
    result = compare(EQUAL, TWO, timeout=1e-6).model
    assert (result.relation, result.proved) == ("undecided", False) and result.limit


def test_the_commands(capsys):
    assert main(["compare", EQUAL, TWO, "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert saved["model"]["relation"] == "submodel" and htcalg.verify(saved).verified
    saved["model"]["relation"] = "equivalent"
    with pytest.raises(htcalg.CertificateError):
        htcalg.verify(saved)
    assert main(["check", ONE, TETRAD]) == 0
    text = capsys.readouterr().out
    assert text.index("model as written: yes (proved)") < text.index("latent projection: no")


def test_positions_get_a_note_where_the_model_and_its_graph_differ_in_order(cli):
    model = "f =~ a + b + c; f ~ z; y ~ f"
    assert "as a, b, c, z, y" in cli("check", model, "s1_2*s3_4 - s1_4*s2_3").err
    assert not cli("check", model, "cov(a,b)*cov(c,y) - cov(a,y)*cov(b,c)").err
    assert not cli("check", "f =~ a + b + c + d", "s1_2*s3_4 - s1_4*s2_3").err


def test_time_that_runs_out_after_its_check_is_still_a_limit(monkeypatch):
    side = model_containment.Side(htcalg.parse_model(ONE), random.Random(0), Deadline(None))
    deadline, left = Deadline(60), iter([1e-6, 0.0])
    monkeypatch.setattr(deadline, "remaining", lambda: next(left))
    monkeypatch.setattr(model_containment, "constraints", lambda model, max_degree, timeout: Deadline(timeout))
    assert next(side.listings((2,), deadline)).seconds == 1e-3
