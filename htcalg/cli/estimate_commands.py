"""The command that works on data."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.output import show
from htcalg.criteria.half_trek import complete_certificate
from htcalg.formats.files import located


def add_estimate(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    shared.add_table_source(parser)
    shared.add_output(parser)
    shared.add_certificate(parser)


def estimate(arguments: Namespace) -> int:
    graph = shared.load_graph(arguments)
    certificate = complete_certificate(graph, shared.load_certificate(graph, arguments))
    graph = certificate.graph
    covariance = shared.load_covariance(arguments, graph.vertices)
    with located(arguments.cov or arguments.data):
        result = htcalg.estimate(graph, covariance, arguments.sample_size, certificate=certificate)
    return show(result, arguments)
