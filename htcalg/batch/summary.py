"""Tables from a result file, read once in constant memory."""

from __future__ import annotations

import csv
import heapq
import io
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from htcalg.batch.result_file import read_results
from htcalg.errors import InputError
from htcalg.formats.files import Path, describe
from htcalg.frozen import freeze, thaw
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.model import Model
from htcalg.report import SCHEMA, Block, Result, Table, count, frame

_TOP = 5
_COLUMNS = ("table", "key", "value", "graph")
_MEASURES = {"largest_polynomials": "terms", "slowest": "seconds"}


@dataclass(frozen=True, repr=False)
class Summary(Result):
    """`counts[table][key]` counts graphs, or polynomials for "polynomial_degree". `leaders` has the extremes."""

    records: int
    counts: Mapping[str, Mapping[str, int]]
    leaders: Mapping[str, tuple[Mapping[str, Any], ...]]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "records": self.records, **thaw(self.counts), **thaw(self.leaders)}

    def _rows(self) -> list[tuple[str, Any, Any, str]]:
        rows = [(table, key, value, "") for table, counts in self.counts.items() for key, value in counts.items()]
        for table, measure in _MEASURES.items():
            rows += [(table, row["id"], row[measure], row["graph"]) for row in self.leaders[table]]
        return rows

    def to_csv(self) -> str:
        """All tables in one: table, key (an id for the extremes), value, graph."""
        rows = self._rows()
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_COLUMNS)
        # A spreadsheet would run text that begins like a formula.
        writer.writerows([f"'{cell}" if str(cell).startswith(tuple("=+-@")) else cell for cell in row] for row in rows)
        return text.getvalue()

    def to_frame(self) -> Any:
        """A pandas DataFrame with the rows of `to_csv`."""
        return frame((dict(zip(_COLUMNS, row, strict=True)) for row in self._rows()), _COLUMNS)

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield f"{count(self.records, 'record')}."
        for table, counts in self.counts.items():
            yield Table((table.replace("_", " "), "count"), [(key, f"{number:,}") for key, number in counts.items()])
        for table, measure in _MEASURES.items():
            if rows := self.leaders[table]:
                yield f"{table.replace('_', ' ').capitalize()}:"
                cells = [(f"{row[measure]:,}", str(row["id"]), row["graph"][: None if full else 100]) for row in rows]
                yield Table((measure, "id", "graph"), cells)


def summarize(path: Path) -> Summary:
    """Counts by status, verdict and degree, the largest polynomials and the slowest graphs of a result file."""
    counts: dict[str, Counter[str]] = {"status": Counter()}
    leaders: dict[str, list[tuple[float, int, str]]] = {table: [] for table in _MEASURES}
    for record in read_results(path):
        try:
            for table, key in _categories(record):
                counts.setdefault(table, Counter())[str(key)] += 1
            terms = max((terms for _, terms in _polynomial_sizes(record) if terms), default=None)
            for heap, value in zip(leaders.values(), (terms, record["seconds"]), strict=True):
                known = record["graph"] or "model" in record
                if value is not None and known and (len(heap) < _TOP or (value, -record["id"]) > heap[0][:2]):
                    entry = (value + 0, -record["id"], _subject(record))
                    (heapq.heappush if len(heap) < _TOP else heapq.heapreplace)(heap, entry)
        except (KeyError, TypeError, AttributeError):
            raise InputError(f"{describe(path)}: the record with id {record['id']} is damaged") from None
    ordered = {
        table: {
            key: counter[key]
            for key in sorted(counter, key=lambda key: (not key.isdigit(), key.zfill(9) if key.isdigit() else key))
        }
        for table, counter in counts.items()
    }
    top = {
        table: [{"id": -negated, _MEASURES[table]: value, "graph": text} for value, negated, text in sorted(heap)[::-1]]
        for table, heap in leaders.items()
    }
    return Summary(counts["status"].total(), freeze(ordered), freeze(top))


def _subject(record: Mapping[str, Any]) -> str:
    if record["graph"]:
        return str(MixedGraph.from_dict(record["graph"]))
    return str(Model.from_dict(record["model"])).replace("\n", "; ")


def _categories(record: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    yield "status", record["status"]
    for key in ("verdict", "degree", "fibre_dimension"):
        if record.get(key) is not None:
            yield key, record[key]
    if "verdict" in record:
        yield "htc_identifiable", _word(record["htc"]["identifiable"])
    for key in ("verdict", "degree", "fibre_dimension") if "model" in record else ():
        if record["model"].get(key) is not None:
            yield f"model_{key}", record["model"][key]
    if "minimality" in record:
        yield "minimal", _word(record["minimality"]["minimal"])
    if "constraints" in record:
        yield "complete", _word(record["constraints"]["complete"])
    if "vanishing_ideal" in record:
        yield "complete", _word(record["vanishing_ideal"]["complete"])
        if record["htc"]["identifiable"]:
            yield "equals_model_ideal", _word(record["vanishing_ideal"]["equals_model_ideal"])
    if isinstance(record.get("value"), bool):
        yield "value", _word(record["value"])
    for degree, _ in _polynomial_sizes(record):
        yield "polynomial_degree", "not expanded" if degree is None else degree


def _word(answer: bool | None) -> str:
    return "undecided" if answer is None else "yes" if answer else "no"


def _polynomial_sizes(record: Mapping[str, Any]) -> list[tuple[int | None, int | None]]:
    if "constraints" in record:
        return [(degree, None) for degree in record["constraints"]["degrees"]]
    if "vanishing_ideal" in record:
        return list(zip(record["vanishing_ideal"]["degrees"], record["vanishing_ideal"]["terms"], strict=True))
    return [(generator["degree"], generator["terms"]) for generator in record.get("generators") or ()]
