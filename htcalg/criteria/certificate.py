"""The evidence that vertices satisfy the half-trek criterion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from htcalg.criteria.indexed_certificate import IndexedCertificate, Steps
from htcalg.errors import CertificateError
from htcalg.frozen import FrozenMap
from htcalg.graphs.bits import mask_of
from htcalg.graphs.flows import HalfTrek
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.treks import Trek
from htcalg.report import Block, Result, Table, abridge, frame, name_list


@dataclass(frozen=True, repr=False)
class HalfTrekCertificate(Result):
    """The solved vertices in `order`, each with its set S_v and a half-trek system from S_v to pa(v)."""

    graph: MixedGraph
    # Names are attached only when someone asks.
    _steps: Steps

    @cached_property
    def _indexed(self) -> IndexedCertificate:
        return IndexedCertificate(indexed(self.graph), self._steps)

    def __getstate__(self) -> dict[str, Any]:
        return {"graph": self.graph, "_steps": self._steps}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release stored its cached values too.
        vars(self).update(graph=state["graph"], _steps=state["_steps"])

    @property
    def complete(self) -> bool:
        """Whether every vertex is solved, which makes the graph HTC-identifiable."""
        return len(self._steps) == len(self.graph.vertices)

    @cached_property
    def order(self) -> tuple[str, ...]:
        return tuple(self.graph.vertices[v] for v, _ in self._steps)

    @cached_property
    def unsolved(self) -> tuple[str, ...]:
        return self._indexed.graph.names_in((1 << len(self.graph.vertices)) - 1 & ~mask_of(self._indexed.sources))

    @cached_property
    def sets(self) -> Mapping[str, tuple[str, ...]]:
        names = self.graph.vertices
        return FrozenMap({names[v]: tuple(names[s] for s in sources) for v, sources in self._indexed.sources.items()})

    @cached_property
    def systems(self) -> Mapping[str, tuple[Trek, ...]]:
        return FrozenMap({self.graph.vertices[v]: self._named(system) for v, system in self._steps})

    def _named(self, system: tuple[HalfTrek, ...]) -> tuple[Trek, ...]:
        names = self.graph.vertices
        return tuple(Trek((names[source],), tuple(names[w] for w in right)) for source, right in system)

    @cached_property
    def has_subset_cycle(self) -> bool:
        """Whether these sets have v1 in S_v2, v2 in S_v3, ..., vn in S_v1."""
        return self._indexed.has_subset_cycle

    def to_dict(self) -> dict[str, Any]:
        names = self.graph.vertices
        return {
            "identifiable": self.complete,
            "order": list(self.order),
            "sets": {v: list(sources) for v, sources in self.sets.items()},
            "systems": {
                names[v]: [{"source": names[source], "right": [names[w] for w in right]} for source, right in system]
                for v, system in self._steps
            },
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with the set and the half-treks of each solved vertex, in order."""
        rows = ({"vertex": v, "set": self.sets[v], "half_treks": tuple(map(str, self.systems[v]))} for v in self.order)
        return frame(rows, ("vertex", "set", "half_treks"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        order = name_list(self.order, full, " ≺ ")
        if self.complete:
            yield f"HTC-identifiable, in the order {order}."
        else:
            yield (
                "The half-trek criterion does not solve every vertex.\n"
                f"Solved: {order}\nNot solved: {name_list(self.unsolved, full)}"
            )
        shown, rest = abridge(
            [(self.graph.vertices[v], system) for v, system in self._steps if system], full, "vertices"
        )
        if shown:
            rows = [(v, ", ".join(self.sets[v]), "; ".join(map(str, self._named(system)))) for v, system in shown]
            yield Table(("v", "S_v", "half-treks to pa(v)"), rows)
            yield rest


def indexed_certificate(certificate: HalfTrekCertificate) -> IndexedCertificate:
    """The certificate by positions, for the package's algorithms."""
    return certificate._indexed  # noqa: SLF001


@dataclass(frozen=True, repr=False)
class CertifiedResult(Result):
    """An answer that was computed with one certificate's sets and order."""

    certificate: HalfTrekCertificate

    @property
    def graph(self) -> MixedGraph:
        return self.certificate.graph


def certificate_from_dict(graph: MixedGraph, data: Mapping[str, Any]) -> HalfTrekCertificate:
    """Rebuild what `to_dict` wrote. Only its shape is checked; `check_certificate` checks the rest."""
    index = indexed(graph).index
    try:
        steps = tuple(
            (index(v), tuple((index(t["source"]), tuple(map(index, t["right"]))) for t in data["systems"][v]))
            for v in data["order"]
        )
        certificate = HalfTrekCertificate(graph, steps)
        for v in {*data["sets"], *certificate.order}:
            if v not in certificate.sets or sorted(data["sets"][v]) != sorted(certificate.sets[v]):
                raise CertificateError(f"vertex {v}: its set is not the sources of its half-trek system")
    except (KeyError, TypeError) as error:
        raise CertificateError(f"the certificate's order, sets and systems are incomplete: {error}") from None
    return certificate
