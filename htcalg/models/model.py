"""A linear structural equation model as it was written: one parameter table that every question reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from htcalg.algebra.numbers import as_number
from htcalg.errors import InputError, as_list, excerpt
from htcalg.graphs.mixed_graph import MixedGraph, Name, as_name
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, OPERATORS, REGRESSION, Parameter
from htcalg.report import count, frame


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A mixed graph with latent variables, fixed values, equalities, means and defined parameters.

    `parameters` is the whole table: a coefficient, variance or covariance that it does not list is zero. If it lists
    an intercept, the means are modelled too. Rows with one label are equal, and each of `equalities` is a pair of
    expressions in labels. `parse_model` and `read_model` build the table from lavaan syntax, with lavaan's defaults.

    >>> model = Model.from_graph(MixedGraph.parse("h [latent], h -> {x y}"))
    >>> [(row.name, row.value) for row in model.parameters if "h" in row.name]
    [('x ~ h', None), ('y ~ h', None), ('h ~~ h', Fraction(1, 1))]
    """

    parameters: tuple[Parameter, ...]
    observed: tuple[str, ...]
    latent: tuple[str, ...]
    equalities: tuple[tuple[str, str], ...]

    def __init__(
        self,
        parameters: Iterable[Parameter],
        observed: Iterable[Name],
        latent: Iterable[Name] = (),
        equalities: Iterable[tuple[str, str]] = (),
    ) -> None:
        vars(self).update(
            parameters=tuple(map(_as_row, as_list(parameters, "parameters"))),
            observed=tuple(map(as_name, as_list(observed, "observed variables"))),
            latent=tuple(map(as_name, as_list(latent, "latent variables"))),
            equalities=tuple(map(_as_equality, as_list(equalities, "equalities"))),
        )
        self._check_table()
        # Faults in the names and the equalities are the input's, so they must show now.
        _ = self.graph, self._map

    def _check_table(self) -> None:
        names = {*self.observed, *self.latent}
        if not self.observed:
            raise InputError("the model has no observed variable")
        if len(names) < len(self.observed) + len(self.latent):
            raise InputError("the model lists a variable twice")
        seen: dict[object, Parameter] = {}
        for row in (row for row in self.parameters if row.op != DEFINED):
            for name in {row.lhs, row.lhs if row.op == INTERCEPT else row.rhs} - names:
                raise InputError(f"{row.name} uses {excerpt(name)}, which is neither observed nor latent")
            entry = row.edge or (row.op, frozenset((row.lhs, row.rhs)))
            if seen.setdefault(entry, row) is not row:
                raise InputError(f"{row.name} repeats {seen[entry].name}")

    @classmethod
    def from_graph(cls, graph: MixedGraph) -> Model:
        """Every edge is a free parameter, `child ~ parent` or `v ~~ w`. A latent vertex has error variance 1."""
        if not isinstance(graph, MixedGraph):
            raise InputError(f"expected a MixedGraph, not {type(graph).__name__}")
        hidden = set(graph.latent)
        rows = [Parameter(head, REGRESSION, tail) for tail, head in graph.directed]
        rows += [Parameter(v, COVARIANCE, v, "", Fraction(1) if v in hidden else None) for v in graph.vertices]
        rows += [Parameter(v, COVARIANCE, w) for v, w in graph.bidirected]
        return cls(rows, [v for v in graph.vertices if v not in hidden], graph.latent)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Model:
        """Read `to_dict`, or the `model` object of a saved result."""
        try:
            rows = [
                Parameter(row["lhs"], row["op"], row["rhs"], row.get("label", ""), row.get("exact_value", row["value"]))
                for row in data["parameters"]
            ]
            return cls(rows, data["observed"], data.get("latent", ()), data.get("equalities", ()))
        except (KeyError, TypeError, AttributeError):
            keys = '"observed", and "parameters" that each have "lhs", "op", "rhs" and "value"'
            raise InputError(f"a model in JSON is an object with {keys}") from None

    def to_dict(self) -> dict[str, Any]:
        return {
            "observed": list(self.observed),
            "latent": list(self.latent),
            "parameters": [row.to_dict() for row in self.parameters],
            "equalities": [list(equality) for equality in self.equalities],
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame of the parameter table."""
        return frame((row._asdict() for row in self.parameters), Parameter._fields)

    @cached_property
    def graph(self) -> MixedGraph:
        """The path diagram: an edge for each coefficient and covariance that is not fixed at zero."""
        rows = [row for row in self.parameters if row.value != 0]
        arcs = [(row.lhs, row.rhs) for row in rows if row.op == COVARIANCE and row.lhs != row.rhs]
        arrows = [row.edge for row in rows if row.edge]
        return MixedGraph(arrows, arcs, vertices=self.observed + self.latent, latent=self.latent)

    @cached_property
    def _map(self) -> ParameterMap:
        return ParameterMap.of_table(self.parameters, self.observed, self.latent, self.equalities)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("graph", "_map")}

    def __repr__(self) -> str:
        return f"<Model of {len(self.observed)} observed and {len(self.latent)} latent variables>"


def parameter_map(model: Model) -> ParameterMap:
    """The model by positions and free parameters, for the package's algorithms."""
    return model._map  # noqa: SLF001


def is_just_its_graph(model: Model) -> bool:
    """Whether it restricts Σ exactly as its path diagram does, and leaves any means free."""
    inner, graph = parameter_map(model), model.graph
    # An edge that an equality holds at zero is still in the path diagram, so the parameters are counted too.
    entries = len(graph.directed) + len(graph.bidirected) + len(graph.vertices) * (1 + inner.has_means)
    return inner.is_plain_graph and inner.free == entries


def plain_graph(model: Model) -> MixedGraph | None:
    """The mixed graph with the same moments and parameters as the model, if there is one."""
    return model.graph if is_just_its_graph(model) and not parameter_map(model).has_means else None


def size_text(model: Model) -> str:
    return f"{len(model.observed):,} observed and {count(len(model.latent), 'latent variable')}"


def _as_row(given: Iterable[Any]) -> Parameter:
    try:
        lhs, op, rhs, label, value = Parameter(*given)
    except TypeError:
        raise InputError(f"a parameter is (lhs, op, rhs, label, value), not {excerpt(given)}") from None
    if op not in OPERATORS or not isinstance(label, str):
        raise InputError(f"a parameter has a label that is text and one of {' '.join(OPERATORS)}, not {excerpt(given)}")
    row = Parameter(as_name(lhs), op, "" if op == INTERCEPT else as_name(rhs), lhs if op == DEFINED else label)
    if value is None:
        return row
    number = as_number(value, f"the value of {row.name}")
    if op == DEFINED or not -1e300 < number < 1e300:
        raise InputError(f"{row.name} cannot be fixed at {excerpt(value)}")
    # A float stands for the decimal that it prints as.
    return row._replace(value=Fraction(repr(number)) if isinstance(number, float) else number)


def _as_equality(given: Any) -> tuple[str, str]:
    if not isinstance(given, list | tuple) or len(given) != 2 or not all(isinstance(side, str) for side in given):
        raise InputError(f"an equality is a pair of expressions as text, not {excerpt(given)}")
    return given[0].strip(), given[1].strip()
