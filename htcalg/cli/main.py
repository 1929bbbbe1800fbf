"""The `htcalg` command."""

from __future__ import annotations

import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from htcalg import __version__
from htcalg.cli.output import ANSWERED, BAD_INPUT, LIMIT_REACHED, say
from htcalg.cli.streams import drop_unwritable, prepare_streams
from htcalg.errors import HtcalgError, HtcalgWarning, LimitError

# Command: (its module, what it does). The module has `add_COMMAND(parser)` and `COMMAND(arguments)`.
COMMANDS = {
    "analyze": ("algebra", "identifiability, formulas, constraints and their minimality"),
    "identify": ("algebra", "decide whether the parameters can be recovered from the covariance matrix"),
    "recover": ("algebra", "the coefficients and error covariances as rational functions"),
    "formulas": ("formula", "a formula or minimal polynomial for each parameter of any model; values; exports"),
    "ideal": ("ideal", "the polynomial constraints on the covariance matrix"),
    "minimal": ("algebra", "prove the constraints, or your own polynomials, minimal or redundant"),
    "constraints": ("constraint", "all constraints of any model up to a degree: independences, tetrads and more"),
    "vanishing": ("ideal", "minimal generators of the ideal of all equality constraints"),
    "check": ("ideal", "test whether a polynomial vanishes on the model, and lies in the model ideal"),
    "compare": ("ideal", "equivalent, submodel, supermodel or incomparable"),
    "classes": ("ideal", "partition a list of graphs into equivalence classes"),
    "fibre": ("algebra", "all parameter values that produce a given covariance matrix"),
    "estimate": ("estimate", "estimates, standard errors and tests from a covariance matrix or data"),
    "fit": ("fit", "maximum likelihood for any model, starting from its formulas"),
    "draw": ("draw", "a picture of the graph, as SVG, PNG, PDF or TikZ"),
    "convert": ("file", "print a graph in another format"),
    "graphs": ("batch", "list all small graphs up to isomorphism, or random ones"),
    "batch": ("batch", "run a task over many graphs, on all cores, with limits and resumably"),
    "summary": ("batch", "tables from the results of a batch"),
    "verify": ("file", "recheck every claim of a saved result"),
}
_EPILOG = "Try: htcalg analyze verma. Exit codes: 0 answered, 2 bad input or not applicable, 3 a limit was reached."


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

    parser = Parser(prog="htcalg", description="The algebra of linear structural equation models.", epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"htcalg {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    handler = None
    for name, (group, summary) in COMMANDS.items():
        # Abbreviated flags would become promises that any new flag could break.
        command = commands.add_parser(name, help=summary, description=f"{name}: {summary}.", allow_abbrev=False)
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
