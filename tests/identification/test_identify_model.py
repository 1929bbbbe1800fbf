"""`identify_model` against the reference answers, `identify`, and Gröbner bases of the expanded trek rule."""

import json
import shutil
from functools import cache
from random import Random

import pytest
from helpers import mixed_graphs, require, shared
from hypothesis import given, settings
from table_oracle import brute_force, random_table, table

import htcalg
from htcalg import InputError, LimitError, NotApplicableError, identify_model
from htcalg.identification import model_fibre, model_verdicts
from htcalg.models import moments
from scripts.check_latent_reference import differences

TWO_UNIT_FACTORS = "f =~ a*x1; f =~ b*x2; f =~ x3; g =~ c*y1; g =~ y2; g =~ y3; f ~~ 1*f; g ~~ 1*g; f ~~ r*g"
THREE_CYCLE = "y ~ x; z ~ y; x ~ z"


def lines(name):
    return list(map(json.loads, shared(f"reference/{name}.jsonl").read_text().splitlines()))


def test_textbook_models(engine):
    rows = [row for row in lines("latent-models") if engine == "singular" or row["id"] != "mtmm_ctcm"]
    assert {row["id"]: keys for row in rows if (keys := differences(row, engine))} == {}


@pytest.mark.parametrize("name", ["latent-factor-published", "sparse-factors", "latent-factor-random"])
def test_samples_of_the_latent_factor_families(name, engine):
    rows = Random(engine).sample(lines(name), 12 if engine == "singular" else 4)
    assert {row["graph"]: keys for row in rows if (keys := differences(row, engine))} == {}


def test_the_reference_check_can_fail():
    row = {"graph": "h [latent], h->{x y z}, x->y", "identifiable": True, "semid_edges": ["x->y"], "df": 0}
    assert differences(row, "sympy") == ["identifiable", "semid_edges"]


@settings(max_examples=80)
@given(mixed_graphs())
def test_mixed_graphs_agree_with_identify(graph):
    expected = htcalg.identify(graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model_verdicts.ParameterMap, "is_plain_graph", False)  # No half-trek shortcut.
        result = identify_model(graph)
    assert (result.verdict, result.degree) == (expected.verdict, expected.degree)
    assert result.fibre_dimension == expected.fibre_dimension
    assert {(v, w): result.parameters[w, "~", v][:2] for v, w in graph.directed} == {
        edge: verdict[:2] for edge, verdict in expected.edges.items()
    }


@cache
def tiny_cases(seed=0, number=80):
    random, cases = Random(seed), []
    while len(cases) < number:
        model, effects = random_table(random)
        try:
            moments.random_moment_point(model._map, next(moments.random_fields(model._map, random, 31)), random)
        except NotApplicableError:
            continue
        cases.append((model, effects))
    return list(zip(cases, brute_force(cases, random), strict=True))


def counts(model, effects, engine):
    result = identify_model(model, effects=effects, engine=engine)
    found = {row.label: result.parameters[row.name].degree for row in model.parameters if row.label}
    found |= {pair: verdict.degree for pair, verdict in result.effects.items()}
    assert result.limit is None
    return found | {"fibre_dimension": result.fibre_dimension, "degree": result.degree}


def test_tiny_tables_agree_with_brute_force(engine):
    require(shutil.which("Singular"), "Singular")
    for (model, effects), expected in tiny_cases():
        assert counts(model, effects, engine) == expected, str(model)
    assert {expected["degree"] for _, expected in tiny_cases()} >= {None, 1, 2, 4}


@pytest.mark.parametrize("equalities", [[("a", "0")], [("a + b", "2*b"), ("b", "2*a")]])
def test_an_instrument_held_at_zero_identifies_nothing(equalities):
    text = "x ~ a*z; w ~ b*z; y ~ x; x ~~ y"
    assert identify_model(table(text)).proved
    assert identify_model(table(text, equalities=equalities)).parameters["y ~ x"].verdict == "infinite-to-one"


def test_sign_flips_are_told_from_other_solutions(engine):
    defined = "same := a*b; both := a*c*r; ratio := a/c; sum := a + c; shifted := a + 1; mixed := a/(c + 1)"
    result = identify_model(table(f"{TWO_UNIT_FACTORS}; {defined}", "f g"), engine=engine)
    assert (result.degree, result.degree_up_to_sign, sorted(result.sign_flips)) == (4, 1, [("f",), ("g",)])
    expected = {"a": (2, 1), "r": (2, 1), "x1 ~~ x1": (1, 1), "same": (1, 1), "both": (1, 1), "ratio": (2, 1)}
    expected |= {"sum": (4, 2), "shifted": (2, 2), "mixed": (4, 2)}
    assert {name: result.parameters[name][1:3] for name in expected} == expected
    cycle = identify_model(table(THREE_CYCLE), engine=engine)
    assert (cycle.degree, cycle.degree_up_to_sign, cycle.sign_flips) == (2, 2, ())


def test_factors_that_share_a_label_change_sign_together():
    result = identify_model(table(TWO_UNIT_FACTORS.replace("c*y1", "a*y1"), "f g"))
    assert (result.degree, result.sign_flips, result.parameters["r"].degree) == (2, (("f", "g"),), 1)


def test_total_effect_where_no_edge_on_its_path_is_identifiable():
    result = identify_model("h [latent], x -> h -> y", effects=[("x", "y"), ("x", "h"), ("y", "x")])
    assert {result.parameters[name].verdict for name in ("h ~ x", "y ~ h")} == {"infinite-to-one"}
    assert [each.verdict for each in result.effects.values()] == ["identifiable", "infinite-to-one", "identifiable"]


def test_moving_groups_and_a_factor_without_scale():
    result = identify_model(table("f =~ x; f =~ y; f =~ z; f ~~ f; w ~ v; v ~~ w", "f"))
    groups = {(frozenset(names), missing) for names, missing in result.moving_groups}
    factor, bow = {"f =~ x", "f =~ y", "f =~ z", "f ~~ f"}, {"w ~ v", "v ~~ w", "w ~~ w"}
    assert groups == {(frozenset(factor), 1), (frozenset(bow), 1)}
    assert (result.unscaled, result.fibre_dimension, result.df) == (("f",), 2, 6)
    assert "f has no scale" in str(result)


def test_fixed_values_are_not_taken_as_generic():
    def second_factor(last):
        loadings = f"f =~ 1*x; f =~ 1*y; f =~ 1*z; g =~ 1*x; g =~ 1*y; g =~ {last}*z"
        return identify_model(table(f"{loadings}; f ~~ f; g ~~ g", "f g")).verdict

    assert (second_factor(1), second_factor(2)) == ("infinite-to-one", "identifiable")


def test_functions_and_zero_denominators():
    result = identify_model(table("y ~ a*x; y ~~ v*y; w ~ b*u; u ~~ w; good := a/sqrt(v); open := exp(b)"))
    assert [result.parameters[name].verdict for name in ("good", "open")] == ["identifiable", "undecided"]
    with pytest.raises(InputError, match="divides by zero"):
        identify_model(table("y ~ a*x; d := 1/(a - a)"))


def test_a_limit_costs_only_the_hard_part(monkeypatch):
    def refuse(*_):
        raise LimitError("too hard")

    monkeypatch.setattr(model_fibre.ModelFibre, "_consequences", refuse)
    result = identify_model(table(f"{THREE_CYCLE}; w ~ v"))
    assert (result.verdict, result.dimension, result.limit) == ("undecided", 9, "too hard")
    assert result.parameters["w ~ v"].verdict == "identifiable"
    assert result.parameters["y ~ x"] == ("undecided", None, None, True)
    assert all(words in str(result) for words in ("Dimension 9", "too hard", "w ~ v", "number undecided"))


def test_the_dimension_outlasts_the_time_limit():
    result = identify_model(table(THREE_CYCLE), timeout=1e-9)
    assert (result.verdict, result.fibre_dimension) == ("undecided", 0) and "time limit" in result.limit


def test_counting_still_decides_past_the_limit_on_parameters(monkeypatch):
    monkeypatch.setattr(moments, "_MAX_FREE_PARAMETERS", 2)
    result = identify_model("x -> y, x <-> y")
    assert (result.verdict, result.proved, result.dimension) == ("infinite-to-one", True, None)
    assert result.parameters["y ~ x"] == ("undecided", None, None, None)
