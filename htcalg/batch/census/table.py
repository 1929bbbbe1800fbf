"""What `census` returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import index
from typing import Any

from htcalg.batch.census.tally import COLUMNS
from htcalg.batch.result_file import read_results
from htcalg.errors import InputError
from htcalg.formats.files import Path, describe
from htcalg.frozen import freeze, thaw
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.identification.fibre_size import PRIMES
from htcalg.report import SCHEMA, Block, Result, Table, frame

_HEADINGS = ("edges", "graphs", "HTC", "need a subset cycle", "quasi-linear", "infinite-to-one")


@dataclass(frozen=True, repr=False)
class Census(Result):
    """Each mapping is by group, such as "5 acyclic". `counts` has the totals, and `by_edges` the same by edges.

    `examples` has, for each degree, a graph with the fewest edges that is not HTC-identifiable. `undecided` lists the
    graphs whose degree a limit cut off, and `missing` the directed parts that were not counted, each with the reason.
    """

    counts: Mapping[str, Mapping[str, Any]]
    by_edges: Mapping[str, Mapping[str, Mapping[str, Any]]]
    examples: Mapping[str, Mapping[str, str]]
    undecided: Mapping[str, tuple[str, ...]]
    missing: Mapping[str, str]
    seed: int

    @property
    def complete(self) -> bool:
        return not self.missing and not any(self.undecided.values())

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "census": thaw(self.counts),
            "by_edges": thaw(self.by_edges),
            "examples": thaw(self.examples),
            "undecided": thaw(self.undecided),
            "random_points": {"seed": self.seed, "primes": list(PRIMES)},
            "not_computed": dict(self.missing),
        }

    def to_frame(self) -> Any:
        """A row for each group and number of edges."""
        return frame(
            [
                {"group": group, "edges": int(edges), **{name: row[name] for name in COLUMNS}}
                | {f"degree_{degree}": row["by_degree"].get(degree, 0) for degree in self.counts[group]["by_degree"]}
                for group, rows in self.by_edges.items()
                for edges, row in rows.items()
            ]
        )

    def _blocks(self, full: bool) -> Iterator[Block]:
        if self.missing:
            part, reason = next(iter(self.missing.items()))
            yield f"INCOMPLETE: {len(self.missing):,} directed parts are not counted. For {part}: {reason}."
        for group, total in self.counts.items():
            size, kind = group.split()
            yield f"{kind.capitalize()} mixed graphs on {size} vertices with at most C(n,2) edges, up to isomorphism:"
            rows = [*self.by_edges[group].items(), ("all", total)]
            yield Table(_HEADINGS, [(edges, *(f"{row[name]:,}" for name in COLUMNS)) for edges, row in rows])
            degrees = [(k, f"{n:,}", self.examples[group].get(k, "")) for k, n in total["by_degree"].items()]
            yield Table(("degree", "graphs", "an example that is not HTC-identifiable"), degrees)
            if full:
                by_degree = [
                    (edges, *(f"{row['by_degree'].get(k, 0):,}" for k in total["by_degree"])) for edges, row in rows
                ]
                yield Table(("edges", *(f"degree {k}" for k in total["by_degree"])), by_degree)
            if self.undecided[group]:
                yield "\n".join(["Finite-to-one, but of undecided degree:", *(f"  {x}" for x in self.undecided[group])])
        yield (
            "Degrees count complex solutions. Verdicts beyond the graphical criteria are Monte Carlo, at two points "
            f"(seed {self.seed})."
        )


def added_up(path: Path, seed: int) -> Census:
    """From the checkpoints of the directed parts, in any order."""
    rows: dict[str, dict[int, Counter[str | int]]] = {}
    examples: dict[str, dict[int, tuple[int, str]]] = {}
    undecided: dict[str, list[str]] = {}
    missing = {}

    def add(record: Mapping[str, Any]) -> None:
        part = MixedGraph.from_dict(record["graph"])
        if record["status"] != "ok":
            missing[str(part)] = record["message"]
            return
        group, value = f"{len(part.vertices)} {'acyclic' if part.is_acyclic else 'cyclic'}", record["value"]
        for edges, (*counts, by_degree) in value["by_edges"].items():
            row = rows.setdefault(group, {}).setdefault(int(edges), Counter())
            row.update(dict(zip(COLUMNS, map(index, counts), strict=True)))
            row.update({int(degree): index(number) for degree, number in by_degree.items()})
        best = examples.setdefault(group, {})
        for degree, text in value["examples"].items():
            best[int(degree)] = min(candidate := (text.count(">"), text), best.get(int(degree), candidate))
        undecided.setdefault(group, []).extend(value["undecided"])

    for record in read_results(path):
        try:
            add(record)
        except (KeyError, TypeError, ValueError, AttributeError):
            problem = f"the checkpoint with id {record['id']} is damaged; delete its line, and it is counted again"
            raise InputError(f"{describe(path)}: {problem}") from None

    def keys(counters: Iterable[Counter[str | int]]) -> dict[str, Any]:
        total = sum(counters, Counter[str | int]())
        degrees = sorted(key for key in total if isinstance(key, int))
        return {name: total[name] for name in COLUMNS} | {"by_degree": {str(k): total[k] for k in degrees}}

    groups = sorted(rows)
    return Census(
        freeze({group: keys(rows[group].values()) for group in groups}),
        freeze({group: {str(edges): keys([row]) for edges, row in sorted(rows[group].items())} for group in groups}),
        freeze({group: {str(k): text for k, (_, text) in sorted(examples[group].items())} for group in groups}),
        freeze({group: sorted(undecided[group]) for group in groups}),
        freeze(missing),
        seed,
    )
