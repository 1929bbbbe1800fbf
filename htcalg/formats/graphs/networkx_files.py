"""GML and GraphML, which networkx parses. The attributes mean what they mean in `MixedGraph.from_networkx`."""

from __future__ import annotations

import re
import warnings
from typing import Any

import networkx

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.builder import ONLY_ARROWS, fail, line_at
from htcalg.graphs.mixed_graph import MixedGraph

# networkx leaves out yEd's arrowheads, and every graph but the first.
_DRAWN_ARROWS = r'\bsourceArrow\s++"(?!none)|\btargetArrow\s++"none|<y:Arrows\b[^<>]*?(?:source="(?!none)|target="none)'
_GRAPHML_NAMESPACE = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'


def read(text: str, format: str) -> MixedGraph:
    if found := re.search(_DRAWN_ARROWS, text):
        fail(
            line_at(text, found.start()), "yEd's arrowheads are not read; give a two-headed edge the attribute dir=both"
        )
    for found in list(re.finditer(r"<graph[\s>]", text))[1:]:
        fail(line_at(text, found.start()), "a second or nested graph begins here; keep only one")
    if found := re.search("<!ENTITY", text):
        fail(line_at(text, found.start()), "XML entities are not read; write out their text")
    graph = _parsed(text, format)
    if not graph.is_directed():
        mark = "directed 1" if format == "gml" else 'edgedefault="directed"'
        raise InputError(f"the graph is undirected, since it lacks {mark}: {ONLY_ARROWS}")
    return MixedGraph.from_networkx(networkx.relabel_nodes(graph, _names(graph, format)))


def _parsed(text: str, format: str) -> networkx.Graph[Any]:
    graph: networkx.Graph[Any]
    try:
        if format == "graphml":
            graph = networkx.parse_graphml(text.strip().replace("<graphml>", _GRAPHML_NAMESPACE), force_multigraph=True)
        else:
            # A bow is two edges with the same ends, which networkx takes only in a multigraph.
            if not re.search(r"\bmultigraph\s++\d", text):
                text = re.sub(r"\bgraph\s*+\[", r"\g<0> multigraph 1 ", text, count=1)
            graph = networkx.parse_gml(text, label="id")
    except (
        networkx.NetworkXError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"not valid {'GML' if format == 'gml' else 'GraphML'}: {excerpt(str(error), 200)}") from None
    return graph


def _names(graph: networkx.Graph[Any], format: str) -> dict[Any, str]:
    """GML keeps names in labels. GraphML keeps them in the ids, unless those only count the nodes."""
    if format == "graphml" and not all(re.fullmatch(r"n?\d+", node) for node in graph):
        return {}
    for key in ("name", "label"):
        names = {node: data[key] for node, data in graph.nodes(data=True) if data.get(key, "") != ""}
        names = {
            node: str(int(name) if isinstance(name, float) and name.is_integer() else name)
            for node, name in names.items()
        }
        if len({names.get(node, str(node)) for node in graph}) < len(graph):
            warnings.warn(f"two nodes have the same {key}, so it is not used to name them", HtcalgWarning, stacklevel=4)
        elif names:
            return names
    return {}
