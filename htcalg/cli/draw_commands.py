"""The command that draws a graph."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli import watchdog
from htcalg.cli.output import ANSWERED, LIMIT_REACHED
from htcalg.errors import InputError
from htcalg.pictures import drawing as pictures
from htcalg.pictures.layout import require_drawable


def add_draw(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    text = "the picture; its ending chooses the format: .svg, .png, .pdf, or .tex or .tikz for TikZ"
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help=text)
    parser.add_argument("--verdicts", action="store_true", help="mark each directed edge with its verdict")
    parser.add_argument("--system", metavar="V", help="highlight the half-trek system of vertex V")
    shared.add_certificate(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def draw(arguments: Namespace) -> int:
    graph = shared.load_graph(arguments.graph)
    if _is_input(arguments.output, arguments.graph):
        raise InputError(f"{arguments.output}: this is the graph's own file; choose another name for the picture")
    certificate = shared.load_certificate(graph, arguments)
    if certificate is not None and not arguments.verdicts and arguments.system is None:
        raise InputError("--sets, --order and --no-subset-cycles need --system or --verdicts")
    verdicts = None
    if arguments.verdicts:
        # Verdicts can take a minute, so a picture that cannot be made is refused first.
        pictures.renderer_for(arguments.output)
        require_drawable(graph.latent_projection())
        options = {"engine": arguments.engine, "seed": arguments.seed, "timeout": arguments.timeout}
        verdicts = htcalg.identify(graph, certificate=certificate, **options)
    content = pictures.rendered(graph, arguments.output, verdicts or False, arguments.system, certificate)
    watchdog.dismiss()
    pictures.write_picture(arguments.output, content)
    undecided = verdicts is not None and any(edge.verdict == "undecided" for edge in verdicts.edges.values())
    return LIMIT_REACHED if undecided else ANSWERED


def _is_input(output: str, graph: str) -> bool:
    try:
        return os.path.samestat(os.stat(output), os.fstat(0) if graph == "-" else os.stat(graph))
    except (OSError, ValueError):
        return False
