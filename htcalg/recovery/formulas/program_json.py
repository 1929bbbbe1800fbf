"""Steps as JSON, and back. docs/formulas.md describes the form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from htcalg.algebra.numbers import number_text, parse_number
from htcalg.algebra.sparse import Terms, add_product
from htcalg.algebra.variables import mean_position, moment_name, sigma_position
from htcalg.errors import InputError, excerpt
from htcalg.recovery.formulas.program import Answer, Program, Step


def symbol_name(program: Program, symbol: int) -> str:
    return moment_name(*program.observed[symbol]) if symbol in program.observed else f"t{symbol}"


def answer_json(program: Program, answer: Answer) -> list[str | None]:
    return [None if k is None else symbol_name(program, k) for k in answer.symbols]


def steps_json(program: Program, symbols: Iterable[int]) -> list[dict[str, Any]]:
    def polynomial(terms: Terms) -> list[list[str]]:
        return [[number_text(c), *(symbol_name(program, k) for k in monomial)] for monomial, c in terms.items()]

    return [
        {
            "rows": [[[k, polynomial(row[k])] for k in sorted(row)] for row in step.rows],
            "outputs": {f"t{k}": list(place) for k, place in step.outputs.items() if program.made_by.get(k) is step},
        }
        for step in program.steps_for(symbols)
    ]


def read_steps(
    steps: Sequence[Mapping[str, Any]], answers: Iterable[Sequence[str | None]], observed: int
) -> tuple[Program, list[Answer]]:
    """The program of saved `steps` on that many variables, and each saved `answer` in its symbols."""
    program, symbols = Program({}), dict[str, int]()

    def symbol(name: str) -> int:
        if name not in symbols:
            moment: Any = sigma_position(name) or (mean_position(name), None)
            if moment[0] is None or max(moment[0], moment[1] or 0) >= observed:
                raise InputError(f"steps: {excerpt(name)} is neither a moment nor made by an earlier step")
            program.observed[symbols.setdefault(name, len(symbols))] = moment
        return symbols[name]

    def polynomial(saved: Sequence[Sequence[str]]) -> Terms:
        terms: Terms = {}
        for number, *names in saved:
            if (c := parse_number(number)) is None:
                raise InputError(f"steps: {excerpt(number)} is not a number")
            add_product(terms, {tuple(sorted(map(symbol, names))): c}, {(): 1})
        return terms

    try:
        for saved in steps:
            rows = tuple({column: polynomial(terms) for column, terms in row} for row in saved["rows"])
            width, outputs = 1 + max(column for row in rows for column in row) - len(rows), {}
            for name, (i, j) in saved["outputs"].items():
                if (
                    name in symbols
                    or name[:1] != "t"
                    or i not in range(len(rows))
                    or j not in range(width + len(saved["outputs"]))
                ):
                    raise InputError(f"steps: {excerpt(name)} is not a new symbol with a place in the solution")
                outputs[symbols.setdefault(name, len(symbols))] = int(i), int(j)
            if any(type(column) is not int or column < 0 for row in rows for column in row):
                raise InputError("steps: a column is not a whole number")
            end = len(rows) + 1 + max(j for _, j in outputs.values())
            step = Step(tuple({k: terms for k, terms in row.items() if k < end} for row in rows), outputs, False)
            program.made_by |= dict.fromkeys(outputs, step)
        return program, [Answer(tuple(None if name is None else symbol(name) for name in each)) for each in answers]
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("steps: each needs rows of [column, terms] and its outputs") from None
