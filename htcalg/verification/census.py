"""Checkers for a census. They ask `identify` about each graph, and share no code with the census's arrays."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from math import comb

from htcalg.errors import LimitError, excerpt
from htcalg.graphs.counting import class_counts
from htcalg.graphs.enumeration import isomorphism_classes
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.identification.fibre_size import PRIMES
from htcalg.identification.verdicts import Identification, identify
from htcalg.report import count
from htcalg.verification.audit import Audit
from htcalg.verification.claims import NO_ANSWER, Claim, require

_COLUMNS = ("graphs", "htc_identifiable", "need_subset_cycle", "quasi_linear", "infinite_to_one")
_TABLES = ("census", "by_edges", "examples", "undecided")
_MOST_RECOUNTED = 4
_NOT_RECOUNTED = f"beyond {_MOST_RECOUNTED} vertices the verdicts are not counted again; run census with another seed"

# A row's numbers, under the name of a column or under a degree.
Row = Counter[str | int]


def is_checkpoint(saved: Claim) -> bool:
    value = saved.get("value")
    return saved.get("task") == "function" and isinstance(value, dict) and set(value) == set(_TABLES[1:])


def check_checkpoint(audit: Audit) -> Iterable[str]:
    for claim in audit.saved.present("value", "status"):
        claim.leave("it is a checkpoint of a census; verify what census --json prints")
    return ()


def check_census(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    audit.check_random_points(True, PRIMES)
    saved["not_computed"].match({}, "it reports a limit or a failure of the run")
    whole, groups = not saved["not_computed"].of_type(dict), saved["census"].of_type(dict)
    require(groups or not whole, "the census counts no graph")
    for table in _TABLES:
        require(set(saved[table].of_type(dict)) == set(groups), f"{table} and census have different groups")
    for group in groups:
        yield f"{group}: {', '.join(_check_group(audit, group, whole))}"


def _check_group(audit: Audit, group: str, whole: bool) -> Iterator[str]:
    require(re.fullmatch("[1-6] a?cyclic", group), f"a census has no group {excerpt(group)}")
    size, acyclic = int(group[0]), group.endswith("acyclic")
    total, by_edges, examples, undecided = (audit.saved[table][group] for table in _TABLES)
    rows = {int(edges): by_edges[edges] for edges in by_edges.of_type(dict)}
    require(len(rows) == len(by_edges.value), f"{group} has two rows for one number of edges")
    open_graphs = Counter(_edges(_member(claim, size, acyclic)) for claim in undecided)
    undecided.match([], NO_ANSWER)
    _check_sums(group, total, rows, open_graphs)
    yield "the counts add up"

    degrees = _read(total)
    for degree in examples.of_type(dict):
        result = _identified(audit, _member(examples[degree], size, acyclic))
        is_example = result.degree == int(degree) and not result.certificate.complete
        require(is_example and degrees[int(degree)], f"{group} has a wrong example of degree {degree}")
        examples[degree].accept()
    # An absent example says that every graph of that degree is HTC-identifiable.
    degrees[1] -= degrees["htc_identifiable"]
    expected = {degree for degree in +degrees if isinstance(degree, int)}
    require(set(map(int, examples.value)) == expected, f"{group} needs an example of each degree beyond the criterion")
    if expected:
        yield f"{count(len(expected), 'example')} of the stated degree"
    else:
        examples.confirm({})

    reason = _NOT_RECOUNTED if size > _MOST_RECOUNTED else "the census is incomplete, so it is not counted again"
    for claim in (total, by_edges):
        claim.leave(reason)
    if not whole:
        return
    classes = {edges: number for edges, number in enumerate(class_counts(size, acyclic)) if number}
    require(set(rows) == set(classes), f"{group} has rows for the wrong numbers of edges")
    total["graphs"].confirm(sum(classes.values()))
    # Not settled one by one, so that the report names the unchecked rows as a whole.
    for edges, claim in rows.items():
        if claim["graphs"].value != classes[edges]:
            claim["graphs"].refute(classes[edges])
    yield "the numbers of graphs are Burnside's"
    if size <= _MOST_RECOUNTED:
        recounted = _recount(audit, size, acyclic)
        for claim, row in [*((rows[edges], recounted[edges]) for edges in rows), (total, _sum(recounted.values()))]:
            claim.confirm_keys({name: row[name] for name in _COLUMNS}, *_COLUMNS)
            if not open_graphs:
                claim["by_degree"].confirm({str(k): row[k] for k in sorted(k for k in row if isinstance(k, int))})
        yield f"{count(sum(classes.values()), 'graph')} identified again"


def _check_sums(group: str, total: Claim, claims: dict[int, Claim], open_graphs: Counter[int]) -> None:
    rows = {edges: _read(claim) for edges, claim in claims.items()}
    require(_sum(rows.values()) == _read(total), f"the rows of {group} do not add up to its totals")
    require(set(open_graphs) <= set(rows), f"{group} has an undecided graph that no row counts")
    for edges, row in rows.items():
        finite = open_graphs[edges] + sum(number for key, number in row.items() if isinstance(key, int))
        chain = [row[name] for name in ("need_subset_cycle", "htc_identifiable", "quasi_linear", "graphs")]
        fits = finite + row["infinite_to_one"] == row["graphs"] and row["htc_identifiable"] <= row[1]
        require(fits and chain == sorted(chain), f"the counts of {group} with {count(edges, 'edge')} do not add up")


def _read(claim: Claim) -> Row:
    by_degree = claim["by_degree"]
    row = Row({name: claim[name].of_type(int) for name in _COLUMNS})
    for degree in by_degree.of_type(dict):
        require(re.fullmatch("[1-9][0-9]*", degree), f"{excerpt(degree)} is no degree")
        row[int(degree)] = by_degree[degree].of_type(int)
    require(min(row.values()) >= 0, "a count is negative")
    return row


def _sum(rows: Iterable[Row]) -> Row:
    return sum(rows, Row())


def _edges(graph: MixedGraph) -> int:
    return len(graph.directed) + len(graph.bidirected)


def _member(claim: Claim, size: int, acyclic: bool) -> MixedGraph:
    graph = MixedGraph.parse(claim.of_type(str))
    belongs = (len(graph.vertices), graph.is_acyclic) == (size, acyclic) and _edges(graph) <= comb(size, 2)
    require(belongs and not graph.latent, f"{excerpt(claim.value)} is not a graph of its group")
    return graph


def _identified(audit: Audit, graph: MixedGraph) -> Identification:
    result = identify(graph, seed=audit.new_seed(), timeout=audit.time_left())
    if result.limit:
        raise LimitError(result.limit)
    return result


def _recount(audit: Audit, size: int, acyclic: bool) -> dict[int, Row]:
    rows: dict[int, Row] = {}
    for graph in isomorphism_classes(size, range(comb(size, 2) + 1), acyclic, False, (1, 1)):
        if graph.is_acyclic == acyclic:
            result, row = _identified(audit, graph), rows.setdefault(_edges(graph), Row())
            is_htc = result.certificate.complete
            facts = (True, is_htc, is_htc and not result.no_subset_cycles, result.quasi_linear, not result.degree)
            row.update(name for name, holds in zip(_COLUMNS, facts, strict=True) if holds)
            row.update([result.degree] if result.degree else [])
    return rows
