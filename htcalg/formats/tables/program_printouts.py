"""Matrices as NumPy and Stata print them, or inside an R script, reduced to plain tables."""

from __future__ import annotations

import json
import re

from htcalg.errors import InputError, excerpt

_ARRAY = re.compile(r"\s*(?:(?:np\.|numpy\.)?(?:array|matrix)\()?\[((?:\s*\[[^\[\]]*\],?|\s*\.\.\.,?)++)\s*\]")
_ARRAY_END = re.compile(r"(?:(?:,\s*(?:dtype=[\w.]+|shape=\([0-9, ]+\)))*\))?\s*")
_STATA_RULE = re.compile(r"^-{3,}\+-{3,}\s*?$", re.MULTILINE)
_QUOTED_NUMBERS = re.compile(r"""(['"])((?=[\s,]*[-+.0-9])[-+.,0-9eE\s]+)\1""")
_GET_COV = re.compile(r"getCov\(((?:[^()]|\([^()]*\))*+)\)")
_VECTOR = re.compile(r",\s*(names|sds)\s*=\s*c\(([^()]*)\)")


def plain_table(text: str) -> str:
    """The text without the wrapping of a known printout. Other text, JSON included, is returned as it is."""
    if (array := _ARRAY.match(text)) and _ARRAY_END.fullmatch(text, array.end()) and not _is_valid_json(text):
        if "..." in array[1]:
            raise InputError("NumPy shortened this printout with '...'; write the matrix with numpy.savetxt")
        return "\n".join(" ".join(row.replace(",", " ").split()) for row in re.findall(r"\[([^\]]*)\]", array[1]))
    if _STATA_RULE.search(text) and all(line.count("|") < 2 for line in text.split("\n")):
        return re.sub(r"(?m)^\. .*", "", text).replace("|", " ")
    if "getCov(" in text and _GET_COV.search(script := re.sub("#.*", "", text)):
        return _get_cov_table(script)
    return text


def _is_valid_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def _get_cov_table(script: str) -> str:
    calls = _GET_COV.findall(script)
    triangles = list(_QUOTED_NUMBERS.finditer(script))
    if len(calls) != 1 or len(triangles) != 1:
        raise InputError("this is an R script, and is read only if it has one getCov call and one quoted triangle")
    _, _, others = _QUOTED_NUMBERS.sub("x", _VECTOR.sub("", calls[0])).partition(",")
    if others.strip():
        raise InputError(
            f"this is an R script, and getCov's {excerpt(others.strip())} is not read; "
            "write names = c(...) and sds = c(...) only, or save the matrix with write.csv"
        )
    table = "\n" * script.count("\n", 0, triangles[0].start()) + triangles[0][2].replace(",", " ")
    for key, items in _VECTOR.findall(calls[0]):
        table += f"\n{key}: " + " ".join(re.findall(r"""[^\s,'"]+""", items))
    return table
