import pickle
from fractions import Fraction
from math import comb
from random import Random

import numpy
import pytest
import sympy
from helpers import identifiable_reference, mixed_graphs
from hypothesis import assume, given

import htcalg
from htcalg import MixedGraph, model_ideal, paper_graph, random_parameters, recover
from htcalg.algebra.polynomial import flint_form


def check_graph(graph, max_terms=10**6):
    # Integer parameters keep the numbers short, which makes evaluating long formulas quick.
    random = Random(1)
    errors = [*graph.bidirected, *((v, v) for v in graph.vertices)]
    parameters = htcalg.Parameters(
        graph, *({pair: random.randrange(2, 999) for pair in pairs} for pairs in (graph.directed, errors))
    )
    sigma = parameters.covariance()
    recovery = recover(graph, max_terms=max_terms)
    assert recovery.evaluate(sigma) == parameters
    assert {edge: f.evaluate(sigma) for edge, f in recovery.coefficients.items()} == parameters.coefficients
    assert {pair: f.evaluate(sigma) for pair, f in recovery.error_covariances.items()} == parameters.error_covariances

    size = len(graph.vertices)
    everything = MixedGraph(bidirected=[(v, w) for v in graph.vertices for w in graph.vertices if v < w])
    off_model = random_parameters(everything, seed=2).covariance()
    generators = model_ideal(graph, max_terms=max_terms).generators
    assert len(generators) == comb(size, 2) - len(graph.directed) - len(graph.bidirected)
    for generator in generators:
        assert generator.evaluate(sigma) == generator.polynomial.evaluate(sigma) == 0
        assert generator.evaluate(off_model) == generator.function.evaluate(off_model) != 0
        assert generator.polynomial.evaluate(off_model) != 0


def test_reference_graphs_up_to_six_vertices():
    for graph in identifiable_reference(3, 6):
        check_graph(graph)


def test_larger_graphs_use_rings_of_their_own():
    check_graph(MixedGraph.parse("1->2->3->4->5->6->7->8->9->10, 1->3, 2<->4, 5<->6, 8<->10, 7->9"))


@given(mixed_graphs(4))
def test_random_graphs(graph):
    assume(htcalg.half_trek_certificate(graph).complete)
    check_graph(graph)
    for function in recover(graph).coefficients.values():
        assert sympy.gcd(function.numerator.to_sympy(), function.denominator.to_sympy()) == 1


def test_polynomials_are_irreducible_factors_of_the_numerators():
    spurious = 0
    for graph in identifiable_reference(5, 5):
        for generator in model_ideal(graph).generators:
            factors = [factor for factor, _ in flint_form(generator.function.numerator).raw.factor()[1]]
            assert flint_form(generator.polynomial).raw in factors
            spurious += len(factors) > 1
    assert spurious


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        (
            "verma",
            "s1_1*s1_3*s2_2*s3_4 - s1_2**2*s1_3*s3_4 - s1_1*s1_4*s2_2*s3_3 + s1_2**2*s1_4*s3_3"
            "- s1_1*s1_3*s2_3*s2_4 + s1_1*s1_4*s2_3**2 + s1_2*s1_3**2*s2_4 - s1_2*s1_3*s1_4*s2_3",
        ),
        ("gadget", "s1_1*s2_2*s3_4 - s1_3*s1_4*s2_2 + s1_3*s1_2*s2_4 - s2_3*s1_1*s2_4"),
    ],
)
def test_polynomials_as_the_paper_prints_them(name, printed):
    (polynomial,) = model_ideal(paper_graph(name)).polynomials
    assert polynomial.to_sympy() in (sympy.sympify(printed), -sympy.sympify(printed))


@given(mixed_graphs(6))
def test_floats_follow_the_exact_answer_at_any_scale(graph):
    assume(htcalg.half_trek_certificate(graph).complete)
    parameters = random_parameters(graph)
    scale = 1000.0 ** numpy.arange(-3, len(graph.vertices) - 3)
    found = recover(graph).evaluate(numpy.array(parameters.covariance(), float) * numpy.outer(scale, scale))
    assert not found.exact
    expected = numpy.array(parameters.coefficient_matrix, float) * numpy.outer(1 / scale, scale)
    numpy.testing.assert_allclose(found.coefficient_matrix, expected, rtol=1e-6)


@pytest.mark.parametrize("kind", [int, float, Fraction, str])
def test_a_singular_system_names_its_vertex(kind):
    sigma = [[kind(x) for x in row] for row in [[1, 0, 0], [0, 2, 1], [0, 1, 2]]]
    with pytest.raises(htcalg.SingularSystemError, match="vertex y") as caught:
        recover(MixedGraph.parse("z->x->y, x<->y")).evaluate(sigma)
    assert pickle.loads(pickle.dumps(caught.value)).vertex == "y"


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0, 1], [0, 0]], "2 × 2"),
        ([[1, 2], [3, 9]], r"not symmetric at \(a, b\)"),
        ([[1, float("nan")], [0, 1]], r"entry \(a, b\)"),
        ("matrix", "list of rows"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(htcalg.InputError, match=message):
        recover(MixedGraph.parse("a->b")).evaluate(matrix)


def test_parameters_must_fit_the_graph():
    graph = MixedGraph.parse("1->2")
    with pytest.raises(htcalg.InputError, match="no such edge"):
        htcalg.Parameters(graph, [[0, 1], [1, 0]], [[1, 0], [0, 1]])
    with pytest.raises(htcalg.InputError, match=r"no value .* \(2, 2\)"):
        htcalg.Parameters(graph, {(1, 2): 1}, {(1, 1): 1})


def test_the_budget_is_the_size_of_a_formula():
    verma = paper_graph("verma")
    assert model_ideal(verma, max_terms=8).generators[0].polynomial.terms == 8
    ideal = model_ideal(verma, max_terms=7)
    assert ideal.generators[0].polynomial is None and "not expanded" in str(ideal)
    assert ideal.generators[0].evaluate(random_parameters(verma).covariance()) == 0


def test_a_hopeless_determinant_is_never_begun():
    graph = MixedGraph([(parent, 41) for parent in range(1, 41)] + [(1, 2)])
    analysis = htcalg.analyze(graph)
    assert analysis.recovery.coefficients[1, 41] is None and analysis.recovery.coefficients[1, 2] is not None
    assert analysis.minimality.minimal


def test_a_notebook_gets_typeset_formulas_and_no_markup_from_names():
    markdown = htcalg.analyze(MixedGraph([("<b>x</b>", "y")]))._repr_markdown_()
    assert "$$" in markdown and r"\frac{\sigma" in markdown and "<b>" not in markdown


def test_results_are_immutable_and_pickle():
    analysis = htcalg.analyze(paper_graph("verma"))
    data = analysis.to_dict()
    copy = pickle.loads(pickle.dumps(analysis))
    assert copy == analysis and copy.to_dict() == data and str(copy) == str(analysis)
    with pytest.raises(AttributeError):
        analysis.minimality.minimal = False
    with pytest.raises(TypeError):
        analysis.recovery.coefficients["1", "2"] = None


def test_formulas_as_a_frame():
    table = htcalg.recover("z->x->y, x<->y").to_frame()
    assert table.iloc[1].tolist() == ["coefficient", "x", "y", "s1_3", "s1_2"] and len(table) == 6
