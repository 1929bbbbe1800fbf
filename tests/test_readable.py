"""The default text fits a page, tables become frames, and functions take text."""

import pickle
import re
import sys
from fractions import Fraction

import pytest
import sympy
from helpers import shared
from hypothesis import given, settings
from hypothesis import strategies as st

import htcalg
from htcalg import HtcalgWarning, InputError, MixedGraph
from htcalg.page import THE_REST, wrapped

IV = "z -> x -> y -> w, x <-> y"
IV_LAVAAN = "x ~ z; y ~ x; w ~ y; x ~~ y"
BEYOND = "1->2->3->4->5, 1<->{2 3 4 5}"


def assert_fits(result):
    lines = result.to_text().splitlines()
    assert len(lines) <= 150
    assert max(map(len, lines)) <= 120


def test_published_models_fit_a_page():
    paths = sorted(shared("models").glob("*.json"))
    assert paths
    for path in paths:
        result = htcalg.analyze(htcalg.read_graph(path), max_terms=2_000)
        for part in (result, result.identification, result.recovery, result.ideal):
            if part is not None:
                assert_fits(part)
        assert result.to_text().count("shows all") <= 1


@pytest.mark.parametrize("length", [1, 25, 70, 199])
def test_long_names_fit_and_every_constraint_is_shown_or_counted(length):
    names = [letter * length for letter in "abcdefghijkl"]
    result = htcalg.analyze(" -> ".join(names))
    assert_fits(result)
    assert result.to_text().endswith(THE_REST)
    assert result.to_text(full=True).count("\n  f(") == 55
    text = result.to_text()
    assert text.count("\n  f(") + int(re.search(r"and (\d+) more generators", text)[1]) == 55


def test_independences_come_first_and_full_keeps_the_order():
    ideal = htcalg.model_ideal("1->2->3->4->5")
    stated = ["⊥" in line for line in ideal.to_text().splitlines() if line.startswith("  f")]
    assert stated == sorted(stated, reverse=True)
    assert set(stated) == {True, False}
    assert re.findall(r"^  f(\d)(\d)", ideal.to_text(full=True), re.M) == [each.pair for each in ideal.generators]
    assert THE_REST not in ideal.to_text()


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("ab*,-+ ", max_size=200), st.integers(5, 40))
def test_wrapping_loses_nothing(line, width):
    lines = wrapped(line, width, "  ")
    assert max(map(len, lines)) <= width
    assert "".join(lines).replace(" ", "") == line.replace(" ", "")


def test_analyze_has_formulas_that_give_back_the_parameters():
    result = pickle.loads(pickle.dumps(htcalg.analyze(BEYOND)))
    truth = htcalg.random_parameters(BEYOND, seed=3)
    values = result.formulas.evaluate(truth.covariance())
    assert {(v, w): values[f"{w} ~ {v}"] for v, w in truth.coefficients} == dict(truth.coefficients)
    keys = result.to_dict()
    assert (keys["observed"], len(keys["formulas"]), keys["not_computed"]) == (list("12345"), 13, {})
    assert htcalg.analyze(IV).formulas is htcalg.analyze(IV_LAVAAN).formulas is None


def test_a_large_model_keeps_its_verdict_without_formulas():
    result = htcalg.analyze("a -> b, a <-> b, " + ", ".join(f"v{k}" for k in range(30)))
    assert (result.formulas, result.not_computed) == (None, {})
    assert "30 observed" in result.to_dict()["formulas_skipped"]
    assert "left to the formulas command" in result.to_text()


SIGMA = htcalg.random_parameters(MixedGraph.parse(IV)).covariance()
CALLS = {
    **{
        name: getattr(htcalg, name)
        for name in """identify recover model_ideal check_minimality vanishing_ideal half_trek_certificate
        quasi_linear_vertices random_parameters equations parametrisation""".split()  # noqa: SIM905
    },
    "treks": lambda g: list(htcalg.treks(g, "x", "y")),
    "half_treks": lambda g: list(htcalg.half_treks(graph=g, start="x", end="y")),
    "compare": lambda g: htcalg.compare(g, g),
    "equivalence_classes": lambda g: htcalg.equivalence_classes([g, IV]),
    "check_polynomial": lambda g: htcalg.check_polynomial(g, "cov(z,w)"),
    "format_graph": lambda g: htcalg.format_graph(g, "dot"),
    "fibre": lambda g: htcalg.fibre(g, SIGMA),
    "estimate": lambda g: htcalg.estimate(g, SIGMA, 100),
}


@pytest.mark.parametrize("name", CALLS)
def test_text_and_models_stand_for_their_graph(name):
    call, model = CALLS[name], htcalg.parse_model(IV)
    for given_as, graph in (
        (IV, MixedGraph.parse(IV)),
        (IV_LAVAAN, htcalg.parse_graph(IV_LAVAAN)),
        (model, model.graph),
    ):
        # A model is written only in the formats that can hold one.
        if (name, given_as) != ("format_graph", model):
            assert repr(call(given_as)) == repr(call(graph))
    restricted = () if name in ("compare", "check_polynomial") else ("y ~ a*x + a*z", htcalg.parse_model("y ~ 2*x"))
    for refused in (*restricted, 3, "nonesuch"):
        with pytest.raises(InputError):
            call(refused)


def test_other_ways_of_giving_text(tmp_path):
    assert htcalg.identify("verma").graph == htcalg.paper_graph("verma")
    assert htcalg.Parameters("x -> y", {("x", "y"): 2}, [[1, 0], [0, 1]]).covariance()[1][1] == 5
    for text, read in ((IV, MixedGraph.parse), ("f =~ a + 2*b", htcalg.parse_model)):
        htcalg.draw(text, tmp_path / "text.svg")
        htcalg.draw(read(text), tmp_path / "read.svg")
        assert (tmp_path / "text.svg").read_text() == (tmp_path / "read.svg").read_text()
    with pytest.warns(HtcalgWarning, match="defined parameter twice"):
        htcalg.identify(htcalg.parse_model("y ~ a*x; twice := 2*a"))
    with pytest.raises(InputError, match="vertices or polynomials"):
        htcalg.check_minimality("s1_2, s1_3")
    assert pickle.loads(pickle.dumps(htcalg.treks)) is htcalg.treks


def test_sympy_keeps_names_on_request():
    slope = htcalg.recover(IV).coefficients["x", "y"]
    assert slope.to_sympy(names=True) == sympy.Symbol("σ(z,y)") / sympy.Symbol("σ(z,x)")
    assert slope.to_sympy() == sympy.Symbol("s1_3") / sympy.Symbol("s1_2")


def test_frames():
    pytest.importorskip("pandas")
    truth = htcalg.random_parameters(IV)
    values = [*truth.coefficients.values(), *truth.error_covariances.values()]
    assert list(truth.to_frame().value) == list(htcalg.fibre(IV, SIGMA).to_frame().value) == values
    assert list(htcalg.estimate(IV, SIGMA, 50).to_frame().estimate[:8]) == pytest.approx(list(map(float, values)))
    assert list(htcalg.identify("a -> b -> c, a <-> b").to_frame().verdict) == ["infinite-to-one", "identifiable"]
    assert htcalg.identify("a <-> b").to_frame().shape == (0, 5)
    assert list(htcalg.model_ideal(IV).to_frame().terms) == [2, 4]
    assert list(htcalg.vanishing_ideal("a -> b -> c").to_frame().meaning) == ["a ⊥ c | b"]
    assert list(htcalg.half_trek_certificate(IV).to_frame()["set"]) == [(), ("z",), ("z",), ("y",)]
    assert list(htcalg.equivalence_classes(["a -> b", "a, b", "b -> a"]).to_frame()["class"]) == [0, 1, 0]
    model = htcalg.parse_model("f =~ a + b + c")
    assert model.to_frame().value[0] == Fraction(1)
    verdicts = htcalg.identify_model(model, effects=[("f", "b")]).to_frame()
    assert (list(verdicts.verdict[:2]), verdicts.op.iloc[-1]) == (["fixed", "identifiable"], "=>")
    summary = htcalg.Summary(2, {"status": {"ok": 2}}, {"largest_polynomials": (), "slowest": ()})
    assert summary.to_frame().to_numpy().tolist() == [["status", "ok", 2, ""]]


def test_a_frame_without_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        htcalg.identify(IV).to_frame()
