from itertools import product

import networkx
import pytest
from helpers import mixed_graphs, reference, solved_by_networkx, valid_sets
from hypothesis import given

import htcalg
from htcalg import CertificateError, MixedGraph, half_trek_certificate, paper_graph
from htcalg.criteria.certificate import certificate_from_dict

PAPER_SETS = {3: [1], 5: [3], 2: [3, 5], 4: [2]}


@pytest.mark.parametrize("name", ["identification", "ten-vertices"])
def test_reference_answers(name):
    for graph, row in reference(name):
        certificate, plain = half_trek_certificate(graph), half_trek_certificate(graph, subset_cycles=False)
        htcalg.check_certificate(graph, certificate)
        htcalg.check_certificate(graph, plain)
        assert sorted(map(int, certificate.order)) == row["htc_solved"], graph
        assert plain.complete == row["no_subset_cycles"] and not plain.has_subset_cycle, graph
        assert (set(htcalg.quasi_linear_vertices(graph)) == set(graph.vertices)) == row["quasi_linear"], graph


@given(mixed_graphs(8))
def test_search_agrees_with_networkx_flows(graph):
    certificate = half_trek_certificate(graph)
    htcalg.check_certificate(graph, certificate)
    assert set(certificate.order) == solved_by_networkx(graph)


@given(mixed_graphs(4))
def test_every_family_of_sets_is_judged_as_the_definition_says(graph):
    def acyclic(edges):
        return networkx.is_directed_acyclic_graph(networkx.DiGraph(edges))

    without_subset_cycle = False
    for family in product(*(valid_sets(graph, v) for v in graph.vertices)):
        sets = dict(zip(graph.vertices, family, strict=True))
        uses = [(s, v) for v in sets for s in sets[v]]
        without_subset_cycle |= acyclic(uses)
        if acyclic([(s, v) for s, v in uses if s in graph.half_trek_reachable(v)]):
            certificate = half_trek_certificate(graph, sets=sets)
            htcalg.check_certificate(graph, certificate)
            assert certificate.sets == sets and certificate.has_subset_cycle != acyclic(uses)
        else:
            with pytest.raises(CertificateError, match="no order exists"):
                half_trek_certificate(graph, sets=sets)
    assert half_trek_certificate(graph, subset_cycles=False).complete == without_subset_cycle


def test_smallest_acyclic_graph_that_needs_a_subset_cycle():
    graph = MixedGraph.parse("1->4, 2->1, 2->3, 3->1, 2<->3, 2<->4")
    assert half_trek_certificate(graph).complete
    assert not half_trek_certificate(graph, subset_cycles=False).complete


def test_own_order_is_kept_and_missing_sets_are_found():
    certificate = half_trek_certificate(paper_graph("cyclic"), sets={5: [3]}, order=[1, 3, 5, 2, 4])
    assert certificate.order == ("1", "3", "5", "2", "4") and certificate.sets[2] == ("3", "5")


@pytest.mark.parametrize(
    ("sets", "order", "message"),
    [
        ({2: [3]}, None, "vertex 2: its set has size 1"),
        ({2: [3, 3]}, None, "vertex 2: its set lists a vertex twice"),
        ({3: [3]}, None, "vertex 3: its set contains the vertex itself"),
        ({3: [4]}, None, "vertex 3: its set contains its sibling 4"),
        ({3: [9]}, None, "vertex 3: its set names '9'"),
        (PAPER_SETS, [1, 5, 3, 2, 4], "vertex 5: .* 3 must come before 5"),
        (None, [4, 1, 3, 5, 2], "vertex 4: no set satisfies"),
        (None, [1, 3, 5, 2], "vertex 4: the order leaves it out"),
        (None, [1, 1, 3, 5, 2, 4], "vertex 1: the order lists it twice"),
    ],
)
def test_wrong_sets_and_orders_are_refused(sets, order, message):
    with pytest.raises(CertificateError, match=message):
        half_trek_certificate(paper_graph("cyclic"), sets=sets, order=order)


def test_a_set_without_a_system_is_refused():
    with pytest.raises(CertificateError, match="vertex 2: there is no system"):
        half_trek_certificate(paper_graph("quasi-linear"), sets={2: [3]})


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ({"1": "13", "2": "234"}, "sided intersection at 3"),
        ({"1": "13", "2": "24"}, "not a half-trek"),
        ({"1": "13", "2": "2"}, "do not end at its parents"),
    ],
)
def test_checker_rejects_bad_systems(system, message):
    graph = MixedGraph.parse("{1 2}->3->4->5, 3->5")
    data = half_trek_certificate(graph).to_dict()
    data["sets"]["5"] = list(system)
    data["systems"]["5"] = [{"source": source, "right": list(right)} for source, right in system.items()]
    with pytest.raises(CertificateError, match=f"vertex 5: .*{message}"):
        htcalg.check_certificate(graph, certificate_from_dict(graph, data))


def test_a_certificate_of_another_graph_is_checked_before_use():
    certificate = half_trek_certificate(MixedGraph.parse("1->2->3"))
    with pytest.raises(CertificateError, match="vertex 3"):
        htcalg.recover(paper_graph("iv"), certificate=certificate)
