"""The `constraints` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import ANSWERED, LIMIT_REACHED, show
from htcalg.formats.scripts.ideal_scripts import SYSTEMS, format_ideal
from htcalg.limits import TIMEOUT_NOT_GIVEN


def add_constraints(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    text = "list the constraints up to this degree (default: as far as a fixed budget allows)"
    parser.add_argument("--max-degree", metavar="D", type=shared.whole_number(1), help=text)
    shared.add_output(parser).add_argument("--export", choices=SYSTEMS, help="print a script for this system")
    text = "seconds allowed, after which the finished degrees are printed; inf for no limit (default %(default)g)"
    parser.add_argument("--timeout", metavar="S", type=shared.seconds, default=TIMEOUT_NOT_GIVEN, help=text)
    shared.add_seed(parser)


def constraints(arguments: Namespace) -> int:
    options = {name: getattr(arguments, name) for name in ("max_degree", "seed", "timeout")}
    result = htcalg.constraints(shared.load_model(arguments), **options)
    if arguments.export is None:
        return show(result, arguments, result.limit)
    print(format_ideal(result, arguments.export))
    return LIMIT_REACHED if result.limit else ANSWERED
