"""Arguments that several commands share, and their translation into the library's objects."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.errors import InputError, NotApplicableError, excerpt
from htcalg.formats.files import decode, is_utf8, located, read_bytes, read_text
from htcalg.formats.graphs.dispatch import parse_graph, parse_graph_line
from htcalg.formats.graphs.graph_argument import graph_alone
from htcalg.formats.graphs.model_files import Reading, parse_reading, parse_reading_line
from htcalg.formats.scripts.polynomial_files import split_polynomials
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.named import PAPER_GRAPHS
from htcalg.graphs.text import split_names
from htcalg.groebner.engines import ENGINES
from htcalg.limits import DEFAULT_MAX_TERMS, MAX_GRAPH_BYTES, TIMEOUT_NOT_GIVEN
from htcalg.models.model import Model

if TYPE_CHECKING:
    from collections.abc import Sequence

    from htcalg.algebra.numbers import Matrix
    from htcalg.inference.covariance import Covariance

_Read = TypeVar("_Read")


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
    _add_overrules(parser)


def add_model(parser: argparse.ArgumentParser) -> None:
    text = f"graph text or lavaan syntax; a file; - for standard input; or {', '.join(PAPER_GRAPHS)}"
    parser.add_argument("graph", metavar="MODEL", help=text)
    _add_overrules(parser)


def _add_overrules(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(cov=None, data=None, missing=[])
    group = parser.add_argument_group("to overrule a guess about the input")
    group.add_argument("--format", metavar="NAME", help="the graph's format, such as text, lavaan, dagitty or dot")
    text = "the graph is an adjacency matrix in which the column points to the row, as pcalg and LiNGAM write it"
    group.add_argument("--transpose", action="store_true", help=text)
    text = "names for the columns of the table, if one is given, and else for those of an adjacency matrix"
    group.add_argument("--names", metavar="A,B,C", help=text)
    text = "the encoding of the table, if one is given, and else of the graph's file; such as cp1252 or gbk"
    group.add_argument("--encoding", metavar="NAME", help=text)


def add_table_source(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """--cov or --data, after `add_graph` or `add_model`. `load_covariance` reads them."""
    source = parser.add_mutually_exclusive_group(required=required)
    source.add_argument("--cov", metavar="FILE", help="a covariance or correlation matrix")
    source.add_argument("--data", metavar="FILE", help="raw data, one row for each case")
    text = "a further code for a missing value in --data, as --missing=-999; may be repeated"
    parser.add_argument("--missing", metavar="CODE", action="append", default=[], help=text)
    text = "the sample size behind --cov, for standard errors and tests"
    parser.add_argument("-n", dest="sample_size", metavar="N", type=whole_number(2), help=text)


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


def options(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """These flags, as the keyword arguments of the same names."""
    return {name: getattr(arguments, name) for name in names}


def table_path(arguments: argparse.Namespace) -> str | None:
    path: str | None = arguments.cov if arguments.data is None else arguments.data
    return path


def refuse_overrules(arguments: argparse.Namespace, reason: str) -> None:
    for flag in ("format", "transpose", "names", "encoding"):
        if getattr(arguments, flag) not in (None, False):
            raise InputError(f"--{flag} does not apply: {reason}")


def _names(arguments: argparse.Namespace) -> list[str] | None:
    with located("--names"):
        return None if arguments.names is None else split_names(arguments.names)


def _load(
    arguments: argparse.Namespace, argument: str, parse_line: Callable[[str], _Read], parse: Callable[..., _Read]
) -> _Read:
    """A graph or model, as the flags describe it."""
    has_table = table_path(arguments) is not None
    if arguments.missing and arguments.data is None:
        raise InputError("--missing goes with --data")
    if argument == "-" == table_path(arguments):
        raise InputError("standard input can hold the graph or the table, but not both")
    given = {
        "format": arguments.format,
        "transpose": arguments.transpose,
        "names": None if has_table else _names(arguments),
    }
    options = {key: value for key, value in given.items() if value not in (None, False)}
    if not _names_a_file(argument):
        if arguments.encoding is not None and not has_table:
            raise InputError("--encoding does not apply: no file is read")
        if options and argument in PAPER_GRAPHS:
            raise InputError(f"--{next(iter(options))} does not apply to the paper graph {argument}")
        return parse(argument, **options) if options else parse_line(argument)
    with located(argument):
        content = read_bytes(argument, MAX_GRAPH_BYTES)
        # The table's encoding is also the best guess for a graph that is not in Unicode.
        is_unicode = is_utf8(content) or b"\0" in content
        encoding = None if has_table and is_unicode else arguments.encoding
        return parse(decode(content, encoding, defines_names=True), **options)


def load_reading(arguments: argparse.Namespace) -> Reading:
    return _load(arguments, arguments.graph, parse_reading_line, parse_reading)


def load_model(arguments: argparse.Namespace) -> Model:
    return load_reading(arguments).as_model()


def load_graph(arguments: argparse.Namespace) -> MixedGraph:
    """For a command that works on the graph alone."""
    return _load(arguments, arguments.graph, graph_of_line, graph_of_text)


def load_readings(arguments: argparse.Namespace, texts: Sequence[str]) -> list[Reading]:
    """The flags describe the models that are in files, or all if none is."""
    files = [text for text in texts if _names_a_file(text)] or texts
    return [
        _load(arguments, text, parse_reading_line, parse_reading) if text in files else parse_reading_line(text)
        for text in texts
    ]


def graph_of_line(line: str) -> MixedGraph:
    return graph_alone(line, parse_reading_line, parse_graph_line)


def graph_of_text(text: str, **options: Any) -> MixedGraph:
    return graph_alone(text, partial(parse_reading, **options), partial(parse_graph, **options))


def load_covariance(arguments: argparse.Namespace, variables: Sequence[str]) -> Covariance:
    """The table of `add_table_source`. Of raw data, only the `variables` are read."""
    from htcalg.formats.tables.covariance_files import read_covariance
    from htcalg.formats.tables.data_files import read_data

    names, encoding = _names(arguments), arguments.encoding
    if arguments.data is None:
        return read_covariance(arguments.cov, names=names, encoding=encoding)
    if arguments.sample_size is not None:
        raise InputError("-n goes with --cov; raw data bring their own sample size")
    return read_data(arguments.data, variables, names=names, missing=arguments.missing, encoding=encoding)


def load_matrix(arguments: argparse.Namespace, variables: Sequence[str]) -> Matrix:
    """For a command that has only --cov."""
    from htcalg.formats.tables.covariance_files import read_matrix

    return read_matrix(arguments.cov, variables, names=_names(arguments), encoding=arguments.encoding)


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
