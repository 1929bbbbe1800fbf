"""semopy's model syntax: lavaan's, with commas between several variables on a side, commands, and other defaults."""

from __future__ import annotations

import re

from htcalg.formats.graphs.builder import brief, fail
from htcalg.formats.graphs.lavaan_calls import Call
from htcalg.formats.graphs.lavaan_syntax import CONTINUOUS, Syntax
from htcalg.formats.graphs.lavaan_table import Options, Table
from htcalg.models.table import COVARIANCE
from htcalg.report import IN_NOTE, name_list


def as_lavaan(text: str) -> str:
    """The same formulas on the same lines."""
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        code = line.partition("#")[0].strip()
        if (command := re.fullmatch(r"([A-Z]++)\((.*)\)(.*)", code)) is None:
            lines.append(code.replace(",", " + "))
        elif command.group(1, 2) == ("DEFINE", "latent"):
            measured = re.findall(r"[\w.]++", " ".join(re.findall(r"^([^#~\n]*)=~", text, re.M)))
            lines.append(
                "; ".join(f"{name} =~ 0" for name in re.findall(r"[^\s,]+", command[3]) if name not in measured)
            )
        elif command[1] == "START":
            lines.append("")
        else:
            advice = CONTINUOUS if command[1] == "DEFINE" else "delete it, or write an equality as a == b"
            fail(number, f"semopy's {brief(code)} is not read; {advice}")
    return "\n".join(lines)


def call_in(script: str) -> Call:
    mimics_lavaan = bool(re.search(r"^[^#\n]*\bmimic_lavaan\s*+=\s*+True", script, re.M))
    return Call(options=Options(auto_cov_y=mimics_lavaan, auto_fix_single=False))


def drop_predictor_covariances(table: Table, syntax: Syntax) -> None:
    """They are no parameters in semopy, which takes them from the sample."""
    written, outcomes = len(table.terms), {row.edge[1] for row in table.rows if row.edge}
    predictors = set(table.observed) - outcomes
    dropped = [
        row for row in table.rows[written:] if row.op == COVARIANCE and row.lhs != row.rhs and row.lhs in predictors
    ]
    unwanted = set(dropped)
    table.rows[written:] = [row for row in table.rows[written:] if row not in unwanted]
    note = "read as semopy's syntax, where outcomes covary only if the model says so"
    if len(predictors) > 1:
        names = name_list([name for name in table.observed if name in predictors], style=IN_NOTE)
        note += f". The same was assumed of the predictors {names}, whose covariances semopy takes from the sample"
        note += "; write a ~~ b for each pair that may covary"
    syntax.notes.append((table.terms[0].line if table.terms else 1, note))
