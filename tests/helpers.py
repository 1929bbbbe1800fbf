"""Reference data, random graphs and slow, plain oracles for the tests."""

import json
import os
import time
from functools import cache
from itertools import combinations, permutations
from pathlib import Path

import networkx
import psutil
import pytest
from hypothesis import strategies as st

from htcalg import MixedGraph
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import common_ring
from htcalg.groebner.engines import get_engine
from htcalg.limits import Deadline

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def require(available, what):
    """Skip without something optional, except where the run has promised to provide everything."""
    if not available:
        (pytest.fail if os.environ.get("HTCALG_TEST_EVERYTHING") else pytest.skip)(f"needs {what}")


def shared(name):
    require((SHARED / name).exists(), f"../shared/{name}")
    return SHARED / name


@cache
def reference(name):
    rows = map(json.loads, shared(f"reference/{name}.jsonl").read_text().splitlines())
    return [(MixedGraph.parse(row["graph"]), row) for row in rows]


def identifiable_reference(smallest, largest):
    return [
        graph
        for graph, row in reference("identification")
        if smallest <= len(row["htc_solved"]) == len(graph.vertices) <= largest
    ]


@st.composite
def mixed_graphs(draw, max_vertices=5, acyclic=False, extra_edges=0):
    size = draw(st.integers(2, max_vertices))
    names = draw(st.permutations(range(1, size + 1)))
    arrows = (combinations if acyclic else permutations)(names, 2)
    possible = [("->", edge) for edge in arrows] + [("<->", edge) for edge in combinations(names, 2)]
    number = draw(st.integers(0, min(len(possible), size * (size - 1) // 2 + extra_edges)))
    chosen = draw(st.permutations(possible))[:number]
    directed, bidirected = ([edge for kind, edge in chosen if kind == wanted] for wanted in ("->", "<->"))
    return MixedGraph(directed, bidirected, vertices=names)


vertex_names = st.text(st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp", "Cn"]), min_size=1, max_size=6).filter(
    str.strip
)


@st.composite
def named_graphs(draw, names=vertex_names, latent=True):
    graph = draw(mixed_graphs(extra_edges=3))
    size = len(graph.vertices)
    new = dict(zip(graph.vertices, draw(st.lists(names, min_size=size, max_size=size, unique=True)), strict=True))
    directed, bidirected = ([(new[v], new[w]) for v, w in edges] for edges in (graph.directed, graph.bidirected))
    hidden = draw(st.lists(st.sampled_from(list(new.values())), max_size=1)) if latent else []
    return MixedGraph(directed, bidirected, vertices=new.values(), latent=hidden)


def plain_htr(graph, v):
    arrows = networkx.DiGraph(graph.directed)
    arrows.add_nodes_from(graph.vertices)
    start = {v, *graph.siblings(v)}
    return set().union(*(networkx.descendants(arrows, top) for top in start)) - start


def has_system(graph, v, sources):
    """Whether half-treks with no sided intersection lead from `sources` onto pa(v), by a networkx flow."""
    network = networkx.DiGraph()
    network.add_nodes_from(["source", "sink"])
    network.add_edges_from([(("in", w), ("out", w)) for w in graph.vertices], capacity=1)
    network.add_edges_from((("out", tail), ("in", head)) for tail, head in graph.directed)
    network.add_edges_from((("out", parent), "sink") for parent in graph.parents(v))
    for y in sources:
        network.add_edge("source", ("left", y), capacity=1)
        network.add_edges_from((("left", y), ("in", top)) for top in (y, *graph.siblings(y)))
    return networkx.maximum_flow_value(network, "source", "sink") == len(graph.parents(v))


def solved_by_networkx(graph):
    solved = {v for v in graph.vertices if not graph.parents(v)}
    while True:
        before = len(solved)
        for v in set(graph.vertices) - solved:
            allowed = set(graph.vertices) - (plain_htr(graph, v) - solved) - {v, *graph.siblings(v)}
            if has_system(graph, v, allowed):
                solved.add(v)
        if len(solved) == before:
            return solved


def valid_sets(graph, v):
    """Every set that satisfies the half-trek criterion for v."""
    eligible = [w for w in graph.vertices if w != v and w not in graph.siblings(v)]
    return [sources for sources in combinations(eligible, len(graph.parents(v))) if has_system(graph, v, sources)]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            return False
        time.sleep(0.02)
    return True


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def install_singular(folder, monkeypatch, script):
    (folder / "Singular").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "Singular").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


def inside(smaller, larger):
    _, raw = common_ring([*map(as_polynomial, [*smaller, *larger])])
    return all(get_engine("auto").contains(raw[len(smaller) :], raw[: len(smaller)], Deadline(None)))


@st.composite
def damaged(draw, text, longest_cut, alphabet):
    """The text with up to three pieces replaced."""
    damage = st.tuples(st.integers(0, len(text)), st.integers(0, longest_cut), st.text(alphabet, max_size=3))
    for start, length, new in draw(st.lists(damage, min_size=1, max_size=3)):
        text = text[:start] + new + text[start + length :]
    return text
