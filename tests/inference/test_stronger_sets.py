import json
import re
import shlex

import numpy
import pytest

import htcalg
from htcalg import MixedGraph, estimate
from htcalg.cli.arguments import _parse_sets


def sigma_of(graph, slopes, rest=0.6):
    place = graph.vertices.index
    structure, omega = numpy.eye(len(graph.vertices)), numpy.eye(len(graph.vertices))
    for v, w in graph.directed:
        structure[place(v), place(w)] = -slopes.get((v, w), rest)
    for v, w in graph.bidirected:
        omega[place(v), place(w)] = omega[place(w), place(v)] = 0.2
    paths = numpy.linalg.inv(structure)
    return paths.T @ omega @ paths


def weak(result):
    return {match[1]: line for line in result.warnings if (match := re.match("weak instrument for (.*?): its", line))}


def following(result, line):
    (text,) = shlex.split(re.search(r"--sets (.*) \(", line)[1])
    certificate = htcalg.half_trek_certificate(result.graph, sets=_parse_sets(text))
    return estimate(result.graph, result.covariance, result.sample_size, certificate=certificate)


@pytest.mark.parametrize("n", [500, None])
def test_verma(n):
    graph = htcalg.paper_graph("verma")
    result = estimate(graph, sigma_of(graph, {("1", "3"): -0.35}), n)
    assert result.certificate.sets == htcalg.half_trek_certificate(graph).sets
    assert "\nTry --sets '4: 3' (" in str(result) and "fit" in weak(result)["4"]
    better = following(result, weak(result)["4"])
    assert not better.warnings
    assert not n or better.coefficients["3", "4"].std_error < result.coefficients["3", "4"].std_error / 20
    saved = result.to_dict()
    saved["warnings"] = [line.split(". Try")[0] for line in saved["warnings"]]
    assert htcalg.verify(saved).verified


def test_an_instrument_of_no_strength_at_all():
    graph = htcalg.paper_graph("verma")
    with pytest.raises(htcalg.SingularSystemError, match=r"vertex 4 is singular.*--sets '4: 3'.*fit"):
        estimate(graph, sigma_of(graph, {("1", "3"): -0.36}), 500)


def test_no_other_set():
    graph = MixedGraph.parse("z -> x -> y, x <-> y")
    line = weak(estimate(graph, sigma_of(graph, {("z", "x"): 0.01}), 500))["y"]
    assert "--sets" not in line and "fit" in line


def test_many_sets_and_odd_names():
    poor = [(z, x) for z, x in zip("abc", "pqr", strict=True)]
    directed = [*poor, *((f"z{k}", "pqr"[k % 3]) for k in range(18)), *((x, "it's: y") for x in "pqr")]
    graph = MixedGraph(directed, [(x, "it's: y") for x in "pqr"])
    own = htcalg.half_trek_certificate(graph, sets={"it's: y": list("abc")})
    result = estimate(graph, sigma_of(graph, dict.fromkeys(poor, 0.01)), 2000, certificate=own)
    assert not following(result, weak(result)["it's: y"]).warnings


def test_named_sets_work_on_random_graphs():
    random, helped = numpy.random.default_rng(0), 0
    for _ in range(250):
        pairs = [(str(i), str(j)) for i in range(6) for j in range(i + 1, 6)]
        graph = MixedGraph(*([pair for pair in pairs if random.random() < p] for p in (0.45, 0.25)))
        if not htcalg.half_trek_certificate(graph).complete:
            continue
        result = estimate(graph, sigma_of(graph, {e: random.uniform(-0.7, 0.7) for e in graph.directed}), 300)
        for v, line in weak(result).items():
            if "--sets" in line:
                after = weak(following(result, line))
                assert set(after) <= set(weak(result)) and (v in after) == ("still weak" in line)
                helped += v not in after
    assert helped >= 10


def test_no_p_value_is_zero():
    for call in (estimate, htcalg.fit):
        result = call("a -> b -> c", [[1, 0.5, 0.7], [0.5, 1, 0.5], [0.7, 0.5, 1]], 10**7)
        assert "p < 1e-300" in str(result) and not re.search(r" 0$", str(result), re.MULTILINE)
        assert '"p_value": 0.0' not in json.dumps(result.to_dict())
