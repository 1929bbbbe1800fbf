import pickle
from contextlib import suppress
from itertools import combinations

import networkx
import pytest
import sympy
from helpers import mixed_graphs, named_graphs, plain_htr
from hypothesis import given
from hypothesis import strategies as st

import htcalg
from htcalg import InputError, MixedGraph


@pytest.mark.filterwarnings("error")
def test_chains_groups_comments_and_quotes():
    graph = MixedGraph.parse('a -> b <- c, a <-> c; d  # e -> f\n{b d} -> "x, y" self-esteem -> a')
    assert graph.vertices == ("a", "b", "c", "d", "x, y", "self-esteem")
    assert set(graph.directed) == {("a", "b"), ("c", "b"), ("b", "x, y"), ("d", "x, y"), ("self-esteem", "a")}
    assert graph.bidirected == (("a", "c"),)


def test_integer_names_sort_and_others_keep_their_order():
    assert MixedGraph.parse("10->2, 1").vertices == ("1", "2", "10")
    assert MixedGraph([(10, 2), ("a", 1)]).vertices == ("10", "2", "a", "1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b\nc ->", "line 2, column 5: expected a vertex name"),
        ("a -> , b", "column 6"),
        ("a -- b", "undirected edge a -- b"),
        ("a o-> b", "circle mark"),
        ("a --> b", "'-->'"),
        ("a => b", "'='"),
        ("a -> a", "self-loop at a"),
        ('a -> "b', "never closed"),
        ("{a b", "missing closing brace"),
        ("a } b", "expected the end"),
        ("a -> b [latent]", "belong to the edge"),
        ("# nothing", "no vertices"),
        ("{" * 500, "nested"),
        (" ".join(map(str, range(10_001))), "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        MixedGraph.parse(text)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"directed": ["ab"]}, "pair of vertices"),
        ({"directed": [[1.5, 2]]}, "string or an integer"),
        ({"vertices": ["a"], "directed": [["a", "b"]]}, "'b' is used but"),
        ({"vertices": ["a", "a"]}, "twice"),
        ({"directed": [[1, 2]], "bidireced": [[1, 2]]}, "unknown key"),
        ({"vertices": ["a\nb"]}, "control character"),
        ([], "object"),
    ],
)
def test_bad_json_names_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        MixedGraph.from_dict(data)


@given(named_graphs())
def test_round_trips_keep_the_graph_and_its_order(graph):
    for copy in (
        htcalg.parse_graph(str(graph)),
        htcalg.parse_graph(htcalg.format_graph(graph, "json")),
        MixedGraph.from_networkx(graph.to_networkx()),
        pickle.loads(pickle.dumps(graph)),
    ):
        assert copy == graph and hash(copy) == hash(graph) and copy.vertices == graph.vertices


@given(st.text('ab1 -<>{}[]",;=#\n\\', max_size=25))
def test_damaged_text_is_read_consistently_or_refused(text):
    with suppress(InputError):
        graph = MixedGraph.parse(text)
        assert MixedGraph.parse(str(graph)) == graph


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("screen time -> sleep", "'screen' was read as an isolated"),
        ("sleep -> screen time, a", "'time' was read as an isolated"),
        ("U [latnet], U -> a", "'latnet' of U is ignored"),
        ('digraph { a -> b; "\\n"; }', "only serves the layout"),
    ],
)
def test_likely_slips_get_a_note(text, note):
    with pytest.warns(htcalg.HtcalgWarning, match=note):
        htcalg.parse_graph(text)


@pytest.mark.parametrize("text", ["x -> m, a, NA\nm -> y, b, NA", "makeMG(dg = DAG(y ~ x))"])
def test_other_programs_syntax_is_named(text):
    with pytest.raises(InputError, match=r"sem package|ggm"):
        htcalg.parse_graph(text)


def test_two_networkx_graphs():
    graph = MixedGraph.from_networkx(networkx.DiGraph([(1, 2), (2, 3)]), networkx.Graph([(3, 2)]))
    assert graph == htcalg.paper_graph("iv")


@given(mixed_graphs(8, extra_edges=4))
def test_reachability_agrees_with_networkx(graph):
    assert graph.is_acyclic == networkx.is_directed_acyclic_graph(networkx.DiGraph(graph.directed))
    for v in graph.vertices:
        assert set(graph.half_trek_reachable(v)) == plain_htr(graph, v)


@given(mixed_graphs(acyclic=True))
def test_half_treks_reach_htr(graph):
    v = graph.vertices[0]
    reached = {w for w in graph.vertices if any(htcalg.half_treks(graph, v, w))}
    assert reached == {v, *graph.siblings(v), *graph.half_trek_reachable(v)}


@given(mixed_graphs(acyclic=True, extra_edges=2))
def test_trek_rule_equals_matrix_formula(graph):
    assert htcalg.parametrisation(graph, method="trek") == htcalg.parametrisation(graph)


@given(mixed_graphs(4))
def test_symbolic_and_numeric_covariance_agree_with_sympy(graph):
    parameters = htcalg.random_parameters(graph)
    inverse = (sympy.eye(len(graph.vertices)) - sympy.Matrix(parameters.coefficient_matrix)).inv()
    expected = inverse.T * sympy.Matrix(parameters.error_matrix) * inverse
    assert sympy.Matrix(parameters.covariance()) == expected
    values = {f"l{v}_{w}": x for (v, w), x in parameters.coefficients.items()}
    values |= {f"w{v}_{w}": x for (v, w), x in parameters.error_covariances.items()}
    for (v, w), function in htcalg.parametrisation(graph).items():
        assert function.evaluate(values) == expected[int(v) - 1, int(w) - 1]


def test_a_cycle_needs_a_length_bound():
    graph = MixedGraph.parse("1->2->1")
    with pytest.raises(htcalg.NotApplicableError, match="max_length"):
        htcalg.treks(graph, 1, 2)
    assert {str(trek) for trek in htcalg.treks(graph, 1, 2, max_length=2)} == {"1 -> 2", "1 <- 2"}


@given(mixed_graphs(6, acyclic=True), st.sets(st.sampled_from("123"), max_size=2))
def test_latent_projection_follows_treks_through_latent_vertices(graph, hidden):
    hidden &= set(graph.vertices[1:])
    projection = MixedGraph(
        graph.directed, graph.bidirected, vertices=graph.vertices, latent=hidden
    ).latent_projection()
    directed, bidirected = set(), set()
    for v, w in combinations(projection.vertices, 2):
        for left, right in htcalg.treks(graph, v, w):
            if left[0] == right[0] and left == (v,) and set(right[1:-1]) <= hidden:
                directed.add((v, w))
            elif left[0] == right[0] and right == (w,) and set(left[1:-1]) <= hidden:
                directed.add((w, v))
            elif {*left[:-1], *right[:-1]} <= hidden:
                bidirected.add((v, w))
    assert (set(projection.directed), set(projection.bidirected)) == (directed, bidirected)
