"""The commands that convert or recheck files."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from htcalg.cli import arguments as shared
from htcalg.cli.output import ANSWERED, show
from htcalg.formats.graphs.dispatch import GRAPH_FORMATS, format_graph
from htcalg.formats.graphs.graph_argument import note_dropped
from htcalg.verification.result import limit_reached


def add_convert(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    parser.add_argument("--to", required=True, choices=GRAPH_FORMATS, help="the format to print")


def convert(arguments: Namespace) -> int:
    if arguments.to in ("lavaan", "json"):
        reading = shared.load_reading(arguments)
        if reading.graph is not None:
            note_dropped(reading)
        print(format_graph(reading.graph or reading.as_model(), arguments.to))
    else:
        print(format_graph(shared.load_graph(arguments), arguments.to))
    return ANSWERED


def add_verify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "result", metavar="RESULT", help="a file saved from --json or by batch, or - for standard input"
    )
    shared.add_output(parser)
    shared.add_timeout(parser)


def verify(arguments: Namespace) -> int:
    from htcalg.batch.recheck import verify_file

    result = verify_file(arguments.result, arguments.timeout)
    return show(result, arguments, limit_reached(result))
