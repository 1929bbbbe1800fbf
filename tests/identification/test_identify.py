from itertools import combinations, product

import networkx
import pytest
import sympy
from helpers import mixed_graphs, reference, shared, valid_sets
from hypothesis import given, settings

import htcalg
from htcalg import MixedGraph, identify, paper_graph


def answer(result):
    return {
        "fibre_dimension": result.fibre_dimension,
        "degree": result.degree,
        "edge_degrees": {f"{v}->{w}": edge.degree for (v, w), edge in result.edges.items()},
        "htc_infinite_to_one": result.htc_infinite_to_one,
        "globally_identifiable": result.globally_identifiable,
        "no_subset_cycles": result.no_subset_cycles,
        "quasi_linear": result.quasi_linear,
    }


@pytest.mark.parametrize("name", ["identification", "ten-vertices"])
def test_reference_answers(name, engine):
    # sympy needs minutes for all the five-vertex lines; scripts/check_reference.py runs them.
    for number, (graph, row) in enumerate(reference(name)):
        if engine == "sympy" and len(graph.vertices) == 5 and number % 20:
            continue
        result = identify(graph, engine=engine, timeout=None)
        assert row | answer(result) == answer(result) | row, graph
        assert result.verdict == {None: "infinite-to-one", 1: "identifiable"}.get(row["degree"], "finite-to-one")


@pytest.mark.parametrize(
    ("name", "verdict", "degree", "evidence"),
    [
        ("verma", "identifiable", 1, "half-trek-certificate"),
        ("three-bows", "finite-to-one", 2, "random-point"),
        ("inconclusive", "identifiable", 1, "random-point"),
        ("quasi-linear", "infinite-to-one", None, "htc-infinite-to-one"),
    ],
)
def test_the_paper_graphs(cli, engine, name, verdict, degree, evidence):
    data = cli("identify", name, "--json", "--engine", engine, "--seed", 7).json
    assert (data["verdict"], data["degree"], data["evidence"]) == (verdict, degree, evidence)
    assert data["random_points"] is None if name == "verma" else data["random_points"]["seed"] == 7


@given(mixed_graphs(4, extra_edges=1))
def test_htc_infinite_to_one_by_brute_force(graph):
    def has_no_mutual_pair(family):
        sets = dict(zip(graph.vertices, family, strict=True))
        return not any(v in sets[w] for v in sets for w in sets[v])

    families = product(*(valid_sets(graph, v) for v in graph.vertices))
    assert identify(graph).htc_infinite_to_one == (not any(map(has_no_mutual_pair, families)))


@given(mixed_graphs(6, acyclic=True))
def test_global_identifiability_by_brute_force(graph):
    def is_obstacle(subset):
        arcs = networkx.Graph(graph.bidirected).subgraph(subset)
        sinks = [v for v in subset if not set(graph.children(v)) & set(subset)]
        return len(arcs) == len(subset) and networkx.is_connected(arcs) and len(sinks) == 1

    subsets = (subset for size in range(2, 7) for subset in combinations(graph.vertices, size))
    assert identify(graph).globally_identifiable == (not any(map(is_obstacle, subsets)))


@settings(max_examples=30)
@given(mixed_graphs(4, extra_edges=3))
def test_dimension_is_the_nullity_of_the_parametrisations_jacobian(graph):
    parameters = htcalg.random_parameters(graph)
    point = {sympy.Symbol(f"l{v}_{w}"): x for (v, w), x in parameters.coefficients.items()}
    point |= {sympy.Symbol(f"w{v}_{w}"): x for (v, w), x in parameters.error_covariances.items()}
    point = {symbol: sympy.Rational(x) for symbol, x in point.items()}
    entries = sympy.Matrix([f.to_sympy() for f in htcalg.parametrisation(graph).values()])
    kernel = entries.jacobian(list(point)).xreplace(point).to_DM().nullspace().to_Matrix()
    result = identify(graph)
    assert result.fibre_dimension == kernel.rows
    for column, edge in enumerate(graph.directed):
        assert (result.edges[edge].verdict == "infinite-to-one") == any(kernel[:, column])


def test_degrees_of_disjoint_parts_multiply(engine):
    graph = MixedGraph.parse("a->{b c d}, a<->{b c d}, x->y->z->x")
    result = identify(graph, engine=engine)
    assert (result.degree, result.edges["a", "b"].degree, result.edges["x", "y"].degree) == (4, 2, 2)


def test_a_time_limit_costs_only_the_hard_edges(engine):
    hard = ", ".join(f"{v}->{(v + step) % 9}" for v in range(9) for step in range(1, 5))
    graph = MixedGraph.parse(f"{hard}, p->q, a->{{b c d}}, a<->{{b c d}}")
    identify(paper_graph("three-bows"), engine=engine)  # Starting the engine is not part of the limit under test.
    result = identify(graph, engine=engine, timeout=4)
    assert result.verdict == result.edges[0, 1].verdict == "undecided" and "time limit" in result.limit
    assert (result.edges["p", "q"].degree, result.edges["a", "b"].degree) == (1, 2)


def test_large_graphs():
    for line in shared("reference/large-graphs.txt").read_text().splitlines():
        assert identify(MixedGraph.parse(line)).verdict != "undecided"


def test_beyond_the_size_limit_the_graphical_results_still_arrive(cli):
    chain = "->".join(map(str, range(1, 1001)))
    run = cli("identify", f"{chain}, 1<->2", "--json")
    data = run.json
    assert run.code == 3 and data["verdict"] == "infinite-to-one" and data["fibre_dimension"] is None
    assert [edge["verdict"] for edge in data["edges"][:2]] == ["undecided", "identifiable"]
    assert "500 vertices" in data["not_computed"]["fibre"]
