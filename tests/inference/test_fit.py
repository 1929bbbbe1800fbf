"""`fit` against lavaan, true parameters, exact fibres and finite differences."""

import json
import pickle
import shutil
import subprocess
from fractions import Fraction

import numpy
import pytest
from helpers import mixed_graphs, require, shared
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import htcalg
from htcalg import Covariance, InputError, LimitError, MixedGraph, Model, fit
from htcalg.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

SIGMA = numpy.array([[2, 1, 0.8], [1, 2, 0.9], [0.8, 0.9, 2]])
MEDIATION = """m ~ a*x; y ~ b*m + c*x
indirect := a*b; total := c + a*b; share := indirect/total; power := a^b; square := (-a)^(1 + 1)
mixed := sqrt(a)*exp(b) - log(abs(-c)) + tanh(a)*atanh(b)"""


def named(names, matrix, size=None, means=None):
    means = None if means is None else tuple(map(float, means))
    return Covariance(tuple(names), tuple(tuple(map(float, row)) for row in matrix), size, means=means)


def textbook():
    return list(map(json.loads, shared("reference/latent-models.jsonl").read_text().splitlines()))


def by_key(result):
    rows = result.to_dict()["parameters"]
    swapped = {row["rhs"] + "~~" + row["lhs"]: row for row in rows if row["op"] == "~~"}
    return swapped | {row["lhs"] + row["op"] + row["rhs"]: row for row in rows}


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def test_lavaans_fits_of_textbook_models():
    cases = [case for case in textbook() if case.get("fit")]
    assert len(cases) >= 10
    for case in cases:
        theirs = case["fit"]
        result = fit(case["syntax"], named(case["observed"], theirs["covariance"], theirs["n"], theirs["means"]))
        assert result.converged and result.test[:2] == (pytest.approx(theirs["chisq"], abs=1e-3), theirs["df"])
        ours = by_key(result)
        for row in theirs["estimates"]:
            found = ours[row["lhs"] + row["op"] + row["rhs"]]
            assert [found["estimate"], found["std_error"]] == pytest.approx([row["est"], row["se"]], abs=1e-3), row
        assert "more rows" not in result.to_text() and not warns(result, "weak")


def test_lavaans_fits_of_published_models():
    cases = [json.loads(path.read_text()) for path in sorted(shared("models").glob("*.json"))]
    cases = [case for case in cases if "lavaan_ml" in case]
    assert len(cases) >= 13
    for case in cases:
        graph = MixedGraph(case["directed"], case["bidirected"], vertices=case["vertices"], latent=case["latent"])
        model, theirs, size = Model.from_graph(graph), case["lavaan_ml"], case["cov"]["n"]
        # The reference scales a latent variable by its first indicator.
        markers = [next((v, w) for v, w in case["directed"] if v == h and w in model.observed) for h in graph.latent]
        rows = [row._replace(value=1 if row.edge in markers else None) for row in model.parameters]
        result = fit(
            Model(rows, model.observed, model.latent), named(case["cov"]["names"], case["cov"]["matrix"], size)
        )
        # The Wishart likelihood has the same coefficients, and n − 1 in its χ².
        assert theirs["likelihood"] == "wishart" and result.test.df == theirs["df"]
        assert result.test.statistic * (size - 1) / size == pytest.approx(theirs["chisq"], abs=1e-3), case["source"]
        for tail, head, value in theirs["coefficients"]:
            assert result.parameters[f"{head} ~ {tail}"].estimate == pytest.approx(value, abs=1e-3), case["source"]


def test_the_true_parameters_of_each_point_and_no_number_for_the_unidentified():
    for case in textbook():
        point, degrees = case["point"], case["parameter_degrees"]
        result = fit(case["syntax"], named(case["observed"], point["sigma"], means=point["mu"]))
        assert result.converged, case["id"]
        ours = {key: row["estimate"] for key, row in by_key(result).items()}
        others = [{name.replace(" ", ""): x for name, x in each.values.items()} for each in result.solutions]
        assert [key for key in degrees if (ours[key] is None) != (degrees[key] is None)] == [], case["id"]

        def is_true(values, theta=point["theta"], degrees=degrees):
            # Unit-variance factors leave signs open.
            gaps = (
                values[key] - theta[key] if degree == 1 else abs(values[key]) - abs(theta[key])
                for key, degree in degrees.items()
                if degree
            )
            return all(abs(gap) < 1e-5 for gap in gaps)

        assert any(is_true(ours | values) for values in [{}, *others]), case["id"]


@pytest.mark.parametrize("text", ["1->2->3->1", "1->2->3->4->1", "1->2, 1->3, 1->4, 1<->2, 1<->3, 1<->4"])
@pytest.mark.parametrize("seed", range(2))
def test_all_real_solutions_are_those_of_the_fibre(text, seed):
    graph = MixedGraph.parse(text)
    sigma = htcalg.random_parameters(graph, seed=seed).covariance()
    real = [each for each in htcalg.fibre(graph, sigma).solutions if each.real]
    exact = sorted([float(each.coefficients[edge].real) for edge in graph.directed] for each in real)
    result = fit(graph, sigma)
    found = sorted([each.values[f"{w} ~ {v}"] for v, w in graph.directed] for each in result.solutions)
    assert len(exact) == 2 and numpy.array(found) == pytest.approx(numpy.array(exact), rel=1e-5)
    assert warns(result, "2 different sets") and "solution 2" in result.to_text()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(mixed_graphs(max_vertices=4, extra_edges=1), st.integers(0, 1000))
def test_round_trip_in_any_units(graph, seed):
    random, verdicts = numpy.random.default_rng(seed), htcalg.identify(graph)
    slopes = {edge: random.uniform(0.3, 0.6) * random.choice([-1, 1]) for edge in graph.directed}
    errors = {edge: random.uniform(0.1, 0.3) for edge in graph.bidirected} | {(v, v): 1.0 for v in graph.vertices}
    sigma = numpy.array(htcalg.Parameters(graph, slopes, errors).covariance())
    assume(numpy.linalg.cond(sigma) < 1e4)
    units = dict(zip(graph.vertices, 10.0 ** random.integers(-5, 6, len(sigma)), strict=True))
    result = fit(graph, sigma * numpy.outer(*[list(units.values())] * 2), 500)
    assert result.converged and result.test.statistic < 1e-8
    for (v, w), value in slopes.items():
        estimate, degree = result.parameters[f"{w} ~ {v}"], verdicts.edges[v, w].degree
        assert (estimate is None) == (degree is None)
        assert degree != 1 or estimate.estimate * units[v] / units[w] == pytest.approx(value, abs=1e-4)


def test_defined_parameters_effects_and_equalities_against_lavaan():
    has_lavaan = shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", "find.package('lavaan')"]).returncode
    require(has_lavaan, "R with lavaan")
    # lavaan's standard error through abs() disagrees with finite differences, which the next test checks.
    models = [
        MEDIATION.replace("abs(-c)", "c"),
        "m ~ a*x; y ~ b*m + c*x; c == a*b",
        "m ~ a*x; y ~ b*m + c*x; a == 2*b + 0.1",
    ]
    models += ["f =~ NA*x + m + y; f ~~ 1*f", "m ~ x + i*1; y ~ m + i*1"]
    script = """S <- matrix(c(2, 1, .8, 1, 2, .9, .8, .9, 2), 3, dimnames = rep(list(c("x", "m", "y")), 2))
    for (k in 1:5) { f <- lavaan::sem(commandArgs(TRUE)[k], sample.cov = S, sample.nobs = 80, fixed.x = FALSE,
      sample.mean = if (k == 5) c(x = 3, m = 2, y = 2.5))
    with(lavaan::parameterEstimates(f), cat(paste(k - 1, paste0(lhs, op, rhs), est, se, f@test$standard$stat),
      sep = "\\n")) }"""
    command = ["Rscript", "-", *(model.replace("\n", ";") for model in models)]
    lines = subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout.splitlines()
    results = [fit(model, named("xmy", SIGMA, 80, [3, 2, 2.5])) for model in models]
    assert len(lines) > 35
    for number, key, *numbers in map(str.split, lines):
        result = results[int(number)]
        ours = result.parameters[key.split(":=")[0]] if ":=" in key else list(by_key(result)[key].values())[4:6]
        assert [*ours, result.test.statistic] == pytest.approx(list(map(float, numbers)), abs=1e-3), key
    effect = results[0].effects["x", "y"]
    for estimate, name in zip(effect, ("c", "indirect", "total"), strict=True):
        assert estimate == pytest.approx(results[0].parameters[name])


@pytest.mark.parametrize("model", [MEDIATION, "a->x->y->x, b->y, x<->y, a<->b"])
def test_standard_errors_against_finite_differences(model):
    """Without constraints, an estimate is a function of S, whose covariance is 2 tr(G Σ G Σ) / n for a gradient G."""
    model, size = htcalg.parse_model(model), 200
    count = len(model.observed)
    sigma = numpy.array([[2, 0.7, 0.9, 0.2], [0.7, 2, 0.8, 0.5], [0.9, 0.8, 2, -0.3], [0.2, 0.5, -0.3, 2]])
    sigma = sigma[:count, :count]

    def numbers(matrix):
        result = fit(model, matrix, size)
        return numpy.array([*result.parameters.values(), *(x for each in result.effects.values() for x in each)])

    def slope(i, j):
        shift = numpy.zeros_like(sigma)
        shift[i, j] = 1e-5
        return (numbers(sigma + shift + shift.T) - numbers(sigma - shift - shift.T))[:, 0] / 4e-5

    gradient = numpy.array([[slope(i, j) for j in range(count)] for i in range(count)])
    variances = 2 * numpy.einsum("ijq,jk,klq,li->q", gradient, sigma, gradient, sigma) / size
    assert numbers(sigma)[:, 1] == pytest.approx(numpy.sqrt(variances), rel=1e-3, abs=1e-6)


def test_a_definition_without_a_real_value_gets_no_number():
    result = fit("m ~ a*x; y ~ b*m; root := sqrt(-a); power := (-a)^b; cube := (-a)^(1 + 2)", named("xmy", SIGMA, 50))
    assert set(result.reasons) == {row.name for row in result.model.parameters if row.lhs in ("root", "power")}
    assert result.parameters["cube"].estimate == pytest.approx(-0.125)


@pytest.mark.parametrize("offset", [0, 2e3, 1e7])
def test_large_means_change_only_the_intercepts(offset):
    data = numpy.random.default_rng(0).multivariate_normal([0, 0, 0], SIGMA, 60)
    plain, shifted = fit("y ~ m; m ~ x", data=data), fit("y ~ m + 1; m ~ x", data=data + offset)
    assert shifted.warnings == () and shifted.test == pytest.approx(plain.test, rel=1e-5)
    for name, estimate in plain.parameters.items():
        assert shifted.parameters[name] == pytest.approx(estimate, rel=1e-5)
    assert shifted.parameters["x ~1"] == pytest.approx((data[:, 2].mean() + offset, data[:, 2].std() / 60**0.5))


def test_no_free_parameter():
    result = fit("x ~~ 1*x", [[2.0]], 10)
    assert result.test[:2] == (pytest.approx(10 * (1.8 - 1 - numpy.log(1.8))), 1)


def test_the_identified_part_of_an_unidentified_model():
    sample = named("abc", SIGMA, 50)
    whole, part = fit("f =~ a + b + c", sample), fit("f =~ a + b; c ~ f; c ~~ f", sample, effects=[("f", "c")])
    for name in ("f =~ b", "a ~~ a", "f ~~ f"):
        assert part.parameters[name] == pytest.approx(whole.parameters[name], rel=1e-5)
    assert part.parameters["c ~ f"] is None and "not identified" in part.reasons["c ~ f"]
    assert part.effects["f", "c"].total is None and "the total effect of f on c" in part.to_text()


def test_a_latent_vertex_has_unit_variance_and_a_positive_first_loading():
    result = fit("h [latent], h -> {a b c}", named("abc", [[1, -0.4, -0.4], [-0.4, 1, 0.4], [-0.4, 0.4, 1]]))
    assert [result.parameters[f"{v} ~ h"].estimate / 0.4**0.5 for v in "abc"] == pytest.approx([1, -1, -1])


@pytest.mark.parametrize(
    ("model", "correlations", "words"),
    [
        ("f =~ a + b + c", (0.8, 0.7, 0.3), "Heywood"),
        ("f =~ a + b + c", (0, 0, 0), "do not determine"),
        ("h [latent], h -> {a b c}", (0.3, 0.3, -0.3), "did not converge"),
        ("a -> b -> c, b <-> c", (0.1, 0.1, 0.3), "first-stage F of 0.48"),
        ("f =~ b; f ~ a; c ~ f; b ~~ b", (0.1, 0.1, 0.7), "weak instrument"),
        ("a -> b -> c, b <-> c", (0.6, 0.2, 0.5), None),
        ("h [latent], h -> {a b c}", (0.95, 0.95, 0.95), None),
    ],
)
def test_warnings(model, correlations, words):
    ab, ac, bc = correlations
    result = fit(model, named("abc", [[1, ab, ac], [ab, 1, bc], [ac, bc, 1]], 50))
    assert warns(result, words) if words else result.warnings == ()
    assert result.converged == (words != "did not converge") and any("correlations" in x for x in result.notes)


@pytest.mark.parametrize("count", [50, 72])
def test_many_indicators_fit_the_page(count):
    model = "f =~ " + " + ".join(f"x{k}" for k in range(count))
    result = fit(model, 0.5 + 0.5 * numpy.eye(count), count + 1)
    lines = result.to_text().splitlines()
    assert len(lines) <= 150 and max(map(len, lines)) <= 120
    assert any("more rows" in line for line in lines) == (count > 50)
    assert result.parameters["f =~ x49"].estimate == pytest.approx(1)


def test_bad_input_and_limits():
    for words, model, matrix, size in [
        ("not positive definite", "y ~ x", [[1, 2], [2, 1]], 50),
        ("no variable 'y'", "y ~ x", named("xwz", SIGMA), 50),
        ("needs the means", "y ~ x + 1", [[2, 1], [1, 2]], 50),
        ("sample size", "y ~ x", [[2, 1], [1, 2]], 2),
    ]:
        with pytest.raises(InputError, match=words):
            fit(model, matrix, size)
    assert "means were not used" in fit("f =~ a + b + c", SIGMA, 50, means=[1, 2, 3]).to_text()
    with pytest.raises(LimitError):
        fit("f =~ a + b + c", SIGMA, 50, timeout=1e-9)


def test_pickles_and_repeats():
    sigma = [[Fraction(x).limit_denominator() for x in row] for row in SIGMA]
    result, again = (fit("1->2->3->1", sigma, 50) for _ in range(2))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict() == again.to_dict()


def test_verify_refits_with_the_saved_seed(monkeypatch):
    from htcalg.inference.likelihood import fitting

    saved, seeds = fit("y ~ x", [[2, 2], [2, 4]], 100, seed=7).to_dict(), []
    assert (saved["seed"], saved["model"]["random_points"]) == (7, None)
    monkeypatch.setattr(fitting, "fit", lambda *given, **how: seeds.append(how["seed"]) or fit(*given, **how))
    assert htcalg.verify(saved).verified and seeds == [7]


def test_the_command_on_raw_data(tmp_path, capsys):
    data = numpy.random.default_rng(1).normal(5, size=(30, 2))
    numpy.savetxt(tmp_path / "data.csv", data, delimiter=",", header="x,y", comments="")
    assert main(["fit", "y ~ x + 1", "--data", str(tmp_path / "data.csv"), "--json"]) == 0
    found = {row["lhs"] + row["op"]: row["estimate"] for row in json.loads(capsys.readouterr().out)["parameters"]}
    assert [found["y~"], found["y~1"]] == pytest.approx(numpy.polyfit(*data.T, 1))
