"""Testing a conjecture on many graphs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from htcalg.batch.inputs import Graphs
from htcalg.batch.result_file import read_results
from htcalg.batch.result_stream import is_stream
from htcalg.batch.runner import run_batch
from htcalg.errors import InputError, excerpt
from htcalg.formats.files import Path
from htcalg.frozen import freeze, thaw
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.report import SCHEMA, Block, Result, abridge, count


@dataclass(frozen=True, repr=False)
class Counterexamples(Result):
    """`graphs` are those that fail, smallest first. `unresolved` has the records of those with no answer."""

    graphs: tuple[MixedGraph, ...]
    confirmed: int
    not_applicable: int
    unresolved: tuple[Any, ...]

    @property
    def holds(self) -> bool | None:
        """False with a counterexample; otherwise None unless every graph that it applies to was confirmed."""
        return False if self.graphs else None if self.unresolved or not self.confirmed else True

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "holds": self.holds,
            "counterexamples": [graph.to_dict() for graph in self.graphs],
            "confirmed": self.confirmed,
            "not_applicable": self.not_applicable,
            "unresolved": thaw(self.unresolved),
        }

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield (
            f"{count(len(self.graphs), 'counterexample')}; {self.confirmed:,} confirmed, "
            f"{self.not_applicable:,} not applicable, {len(self.unresolved):,} unresolved."
        )
        shown, rest = abridge(self.graphs, full, "counterexamples")
        yield "\n".join(f"  {graph}" for graph in shown)
        yield rest
        for record in self.unresolved[:1]:
            yield f"The first unresolved is number {record['id']}: {record.get('message', 'the predicate gave None')}"


def find_counterexamples(
    predicate: Callable[[MixedGraph], bool | None], graphs: Graphs, *, output: Path | None = None, **options: Any
) -> Counterexamples:
    """The graphs for which the predicate is False, by number of vertices and then of edges.

    This is `run_batch`, with the same options; give `output` to make the run resumable. A predicate that raises
    `NotApplicableError` skips its graph. One that returns None, fails or hits a limit leaves it unresolved.
    """
    if output is not None and is_stream(output):
        raise InputError(f"{os.fspath(output)}: the results are read back, so they must go to a regular file")
    failing, unresolved, confirmed = [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        output = os.path.join(folder, "results.jsonl") if output is None else output
        statuses = run_batch(graphs, partial(_truth, predicate), output, **options)
        for record in read_results(output):
            if record.get("value") is True:
                confirmed += 1
            elif record.get("value") is False:
                graph = MixedGraph.from_dict(record["graph"])
                failing.append((len(graph.vertices), len(graph.directed + graph.bidirected), record["id"], graph))
            elif record["status"] != "not-applicable":
                unresolved.append(record)
    return Counterexamples(
        tuple(entry[-1] for entry in sorted(failing)),
        confirmed,
        statuses.get("not-applicable", 0),
        freeze(sorted(unresolved, key=lambda record: record["id"])),
    )


def _truth(predicate: Callable[[MixedGraph], Any], graph: MixedGraph) -> bool | None:
    value = predicate(graph)
    # A result object is always truthy, and would confirm any conjecture.
    if value is not None and value not in (True, False):
        raise TypeError(f"a predicate must return True, False or None, not {excerpt(value)}")
    return None if value is None else bool(value)
