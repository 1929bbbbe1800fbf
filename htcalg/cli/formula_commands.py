"""The `formulas` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import ANSWERED, LIMIT_REACHED, say, show
from htcalg.errors import InputError
from htcalg.limits import DEFAULT_FORMULA_TERMS


def add_formulas(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    text = "also give the total effect of X on Y; may be repeated"
    parser.add_argument("--effect", nargs=2, metavar=("X", "Y"), action="append", default=[], help=text)
    text = "print the values at this covariance matrix, and at its means if it has them"
    parser.add_argument("--cov", metavar="FILE", help=text)
    text = "print a module for NumPy, a script for base R, or every formula in LaTeX"
    shared.add_output(parser).add_argument("--export", choices=("python", "r", "latex"), type=str.lower, help=text)
    shared.add_budget(parser)
    parser.set_defaults(max_terms=DEFAULT_FORMULA_TERMS)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def formulas(arguments: Namespace) -> int:
    if arguments.export and arguments.cov is not None:
        raise InputError("--export does not go with --cov: the exported function takes the matrix")
    model = shared.load_model(arguments)
    # A fault in the table should not wait for the search.
    covariance = None if arguments.cov is None else _load_covariance(arguments, model.observed)
    options = shared.options(arguments, "max_terms", "engine", "seed", "timeout")
    result = htcalg.formulas(model, effects=arguments.effect, **options)
    if not arguments.export:
        return show(result if covariance is None else result.at(covariance), arguments, result.limit_reached)
    print(htcalg.format_formulas(result, arguments.export))
    if result.missing:
        say(f"note: {len(result.missing):,} left without a formula; the export lists them")
    return LIMIT_REACHED if result.limit_reached else ANSWERED


def _load_covariance(arguments: Namespace, variables: tuple[str, ...]) -> htcalg.Covariance:
    """With its means, and a warning for whatever was assumed."""
    from htcalg.formats.tables.covariance_files import checked_matrix

    arguments.sample_size = None
    covariance = shared.load_covariance(arguments, variables)
    checked_matrix(covariance, arguments.cov, variables)
    return covariance
