import shutil
import subprocess
from itertools import combinations

import pytest
import sympy
from helpers import inside, mixed_graphs, reference, require
from hypothesis import given, settings

import htcalg
from htcalg import MixedGraph, as_minor, check_polynomial, paper_graph, vanishing_ideal
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import common_ring
from htcalg.criteria.certificate import indexed_certificate
from htcalg.criteria.trek_separation import TrekSeparation
from htcalg.graphs.mixed_graph import indexed
from htcalg.groebner.engines import get_engine
from htcalg.groebner.saturation import is_regular_sequence, saturation_step
from htcalg.ideals.vanishing_search import VanishingSearch
from htcalg.limits import Deadline

NEVER = Deadline(None)


def test_reference_ideals(engine):
    for graph, row in reference("vanishing"):
        ours = vanishing_ideal(graph, engine=engine, timeout=None).generators
        assert inside(row["generators"], ours), graph
        assert len(ours) == len(row["generators"]) and inside(ours, row["generators"]), graph


@settings(max_examples=40)
@given(mixed_graphs(4))
def test_saturation_agrees_with_elimination_in_the_other_engine(graph):
    require(shutil.which("Singular"), "Singular")
    search = VanishingSearch(
        indexed_certificate(htcalg.half_trek_certificate(graph)), get_engine("singular"), NEVER, 10**5
    )
    eliminated = search.wrapped(search.elimination([]).basis([], search.engine))
    ideal = vanishing_ideal(graph, engine="sympy")
    assert inside(eliminated, ideal.generators) and inside(ideal.generators, eliminated)
    assert ideal.generators == vanishing_ideal(graph, engine="singular").generators
    assert htcalg.check_minimality(ideal.generators, "groebner").minimal


def test_the_normal_form_depends_on_the_model_alone(engine):
    texts = ["1->2->3->4", "1<-2<-3<-4", "1<-2->3->4", "1<->2, 2->3->4"]
    assert len({vanishing_ideal(MixedGraph.parse(text), engine=engine).generators for text in texts}) == 1


def test_a_graph_that_is_not_htc_identifiable(engine):
    ideal = vanishing_ideal(MixedGraph.parse("1->{2 3 4 5}, 1<->2"), engine=engine)
    assert ideal.complete and ideal.equals_model_ideal is None
    assert ideal.generators == vanishing_ideal(MixedGraph.parse("1->{2 3 4 5}"), engine=engine).generators


def test_further_generators_complete_the_papers(engine):
    graph = MixedGraph.parse("{1 2 3}->4->5, 4<->5, 1<->2<->3<->1")
    ideal, papers = vanishing_ideal(graph, engine=engine), htcalg.model_ideal(graph).polynomials
    assert list(map(str, ideal.further)) == ["s2_4*s3_5 - s2_5*s3_4"] and ideal.equals_model_ideal is False
    assert inside(ideal.generators, [*papers, *ideal.further]) and not inside(ideal.further, papers)
    assert vanishing_ideal(paper_graph("verma"), engine=engine).equals_model_ideal


def test_saturation_and_its_shortcut(engine):
    _, (f, g, x, w) = common_ring([*map(as_polynomial, ["x*y", "x*z + x*w", "x", "w"])])
    chosen = get_engine(engine)
    assert saturation_step([f, g], x, [3, 1, 2, 0], chosen, NEVER) and not is_regular_sequence([f, g, x], chosen, NEVER)
    assert not saturation_step([f], w, range(4), chosen, NEVER) and is_regular_sequence([f, w], chosen, NEVER)


@given(mixed_graphs(5, extra_edges=2))
def test_trek_separation_finds_the_vanishing_minors(graph):
    sigma, separation = sympy.Matrix(htcalg.random_parameters(graph).covariance()), TrekSeparation(indexed(graph))
    for rows, columns in combinations(map(list, combinations(range(len(graph.vertices)), 2)), 2):
        assert separation.vanishes(rows, columns) == (sigma.extract(rows, columns).det() == 0)


def test_a_limit_leaves_what_is_known(cli, monkeypatch):
    monkeypatch.setattr("htcalg.ideals.low_degrees._fits", lambda *_: False)
    monkeypatch.setattr("htcalg.ideals.vanishing_search._ORDERS", 0)
    graph = "1->5, 2->1, 2->5, 3->2, 3->4, 4->1, 2<->4, 3<->5, 5->6"
    run = cli("vanishing", graph, "--max-terms", 10, "--json")
    ideal = run.json["vanishing_ideal"]
    assert run.code == 3 and not ideal["complete"] and ideal["equals_model_ideal"] is None and ideal["generators"]
    assert htcalg.verify(run.json).checked
    assert "INCOMPLETE" in cli("vanishing", graph, "--timeout", 0.001).out


@pytest.mark.parametrize(
    "changes",
    [
        {key: [] for key in ("generators", "degrees", "terms", "minors")},
        {"minors": [None] * 5},
        {"equals_model_ideal": True},
        {"complete": False, "equals_model_ideal": True},
    ],
)
def test_verify_catches_an_altered_ideal(changes):
    data = vanishing_ideal(MixedGraph.parse("1->2->3->4")).to_dict()
    htcalg.verify(data)
    data["vanishing_ideal"] |= changes
    with pytest.raises(htcalg.CertificateError):
        htcalg.verify(data)


@pytest.mark.parametrize(
    ("polynomial", "vanishes", "member"),
    [
        ("s1_4*s2_5 - s1_5*s2_4", True, True),
        ("s2_4*s3_5 - s2_5*s3_4", True, False),
        (sympy.sympify("(s1_4*s2_5 - s1_5*s2_4) * (1 + s1_1/3)"), True, True),
        ("s1_4*s2_5 - s1_5*s2_4 + 1", False, False),
        ("s1_2", False, False),
        ("0", True, True),
    ],
)
def test_check_polynomial(engine, polynomial, vanishes, member):
    check = check_polynomial(MixedGraph.parse("{1 2 3}->4->5, 4<->5, 1<->2<->3<->1"), polynomial, engine=engine)
    assert (check.vanishes, check.in_model_ideal, check.proved) == (vanishes, member, True)


def test_polynomials_of_other_graphs_are_matched_by_name():
    (f,), (g,) = (vanishing_ideal(MixedGraph.parse(text)).generators for text in ("a->b->c", "b->a, b->c"))
    assert f == -g and hash(f) == hash(-g) and not f + g
    assert check_polynomial(MixedGraph.parse("b->c, a->b"), f).vanishes
    assert htcalg.check_minimality([f, g]).minimal is False
    with pytest.raises(htcalg.InputError, match="'c', which is not a vertex"):
        check_polynomial(MixedGraph.parse("a->b->d"), f)


def test_check_on_the_command_line(cli):
    data = cli("check", "a->b->c, a<->b", "-cov(a,c)*var(b)+cov(a,b)*cov(b,c)=0", "--json").json
    assert (data["vanishes"], data["in_model_ideal"], data["minor"]["kind"]) == (True, None, "conditional independence")
    assert cli("check", "a->b", "cov(a,z)").refused("'z'", "not a vertex")


@pytest.mark.parametrize(
    ("rows", "columns", "meaning"),
    [
        ("a", "c", "a ⊥ c"),
        ("abe", "dbe", "a ⊥ d | b, e"),
        ("ad", "bc", "tetrad"),
        ("abe", "cde", "minor"),
    ],
)
def test_minors_are_named(rows, columns, meaning):
    def determinant(rows, columns):
        names = [["s{}_{}".format(*sorted("_abcde".index(x) for x in (i, j))) for j in columns] for i in rows]
        return sympy.Matrix(names).det().expand()

    f = -determinant(rows, columns)
    minor = as_minor(as_polynomial(f, tuple("abcde")))
    assert minor.meaning == meaning and minor.sign * determinant(minor.rows, minor.columns) == f


@pytest.mark.parametrize("text", ["s1_2*s3_4 + s1_4*s2_3", "s1_1*s2_2 - s1_2^2", "2*s1_2", "s1_2*s3_4", "1", "0"])
def test_other_polynomials_are_not_named(text):
    assert as_minor(as_polynomial(text, tuple("abcd"))) is None


def test_analyze_shows_a_minor_as_a_determinant(cli):
    assert "det Σ[a,b; c,b]   (a ⊥ c | b)" in cli("analyze", "a->b->c").out


@pytest.mark.parametrize(
    ("system", "command", "question"),
    [
        ("singular", ["Singular", "-q"], 'print(string(size(I), " ", nvars(R) - dim(std(I)))); quit;'),
        ("macaulay2", ["M2", "--script"], 'print(toString numgens trim I | " " | toString codim I);'),
    ],
)
@pytest.mark.parametrize(("graph", "answer"), [(r'"a\"; quit; \\"->"exit 1 -* {"->é->d', "5 3"), ("a->b", "0 0")])
def test_exported_scripts_run(cli, tmp_path, system, command, question, graph, answer):
    require(shutil.which(command[0]), command[0])
    (tmp_path / "script").write_text(cli("vanishing", graph, "--export", system).out + question + "\n")
    done = subprocess.run([*command, tmp_path / "script"], capture_output=True, text=True, input="", timeout=120)
    assert done.stdout.strip() == answer


def test_the_sage_script_is_python_that_names_the_generators():
    script = htcalg.format_ideal(htcalg.model_ideal(MixedGraph.parse("1->2->3")), "sage")
    compile(script, "script", "exec")
    assert 'R("s1_2*s2_3 - s1_3*s2_2")' in script and "s3_3" in script
