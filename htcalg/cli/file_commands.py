"""The commands that convert or recheck files."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import ANSWERED, show
from htcalg.formats.files import load_json, located, read_text
from htcalg.formats.graph_files import GRAPH_FORMATS, format_graph
from htcalg.limits import MAX_DATA_BYTES


def add_convert(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    parser.add_argument("--to", required=True, choices=GRAPH_FORMATS, help="the format to print")


def convert(arguments: Namespace) -> int:
    print(format_graph(shared.load_graph(arguments.graph), arguments.to))
    return ANSWERED


def add_verify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "result", metavar="RESULT", help="a file saved from --json or by batch, or - for standard input"
    )
    shared.add_output(parser)
    shared.add_timeout(parser)


def verify(arguments: Namespace) -> int:
    from htcalg.batch.recheck import verify_results
    from htcalg.batch.result_file import is_result_file

    if is_result_file(arguments.result):
        return show(verify_results(arguments.result, arguments.timeout), arguments)
    with located(arguments.result):
        result = htcalg.verify(load_json(read_text(arguments.result, MAX_DATA_BYTES)), timeout=arguments.timeout)
    return show(result, arguments)
