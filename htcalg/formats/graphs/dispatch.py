"""Graphs from files and to text, with the format told from the content."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.files import Path, load_json, located, plain_lines, read_text
from htcalg.graphs.mixed_graph import MixedGraph, Name
from htcalg.graphs.named import PAPER_GRAPHS, paper_graph
from htcalg.limits import MAX_GRAPH_BYTES

if TYPE_CHECKING:
    from htcalg.models.model import Model

GRAPH_FORMATS = ("text", "json", "dagitty", "lavaan", "tetrad", "dot", "ggm", "semid")
READABLE_FORMATS = (*GRAPH_FORMATS, "dagify", "semopy", "gml", "graphml")

_JSON = re.compile(r'\s*+(?:\{\s*+"(?:[^"\\]|\\.)*+"\s*+:|\[(?!,))')
# One line with none of these characters can only be graph text.
_BEYOND_GRAPH_TEXT = re.compile(r"[\n\r~{(\[:=\ufeff\u02dc\u223c\uff5e]|<\w")


def read_graph(
    path: Path,
    format: str | None = None,
    *,
    encoding: str | None = None,
    transpose: bool = False,
    names: Iterable[Name] | None = None,
) -> MixedGraph:
    """The graph in a file, or on standard input for "-". The content tells the format, unless `format` does."""
    with located(path):
        return parse_graph(read_text(path, MAX_GRAPH_BYTES, encoding), format, transpose=transpose, names=names)


def parse_graph(
    text: str, format: str | None = None, *, transpose: bool = False, names: Iterable[Name] | None = None
) -> MixedGraph:
    """The graph in a string. The content tells the format, unless `format` does.

    The formats are text, json, dagitty, lavaan, tetrad, dot, ggm, semid, dagify, semopy, gml and graphml.
    For an adjacency matrix, `transpose` reads column -> row, and `names` names the vertices if it does not.

    >>> print(parse_graph("x ~ z; y ~ x; x ~~ y").to_dict()["directed"])
    [['x', 'y'], ['z', 'x']]
    """
    source = find_source(text, format)
    if transpose or names is not None:
        from htcalg.formats.graphs.matrix_options import read_matrix

        return read_matrix(source.format, source.text, transpose, names)
    return graph_of(source)


class Source(NamedTuple):
    """Text in a known format, and the R script that quoted it, if one did."""

    format: str
    text: str
    script: str = ""


def find_source(text: str, format: str | None) -> Source:
    if not isinstance(text, str):
        raise InputError(f"graph text must be a string, not {type(text).__name__}")
    if format not in (None, *READABLE_FORMATS):
        raise InputError(f"unknown format {excerpt(format)}; the formats are {', '.join(READABLE_FORMATS)}")
    if format is None and not _BEYOND_GRAPH_TEXT.search(text):
        return Source("text", text)
    if len(text) > MAX_GRAPH_BYTES:
        raise InputError(f"the graph text is larger than {MAX_GRAPH_BYTES >> 20} MB, which is the limit")
    text = plain_lines(text)
    if format == "json" or (format in (None, "semid") and _JSON.match(text)):
        return Source("json", text)
    if format == "text":
        return Source(format, text)
    from htcalg.formats.graphs.detection import as_script, detect_format, is_semopy, unwrap_script

    text = as_script(text)
    inner = unwrap_script(text)
    script = "" if inner == text else text
    if format is None:
        format = detect_format(inner)
        format = "semopy" if format == "lavaan" and is_semopy(inner, script) else format
    return Source(format, inner, script)


def graph_of(source: Source) -> MixedGraph:
    if source.format in ("lavaan", "semopy"):
        from htcalg.formats.graphs.lavaan import read

        return read(source.text, source.script, is_semopy=source.format == "semopy")
    graph = _graph_in(source.text, source.format)
    if source.script:
        from htcalg.formats.graphs.r_graphs import follow_script

        return follow_script(source.script, source.text, graph)
    return graph


def _graph_in(text: str, format: str) -> MixedGraph:
    if format == "text":
        return MixedGraph.parse(text)
    if format == "json":
        return graph_from_json(load_json(text))
    if format == "dagify":
        from htcalg.formats.graphs.r_graphs import read_formula_call

        return read_formula_call(text)
    if format in ("gml", "graphml"):
        from htcalg.formats.graphs.networkx_files import read

        return read(text, format)
    graph: MixedGraph = _module(format).read(text)
    return graph


def parse_graph_line(text: str) -> MixedGraph:
    """A graph on a command line or in a list: a paper graph's name, or what `parse_graph` reads."""
    if text in PAPER_GRAPHS:
        return paper_graph(text)
    check_graph_line(text)
    return parse_graph(text)


def check_graph_line(text: str) -> None:
    # Bare words are a mistyped name or stray prose, rather than a graph of lone vertices.
    if text.strip() and not re.search(
        r"->|<-|--|[,;{→←↔\n]|\s~|~\s|\w=?~~?\w|[\u02dc\u223c\uff5e]|graph ?\[|<graphml|\s(?:ON|BY|WITH)\s|^[\d ]+$",
        text,
    ):
        raise InputError(f"{excerpt(text, 200)} is no graph text and no paper graph ({', '.join(PAPER_GRAPHS)})")


def listed_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines of a list of graphs with their numbers, from 1, without the blank ones and the comments."""
    for number, text in enumerate(map(str.strip, lines), start=1):
        if text and not text.startswith("#"):
            yield number, text


def format_graph(graph: MixedGraph | Model | str, to: str) -> str:
    """The graph as text, json, dagitty, lavaan, tetrad, dot, ggm or semid. What a format cannot say is refused.

    A `Model` is written as json or lavaan.
    """
    from htcalg.formats.graphs.graph_argument import as_graph, graph_or_model
    from htcalg.models.model import Model

    text: str
    if not isinstance(graph, Model):
        graph = graph_or_model(graph) if isinstance(graph, str) and to in ("lavaan", "json") else as_graph(graph)
    if to == "json":
        return json.dumps(graph.to_dict())
    if isinstance(graph, MixedGraph):
        if to == "text":
            return str(graph)
        text = _module(to).write(graph)
    elif to == "lavaan":
        from htcalg.formats.graphs.lavaan_writer import write_model

        text = write_model(graph)
    else:
        raise InputError(f"a model is written as lavaan or json, not {excerpt(to)}; its .graph is the path diagram")
    if len(text.encode()) >= MAX_GRAPH_BYTES:
        raise InputError(f"as {to} the graph is larger than {MAX_GRAPH_BYTES >> 20} MB, which is the limit")
    return text


def _module(format: str) -> ModuleType:
    """The module with the format's `read` and `write`. It loads on first use, to keep graph text fast."""
    if format not in GRAPH_FORMATS:
        raise InputError(f"unknown format {excerpt(format)}; the formats are {', '.join(GRAPH_FORMATS)}")
    return import_module(f"htcalg.formats.graphs.{format}")


def model_in_json(data: Any) -> Any:
    """The object that holds a parameter table: the whole, or the "model" of a saved result. None if neither does."""
    for each in (data.get("model"), data) if isinstance(data, dict) else ():
        if isinstance(each, dict) and "parameters" in each and "observed" in each:
            return each
    return None


def graph_from_json(data: Any) -> MixedGraph:
    """A graph object, a saved result with one under "graph", or SEMID's matrices."""
    if table := model_in_json(data):
        from htcalg.formats.graphs.builder import TAKES_MODELS
        from htcalg.models.model import Model

        if data.get("graph") is None:
            raise InputError(f"this JSON holds a parameter table, and no mixed graph; {TAKES_MODELS}")
        # Beside a model, "graph" is its latent projection.
        graph = Model.from_dict(table).graph
        if graph.latent:
            return graph
    if isinstance(data, dict) and "graph" in data:
        data = data["graph"]
        if isinstance(data, str):
            return MixedGraph.parse(data)
    if isinstance(data, dict) and "L" in data and not {"directed", "bidirected"} & set(data):
        from htcalg.formats.graphs.semid import from_json

        return from_json(data)
    graph = MixedGraph.from_dict(data)
    if data.get("selected"):
        message = f"selection on {excerpt(data['selected'])} is ignored; the answer is for the whole population"
        warnings.warn(message, HtcalgWarning, stacklevel=2)
    return graph
