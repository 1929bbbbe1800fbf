"""Pictures of models: values, labels, variances, intercepts and verdicts."""

import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pytest
from helpers import require
from table_oracle import table

import htcalg
from htcalg import HtcalgWarning, InputError, MixedGraph, Model, draw, identify_model
from htcalg.pictures.compose import DIRECTED, Marks
from htcalg.pictures.drawing import model_scene
from htcalg.pictures.marks import VERDICT_PENS
from htcalg.pictures.model_marks import FIXED_PEN, UP_TO_SIGN_PEN, mark_model

GROWTH = table(
    "i =~ 1*t1; i =~ 1*t2; i =~ 1*t3; s =~ 0*t1; s =~ 0.5*t2; s =~ 2/3*t3; i ~~ i; s ~~ s; i ~~ cov*s;"
    "i ~1 start*; s ~1 rate*; t1 ~~ error*t1; t2 ~~ error*t2; end := start + rate",
    "i s",
)
HOSTILE = ["</text><b>", r"\input{x}", "$\\frac$", "100%}"]
HOSTILE_MODEL = Model(
    [
        ("y", "~", "x", HOSTILE[0]),
        ("x", "~~", "x", HOSTILE[1]),
        ("x", "~~", "y", HOSTILE[2]),
        ("y", "~1", "", HOSTILE[3]),
    ],
    ["x", "y"],
)


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_values_and_labels_are_shown_and_cover_nothing():
    scene = model_scene(GROWTH)
    tags = ["1", "1", "1", "0.5", "2/3", "cov", "start", "rate", "error", "error"]
    assert sorted(node.text for node in scene.nodes if node.text) == sorted([*tags, "i", "s", "t1", "t2", "t3"])
    # Five loadings, a covariance, five variances, two intercepts, and the legend's line for "fixed".
    assert len(scene.curves) == 14
    for one, other in combinations(scene.nodes, 2):
        assert min(one.distance(other.centre + k * other.reach / 4) for k in range(-4, 5)) > other.radius


def test_any_text_goes_on_its_parameter():
    marks = Marks()
    mark_model(marks, GROWTH, texts={"i ~~ s": "-0.21", "t3 ~~ t3": "1.4", "end": "7.5"})
    assert (marks.tags[frozenset("is")], marks.tags[frozenset(["t3"])]) == ("cov = -0.21", "1.4")
    assert marks.legend[-1].text == "end := start + rate: 7.5"


def test_each_parameter_has_the_pen_of_its_verdict():
    model, marks = table("f =~ x; f =~ y; f =~ z; f ~~ 1*f; w ~ v; v ~~ w; p ~ a*q; q ~ a*p", "f"), Marks()
    mark_model(marks, model, identify_model(model))
    expected = {("f", "x"): UP_TO_SIGN_PEN, frozenset("f"): FIXED_PEN, frozenset("x"): DIRECTED}
    expected |= dict.fromkeys([("v", "w"), frozenset("vw"), frozenset("w")], VERDICT_PENS["infinite-to-one"])
    assert {place: marks.pens[place] for place in expected} == expected
    assert marks.tags["q", "p"] == "a, 2:1"
    assert [row.sample for row in marks.legend if "up to sign" in row.text] == [UP_TO_SIGN_PEN]


def test_verdicts_of_a_latent_graph_are_those_of_the_model(cli, tmp_path):
    text, path = "h [latent], h -> {w z x y}, x -> y", tmp_path / "g.svg"
    assert cli("draw", text, "--verdicts", "-o", path) == (0, "", "")
    assert {"h", "identifiable up to sign (Monte Carlo)"} < set(texts(path))
    graph, from_command = MixedGraph.parse(text), path.read_bytes()
    for verdicts in (True, identify_model(graph)):
        draw(graph, path, verdicts=verdicts)
        assert path.read_bytes() == from_command
    with pytest.warns(HtcalgWarning, match="projection"):
        draw(graph, path, verdicts=htcalg.identify(graph))
    assert "h" not in texts(path)


def test_command_draws_lavaan_syntax(cli, tmp_path):
    assert cli("draw", "f =~ x + a*y + a*z; d := 2*a", "--verdicts", "-o", tmp_path / "g.svg").code == 0
    assert {"f", "1", "a", "d := 2*a: identifiable"} < set(texts(tmp_path / "g.svg"))


def test_undecided_parameters_are_drawn_and_reported(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(htcalg, "identify_model", lambda model, **_: identify_model(model, timeout=1e-9))
    for text, code in (("f =~ x + a*y + a*z", 3), ("h [latent], h -> {x y z}", 0)):
        assert cli("draw", text, "--verdicts", "-o", tmp_path / "g.svg").refused("undecided", code=code)
        assert "finitely many values, number undecided" in texts(tmp_path / "g.svg")


def test_marks_of_something_else_are_refused(tmp_path):
    with pytest.raises(InputError, match="another model"):
        draw(GROWTH, tmp_path / "g.svg", verdicts=identify_model("x -> y"))
    with pytest.raises(InputError, match="MixedGraph"):
        draw(GROWTH, tmp_path / "g.svg", system="t1")
    assert not list(tmp_path.iterdir())


def test_labels_stay_text_in_svg(tmp_path):
    draw(HOSTILE_MODEL, tmp_path / "g.svg")
    assert set(HOSTILE) < set(texts(tmp_path / "g.svg"))


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_labels_stay_text_in_matplotlib(tmp_path, ending, start):
    pytest.importorskip("matplotlib")
    draw(HOSTILE_MODEL, tmp_path / f"g.{ending}")
    assert (tmp_path / f"g.{ending}").read_bytes().startswith(start)


def test_labels_stay_text_in_tikz(tmp_path):
    require(shutil.which("pdflatex"), "pdflatex")
    draw(HOSTILE_MODEL, tmp_path / "g.tikz", verdicts=True)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\begin{document}\input{g.tikz}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout
