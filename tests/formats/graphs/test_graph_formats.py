import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy
import pytest
from helpers import ROOT, damaged, named_graphs, vertex_names
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg import HtcalgWarning, InputError, MixedGraph, format_graph, parse_graph, read_graph
from htcalg.formats.files import decode, read_lines
from htcalg.formats.graphs.dispatch import GRAPH_FORMATS
from htcalg.formats.graphs.semid import graph_from_matrices

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
IV = "z->x->y, x<->y"
NUMBERED_IV = "1->2->3, 2<->3"
R_NAMES = st.builds(str.__add__, st.sampled_from("abcoLOé"), st.text("ae1._", max_size=3))
AWKWARD_NAMES = st.text("aoLO01 ~#;,:'\"\\()[]<->=@%|", min_size=1, max_size=4).filter(str.strip) | st.sampled_from(
    ["graph", "node", "bb", "o", "L", "O", "matrix(", "y ~ x", "dag {", "Graph Nodes:", "TRUE", "dd", "1.", "sep="]
)


def short(value):
    return repr(value)[:30]


@pytest.mark.parametrize("name", EXPECTED)
def test_sample_files_are_read_or_refused_as_expected(name):
    expected = EXPECTED[name]
    if "refuse" in expected:
        with pytest.raises(InputError) as refusal:
            read_graph(INPUTS / name)
        assert all(part in str(refusal.value) for part in (name, "line ", expected["refuse"]))
    else:
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            assert read_graph(INPUTS / name) == MixedGraph.from_dict(expected)
        assert len(notes) == ("Implicit edges" in expected["note"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("g <- dagitty('dag {\n z -> x -> y\n x <-> y }')\nplot(g)", IV),
        ('g <- "dag { z -> x -> y <-> x }"', IV),
        ('dag { graph [bb="0,0,1,1"] a -> b }', "a->b"),
        ("a E\nb O\n\n0 1\n1 0", "a->b->a"),
        ("1 1\n2 1\n\n1 2", "1->2"),
        ("a\nb [latent]\nc", "a, b [latent], c"),
        ("x~z;y~x;x~~y", IV),
        ("library(lavaan) # it's\nm <- ' # first\n x ~ z\n y ~ x\n x ~~ y '\nfit <- sem(m, data = d)", IV),
        ('fit = sem("x ~ z\\ny ~ x; x ~~ y", read.csv("~/d.csv"))\nsubset(p, op == "~")', IV),
        ("'\nx ~ z\ny ~ x\nx ~~ y\n'", IV),
        ("m <- 'y ~ label(\"k\")*x'", "x->y"),
        ("! don't\ny ~ 1 + start(1e+2)*x ! it's", "x->y"),
        ("y ~ 0*x + z\nx ~~ x", "z->y, x"),
        ("f =~ NA*a + b\nf ~~ 1*f", "f [latent], f->{a b}"),
        ("f =~ 1*a + b", "f [latent], f->{a b}"),
        ("Graph Nodes:\nmy x;y\n\nGraph Edges:\n1. y --> my x\n", 'y->"my x"'),
        ("Run 7\nGraph Nodes:\nA B\nGraph Edges:\n1. A --> B [A o-> B]:0.1;[no edge]:0.2; dd", "A->B"),
        ("digraph { 0 [label=a]; 1 [label=b]; 0 -> 1 [dir=both, arrowtail=none, arrowhead=normal] }", "a->b"),
        ("digraph { a -> b [dir=both arrowhead=none] }", "b->a"),
        ("strict digraph { a -> b; a -> b [dir=both] }", "a<->b"),
        ('strict digraph "" { a [latent=True]; b [latent=False]; a -> b [kind=bidirected] }', "a [latent], a<->b"),
        ('digraph { a; node [observed="no"]; a -> h }', "h [latent], a->h"),
        ("digraph { subgraph s { edge [dir=back] } subgraph s { a -> b } b -> c }", "b->a, b->c"),
        ('DiGraph { a [label=<<b>x; y</b>>]; "a" + "b" -> a, c }', "ab->{a c}"),
        ("digraph { a -> b [style=invis]; a -> a [dir=both] }", "a, b"),
        ("digraph { a <-> b; h [latent]; b <- h }", "h [latent], a<->b, h->b"),
        ("> amat\n  z   x   y\nz 0   1   0\nx 0   0 101\ny 0 100   0", IV),
        ('"z" "x" "y"\n"z" 0 1 0\n"x" 0 0 101\n"y" 0 100 0', IV),
        ("  z x\nz 0 1\nx 0 0\ny 0 100\n  y\nz 0\nx 101\ny 0", IV),
        ("My graph;;;\n;z;x;y\ny;0;100,0;0\nz;0;1;0\n;;;\nx;0;0;101", IV),
        ("z\tx\ty\n0\t1\t0\n0\t0\t101\n0\t100\t0", IV),
        ("     [,1] [,2] [,3]\n[1,] 0 1 0\n[2,] 0 0 101\n[3,] 0 100 0", NUMBERED_IV),
        (",0,1\n0,0.0,1.0\n1,0.0,0.0", "0->1"),
        ("0 1\n0 0", "1->2"),
        (",z,x,y\nz,0,1,0\n,,,\nx,0,0,101\ny,0,100,0", IV),
        ('{"L": [[0,1,0],[0,0,1],[0,0,0]], "O": [[0,0,0],[0,0,1],[0,0,0]]}', NUMBERED_IV),
        ("0 1 0\n0 0 1\n0 0 0\n\n0 0 0\n0 0 0\n0 1 0", NUMBERED_IV),
        ("O:\n0,0,0\n0,0,1\n0,1,0\nL:\n0,1,0\n0,0,1\n0,0,0", NUMBERED_IV),
        ("$L\n  a b\na 0 1\nb 0 0\n\n$O\n  a b\na 0 0\nb 0 0\n", "a->b"),
        (
            "library(SEMID)\nL = t(matrix(\n c(0,1,0, 0,0,1, 0,0,0), 3, 3))\n"
            "O = t(matrix(c(0,0,0, 0,0,1, 0,0,0), 3, 3)); O = O + t(O)\ng = MixedGraph(L, O)\nhtcID(graph = g)",
            NUMBERED_IV,
        ),
        ("n <- 3\nL <- O <- matrix(0, n, n)\nL[1, 2:3] <- 1\nO[2, 3] <- O[3, 2] <- 1", "1->{2 3}, 2<->3"),
        ("L = matrix(c(0,1,0,0), 2, 2); O = matrix(rep(0, 4), nrow = 2)", "2->1"),
        ("L = matrix(c(0,1,0,0), ncol = 2, byrow = TRUE); O = rbind(c(0,1), c(0,0))", "1->2, 1<->2"),
    ],
    ids=short,
)
def test_what_other_programs_write(text, expected):
    assert parse_graph(text) == MixedGraph.parse(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b [dir=both]", "belong to DOT"),
        ("from,to\na,b\nb,c\nc,d", "no known graph format"),
        ("1 2\n2 3\n1 3", "line .: "),
        ("a E\nb O\n\na c", "line 4: 'c' is not in the list"),
        ("a E @0,0\nb Q @1,1\n\na b", "line 2: expected a vertex and its status"),
        ("a E\nb S\n\na b", "selection variable b"),
        ("a E\nb O\n\n0 1", "2 rows and columns"),
        ("y ~ a*x\nz ~ a*x", "line 2: equality constraint: the label a"),
        ('y ~ x + equal("y~x")*z', "equality constraint"),
        ("y ~ a*x\na > 0", "inequality constraint a > 0"),
        ("y ~ c(a, b)*x", "several groups"),
        ("level: 1\ny ~ x", "several groups or levels"),
        ("f <~ a + b", "composite"),
        ("y ~ x\ny | t1", "threshold"),
        ("y ~ x\ny ~~ 0*y", "variance of y fixed at 0"),
        ("y ~ x\nx ~~ -0.2*y", "covariance of x <-> y fixed at -0.2"),
        ("f =~ a + 1*b", "f =~ a already sets the scale"),
        ("y ~ x +", "variable is missing"),
        ("y ~ x z ~ y", "run together"),
        ("y ~ x\ny ~ x", "repeats"),
        ("y ~ y", "self-loop"),
        ("a <- 'y ~ x'\nb <- 'y ~ z'", "line 2: a second model"),
        ("m <- 'y ~ x\n", "never closed"),
        ("\nm <- '\ny ~ 2*x'", "line 3: coefficient"),
        ("m <- 'y ~ x'\nsem(m, group = 'g')", "line 2: group"),
        ("m <- 'y ~ x'\nlavaan('m')", "line 2: lavaan"),
        ("y ~ " + "+".join(f"x{k}" for k in range(1100)), "limit"),
        ("Graph Nodes:\nA;B\n\nGraph Edges:\n1. A --- B", "line 5: undirected edge A --- B"),
        ("Graph Nodes:\nA;B\n\nGraph Edges:\n1. A --> C", "'C' is not in the list"),
        ("Graph Nodes:\nA;B", "Graph Edges"),
        ("Graph Nodes:\nA\nGraph Edges:\nGraph Nodes:\nB", "second graph"),
        ("graph { a -- b }", "undirected edge between a and b"),
        ("digraph { a -> b [arrowhead=none] }", "undirected"),
        ("digraph { a -> b [arrowtail=normal] }", "ambiguous"),
        ("digraph { a -> b [arrowhead=tee] }", "no arrowhead"),
        ("digraph { a -> b, c -> d }", "semicolon"),
        ("digraph { a }\ndigraph { b }", "line 2: expected the end"),
        ("digraph { a /* b }", "never closed"),
        ("digraph " + "{" * 500, "nested"),
        (",a,b\n", "rows are missing"),
        (",a,b\na,0,100\nb,0,0", "one side"),
        (",a,b\na,0,-1\nb,1,0", "-1 in column b"),
        (",a,b\na,1,0\nb,0,0", "self-loop at a"),
        (",a,b\na,0,1\nc,0,0", "line 3: the row 'c'"),
        (",a,b\na,,1\nb,0,0", "needs a number"),
        ('{"L": [[0, 0.5], [0, 0]], "O": null}', r"L\[1, 2\] is 0.5"),
        ('{"L": [[0, 1], [0, 0]], "0": []}', 'no "O"'),
        ('{"L": [[0, 1], [0, 0]], "O": [[0]]}', "O has 1"),
        ("L = matrix(c(0,1,0), 2, 2); O = L", "3 entries for 2 × 2"),
        ("L = matrix(rbinom(4, 1, 1), 2, 2); O = L", "not run"),
        ("L = O = matrix(0, 3, 3)\nfor (i in 1:2) L[i, i + 1] = 1", "line 2"),
        ("L = O = matrix(0, 2, 2)\nif (TRUE) { L[1, 2] = 1 }", "line 2"),
        ("L = O = matrix(0, 2, 2)\nL = matrix(0, 2, 2)", "second time"),
        ("L = O = matrix(0, 2, 2)\nL %<>% t()", "line 2: cannot read"),
        ("L = matrix(rep(rep(0, 9999), 9999), 2, 2); O = L", "limit"),
    ],
    ids=short,
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_graph(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("y ~ a + b", "a<->b"),
        ("0 1\n1 0", "2-cycles"),
        ("digraph { a -> b [style=invis] }", "invisible"),
        ("digraph { 0 [label=a] }", "labels"),
        ("digraph { f [shape=ellipse]; a [shape=box]; f -> a }", "read as observed: f"),
    ],
)
def test_guesses_come_with_a_note(text, note):
    with pytest.warns(HtcalgWarning, match=note):
        parse_graph(text)


def test_the_format_can_be_given():
    assert parse_graph("a b\nc d", format="text").vertices == ("a", "b", "c", "d")
    with pytest.raises(InputError, match="expected a formula"):
        read_graph(INPUTS / "dag_hyphen.dagitty", format="lavaan")
    with pytest.raises(InputError, match="unknown format 'pajek'"):
        parse_graph("a -> b", format="pajek")


@pytest.mark.parametrize("to", GRAPH_FORMATS)
@settings(max_examples=20)
@given(data=st.data())
def test_round_trips_keep_the_graph_and_its_order(to, data):
    graph = data.draw(named_graphs(R_NAMES, latent=to not in ("ggm", "semid")))
    text = format_graph(graph, to)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if to == "ggm" else "error")
        for copy in (parse_graph(text), parse_graph(text + "\n"), parse_graph(text, format=to)):
            assert copy == graph and copy.vertices == graph.vertices


@settings(max_examples=60)
@given(named_graphs(AWKWARD_NAMES | vertex_names))
def test_awkward_names_survive_or_are_refused(graph):
    for to in GRAPH_FORMATS:
        try:
            text = format_graph(graph, to)
        except InputError as error:
            assert to not in ("text", "json") and "cannot" in str(error)
        else:
            assert parse_graph(text + "\n") == graph, to


@pytest.mark.parametrize("to", GRAPH_FORMATS)
@pytest.mark.parametrize("name", ["a", "L"])
def test_a_lone_vertex_survives(to, name):
    assert parse_graph(format_graph(MixedGraph(vertices=[name]), to)).vertices == (name,)


SAMPLES = {
    kind: [path.read_text("utf-8") for path in sorted(INPUTS.glob(f"{kind}_*"))] for kind in ("dag", "lav", "tet")
}
SAMPLES |= {kind: [path.read_text("utf-8") for path in sorted(INPUTS.glob(f"{kind}_*"))] for kind in ("dot", "amat")}
SAMPLES["semid"] = [
    format_graph(MixedGraph.parse(IV), "semid"),
    "L\n0 1\n0 0\n\nO\n0 1\n1 0",
    '{"L": [[0, 1], [0, 0]], "O": [[0, 1], [0, 0]]}',
    "L <- O <- matrix(0, 2, 2)\nL[1, 2] <- 1; O = O + t(O)",
]


@pytest.mark.parametrize("kind", SAMPLES)
@given(data=st.data())
def test_damaged_text_is_read_or_refused_in_one_line(kind, data):
    text = data.draw(st.sampled_from(SAMPLES[kind]))
    text = data.draw(damaged(text, 6, "a01 \n\"'\\()[]{}<->~=*+,;:#@"))
    try:
        graph = parse_graph(text)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert MixedGraph.parse(str(graph)) == graph


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("error")
def test_unicode_encodings_and_line_endings(encoding, ending, tmp_path):
    content = f"größe -> 体重{ending}a{ending}".encode(encoding)
    (tmp_path / "graph").write_bytes(content)
    assert decode(content) == "".join(read_lines(tmp_path / "graph")) == "größe -> 体重\na\n"


def test_a_code_page_is_a_guess_with_a_note():
    with pytest.warns(HtcalgWarning, match="line 2 .*Windows-1252"):
        assert decode("a\ngröße".encode("cp1252")) == "a\ngröße"
    with pytest.raises(InputError, match="line 2 is not valid UTF-8"):
        decode("é\n".encode() + "é".encode("cp1252"))
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")


def test_matrices_from_python():
    arrows, arcs = numpy.eye(3, k=1), numpy.diag([False, True], k=-1)
    assert graph_from_matrices(arrows, arcs, ["z", "x", "y"]) == MixedGraph.parse(IV)
    assert graph_from_matrices(arrows.tolist()) == MixedGraph.parse("1->2->3")
    with pytest.raises(InputError, match="3 different names"):
        graph_from_matrices(arrows, vertices=["a", "a", "b"])


def test_matrices_from_pandas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([[0, 1], [0, 0]], index=["b", "a"], columns=["b", "a"])
    assert graph_from_matrices(frame) == MixedGraph.parse("b->a")
    with pytest.raises(InputError, match="same order"):
        graph_from_matrices(frame[["a", "b"]])


def test_the_command_line_takes_inline_lavaan_and_refuses_in_one_line(cli):
    assert cli("convert", "y~x", "--to", "text").out == "y, x, x->y\n"
    assert cli("convert", "a~~b", "--to", "text").out == "a<->b\n"
    assert cli("convert", "h [latent], h -> a", "--to", "ggm").refused("latent variable h")
    assert cli("convert", "1 -> b", "--to", "lavaan").refused("cannot name a variable '1'")
    assert cli("convert", cli("convert", "verma", "--to", "lavaan").out, "--to", "text") == cli(
        "convert", "verma", "--to", "text"
    )


def test_graph_text_and_json_load_no_other_format():
    code = (
        "import sys, htcalg; htcalg.parse_graph('a->b'); htcalg.parse_graph('{\"vertices\": [1]}'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, check=True).stdout
    formats = {name for name in loaded.split() if name.startswith("htcalg.formats.")} - {"htcalg.formats.code_pages"}
    assert formats == {"htcalg.formats.files", "htcalg.formats.graphs", "htcalg.formats.graphs.dispatch"}
