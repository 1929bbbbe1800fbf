"""Files as users bring them: read whole, or with a note or a refusal that names what was not."""

import csv
import json
import shutil
import subprocess
import warnings
from pathlib import Path
from xml.etree import ElementTree

import networkx
import pytest
from helpers import named_graphs, require
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg import HtcalgWarning, InputError, MixedGraph, format_graph, parse_graph, parse_model, read_graph, read_model

REPORTS = Path(__file__).parent / "inputs" / "reports"
EXPECTED = json.loads((REPORTS / "expected.json").read_text())
DAG = 'g <- dagitty("dag { x -> y; x <- u -> y }")\n'
OBSERVED, HIDDEN, IV = "u->{x y}, x->y", "u [latent], u->{x y}, x->y", "z->x->y, x<->y"


def short(value):
    return repr(value)[-40:]


@pytest.mark.parametrize("name", EXPECTED)
def test_reported_files(name, cli):
    expected, path = EXPECTED[name], str(REPORTS / name)
    converted, identified = cli("convert", path, "--to", "json"), cli("identify", path, "--json")
    if "refuse" in expected:
        assert converted.refused(expected["refuse"]) and identified.refused(expected["refuse"])
    else:
        assert parse_graph(converted.out) == parse_graph(identified.out) == MixedGraph.from_dict(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (DAG + 'dagitty::latents(g) = c("u")', HIDDEN),
        (DAG + 'hidden <- "u"\nlatents(g) <-\n hidden; exposures(g) <- "x"; coordinates(g) <- f(1)', HIDDEN),
        (DAG + '"u" -> latents(g)', HIDDEN),
        (DAG + 'latents(g) <- "x"\nlatents(g) <- "u"', HIDDEN),
        (DAG + 'latents(g) <- "u"\nlatents(g) <- c()', OBSERVED),
        (DAG + 'g <- setVariableStatus(g, "latent", "u")', HIDDEN),
        (DAG + 'g <- g |> setVariableStatus(value = "u", "latent") %>% setVariableStatus("outcome", "y")', HIDDEN),
        (DAG + 'g <- graphLayout(g); m <- toMAG(g); out[[g]] <- 1 # latents(g) <- "u"', OBSERVED),
        ('s <- "dag { x -> y; x <- u -> y }"\n(g <- dagitty(s))\nlatents(g) <- "u"', HIDDEN),
        ('g <- dagitty("x -> y x <- u -> y")', OBSERVED),
        ('plot(graphLayout(dagitty("dag { x -> y; x <- u -> y }")))', OBSERVED),
        ('> g <- dagitty("dag { x -> y\n+ x <- u -> y }")\n> latents(g) <- "u"\n> latents(g)\n[1] "u"', HIDDEN),
        ("> print(g)\ndag {\nu [latent]\nu -> x\nu -> y\nx -> y\n}\n> ", HIDDEN),
        ("> m <- 'x ~ z\n+ y ~ x\n+ x ~~ y'\n> fit <- sem(m, d)\nWarning message:\nit's odd", IV),
        ("m <- 'x ~ z; y ~ x; x ~~ y'\nm <- sem(m, d)\nm <- summary(m)", IV),
        ("dagify(x ~ z, y ~ x, x ~~ y)", IV),
        ("DAG(y ~ x + u, x ~ u)", OBSERVED),
        ('g <- ggdag::dagify(y ~ x + u, x ~ u, labels = c(x = "a ~ b"))\nlatents(g) <- "u"', HIDDEN),
        ('dagify(y ~ x + u, x ~ u, latent = c("u")) %>%\n  ggdag() + theme_dag()', HIDDEN),
        ('p <- ggdag(tidy_dagitty(dagify(y ~ x + u, x ~ u, latent = "u")))', HIDDEN),
        ("DiagrammeR::grViz(\"digraph { z -> x -> 'y'; x -> y [dir = 'both'] }\")", IV),
        ("grViz(diagram = 'digraph { z -> x -> \"y\"; x -> y [dir = both] }', height = 200)", IV),
        ('m = CausalModel(data=d, graph="""digraph { u [observed="no"]; u -> {x y}; x -> y }""")', HIDDEN),
        ("x \u223c z\ny \uff5e x\nx \u02dc\u02dc y", IV),
        ("x \u02dc z; y \u02dc x; x \u02dc\u02dc y", IV),
        ("a, b ~ x", "x->{a b}"),
        ('import semopy\ndesc = """\na ~ x\nb ~ x\n"""\nmodel = semopy.Model(desc)', "x->{a b}"),
        ('from semopy import Model\nd = """a, b ~ x"""\nm = Model(d, mimic_lavaan=True)', "x->{a b}, a<->b"),
        ("DEFINE(latent) u\nx, y ~ u\ny ~ x", HIDDEN),
        (
            'graph[directed 1 node[id "u" label "Unobserved Confounders"] node[id "x"] node[id "y"]'
            ' edge[source "u" target "x"]]',
            '"Unobserved Confounders" [latent], "Unobserved Confounders"->x, y',
        ),
        (
            'Creator "igraph"\nVersion 1\ngraph\n[\n directed 1\n node [ id 0 name "ü" observed "no" ]\n'
            ' node [ id 1 name "x" ]\n edge [ source 0 target 1 ]\n edge [ source 0 target 1 dir "both" ]\n]',
            "ü [latent], ü->x, ü<->x",
        ),
        ('digraph { 0 [name="a b" label=p]; 1 [name=c label=q latent=1]; 0 -> 1 }', 'c [latent], "a b"->c'),
        ("digraph { a -> b [dir=Both]; b -> c [Dir=both] }", "a->b->c"),
        ("dag { u [latent=0] u -> x }", "u [latent], u->x"),
        (r'dag { "a\\b" -> "c\"d" }', r'"a\\\\b"->"c\"d"'),
        (",z,Note,x,y\nz,0,see x -> y,1,0\nx,0,,0,101\ny,0,~,100,0", IV),
        ("z x y seen\nz 0 1 0 yes\nx 0 0 101 no\ny 0 100 0 no", IV),
    ],
    ids=short,
)
def test_what_is_read(text, expected):
    assert parse_graph(text) == MixedGraph.parse(expected)
    assert parse_model(text).graph == MixedGraph.parse(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAG + "g <- backDoorGraph(g)", "line 2: this statement changes g"),
        (DAG + "\ng %<>% moralize()", "line 3: this statement changes g"),
        (DAG + 'assign("g", toMAG(g))', "line 2: this statement changes g"),
        (DAG + 'names(g)[1] <- "w"', "line 2: this statement changes g"),
        (DAG + 'g$dag <- "w"', "line 2: this statement changes g"),
        (DAG + 'if (hide)\n latents(g) <- "u"', "line 2: this statement changes g"),
        (DAG + 'for (v in vs) {\n latents(g) <- "u" }', "line 3: this statement changes g"),
        (DAG + 'try(latents(g) <- "u")', "line 2: this statement changes g"),
        (DAG + 'h <- toMAG(g)\nlatents(h) <- "u"', "line 3: .*another graph"),
        (DAG + "latents(g) <- setdiff(names(g), names(d))", "line 2: .*not written out"),
        (DAG + 'v <- "u"; v[2] <- "x"\nlatents(g) <- v', "line 3: .*not written out"),
        (DAG + 'latents(g) <- "w"', "'w' is not in the graph"),
        (DAG + 'setVariableStatus(g, "latent", "u")', "line 2: .*not kept"),
        (DAG + 'g <- setVariableStatus(g, "selectedNode", "u")', "line 2: .*followed only"),
        (DAG + 'latents(g) <- c("u"', "line 2: .*never closed"),
        ('g <- dagitty(gsub("u", "x", "dag { u -> y }"))', "line 1: this statement changes"),
        ("m <- 'y ~ x'\nm <- paste(m, extra)\nsem(m, d)", "line 2: this statement changes m"),
        ("g <- dagify(y ~ x * z)", "expected a formula"),
        ("g <- dagify(y ~ x)\nh <- dagify(y ~ z)", "line 2: .*only one"),
        ("L = O = matrix(0, 2, 2)\nMixedGraph(t(L), O)", "line 2: MixedGraph"),
        ("y ON x1 x2;", "Mplus"),
        ("f by a b c;\ny on f;", "Mplus"),
        ("Model:\n y ON x (a); ! x -> y\n", "Mplus"),
        ("sem (y <- x)", "Stata"),
        ("use data\n. gsem (F -> a b c), ///\n nocapslatent", "line 2: Stata"),
        ("m <- piecewiseSEM::psem(lm(y ~ x, d))", "piecewiseSEM"),
        ("x <-> x, v, NA\nx -> y, b, NA", "specifyModel"),
        ("x -> y, b, 0.5\ny -> w, c, 1", "specifyModel"),
        ("f -> a, NA, 1", "specifyModel"),
        ('m <- specifyModel(text = "\n x -> y, b\n")', "specifyModel"),
        ("graph LR\n A --> B", "Mermaid"),
        ("a, b ~ x\nBOUND(0, 1) k", "line 2: semopy's BOUND"),
        ("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]", "undirected"),
        ("graph [ directed 1 node [ id 0 ] edge [ source 0 target 1 ] ]", "not valid GML"),
        ('<graphml><graph edgedefault="directed"/>\n<graph edgedefault="directed"/></graphml>', "line 2: a second"),
        ("<graphml><graph></graphml>", "not valid GraphML"),
        ("<svg></svg>", "not GraphML"),
        (",a,b,c\na,0,1,1\nb,0,0,0", "column 'c' has numbers but no row"),
        ("dag { a [selected=0] }", "selection"),
    ],
    ids=short,
)
def test_what_is_refused(text, message):
    for parse in (parse_graph, parse_model):
        with pytest.raises(InputError, match=message):
            parse(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x1, x2 -> y", "'x1' is no end"),
        ("z -> x1\nx1,x2->y", "'x1' is no end"),
        ("x -> y1, y2", "'y2' is no end"),
        ("dag { u [latent=0] }", "read as set"),
        ("u [latent=false]", "read as not set"),
        ("digraph { a -> b [dir=Both] }", "dir=Both.*ignored"),
        (",a,b\na,0,1\nb,0,0", "row -> column, as in a -> b"),
        (",a,b,Remarks\na,0,101,ok\nb,100,0,", "'Remarks'"),
        ("a, b ~ x + z", "predictors x, z"),
        (DAG + 'h <- setVariableStatus(g, "latent", "u")', "g has other latent"),
    ],
    ids=short,
)
def test_what_gets_a_note(text, note):
    with pytest.warns(HtcalgWarning, match=note):
        parse_graph(text)


@settings(max_examples=40)
@given(named_graphs(st.sampled_from(["a", "b c", "NA", "ON", "by", "1", "2", "x.y"])))
def test_our_own_graph_text_gets_no_note(graph):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert parse_graph(str(graph) + "\n") == graph


def test_matrix_options(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert parse_graph("0 1\n0 0", transpose=True, names=["a", "b"]) == MixedGraph.parse("b->a")
    assert parse_graph('{"L": [[0, 1], [0, 0]], "O": null}', transpose=True) == MixedGraph.parse("2->1")
    (tmp_path / "m").write_bytes(",体重,b\n体重,0,1\nb,0,0".encode("gbk"))
    assert read_graph(tmp_path / "m", encoding="gbk") == MixedGraph.parse("体重->b")
    assert read_model(tmp_path / "m", encoding="gbk", transpose=True).graph == MixedGraph.parse("b->体重")
    for text, options, message in [
        ("a -> b", {"transpose": True}, "only to an adjacency matrix"),
        ("y ~ x", {"names": ["a", "b"]}, "only to an adjacency matrix"),
        (",a,b\na,0,1\nb,0,0", {"names": ["b", "a"]}, "names of its own"),
        ("0 1\n0 0", {"names": ["a", "a"]}, "2 different names"),
    ]:
        with pytest.raises(InputError, match=message):
            parse_model(text, **options)


@settings(max_examples=15)
@given(named_graphs(st.sampled_from(["a", "b c", "größe", "x&y", "<z>", "n1x", "y ~ x"])))
def test_what_networkx_writes(graph):
    for generate in (networkx.generate_gml, networkx.generate_graphml):
        assert parse_graph("\n".join(generate(graph.to_networkx()))) == graph


def test_networkx_attributes_that_are_text():
    graph = networkx.MultiDiGraph([("a", "b", {"dir": '"both"'}), ("b", "c", {"dir": "back"})])
    graph.add_nodes_from([("a", {"latent": "False"}), ("b", {"latent": float("nan")}), ("c", {"observed": "no"})])
    assert MixedGraph.from_networkx(graph) == MixedGraph.parse("c [latent], a<->b, c->b")
    with pytest.warns(HtcalgWarning, match="'type' of edge"):
        MixedGraph.from_networkx(networkx.DiGraph([("a", "b", {"type": "bidirected"})]))
    for attributes in ({"dir": "none"}, {"arrowhead": "odot"}, {"dir": "both", "kind": "directed"}):
        with pytest.raises(InputError, match=r"edge \(a, b\)"):
            MixedGraph.from_networkx(networkx.DiGraph([("a", "b", attributes)]))
    graph.add_node("a", latent="maybe")
    with pytest.raises(InputError, match="neither true nor false"):
        MixedGraph.from_networkx(graph)


def test_graphviz_draws_the_names():
    require(shutil.which("dot"), "Graphviz")
    graph = MixedGraph(vertices=["a\\b", "\\N", "\\n", "c\\\\d", "x&amp;y", 'q"', "<b>"])
    text = format_graph(graph, "dot")
    svg = subprocess.run(["dot", "-Tsvg"], input=text.encode(), capture_output=True, check=True).stdout
    assert tuple(each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")) == graph.vertices
    assert parse_graph(text) == graph


def test_dagitty_gets_only_names_that_it_keeps():
    graph = MixedGraph([("a\\b", 'c\\"d')])
    assert '"a\\b" -> "c\\\\"d"' in format_graph(graph, "dagitty")
    assert parse_graph(format_graph(graph, "dagitty")) == graph
    for name in ("node", "graph", "a\\"):
        with pytest.raises(InputError, match="dagitty cannot name"):
            format_graph(MixedGraph(vertices=[name]), "dagitty")


def test_no_cell_of_a_matrix_is_a_formula():
    graph = MixedGraph([("=1+1", "+a"), ("-b", "@c"), ("'=d", "'e")])
    text = format_graph(graph, "ggm")
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(text.split("\n")) for cell in row)
    assert parse_graph(text) == graph
