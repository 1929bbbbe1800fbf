from decimal import Decimal
from fractions import Fraction

import numpy
import pandas
import pytest
import sympy
from helpers import mixed_graphs
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import htcalg
from htcalg import MixedGraph, fibre, paper_graph


def reproduces(graph, solution, sigma):
    slopes, errors = (
        numpy.array([[complex(values.get((v, w), 0)) for w in graph.vertices] for v in graph.vertices])
        for values in (solution.coefficients, solution.error_covariances)
    )
    paths = numpy.linalg.inv(numpy.eye(len(slopes)) - slopes)
    return numpy.allclose(paths.T @ errors @ paths, numpy.array(sigma, float), rtol=1e-6)


def check_generic_fibre(graph, engine):
    degree, parameters = htcalg.identify(graph).degree, htcalg.random_parameters(graph)
    solutions = fibre(graph, parameters.covariance(), engine=engine).solutions
    assert len(solutions) == degree
    assert sum(solution.coefficients == parameters.coefficients for solution in solutions) == 1
    for solution in solutions:
        assert reproduces(graph, solution, parameters.covariance())
        assert solution.real == all(complex(x).imag == 0 for x in solution.coefficients.values())


@settings(max_examples=30)
@given(mixed_graphs(4))
def test_the_fibre_has_the_generic_size_and_contains_the_parameters(engine, graph):
    assume(htcalg.identify(graph).degree)
    check_generic_fibre(graph, engine)


@pytest.mark.parametrize("text", ["1->2->3->1", "1->{2 3 4}, 1<->{2 3 4}", "1->3->2->1, 2->4->5->{1 3}, 2<->5<->4<->3"])
def test_graphs_with_several_solutions(engine, text):
    check_generic_fibre(MixedGraph.parse(text), engine)


def three_bows_matrix(s34):
    return [[1, 0, 0, 0], [0, 3, 1, 1], [0, 1, 3, s34], [0, 1, s34, 3]]


def test_irrational_solutions_have_the_digits_asked_for(engine):
    result = fibre(paper_graph("three-bows"), three_bows_matrix(Fraction(-1, 2)), digits=40, engine=engine)
    assert [(solution.real, solution.exact) for solution in result.solutions] == [(True, False)] * 2
    assert abs(result.solutions[1].coefficients[1, 2].real - Decimal(str(sympy.sqrt(2).evalf(60)))) < Decimal("1e-40")
    assert result.solutions[1].error_covariances[2, 2] == 5


def test_complex_solutions_are_marked(engine):
    result = fibre(paper_graph("three-bows"), three_bows_matrix(1), engine=engine)
    assert [(s.real, complex(s.coefficients[1, 2])) for s in result.solutions] == [(False, -1j), (False, 1j)]


def test_a_double_solution_is_listed_once(engine):
    graph = MixedGraph.parse("1->2->3->1")
    sigma = htcalg.Parameters(graph, {(1, 2): 1, (2, 3): 1, (3, 1): -1}, numpy.eye(3, dtype=int)).covariance()
    (solution,) = fibre(graph, sigma, engine=engine).solutions
    assert list(solution.coefficients.values()) == [1, 1, -1]


def test_empty_and_infinite_fibres(engine):
    assert not fibre(MixedGraph.parse("1->2->3"), [[2, 1, 1], [1, 2, 1], [1, 1, 2]], engine=engine).solutions
    assert not fibre(paper_graph("iv"), [[2, 0, 1], [0, 2, 1], [1, 1, 2]], engine=engine).solutions
    with pytest.raises(htcalg.NotApplicableError, match="infinitely many"):
        fibre(paper_graph("iv"), [[2, 0, 0], [0, 2, 1], [0, 1, 2]], engine=engine)
    with pytest.raises(htcalg.InputError, match="exact"):
        fibre(MixedGraph.parse("1->2"), [[1.0, 0], [0, 1]])


def test_what_was_assumed_about_a_file_is_said(cli, tmp_path):
    (tmp_path / "cov").write_text("1 2\n2 1\n")
    run = cli("recover", "b<-a", "--cov", tmp_path / "cov")
    assert run.code == 0 and "in the order b, a" in run.err and "not positive definite" in run.err


def test_named_matrices_are_matched_by_name():
    graph, rows = MixedGraph.parse("x->y"), [[2, 1], [1, 4]]
    for named in (htcalg.Covariance(("y", "x"), rows), pandas.DataFrame(rows, index=["y", "x "], columns=["y", "x "])):
        assert htcalg.recover(graph).evaluate(named).coefficients["x", "y"] == Fraction(1, 4)


def test_command_line(cli, tmp_path):
    (tmp_path / "cov.csv").write_text("y,x\n2,0.1\n0.1,0.3\n")
    (solution,) = cli("fibre", "x->y", "--cov", tmp_path / "cov.csv", "--json").json["solutions"]
    values = cli("recover", "x->y", "--cov", tmp_path / "cov.csv", "--json").json
    assert solution["coefficients"] == values["coefficients"] == [{"from": "x", "to": "y", "value": "1/3"}]


def test_infinitely_many_solutions_are_not_called_real(engine):
    sigma = sympy.diag(sympy.Matrix(three_bows_matrix(1)), sympy.eye(2))
    with pytest.raises(htcalg.NotApplicableError, match=r"infinitely many complex .* not decided"):
        fibre(MixedGraph.parse("1->{2 3 4}, 1<->{2 3 4}, 5->6, 5<->6"), sigma, engine=engine)
    assert "No real parameter values" in str(fibre(paper_graph("three-bows"), three_bows_matrix(1), engine=engine))


def test_recover_says_that_a_matrix_is_outside_the_model(cli, tmp_path):
    (tmp_path / "cov").write_text("1 0.5 0.9\n0.5 1 0.5\n0.9 0.5 1.07\n")
    run = cli("recover", "1->2->3", "--cov", tmp_path / "cov")
    assert run.code == 0 and "not in the model (proved): b13, b23 should be zero" in run.out
    saved = cli("recover", "1->2->3", "--cov", tmp_path / "cov", "--json").json
    assert saved["in_model"] is False and saved["violated_pairs"] == [["1", "3"], ["2", "3"]]
    assert "50/107 ≈ 0.467290" in cli("recover", "3->2->1", "--cov", tmp_path / "cov").out
    assert "not positive definite" in str(htcalg.recover(MixedGraph.parse("1->2")).evaluate([[1, 2], [2, 1]]))


@given(mixed_graphs(4), st.integers(0, 3), st.integers(0, 3))
def test_in_model_agrees_with_the_fibre(graph, i, j):
    assume(htcalg.half_trek_certificate(graph).complete)
    truth, size = htcalg.random_parameters(graph), len(graph.vertices)
    recovery, sigma = htcalg.recover(graph), numpy.array(truth.covariance())
    assert truth.in_model is None and recovery.evaluate(sigma).in_model
    assert recovery.evaluate(sigma.astype(float)).in_model
    sigma[i % size, j % size] = sigma[j % size, i % size] = sigma[i % size, j % size] + Fraction(1, 10**4)
    assert recovery.evaluate(sigma).in_model == bool(fibre(graph, sigma).solutions)
