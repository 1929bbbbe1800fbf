"""Record what a release promises, for later ones to be tested against: record_release.py RELEASE OUT

RELEASE is the folder that holds the released `htcalg` package, and OUT a new folder, tests/stored/COMMIT.
Run it with PYTHONPATH=RELEASE. It writes:

    surface.json    names, signatures, attributes and flags; the output and exit code of a spread of commands
    pickles/        NAME.fresh.pickle, and NAME.used.pickle if reading the object changes what is pickled
    pickles.json    what each object's attributes and methods gave

A record holds its own inputs, so the samples below may change. The tests look at today's code through the same
`describe_*` functions, so the form of what those return may only grow.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import sys
import tempfile
import warnings
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from unittest import mock

import htcalg
from htcalg.cli.main import main

IV = "z->x->y, x<->y"
NAMED = '"screen time"->sleep->mood->grades, "screen time"->mood, sleep<->grades'
LAVAAN = "m ~ x\ny ~ m\nw ~ y\nm ~~ y\n"
LATENT = "dag { u [latent]; z -> x; x -> y; y -> w; u -> x; u -> y }"
LOOP = "1->2->3->1"
OPERATORS = ["getitem", "iter", "len", "contains", "add", "radd", "sub", "rsub", "mul", "rmul", "pow", "neg"]


def public(names):
    return sorted(name for name in set(names) if not name.startswith("_"))


def public_bases(cls):
    return {base.__name__: True for base in cls.__mro__ if base.__name__ in htcalg.__all__ or is_builtin(base)}


def is_builtin(cls):
    return cls.__module__ == "builtins" and cls is not object


def own_names(cls):
    """Public attributes and fields, without those that come with being a tuple or an exception."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return public([*fields, *(name for base in cls.__mro__ if not is_builtin(base) for name in vars(base))])


def describe_signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception with the built-in constructor.
        return None
    return [[p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])] for p in parameters]


def describe_name(name):
    thing = getattr(htcalg, name)
    if not callable(thing):
        return {"value": describe_value(thing)}
    if not inspect.isclass(thing):
        return {"signature": describe_signature(thing)}
    names = own_names(thing)
    methods = [name for name in names if callable(getattr(thing, name, None))]
    return {
        "signature": describe_signature(thing),
        "bases": public_bases(thing),
        "methods": {name: describe_signature(getattr(thing, name)) for name in methods},
        "attributes": {name: True for name in names if name not in methods},
        "operators": {name: True for name in OPERATORS if f"__{name}__" in dir(thing)},
    }


def parser_of(*command):
    """The parser that would print this command's help."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        contextlib.suppress(SystemExit),
    ):
        main([*command, "--help"])
    return print_help.call_args.args[0]


def command_names():
    return [name for action in parser_of()._actions if action.dest == "command" for name in action.choices]


def describe_flags(*command):
    parser, flags, positionals = parser_of(*command), {}, []
    for action in parser._actions:
        facts = {
            "nargs": action.nargs,
            "required": action.required,
            "default": describe_value(action.default),
            "choices": action.choices and dict.fromkeys(action.choices, True),
        }
        flags |= dict.fromkeys(action.option_strings, facts)
        if not action.option_strings:
            positionals.append(facts)
    return {"flags": flags, "positionals": dict(enumerate(positionals))}


def describe_run(arguments, files):
    """The exit code and output of a command, run in a folder that holds `files`."""
    out = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in files.keys() & set(arguments):
            Path(name).write_text(files[name], encoding="utf-8")
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
            run = {"code": main(arguments)}
        if arguments[0] == "batch":
            lines = Path(arguments[arguments.index("-o") + 1]).read_text(encoding="utf-8").splitlines()
            records = sorted(map(json.loads, lines), key=lambda record: record["id"])
            run["records"] = [record | {"seconds": "seconds" in record, "run": "run" in record} for record in records]
        elif arguments[0] == "draw":
            run["written"] = sorted(path.name for path in Path().iterdir() if path.stat().st_size)
    text = out.getvalue()
    if text and ("--json" in arguments or arguments[-2:] == ["--to", "json"]):
        return run | {"json": json.loads(text)}
    # Formats for other programs are promised to the letter; reports for people are not.
    for_programs = arguments[0] in ("convert", "graphs") or {"--export", "--csv"} & set(arguments)
    return run | {"output" if for_programs else "printed": text if for_programs else bool(text)}


def describe_value(value):
    """Any value as JSON. An object of the package is given by its public attributes."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    kind = type(value).__name__
    if isinstance(value, Fraction | htcalg.MixedGraph | htcalg.Polynomial):
        return f"{kind}: {value}"
    if kind in htcalg.__all__:
        return {"class": kind} | describe_attributes(value)
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: describe_value(item) for key, item in value.items()}
        return describe_value(list(value.items()))
    if isinstance(value, list | tuple):
        return [describe_value(item) for item in value]
    if kind == "MultiDiGraph":
        return describe_value([list(value.nodes(data=True)), list(value.edges(data=True))])
    return str(value)


def outcome(function, *arguments):
    try:
        return describe_value(function(*arguments))
    except htcalg.HtcalgError as error:
        return {"raises": public_bases(type(error))}


def split_names(thing):
    """The public attributes of an object, and its public methods."""
    names = public([*own_names(type(thing)), *getattr(thing, "__dict__", ())])
    methods = [name for name in names if callable(getattr(type(thing), name, None))]
    return [name for name in names if name not in methods], methods


def describe_attributes(thing):
    return {name: outcome(getattr, thing, name) for name in split_names(thing)[0]}


def matrix_of_size(size):
    """Positive definite, and in no particular model."""
    return [[Fraction(2 + i) if i == j else Fraction(1, 2 + i * j + i + j) for j in range(size)] for i in range(size)]


def describe_object(thing, size):
    """Every attribute of an object, and what its methods return. `size` is that of the Σ it takes."""
    arguments = {
        "evaluate": lambda: matrix_of_size(size),
        "select": lambda: thing.names[::-1],
        "parse": lambda: str(thing),
        "from_dict": lambda: thing.to_dict(),
        "from_networkx": lambda: thing.to_networkx(),
    } | dict.fromkeys(["parents", "children", "siblings", "half_trek_reachable"], lambda: thing.vertices[1])
    calls = {}
    for name in split_names(thing)[1]:
        method = getattr(thing, name)
        if name in arguments:
            calls[name] = outcome(method, arguments[name]())
        elif all(p.default is not p.empty for p in inspect.signature(method).parameters.values()):
            calls[name] = outcome(method)
    if "to_dict" in calls and "to_latex" in calls:  # A report: `str` keeps its text.
        calls |= {name: bool(calls[name]) for name in ("to_text", "to_latex")}
    try:
        hashable = isinstance(hash(thing), int)
    except TypeError:
        hashable = False
    is_value = isinstance(thing, htcalg.MixedGraph | htcalg.Polynomial | htcalg.RationalFunction | htcalg.Approximation)
    return {
        "class": type(thing).__name__,
        "str" if is_value else "text": str(thing),
        "attributes": describe_attributes(thing),
        "calls": calls,
        **({"hashable": True} if hashable else {}),
        **({"items": describe_value(dict(thing))} if isinstance(thing, Mapping) else {}),
        **({"args": describe_value(thing.args)} if isinstance(thing, Exception) else {}),
    }


def covariance_of(graph):
    return htcalg.random_parameters(graph, seed=1).covariance()


def sample_files():
    def table(graph):
        return "".join(",".join(map(str, row)) + "\n" for row in covariance_of(graph))

    files = {
        "model.lav": LAVAAN,
        "latent.dagitty": LATENT,
        "graphs.txt": f"{IV}\n1->2->3->4, 1->3, 2<->4\n{LOOP}\n1->2, 1<->2\n1->\n",
        "chains.txt": "1->2->3\n3->2->1\n1->2, 3->2\n",
        "verma.csv": table(htcalg.paper_graph("verma")),
        "loop.csv": "4,1,2\n1,5,3\n2,3,7\n",
        "named.csv": ",x,m,y,w\nx,2,0.8,0.5,0.3\nm,0.8,3,1.1,0.6\ny,0.5,1.1,2.5,0.9\nw,0.3,0.6,0.9,1.5\n",
        "data.csv": "z,x,y\n" + "".join(f"{i % 7},{i % 7 + i * i % 5},{i % 7 + i * 3 % 11}\n" for i in range(30)),
        "saved.json": json.dumps(htcalg.analyze(htcalg.paper_graph("verma")).to_dict()),
    }
    files["forged.json"] = files["saved.json"].replace('"verdict": "identifiable"', '"verdict": "infinite-to-one"')
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("graphs.txt").write_text(files["graphs.txt"])
        htcalg.run_batch("graphs.txt", "identify", "results.jsonl", jobs=1)
        return files | {"results.jsonl": Path("results.jsonl").read_text(encoding="utf-8")}


def sample_commands():
    papers = ["iv", "verma", "gadget", "saturated", "three-bows", "quasi-linear", "inconclusive", "complete"]
    others = [NAMED, LOOP, "1->2->3->2, 3->4", "1->2, 1<->2", "model.lav", "latent.dagitty"]
    sympy = ["--engine", "sympy"]
    with_json = [
        *(["analyze", graph] for graph in papers + others),
        *(["identify", graph] for graph in ["cyclic", "add-edges", LOOP]),
        *([command, graph] for command in ["recover", "ideal", "minimal"] for graph in ["latent.dagitty", LOOP]),
        *([command, "verma", "--max-terms", "0"] for command in ["analyze", "recover", "ideal"]),
        *(["vanishing", graph, *sympy] for graph in ["verma", "1->2->3->4", "latent.dagitty", "three-bows"]),
        ["identify", "verma", "--sets", "4: 3", "--seed", "7"],
        ["identify", "verma", "--sets", "4: 1", "--order", "1, 2, 3, 4"],
        ["identify", "verma", "--no-subset-cycles"],
        ["identify", "1->"],
        ["identify", "missing.txt"],
        ["recover", "verma", "--cov", "verma.csv"],
        ["minimal", "1->2->3->4", "--method", "groebner"],
        ["minimal", "--polynomials", "s1_3, s1_3*s2_2"],
        ["minimal", "--polynomials", "x, y"],
        ["minimal", "verma", "--method", "groebner", "--max-terms", "1"],
        ["check", "1->2->3", "s1_2*s2_3 - s1_3*s2_2"],
        ["check", NAMED, "cov(sleep,mood)"],
        *(["compare", "1->2->3", other] for other in ["3->2->1", "saturated", "1->2, 3->2", "1->2, 3"]),
        ["classes", "chains.txt"],
        ["fibre", "verma", "--cov", "verma.csv"],
        ["fibre", LOOP, "--cov", "loop.csv", "--digits", "10"],
        ["estimate", "model.lav", "--cov", "named.csv", "-n", "200"],
        ["estimate", "model.lav", "--cov", "named.csv"],
        ["estimate", IV, "--data", "data.csv"],
        *(["verify", name] for name in ["saved.json", "forged.json", "results.jsonl"]),
        ["summary", "results.jsonl"],
    ]
    formats = describe_flags("convert")["flags"]["--to"]["choices"]
    systems = describe_flags("ideal")["flags"]["--export"]["choices"]
    return [
        *([*command, "--json"] for command in with_json),
        *(["convert", graph, "--to", to] for graph in ["cyclic", NAMED, "latent.dagitty"] for to in formats),
        *(["ideal", "1->2->3->4", "--export", system] for system in systems),
        ["ideal", "verma", "--export", "singular", "--max-terms", "0"],
        ["analyze", "verma", "--full"],
        ["analyze", "verma", "--latex"],
        ["analyze", "verma", "--no-such-flag"],
        ["draw", "verma", "-o", "verma.svg", "--verdicts"],
        ["draw", "verma", "-o", "verma.tex", "--system", "4"],
        ["graphs", "-n", "3", "--acyclic", "--htc-identifiable"],
        ["graphs", "-n", "5", "--random", "3", "--seed", "4"],
        ["batch", "graphs.txt", "--task", "analyze", "-o", "out.jsonl", "-j", "1"],
        ["summary", "results.jsonl", "--csv"],
    ]


def sample_objects(files):
    """Name: (the size of its Σ, a function that makes it anew). They run in a folder that holds `files`."""
    h, paper, parse = htcalg, htcalg.paper_graph, htcalg.parse_graph
    no_time = {"engine": "sympy", "timeout": 1e-9}

    def estimation():
        return h.estimate(parse(LAVAAN), h.read_covariance("named.csv"), 200)

    def irrational():
        return h.fibre(parse(LOOP), h.read_covariance("loop.csv"))

    def chain_polynomial():
        return h.model_ideal(parse("a->b->c")).polynomials[0]

    errors = "CertificateError HtcalgError HtcalgWarning InputError LimitError NotApplicableError SingularSystemError"
    return {name: (0, lambda name=name: getattr(h, name)("x")) for name in errors.split()} | {
        "paper-graphs": (0, lambda: h.PAPER_GRAPHS),
        "graph-named": (4, lambda: parse(NAMED)),
        "graph-cyclic": (5, lambda: paper("cyclic")),
        "graph-latent": (4, lambda: parse(LATENT)),
        "graph-projected": (4, lambda: parse(LATENT).latent_projection()),
        "certificate": (4, lambda: h.half_trek_certificate(parse(NAMED))),
        "certificate-cyclic": (5, lambda: h.half_trek_certificate(paper("cyclic"))),
        "certificate-projected": (4, lambda: h.half_trek_certificate(parse(LATENT))),
        "certificate-incomplete": (5, lambda: h.half_trek_certificate(paper("inconclusive"))),
        "trek": (0, lambda: next(h.treks(paper("verma"), 2, 4))),
        "analysis": (4, lambda: h.analyze(parse(LATENT))),
        "analysis-unexpanded": (4, lambda: h.analyze(paper("verma"), max_terms=0)),
        "identification-finite": (3, lambda: h.identify(parse(LOOP))),
        "identification-infinite": (2, lambda: h.identify(parse("1->2, 1<->2"))),
        "identification-undecided": (5, lambda: h.identify(paper("inconclusive"), **no_time)),
        "edge-verdict": (0, lambda: h.identify(parse(IV)).edges["x", "y"]),
        "recovery": (3, lambda: h.recover(parse(IV))),
        "recovery-unexpanded": (5, lambda: h.recover(paper("cyclic"), max_terms=0)),
        "ideal": (4, lambda: h.model_ideal(parse(NAMED))),
        "ideal-cyclic": (4, lambda: h.model_ideal(parse("1->2->3->2, 4->3"))),
        "ideal-unexpanded": (4, lambda: h.model_ideal(paper("verma"), max_terms=0)),
        "generator": (4, lambda: h.model_ideal(paper("verma")).generators[0]),
        "polynomial": (3, chain_polynomial),
        "rational-function": (3, lambda: h.recover(parse(IV)).coefficients["x", "y"]),
        "minor": (0, lambda: h.as_minor(chain_polynomial())),
        "equations": (0, lambda: h.equations(parse("1->2"))),
        "parametrisation": (0, lambda: h.parametrisation(parse("1->2->1"))),
        "minimality": (4, lambda: h.check_minimality(paper("verma"))),
        "minimality-redundant": (0, lambda: h.check_minimality(["s1_3", "s1_3*s2_2"])),
        "minimality-limit": (4, lambda: h.check_minimality(paper("verma"), "groebner", max_terms=1)),
        "vanishing": (4, lambda: h.vanishing_ideal(parse("1->2->3->4"), engine="sympy")),
        "vanishing-limit": (4, lambda: h.vanishing_ideal(parse(f"{LOOP}, 3->4"), **no_time)),
        "polynomial-check": (3, lambda: h.check_polynomial(parse("a->b->c"), chain_polynomial())),
        "comparison": (3, lambda: h.compare(parse("1->2->3"), parse("1->2, 3->2"))),
        "comparison-undecided": (4, lambda: h.compare(paper("three-bows"), parse(f"{LOOP}, 4"), **no_time)),
        "classes": (3, lambda: h.equivalence_classes(map(parse, files["chains.txt"].splitlines()))),
        "parameters": (4, lambda: h.random_parameters(parse(LATENT))),
        "fibre-exact": (3, lambda: h.fibre(parse(IV), covariance_of(parse(IV)))),
        "fibre-irrational": (3, irrational),
        "solution": (3, lambda: irrational().solutions[0]),
        "approximation": (0, lambda: irrational().solutions[0].coefficients[1, 2]),
        "covariance": (4, lambda: h.read_covariance("named.csv")),
        "covariance-of-data": (3, lambda: h.read_data("data.csv", ["z", "x", "y"])),
        "estimation": (4, estimation),
        "estimate": (0, lambda: estimation().coefficients["m", "y"]),
        "wald-test": (0, lambda: estimation().test),
        "verification": (4, lambda: h.verify(json.loads(files["saved.json"]))),
        "summary": (0, lambda: h.summarize("results.jsonl")),
        "counterexamples": (0, lambda: h.find_counterexamples(lambda g: g.is_acyclic, "graphs.txt", jobs=1)),
    }


def record_pickles(files):
    """The pickles by file name, and what each object was."""
    pickles, objects = {}, {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        for name, (size, make) in sample_objects(files).items():
            thing = make()
            states = {"fresh": pickle.dumps(thing)}
            was = describe_object(thing, size)
            if (used := pickle.dumps(thing)) != states["fresh"]:
                states["used"] = used
            pickles |= {f"{name}.{state}.pickle": content for state, content in states.items()}
            objects[name] = {"size": size, "states": list(states), "was": was}
    classes = {name for name in htcalg.__all__ if inspect.isclass(getattr(htcalg, name))}
    if missing := classes - {entry["was"]["class"] for entry in objects.values()}:
        sys.exit(f"sample_objects needs a sample of {', '.join(sorted(missing))}")
    return pickles, objects


def record_surface(files):
    commands = sample_commands()
    if missing := set(command_names()) - {command[0] for command in commands}:
        sys.exit(f"sample_commands needs a sample of {', '.join(sorted(missing))}")
    return {
        "names": {name: describe_name(name) for name in htcalg.__all__},
        "commands": {"": describe_flags()} | {name: describe_flags(name) for name in command_names()},
        "files": files,
        "runs": {
            " ".join(command): {"arguments": command, "was": describe_run(command, files)} for command in commands
        },
    }


def as_lines(value, depth):
    """JSON with one entry a line down to `depth`: small, and still fit for grep."""
    if not depth:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return "{\n" + ",\n".join(f"{as_lines(key, 0)}:{as_lines(item, depth - 1)}" for key, item in value.items()) + "\n}"


def record(release, out):
    if Path(htcalg.__file__).resolve().parent != release / "htcalg":
        sys.exit(f"htcalg was imported from {htcalg.__file__}; set PYTHONPATH={release}")
    if out.exists():
        sys.exit(f"{out} exists, and a record is never written again")
    warnings.simplefilter("ignore", htcalg.HtcalgWarning)
    files = sample_files()
    (pickles, objects), surface = record_pickles(files), record_surface(files)
    (out / "pickles").mkdir(parents=True)
    for name, content in pickles.items():
        (out / "pickles" / name).write_bytes(content)
    (out / "pickles.json").write_text(as_lines(objects, 1) + "\n", encoding="utf-8")
    (out / "surface.json").write_text(as_lines(surface, 2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    record(*(Path(argument).resolve() for argument in sys.argv[1:]))
