"""lavaan path models, with the meaning that `sem(model, fixed.x = FALSE)` gives them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection
from itertools import combinations
from math import comb

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.builder import GraphBuilder, fail, renamed
from htcalg.formats.graphs.lavaan_syntax import INTERCEPT, NAME, RESERVED, Parameter, parse_parameters
from htcalg.graphs.mixed_graph import Edge, MixedGraph
from htcalg.limits import MAX_EDGES
from htcalg.report import IN_NOTE, name_list

# A number is no name in R, so numbered vertices travel with a prefix and this line.
_NUMBERED = "# The vertices are numbered: x1 is vertex 1, and so on."


def read(text: str) -> MixedGraph:
    parameters = parse_parameters(text)
    builder = GraphBuilder()
    builder.latent = {parameter.left for parameter in parameters if parameter.operator == "=~"}
    stated: dict[tuple[str, str, str], Parameter] = {}
    for parameter in parameters:
        builder.add_vertex(parameter.left, parameter.line)
        if parameter.right == INTERCEPT:
            continue
        builder.add_vertex(parameter.right, parameter.line)
        tail, arrow, head = edge = _edge(parameter)
        if (first := stated.setdefault(edge, parameter)) is not parameter:
            fail(parameter.line, f"{parameter} repeats {first} of line {first.line}")
        if parameter.fixed != 0 and not (arrow == "<->" and tail == head):
            builder.add_edge(tail, head, parameter.line, bidirected=arrow == "<->")
    _refuse_fixed_values(parameters, builder.latent)
    pairs = _pairs(_correlated_blocks(parameters, builder.vertices, builder.latent))
    implicit = [(v, w) for v, w in pairs if (min(v, w), "<->", max(v, w)) not in stated]
    builder.bidirected += implicit
    graph = builder.build()
    if implicit:
        edges = name_list([f"{v}<->{w}" for v, w in implicit], style=IN_NOTE)
        message = f"lavaan's sem() adds covariances that the model does not state: {edges}; write a ~~ 0*b to drop one"
        warnings.warn(message, HtcalgWarning, stacklevel=3)
    if _NUMBERED in text and all(re.fullmatch("x[0-9]+", name) for name in graph.vertices):
        return renamed(graph, lambda name: name[1:])
    return graph


def write(graph: MixedGraph) -> str:
    if all(re.fullmatch("[0-9]+", name) for name in graph.vertices):
        return f"{_NUMBERED}\n{write(renamed(graph, 'x'.__add__))}"
    for name in graph.vertices:
        if not NAME.fullmatch(name) or name in RESERVED:
            raise InputError(f"lavaan cannot name a variable {excerpt(name)}; use R names, such as x1 or screen_time")
    # The variances come first: they keep isolated vertices, and the order of all.
    lines = [f"{name} ~~ {name}" for name in graph.vertices]
    lines += [f"{name} =~ 0" for name in graph.latent]
    lines += [f"{name} ~ {' + '.join(parents)}" for name in graph.vertices if (parents := graph.parents(name))]
    tails, heads = {v for v, _ in graph.directed}, {w for _, w in graph.directed}
    blocks = [[name for name in graph.vertices if name in block] for block in (heads - tails, tails - heads)]
    arcs = set(graph.bidirected)
    lines += [f"{v} ~~ {w}" for v, w in graph.bidirected]
    lines += [f"{v} ~~ 0*{w}" for v, w in _pairs(blocks) if (v, w) not in arcs]
    if len(lines) + len(graph.directed) > MAX_EDGES:
        raise InputError(f"the lavaan model would have more than {MAX_EDGES:,} terms, which is the limit")
    return "\n".join(lines)


def _edge(parameter: Parameter) -> tuple[str, str, str]:
    left, right = parameter.left, parameter.right
    if parameter.operator == "~~":
        return min(left, right), "<->", max(left, right)
    return (left, "->", right) if parameter.operator == "=~" else (right, "->", left)


def _refuse_fixed_values(parameters: list[Parameter], latent: set[str]) -> None:
    """A zero is a missing edge, and one value for each latent variable only sets its scale. Others constrain."""
    first_loadings = {each.left: each for each in reversed(parameters) if each.operator == "=~"}
    scales = {name: each for name, each in first_loadings.items() if not each.is_freed and each.fixed != 0}
    for parameter in parameters:
        if parameter.fixed is None or parameter.right == INTERCEPT:
            continue
        tail, arrow, head = _edge(parameter)
        is_variance = arrow == "<->" and tail == head
        if parameter.fixed == 0 and not is_variance:
            continue
        reason = "a mixed graph has only free parameters and zeros"
        if tail in latent and (arrow == "->" or (is_variance and parameter.fixed > 0)):
            if scales.setdefault(tail, parameter) is parameter:
                continue
            reason = f"{scales[tail]} already sets the scale of {tail} (NA* frees a first loading)"
        what = f"coefficient of {tail} -> {head}" if arrow == "->" else f"covariance of {tail} <-> {head}"
        fail(parameter.line, f"{f'variance of {tail}' if is_variance else what} fixed at {parameter.fixed:g}: {reason}")


def _correlated_blocks(parameters: list[Parameter], vertices: Collection[str], latent: set[str]) -> list[list[str]]:
    """The sets within which sem() frees every covariance. A path that is fixed at zero still gives its ends a role."""
    paths = [each for each in parameters if each.operator == "~" and each.right != INTERCEPT]
    outcomes, predictors = {each.left for each in paths}, {each.right for each in paths}
    indicators = {each.right for each in parameters if each.operator == "=~"}
    moments = [each for each in parameters if each.operator == "~~" or each.right == INTERCEPT]
    modelled = {name for each in moments for name in (each.left, each.right)}
    blocks = (outcomes - predictors, predictors - outcomes - latent - modelled, latent - outcomes)
    return [[name for name in vertices if name in block and name not in indicators] for block in blocks]


def _pairs(blocks: list[list[str]]) -> list[Edge]:
    if sum(comb(len(block), 2) for block in blocks) > MAX_EDGES:
        raise InputError(f"lavaan implies more than {MAX_EDGES:,} covariances in this model, which is the limit")
    return [pair for block in blocks for pair in combinations(block, 2)]
