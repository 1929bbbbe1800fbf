import json
from itertools import islice
from random import Random

import pytest
from flint import nmod_mat
from helpers import identifiable_reference, mixed_graphs
from hypothesis import assume, given, settings

import htcalg
from htcalg import MixedGraph, check_minimality, model_ideal, paper_graph
from htcalg.algebra.fields import Residues
from htcalg.algebra.polynomial import flint_form
from htcalg.criteria.certificate import indexed_certificate
from htcalg.graphs.mixed_graph import indexed
from htcalg.minimality.jacobian import generator_rank
from htcalg.models.points import random_points

METHODS = ["jacobian", "groebner"]
TWISTED_CUBIC = ["a*c - b^2", "b*d - c^2", "a*d - b*c"]


def verified(result):
    htcalg.verify(json.loads(json.dumps(result.to_dict())))
    return result


def test_methods_agree_on_the_reference_graphs():
    for graph in identifiable_reference(3, 4) + identifiable_reference(5, 5)[::2]:
        assert check_minimality(graph, "jacobian").minimal is check_minimality(graph, "groebner").minimal is True, graph


def explicit_rank(ideal, point, prime):
    rows = []
    for generator in ideal.generators:
        numerator = generator.function.numerator
        values = [
            int(point.sigma(*(int(k) - 1 for k in name[1:].split("_"))))
            for name in flint_form(numerator).ring.variables
        ]
        rows.append([flint_form(numerator).raw.derivative(k)(*values) for k in range(len(values))])
    return nmod_mat(rows, prime).rank()


def test_the_implicit_rank_is_the_rank_of_the_expanded_jacobian_even_where_it_drops():
    field, random, drops = Residues(5), Random(0), 0
    texts = ["2->1, 2->5, 3->5, 5->2, 5->3, 2<->4, 2<->5", "1->4, 2->1, 2->3, 3->1, 2<->3, 2<->4, 4->5"]
    for graph in [*map(MixedGraph.parse, texts), paper_graph("add-edges"), paper_graph("verma")] * 40:
        ideal = model_ideal(graph)
        for point in islice(random_points(indexed(graph), field, random), 2):
            rank = generator_rank(indexed_certificate(ideal.certificate), point, field)
            if rank is not None:
                assert rank == explicit_rank(ideal, point, 5), graph
                drops += rank < len(ideal.generators)
    assert drops


@settings(max_examples=25)
@given(mixed_graphs(4))
@pytest.mark.parametrize("method", METHODS)
def test_generators_are_minimal_and_a_combination_is_redundant(method, graph):
    assume(htcalg.half_trek_certificate(graph).complete and (polynomials := model_ideal(graph).polynomials))
    assert verified(check_minimality(graph, method)).minimal
    assert verified(check_minimality(graph, method, polynomials=polynomials)).minimal
    # Without homogeneity the search for cofactors may stop at its limit, and say so.
    low, *_, high = sorted(polynomials * 2, key=lambda f: f.degree)
    extra = f"s1_1 * ({high}) - 3 * s1_2^{1 + high.degree - low.degree} * ({low})"
    result = verified(check_minimality(graph, method, polynomials=[*polynomials, extra]))
    assert result.minimal is False and result.redundant == len(polynomials)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("polynomials", "minimal"),
    [
        ([], True),
        (["0"], False),
        (["x", "2*x"], False),
        (["x^2", "y^2"], True),
        (["x - 1", "x + 1", "y"], False),
        (TWISTED_CUBIC, True),
        ([*TWISTED_CUBIC, "a*d^2 - c^3"], False),
    ],
)
def test_any_list(method, polynomials, minimal):
    assert verified(check_minimality(polynomials, method)).minimal is minimal


def test_a_low_rank_is_no_verdict():
    polynomials = ["(x - 1)^2", "y^2"]
    assert check_minimality(polynomials, "jacobian").minimal is None
    assert check_minimality(polynomials, "groebner").minimal is True


def test_a_point_counts_only_if_it_is_a_common_zero():
    assert check_minimality(["x - 1", "y - 2"], point={"x": 1, "y": 2}).witness["kind"] == "common-zero"
    assert check_minimality(["x", "x*y"], point={"x": 1, "y": 1}).minimal is False


def test_limits_are_reported_and_the_engine_recovers():
    random = Random(0)
    hard = [
        " + ".join(f"{random.randrange(99)}*x{i}^3*x{j}" for i in range(7) for j in range(7)) + "+1" for _ in range(7)
    ]
    result = check_minimality(hard, "groebner", timeout=0.5)
    assert result.minimal is None and "time limit" in str(result)
    assert check_minimality([*TWISTED_CUBIC, "a*c - b^2"], "groebner").minimal is False
    assert check_minimality(paper_graph("verma"), "groebner", max_terms=1).minimal is None


def test_polynomials_of_a_graph_use_its_variables():
    with pytest.raises(htcalg.InputError, match=r"item 2 .*'s1_4' is not an entry"):
        check_minimality(MixedGraph.parse("1->2->3"), polynomials=["s1_2", "s1_4"])
