"""What a script does to the graph or model that it defines. The few calls that matter are followed; others fail."""

from __future__ import annotations

import re
import warnings
from typing import NoReturn

from htcalg.errors import HtcalgWarning, excerpt
from htcalg.formats.graphs.builder import GraphBuilder, brief, fail
from htcalg.formats.r.syntax import Item, RCall, Script, Statement, Token, inside
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.limits import MAX_NESTING

FORMULA_CALLS = ("dagify", "DAG")
# These return their first argument, as far as the model goes.
_KEEPING = {"(", "dagitty", "as.dagitty", "tidy_dagitty", "as_tidy_dagitty", "graphLayout", "dag_label", "grViz"}
_KEEPING |= {"DiagrammeR"}
# These answer a question about the graph, or show it.
_USING = re.compile(
    r"ggdag\w*|ggplot|plot|print|cat|writeLines|CausalModel|export_svg|adjustmentSets|instrumentalVariables|paths"
    r"|impliedConditionalIndependencies|vanishingTetrads|localTests|simulateSEM"
)
_ROLES = {"exposures": "exposure", "outcomes": "outcome", "adjustedNodes": "adjustedNode"}
_FITTING = ("sem", "cfa", "growth", "lavaan", "Model", "ModelMeans")
_DAGIFY_OPTIONS = ("exposure", "outcome", "latent", "labels", "coords", "order")

Latent = frozenset[str]


def read_formula_call(text: str) -> MixedGraph:
    """The graph of ggdag's `dagify(y ~ x + z, x ~~ z)` or ggm's `DAG(y ~ x + z)`."""
    script = _whole(text)
    calls = [call for call in script.calls if call.function in FORMULA_CALLS]
    if len(calls) != 1:
        fail(calls[-1].line if calls else 1, "expected one call of dagify() or DAG(); keep only one graph")
    builder = GraphBuilder()
    for argument in calls[0].arguments:
        if argument.name not in _DAGIFY_OPTIONS:
            _add_formula(builder, argument.value)
    if latent := calls[0].bound(_DAGIFY_OPTIONS, by_position=False).get("latent"):
        builder.latent.update(_vertices(latent, script, builder.build()))
    return _Follower(script, builder.build(), calls[0]).final_graph()


def follow_script(text: str, quoted: str, graph: MixedGraph) -> MixedGraph:
    """The graph that the script has made of the quoted one by its end."""
    script = _whole(text)
    return _Follower(script, graph, _quote(script, quoted)).final_graph()


def require_unchanged(text: str, quoted: str) -> None:
    """Fail if the script changes the variable that holds the quoted model."""
    script, holders = Script(text), set[str]()
    for statement in script.statements:
        match statement.source:
            case [Token(string=str(string))] if string.strip() == quoted.strip():
                holders |= statement.changed
            case [RCall(function=function)] if function in _FITTING:
                holders -= statement.changed
            case _:
                for name in sorted(holders & statement.changed):
                    _refuse_change(statement.line, name)


def _whole(text: str) -> Script:
    script = Script(text)
    if script.unclosed:
        fail(script.unclosed, "the bracket that opens here is never closed")
    return script


def _quote(script: Script, quoted: str) -> Token:
    # DiagrammeR's single quotes have become double ones by now.
    wanted = quoted.strip().replace("'", '"')
    for item in inside([item for statement in script.statements for item in statement.source]):
        if isinstance(item, Token) and (item.string or "").strip().replace("'", '"') == wanted:
            return item
    fail(1, "cannot tell what the script does with the quoted graph; give the graph alone")


def _refuse_change(line: int, name: str) -> NoReturn:
    fail(line, f"this statement changes {brief(name)} in a way that is not followed; write out the result instead")


def _add_formula(builder: GraphBuilder, value: list[Item]) -> None:
    words = [item.text if isinstance(item, Token) else "(" for item in value]
    shape, line = "".join("n" if re.match(r"[\w.]", word) else word[0] for word in words), value[0].line
    if not re.fullmatch(r"n~~?n(?:\+n)*+", shape):
        fail(line, f"expected a formula such as y ~ a + b or a ~~ b, found {excerpt(' '.join(words))}")
    names = [word for word, kind in zip(words, shape, strict=True) if kind == "n"]
    for name in names:
        builder.add_vertex(name, line)
    for name in names[1:]:
        builder.add_edge(name, names[0], line, bidirected="~~" in shape)


def _vertices(value: list[Item], script: Script, graph: MixedGraph) -> Latent:
    names = script.strings(value)
    if names is None:
        fail(value[0].line, 'the latent variables are not written out; list them as in c("a", "b")')
    for name in sorted(set(names).difference(graph.vertices)):
        fail(value[0].line, f"the latent variable {excerpt(name)} is not in the graph")
    return frozenset(names)


class _Follower:
    """The calls that are followed change only which vertices are latent, so that set stands for a graph."""

    def __init__(self, script: Script, graph: MixedGraph, origin: Item) -> None:
        self.script, self.graph, self.origin = script, graph, origin
        self.latest = frozenset(graph.latent)
        self.held: dict[str, Latent] = {}
        self.followed: set[int] = set()
        self.is_defined = False

    def final_graph(self) -> MixedGraph:
        for statement in self.script.statements:
            self.read(statement)
        for call in self.script.calls:
            if call.function == "setVariableStatus" and id(call) not in self.followed and self.new_latent(call):
                fail(call.line, 'the result of setVariableStatus() is not kept; write latents(g) <- "name" instead')
        if others := [name for name, latent in self.held.items() if latent != self.latest]:
            message = f"{brief(others[0])} has other latent variables than the script's last graph, which was read"
            warnings.warn(message, HtcalgWarning, stacklevel=4)
        graph = self.graph
        return MixedGraph(graph.directed, graph.bidirected, vertices=graph.vertices, latent=self.latest)

    def read(self, statement: Statement) -> None:
        defines = not self.is_defined and any(item is self.origin for item in inside(statement.source))
        self.is_defined |= defines
        is_plain = all(len(target) == 1 for target in statement.targets) and not statement.is_conditional
        result = self.value_of(statement.source) if is_plain and (statement.targets or defines) else None
        if defines and result is None:
            self.check_definition(statement)
        self.latest = self.latest if result is None else result
        for target in statement.targets:
            match target:
                case [Token(text=name)] if result is not None:
                    self.held[name] = result
                case [RCall(function="latents", arguments=[argument])] if is_plain:
                    name = argument.value[0].text if isinstance(argument.value[0], Token) else ""
                    if name not in self.held or len(argument.value) > 1 or not statement.source:
                        _refuse_change(statement.line, "the latent variables of another graph")
                    self.latest = self.held[name] = _vertices(statement.source, self.script, self.graph)
                case [RCall(function=function)] if function in (*_ROLES, "coordinates", "label"):
                    pass
                case _:
                    for name in sorted(statement.changed.intersection(self.held)):
                        _refuse_change(statement.line, name)

    def check_definition(self, statement: Statement) -> None:
        """A graph that is not plainly stored may only be shown or asked about."""
        calls = [item for item in inside(statement.source) if isinstance(item, RCall)]
        users = [call for call in calls if _USING.fullmatch(call.function)]
        found = [self.value_of(argument.value) for call in users for argument in call.arguments]
        if statement.is_conditional or (result := next((each for each in found if each is not None), None)) is None:
            _refuse_change(statement.line, "the graph")
        self.latest = result

    def value_of(self, value: list[Item], depth: int = 0) -> Latent | None:
        """None unless the value is a version of the graph."""
        if len(value) != 1 or depth > MAX_NESTING:
            return None
        if (item := value[0]) is self.origin:
            return frozenset(self.graph.latent)
        if isinstance(item, Token):
            return self.held.get(item.text)
        if not item.arguments or item.function not in (*_KEEPING, "setVariableStatus"):
            return None
        first = item.bound(("x",)).get("x", item.arguments[0].value)
        before = self.value_of(first, depth + 1)
        if before is None or item.function in _KEEPING:
            return before
        self.followed.add(id(item))
        return _vertices(names, self.script, self.graph) if (names := self.new_latent(item)) else before

    def new_latent(self, call: RCall) -> list[Item] | None:
        """What `setVariableStatus` puts in place of the latent variables; None if it sets a harmless role."""
        arguments = call.bound(("x", "status", "value"))
        status = self.script.strings(arguments.get("status", []))
        if status and len(status) == 1 and status[0] in _ROLES.values():
            return None
        if status != ["latent"] or "value" not in arguments:
            fail(call.line, "setVariableStatus() is followed only for latent, exposure, outcome and adjustedNode")
        return arguments["value"]
