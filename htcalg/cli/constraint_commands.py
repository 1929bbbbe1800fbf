"""The `constraints` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import ANSWERED, LIMIT_REACHED, show
from htcalg.errors import InputError
from htcalg.formats.files import located
from htcalg.formats.scripts.ideal_scripts import SYSTEMS, format_ideal
from htcalg.limits import TIMEOUT_NOT_GIVEN
from htcalg.models.model import Model


def add_constraints(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    text = "list the constraints up to this degree (default: as far as a fixed budget allows)"
    parser.add_argument("--max-degree", metavar="D", type=shared.whole_number(1), help=text)
    shared.add_table_source(parser, required=False)
    shared.add_output(parser).add_argument("--export", choices=SYSTEMS, help="print a script for this system")
    text = "seconds allowed, after which the finished degrees are printed; inf for no limit (default %(default)g)"
    parser.add_argument("--timeout", metavar="S", type=shared.seconds, default=TIMEOUT_NOT_GIVEN, help=text)
    shared.add_seed(parser)


def constraints(arguments: Namespace) -> int:
    options = shared.options(arguments, "max_degree", "seed", "timeout")
    model = shared.load_model(arguments)
    if shared.table_path(arguments) is not None:
        return _test(model, options, arguments)
    if arguments.sample_size is not None:
        raise InputError("-n goes with --cov")
    result = htcalg.constraints(model, **options)
    if arguments.export is None:
        return show(result, arguments, result.limit)
    print(format_ideal(result, arguments.export))
    return LIMIT_REACHED if result.limit else ANSWERED


def _test(model: Model, options: dict[str, Any], arguments: Namespace) -> int:
    from htcalg.inference.constraint_tests import testable_sample

    if arguments.export is not None:
        raise InputError("--export prints the constraints alone, so it does not go with --cov or --data")
    covariance, path = shared.load_covariance(arguments, model.observed), arguments.cov or arguments.data
    with located(path):
        testable_sample(model, covariance, arguments.sample_size, None, None)
    listed = htcalg.constraints(model, **options)
    with located(path):
        result = htcalg.check_constraints(listed, covariance, arguments.sample_size)
    return show(result, arguments, listed.limit)
