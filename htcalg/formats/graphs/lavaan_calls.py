"""What the call in an R script, such as `cfa(model, std.lv = TRUE)`, changes in the parameter table."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from htcalg.formats.graphs.builder import OTHER_TILDES, brief, fail
from htcalg.formats.graphs.lavaan_syntax import CONTINUOUS, ONE_GROUP, Statement, Syntax, parse_syntax
from htcalg.formats.graphs.lavaan_table import Options
from htcalg.formats.r.syntax import Item, RCall, Script, Token

# sem(), cfa() and growth() set these themselves, whatever the call says.
_PRESET = ("auto.var", "auto.fix.first", "auto.fix.single", "auto.cov.lv.x", "auto.cov.y", "int.ov.free", "int.lv.free")
_SWITCHES = (*_PRESET, "auto.cov.x", "meanstructure", "std.lv", "orthogonal", "orthogonal.x", "orthogonal.y", "fixed.x")
_SEM = Options(fixed_x=True)
_FUNCTIONS = {
    "sem": _SEM,
    "cfa": _SEM,
    "growth": replace(_SEM, int_ov_free=False, int_lv_free=True, meanstructure=True),
    "lavaan": replace(_SEM, **dict.fromkeys((name.replace(".", "_") for name in _PRESET), False)),
}
_POSITIONS = (
    "model data ordered sampling.weights sample.cov sample.mean sample.th sample.nobs group cluster constraints"
)
_REFUSED = dict.fromkeys(("group", "group.equal", "cluster"), f"delete it, and {ONE_GROUP}")
_REFUSED |= dict.fromkeys(("ordered", "sample.th"), CONTINUOUS)
_READ = {*_SWITCHES, *_REFUSED, "constraints", "effect.coding", "missing", "mimic", "sample.mean"}
_MISSING_WITH_MEANS = ("ml", "fiml", "direct", "two.stage", "two.step", "robust.two.stage", "robust.two.step")
# These steer the estimation or the output. One that ends in a dot stands for all that begin so.
_HARMLESS = """model data sampling.weights sampling.weights. sample.cov sample.cov. sample.nobs sample.icov WLS.V NACOV
    ov.order model.type conditional.x ceq.simple parameterization auto.th auto.delta auto.efa rotation rotation. std.ov
    ridge ridge. group.label group.partial group.w.free level.label estimator estimator. likelihood link representation
    do.fit se test information information. h1 h1. observed.information omega. scaled.test ug2. bootstrap gamma. control
    optim. em. integration. parallel ncpus cl iseed zero. start check. baseline baseline. implied loglik store.vcov
    verbose warn debug"""
_SHOWING = ("cat", "print", "writeLines", "message", "nchar", "rm")
_BOOLEANS = {"TRUE": True, "T": True, "FALSE": False, "F": False}


class Call(NamedTuple):
    function: str = "sem"
    line: int = 1
    options: Options = Options()
    constraints: tuple[Statement, ...] = ()

    @property
    def meaning(self) -> object:
        return self.options, [each[:3] for each in self.constraints]


def read_call(text: str, syntax: Syntax) -> Call:
    """The first call that fits the model. Its constraints and the notes are added to `syntax`."""
    script = Script(text)
    fits = [call for call in script.calls if call.function in _FUNCTIONS]
    for call in script.calls:
        if call.function not in _FUNCTIONS:
            _check_other_call(call, script, syntax, is_alone=not fits)
    calls = [_CallReader(call, script, syntax).read() for call in fits]
    if not calls:
        return Call()
    for other in (call for call in calls if call.meaning != calls[0].meaning):
        problem = f"this call of {other.function}() fits another model"
        syntax.notes.append((other.line, f"{problem}; the call on line {calls[0].line} is the one read"))
    syntax.statements += calls[0].constraints
    return calls[0]


def _is_model(items: list[Item], script: Script) -> bool:
    value = script.resolve(items)
    return isinstance(value, Token) and bool(re.search(rf"\w\s*+[=<]?[~{OTHER_TILDES}]", value.string or ""))


def _check_other_call(call: RCall, script: Script, syntax: Syntax, is_alone: bool) -> None:
    """Other functions may fit the model, or change a fit, in ways that are not read."""
    if call.function == "efa":
        fail(call.line, "efa() is not supported: write out each factor, with zeros that fix the rotation")
    takes_model = call.function not in _SHOWING and any(_is_model(each.value, script) for each in call.arguments[:2])
    names = [each.name for each in call.arguments if each.name in _READ]
    if is_alone and takes_model:
        for name in (name for name in names if name in _REFUSED or name == "constraints"):
            fail(call.line, f"{name} = ... in {brief(call.function)}() is not read: call sem() on the model instead")
        syntax.notes.append((call.line, f"{brief(call.function)}() is not read; the model gets the defaults of sem()"))
    elif names := [name for name in names if call.function in ("update", "list") or name in _SWITCHES]:
        syntax.notes.append((call.line, f"{', '.join(names)} in {brief(call.function)}() is ignored"))


class _CallReader:
    def __init__(self, call: RCall, script: Script, syntax: Syntax) -> None:
        self.call, self.script, self.syntax = call, script, syntax
        self.arguments = call.bound(_POSITIONS.split())

    def line(self, name: str) -> int:
        return self.arguments[name][0].line if name in self.arguments else self.call.line

    def note(self, name: str, text: str) -> None:
        self.syntax.notes.append((self.line(name), text))

    def word(self, name: str) -> str:
        """The value, if it is one word or string; "NULL" if the argument is not given."""
        value = self.script.resolve(self.arguments[name]) if name in self.arguments else Token("NULL", 0)
        return value.text if isinstance(value, Token) else ""

    def strings(self, name: str) -> list[str] | None:
        return self.script.strings(self.arguments[name])

    def choices(self, name: str) -> list[str]:
        if self.word(name) == "NULL":
            return []
        if (found := self.strings(name)) is None:
            self.note(name, f"the value of {name} is not written out, so its default is used")
        return [each.lower() for each in found or ()]

    def read(self) -> Call:
        self.check_arguments()
        function = self.call.function
        changes = self.switches() | self.effect_coding()
        mimic, missing = self.choices("mimic"), self.choices("missing")
        estimator = (self.strings("estimator") if "estimator" in self.arguments else None) or ["ml"]
        is_likelihood = estimator[0].lower().startswith(("ml", "mml", "default"))
        if mimic in (["eqs"], ["lisrel"]) or not is_likelihood:
            changes.setdefault("fixed_x", False)
        if self.word("start").strip("\"'") == "simple":
            changes["fixed_x"] = False
        if mimic == ["mplus"] or any(each.removesuffix(".x") in _MISSING_WITH_MEANS for each in missing):
            changes["meanstructure"] = True
        if self.word("sample.mean") != "NULL":
            changes["meanstructure"] = True
        options = replace(_FUNCTIONS[function], **changes)
        if options.std_lv and options.coded_loadings:
            self.note("std.lv", "lavaan refuses std.lv beside effect.coding of the loadings; std.lv is ignored")
            options = replace(options, std_lv=False)
        return Call(function, self.call.line, options, self.constraints())

    def check_arguments(self) -> None:
        harmless = _HARMLESS.split()
        if "model" not in self.arguments or not _is_model(self.arguments["model"], self.script):
            problem = f"the model of {self.call.function}() is not plainly the quoted text"
            self.note("model", f"{problem}; only that text is read, and whatever the script adds to it is ignored")
        for name in self.arguments:
            is_off = self.word(name) in ("NULL", "FALSE", "F", '""', "''")
            if name in _REFUSED and not is_off:
                fail(self.line(name), f"{name} = ... is not supported: {_REFUSED[name]}")
            is_known = name in _READ or any(
                name == each or (each[-1] == "." and name.startswith(each)) for each in harmless
            )
            if not is_known and not (is_off and name in ("correlation", "bounds")):
                self.note(name, f"the option {brief(name)} of {self.call.function}() is not read, and is ignored")
        if any(isinstance(each.value[0], Token) and each.value[0].text == "..." for each in self.call.arguments):
            self.note("", "options that are passed as ... are ignored")

    def switches(self) -> dict[str, bool]:
        function, changes = self.call.function, {}
        for name in (name for name in _SWITCHES if name in self.arguments):
            key, value = name.replace(".", "_"), _BOOLEANS.get(self.word(name))
            if value is None:
                if self.word(name).strip("\"'") != "default":
                    self.note(name, f"the value of {name} is not TRUE or FALSE, so its default is used")
            elif function == "lavaan" or not (name in _PRESET or (function, name) == ("growth", "meanstructure")):
                changes[key] = value
            elif value != getattr(_FUNCTIONS[function], key):
                self.note(name, f"{function}() of lavaan 0.6.14 overrides {name}, so it is ignored; lavaan() obeys it")
        if changes.get("auto_cov_x"):
            meaning = "every exogenous factor covaries with every observed predictor"
            self.note("auto.cov.x", f"lavaan 0.6.14 has no auto.cov.x; it is read to mean that {meaning}")
        return changes

    def effect_coding(self) -> dict[str, bool]:
        if (is_all := _BOOLEANS.get(self.word("effect.coding"))) is not None:
            return {"coded_loadings": is_all, "coded_intercepts": is_all}
        kinds = self.choices("effect.coding")
        for kind in sorted(set(kinds) - {"loadings", "intercepts", ""}):
            self.note("effect.coding", f"effect.coding of {brief(kind)} is not read, and is ignored")
        return {"coded_loadings": "loadings" in kinds, "coded_intercepts": "intercepts" in kinds}

    def constraints(self) -> tuple[Statement, ...]:
        if self.word("constraints") == "NULL":
            return ()
        line, texts = self.line("constraints"), self.strings("constraints")
        if texts is None:
            fail(line, "the value of constraints is not written out; put its lines in the model")
        value = self.script.resolve(self.arguments["constraints"])
        syntax = parse_syntax("\n" * ((value.line if value else line) - 1) + ";".join(texts))
        for term in syntax.terms:
            fail(term.line, f"{term} is no constraint; put it in the model")
        return tuple(syntax.statements)
