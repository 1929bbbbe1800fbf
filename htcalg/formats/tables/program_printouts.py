"""Matrices as NumPy, Stata and knitr print them, or inside SPSS syntax, reduced to plain tables."""

from __future__ import annotations

import json
import re

from htcalg.errors import InputError

_ARRAY = re.compile(r"\s*(?:(?:np\.|numpy\.)?(?:array|matrix)\()?\[((?:\s*\[[^\[\]]*\],?|\s*\.\.\.,?)++)\s*\]")
_ARRAY_END = re.compile(r"(?:(?:,\s*(?:dtype=[\w.]+|shape=\([0-9, ]+\)))*\))?\s*")
_STATA_RULE = re.compile(r"^-{3,}\+-{3,}\s*?$", re.MULTILINE)
_KNITR = re.compile(r"^[ \t]*(?:##|#>)(?: |$)", re.MULTILINE)
_MATRIX_DATA = re.compile(r"^\s*MATRIX DATA\b(.*?)^\s*BEGIN DATA\b\.?(.*?)^\s*END DATA", re.I | re.M | re.S)
_ROW = re.compile(r"[^\s,;]*(?:[\s,;]++[-.0-9]++)++[\s,;]*")
_VECTORS = ("MEAN", "SD", "STDDEV", "N", "N_VECTOR")


def plain_table(text: str) -> str:
    """The text without the wrapping of a known printout. Other text, JSON included, is returned as it is."""
    if (array := _ARRAY.match(text)) and _ARRAY_END.fullmatch(text, array.end()) and not _is_valid_json(text):
        if "..." in array[1]:
            raise InputError("NumPy shortened this printout with '...'; write the matrix with numpy.savetxt")
        return "\n".join(" ".join(row.replace(",", " ").split()) for row in re.findall(r"\[([^\]]*)\]", array[1]))
    if "MATRIX DATA" in text.upper() and (syntax := _MATRIX_DATA.search(text)):
        return _matrix_data(text, syntax)
    lines = text.split("\n")
    # Only where the numbers are behind the prefix is it output, and not a comment.
    printed = [line for line in lines if _KNITR.match(line) and re.search(r"[0-9]\s*$", line)]
    if len(printed) > 1 and not any(_ROW.fullmatch(line) for line in lines if "#" not in line):
        text = "\n".join(_KNITR.sub("", line) if _KNITR.match(line) else "" for line in lines)
    text = re.sub(r"(?m)^(?:>|>>>) [A-Za-z].*", "", text)
    if _STATA_RULE.search(text) and all(line.count("|") < 2 for line in text.split("\n")):
        return re.sub(r"(?m)^\. .*", "", text).replace("|", " ")
    return text


def _is_valid_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def _matrix_data(text: str, syntax: re.Match[str]) -> str:
    """SPSS's MATRIX DATA as a header and rows that name their statistic, on the lines where they stood."""
    command = syntax[1].upper()
    variables = re.search(r"(?i)VARIABLES\s*=?([^/]*)", syntax[1])
    names = variables[1].strip().rstrip(".").replace(",", " ").split() if variables else []
    if not names or "TO" in map(str.upper, names) or re.search(r"/\s*(?:SPLIT|FACTORS)", command):
        raise InputError("MATRIX DATA is read only if it lists each variable by name, and has no SPLIT or FACTORS")
    rows = [line.replace(",", " ").split() for line in syntax[2].split("\n")]
    contents = re.search(r"/\s*CONTENTS\s*=?([^/.]*)", command)
    kinds = iter(contents[1].split() if contents else ["CORR"])
    names = [name for name in names if name.upper() != "ROWTYPE_"]
    has_diagonal, kind, left = "NODIAG" not in command, "", 0
    matrix: list[list[str]] = []
    for row in filter(None, rows):
        if not row[0][0].isalpha():
            if not left:
                kind = next(kinds, "")
                left = 1 if kind in (*_VECTORS, "N_SCALAR") else len(names) - (not has_diagonal)
            row.insert(0, kind)
            left -= 1
        row[0] = row[0].upper()
        matrix += [row] * (row[0] in ("CORR", "COV"))
    for position, row in enumerate(matrix):
        shift = not has_diagonal and "UPPER" not in command
        row.insert(1, names[(position + shift) % len(names)])
    size = re.search(r"/\s*N\s*=?\s*([0-9]+)", command)
    header = "\n" * (text.count("\n", 0, syntax.start(2))) + " ".join(names)
    return header + "\n".join(map(" ".join, rows)) + (f"N = {size[1]}" if size else "")
