"""The `htcalg` command."""

from __future__ import annotations

import signal
import sys
import warnings
from argparse import RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module

from htcalg import __version__
from htcalg.cli.output import ANSWERED, BAD_INPUT, LIMIT_REACHED, say
from htcalg.cli.streams import drop_unwritable, prepare_streams
from htcalg.errors import HtcalgError, HtcalgWarning, LimitError

# By question. Command: (its module, what it does). The module has `add_COMMAND(parser)` and `COMMAND(arguments)`.
_QUESTIONS = {
    "Start here": {
        "analyze": ("algebra", "identifiability, formulas, constraints and their minimality"),
    },
    "Is it identified?": {
        "identify": ("algebra", "decide whether the parameters can be recovered from the covariance matrix"),
        "fibre": ("algebra", "all parameter values that produce a given covariance matrix"),
    },
    "By what formula?": {
        "formulas": ("formula", "a formula or minimal polynomial for each identified parameter of any model"),
        "recover": ("algebra", "the paper's formulas, for an HTC-identifiable graph"),
    },
    "What does it imply?": {
        "constraints": ("constraint", "all constraints of any model up to a degree: independences, tetrads and more"),
        "ideal": ("ideal", "the paper's constraints, for an HTC-identifiable graph"),
        "minimal": ("algebra", "prove the paper's constraints, or your own polynomials, minimal or redundant"),
        "vanishing": ("ideal", "minimal generators of all constraints of a graph, of every degree"),
        "check": ("ideal", "test whether a polynomial vanishes on the model, and lies in the model ideal"),
        "compare": ("ideal", "whether two models are equivalent, nested or incomparable"),
    },
    "Does it fit?": {
        "fit": ("fit", "maximum likelihood for any model, starting from its formulas"),
        "estimate": ("estimate", "the paper's formulas as estimates, with standard errors and tests"),
    },
    "For many graphs": {
        "graphs": ("batch", "list all small graphs up to isomorphism, or random ones"),
        "batch": ("batch", "run a task over many graphs, on all cores, with limits and resumably"),
        "summary": ("batch", "tables from the results of a batch"),
        "classes": ("ideal", "partition a list of graphs into equivalence classes"),
        "census": ("batch", "count all graphs on up to six vertices by their identifiability"),
    },
    "Files": {
        "draw": ("draw", "a picture of the graph or model, as SVG, PNG, PDF or TikZ"),
        "convert": ("file", "print a graph or model in another format"),
        "verify": ("file", "recheck every claim of a saved result"),
    },
}
COMMANDS = {name: command for commands in _QUESTIONS.values() for name, command in commands.items()}
_INPUTS = """GRAPH and MODEL are text, a file, or - for standard input. The format is told from the content: graph text
such as 'z -> x -> y, x <-> y', lavaan syntax or an R script, dagitty, dagify, Tetrad, DOT, GML, GraphML,
semopy, an adjacency matrix of ggm or SEMID, or JSON. The paper's graphs go by name.

Use formulas, constraints and fit, unless you want the paper's own objects from recover, ideal and estimate.
Those three replace latent variables by the latent projection, which is another model.

Try: htcalg analyze verma, or htcalg COMMAND --help.
Exit codes: 0 answered, 2 bad input or not applicable, 3 a limit was reached."""


def _overview() -> str:
    sections = [
        "\n".join(
            [question + ":" * (question[-1] != "?"), *(f"  {name:12} {text}" for name, (_, text) in group.items())]
        )
        for question, group in _QUESTIONS.items()
    ]
    return "\n\n".join([*sections, _INPUTS])


def main(argv: Sequence[str], *, own_process: bool = False) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", HtcalgWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            return _dispatch(argv, own_process)
    except HtcalgError as error:
        say(error)
        return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
    except MemoryError:
        say("out of memory")
        return LIMIT_REACHED


def _dispatch(argv: Sequence[str], own_process: bool) -> int:
    from htcalg.cli.arguments import Parser
    from htcalg.cli.supervision import add_time_limit, supervised

    parser = Parser(
        prog="htcalg",
        description="The algebra of linear structural equation models.",
        epilog=_overview(),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"htcalg {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", help="one of those below")
    handler = None
    for name, (group, summary) in COMMANDS.items():
        # Abbreviated flags would become promises that any new flag could break.
        command = commands.add_parser(name, description=f"{name}: {summary}.", allow_abbrev=False)
        if argv and name == argv[0]:  # Loading only this command's module keeps the start quick.
            module = import_module(f"htcalg.cli.{group}_commands")
            getattr(module, f"add_{name}")(command)
            add_time_limit(command)
            handler = getattr(module, name)
    arguments = parser.parse_args(argv)
    if handler is None:
        parser.print_help()
        return ANSWERED
    return int(supervised(handler, arguments, own_process))


def run() -> None:
    """The entry point: `main`, with the process set up as a command-line tool."""
    # FLINT ignores Python's Ctrl-C inside a call; the system's own ends the process at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    prepare_streams()
    try:
        try:
            code = main(sys.argv[1:], own_process=True)
        finally:  # --help leaves by SystemExit.
            sys.stdout.flush()
    except OSError as error:
        code = ANSWERED if isinstance(error, BrokenPipeError) else BAD_INPUT
        if code != ANSWERED:
            say(f"{error.filename or 'cannot write the output'}: {error.strerror}")
    drop_unwritable()
    sys.exit(code)
