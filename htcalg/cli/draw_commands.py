"""The command that draws a graph or a model."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli import watchdog
from htcalg.cli.output import ANSWERED, LIMIT_REACHED
from htcalg.errors import InputError
from htcalg.formats.files import located
from htcalg.formats.graphs.model_files import Reading
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.model import Model, parameter_map
from htcalg.pictures import drawing as pictures
from htcalg.pictures.layout import require_drawable


def add_draw(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    text = "the picture; its ending chooses the format: .svg, .png, .pdf, or .tex or .tikz for TikZ"
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help=text)
    parser.add_argument("--verdicts", action="store_true", help="mark each parameter with its verdict")
    parser.add_argument("--system", metavar="V", help="highlight the half-trek system of vertex V")
    shared.add_table_source(parser, required=False)
    shared.add_certificate(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def draw(arguments: Namespace) -> int:
    if _is_input(arguments.output, arguments.graph):
        raise InputError(f"{arguments.output}: this is the graph's own file; choose another name for the picture")
    has_sets = arguments.no_subset_cycles or any(
        x is not None for x in (arguments.system, arguments.sets, arguments.order)
    )
    if (table := shared.table_path(arguments)) is not None:
        if has_sets:
            raise InputError("--system, --sets, --order and --no-subset-cycles do not go with --cov or --data")
        return _draw_fit(table, arguments)
    if arguments.sample_size is not None:
        raise InputError("-n goes with --cov")
    if has_sets:
        return _draw_graph(shared.load_graph(arguments), arguments)
    reading = shared.load_reading(arguments)
    if reading.graph is not None and _graph_shows_all(reading, arguments.verdicts):
        return _draw_graph(reading.graph, arguments)
    return _draw_model(reading, arguments)


def _graph_shows_all(reading: Reading, verdicts: bool) -> bool:
    graph, model = reading
    if graph is None or model is None:
        return model is None
    if model.latent:
        return not verdicts and model == Model.from_graph(graph)
    inner = parameter_map(model)
    labelled = any(row.label for row in model.parameters)
    return inner.is_plain_graph and not inner.has_means and not labelled and model.graph == graph


def _options(arguments: Namespace) -> dict[str, Any]:
    return {"engine": arguments.engine, "seed": arguments.seed, "timeout": arguments.timeout}


def _has_undecided(verdicts: Mapping[Any, Any]) -> bool:
    return any(each.verdict == "undecided" for each in verdicts.values())


def _draw_model(reading: Reading, arguments: Namespace) -> int:
    model = reading.as_model()
    pictures.renderer_for(arguments.output)
    require_drawable(model.graph)
    verdicts = htcalg.identify_model(model, **_options(arguments)) if arguments.verdicts else None
    content = pictures.rendered(model, arguments.output, verdicts or False, None, None)
    undecided = verdicts is not None and _has_undecided(verdicts.parameters)
    if undecided and reading.graph is not None:
        # Programs rely on exit code 0 for a graph whose projection is decided.
        undecided = _has_undecided(htcalg.identify(reading.graph, **_options(arguments)).edges)
    watchdog.dismiss()
    pictures.write_picture(arguments.output, content)
    return LIMIT_REACHED if undecided else ANSWERED


def _draw_fit(table: str, arguments: Namespace) -> int:
    if _is_input(arguments.output, table):
        raise InputError(f"{arguments.output}: this is the table's own file; choose another name for the picture")
    model = shared.load_model(arguments)
    pictures.renderer_for(arguments.output)
    require_drawable(model.graph)
    covariance = shared.load_covariance(arguments, model.observed)
    with located(table):
        result = htcalg.fit(model, covariance, arguments.sample_size, effects=(), **_options(arguments))
    content = pictures.rendered(result, arguments.output, arguments.verdicts, None, None)
    watchdog.dismiss()
    pictures.write_picture(arguments.output, content)
    return LIMIT_REACHED if arguments.verdicts and _has_undecided(result.identification.parameters) else ANSWERED


def _draw_graph(graph: MixedGraph, arguments: Namespace) -> int:
    certificate = shared.load_certificate(graph, arguments)
    if certificate is not None and not arguments.verdicts and arguments.system is None:
        raise InputError("--sets, --order and --no-subset-cycles need --system or --verdicts")
    verdicts = None
    if arguments.verdicts:
        # Verdicts can take a minute, so a picture that cannot be made is refused first.
        pictures.renderer_for(arguments.output)
        require_drawable(graph.latent_projection())
        verdicts = htcalg.identify(graph, certificate=certificate, **_options(arguments))
    content = pictures.rendered(graph, arguments.output, verdicts or False, arguments.system, certificate)
    watchdog.dismiss()
    pictures.write_picture(arguments.output, content)
    return LIMIT_REACHED if verdicts is not None and _has_undecided(verdicts.edges) else ANSWERED


def _is_input(output: str, graph: str) -> bool:
    try:
        return os.path.samestat(os.stat(output), os.fstat(0) if graph == "-" else os.stat(graph))
    except (OSError, ValueError):
        return False
