"""The `fit` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import show
from htcalg.formats.files import located
from htcalg.models.model import parameter_map
from htcalg.models.quantities import effect_pairs


def add_fit(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_table_source(parser)
    text = "give the effects of X on Y alone, not those of every pair; may be repeated"
    parser.add_argument("--effect", nargs=2, metavar=("X", "Y"), action="append", help=text)
    shared.add_output(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def fit(arguments: Namespace) -> int:
    model = shared.load_model(arguments)
    # Checked here too, since below a wrong name would be blamed on the data file.
    effect_pairs(parameter_map(model), arguments.effect or ())
    covariance = shared.load_covariance(arguments, model.observed)
    options = shared.options(arguments, "engine", "seed", "timeout")
    with located(arguments.cov or arguments.data):
        result = htcalg.fit(model, covariance, arguments.sample_size, effects=arguments.effect, **options)
    return show(result, arguments)
