"""Graph text: dagitty's edge syntax, with commas and `#` comments allowed.

    graph     = [header "{"] statements ["}"]
    statement = name "=" name | operand [attributes] {arrow operand [attributes]}
    operand   = name | "{" statements "}"

Newlines, commas and semicolons separate statements, but none is needed.
"""

from __future__ import annotations

import re
import warnings
from typing import Any, NoReturn

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.graphs.text_slips import Written, listed_beside_an_arrow, other_notation
from htcalg.limits import MAX_EDGES, MAX_GRAPH_BYTES, MAX_NESTING, MAX_VERTICES

# Marks such as accents and vowel signs are part of a word, though \w leaves them out.
_WORD = r"[\w.\u0300-\u036f\u0900-\u0dff\u0e00-\u0eff]+"
_BARE_NAME = rf"{_WORD}(?:-{_WORD})*"
_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
# In dagitty a backslash escapes nothing but a quote.
_DAGITTY_QUOTED = r'"(?:\\"|[^"\n])*+"'
_TOKEN = re.compile(
    rf"""(?:\s+|\#[^\n]*)*+(?:
      (?P<circle>(?<=[\w"][ \t])(?:o->|o-o|<-o)(?=[ \t][\w"]) | <-@ | @->|@-[@-]|--@)
    | (?P<name>{_BARE_NAME}) | (?P<quoted>{_QUOTED}) | (?P<arrow><->|->|<-(?!-)|[→←↔])
    | (?P<separator>[,;]) | (?P<attributes>\[(?:{_QUOTED}|[^\]"\[])*+\]) | (?P<mark>[{{}}=])
    | (?P<end>\Z) | (?P<other><?-+>?|.))""",
    re.VERBOSE,
)
_ATTRIBUTE = re.compile(rf'({_QUOTED}|[^\s,;="\[\]]+)(?:\s*=\s*({_QUOTED}|[^\s,;"\]]*))?')
_HEADER = re.compile(
    rf"(?:\s+|#[^\n]*)*+(?:strict\s+)?(dag|pdag|mag|pag|graph|digraph)(?:\s+(?:{_BARE_NAME}|{_QUOTED}))?\s*\{{",
    re.IGNORECASE,
)
_ENDS_IN_AN_EDGE = re.compile(r"(?:->|<-|[→←↔])[ \t]*[\w.-]+[ \t]+\Z")
_LEADS_TO_AN_EDGE = re.compile(r"[\w.-]++[ \t]++[\w.]++(?:-\w++)*+[ \t]*+(?:->|<-|[→←↔])")
_ARROWS = {"→": "->", "←": "<-", "↔": "<->"}
_LATENT = {"latent", "l", "unobserved", "u"}
_HARMLESS = {"exposure", "e", "source", "outcome", "o", "target", "adjusted", "a", "pos", "label", "eps"}
_TETRAD_ARROW = "arrows are ->, <- and <->, and Tetrad's text begins with Graph Nodes:"
_ADVICE = {"-->": _TETRAD_ARROW, "<--": _TETRAD_ARROW, "'": "a name goes in double quotes"}


def format_name(name: str) -> str:
    """The name as graph text writes it: quoted if it must be."""
    if re.fullmatch(_BARE_NAME, name) and name not in ("o", "o-o", "NA"):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _unquote(token: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.startswith('"') else token


def split_names(text: str) -> list[str]:
    """The names in a list such as `a, b "c d"`."""
    return [_unquote(token) for token in re.findall(rf'{_QUOTED}|[^\s,<≺{{}}"]+', text)]


def parse_graph_text(text: str) -> dict[str, Any]:
    """The keyword arguments of `MixedGraph` that the text describes."""
    if len(text) > MAX_GRAPH_BYTES:
        raise InputError(f"the graph text is larger than {MAX_GRAPH_BYTES >> 20} MB, which is the limit")
    parser = _Parser(text.removeprefix("\ufeff"))
    if not parser.header and (slip := other_notation(parser.text)):
        parser.fail(slip[1], slip[0])
    parser.read_graph()
    parser.question_lone_names()
    return {
        "vertices": list(parser.vertices),
        "directed": parser.directed,
        "bidirected": parser.bidirected,
        "latent": parser.latent,
    }


def _note(message: str) -> None:
    warnings.warn(message, HtcalgWarning, stacklevel=2)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.vertices: dict[str, None] = {}
        self.directed: list[tuple[str, str]] = []
        self.bidirected: list[tuple[str, str]] = []
        self.latent: list[str] = []
        # Lone names that only blanks separate from an edge.
        self.beside_edges: list[str] = []
        self.header = _HEADER.match(text)
        self.is_dagitty = bool(self.header and self.header[1].lower().endswith("dag"))
        self.statements: list[Written] = []
        tokens = (
            re.compile(_TOKEN.pattern.replace(_QUOTED, _DAGITTY_QUOTED), _TOKEN.flags) if self.is_dagitty else _TOKEN
        )
        self.tokens = tokens.finditer(text, self.header.end() if self.header else 0)
        self.kind = self.value = ""
        self.start = self.last_end = 0
        self.advance()

    def advance(self) -> None:
        token, self.last_end = next(self.tokens), self.start + len(self.value)
        self.kind = token.lastgroup or ""
        self.value, self.start = token[self.kind], token.start(self.kind)

    def fail(self, problem: str, at: int | None = None) -> NoReturn:
        at = self.start if at is None else at
        line, column = self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)
        raise InputError(f"line {line}, column {column}: {problem}")

    def unexpected(self, wanted: str) -> NoReturn:
        if self.kind == "circle" or self.value in ("--", "---"):
            before = self.text[max(0, self.start - 80) : self.start].replace("{", " ").split()[-1:]
            after = self.text[self.start + len(self.value) :][:80].replace("}", " ").split()[:1]
            problem = "circle mark in" if self.kind == "circle" else "undirected edge"
            self.fail(f"{problem} {' '.join([*before, self.value, *after])}: a mixed graph has only -> and <->")
        if self.kind == "other" and self.value in '"[':
            self.fail(f"{self.value} is never closed")
        if self.value in _ADVICE:
            self.fail(f"found {excerpt(self.value)}; {_ADVICE[self.value]}")
        found = "the end of the text" if self.kind == "end" else excerpt(self.value)
        self.fail(f"expected {wanted}, found {found}")

    def read_graph(self) -> None:
        if self.header:
            if self.header[1].lower() in ("mag", "pag"):
                self.fail(f"a {self.header[1].upper()} stands for a class of models, not for one", 0)
            self.read_group(self.header.end() - 1, 1)
            while self.kind == "separator":
                self.advance()
        else:
            self.read_statements(0)
        if self.kind != "end":
            self.unexpected("the end of the graph")

    def read_statements(self, depth: int) -> list[str]:
        mentioned: list[str] = []
        while self.kind != "end" and (self.kind, self.value) != ("mark", "}"):
            if self.kind == "separator":
                self.advance()
            else:
                mentioned += self.read_statement(depth)
        return list(dict.fromkeys(mentioned))

    def read_group(self, opened_at: int, depth: int) -> list[str]:
        if depth > MAX_NESTING:
            self.fail(f"groups are nested more than {MAX_NESTING} deep")
        names = self.read_statements(depth)
        if self.kind == "end":
            self.fail("missing closing brace for this {", opened_at)
        self.advance()
        return names

    def read_operand(self, depth: int) -> list[str]:
        kind, value, start = self.kind, self.value, self.start
        if kind not in ("name", "quoted") and value != "{":
            self.unexpected("a vertex name")
        self.advance()
        if kind == "mark":
            return self.read_group(start, depth + 1)
        if self.value == "=" and value == "bb":
            self.advance()
            if self.kind not in ("name", "quoted"):
                self.unexpected("a bounding box")
            self.advance()
            return []
        if value == "graph" and self.kind == "attributes" and re.match(r"\[\s*bb\s*=", self.value):
            self.advance()
            return []
        name = value[1:-1].replace('\\"', '"') if self.is_dagitty and kind == "quoted" else _unquote(value)
        self.vertices[name] = None
        if len(self.vertices) > MAX_VERTICES:
            self.fail(f"the graph has more than {MAX_VERTICES:,} vertices, which is the limit", start)
        return [name]

    def read_statement(self, depth: int) -> list[str]:
        first = self.start
        left = self.read_operand(depth)
        mentioned, arrows = list(left), []
        if not depth and len(left) == 1 and self.kind not in ("arrow", "attributes"):
            before, after = self.text[max(0, first - 80) : first], self.text[first : first + 300]
            if _ENDS_IN_AN_EDGE.search(before) or _LEADS_TO_AN_EDGE.match(after):
                self.beside_edges += left
        if self.kind == "attributes":
            self.read_vertex_attributes(left)
        while self.kind == "arrow":
            arrow, start = _ARROWS.get(self.value, self.value), self.start
            self.advance()
            right = self.read_operand(depth)
            self.add_edges(left, arrow, right, start)
            if self.kind == "attributes":
                self.read_edge_attributes(start)
            mentioned += right
            arrows.append(arrow)
            left = right
        if depth == bool(self.header):
            self.statements.append(Written(mentioned, arrows, first, self.last_end))
        return mentioned

    def read_attributes(self) -> set[str]:
        """The flags that are switched on."""
        pairs = _ATTRIBUTE.findall(self.value[1:-1])
        self.advance()
        flags = set()
        for key, value in ((_unquote(key), _unquote(value)) for key, value in pairs):
            is_on = value.lower() not in ("0", "false", "no")
            if not is_on and key in (*_LATENT, "selected", "s"):
                reading = "so it was read as set" if self.is_dagitty else "but outside dag { } it was read as not set"
                _note(f"dagitty ignores the value in [{key}={value}], {reading}; delete the attribute to unset it")
                is_on = self.is_dagitty
            elif is_on and self.is_dagitty and key.lower() in _LATENT and key not in _LATENT:
                _note(f"[{key}] was read as latent, although dagitty knows it only in lower case")
            if is_on:
                flags.add(key.lower())
        return flags

    def read_edge_attributes(self, at: int) -> None:
        flags = self.read_attributes()
        if flags & _LATENT:
            self.fail("these attributes belong to the edge; mark a latent vertex in its own statement", at)
        if flags & {"dir", "arrowhead", "arrowtail"}:
            self.fail("dir, arrowhead and arrowtail belong to DOT; in graph text the arrow is ->, <- or <->", at)

    def read_vertex_attributes(self, names: list[str]) -> None:
        start = self.start
        flags = self.read_attributes()
        if flags & {"selected", "s"}:
            self.fail(f"selection variable {', '.join(names)}: selection changes the covariance matrix", start)
        if flags & _LATENT:
            self.latent += names
        for flag in sorted(flags - _LATENT - _HARMLESS):
            _note(f"the attribute {excerpt(flag)} of {', '.join(names)} is ignored; [latent] marks a latent vertex")

    def question_lone_names(self) -> None:
        """dagitty's syntax allows them anywhere, so slips of other kinds would pass as isolated vertices."""
        if name := listed_beside_an_arrow(self.text, self.statements):
            advice = "write {a b} -> c for several ends, or set a lone vertex apart with a semicolon"
            _note(f"{excerpt(name)} is no end of the arrow beside it, since a comma ends a statement; {advice}")
        if self.beside_edges:
            connected = {name for edge in self.directed + self.bidirected for name in edge}
            for name in [name for name in self.beside_edges if name not in connected][:1]:
                _note(f'{excerpt(name)} was read as an isolated vertex; quote a name with blanks, as in "screen time"')

    def add_edges(self, left: list[str], arrow: str, right: list[str], at: int) -> None:
        if len(self.directed) + len(self.bidirected) + len(left) * len(right) > MAX_EDGES:
            self.fail(f"the graph has more than {MAX_EDGES:,} edges, which is the limit", at)
        edges = self.bidirected if arrow == "<->" else self.directed
        for one in left:
            for other in right:
                if one == other:
                    self.fail(f"self-loop at {one}: a mixed graph has no edge from a vertex to itself", at)
                edges.append((other, one) if arrow == "<-" else (one, other))
