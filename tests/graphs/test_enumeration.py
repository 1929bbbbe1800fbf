from collections import Counter
from itertools import combinations, islice, permutations

import pytest

from htcalg import InputError, LimitError, MixedGraph, all_graphs, half_trek_certificate, random_graphs


def canonical(graph):
    def relabelled(order):
        new = dict(zip(graph.vertices, order, strict=True))
        arcs = sorted(tuple(sorted((new[v], new[w]))) for v, w in graph.bidirected)
        return tuple(sorted((new[v], new[w]) for v, w in graph.directed)), tuple(arcs)

    return min(map(relabelled, permutations(graph.vertices)))


def size(graph):
    return len(graph.directed) + len(graph.bidirected)


def test_three_vertices_by_brute_force():
    def subsets(items):
        return [chosen for k in range(len(items) + 1) for chosen in combinations(items, k)]

    labelled = [
        MixedGraph(directed, bidirected, vertices=[1, 2, 3])
        for directed in subsets(list(permutations("123", 2)))
        for bidirected in subsets(list(combinations("123", 2)))
    ]
    assert sorted(map(canonical, all_graphs(3, max_edges=9))) == sorted(set(map(canonical, labelled)))


def test_no_two_four_vertex_graphs_are_isomorphic():
    assert set(Counter(map(canonical, all_graphs(4))).values()) == {1}


FILTERS = [
    ({"acyclic": True}, lambda g: g.is_acyclic),
    ({"acyclic": False}, lambda g: not g.is_acyclic),
    ({"bow_free": True}, lambda g: g.is_bow_free),
    ({"bow_free": True, "acyclic": True}, lambda g: g.is_bow_free and g.is_acyclic),
    ({"htc_identifiable": False}, lambda g: not half_trek_certificate(g).complete),
    ({"min_edges": 2, "max_edges": 3}, lambda g: 2 <= size(g) <= 3),
]


@pytest.mark.parametrize(("options", "holds"), FILTERS)
def test_filters(options, holds):
    assert list(all_graphs(4, **options)) == list(filter(holds, all_graphs(4)))
    graphs = list(random_graphs(7, 40, **options))
    assert len(set(graphs)) > 30 and all(map(holds, graphs))


def test_shards_partition_the_graphs():
    shards = [list(map(str, all_graphs(4, max_edges=8, shard=(k, 3)))) for k in (1, 2, 3)]
    assert sorted(text for shard in shards for text in shard) == sorted(map(str, all_graphs(4, max_edges=8)))
    assert min(map(len, shards)) > max(map(len, shards)) / 2


def test_six_vertices_stream():
    assert len(set(islice(all_graphs(6, shard=(5, 1000)), 50))) == 50


@pytest.mark.parametrize("options", [{}, {"acyclic": True}, {"bow_free": True}])
def test_random_graphs_are_seeded_and_have_the_edges_asked_for(options):
    first, again, other = (list(random_graphs(6, 20, seed=s, min_edges=14, max_edges=14, **options)) for s in (1, 1, 2))
    assert first == again != other and set(map(size, first)) == {14}


def test_impossible_requests(cli, monkeypatch):
    assert cli("graphs", "-n", 7).refused("at most 6")
    assert cli("graphs", "-n", 4, "--shard", "0/3").refused("counted from 1")
    with pytest.raises(InputError, match="no such graph"):
        random_graphs(3, 1, min_edges=10)
    monkeypatch.setattr("htcalg.batch.streams._PATIENCE", 1000)
    with pytest.raises(LimitError, match="passed the filters"):
        next(random_graphs(3, 1, min_edges=4, htc_identifiable=True))


def test_command_line(cli):
    assert len(cli("graphs", "-n", 4, "--acyclic").out.splitlines()) == 715
    assert len(MixedGraph.parse(cli("graphs", "-n", 300, "--random", 1).out).vertices) == 300
