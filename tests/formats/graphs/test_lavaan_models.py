import json
import runpy
import shutil
import warnings
from fractions import Fraction

import pytest
from helpers import ROOT, damaged, named_graphs, require, shared
from hypothesis import given, settings
from hypothesis import strategies as st

from htcalg import InputError, MixedGraph, format_graph, parse_graph
from htcalg.formats.graphs.model_files import parse_model, parse_reading
from htcalg.models.model import Model

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

TWO = "m <- 'f =~ a + b\n g =~ c + d'\n"


def values(text):
    return {row.name: row.value for row in parse_model(text).parameters}


def notes_of(text):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        parse_reading(text)
    return [str(note.message) for note in notes]


def test_textbook_models_give_lavaans_table_and_read_back():
    for line in shared("reference/latent-models.jsonl").read_text().splitlines():
        expected = json.loads(line)
        model = parse_model(expected["syntax"])
        assert all(model.to_dict()[key] == expected[key] for key in ("parameters", "observed", "latent"))
        assert parse_model(format_graph(model, "lavaan")) == model == parse_model(format_graph(model, "json"))


def test_lavaan_agrees_on_random_syntax_and_calls():
    require(shutil.which("Rscript"), "R")
    result = runpy.run_path(str(ROOT / "scripts" / "compare_lavaan.py"))["compare"](50, 0)
    require(result, "lavaan")
    assert result[0] > 30 and result[1] == []


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("y ~ (1/(1 + 2))*x", "y ~ x", Fraction(1, 3)),
        ("y ~ 0.1*x + 1e+2*z", "y ~ x", Fraction(1, 10)),
        ("f =~ k*a + k*b", "f =~ b", 1),
        ("f =~ k*a + NA*a + k*b", "f =~ b", None),
        ("f =~ 2?a + b", "f =~ a", 2),
        ('f =~ a + b; y ~ equal("f=~a")*x', "y ~ x", 1),
        ("y ~ 0 + x", "y ~1", 0),
        ("y ˜ 2*x\nx ˜˜ x", "y ~ x", 2),
        (TWO + "lavaan::cfa(m, d, std.lv = T)", "f ~~ f", 1),
        (TWO + "fit <- m |>\n cfa(data = d, orthogonal = TRUE)", "f ~~ g", 0),
        (TWO + "d %>% cfa(m, data = ., `orthogonal` = TRUE) -> fit", "f ~~ g", 0),
        (TWO + "flag = TRUE\nsummary(cfa(data = d[, 1:4], model = m, std.lv = flag))", "f =~ a", None),
        (TWO + "cfa(m, d) # cfa(m, std.lv = TRUE)\nggplot(d, aes(group = id))", "f =~ a", 1),
        (TWO + "cfa(m, d, group = NULL, ordered = FALSE, missing = 'FIML')", "f ~1", 0),
        (TWO + "growth(m, d)", "a ~1", 0),
        (TWO + "cfa(m, sample.mean = M, meanstructure = FALSE)", "a ~1", None),
        ("y ~ 0*x + start(2)*x", "y ~ x", 2),
        (TWO + "lavaan(m, d)", "a ~~ a", 0),
        ("growth('f =~ a + b; f ~ x', d)", "x ~1", None),
        ("growth('f =~ a + b; f ~ x', d, fixed.x = FALSE)", "x ~1", 0),
        ("sem('f =~ a + b; y ~ f + x', d, auto.cov.x = TRUE)", "f ~~ x", None),
    ],
)
def test_values(text, name, value):
    assert values(text)[name] == value


def test_equalities_come_from_the_call_and_from_row_numbers():
    script = "m <- 'y ~ a*x + z'\ntie <- 'a == 2*.p2.'\nsem(m, d, constraints = tie)"
    assert parse_reading(script).graph is None
    assert parse_model(script).equalities == (("a", "2*.p2."),)
    assert parse_model(script).parameters[1].label == ".p2."
    assert parse_model(TWO + "cfa(m, effect.coding = TRUE)").equalities == ((".p1. + .p2.", "2"), (".p3. + .p4.", "2"))


@pytest.mark.parametrize(
    ("text", "message", "advised"),
    [
        ("y ~ a*x\na > 0", "line 2: inequality.*delete it", "y ~ a*x"),
        (
            "y ~ f\nf <~ a + b",
            r"line 2: composite.*f =~ 0; f ~ 1\*a \+ b; f ~~ 0\*f",
            "y ~ f\nf =~ 0; f ~ 1*a + b; f ~~ 0*f",
        ),
        ("y ~ x + x:z", "line 1: interaction.*x_z", "y ~ x + x_z"),
        ("y ~ x\ny | t1", "line 2: threshold.*delete it", "y ~ x"),
        ("group: 1\ny ~ x", "line 1: .*groups.*one group", "y ~ x"),
        ("y ~ a*x + b*z\n\na/b == 2", "line 3: .*multiply it out", "y ~ a*x + b*z\na == 2*b"),
        ("y ~ a*x\na == b", "line 2: no parameter has the label 'b'", "y ~ a*x + b*z\na == b"),
        ("y ~ a*x\na := 2", "line 2: .*write ==", "y ~ a*x\na == 2"),
        ("y ~ a*x + 1*x\nz ~ a*x + 2*x", "line 2: .*keep one value", "y ~ a*x + 1*x\nz ~ a*x"),
        (TWO + "cfa(m, d,\n group = 'sex')", "line 4: group.*delete it", TWO + "cfa(m, d)"),
        (TWO + "cfa(m, d, c('a'))", "line 3: ordered", TWO + "cfa(m, d)"),
        (TWO + "bcfa(m, d, cluster = 'k')", "line 3: cluster.*call sem", TWO + "sem(m, d)"),
        (TWO + "cfa(m, constraints = paste(u))", "line 3: .*in the model", "f =~ a + k*b; k == 1"),
    ],
)
def test_refusals_name_the_line_and_their_advice_works(text, message, advised):
    with pytest.raises(InputError, match=message):
        parse_reading(text)
    assert parse_reading(advised).model is not None


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("y ~ a*x\nd := pnorm(a)", "line 2: the definition of d is left out"),
        ("y ~ a*x\nd := e\ne := d", "line 3: the definition of e is left out"),
        ("y ~ x; y ~ 1\ny ~ 1", "line 2: y ~ 1 repeats"),
        ("f =~ NA*k*a + b", "write NA*a + k*a"),
        ("f =~ a; y ~ f", "error variance of a at 0"),
        ("y ~ a + b", "a<->b"),
        ("f =~ 0", "no observed variable"),
        (TWO + "cfa(m)\ncfa(m, std.lv = TRUE)", "line 4: this call of cfa() fits another model; the call on line 3"),
        (TWO + "cfa(m, std.lv = n > 2)", "line 3: the value of std.lv"),
        (TWO + "cfa(m, stdlv = TRUE)", "the option stdlv"),
        (TWO + "cfa(m, auto.fix.first = FALSE)", "overrides auto.fix.first"),
        (TWO + "cfa(paste(m, more))", "not plainly the quoted text"),
        (TWO + "sam(m, d)", "sam() is not read"),
        (TWO + "fit <- cfa(m)\nupdate(fit, std.lv = TRUE)", "std.lv in update() is ignored"),
    ],
)
def test_what_is_not_read_gets_one_note(text, note):
    assert sum(note in each for each in notes_of(text)) == 1
    assert parse_reading(text).graph == parse_graph(text)


def test_an_ordinary_script_gets_no_note():
    script = (
        "library(lavaan)\nm <- 'y ~ x'\nd <- read.csv('~/d.csv')\nsummary(sem(m, d, se = 'boot'), fit.measures = T)"
    )
    assert notes_of(script) == []


def test_usable_definitions_are_kept():
    assert [row.lhs for row in parse_model("y ~ a*x; d := 2*e; e := a; u := f(a); v := u").parameters[3:]] == ["d", "e"]


def test_the_graph_follows_the_call():
    assert parse_graph(TWO + "cfa(m, orthogonal = TRUE)").bidirected == ()
    assert parse_graph("lavaan('y ~ x; z ~ x', auto.var = TRUE)") == MixedGraph.parse("x -> {y z}")
    with pytest.raises(InputError, match=r"line 1: .*identify and analyze"):
        parse_graph("y ~ 2*x")


def test_a_saved_result_gives_its_model():
    model = parse_model("y ~ (1/3)*x")
    assert parse_reading(json.dumps({"graph": "x -> y", "model": model.to_dict()})) == (parse_graph("x -> y"), model)
    with pytest.raises(InputError, match="parameter table"):
        parse_graph(format_graph(model, "json"))


@settings(max_examples=40)
@given(named_graphs(st.sampled_from("abcdefg")) | named_graphs(st.sampled_from("1234567")))
def test_a_graphs_model_is_written_without_new_parameters(graph):
    def meaning(model):
        return {(row.edge or frozenset(row[:3]), row.value) for row in model.parameters if row.value != 0}

    model = Model.from_graph(graph)
    copy = parse_model(format_graph(model, "lavaan"))
    assert meaning(copy) == meaning(model) and copy.graph == graph


@given(data=st.data())
def test_damaged_scripts_are_read_or_refused_in_one_line(data):
    text = "m <- 'f =~ k*a + (1/3)*b\n y ~ j*f + 1\n d := k*j\n j == 2*.p5.'\nm |> cfa(d, std.lv = T, mimic = c(x))"
    text = data.draw(damaged(text, 5, "a0 \n\"'`\\()[]{}<~=*+,;:."))
    try:
        model = parse_model(text)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert parse_model(format_graph(model, "json")) == model
