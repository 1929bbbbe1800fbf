"""Telling a graph's format from its content, and finding a model that is quoted in an R script."""

from __future__ import annotations

import re

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import SMALL_TILDE, fail, line_at
from htcalg.formats.graphs.r_calls import unescaped

_BLANKS = r"(?:\s+|\#[^\n]*|//[^\n]*|/\*.*?\*/)*+"
_TITLE = r'(?:\s++[\w.-]++|\s*+"(?:[^"\\]|\\.)*+")?'
_HEADER = re.compile(rf"{_BLANKS}(?:strict\s+)?(p?dag|mag|pag|digraph|graph){_TITLE}{_BLANKS}\{{", re.I | re.S)
_TETRAD = re.compile(r"^[ \t]*+Graph (?:Nodes|Edges):", re.I | re.M)
_OTHER_FORMATS = {
    "GML": re.compile(r"\s*+graph\s*+\[\s*+(?:directed|node|multigraph|name|label|comment)\s", re.I),
    "a call of ggm or ggdag": re.compile(r"\s*+(?:[\w.]++\s*+(?:<-|=)\s*+)?(?:\w++::)?(?:DAG|dagify|makeMG)\s*+\("),
    "XML": re.compile(r"\s*+<[?!\w]"),
}
# A quote that is never closed takes the rest of its line, or of the script, so that no text is scanned twice.
_COMMENT_OR_NAME = re.compile(r'\#[^\n]*|"(?:[^"\\\n]|\\.)*+"?')
_R_PIECE = re.compile(
    r"""\#[^\n]* | \b(?:equal|label)\([^)\n]*
    | (?:\A|[=(,\[]|<-) (?:\s+|\#[^\n]*)*+ (?P<quote>["']) (?P<body>(?:(?!(?P=quote))[^\\]|\\.)*+) (?P<end>["'])?""",
    re.VERBOSE | re.S,
)
_R_STATEMENT = re.compile(r"""^[ \t]*+[\w.$]++[ \t]*+(?:(?:<-|=)\s*+(?:["'#]|[\w.:]++\()|(?:::\w++)?\()""", re.M)
_R_MATRIX_L = re.compile(r"^L *+(?:=|<-) *+(?:t\()?matrix\(", re.M)
_LONE_STRING = re.compile(r"""\s*+(?:'[^']*+'|"[^"\n]*+\n[^"]*+")\s*+\Z""")
_FORMULA = re.compile(r"\w\s*+[=<]?[~\u02dc]")
_OLD_DAGITTY_VERTEX = re.compile(r"(\S++)\s++[1EOAUS]{1,4}(?:\s*+@\S*+)?")
_MATRIX_TITLE = re.compile(r"^[ \t#>$]*+([LO])[ \t:=,;]*+$", re.M)


def detect_format(text: str) -> str:
    """The format of any text but JSON."""
    if header := _HEADER.match(text):
        return "dot" if header[1].lower().endswith("graph") else "text"
    if _TETRAD.search(text):
        return "tetrad"
    for name, pattern in _OTHER_FORMATS.items():
        if pattern.match(text):
            raise InputError(f"this is {name}, which is not read; save the graph as DOT or dagitty")
    code = _COMMENT_OR_NAME.sub(lambda found: "" if found[0][0] == "#" else "_", text)
    if is_r_matrix_code(code):
        return "semid"
    if "~" in code and not is_old_dagitty(text):
        return "lavaan"
    if re.search("->|<-|--|[→←↔]", code):
        return "text"
    if SMALL_TILDE in code:
        return "lavaan"
    lines = [line for line in map(str.strip, re.sub(r"\[[^\[\]]*+\]", "", code).split("\n")) if line]
    is_header_alone = len(lines) == 1 and lines[0][0] in ",;"
    if is_header_alone:
        fail(1, "this is the header of a table, and its rows are missing")
    if len(lines) < 2 or not any(re.search(r"[\s,;]", line.rstrip(",;")) for line in lines):
        return "text" if split_matrix_pair(text) is None else "semid"
    # Lines of several words without an arrow are a table of some kind, and never a heap of lone vertices.
    if is_old_dagitty(text):
        return "dagitty"
    return "ggm" if split_matrix_pair(text) is None else "semid"


def is_r_matrix_code(code: str) -> bool:
    return bool(re.search(r"\b(?:matrix|rbind|cbind)\s*+\(", code))


def is_old_dagitty(text: str) -> bool:
    """Whether the text opens with lines such as `age A @0.1,0.9`."""
    first_block = re.split(r"\n[ \t]*+\n", text.strip(), maxsplit=1)[0].split("\n")
    lines = [_OLD_DAGITTY_VERTEX.fullmatch(line.strip()) for line in first_block]
    if not lines[0] or re.search("->|<-", text):
        return False
    # The rows of a 2 × 2 matrix look the same.
    return "@" in lines[0][0] or (all(lines) and any(line[1] not in ("0", "1") for line in lines if line))


def split_matrix_pair(text: str) -> dict[str, tuple[int, str]] | None:
    """The blocks L and O, each with the number of its first line; None if the text is not two blocks."""
    if len(parts := _MATRIX_TITLE.split(text, maxsplit=2)) == 5 and parts[1] != parts[3]:
        if not (re.search(r"\d|TRUE|FALSE", parts[2]) and re.search(r"\d|TRUE|FALSE", parts[4])):
            return None
        if re.search(r"^[ \t]*+\d", parts[0], re.M):
            return None
        first = parts[0].count("\n") + 1
        return {parts[1]: (first, parts[2]), parts[3]: (first + parts[2].count("\n"), parts[4])}
    blocks: list[tuple[int, list[str]]] = []
    in_block = False
    for number, line in enumerate(text.split("\n"), start=1):
        is_row = bool(line.strip(" \t,;")) and not line.lstrip().startswith(("#", ">"))
        if is_row and not in_block:
            blocks.append((number, []))
        if is_row:
            blocks[-1][1].append(line)
        in_block = is_row
    if len(blocks) != 2 or not 2 <= len(blocks[0][1]) == len(blocks[1][1]):
        return None
    if not all(re.search(r"[^\s,;][\s,;]", rows[-1].strip()) for _, rows in blocks):
        return None
    # The halves of one table with an empty row in its middle are wider than they are high.
    last_row = re.split(r"[\s;]+" if ";" in blocks[1][1][-1] else r"[\s,]+", blocks[1][1][-1])
    if sum(bool(re.fullmatch(r"[\d.,]+", cell)) for cell in last_row) > len(blocks[1][1]):
        return None
    return {name: (number, "\n".join(rows)) for name, (number, rows) in zip("LO", blocks, strict=True)}


def unwrap_script(text: str) -> str:
    """The one model that an R script quotes, on the lines where it stood; any other text as it is."""
    if _LONE_STRING.match(text):
        text = text.replace(text.lstrip()[0], "=" + text.lstrip()[0], 1)
    elif _HEADER.match(text) or _R_MATRIX_L.search(text) or not _R_STATEMENT.search(text):
        return text
    models = [
        piece
        for piece in _R_PIECE.finditer(text)
        if piece["body"] and (_FORMULA.search(piece["body"]) or _HEADER.match(piece["body"]))
    ]
    if not models:
        return text
    model, line = models[0], line_at(text, models[0].start("body"))
    if not model["end"]:
        fail(line, f"the quote before {excerpt(model['body'].strip())} is never closed")
    if len(models) > 1:
        fail(line_at(text, models[1].start("body")), f"a second model, after the one on line {line}; keep only one")
    return "\n" * (line - 1) + unescaped(model["body"])
