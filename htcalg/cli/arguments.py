"""Arguments that several commands share, and their translation into the library's objects."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable
from typing import Any, NoReturn

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.errors import InputError, NotApplicableError, excerpt
from htcalg.formats.files import located, read_text
from htcalg.formats.graphs.dispatch import parse_graph, parse_graph_line
from htcalg.formats.graphs.model_files import Reading, parse_reading, parse_reading_line, read_reading
from htcalg.formats.scripts.polynomial_files import split_polynomials
from htcalg.graph_alone import graph_alone
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.named import PAPER_GRAPHS
from htcalg.graphs.text import split_names
from htcalg.groebner.engines import ENGINES
from htcalg.limits import DEFAULT_MAX_TERMS, MAX_GRAPH_BYTES, TIMEOUT_NOT_GIVEN
from htcalg.models.model import Model


class Parser(argparse.ArgumentParser):
    def _parse_optional(self, arg_string: str) -> Any:
        """A polynomial may begin with a minus sign."""
        if re.match(r"-(?:[σ(]|\d+[*/]|s\d|cov\(|var\(|\w+[*^+])", arg_string):
            return None
        return super()._parse_optional(arg_string)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not re.fullmatch(r"[0-9][0-9_]{0,17}", text) or int(text.replace("_", "")) < least:
            raise argparse.ArgumentTypeError(f"expected a whole number, {least} or more, not {excerpt(text)}")
        return int(text.replace("_", ""))

    return convert


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {excerpt(text)}")
    return value


def add_graph(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    text = f"graph text such as 'z->x->y, x<->y'; a file; - for standard input; or {', '.join(PAPER_GRAPHS)}"
    parser.add_argument("graph", metavar="GRAPH", nargs="?" if optional else None, help=text)


def add_model(parser: argparse.ArgumentParser) -> None:
    text = f"graph text or lavaan syntax; a file; - for standard input; or {', '.join(PAPER_GRAPHS)}"
    parser.add_argument("graph", metavar="MODEL", help=text)


def add_output(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print one JSON object")
    style.add_argument("--latex", action="store_true", help="print a LaTeX fragment (needs amsmath)")
    parser.add_argument("--full", action="store_true", help="show long polynomials and long lists whole")
    return style


def add_certificate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sets", help="your own sets S_v for some or all vertices, as '3: 1; 2: 3, 5'")
    parser.add_argument("--order", help="your own order of all the vertices, as '1, 3, 5, 2, 4'")
    parser.add_argument("--no-subset-cycles", action="store_true", help="use sets without subset cycles")


def add_budget(parser: argparse.ArgumentParser) -> None:
    text = "leave formulas with more terms unexpanded (default %(default)s)"
    parser.add_argument("--max-terms", metavar="N", type=whole_number(0), default=DEFAULT_MAX_TERMS, help=text)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="seed of the random choices (default 0)")


def add_timeout(parser: argparse.ArgumentParser) -> None:
    text = "seconds allowed for the whole command; inf for no limit (default: %(default)g, for Gröbner bases only)"
    parser.add_argument("--timeout", metavar="S", type=seconds, default=TIMEOUT_NOT_GIVEN, help=text)


def add_engine(parser: argparse.ArgumentParser) -> None:
    text = "the Gröbner engine (default auto: Singular if it is on the PATH and starts, else sympy)"
    parser.add_argument("--engine", choices=ENGINES, default="auto", help=text)


def add_method(parser: argparse.ArgumentParser) -> None:
    text = "how minimality is proved (default %(default)s)"
    parser.add_argument("--method", choices=("jacobian", "groebner"), default="jacobian", help=text)


def _names_a_file(argument: str) -> bool:
    is_file = os.path.isfile if argument in PAPER_GRAPHS else os.path.exists
    # Text with a file's ending is meant as a file, even if there is none.
    return bool(
        argument == "-"
        or is_file(argument)
        or (re.fullmatch(r"[^<>{;,→←↔\n]*\.[A-Za-z]{1,7}", argument) and "~" not in argument[1:])
    )


def load_reading(argument: str) -> Reading:
    return read_reading(argument) if _names_a_file(argument) else parse_reading_line(argument)


def load_model(argument: str) -> Model:
    return load_reading(argument).as_model()


def load_graph(argument: str) -> MixedGraph:
    """For a command that works on the graph alone."""
    if not _names_a_file(argument):
        return graph_alone(argument, parse_reading_line, parse_graph_line)
    with located(argument):
        return graph_alone(read_text(argument, MAX_GRAPH_BYTES), parse_reading, parse_graph)


def load_polynomials(argument: str) -> list[str]:
    is_file = argument == "-" or os.path.exists(argument) or argument.endswith(".txt")
    with located(argument if is_file else "the polynomials"):
        polynomials = split_polynomials(read_text(argument, MAX_GRAPH_BYTES) if is_file else argument)
        if not polynomials:
            raise InputError("there is no polynomial in it")
    return polynomials


def load_certificate(graph: MixedGraph | None, arguments: argparse.Namespace) -> HalfTrekCertificate | None:
    if arguments.sets is None and arguments.order is None and not arguments.no_subset_cycles:
        return None
    if graph is None:
        from htcalg.answers import NO_GRAPH_FOR_SETS

        raise InputError(NO_GRAPH_FOR_SETS)
    certificate = half_trek_certificate(
        graph,
        sets=None if arguments.sets is None else _parse_sets(arguments.sets),
        order=None if arguments.order is None else split_names(arguments.order),
        subset_cycles=not arguments.no_subset_cycles,
    )
    if arguments.no_subset_cycles and not certificate.complete:
        raise NotApplicableError(f"no sets without subset cycles solve vertex {certificate.unsolved[0]}")
    return certificate


def _parse_sets(text: str) -> dict[str | int, list[str]]:
    sets: dict[str | int, list[str]] = {}
    for item in re.findall(r'(?:"(?:[^"\\]|\\.)*"|[^;"])+', text):
        if not item.strip():
            continue
        parts = re.fullmatch(r'((?:"(?:[^"\\]|\\.)*"|[^:="])+)[:=](.*)', item, re.DOTALL)
        vertex = split_names(parts[1]) if parts else []
        if parts is None or len(vertex) != 1 or vertex[0] in sets:
            raise InputError(f"--sets: cannot read {excerpt(item.strip())}; give each vertex once, as '3: 1; 2: 3, 5'")
        sets[vertex[0]] = split_names(parts[2])
    return sets
