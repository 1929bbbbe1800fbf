"""Directed mixed graphs G = (V, D, B), with directed cycles and bows but without loops."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

from htcalg.errors import InputError, excerpt
from htcalg.graphs.bits import mask_of, members, reach, union
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.text import format_name, parse_graph_text
from htcalg.limits import MAX_EDGES, MAX_NAME_LENGTH, MAX_VERTICES

if TYPE_CHECKING:
    import networkx

Name: TypeAlias = str | int
Edge: TypeAlias = tuple[str, str]

_INTEGER = re.compile(r"-?[0-9]+")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# Attributes that are rebuilt after unpickling: ours, and those of the first release.
_DERIVED = {"directed", "bidirected", "_indexed", "_projection", "_projected_out", "_position", "_parent_lists"} | {
    f"_{kind}_masks" for kind in ("parent", "child", "sibling", "descendant", "ancestor", "cycle", "htr")
}


class MixedGraph:
    """An immutable mixed graph.

    Names are strings; an integer stands for its decimal string. Vertices are in numeric order when all
    names are integers, and otherwise in order of first mention. Graphs are equal when they have the same
    vertices, edges and latent variables, in whatever order.

    >>> g = MixedGraph(directed=[("z", "x"), ("x", "y")], bidirected=[("x", "y")])
    >>> g.vertices, g.parents("y"), g.siblings("y")
    (('z', 'x', 'y'), ('x',), ('x',))
    >>> g == MixedGraph.parse("z -> x -> y <-> x")
    True
    """

    vertices: tuple[str, ...]
    latent: tuple[str, ...]
    _indexed: IndexedGraph

    def __init__(
        self,
        directed: Iterable[Iterable[Name]] = (),
        bidirected: Iterable[Iterable[Name]] = (),
        *,
        vertices: Iterable[Name] = (),
        latent: Iterable[Name] = (),
    ) -> None:
        arrows, arcs = _edges(directed, "directed"), _edges(bidirected, "bidirected")
        hidden = [as_name(name) for name in _items(latent, "latent")]
        listed = [as_name(name) for name in _items(vertices, "vertices")]
        names = list(dict.fromkeys([*listed, *(name for edge in arrows + arcs for name in edge), *hidden]))
        _check_names(names)
        if len(arrows) + len(arcs) > MAX_EDGES:
            raise InputError(f"the graph has more than {MAX_EDGES:,} edges, which is the limit")
        if all(map(_INTEGER.fullmatch, names)):
            names.sort(key=int)
        inner = IndexedGraph(tuple(names), arrows, arcs)
        in_order = tuple(sorted(set(hidden), key=inner.position.__getitem__))
        vars(self).update(vertices=inner.names, latent=in_order, _indexed=inner)

    def __getstate__(self) -> dict[str, Any]:
        edges = {"directed": self.directed, "bidirected": self.bidirected}
        return _without_derived(vars(self)) | edges | {"_projected_out": self._indexed.projected_out}

    def __setstate__(self, state: dict[str, Any]) -> None:
        names = state["vertices"]
        if "_child_masks" in state:  # The first release stored masks in place of edges.
            edges = _named_edges(names, state["_child_masks"]), _named_edges(names, state["_sibling_masks"])
        else:
            edges = state["directed"], state["bidirected"]
        inner = IndexedGraph(names, *edges, projected_out=state.get("_projected_out", ()))
        vars(self).update(_without_derived(state), _indexed=inner)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a MixedGraph is immutable")

    @classmethod
    def parse(cls, text: str) -> MixedGraph:
        """Read graph text such as `a -> b <- c, a <-> c, d`."""
        if not isinstance(text, str):
            raise InputError(f"graph text must be a string, not {type(text).__name__}")
        return cls(**parse_graph_text(text))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> MixedGraph:
        """Read the JSON form. If it lists `vertices`, every edge must use them."""
        if not isinstance(data, Mapping) or not {"vertices", "directed", "bidirected"} & set(data):
            raise InputError('a graph in JSON is an object with "vertices", "directed" and "bidirected"')
        from difflib import get_close_matches

        known = ("vertices", "directed", "bidirected", "latent")
        for key in data:
            # Other keys are the user's own notes, but a misspelt one would drop edges without a word.
            if key not in known and (key == "edges" or get_close_matches(str(key).lower(), known, cutoff=0.8)):
                raise InputError(f"unknown key {excerpt(key)} in the graph; its keys are {', '.join(known)}")
        graph = cls(**{key: data[key] for key in known if data.get(key) is not None})
        if data.get("vertices") is not None:
            listed = [as_name(name) for name in data["vertices"]]
            for name in set(graph.vertices).difference(listed):
                raise InputError(f'vertex {excerpt(name)} is used but is not listed in "vertices"')
            if len(listed) > len(graph.vertices):
                twice = next(name for index, name in enumerate(listed) if name in listed[:index])
                raise InputError(f'vertex {excerpt(twice)} is listed twice in "vertices"')
        return graph

    def to_dict(self) -> dict[str, Any]:
        return {
            "vertices": list(self.vertices),
            "directed": [list(edge) for edge in self.directed],
            "bidirected": [list(edge) for edge in self.bidirected],
            "latent": list(self.latent),
        }

    @classmethod
    def from_networkx(cls, graph: networkx.Graph[Any], bidirected: networkx.Graph[Any] | None = None) -> MixedGraph:
        """Read a directed networkx graph, whose edges with `kind="bidirected"` or `dir="both"` are bidirected.

        The bidirected edges may also come as a second graph. Nodes with `latent=True` or `observed="no"` are latent.
        """
        from htcalg.graphs.networkx_graphs import graph_arguments

        return cls(**graph_arguments(graph, bidirected))

    def to_networkx(self) -> networkx.MultiDiGraph[str]:
        """A multigraph with one arc for each edge, marked `kind="directed"` or `kind="bidirected"`."""
        import networkx

        graph: networkx.MultiDiGraph[str] = networkx.MultiDiGraph()
        graph.add_nodes_from((name, {"latent": name in self.latent}) for name in self.vertices)
        graph.add_edges_from(self.directed, kind="directed")
        graph.add_edges_from(self.bidirected, kind="bidirected")
        return graph

    @cached_property
    def directed(self) -> tuple[Edge, ...]:
        """The edges tail -> head, ordered by the positions of their ends."""
        return _named_edges(self.vertices, self._indexed.child_masks)

    @cached_property
    def bidirected(self) -> tuple[Edge, ...]:
        """The edges v <-> w, each once, with v first in `vertices`."""
        return _named_edges(self.vertices, (mask >> v << v for v, mask in enumerate(self._indexed.sibling_masks)))

    def parents(self, vertex: Name) -> tuple[str, ...]:
        return self._neighbours(self._indexed.parent_masks, vertex)

    def children(self, vertex: Name) -> tuple[str, ...]:
        return self._neighbours(self._indexed.child_masks, vertex)

    def siblings(self, vertex: Name) -> tuple[str, ...]:
        return self._neighbours(self._indexed.sibling_masks, vertex)

    def half_trek_reachable(self, vertex: Name) -> tuple[str, ...]:
        """htr(v): the vertices other than v and its siblings that a half-trek from v reaches."""
        return self._neighbours(self._indexed.htr_masks, vertex)

    def _neighbours(self, masks: Sequence[int], vertex: Name) -> tuple[str, ...]:
        return self._indexed.names_in(masks[self._indexed.index(vertex)])

    @property
    def is_acyclic(self) -> bool:
        return self._indexed.is_acyclic

    @property
    def is_bow_free(self) -> bool:
        return self._indexed.is_bow_free

    def latent_projection(self) -> MixedGraph:
        """The graph on the observed vertices (Verma and Pearl 1991); the graph itself if none is latent.

        Caveat: the latent model may have more constraints than its projection, and may identify more.

        >>> print(MixedGraph.parse("h [latent], x <- h -> y, x -> y").latent_projection())
        x->y, x<->y
        """
        return self._projection if self.latent else self

    @cached_property
    def _projection(self) -> MixedGraph:
        inner = self._indexed
        names, hidden = self.vertices, mask_of(map(inner.index, self.latent))
        if len(self.latent) == len(names):
            raise InputError("every vertex of the graph is latent")
        # Where the noise of each vertex first meets observed vertices, and which noises meet each one.
        first_met = [
            union(inner.child_masks, reach(inner.child_masks, 1 << v, hidden)) & ~hidden for v in range(len(names))
        ]
        affected = [mask if hidden >> v & 1 else 1 << v for v, mask in enumerate(first_met)]
        arrows: list[Edge] = []
        arcs: list[Edge] = []
        for v in members((1 << len(names)) - 1 & ~hidden):
            noises = reach(inner.parent_masks, 1 << v, hidden)
            correlated = union(affected, noises | union(inner.sibling_masks, noises))
            arrows += [(names[v], names[w]) for w in members(first_met[v]) if w != v]
            arcs += [(names[v], names[w]) for w in members(correlated >> v + 1 << v + 1)]
            if len(arrows) + len(arcs) > MAX_EDGES:
                raise InputError(f"the latent projection has more than {MAX_EDGES:,} edges, which is the limit")
        projection = MixedGraph(arrows, arcs, vertices=inner.names_in((1 << len(names)) - 1 & ~hidden))
        indexed(projection).projected_out = self.latent
        return projection

    def _as_sets(self) -> tuple[frozenset[object], ...]:
        parts = (self.vertices, self.latent, self.directed, map(frozenset, self.bidirected))
        return tuple(frozenset(part) for part in parts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MixedGraph):
            return NotImplemented
        return self is other or self._as_sets() == other._as_sets()

    def __hash__(self) -> int:
        return hash(self._as_sets())

    def __str__(self) -> str:
        """Graph text on one line, which `parse` reads back with the same order of vertices."""
        text = {name: format_name(name) for name in self.vertices}
        edges = [f"{text[v]}->{text[w]}" for v, w in self.directed]
        edges += [f"{text[v]}<->{text[w]}" for v, w in self.bidirected]
        mentioned = dict.fromkeys(name for edge in self.directed + self.bidirected for name in edge)
        isolated = [name for name in self.vertices if name not in mentioned]
        in_order = all(map(_INTEGER.fullmatch, self.vertices)) or (*mentioned, *isolated) == self.vertices
        if in_order and not self.latent:
            return ", ".join(edges + [text[name] for name in isolated])
        for name in self.latent:
            text[name] += " [latent]"
        return ", ".join([*text.values(), *edges])

    def __repr__(self) -> str:
        return f"MixedGraph.parse({str(self)!r})"

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows; None, and so the text, for a large graph."""
        from htcalg.pictures.notebook import notebook_svg

        return notebook_svg(self)


def indexed(graph: MixedGraph) -> IndexedGraph:
    """The graph by positions and bit masks, for the package's algorithms."""
    return graph._indexed  # noqa: SLF001


def _named_edges(names: Sequence[str], masks: Iterable[int]) -> tuple[Edge, ...]:
    return tuple((names[v], names[w]) for v, mask in enumerate(masks) for w in members(mask))


def _without_derived(state: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in state.items() if key not in _DERIVED}


def as_name(value: object) -> str:
    if isinstance(value, str) or (isinstance(value, Integral) and not isinstance(value, bool)):
        return str(value)
    raise InputError(f"a vertex name must be a string or an integer, not {excerpt(value)}")


def _items(values: Iterable[Any], role: str) -> Iterable[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f'"{role}" must be a list, not {excerpt(values)}')
    return values


def _edges(pairs: Iterable[Iterable[Name]], kind: str) -> list[Edge]:
    edges: list[Edge] = []
    for pair in _items(pairs, kind):
        ends = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str | Mapping) else ()
        if len(ends) != 2:
            raise InputError(f"{kind} edge {len(edges) + 1} must be a pair of vertices, not {excerpt(pair)}")
        edges.append((as_name(ends[0]), as_name(ends[1])))
    return edges


def _check_names(names: list[str]) -> None:
    if not names:
        raise InputError("the graph has no vertices")
    if len(names) > MAX_VERTICES:
        raise InputError(f"the graph has {len(names):,} vertices; the limit is {MAX_VERTICES:,}")
    for name in names:
        if not name.strip() or _CONTROL.search(name):
            raise InputError(f"vertex name {excerpt(name)} is blank or has a control character")
        if len(name) > MAX_NAME_LENGTH:
            raise InputError(f"vertex name {excerpt(name)} is longer than {MAX_NAME_LENGTH} characters")
