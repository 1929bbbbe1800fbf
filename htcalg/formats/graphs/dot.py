"""Graphviz's DOT. An edge means what its picture shows: an arrowhead at one end, or at both."""

from __future__ import annotations

import re
import warnings

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.builder import ONLY_ARROWS, brief, fail, renamed
from htcalg.formats.graphs.dot_syntax import Attributes, DotEdge, DotFile
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.report import IN_NOTE, name_list

_DIRECTIONS = {"->": "forward", "<-": "back", "<->": "both", "--": "none"}
_ARROWHEAD = re.compile(r"(?:o?[lr]?(?:normal|vee)|open|halfopen|empty){1,4}")
_NO = ("no", "false", "0")


def read(text: str) -> MixedGraph:
    file = DotFile(text)
    builder = file.builder
    for name, attributes in file.nodes.items():
        if _is_set(attributes, "selected"):
            fail(file.first_lines[name], f"selection variable {brief(name)}: selection changes the covariance matrix")
        if _is_latent(attributes):
            builder.latent.add(name)
    invisible = []
    for edge in file.edges.values():
        if "invis" in edge.attributes.get("style", ""):
            invisible.append(brief(f"{edge.tail} -> {edge.head}"))
            continue
        at_tail, at_head = _arrowheads(edge)
        # Path diagrams draw a variance as a two-headed loop.
        if not (at_tail and at_head and edge.tail == edge.head):
            ends = (edge.tail, edge.head) if at_head else (edge.head, edge.tail)
            builder.add_edge(*ends, edge.line, bidirected=at_tail and at_head)
    if invisible:
        _note(f"invisible edges serve the layout, and were left out: {name_list(invisible, style=IN_NOTE)}")
    connected = {name for edge in builder.directed + builder.bidirected for name in edge}
    for name, attributes in list(file.nodes.items()):
        # Old versions of pydot add a node called \n.
        if name not in connected and (
            (name == "\\n" and "label" not in attributes) or "invis" in attributes.get("style", "")
        ):
            _note(f"the node {excerpt(name)} only serves the layout, and was left out")
            del file.nodes[name], builder.vertices[name]
    _note_round_nodes(file)
    return _with_labels_as_names(builder.build(), file.nodes)


def write(graph: MixedGraph) -> str:
    for name in graph.vertices:
        if re.search(r'\\(?:"|$)', name.replace("\\\\", "")):
            raise InputError(f"DOT cannot name a vertex {excerpt(name)}: its backslash would escape a quote")
    text = {name: '"' + name.replace('"', '\\"') + '"' for name in graph.vertices}
    latent = set(graph.latent)
    lines = [text[name] + _node_attributes(name, name in latent) for name in graph.vertices]
    lines += [f"{text[v]} -> {text[w]} [color=blue]" for v, w in graph.directed]
    lines += [f"{text[v]} -> {text[w]} [dir=both, color=red, constraint=false]" for v, w in graph.bidirected]
    return "\n".join(["digraph {", *(f"  {line};" for line in lines), "}"])


def _node_attributes(name: str, is_latent: bool) -> str:
    attributes = ['observed="no"', "style=dashed"] if is_latent else []
    # Graphviz draws a name as it does a label, in which backslashes and entities are codes.
    label = re.sub(r"&(?=#?\w+;)", "&amp;", name.replace("\\", "\\\\"))
    if label != name:
        attributes.append('label="' + label.replace('"', '\\"') + '"')
    return f" [{', '.join(attributes)}]" if attributes else ""


def _note(message: str) -> None:
    warnings.warn(message, HtcalgWarning, stacklevel=4)


def _is_set(attributes: Attributes, *keys: str) -> bool:
    return any(attributes.get(key, "").lower() not in ("", *_NO) for key in keys)


def _is_latent(attributes: Attributes) -> bool:
    if attributes.get("observed"):
        return attributes["observed"].lower() in _NO
    # The label is DoWhy's older way of saying so.
    return _is_set(attributes, "latent", "unobserved", "l", "u") or attributes.get("label") == "Unobserved Confounders"


def _arrowheads(edge: DotEdge) -> tuple[bool, bool]:
    """Whether the edge has an arrowhead at its tail, and at its head."""
    attributes = {key: value.lower() for key, value in edge.attributes.items() if value}
    between = f"between {brief(edge.tail)} and {brief(edge.head)}"
    if _is_set(attributes, "latent", "unobserved"):
        fail(edge.line, f"these attributes belong to the edge {between}; mark a latent vertex in its own statement")
    # `kind` is what MixedGraph.to_networkx sets.
    direction = attributes.get("dir", "both" if attributes.get("kind") == "bidirected" else _DIRECTIONS[edge.arrow])
    if direction not in _DIRECTIONS.values():
        fail(edge.line, f"unknown dir={brief(direction)} on the edge {between}")
    heads = []
    for key, side in (("arrowtail", "back"), ("arrowhead", "forward")):
        shape, is_drawn = attributes.get(key, "normal"), direction in (side, "both")
        if "dot" in shape and (is_drawn or "dir" not in attributes):
            fail(edge.line, f"circle mark ({brief(shape)}) on the edge {between}: {ONLY_ARROWS}")
        if is_drawn and shape != "none" and not _ARROWHEAD.fullmatch(shape):
            fail(edge.line, f"{key}={brief(shape)} on the edge {between} is no arrowhead: {ONLY_ARROWS}")
        # Old versions of Graphviz drew such a tail and new ones do not, so the author's meaning is unknown.
        if not is_drawn and "dir" not in attributes and attributes.get(key, "none") != "none":
            fail(edge.line, f"{key} without dir on the edge {between} is ambiguous; add dir=both or dir=forward")
        heads.append(is_drawn and shape != "none")
    if not any(heads):
        fail(edge.line, f"undirected edge {between}: {ONLY_ARROWS}")
    return heads[0], heads[1]


def _note_round_nodes(file: DotFile) -> None:
    shapes = {name: attributes.get("shape") for name, attributes in file.nodes.items()}
    round_nodes = [brief(name) for name, shape in shapes.items() if shape in ("ellipse", "oval", "circle")]
    if round_nodes and not file.builder.latent and {"box", "rect", "rectangle", "square"} & set(shapes.values()):
        names = name_list(round_nodes, style=IN_NOTE)
        _note(f'round nodes among boxes were read as observed: {names}; observed="no" marks latent ones')


def _with_labels_as_names(graph: MixedGraph, nodes: dict[str, Attributes]) -> MixedGraph:
    """causal-learn and igraph number their nodes, and keep the variables' names in an attribute."""
    own = {node: attributes["name"] for node, attributes in nodes.items() if attributes.get("name", "").strip()}
    if own and all(map(str.isdigit, nodes)):
        if len({own.get(node, node) for node in nodes}) == len(nodes):
            return renamed(graph, lambda node: own.get(node, node))
        _note("two nodes have the same name attribute, so it is not used to name them")
    label = {name: attributes.get("label", "") for name, attributes in nodes.items()}
    are_names = all(name.isdigit() and re.fullmatch(r"[^\\<\n]+", text.strip()) for name, text in label.items())
    if not are_names or len(set(label.values())) < len(label) or list(label) == list(label.values()):
        return graph
    _note("the nodes are numbered, so their labels were taken as the names")
    return renamed(graph, label.__getitem__)
