"""The commands about a model's constraints, and those that compare models."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import htcalg
from htcalg.cli import arguments as shared
from htcalg.cli.arguments import load_certificate, load_graph, load_polynomials
from htcalg.cli.output import ANSWERED, LIMIT_REACHED, show
from htcalg.errors import InputError
from htcalg.formats.files import describe, located, read_lines
from htcalg.formats.graphs.dispatch import listed_lines
from htcalg.formats.scripts.ideal_scripts import SYSTEMS, format_ideal
from htcalg.graphs.mixed_graph import indexed
from htcalg.graphs.presentation import OTHER_EDGES


def add_ideal(parser: ArgumentParser) -> None:
    shared.add_graph(parser)
    shared.add_output(parser).add_argument("--export", choices=SYSTEMS, help="print a script for this system")
    shared.add_certificate(parser)
    shared.add_budget(parser)


def ideal(arguments: Namespace) -> int:
    graph = load_graph(arguments)
    certificate = load_certificate(graph, arguments)
    return _show_ideal(htcalg.model_ideal(graph, certificate=certificate, max_terms=arguments.max_terms), arguments)


def _show_ideal(result: htcalg.ModelIdeal | htcalg.VanishingIdeal, arguments: Namespace, limit: object = None) -> int:
    if arguments.export is None:
        return show(result, arguments, limit)
    if indexed(result.graph).projected_out:
        print(f"{SYSTEMS[arguments.export].comment} This is the latent projection. {OTHER_EDGES}")
    print(format_ideal(result, arguments.export))
    return LIMIT_REACHED if limit else ANSWERED


def add_vanishing(parser: ArgumentParser) -> None:
    add_ideal(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)


def vanishing(arguments: Namespace) -> int:
    graph = load_graph(arguments)
    options = shared.options(arguments, "engine", "timeout", "max_terms")
    result = htcalg.vanishing_ideal(graph, certificate=load_certificate(graph, arguments), **options)
    return _show_ideal(result, arguments, result.limit)


def _add_random_and_engine(parser: ArgumentParser) -> None:
    shared.add_output(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser)
    shared.add_seed(parser)


def add_check(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    parser.add_argument("polynomial", metavar="POLYNOMIAL", help="such as 's1_3*s2_2 - cov(x,y)*cov(y,z)', or a file")
    _add_random_and_engine(parser)
    shared.add_certificate(parser)
    shared.add_budget(parser)


def check(arguments: Namespace) -> int:
    reading, (polynomial, *others) = shared.load_reading(arguments), load_polynomials(arguments.polynomial)
    if others:
        raise InputError(f"check takes one polynomial, not {len(others) + 1}")
    options = shared.options(arguments, "engine", "timeout", "seed", "max_terms")
    certificate = load_certificate(reading.graph, arguments)
    result = htcalg.check_polynomial(reading, polynomial, certificate=certificate, **options)
    return show(result, arguments, result.limit)


def add_compare(parser: ArgumentParser) -> None:
    shared.add_model(parser)
    parser.add_argument("other", metavar="MODEL", help="a second graph or model on the same observed variables")
    _add_random_and_engine(parser)


def compare(arguments: Namespace) -> int:
    first, second = shared.load_readings(arguments, [arguments.graph, arguments.other])
    result = htcalg.compare(first, second, **shared.options(arguments, "engine", "timeout", "seed"))
    return show(result, arguments, result.limit)


def add_classes(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="one graph a line, or - for standard input")
    parser.add_argument("--format", metavar="NAME", help="the graphs' format, such as text, lavaan or dagitty")
    parser.add_argument("--encoding", metavar="NAME", help="the file's encoding, such as cp1252 or gbk")
    _add_random_and_engine(parser)


def classes(arguments: Namespace) -> int:
    graphs = []
    for number, line in listed_lines(read_lines(arguments.file, arguments.encoding)):
        with located(f"{describe(arguments.file)}, graph on line {number}"):
            given = arguments.format
            graphs.append(shared.graph_of_line(line) if given is None else shared.graph_of_text(line, format=given))
    return show(htcalg.equivalence_classes(graphs, **shared.options(arguments, "engine", "timeout", "seed")), arguments)
