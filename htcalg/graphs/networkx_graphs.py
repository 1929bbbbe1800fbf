"""What the attributes of a networkx graph say about a mixed graph."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from htcalg.errors import HtcalgWarning, InputError, excerpt

if TYPE_CHECKING:
    import networkx

_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False)
_UNSET = ("", "none", "nan", "na", "<na>")
_PLAIN_HEADS = ("", "normal", "vee", "open", "empty")


def graph_arguments(graph: networkx.Graph[Any], bidirected: networkx.Graph[Any] | None) -> dict[str, Any]:
    """The keyword arguments of `MixedGraph`."""
    if not graph.is_directed():
        raise InputError("the networkx graph is undirected; pass bidirected edges as the second graph")
    edges: dict[str, list[tuple[Any, Any]]] = {"directed": [], "bidirected": []}
    unread: dict[str, str] = {}
    for tail, head, given in graph.edges(data=True):
        words, place = _words(graph, "edge", given), f"edge ({tail}, {head})"
        direction = _direction(words, place)
        edges["bidirected" if direction == "both" else "directed"].append(
            (head, tail) if direction == "back" else (tail, head)
        )
        for key, word in words.items():
            is_suspect = word in ("bidirected", "undirected", "<->", "invis") or (key, word) == ("directed", "false")
            if direction != "both" and (is_suspect or (key in ("bidirected", "latent") and _TRUTH.get(word))):
                unread.setdefault(key, f'{place} is ignored; kind="bidirected" marks a bidirected edge')
    if bidirected is not None:
        edges["bidirected"] += list(bidirected.edges())
    nodes: dict[Any, bool] = {}
    for each in (graph,) if bidirected is None else (graph, bidirected):
        for node, given in each.nodes(data=True):
            words = _words(each, "node", given)
            nodes[node] = _is_latent(words, f"node {node}") or nodes.get(node, False)
            for key, word in words.items():
                is_suspect = word in ("latent", "unobserved") or (key == "hidden" and _TRUTH.get(word, False))
                if is_suspect and not nodes[node] and key not in ("name", "label"):
                    unread.setdefault(key, f"node {node} is ignored; latent=True marks a latent vertex")
    if len(set(map(str, nodes))) < len(nodes):
        raise InputError("two networkx nodes have the same name when written as text")
    for key, note in unread.items():
        warnings.warn(f"the attribute {excerpt(key)} of {note}", HtcalgWarning, stacklevel=3)
    return edges | {"vertices": list(nodes), "latent": [node for node, is_latent in nodes.items() if is_latent]}


def _words(graph: networkx.Graph[Any], kind: str, given: Mapping[Any, Any]) -> dict[str, str]:
    """The attributes as text, over the defaults that the readers of DOT and GraphML leave on the graph."""
    layers = [each for each in (graph.graph.get(kind), graph.graph.get(f"{kind}_default")) if isinstance(each, Mapping)]
    # pydot keeps the quotes around a value.
    return {
        str(key).lower(): str(value).strip('" ').lower() for each in (*layers, given) for key, value in each.items()
    }


def _flag(words: dict[str, str], key: str, place: str) -> bool | None:
    if (word := words.get(key, "")) not in (*_TRUTH, *_UNSET):
        raise InputError(f"{place} has {key}={excerpt(word)}, which is neither true nor false")
    return _TRUTH.get(word)


def _is_latent(words: dict[str, str], place: str) -> bool:
    if _flag(words, "selected", place):
        raise InputError(f"{place} is a selection variable: selection changes the covariance matrix")
    observed = _flag(words, "observed", place)
    said = {
        _flag(words, "latent", place),
        _flag(words, "unobserved", place),
        None if observed is None else not observed,
    }
    if {True, False} <= said:
        raise InputError(f"{place} is marked both as latent and as observed")
    # The label is DoWhy's older way of saying so.
    return True in said or (False not in said and words.get("label") == "unobserved confounders")


def _direction(words: dict[str, str], place: str) -> str:
    kind = words.get("kind", "directed")
    if kind not in ("directed", "bidirected"):
        raise InputError(f"{place} has kind {excerpt(kind)}, not directed or bidirected")
    direction = words.get("dir") or ("both" if kind == "bidirected" else "forward")
    if direction not in ("forward", "back", "both"):
        raise InputError(f"{place} has dir={excerpt(direction)}: a mixed graph has only -> and <->")
    if "kind" in words and (kind == "bidirected") != (direction == "both"):
        raise InputError(f"{place} has kind={kind} but dir={direction}")
    for key, side in (("arrowhead", "forward"), ("arrowtail", "back")):
        shape = words.get(key, "")
        if shape not in (_PLAIN_HEADS if direction in (side, "both") else ("", "none")):
            raise InputError(f"{place} has {key}={excerpt(shape)}; let dir=forward, back or both say what it is")
    return direction
