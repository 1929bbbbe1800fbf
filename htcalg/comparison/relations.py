"""Comparing models by their equality constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from operator import itemgetter
from typing import Any

from htcalg.algebra.polynomial import Polynomial
from htcalg.comparison.containment import Containment, Model, containment, has_same_closure
from htcalg.comparison.model_relations import (
    CAVEAT,
    RELATIONS,
    ModelComparison,
    compare_models,
    witness_blocks,
    witnesses_json,
)
from htcalg.errors import LimitError, NotApplicableError, as_list
from htcalg.formats.graphs.graph_argument import GraphLike, as_graph, observed
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.presentation import OTHER_EDGES, graph_text, header, projection_warning
from htcalg.groebner.engines import check_engine
from htcalg.ideals.written import Written, both_meanings, model_deadline
from htcalg.identification.fibre_size import PRIMES
from htcalg.limits import DEFAULT_TIMEOUT, TIMEOUT_NOT_GIVEN, Deadline, time_limit
from htcalg.models.points import seeded
from htcalg.progress import tracked
from htcalg.report import SCHEMA, Block, Result, abridge, body_of, count, frame

_MAX_SIGNATURE_VERTICES = 12


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """`only_first` vanishes on the first model and not on the second; None if there is none or it is too large.

    `model` compares the models as written, if either is more than a mixed graph. The other fields are about the
    latent projections. If either model has no graph, `graph` and `other` are None, and the rest repeat `model`.
    """

    graph: MixedGraph | None
    other: MixedGraph | None
    relation: str
    proved: bool
    only_first: Polynomial | None
    only_second: Polynomial | None
    seed: int
    limit: str | None
    model: ModelComparison | None = None

    def to_dict(self) -> dict[str, Any]:
        keys = header(self.graph) | {
            "other": None if self.other is None else self.other.to_dict(),
            "relation": self.relation,
            "proved": self.proved,
            "random_points": None if self.proved or self.graph is None else {"seed": self.seed, "primes": list(PRIMES)},
            "witnesses": witnesses_json(self.only_first, self.only_second),
            "not_computed": {"relation": self.limit} if self.limit else {},
        }
        return keys | ({"model": self.model.to_dict()} if self.model else {})

    def _blocks(self, full: bool) -> Iterator[Block]:
        if self.model:
            yield from body_of(self.model, full)
        if self.graph is None or self.other is None:
            return
        projected = indexed(self.graph).projected_out or indexed(self.other).projected_out
        if self.model:
            subject = "latent projections" if projected else "mixed graphs alone"
            standing = self.limit or ("proved" if self.proved else "Monte Carlo")
            yield f"Relation of the {subject}, which are other models: {self.relation} ({standing})."
            if not full:
                return
        yield projection_warning(self.graph, "The first graph")
        yield projection_warning(self.other, "The second graph")
        yield f"First: {graph_text(self.graph, full)}\nSecond: {graph_text(self.other, full)}"
        if self.limit:
            yield f"Relation: undecided, since {self.limit}."
        else:
            evidence = "proved" if self.proved else f"Monte Carlo: seed {self.seed}, primes {PRIMES[0]} and {PRIMES[1]}"
            subject = " of the latent projections" if projected else ""
            meaning = dict(RELATIONS.values())[self.relation]
            yield f"Relation{subject}: {self.relation} ({evidence}).\n{meaning}.\n{CAVEAT}"
        yield from witness_blocks(self.only_first, self.only_second)


@dataclass(frozen=True, repr=False)
class EquivalenceClasses(Result):
    """`classes` holds indices into `graphs`, from 0, in order of first appearance. Monte Carlo."""

    graphs: tuple[MixedGraph, ...]
    classes: tuple[tuple[int, ...], ...]
    seed: int

    def to_dict(self) -> dict[str, Any]:
        classes = [[{"index": k, "graph": str(self.graphs[k])} for k in members] for members in self.classes]
        return {"schema": SCHEMA, "classes": classes, "random_points": {"seed": self.seed, "primes": list(PRIMES)}}

    def to_frame(self) -> Any:
        """A pandas DataFrame with each graph's index and class, both from 0."""
        rows = (
            {"index": k, "class": number, "graph": str(self.graphs[k])}
            for number, members in enumerate(self.classes)
            for k in members
        )
        return frame(sorted(rows, key=itemgetter("index")), ("index", "class", "graph"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        if any(graph.latent or indexed(graph).projected_out for graph in self.graphs):
            yield (
                f"A graph with latent variables is classed by its latent projection. {OTHER_EDGES}\n"
                "So models in one class may differ; compare takes two models as written."
            )
        sizes = f"{count(len(self.graphs), 'graph')} in {count(len(self.classes), 'class', 'classes')}"
        yield f"{sizes} (Monte Carlo, seed {self.seed}).\n{CAVEAT}"
        shown, rest = abridge(self.classes, full, "classes")
        for number, members in enumerate(shown, start=1):
            listed, more = abridge(members, full, "graphs")
            yield "\n  ".join([f"Class {number}:", *(str(self.graphs[k]) for k in listed), more]).rstrip()
        yield rest


def compare(
    graph: Written,
    other: Written,
    *,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Comparison:
    """ "equivalent", "submodel" (the first in the second), "supermodel", "incomparable", or "undecided" at a limit.

    Vertices are matched by name. Equivalence of HTC-identifiable graphs takes polynomial time, cycles and bows
    included. Caveat: this compares Zariski closures; the models' inequality constraints may still differ.
    With latent variables, fixed values or equalities, the answer for the models as written is in `model`.

    >>> compare(MixedGraph.parse("a->b->c"), MixedGraph.parse("a<-b<-c")).relation
    'equivalent'
    >>> compare("f =~ a + b + c + d", "f =~ a + b; g =~ c + d").model.relation
    'submodel'
    """
    check_engine(engine)
    seeded(seed)
    deadline, readings = Deadline(timeout), (both_meanings(graph), both_meanings(other))
    graphs = [observed(each.graph) for each in readings if each.graph is not None]
    names = [
        set(each.as_model().observed if each.graph is None else observed(each.graph).vertices) for each in readings
    ]
    for name in sorted(names[0] ^ names[1]):
        raise NotApplicableError(f"the graphs must have the same observed vertices, but only one has {name}")
    result = _compare_graphs(graphs[0], graphs[1], engine, seed, deadline) if len(graphs) == 2 else None
    if result and not any(each.model for each in readings):
        return result
    first, second = (each.as_model() for each in readings)
    model = compare_models(first, second, int(seed), model_deadline(deadline, timeout, result is not None))
    if result:
        return replace(result, model=model)
    witnesses = (model.only_first, model.only_second)
    return Comparison(None, None, model.relation, model.proved, *witnesses, model.seed, model.limit, model)


def _compare_graphs(graph: MixedGraph, other: MixedGraph, engine: str, seed: int, deadline: Deadline) -> Comparison:
    random = seeded(seed)
    first, second = (Model(indexed(each), random, engine) for each in (graph, _reordered(other, graph.vertices)))
    try:
        for model in (first, second):
            model.draw_points(deadline)
        inside = containment(first, second, deadline)
        if inside.holds and first.codimension == second.codimension:
            around = Containment(True, graph == other or (first.certificate.complete and second.certificate.complete))
        else:
            around = containment(second, first, deadline)
    except LimitError as error:
        return Comparison(graph, other, "undecided", False, None, None, int(seed), str(error))
    relation = RELATIONS[inside.holds, around.holds][0]
    proved = (inside.proved and around.proved) or first.codimension == second.codimension == 0
    return Comparison(graph, other, relation, proved, around.witness, inside.witness, int(seed), None)


def equivalence_classes(
    graphs: Iterable[GraphLike], *, engine: str = "auto", seed: int = 0, timeout: float | None = TIMEOUT_NOT_GIVEN
) -> EquivalenceClasses:
    """Partition graphs by `compare`'s "equivalent".

    A `timeout` that is given bounds the whole call; the default is for each pair. `LimitError` if it is exceeded.
    """
    check_engine(engine)
    given, random = tuple(map(as_graph, as_list(graphs, "graphs"))), seeded(seed)
    classes: list[list[int]] = []
    buckets: dict[object, list[tuple[Model, list[int]]]] = {}
    with time_limit(timeout):
        for index, graph in enumerate(map(observed, tracked(given, "graphs"))):
            model = Model(indexed(_reordered(graph, sorted(graph.vertices))), random, engine)
            model.draw_points(Deadline(timeout))
            bucket = buckets.setdefault(_signature(model), [])
            same = (found for first, found in bucket if has_same_closure(model, first, Deadline(timeout)))
            if (members := next(same, None)) is None:
                classes.append(members := [])
                bucket.append((model, members))
            members.append(index)
    return EquivalenceClasses(given, tuple(map(tuple, classes)), int(seed))


def _reordered(graph: MixedGraph, vertices: Iterable[str]) -> MixedGraph:
    return MixedGraph(graph.directed, graph.bidirected, vertices=vertices)


def _signature(model: Model) -> object:
    """Cheap invariants of the closure: its dimension, and independences given at most one vertex."""
    names = model.graph.names
    size = range(len(names) if len(names) <= _MAX_SIGNATURE_VERTICES else 0)
    matrices = [point.matrix.tolist() for point in model.points if size]
    independences = tuple(
        any(s[i][j] if k in (i, j) else s[i][j] * s[k][k] - s[i][k] * s[k][j] for s in matrices)
        for i, j in combinations(size, 2)
        for k in size
    )
    return names, model.codimension, independences
