import json
import pickle
from itertools import combinations_with_replacement

import numpy
import pandas
import pytest
import sympy
from helpers import mixed_graphs, shared
from hypothesis import assume, example, given, settings

import htcalg
from htcalg import MixedGraph, estimate, paper_graph
from htcalg.inference.estimation import chi_squared_tail

SAME_AS_LAVAAN = ["blau_duncan", "kerckhoff", "ggm_marks_dag", "union_sentiment", "political_democracy_subset"]
OTHERS = [
    "duncan_haller_portes",
    "felson_bohrnstedt",
    "ggm_derived",
    "ggm_marks_bidirected",
    "ggm_stress",
    "ggm_surdata",
]


def published(cli, name):
    path = shared(f"models/{name}.json")
    return cli("estimate", path, "--cov", path, "--json").json, json.loads(path.read_text())["lavaan_ml"]


@pytest.mark.parametrize("name", SAME_AS_LAVAAN)
def test_estimates_equal_lavaans(cli, name):
    ours, lavaan = published(cli, name)
    expected = {(v, w): value for v, w, value in lavaan["coefficients"]}
    assert {(e["from"], e["to"]): e["estimate"] for e in ours["estimates"]} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", SAME_AS_LAVAAN + OTHERS)
def test_the_wald_test_is_near_lavaans_likelihood_ratio(cli, name):
    ours, lavaan = published(cli, name)
    assert ours["test"]["df"] == lavaan["df"]
    # The two tests agree only asymptotically and near the model; ggm_marks_bidirected is far from it.
    tolerance = 0.6 if lavaan["chisq"] > 30 else 0.15
    assert ours["test"]["statistic"] == pytest.approx(lavaan["chisq"], rel=tolerance, abs=1e-6)


def numbers(result):
    tables = (result.coefficients, result.error_covariances, result.total_effects, result.generators)
    return [value for table in tables for value in table.values()]


@settings(max_examples=25)
@given(mixed_graphs(5))
@example(paper_graph("cyclic"))
@example(paper_graph("add-edges"))
@example(MixedGraph.parse("1->2->3->4->5, 3->5, 2<->4, 1<->5"))
def test_the_delta_method_agrees_with_finite_differences(graph):
    assume(htcalg.half_trek_certificate(graph).complete)
    size = len(graph.vertices)
    noise = numpy.random.default_rng(0).normal(size=(size, size))
    sigma = numpy.array(htcalg.random_parameters(graph).covariance(), float) + noise @ noise.T / 200
    entries = list(combinations_with_replacement(range(size), 2))

    def slope(i, j, step=1e-6):
        shift = numpy.zeros((size, size))
        shift[i, j] = shift[j, i] = step
        above, below = ([x.estimate for x in numbers(estimate(graph, sigma + sign * shift))] for sign in (1, -1))
        return (numpy.array(above) - below) / (2 * step)

    jacobian = numpy.array([slope(*entry) for entry in entries]).T
    wishart = [[sigma[i, k] * sigma[j, m] + sigma[i, m] * sigma[j, k] for k, m in entries] for i, j in entries]
    expected = jacobian @ numpy.array(wishart) @ jacobian.T / 499
    result = estimate(graph, sigma, 500)
    assert [x.std_error for x in numbers(result)] == pytest.approx(numpy.sqrt(expected.diagonal()), rel=1e-4)
    if df := result.test.df:
        b = numpy.array([x.estimate for x in result.generators.values()])
        assert result.test.statistic == pytest.approx(b @ numpy.linalg.solve(expected[-df:, -df:], b), rel=1e-4)


@pytest.mark.parametrize(("statistic", "df"), [(0.3, 1), (5, 2), (7.8, 3), (90, 10), (1950, 1999), (0, 4)])
def test_chi_squared_tail(statistic, df):
    half = sympy.Rational(df, 2)
    expected = (sympy.uppergamma(half, sympy.Float(statistic / 2, 30), evaluate=False) / sympy.gamma(half)).evalf()
    assert chi_squared_tail(statistic, df) == pytest.approx(float(expected), rel=1e-9)


def test_total_effects_add_up_paths():
    graph = MixedGraph.parse("x->m->y, x->y")
    truth = htcalg.Parameters(graph, {("x", "m"): 2, ("m", "y"): 3, ("x", "y"): -1}, numpy.eye(3))
    assert estimate(graph, truth.covariance()).total_effects["x", "y"] == (pytest.approx(5), None)


def test_the_largest_z_points_at_the_missing_edge():
    sigma = htcalg.random_parameters(MixedGraph.parse("1->2->3, 1->4, 3<->4")).covariance()
    result = estimate(MixedGraph.parse("1->2->3, 1->4"), sigma, 5000)
    assert max(result.generators, key=lambda pair: abs(result.generators[pair].z)) == ("3", "4")
    assert result.test.p_value < 1e-6 and pickle.loads(pickle.dumps(result)) == result


def test_frames_arrays_and_files_agree(cli, tmp_path):
    graph = MixedGraph.parse("z->x->y, x<->y")
    data = numpy.random.default_rng(0).normal(size=(50, 3)).cumsum(axis=1)
    frame = pandas.DataFrame(data, columns=graph.vertices)[["y", "z", "x"]]
    expected = pytest.approx(tuple(estimate(graph, data=data).coefficients["x", "y"]))
    assert estimate(graph, data=frame).coefficients["x", "y"] == expected
    assert estimate(graph, frame.cov(), 50).coefficients["x", "y"] == expected
    frame.assign(label="text").to_csv(tmp_path / "data.csv")
    row = cli("estimate", graph, "--data", tmp_path / "data.csv", "--json").json["estimates"][1]
    assert (row["estimate"], row["std_error"]) == expected
    assert "not maximum likelihood" in cli("estimate", graph, "--data", tmp_path / "data.csv").out
    assert cli("estimate", "z->q", "--data", tmp_path / "data.csv").refused("data.csv", "'q'")


@pytest.mark.parametrize(
    ("text", "matrix", "warning"),
    [
        ("1->2->3, 2<->3", [[1, 0.05, 0.02], [0.05, 1, 0.5], [0.02, 0.5, 1]], "weak instrument for 3"),
        ("1->3<-2, 1<->2", [[1, 0.99999, 0.5], [0.99999, 1, 0.5], [0.5, 0.5, 1]], "3 is nearly singular"),
        ("1<->2<->3", [[1, 0.8, 0.6], [0.8, 1, 0.8], [0.6, 0.8, 1]], "Ω is not positive definite"),
    ],
)
@pytest.mark.parametrize("size", [None, 200])
def test_warnings(text, matrix, warning, size):
    graph = MixedGraph.parse(text)
    assert warning in str(estimate(graph, matrix, size))
    assert estimate(graph, htcalg.random_parameters(graph).covariance(), 10**5).warnings == ()


def test_refusals():
    with pytest.raises(htcalg.InputError, match="not positive definite"):
        estimate(MixedGraph.parse("1->2"), [[1, 2], [2, 1]])
    with pytest.raises(htcalg.InputError, match="sample size"):
        estimate(MixedGraph.parse("1->2"), numpy.eye(2), 2.5)
    with pytest.raises(htcalg.SingularSystemError, match="vertex 3"):
        estimate(paper_graph("iv"), numpy.eye(3))
    with pytest.raises(htcalg.NotApplicableError, match="not HTC-identifiable"):
        estimate(paper_graph("three-bows"), numpy.eye(4))


def test_a_joint_test_that_is_too_large_is_left_out():
    size = numpy.arange(80)
    result = estimate(MixedGraph((v, v + 1) for v in range(79)), 0.5 ** abs(size - size[:, None]), 1000)
    assert result.test is None and any("joint test is left out" in note for note in result.notes)
    assert all(abs(value.z) < 1e-6 for value in result.generators.values())


BLIND_SPOT = "1->2, 1->3, 3->1, 3->4, 4->3, 5->1"


def test_a_used_pair_that_fails_where_every_generator_vanishes():
    graph = MixedGraph.parse(BLIND_SPOT)
    sigma = [[4, 4, -8, -10, 0], [4, 6, -6, -8, 0], [-8, -6, 32, 36, 4], [-10, -8, 36, 42, 4], [0, 0, 4, 4, 2]]
    result = estimate(graph, sigma, 1000)
    assert all(abs(value.estimate) < 1e-9 for value in result.generators.values())
    assert result.used_equations[1, 2].estimate == pytest.approx(1) and result.used_equations[1, 2].z > 3
    # lavaan's likelihood ratio is 287.4 on 4 df.
    assert result.test.df == 4 and 150 < result.test.statistic < 450
    assert "P[Y,Y] is nearly singular" in str(result)
    assert htcalg.recover(graph).evaluate(sigma).in_model is False


def test_the_test_of_all_equations_keeps_its_level():
    graph = MixedGraph.parse(BLIND_SPOT)
    truth = htcalg.Parameters(graph, dict.fromkeys(graph.directed, 0.5), numpy.eye(5))
    random = numpy.random.default_rng(0)
    samples = (random.multivariate_normal(numpy.zeros(5), truth.covariance(), 4000) for _ in range(300))
    results = [estimate(graph, numpy.cov(sample.T), 4000) for sample in samples]
    assert all(result.used_equations and "P[Y,Y]" not in str(result) for result in results)
    assert numpy.mean([result.test.statistic for result in results]) == pytest.approx(4, abs=0.5)
    assert 0.02 < numpy.mean([result.test.p_value < 0.05 for result in results]) < 0.09


def test_a_vertex_with_many_parents():
    data = numpy.random.default_rng(0).normal(size=(200, 31))
    graph = MixedGraph((v, 31) for v in range(1, 31))
    slopes = numpy.linalg.lstsq(data[:, :30] - data[:, :30].mean(axis=0), data[:, 30], rcond=None)[0]
    assert [x.estimate for x in estimate(graph, data=data).coefficients.values()] == pytest.approx(slopes)
    with pytest.raises(htcalg.SingularSystemError):
        htcalg.recover(graph).evaluate(numpy.ones((31, 31)))
