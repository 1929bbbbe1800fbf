"""Writing the picture of a graph or a model to a file."""

from __future__ import annotations

import os
import secrets
import shutil
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.criteria.half_trek import resolve_certificate
from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.files import Path, located
from htcalg.formats.graphs.graph_argument import GraphLike, as_graph, as_written
from htcalg.graphs.mixed_graph import MixedGraph, Name, as_name, indexed
from htcalg.graphs.presentation import latent_note, observed
from htcalg.identification.model_result import ModelIdentification
from htcalg.identification.model_verdicts import identify_model
from htcalg.identification.verdicts import Identification, identify
from htcalg.inference.likelihood.result import Fit
from htcalg.inference.results import Estimation
from htcalg.models.model import Model
from htcalg.pictures.compose import LegendRow, Marks, compose
from htcalg.pictures.estimates import numbers_of
from htcalg.pictures.layout import lay_out, require_drawable, spread
from htcalg.pictures.marks import mark_system, mark_verdicts
from htcalg.pictures.model_marks import mark_model
from htcalg.pictures.scene import Scene
from htcalg.pictures.svg import to_svg
from htcalg.pictures.tikz import to_tikz

_ROOM_FOR_TEXT = 1.3


def draw(
    graph: GraphLike | Fit | Estimation,
    path: Path,
    *,
    verdicts: bool | Identification | ModelIdentification = False,
    system: Name | None = None,
    certificate: HalfTrekCertificate | None = None,
) -> None:
    """Write a picture, in the format that the file's ending names: .svg, .png, .pdf, or .tex or .tikz for TikZ.

    A `Model` is drawn with its fixed values, labels, variances and intercepts. `verdicts` marks each parameter with its
    verdict; it is True, or a result of `identify_model` or `identify`. `system` highlights a vertex's half-trek system.
    With a system, a certificate or a result of `identify`, the picture is of a graph's latent projection.
    A result of `fit` or `estimate` is drawn with its estimates, and its warnings are issued as `HtcalgWarning`.
    Caveat: an existing file is replaced, though only by a finished picture.
    """
    write_picture(path, rendered(graph, path, verdicts, system, certificate))


def rendered(
    graph: GraphLike | Fit | Estimation,
    path: Path,
    verdicts: bool | Identification | ModelIdentification,
    system: Name | None,
    certificate: HalfTrekCertificate | None,
) -> bytes:
    render = renderer_for(path)
    projects = system is not None or certificate is not None or isinstance(verdicts, Identification)
    if isinstance(graph, Fit | Estimation):
        if projects:
            raise InputError("a system, a certificate or a result of identify does not go with estimates")
        return render(_estimates_scene(graph, verdicts))
    if not isinstance(graph, Model):
        graph = as_graph(graph) if projects else as_written(graph)
    if (
        isinstance(graph, Model)
        or isinstance(verdicts, ModelIdentification)
        or (verdicts and graph.latent and not projects)
    ):
        if projects:
            raise InputError("a system, a certificate or a result of identify belongs to a MixedGraph, not to a Model")
        model = graph if isinstance(graph, Model) else Model.from_graph(graph)
        require_drawable(model.graph)
        if not isinstance(verdicts, ModelIdentification):
            return render(model_scene(model, identify_model(model) if verdicts else None))
        return render(model_scene(model, verdicts))
    marks = Marks()
    vertex = None if system is None else _observed_vertex(graph, system)
    if verdicts or vertex is not None:
        graph = observed(graph)
    elif certificate is not None:
        raise InputError("a certificate shows only in a picture with verdicts or a system")
    # The layout comes first, so that a graph too large to draw is refused before any algebra.
    layout = lay_out(graph)
    if vertex is not None:
        mark_system(marks, resolve_certificate(graph, certificate), vertex)
    if verdicts:
        identification = verdicts if isinstance(verdicts, Identification) else identify(graph, certificate=certificate)
        if identification.graph != graph:
            raise InputError("the verdicts are those of another graph")
        mark_verdicts(marks, identification)
        if any(edge.verdict == "undecided" for edge in identification.edges.values()):
            warnings.warn(f"some edges are drawn as undecided: {identification.limit}", HtcalgWarning, stacklevel=3)
    if indexed(graph).projected_out:
        marks.legend.append(LegendRow(None, "latent projection"))
        warnings.warn(latent_note(graph), HtcalgWarning, stacklevel=3)
    return render(compose(graph, marks, layout))


def _estimates_scene(result: Fit | Estimation, verdicts: object) -> Scene:
    model, texts, captions = numbers_of(result)
    require_drawable(model.graph)
    shown = verdicts if isinstance(verdicts, ModelIdentification) else None
    if verdicts and shown is None:
        shown = result.identification if isinstance(result, Fit) else identify_model(model)
    # A picture has no standard errors, so the notes on them do not concern it.
    for line in (*result.warnings, *(note for note in result.notes if not note.startswith("standard errors"))):
        warnings.warn(line, HtcalgWarning, stacklevel=4)
    return model_scene(model, shown, texts, captions)


def model_scene(
    model: Model,
    verdicts: ModelIdentification | None = None,
    texts: Mapping[str, str] | None = None,
    captions: Sequence[str] = (),
) -> Scene:
    """`texts` puts words, such as estimates, on the parameters that it names. `captions` go in the legend."""
    if verdicts and verdicts.model != model:
        raise InputError("the verdicts are those of another model")
    if verdicts and any(each.verdict == "undecided" for each in verdicts.parameters.values()):
        warnings.warn(f"some parameters are drawn as undecided: {verdicts.limit}", HtcalgWarning, stacklevel=4)
    marks = Marks()
    mark_model(marks, model, verdicts, texts)
    marks.legend += [LegendRow(None, caption) for caption in captions]
    return compose(model.graph, marks, spread(lay_out(model.graph), _ROOM_FOR_TEXT))


def write_picture(path: Path, content: bytes) -> None:
    with located(path):
        _replace(path, content)


def _observed_vertex(graph: MixedGraph, name: Name) -> str:
    vertex = graph.vertices[indexed(graph).index(as_name(name))]
    if vertex in graph.latent:
        raise InputError(f"vertex {excerpt(vertex)} is latent, so it has no half-trek system")
    return vertex


def renderer_for(path: Path) -> Callable[[Scene], bytes]:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the name of a file, not {excerpt(path)}")
    ending = os.path.splitext(path)[1].lower()
    if ending == ".svg":
        return lambda scene: to_svg(scene).encode()
    if ending in (".tex", ".tikz"):
        return lambda scene: to_tikz(scene).encode()
    if ending not in (".png", ".pdf"):
        raise InputError(f"{os.fspath(path)}: the name of a picture must end in .svg, .png, .pdf, .tex or .tikz")
    try:
        from htcalg.pictures.matplotlib_figure import to_pdf, to_png
    except ImportError:
        raise InputError(
            "PNG and PDF need matplotlib: pip install '.[plot]' in the clone, or draw SVG or TikZ"
        ) from None
    return to_png if ending == ".png" else to_pdf


def _replace(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves the old file whole."""
    target = os.path.realpath(path)
    exists = os.path.exists(target)
    # Renaming would succeed even where writing is forbidden.
    if exists and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise InputError("this is not a file that can be written")
    temporary = os.path.join(os.path.dirname(target), f".htcalg-{secrets.token_hex(8)}")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
        if exists:
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.remove(temporary)
