"""The commands for many graphs."""

from __future__ import annotations

import logging
import re
import signal
import sys
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import htcalg
from htcalg.batch.result_stream import is_stream
from htcalg.batch.tasks import MAX_TERMS_NOT_GIVEN, TASKS, UNFINISHED
from htcalg.cli import arguments as shared
from htcalg.cli.arguments import whole_number
from htcalg.cli.output import ANSWERED, INTERRUPTED, say, show
from htcalg.errors import InputError, SetupError, excerpt
from htcalg.limits import DEFAULT_FORMULA_TERMS, TIMEOUT_NOT_GIVEN

T = TypeVar("T")


def _shard(text: str) -> tuple[int, int]:
    if not (parts := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)):
        raise ArgumentTypeError(f"expected K/M, such as 3/100, not {excerpt(text)}")
    return int(parts[1]), int(parts[2])


def _megabytes(text: str) -> int:
    parts = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([MG]?)(?:i?B)?", text.upper().replace("IB", "B"))
    if not parts or not (size := int(float(parts[1]) * (1024 if parts[2] == "G" else 1))):
        raise ArgumentTypeError(f"expected megabytes, or a size such as 2G, not {excerpt(text)}")
    return size


def add_graphs(parser: ArgumentParser) -> None:
    parser.add_argument("-n", type=whole_number(1), required=True, help="the number of vertices")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--random", metavar="K", type=whole_number(0), help="K random graphs instead of all")
    source.add_argument("--shard", metavar="K/M", type=_shard, default=(1, 1), help="only the K-th of M parts")
    for name, yes, no in (
        ("acyclic", "--acyclic", "--cyclic"),
        ("htc_identifiable", "--htc-identifiable", "--not-htc-identifiable"),
    ):
        either = parser.add_mutually_exclusive_group()
        for flag, value in ((yes, True), (no, False)):
            either.add_argument(
                flag,
                dest=name,
                action="store_const",
                const=value,
                help=f"only graphs that are {flag[2:].replace('-', ' ').replace('htc ', 'HTC-')}",
            )
    parser.add_argument("--bow-free", action="store_true", help="only graphs without bows")
    parser.add_argument("--edges", metavar="E", type=whole_number(0), help="exactly E edges")
    parser.add_argument("--min-edges", metavar="E", type=whole_number(0), help="at least E edges")
    parser.add_argument("--max-edges", metavar="E", type=whole_number(0), help="at most E edges (default C(n,2))")
    shared.add_seed(parser)


def graphs(arguments: Namespace) -> int:
    bounds = {name: bound for name in ("min_edges", "max_edges") if (bound := getattr(arguments, name)) is not None}
    if arguments.edges is not None:
        if bounds:
            raise InputError("--edges cannot go with --min-edges or --max-edges")
        bounds = {"min_edges": arguments.edges, "max_edges": arguments.edges}
    filters = shared.options(arguments, "acyclic", "bow_free", "htc_identifiable") | bounds
    if arguments.random is None:
        stream = htcalg.all_graphs(arguments.n, shard=arguments.shard, **filters)
    else:
        stream = htcalg.random_graphs(arguments.n, arguments.random, seed=arguments.seed, **filters)
    sys.stdout.writelines(f"{graph}\n" for graph in stream)
    return ANSWERED


def _add_workers(parser: ArgumentParser, unit: str) -> None:
    add = parser.add_argument
    add("--memory", metavar="MB", type=_megabytes, help=f"memory for each {unit} (default: a worker's share of 80%%)")
    add("-j", "--jobs", metavar="J", type=whole_number(1), help="worker processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--progress", action="store_true", default=None, help="show the progress bar even without a terminal")


def _on_workers(run: Callable[[], T], arguments: Namespace, resumable: bool) -> T | None:
    """None if it was interrupted."""
    if threading.current_thread() is threading.main_thread():
        # Here Python's own Ctrl-C serves: this process computes nothing, and has workers to stop.
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if arguments.scheduler:
        # Dask logs tracebacks for failures that are reported here in one line.
        logging.disable()
    try:
        return run()
    except KeyboardInterrupt:
        say("interrupted; the same command resumes" if resumable else "interrupted")
        return None
    except SetupError as error:
        raise SetupError(f"{error}; once that is mended, the same command resumes" if resumable else error) from None
    finally:
        logging.disable(logging.NOTSET)


def add_batch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="one graph a line, or - for standard input")
    add("--task", required=True, choices=TASKS, help="the command to run on each graph")
    text = "the result file, which is resumed if it exists; or - for standard output"
    add("-o", "--output", metavar="OUT.jsonl", required=True, help=text)
    text = "seconds for each graph (default %(default)g; inf for no limit)"
    add("--timeout", metavar="S", type=shared.seconds, default=TIMEOUT_NOT_GIVEN, help=text)
    add("--retry", action="store_true", help="also redo the graphs that ran into a limit or crashed")
    _add_workers(parser, "graph")
    shared.add_method(parser)
    shared.add_engine(parser)
    text = f"leave formulas with more terms unexpanded (default %(default)s; {DEFAULT_FORMULA_TERMS} for formulas)"
    add("--max-terms", metavar="N", type=whole_number(0), default=MAX_TERMS_NOT_GIVEN, help=text)
    text = "for the task constraints, the largest degree (default: as far as a fixed budget allows)"
    add("--max-degree", metavar="D", type=whole_number(1), help=text)
    shared.add_seed(parser)


def batch(arguments: Namespace) -> int:
    names = ("timeout", "memory", "jobs", "retry", "scheduler", "progress", "engine", "max_terms", "method", "seed")
    resumable, options = not is_stream(arguments.output), shared.options(arguments, *names)
    run = partial(htcalg.run_batch, arguments.file, arguments.task, arguments.output, max_degree=arguments.max_degree)
    if (statuses := _on_workers(lambda: run(**options), arguments, resumable)) is None:
        return INTERRUPTED
    tally = ", ".join(f"{number:,} {status}" for status, number in statuses.items()) or "no graphs"
    advice = "; --retry runs the unfinished ones again" if resumable and set(statuses) & set(UNFINISHED) else ""
    say(f"{'standard output' if arguments.output == '-' else arguments.output}: {tally}{advice}")
    return ANSWERED


def add_census(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-n", metavar="N", type=whole_number(1), required=True, help="the number of vertices, at most 6")
    add("--acyclic", action="store_true", help="count only the graphs without a directed cycle")
    text = "keep a checkpoint for each directed part in this file, and resume from it if it exists"
    add("-o", "--output", metavar="OUT.jsonl", help=text)
    text = "seconds for one graph's degree (default %(default)g; inf for no limit)"
    add("--timeout", metavar="S", type=shared.seconds, default=TIMEOUT_NOT_GIVEN, help=text)
    _add_workers(parser, "directed part")
    shared.add_output(parser)
    shared.add_engine(parser)
    shared.add_seed(parser)


def census(arguments: Namespace) -> int:
    if arguments.n == 6 and arguments.output is None:
        say("note: with -o FILE, a run that is interrupted can be resumed")
    names = ("acyclic", "output", "jobs", "scheduler", "memory", "progress", "engine", "seed", "timeout")
    options = shared.options(arguments, *names)
    result = _on_workers(lambda: htcalg.census(arguments.n, **options), arguments, arguments.output is not None)
    return INTERRUPTED if result is None else show(result, arguments, not result.complete)


def add_summary(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="OUT.jsonl", help="a result file of htcalg batch")
    shared.add_output(parser).add_argument("--csv", action="store_true", help="print the tables as CSV")


def summary(arguments: Namespace) -> int:
    result = htcalg.summarize(arguments.results)
    if not arguments.csv:
        return show(result, arguments)
    print(result.to_csv(), end="")
    return ANSWERED
