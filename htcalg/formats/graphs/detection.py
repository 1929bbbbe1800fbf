"""Telling a graph's format from its content, and finding a model that is quoted in an R script."""

from __future__ import annotations

import re

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import OTHER_TILDES, fail, line_at
from htcalg.formats.graphs.other_programs import refuse_other_programs
from htcalg.formats.r.syntax import unescaped

_BLANKS = r"(?:\s+|\#[^\n]*|//[^\n]*|/\*.*?\*/)*+"
_TITLE = r'(?:\s++[\w.-]++|\s*+"(?:[^"\\]|\\.)*+")?'
_HEADER = re.compile(rf"{_BLANKS}(?:strict\s+)?(p?dag|mag|pag|digraph|graph){_TITLE}{_BLANKS}\{{", re.I | re.S)
_TETRAD = re.compile(r"^[ \t]*+Graph (?:Nodes|Edges):", re.I | re.M)
_GML = re.compile(
    r"""(?:\s++|\#[^\n]*+|(?:Creator|Version)\s++(?:"[^"]*+"|\S++))*+
    graph\s*+\[\s*+(?:node\s*+\[|(?!bb\b)\w++\s++[-"\d\[])""",
    re.VERBOSE,
)
_XML = re.compile(r"\s*+<[?!\w]")
_FORMULA_CALL = re.compile(r"\b(?:dagify|DAG)\s*+\(")
_TRIPLE_QUOTED = re.compile(r"""(?<=[=(\s])(\"{3}|'{3})(.*?)(?:\1|\Z)""", re.S)
_PROMPT = re.compile(r"[ \t]*+(?:R?>|\+)(?: |$|(?=\w))")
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
_FORMULA = re.compile(r"\w\s*+[=<]?[~" + OTHER_TILDES + "]")
_OLD_DAGITTY_VERTEX = re.compile(r"(\S++)\s++[1EOAUS]{1,4}(?:\s*+@\S*+)?")
_MATRIX_TITLE = re.compile(r"^[ \t#>$]*+([LO])[ \t:=,;]*+$", re.M)


def detect_format(text: str) -> str:
    """The format of any text but JSON."""
    if header := _HEADER.match(text):
        return "dot" if header[1].lower().endswith("graph") else "text"
    if _TETRAD.search(text):
        return "tetrad"
    if _GML.match(text):
        return "gml"
    if _XML.match(text):
        if "<graphml" not in text:
            raise InputError("this is XML but not GraphML, and is not read; save the graph as GraphML, DOT or dagitty")
        return "graphml"
    code = _code(text)
    refuse_other_programs(code)
    if _FORMULA_CALL.search(code):
        return "dagify"
    if is_r_matrix_code(code):
        return "semid"
    # A table's empty corner shows that any arrow or tilde stands in a remark.
    if re.match(r"_?[,;][^\n<>~]++\n[^\n,;<>~]++[,;][ \t]*+\d", code) and split_matrix_pair(text) is None:
        return "ggm"
    if "~" in code and not is_old_dagitty(text):
        return "lavaan"
    if re.search("->|<-|--|[→←↔]", code):
        return "text"
    if any(tilde in code for tilde in OTHER_TILDES):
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


def _code(text: str) -> str:
    return _COMMENT_OR_NAME.sub(lambda found: "" if found[0][0] == "#" else "_", text)


def as_script(text: str) -> str:
    """A pasted R console as the code or the output that holds the graph, and Python's long strings as R's."""
    lines = text.split("\n")
    if any(re.match(r"[ \t]*+R?> ?[\w.]", line) for line in lines):
        prompts = [_PROMPT.match(line) for line in lines]
        code = "\n".join(line[found.end() :] if found else "" for line, found in zip(lines, prompts, strict=True))
        defines_matrix = re.search(r"\bL\s*+(?:=|<-)", code) and is_r_matrix_code(code)
        if defines_matrix or _FORMULA_CALL.search(code) or unwrap_script(code) != code:
            return code
        refuse_other_programs(_code(code))
        is_output = (not found or _MATRIX_TITLE.match(line) for line, found in zip(lines, prompts, strict=True))
        output = "\n".join(line if is_kept else "" for line, is_kept in zip(lines, is_output, strict=True))
        # Elsewhere such a line may be the rest of an arrow or an inequality.
        if re.match(r"\s*+R?>", text):
            return output
    if re.search(r"^[ \t]*+\w++ *+=.*?(?:\"{3}|'{3})", text, re.M) and not _HEADER.match(text):
        return _TRIPLE_QUOTED.sub(lambda found: '"' + found[2].replace('"', '\\"') + '"', text)
    return text


def is_semopy(text: str, script: str) -> bool:
    """Whether formulas are semopy's: its name is in the script, or they have what lavaan's syntax lacks."""
    own = r"^[ \t]*+(?:[\w.]++[ \t]*+,[\w., \t]++=?~|(?:DEFINE|START|BOUND|CONSTRAINT)\()"
    return bool(re.search(r"^[ \t]*+(?:from|import) semopy", script, re.M) or re.search(own, text, re.M))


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
    elif _HEADER.match(text) or _XML.match(text) or _R_MATRIX_L.search(text) or not _R_STATEMENT.search(text):
        return text
    models = [
        piece
        for piece in _R_PIECE.finditer(text)
        if piece["body"] and _is_model(piece["body"], text[max(0, piece.start() - 7) : piece.start()])
    ]
    outside = _R_PIECE.sub(lambda piece: "(" * piece[0].startswith("(") + "\n" * piece[0].count("\n"), text)
    if models and _FORMULA_CALL.search(outside):
        if not any(_HEADER.match(piece["body"]) for piece in models):
            return text
        fail(line_at(text, models[0].start("body")), "a quoted graph beside a call of dagify(); keep only one")
    if models and not _FORMULA.search(models[0]["body"]):
        refuse_other_programs(outside)
    if not models:
        return text
    model, line = models[0], line_at(text, models[0].start("body"))
    if not model["end"]:
        fail(line, f"the quote before {excerpt(model['body'].strip())} is never closed")
    if len(models) > 1:
        fail(line_at(text, models[1].start("body")), f"a second model, after the one on line {line}; keep only one")
    body = unescaped(model["body"])
    # DiagrammeR lets single quotes stand for double ones.
    return "\n" * (line - 1) + (body.replace("'", '"') if re.search(r"\b(?:grViz|DiagrammeR)\s*+\(", outside) else body)


def _is_model(quoted: str, function: str) -> bool:
    is_bare_graph = function == "dagitty" and re.search("->|<-", quoted)
    return bool(_FORMULA.search(quoted) or _HEADER.match(quoted) or _GML.match(unescaped(quoted)) or is_bare_graph)
