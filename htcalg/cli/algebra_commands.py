"""The commands that answer a question about one graph."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.arguments import load_certificate, load_graph, load_polynomials, load_reading
from htcalg.cli.output import show
from htcalg.errors import InputError
from htcalg.formats.graphs.model_files import Reading


def _add_common(parser: ArgumentParser, optional_graph: bool = False) -> None:
    shared.add_graph(parser, optional=optional_graph)
    shared.add_output(parser)
    shared.add_certificate(parser)


def add_analyze(parser: ArgumentParser) -> None:
    add_identify(parser)
    shared.add_budget(parser)


def analyze(arguments: Namespace) -> int:
    from htcalg.analysis import analyze_reading

    reading = load_reading(arguments)
    result = analyze_reading(reading, max_terms=arguments.max_terms, **_identify_options(reading, arguments))
    return show(result, arguments, result.not_computed)


def add_identify(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    text = "also decide the total effect of X on Y; may be repeated"
    parser.add_argument("--effect", nargs=2, metavar=("X", "Y"), action="append", default=[], help=text)
    shared.add_output(parser)
    shared.add_certificate(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def _identify_options(reading: Reading, arguments: Namespace) -> dict[str, Any]:
    return {
        "certificate": load_certificate(reading.graph, arguments),
        "effects": arguments.effect,
        "engine": arguments.engine,
        "seed": arguments.seed,
        "timeout": arguments.timeout,
    }


def identify(arguments: Namespace) -> int:
    from htcalg.answers import answer

    reading = load_reading(arguments)
    result = answer(reading, **_identify_options(reading, arguments))
    return show(result, arguments, result.not_computed)


def add_recover(parser: ArgumentParser) -> None:
    _add_common(parser)
    shared.add_budget(parser)
    parser.add_argument("--cov", metavar="FILE", help="print the exact values at this covariance matrix instead")


def recover(arguments: Namespace) -> int:
    graph = load_graph(arguments)
    result = htcalg.recover(graph, certificate=load_certificate(graph, arguments), max_terms=arguments.max_terms)
    if arguments.cov is None:
        return show(result, arguments)
    return show(result.evaluate(shared.load_matrix(arguments, result.graph.vertices)), arguments)


def add_fibre(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    parser.add_argument("--cov", metavar="FILE", required=True, help="the covariance matrix, read exactly")
    text = "correct digits of irrational values (default %(default)s)"
    parser.add_argument("--digits", metavar="N", type=shared.whole_number(1), default=15, help=text)
    shared.add_output(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)


def fibre(arguments: Namespace) -> int:
    graph = load_graph(arguments).latent_projection()
    sigma = shared.load_matrix(arguments, graph.vertices)
    result = htcalg.fibre(graph, sigma, digits=arguments.digits, engine=arguments.engine, timeout=arguments.timeout)
    return show(result, arguments)


def add_minimal(parser: ArgumentParser) -> None:
    _add_common(parser, optional_graph=True)
    shared.add_method(parser)
    text = "test your own list instead: text such as 's1_3, s1_3*s2_2', or a file with one a line"
    parser.add_argument("--polynomials", metavar="LIST", help=text)
    shared.add_budget(parser)
    shared.add_seed(parser)
    shared.add_timeout(parser)


def minimal(arguments: Namespace) -> int:
    polynomials = None if arguments.polynomials is None else load_polynomials(arguments.polynomials)
    options = {"seed": arguments.seed, "timeout": arguments.timeout, "max_terms": arguments.max_terms}
    if arguments.graph is not None:
        graph = load_graph(arguments)
        options |= {"polynomials": polynomials, "certificate": load_certificate(graph, arguments)}
        result = htcalg.check_minimality(graph, arguments.method, **options)
    elif arguments.sets or arguments.order or arguments.no_subset_cycles:
        raise InputError("sets and an order need a GRAPH")
    elif polynomials is not None:
        shared.refuse_overrules(arguments, "there is no GRAPH")
        result = htcalg.check_minimality(polynomials, arguments.method, **options)
    else:
        raise InputError("minimal needs a GRAPH, or --polynomials, or both")
    return show(result, arguments, result.minimal is None)
