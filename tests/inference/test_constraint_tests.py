import json
import math
import pickle

import numpy
import pytest
import sympy

import htcalg
from htcalg import InputError, check_constraints
from htcalg.cli.main import main

TWO_FACTORS = "f =~ a + b + c; g =~ d + e + h; f ~~ g"
WITH_MEANS = "y ~ a*x; y ~ a*1; x ~~ 0.73*x"


def factor_sigma(cross=0.0, error=0.0):
    loadings = numpy.kron(numpy.eye(2), [[0.8], [0.7], [0.75]])
    loadings[2, 1] = cross
    sigma = loadings @ [[1, 0.4], [0.4, 1]] @ loadings.T + 0.4 * numpy.eye(6)
    sigma[1, 4] = sigma[4, 1] = sigma[1, 4] + error
    return sigma


def sample(sigma, n, random):
    return numpy.cov(random.multivariate_normal(numpy.zeros(len(sigma)), sigma, n).T)


@pytest.mark.parametrize("model", [TWO_FACTORS, "verma", WITH_MEANS, "b ~ l*a; c ~ l*a"])
def test_against_the_whole_covariance_of_the_moments(model):
    listed, n = htcalg.constraints(model, max_degree=4), 60
    size = len(listed.model.observed)
    data = numpy.random.default_rng(1).normal(size=(n, size)) @ numpy.triu(numpy.ones((size, size))) + 1
    s, pairs = numpy.cov(data.T), [(i, j) for i in range(size) for j in range(i, size)]
    point = {f"s{i + 1}_{j + 1}": s[i, j] for i, j in pairs} | {f"m{i + 1}": x for i, x in enumerate(data.mean(0))}
    spread = numpy.zeros((len(point), len(point)))
    spread[:-size, :-size] = [[(s[i, k] * s[j, m] + s[i, m] * s[j, k]) / (n - 1) for k, m in pairs] for i, j in pairs]
    spread[-size:, -size:] = s / n
    tests = check_constraints(listed, data=data).tests
    assert sorted(test.index for test in tests) == list(range(len(listed.generators))) != []
    at = {sympy.Symbol(name): sympy.Float(x) for name, x in point.items()}
    for test in tests:
        g = listed.generators[test.index].to_sympy()
        gradient = numpy.array([float(g.diff(x).xreplace(at)) for x in at])
        assert test.estimate == pytest.approx(float(g.xreplace(at)))
        assert test.std_error == pytest.approx(math.sqrt(gradient @ spread @ gradient))
    p = [test.p_value for test in tests]
    assert p == sorted(p)
    # Holm's p-value is the largest Bonferroni p-value of a family that has the test in it.
    for test in tests:
        families = ([x for x in p if x >= least] for least in p if least <= test.p_value)
        assert test.p_adjusted == pytest.approx(min(1, max(len(family) * family[0] for family in families)))


def test_level_and_planted_faults():
    listed, random = htcalg.constraints(TWO_FACTORS, max_degree=2), numpy.random.default_rng(2)

    def worst(runs, n=500, **fault):
        return [check_constraints(listed, sample(factor_sigma(**fault), n, random), n).tests[0] for _ in range(runs)]

    assert 0.02 <= numpy.mean([test.p_adjusted < 0.05 for test in worst(400, 5000)]) <= 0.07
    for fault in ({"cross": 0.5}, {"error": 0.25}):
        for test in worst(15, **fault):
            assert test.p_adjusted < 0.05 and abs(test.polynomial.evaluate(factor_sigma(**fault))) > 0.01
    assert "involves b, e." in str(check_constraints(listed, factor_sigma(error=0.25), 5000))


def test_units_do_not_matter():
    s, units = sample(factor_sigma(), 100, numpy.random.default_rng(3)), numpy.logspace(-20, 140, 6)
    listed = htcalg.constraints(TWO_FACTORS, max_degree=2)
    plain, scaled = (check_constraints(listed, matrix, 100) for matrix in (s, s * numpy.outer(units, units)))
    assert [test.z for test in scaled.tests] == pytest.approx([test.z for test in plain.tests])
    assert htcalg.verify(json.loads(json.dumps(scaled.to_dict(), allow_nan=False))).verified


def test_the_result():
    result = check_constraints(TWO_FACTORS, factor_sigma(error=0.25), 10**8)
    assert pickle.loads(pickle.dumps(result)) == result and "tabular" in result.to_latex()
    assert list(result.to_frame()["z"]) == [test.z for test in result.tests]
    assert result.tests[0].p_value > 0 and "< 1e-300" in str(result)
    flat = check_constraints("f =~ a + b + c + d", numpy.eye(4), 50)
    assert [test.p_adjusted for test in flat.tests] == [None, None] and "cannot be tested" in str(flat)
    assert "no constraints" in str(check_constraints("x -> y", numpy.eye(2), 50))
    with pytest.raises(InputError, match="on the means"):
        check_constraints(WITH_MEANS, [[2, 1], [1, 3]], 50)


def test_the_command(tmp_path, capsys):
    path = tmp_path / "s.json"
    path.write_text(json.dumps({"names": list("hedcba"), "matrix": factor_sigma(error=0.25)[::-1, ::-1].tolist()}))
    start = ["constraints", TWO_FACTORS, "--max-degree", "2"]
    assert main([*start, "--cov", str(path), "-n", "500", "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    worst = saved["constraint_tests"][0]
    assert {"b", "e"} <= {*worst["minor"]["rows"], *worst["minor"]["columns"]} and htcalg.verify(saved).verified
    assert worst["polynomial"] == saved["constraints"]["generators"][worst["index"]]
    for wrong, words in ((["--cov", str(path)], "sample size"), (["-n", "9"], "goes with --cov")):
        assert main([*start, *wrong]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line
