from functools import cache
from itertools import combinations, product
from random import Random

import networkx
import pytest
from helpers import inside

import htcalg
from htcalg import MixedGraph, all_graphs, compare, equivalence_classes, random_graphs, random_parameters

RELATIONS = {(1, 1): "equivalent", (1, 0): "submodel", (0, 1): "supermodel", (0, 0): "incomparable"}


@cache
def ideal(graph):
    return htcalg.vanishing_ideal(graph).generators


def check_pair(one, other):
    result = compare(one, other)
    assert result.relation == RELATIONS[inside(ideal(other), ideal(one)), inside(ideal(one), ideal(other))], (
        one,
        other,
    )
    for witness, zero, nonzero, relation in (
        (result.only_first, one, other, "submodel"),
        (result.only_second, other, one, "supermodel"),
    ):
        assert (witness is not None) == (result.relation in (relation, "incomparable"))
        if witness is not None:
            assert witness.evaluate(random_parameters(zero).covariance()) == 0
            assert witness.evaluate(random_parameters(nonzero).covariance()) != 0
    return result.relation


def test_random_pairs_agree_with_the_vanishing_ideals():
    graphs = list(random_graphs(4, 120, min_edges=1, max_edges=6))
    random = Random(0)
    assert {check_pair(*random.sample(graphs, 2)) for _ in range(400)} == set(RELATIONS.values())


def test_models_inside_the_zeros_of_the_others_denominators():
    def on_the_boundary(small, large):
        try:
            htcalg.recover(large).evaluate(random_parameters(small).covariance())
        except htcalg.SingularSystemError:
            return True
        return False

    smalls = random_graphs(4, 25, min_edges=2, max_edges=4)
    larges = random_graphs(4, 25, seed=1, min_edges=4, max_edges=5, htc_identifiable=True)
    relations = [check_pair(*pair) for pair in product(smalls, larges) if on_the_boundary(*pair)]
    assert relations.count("submodel") > 3 and relations.count("incomparable") > 3


def test_a_model_that_lies_only_in_the_closure_of_the_other():
    # The first has σ13 = 0 alone. In the second, σ12 = 0 forces σ13 = 0, yet its closure is everything.
    assert check_pair(MixedGraph.parse("1<->3<->2, 4"), MixedGraph.parse("1->2->3, 2<->3, 4")) == "submodel"


def test_large_graphs_need_no_expansion():
    edges = [(v, w) for v, w in combinations(range(60), 2) if w - v <= 15]
    forwards, backwards = MixedGraph(edges), MixedGraph(edge[::-1] for edge in edges)
    assert compare(forwards, backwards).relation == "equivalent"


def test_vertices_are_matched_by_name(cli):
    assert cli("compare", "a->b->c", "c->b->a", "--json").json["relation"] == "equivalent"
    assert cli("compare", "a->b->c", "b->a->c", "--json").json["relation"] == "incomparable"
    assert cli("compare", "a->b", "a->c").refused("same observed vertices")


def test_there_are_185_markov_classes_of_dags_on_four_vertices():
    choices = product(*([[], [(v, w)], [(w, v)]] for v, w in combinations(range(1, 5), 2)))
    edge_lists = ([edge for part in choice for edge in part] for choice in choices)
    dags = [
        MixedGraph(e, vertices=range(1, 5))
        for e in edge_lists
        if networkx.is_directed_acyclic_graph(networkx.DiGraph(e))
    ]
    assert (len(dags), len(equivalence_classes(dags).classes)) == (543, 185)


@pytest.mark.parametrize("graphs", [all_graphs(3), random_graphs(4, 150, min_edges=3)])
def test_classes_are_those_of_the_vanishing_ideals(graphs):
    result = equivalence_classes(graphs)
    by_ideal = {}
    for index, graph in enumerate(result.graphs):
        by_ideal.setdefault(ideal(graph), []).append(index)
    assert list(map(list, result.classes)) == list(by_ideal.values())


def test_classes_on_the_command_line(cli, tmp_path):
    (tmp_path / "in").write_text("a->b->c\n# skipped\na->b<-c\nc->b->a\n")
    classes = cli("classes", tmp_path / "in", "--json").json["classes"]
    assert [[member["index"] for member in members] for members in classes] == [[0, 2], [1]]
