"""The DOT language: its nodes and edges, each with the attributes that Graphviz would give it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from htcalg.errors import HtcalgWarning, excerpt
from htcalg.formats.graphs.builder import GraphBuilder, check_edge_count, fail
from htcalg.limits import MAX_NESTING

Attributes = dict[str, str]

_TOKEN = re.compile(
    r"""(?:\s+|\#[^\n]*|//[^\n]*|/\*.*?\*/)*+(?:
      (?P<arrow><->|->|<-|--) | (?P<quoted>"(?:[^"\\]|\\.)*+")
    | (?P<name>-?(?:[\w.]|[^\x00-\x7f\s→←↔“”„])++(?:-\w[\w.]*+)*+) | (?P<end>\Z) | (?P<mark>/\*|.))""",
    re.VERBOSE | re.S,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
# Only these bear on the model. Dropping the others keeps the copy of the defaults that each edge takes small.
_MEANINGFUL = {"dir", "arrowhead", "arrowtail", "style", "kind", "label", "name", "shape"}
_MEANINGFUL |= {"observed", "latent", "unobserved", "u", "l", "selected"}


class DotEdge(NamedTuple):
    tail: str
    arrow: str
    head: str
    attributes: Attributes
    line: int


@dataclass
class _Scope:
    """A subgraph. Its defaults end with it, but hold again if it is reopened by name."""

    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}, "graph": {}})
    members: dict[str, None] = field(default_factory=dict)
    named: dict[str, _Scope] = field(default_factory=dict)


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Kind, value and line. The kind of a keyword or a punctuation mark is the token itself."""
    position, counted, line = 0, 0, 1
    while token := _TOKEN.match(text, position):
        kind = token.lastgroup or ""
        value, start, position = token[kind], token.start(kind), token.end()
        line, counted = line + text.count("\n", counted, start), start
        if value in ('"', "/*"):
            fail(line, f"{value} is never closed")
        if kind == "quoted":
            unescaped = {'\\"': '"', "\\\n": ""}
            kind, value = "name", "".join(unescaped.get(part, part) for part in re.split(r"(?s)(\\.)", value[1:-1]))
        elif value == "<":
            position = _end_of_html(text, start, line)
            kind, value = "name", text[start + 1 : position - 1]
        elif kind == "mark" or value.lower() in _KEYWORDS:
            kind = value.lower()
        yield kind, value, line


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    fail(line, "< is never closed")


class DotFile:
    """The parsed file. `builder` holds its vertices, and no edges yet."""

    def __init__(self, text: str) -> None:
        self.builder = GraphBuilder()
        self.nodes: dict[str, Attributes] = {}
        self.first_lines: dict[str, int] = {}
        self.edges: dict[object, DotEdge] = {}
        self._edges_met = 0
        self._tokens = _tokens(text)
        self._scopes: list[_Scope] = []
        self._kind, self._value, self._line = next(self._tokens)
        self._strict = self._accept("strict")
        if not (self._accept("digraph") or self._accept("graph")):
            self._unexpected("digraph")
        self._accept("name")
        self._read_body(_Scope())
        self._accept(";")
        if self._kind != "end":
            self._unexpected("the end of the file, after one graph")

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._kind, self._value, self._line = next(self._tokens)
        return True

    def _unexpected(self, wanted: str) -> NoReturn:
        found = "the end of the text" if self._kind == "end" else excerpt(self._value)
        fail(self._line, f"expected {wanted}, found {found}")

    def _read_name(self) -> str:
        parts: list[str] = []
        while not parts or self._accept("+"):
            parts.append(self._value)
            if not self._accept("name"):
                self._unexpected("a name")
        return "".join(parts)

    def _defaults(self, kind: str) -> Attributes:
        return {key: value for scope in self._scopes for key, value in scope.defaults[kind].items()}

    def _read_body(self, scope: _Scope) -> None:
        opened = self._line
        if not self._accept("{"):
            self._unexpected("{")
        if len(self._scopes) >= MAX_NESTING:
            fail(opened, f"subgraphs are nested more than {MAX_NESTING} deep")
        self._scopes.append(scope)
        while not self._accept("}"):
            if self._kind == "end":
                fail(opened, "missing closing brace for this {")
            if (kind := self._kind) in scope.defaults:
                self._accept(kind)
                if self._kind != "[":
                    self._unexpected(f"[ after the keyword {kind}")
                scope.defaults[kind] |= self._read_attributes()
            elif not (self._accept(";") or self._accept(",")):
                self._read_statement()
        self._scopes.pop()

    def _read_attributes(self) -> Attributes:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                line, written = self._line, self._read_name()
                key, value = written.lower(), self._read_name() if self._accept("=") else "true"
                is_miscased = key == "dir" and value != value.lower() and value.lower() in ("both", "back", "none")
                if is_miscased or (key != written and key in ("dir", "arrowhead", "arrowtail", "style")):
                    problem = (
                        f"{excerpt(f'{written}={value}')} is ignored, as in Graphviz, which needs it in lower case"
                    )
                    warnings.warn(f"line {line}: {problem}", HtcalgWarning, stacklevel=2)
                    if key == written:
                        attributes[key] = ""
                elif key in _MEANINGFUL:
                    attributes[key] = value
                _ = self._accept(",") or self._accept(";")
        return attributes

    def _read_operand(self) -> tuple[dict[str, None], str]:
        """The nodes, and whether they stand as a "subgraph", a "list" with commas or one "node"."""
        if self._kind in ("subgraph", "{"):
            scope = _Scope()
            if self._accept("subgraph") and self._kind == "name":
                scope = self._scopes[-1].named.setdefault(self._read_name(), scope)
            self._read_body(scope)
            return scope.members, "subgraph"
        names: dict[str, None] = {}
        while not names or self._accept(","):
            line, name = self._line, self._read_name()
            if not names and self._accept("="):
                self._read_name()
                break
            while self._accept(":"):
                self._read_name()
            if name not in self.nodes:
                self.builder.add_vertex(name, line)
                self.nodes[name], self.first_lines[name] = self._defaults("node"), line
            for scope in self._scopes:
                scope.members[name] = None
            names[name] = None
        return names, "list" if len(names) > 1 else "node"

    def _read_statement(self) -> None:
        left, form = self._read_operand()
        links: list[tuple[str, str, str, int]] = []
        while self._kind == "arrow":
            arrow, line = self._value, self._line
            if (links and form == "list") or (not left and form != "subgraph"):
                fail(line, "this arrow does not begin a statement in DOT; end the one before it with a semicolon")
            self._accept("arrow")
            right, form = self._read_operand()
            if not right and form != "subgraph":
                fail(line, "expected a node after the arrow, found an attribute")
            self._edges_met += len(left) * len(right)
            check_edge_count(self._edges_met, line)
            if left and right:
                links += [(tail, arrow, head, line) for tail in left for head in right]
            left = right
        attributes = self._read_attributes()
        if not links and form != "subgraph":
            for name in left:
                self.nodes[name] |= attributes
        defaults = self._defaults("edge")
        for tail, arrow, head, line in links:
            # A strict graph merges a repeated edge into the first.
            key = (tail, arrow, head) if self._strict else len(self.edges)
            self.edges.setdefault(key, DotEdge(tail, arrow, head, dict(defaults), line)).attributes.update(attributes)
