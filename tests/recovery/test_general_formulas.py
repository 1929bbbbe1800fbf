"""`formulas` against round trips from parameters, sympy's own algebra and the reference answers."""

import json
import math
import pickle
from fractions import Fraction
from random import Random

import pytest
import sympy
from helpers import mixed_graphs, shared
from hypothesis import given, settings
from table_oracle import random_table

import htcalg
from htcalg import InputError, MixedGraph, Model, NotApplicableError
from htcalg.limits import time_limit

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

PRIME = 2**61 - 1
FOUR_BOWS, THREE_BOWS = "1->2->3->4->5, 1<->{2 3 4 5}", "1->{2 3 4}, 1<->{2 3 4}"


def point_of(model, draw):
    """Each row's value and total effect by name, Σ and μ, by sympy and from the table alone."""
    rows, names = [row for row in model.parameters if row.op != ":="], model.observed + model.latent
    labels = {row.label: draw(row) if row.value is None else sympy.Rational(row.value) for row in rows if row.label}
    for label, text in (*model.equalities, *((row.lhs, row.rhs) for row in model.parameters if row.op == ":=")):
        labels[label] = sympy.sympify(text, locals=labels)
    values = dict(labels)
    slopes, errors, intercepts = sympy.zeros(len(names)), sympy.zeros(len(names)), sympy.zeros(1, len(names))
    for row in rows:
        own = draw(row) if row.value is None else sympy.Rational(row.value)
        values[row.name] = value = labels.get(row.label, own)
        if row.edge:
            slopes[tuple(map(names.index, row.edge))] = value
        elif row.op == "~~":
            i, j = names.index(row.lhs), names.index(row.rhs)
            errors[i, j] = errors[j, i] = value
        else:
            intercepts[names.index(row.lhs)] = value
    paths, size = (sympy.eye(len(names)) - slopes).inv(), len(model.observed)
    values |= {f"{v} => {w}": paths[i, j] for i, v in enumerate(names) for j, w in enumerate(names)}
    return values, (paths.T * errors * paths)[:size, :size].tolist(), list(intercepts * paths)[:size]


def by_variable(sigma, means):
    entries = {f"s{i + 1}_{j + 1}": x for i, row in enumerate(sigma) for j, x in enumerate(row) if i <= j}
    return entries | {f"m{i + 1}": x for i, x in enumerate(means)}


def closed_form(formula):
    """The coefficients of a polynomial that has the parameter as a root; none if it is not expanded."""
    if formula.function is not None:
        return [-formula.function.numerator, formula.function.denominator]
    return formula.minimal_polynomial or []


def at(coefficients, x):
    return sum(c * x**i for i, c in enumerate(coefficients))


def everything(result):
    return [*result.formulas.values(), *result.effects.values()]


def check_round_trip(result, floats=True):
    random = Random(1)

    def draw(row):
        return sympy.Rational(random.randint(3000, 9000) * (3 if row.lhs == row.rhs else 1), 10007)

    values, sigma, means = point_of(result.model, draw)
    sigma, means = [list(map(Fraction, row)) for row in sigma], list(map(Fraction, means))
    point = by_variable(sigma, means)
    exact, residues = result.evaluate(sigma, means), result.evaluate(sigma, means, modulus=PRIME)
    rounded = result.evaluate([list(map(float, row)) for row in sigma], means)
    for formula in everything(result):
        name = formula.parameter.name
        truth = Fraction(values[name])
        residue = truth.numerator * pow(truth.denominator, -1, PRIME) % PRIME
        if formula.degree == 1:
            assert (exact[name], residues[name]) == (truth, residue), name
            assert not floats or math.isclose(rounded[name], truth, rel_tol=1e-4, abs_tol=1e-6), name
        else:
            monic = formula.evaluate(sigma, means)
            assert len(monic) == formula.degree + 1 and monic[-1] == 1 and at(monic, truth) == 0, name
            assert at(formula.evaluate(sigma, means, modulus=PRIME), residue) % PRIME == 0, name
        if coefficients := [c.evaluate({v: point[v] for v in c.variables}) for c in closed_form(formula)]:
            assert len(coefficients) == formula.degree + 1 and coefficients[-1] and at(coefficients, truth) == 0, name


def check_degrees(result):
    again = htcalg.identify_model(result.model, effects=list(result.identification.effects), seed=5)
    verdicts = {**again.parameters, **{f"{v} => {w}": verdict for (v, w), verdict in again.effects.items()}}
    found = {formula.parameter.name: formula.degree for formula in everything(result)}
    assert found == {name: verdict.degree for name, verdict in verdicts.items() if verdict.degree}
    assert not result.missing


@settings(max_examples=25, deadline=None, derandomize=True)
@given(mixed_graphs(max_vertices=4, extra_edges=1))
def test_round_trip_on_graphs(graph):
    result = htcalg.formulas(graph, effects=[graph.vertices[:2]], max_terms=200)
    check_degrees(result)
    check_round_trip(result)


@pytest.mark.parametrize("seed", range(30))
def test_round_trip_on_tables(seed):
    model, effects = random_table(Random(seed))
    try:
        htcalg.identify_model(model)
    except (InputError, NotApplicableError) as error:
        with pytest.raises(type(error)):
            htcalg.formulas(model)
        return
    result = htcalg.formulas(model, effects=effects, max_terms=200)
    check_degrees(result)
    check_round_trip(result)


def test_the_lowest_degrees_beyond_the_half_trek_criterion():
    result = htcalg.formulas(FOUR_BOWS)
    functions = [result.formulas[f"{v + 1} ~ {v}"].function for v in range(1, 5)]
    assert [max(f.numerator.degree, f.denominator.degree) for f in functions] == [3, 4, 4, 3]
    check_round_trip(result)


def test_the_quadratic_of_three_bows():
    """Eliminating the other two coefficients from the three equations of the missing pairs leaves it as a factor."""
    x = dict(zip((2, 3, 4), sympy.symbols("x2:5"), strict=True))

    def b(i, j):
        return sympy.sympify(f"s{i}_{j} - x{i}*s1_{j} - x{j}*s1_{i} + x{i}*x{j}*s1_1")

    eliminated = sympy.resultant(sympy.resultant(b(2, 3), b(3, 4), x[3]), b(2, 4), x[4])
    formula = htcalg.formulas(THREE_BOWS).formulas["2 ~ 1"]
    ours = at([sympy.sympify(str(c)) for c in formula.minimal_polynomial], x[2])
    assert formula.degree == 2 and formula.proved and sympy.cancel(eliminated / ours).is_number


@pytest.mark.parametrize(
    "text",
    [
        THREE_BOWS,
        "z->x->y, x<->y",
        "z->x->y->x",
        "h [latent], h -> {w z x y}, x -> y",
        "f =~ NA*a + l*b + l*c; f ~~ 2*f; d := l^2 + 1",
        "f =~ a + b; f ~ 1; a ~ 0*1; b ~ 0*1",
    ],
)
def test_what_is_proved_is_an_identity(text):
    result = htcalg.formulas(text)
    values, sigma, means = point_of(result.model, lambda row: sympy.Dummy())
    field = sympy.QQ.frac_field(*set().union(*(x.free_symbols for x in values.values())))
    point = {name: field.from_sympy(x) for name, x in by_variable(sigma, means).items()}

    def on_model(polynomial):
        names = sorted({"s1_1", *polynomial.variables})
        terms = sympy.Poly(str(polynomial), *map(sympy.Symbol, names)).terms()
        return sum(math.prod(point[v] ** e for v, e in zip(names, m, strict=True) if e) * int(c) for m, c in terms)

    assert result.formulas
    for name, formula in result.formulas.items():
        coefficients = list(map(on_model, closed_form(formula)))
        assert formula.proved and coefficients[-1] and not at(coefficients, field.from_sympy(values[name])), name


def test_a_term_dropped_at_a_point_is_no_proof():
    """Without a size budget nothing is substituted, so only steps that use whole equations prove."""
    unexpanded = htcalg.formulas(FOUR_BOWS, max_terms=0).formulas.values()
    assert not all(formula.proved for formula in unexpanded)
    assert all(formula.proved for formula in htcalg.formulas("z->x->y, x<->y", max_terms=0).formulas.values())


def test_a_definition_and_an_effect_with_no_identifiable_part():
    result = htcalg.formulas("m =~ NA*y1; y1 ~~ y1; m ~ a*x; y ~ b*m; ab := a*b", effects=[("x", "y"), ("x", "m")])
    assert not any(formula.parameter.edge for formula in result.formulas.values())
    assert list(result.effects) == [("x", "y")] and result.formulas["ab"].function == result.effects["x", "y"].function
    check_degrees(result)
    check_round_trip(result)


def test_textbook_models():
    for row in map(json.loads, shared("reference/latent-models.jsonl").read_text().splitlines()):
        if row["id"] != "mtmm_ctcm":
            result = htcalg.formulas(htcalg.parse_model(row["syntax"]), max_terms=0)
            degrees = {name: degree for name, degree in row["parameter_degrees"].items() if degree}
            assert {name: result.formulas[name].degree for name in degrees} == degrees, row["id"]
            point, order = row["point"], list(map(row["observed"].index, result.model.observed))
            sigma = [[float(point["sigma"][i][j]) for j in order] for i in order]
            values = result.evaluate(sigma, point["mu"] and [point["mu"][i] for i in order])
            for name in point["theta"].keys() & {name for name, degree in degrees.items() if degree == 1}:
                assert values[name] == pytest.approx(point["theta"][name], rel=1e-5), (row["id"], name)


@pytest.mark.parametrize("text", [FOUR_BOWS, THREE_BOWS, "f =~ NA*a + b + c; f ~~ 1*f"])
def test_steps_stand_in_for_closed_forms_and_are_pickled(text):
    result = pickle.loads(pickle.dumps(htcalg.formulas(text, max_terms=0)))
    assert not any(closed_form(formula) for formula in result.formulas.values() if formula.parameter.edge)
    check_degrees(result)
    check_round_trip(result)


@pytest.mark.parametrize("text", [FOUR_BOWS, "1->2->3"])
def test_without_time_each_parameter_is_listed_with_the_limit(text):
    with time_limit(1e-9):
        result = htcalg.formulas(text)
    names = {row.name for row in Model.from_graph(MixedGraph.parse(text)).parameters}
    assert result.missing.keys() | result.formulas.keys() == names
    assert result.missing and all("time limit" in limit for limit in result.missing.values())


@pytest.mark.parametrize("whole", [True, False])
def test_large_graphs_follow_their_half_treks(whole, monkeypatch):
    """Also when the graph is too large for all its equations to be written."""
    if not whole:
        monkeypatch.setattr("htcalg.models.moment_equations._MAX_TERMS", 0)
    graph = MixedGraph.parse(", ".join(f"a{k}->b{k}->c{k}->a{k + 1}, b{k}<->c{k}, a{k}<->a{k + 1}" for k in range(14)))
    truth = htcalg.random_parameters(graph, seed=1)
    result = htcalg.formulas(graph, max_terms=0)
    values = result.evaluate(truth.covariance())
    assert not result.missing and all(formula.proved for formula in result.formulas.values())
    assert {(v, w): values[f"{w} ~ {v}"] for v, w in graph.directed} == dict(truth.coefficients)
    assert all(values[f"{v} ~~ {w}"] == x for (v, w), x in truth.error_covariances.items())


def test_the_batch_task_takes_models_and_its_own_budget(tmp_path):
    lines, output = [THREE_BOWS, "f =~ a + b + c + l*d; g =~ e + l*h + i"], tmp_path / "out.jsonl"
    for budget in ({}, {"max_terms": 2000}):
        assert htcalg.run_batch(lines, "formulas", output, jobs=1, **budget) == {"ok": 2}
    for record in map(json.loads, output.read_text().splitlines()):
        assert record["formulas"] == htcalg.formulas(lines[record["id"] - 1]).to_dict()["formulas"]
        assert htcalg.verify(record).verified
    assert htcalg.summarize(output).records == 2
    assert htcalg.run_batch(["y ~ b*x; r := sqrt(b)"], "formulas", tmp_path / "root.jsonl", jobs=1) == {"ok": 1}
    with pytest.raises(InputError):
        htcalg.run_batch(lines, "formulas", output, jobs=1, max_terms=100_000)
