"""Pictures: their geometry, their marks, the four formats, and the handling of files."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from itertools import combinations, pairwise
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import ROOT, mixed_graphs, named_graphs, require, shared
from hypothesis import given, settings

import htcalg
from htcalg import PAPER_GRAPHS, EdgeVerdict, HtcalgWarning, InputError, LimitError, MixedGraph, paper_graph
from htcalg.pictures.bezier import point_at
from htcalg.pictures.compose import BIDIRECTED, DIRECTED, HIGHLIGHT, Marks, compose
from htcalg.pictures.drawing import draw
from htcalg.pictures.layout import lay_out
from htcalg.pictures.marks import mark_system, mark_verdicts
from htcalg.pictures.routing import route

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = ["</text><script>", "a&b", "\"q'", r"\input{x}", "$\\frac$", "100%", "#1_^~", "}", "[x];", "α größe"]
HOSTILE_GRAPH = MixedGraph(pairwise(HOSTILE[:4]), [HOSTILE[4:6]], vertices=HOSTILE, latent=["}"])


def trace(path):
    return np.concatenate([point_at(cubic, np.linspace(0, 1, 80)) for cubic in path])


def distances(node, points):
    offsets = points - node.centre
    return np.hypot(np.maximum(abs(offsets.real) - node.reach, 0), offsets.imag) - node.radius


def assert_readable(graph):
    layout = lay_out(graph)
    nodes, traces = layout.nodes, [trace(path) for path in route(layout)]
    for one, other in combinations(nodes, 2):
        apart, needed = other.centre - one.centre, one.corner + other.corner
        assert abs(apart.real) > needed.real or abs(apart.imag) > needed.imag
    for link, points in zip(layout.links, traces, strict=True):
        assert 0 < nodes[link.tail].distance(points[0]) < 1 and 0 < nodes[link.head].distance(points[-1]) < 1
        for v, node in enumerate(nodes):
            assert distances(node, points).min() > (0 if v in link[:2] else 1.5)
    for (link, points), (other_link, other) in combinations(zip(layout.links, traces, strict=True), 2):
        if set(link[:2]) == set(other_link[:2]):
            gaps = abs(points[:, None] - other).min(axis=1)
            assert np.median(gaps) > 3


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


@pytest.mark.parametrize("name", PAPER_GRAPHS)
def test_paper_graphs_are_readable(name):
    assert_readable(paper_graph(name))


@pytest.mark.parametrize("name", ["shrier_platt2008", "duncan_haller_portes_latent"])
def test_published_models_are_readable(name):
    assert_readable(htcalg.read_graph(shared(f"models/{name}.json")))


@settings(max_examples=25)
@given(mixed_graphs(max_vertices=7) | named_graphs())
def test_any_small_graph_is_readable(graph):
    assert_readable(graph)


def test_long_edges_and_long_names_are_readable():
    random = Random(1)
    names = [f"v{k}" + "x" * random.randrange(30) for k in range(20)]
    edges = [random.sample(names, 2) for _ in range(32)]
    assert_readable(MixedGraph(edges[:26], edges[26:]))


def test_bow_on_a_two_cycle_is_three_separate_edges():
    assert_readable(MixedGraph.parse("a->b->a, a<->b"))


def test_edges_of_an_acyclic_graph_all_point_down():
    nodes, links = lay_out(MixedGraph.parse("last <- middle <- first -> last, other -> last"))
    assert all(nodes[link.tail].centre.imag < nodes[link.head].centre.imag for link in links)


def test_avoidable_crossings_are_avoided():
    nodes, _ = lay_out(MixedGraph([("aa", "zz"), ("bb", "yy"), ("cc", "xx")], vertices=["aa", "bb", "cc", "xx", "yy"]))
    x = {node.text: node.centre.real for node in nodes}
    assert (x["aa"], x["bb"], x["cc"]) == pytest.approx((x["zz"], x["yy"], x["xx"]))


def test_the_papers_convention():
    scene = compose(MixedGraph.parse("h [latent], h->x->y, x<->y"))
    assert [(curve.pen, len(curve.heads)) for curve in scene.curves] == [(BIDIRECTED, 2), (DIRECTED, 1), (DIRECTED, 1)]
    assert [node.text for node in scene.nodes if node.dashed] == ["h"]
    assert scene.nodes[2].distance(scene.curves[2].heads[0][0]) < 1


def test_verdicts_choose_pens_tags_and_legend():
    graph = MixedGraph.parse("1->{2 3 4}, 1<->{2 3 4}, 5->6->7, 5<->6")
    marks = Marks()
    mark_verdicts(marks, htcalg.identify(graph))
    assert marks.tags == {("1", v): "2:1" for v in "234"}
    legend = {row.text.split()[0]: row.sample for row in marks.legend}
    expected = {"identifiable": ("6", "7"), "2-to-one": ("1", "2"), "infinite-to-one": ("5", "6")}
    assert legend == {words: marks.pens[edge] for words, edge in expected.items()}
    assert len({pen.dashes for pen in legend.values()}) == 3
    assert [node.text for node in compose(graph, marks).nodes].count("2:1") == 3


def test_system_highlights_its_half_treks_only():
    graph, marks = paper_graph("cyclic"), Marks()
    mark_system(marks, htcalg.half_trek_certificate(graph, sets={2: [3, 5]}), "2")
    assert (marks.highlighted_directed, marks.highlighted_bidirected) == (set(), {frozenset("15")})
    assert marks.fills.keys() == set("235") and marks.fills["3"] == marks.fills["5"] != marks.fills["2"]
    marks.legend.clear()
    assert [curve.pen for curve in compose(graph, marks).curves].count(HIGHLIGHT) == 1


def test_command_honours_the_users_sets(cli, tmp_path):
    def filled(source):
        run = cli("draw", "a->x<-b, x->y, x<->y", "--system", "y", "--sets", f"y: {source}", "-o", tmp_path / "g.svg")
        assert run == (0, "", "")
        elements = list(ElementTree.parse(tmp_path / "g.svg").getroot())
        pairs = pairwise(elements)
        return {text.text for box, text in pairs if box.get("rx") == "11" and box.get("fill") != "#ffffff"}

    assert (filled("a"), filled("b")) == ({"a", "y"}, {"b", "y"})


def test_a_system_is_drawn_on_the_latent_projection(cli, tmp_path):
    run = cli("draw", "h [latent], z->x->y, x<-h->y", "--verdicts", "--system", "z", "-o", tmp_path / "g.svg")
    assert run.code == 0 and "latent projection" in run.err
    legend = ["vertex z, which has no parents", "identifiable", "latent projection"]
    assert texts((tmp_path / "g.svg").read_bytes()) == ["z", "x", "y", *legend]


def test_undecided_edges_are_drawn_and_reported(cli, tmp_path, monkeypatch):
    result = htcalg.identify(MixedGraph.parse("x->y"))
    result = replace(result, edges={("x", "y"): EdgeVerdict("undecided", None, None)}, limit="out of time")
    monkeypatch.setattr(htcalg, "identify", lambda *_, **__: result)
    assert cli("draw", "x->y", "--verdicts", "-o", tmp_path / "g.svg").refused("out of time", code=3)
    assert "undecided" in texts((tmp_path / "g.svg").read_bytes())


@settings(max_examples=15)
@given(named_graphs())
def test_svg_is_well_formed_with_any_names(graph):
    assert texts(graph._repr_svg_()) == list(graph.vertices)


def test_hostile_names_stay_text_in_svg():
    assert texts(HOSTILE_GRAPH._repr_svg_()) == HOSTILE


def test_notebook_falls_back_to_text_for_large_graphs():
    assert MixedGraph(vertices=range(61))._repr_svg_() is None


def test_readme_picture_is_current():
    assert (ROOT / "docs/cyclic.svg").read_text() == paper_graph("cyclic")._repr_svg_()


def test_tikz_compiles_with_hostile_names(tmp_path):
    require(shutil.which("pdflatex"), "pdflatex")
    draw(HOSTILE_GRAPH, tmp_path / "names.tikz")
    draw(MixedGraph.parse('"%}"->x->"$_", x<->"$_"'), tmp_path / "marks.tex", verdicts=True, system="$_")
    body = r"\input{names.tikz}\par\input{marks.tex}"
    (tmp_path / "main.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{tikz}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_png_and_pdf_ignore_the_callers_settings(tmp_path, ending, start):
    require(find_spec("matplotlib"), "matplotlib")
    import matplotlib

    plain, styled = tmp_path / f"plain.{ending}", tmp_path / f"styled.{ending}"
    draw(HOSTILE_GRAPH, plain)
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black", "savefig.bbox": "tight"}):
        draw(HOSTILE_GRAPH, styled)
    assert plain.read_bytes().startswith(start) and plain.read_bytes() == styled.read_bytes()


def test_names_fit_their_nodes_in_the_widest_font():
    require(find_spec("matplotlib"), "matplotlib")
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextToPath

    names = [chr(code) * 12 for code in range(33, 127)] + ["ЖЩЮжщю", "мышь", "œæœæœæ", "ωφψω", "Ärger"]
    font, measure = FontProperties(family=["DejaVu Sans"], size=10), TextToPath().get_text_width_height_descent
    for node in lay_out(MixedGraph(vertices=names)).nodes:
        assert measure(node.text, font, ismath=False)[0] < 2 * node.corner.real - 4, node.text


def test_letters_missing_from_the_font_give_one_note(tmp_path):
    require(find_spec("matplotlib"), "matplotlib")
    with pytest.warns(HtcalgWarning, match="SVG") as notes:
        draw(MixedGraph([("身長", "体重")]), tmp_path / "g.png")
    assert sum("font" in str(note.message) for note in notes) == 1


def test_missing_matplotlib_names_the_extra(cli, tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "htcalg.pictures.matplotlib_figure", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.artist", None)
    assert cli("draw", "iv", "-o", tmp_path / "g.png").refused(".[plot]")
    assert cli("draw", "iv", "-o", tmp_path / "g.svg").code == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["iv", "-o", "g.jpg"], ".svg, .png"),
        (["iv", "-o", "nowhere/g.svg"], "nowhere/g.svg"),
        (["iv", "-o", "g.svg", "--system", "9"], "no vertex '9'"),
        (["three-bows", "-o", "g.svg", "--system", "2"], "does not solve vertex 2"),
        (["h [latent], h->x", "-o", "g.svg", "--system", "h"], "latent"),
        (["iv", "-o", "g.svg", "--sets", "3: 1"], "--system"),
    ],
)
def test_refusals_leave_an_old_picture_alone(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.svg").write_text("old")
    assert cli("draw", *arguments).refused(words)
    assert os.listdir() == ["g.svg"] and (tmp_path / "g.svg").read_text() == "old"


def test_failed_write_leaves_an_old_picture_alone(cli, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "g.svg").write_text("old")
    monkeypatch.setattr(os, "replace", full_disk)
    assert cli("draw", "iv", "-o", tmp_path / "g.svg").refused("No space")
    assert os.listdir(tmp_path) == ["g.svg"] and (tmp_path / "g.svg").read_text() == "old"


def test_the_graphs_own_file_is_never_replaced(cli, tmp_path):
    source, link = tmp_path / "graph.tex", tmp_path / "link.svg"
    source.write_text("a->b")
    link.symlink_to(source)
    assert all(cli("draw", source, "-o", output).refused("own file") for output in (source, link))
    assert source.read_text() == "a->b"


def test_wrong_arguments_in_python(tmp_path):
    graph, other, path = paper_graph("iv"), paper_graph("verma"), tmp_path / "g.svg"
    for arguments, options in [
        ((12, path), {}),
        ((graph, None), {}),
        ((graph, path), {"verdicts": htcalg.identify(other)}),
        ((graph, path), {"certificate": htcalg.half_trek_certificate(graph)}),
    ]:
        with pytest.raises(InputError):
            draw(*arguments, **options)


@pytest.mark.parametrize(
    "graph",
    [
        MixedGraph(vertices=range(301)),
        MixedGraph(combinations(range(50), 2)),
        MixedGraph([(k, k + 1) for k in range(299)], [(k, 299 - j) for k in range(20) for j in range(20)]),
    ],
    ids=["vertices", "edges", "long edges"],
)
def test_large_graphs_are_refused(graph, tmp_path):
    with pytest.raises(LimitError):
        draw(graph, tmp_path / "g.svg", verdicts=True)
