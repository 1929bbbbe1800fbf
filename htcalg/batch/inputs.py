"""A batch's input, copied once to a temporary file: then it has a length and a fingerprint, and cannot change."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator
from typing import IO

from htcalg.batch.tasks import Line
from htcalg.errors import InputError, as_list, excerpt
from htcalg.formats.files import Path, read_lines
from htcalg.formats.graphs.dispatch import listed_lines, parse_graph
from htcalg.graphs.mixed_graph import MixedGraph

Graphs = Path | Iterable[MixedGraph | str]


class Spool:
    """Blank lines and lines that are only a comment get no record, but count in the numbering."""

    def __init__(self, graphs: Graphs, file: IO[bytes]) -> None:
        self._file = file
        self.total = self.last_id = 0
        digest = hashlib.sha256()
        texts = (
            read_lines(graphs) if isinstance(graphs, str | os.PathLike) else map(_as_line, as_list(graphs, "graphs"))
        )
        for number, text in listed_lines(texts):
            entry = f"{number} {text}\n".encode(errors="surrogatepass")
            file.write(entry)
            digest.update(entry)
            self.total, self.last_id = self.total + 1, number
        self.digest = digest.hexdigest()

    def __iter__(self) -> Iterator[Line]:
        self._file.seek(0)
        for entry in self._file:
            number, _, text = entry[:-1].partition(b" ")
            yield int(number), text.decode(errors="surrogatepass")


def _as_line(graph: MixedGraph | str) -> str:
    if isinstance(graph, MixedGraph):
        # A lone word would be taken for the name of a paper graph.
        return str(graph) + "," * (len(graph.vertices) == 1)
    if not isinstance(graph, str):
        raise InputError(f"a batch takes graphs or their text, not {excerpt(graph)}")
    return _as_line(parse_graph(graph)) if "\n" in graph.strip() else graph
