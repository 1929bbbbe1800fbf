"""A batch's input, copied once to a temporary file: then it has a length and a fingerprint, and cannot change."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from typing import IO

from htcalg.batch.tasks import Line
from htcalg.errors import InputError, as_list, excerpt
from htcalg.formats.files import Path, read_lines
from htcalg.formats.graphs.dispatch import listed_lines, parse_graph
from htcalg.formats.graphs.graph_argument import reading_of_model
from htcalg.formats.graphs.model_files import parse_reading, reading_of
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.model import Model

Graphs = Path | Iterable[MixedGraph | Model | str]


class Spool:
    """Blank lines and lines that are only a comment get no record, but count in the numbering.

    Text of several lines becomes its graph, unless it says more and `keep_models` is set. `graph_digest` is what
    `digest` would be without that, as in the first release.
    """

    def __init__(self, graphs: Graphs, file: IO[bytes], keep_models: bool = False) -> None:
        self._file = file
        self.total = self.last_id = 0
        digest, graph_digest = hashlib.sha256(), hashlib.sha256()
        if isinstance(graphs, str | os.PathLike):
            entries: Iterable[tuple[str, str]] = ((line, "") for line in read_lines(graphs))
        else:
            entries = (_as_entry(each, keep_models) for each in as_list(graphs, "graphs"))
        for number, (line, whole) in enumerate(entries, start=1):
            for _, text in listed_lines([line]):
                file.write(f"{number} {json.dumps(whole or text)}\n".encode())
                digest.update(f"{number} {whole or text}\n".encode(errors="surrogatepass"))
                graph_digest.update(f"{number} {text}\n".encode(errors="surrogatepass"))
                self.total, self.last_id = self.total + 1, number
        self.digest, self.graph_digest = digest.hexdigest(), graph_digest.hexdigest()

    def __iter__(self) -> Iterator[Line]:
        self._file.seek(0)
        for entry in self._file:
            number, _, text = entry.partition(b" ")
            yield int(number), json.loads(text)


def _as_entry(given: MixedGraph | Model | str, keep_models: bool) -> tuple[str, str]:
    """One line, and the whole text if it is to be read in the line's place."""
    if isinstance(given, MixedGraph):
        # A lone word would be taken for the name of a paper graph.
        return str(given) + "," * (len(given.vertices) == 1), ""
    if isinstance(given, Model):
        graph = reading_of_model(given).graph
        return json.dumps({"graph": graph and graph.to_dict(), "model": given.to_dict()}), ""
    if not isinstance(given, str):
        raise InputError(f"a batch takes graphs, models or their text, not {excerpt(given)}")
    if "\n" not in given.strip():
        return given, ""
    if not keep_models:
        return _as_entry(parse_graph(given), False)
    reading = parse_reading(given)
    if reading.graph is None:
        return json.dumps(reading.as_model().to_dict()), given
    return _as_entry(reading.graph, False)[0], "" if reading == reading_of(reading.graph) else given
