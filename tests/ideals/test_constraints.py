"""`constraints` against the reference counts, elimination in Singular, and its own promises."""

import json
import pickle
import random
import shutil
import subprocess
from collections import Counter

import pytest
from helpers import reference, require, shared
from table_oracle import _expanded, random_table, table

import htcalg
from htcalg import CertificateError, InputError, LimitError, MixedGraph, NotApplicableError, constraints
from htcalg.algebra.doubles import PRIME_BITS
from htcalg.algebra.fields import Residues
from htcalg.algebra.parsing import as_polynomial
from htcalg.cli.main import main
from htcalg.ideals.graded import generators as graded
from htcalg.ideals.graded.generators import GradedSearch
from htcalg.limits import Deadline

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

TABLES = 40
ONE_FACTOR = "f =~ a + b + c + d"
GROWTH = table("i =~ 1*a; i =~ 1*b; i ~~ 0.73*i; i ~1 m*", "i")


def rows(name):
    return map(json.loads, shared(f"reference/{name}.jsonl").read_text().splitlines())


def run(command, script):
    require(shutil.which(command[0]), command[0])
    return subprocess.run(command, input=script, capture_output=True, text=True, timeout=60, check=True).stdout


def singular(script):
    return run(["Singular", "--quiet", "--no-rc", "--no-tty", "--no-warn"], script)


@pytest.mark.parametrize("name", ["constraints", "latent-models"])
def test_reference_counts(name):
    """Beyond degree 2 only for few variables; the benchmark has the rest."""
    for row in rows(name):
        if counts := row.get("constraints_by_degree"):
            model = htcalg.read_model(shared(f"models/{row['model']}")) if "model" in row else None
            model = model or htcalg.parse_model(row.get("syntax") or row["graph"])
            top = min(len(counts), 4 if len(model.observed) <= 6 else 2)
            result = constraints(model, max_degree=top)
            assert Counter(result.degrees) == Counter({d: counts[str(d)] for d in range(1, top + 1)}), row
            assert result.codimension == row.get("df", result.codimension) >= result.rank


def test_low_degrees_of_reference_ideals():
    for graph, row in random.Random(0).sample(reference("vanishing"), 40):
        degrees = sorted(as_polynomial(text).degree for text in row["generators"])
        result = constraints(graph, max_degree=4)
        assert list(result.degrees) == [degree for degree in degrees if degree <= 4 or result.complete], graph


def eliminated(model, result):
    """Prints: generators outside the true ideal, low ones that are missing, codimension, redundant generators."""
    labels, determinant, _, moments = _expanded(model)
    size = range(1, len(model.observed) + 1)
    names = [*(f"s{i}_{j}" for i in size for j in size if i <= j), *(f"m{i}" for i in size)][: len(moments)]
    equations = [f"{name} - ({top})*u^{power}" for name, (top, power) in zip(names, moments, strict=True)]
    equations += [f"{label} - ({value})" for label, value in model.equalities]
    reach = 99 if result.complete else result.max_degree
    return f"""ring R = 536870909, (u,{",".join(labels + names)},h), dp;
        ideal E = eliminate(ideal({",".join(equations)}, u*({determinant}) - 1), u*{"*".join(labels)});
        ring S = 536870909, ({",".join(names)},h), dp; ideal T = std(homog(std(imap(R, E)), h));
        ideal G = {",".join(map(str, result.generators)) or 0}; G = homog(G, h);
        print(size(reduce(G, T))); print(size(reduce(jet(T, {reach}), std(G))));
        print(nvars(S) - dim(T)); print(size(G) - size(minbase(G))); kill R, S;
    """


def test_tiny_tables_against_elimination():
    draw = random.Random(16)
    models = [
        table("x ~ 1*i; y ~ 1*i; i ~~ 0.73*i; i ~1 m*; x ~~ v*x; y ~~ w*y", "i"),
        table("x ~ 1*f; y ~ a*f; f ~~ v*f; x ~~ 0*x; y ~~ 0*y", "f"),
        table("y ~ a*x; x ~ a*y; x ~~ 0.73*x; y ~~ 0.73*y"),
        table("y ~ a*x; z ~ e*y; x ~~ 0*x; y ~~ v*y; z ~~ v*z; x ~1 a*", equalities=[("e", "a^2")]),
    ]
    while len(models) < TABLES:
        model, _ = random_table(draw)
        if len({row.label for row in model.parameters if row.op != ":="} - {""}) <= 4 and not any(
            model.graph.parents(v) and not model.graph.is_acyclic for v in model.latent
        ):
            models.append(model)
    results = []
    for model in models:
        try:
            results.append(constraints(model, max_degree=4))
        except NotApplicableError:
            assert _expanded(model)[1] == 0
    numbers = iter(singular("".join(eliminated(result.model, result) for result in results)).split())
    for result in results:
        assert [int(next(numbers)) for _ in range(4)] == [0, 0, result.codimension, 0], result.model.parameters
    assert {result.complete for result in results} == {result.homogeneous for result in results} == {True, False}


def test_text_says_what_the_list_is():
    assert "2 minimal generators g = 0 of all the constraints (proved)" in constraints(ONE_FACTOR).to_text()
    text = constraints(GROWTH).to_text()
    assert "μ(a) - μ(b)" in text and "100*σ(a,b) - 73" in text and "only for the homogenised ideal" in text
    assert "higher degree" in constraints("verma", max_degree=3).to_text()
    assert "(1 ⊥ 6 | 2, 3, 4, 5)" in constraints("1->{2 3 4 5}, {2 3 4 5}->6, 2<->{3 4 5}, 3<->{4 5}, 4<->5").to_text()


def test_the_json_has_a_graph_only_if_that_is_the_model():
    graph = MixedGraph.parse("b->a->c")
    assert constraints(graph).to_dict()["graph"] == graph.to_dict()
    for text in (ONE_FACTOR, "y ~ a*x; z ~ a*y", "y ~ a*x; z ~ y; a == 0", "y ~ x; y ~ 1"):
        assert constraints(text, max_degree=2).to_dict()["graph"] is None


def test_results_pickle_and_do_not_depend_on_the_seed():
    for model in (GROWTH, "f =~ a + l*b + l*c + d + e"):
        result = constraints(model, max_degree=3)
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        assert constraints(model, max_degree=3, seed=5).generators == result.generators


def test_refusals(capsys):
    for degree in (0, True, 2.0, "3"):
        with pytest.raises(InputError, match="whole number"):
            constraints("verma", max_degree=degree)
    wide = "f =~ " + " + ".join(f"x{k}" for k in range(40))
    assert main(["constraints", wide, "--max-degree", str(10**9)]) == 3
    assert "the largest that fits is 2" in capsys.readouterr().err
    with pytest.raises(LimitError, match="no degree fits"):
        constraints(MixedGraph([(k, k + 1) for k in range(900)]), max_degree=2)
    assert constraints("x -> y", max_degree=10**9).complete


def test_a_time_limit_keeps_the_finished_degrees(monkeypatch, capsys):
    advance = GradedSearch.advance

    def run_out(search):
        advance(search)
        if search.degree == 3:
            monkeypatch.setattr(Deadline, "remaining", lambda _: 0.0)

    monkeypatch.setattr(GradedSearch, "advance", run_out)
    assert main(["constraints", "1->2->3->{4 5}->6, 4<->5", "--max-degree", "4", "--json"]) == 3
    monkeypatch.undo()
    saved = json.loads(capsys.readouterr().out)
    assert "time limit" in saved["not_computed"]["constraints"]
    assert saved["constraints"] == constraints("1->2->3->{4 5}->6, 4<->5", max_degree=2).to_dict()["constraints"]


def test_exports_run(capsys, tmp_path):
    assert main(["constraints", ONE_FACTOR, "--export", "singular"]) == 0
    assert singular(capsys.readouterr().out + "nvars(R) - dim(std(I));").split() == ["2"]
    result = constraints(GROWTH)
    assert singular(htcalg.format_ideal(result, "singular") + "reduce(m1 - m2, std(I)); nvars(R);").split() == [
        "0",
        "5",
    ]
    assert "less than the vanishing ideal" in htcalg.format_ideal(constraints("verma", max_degree=2), "sage")
    script = tmp_path / "ideal.m2"
    script.write_text(htcalg.format_ideal(result, "macaulay2") + "\nprint codim I; print((m1 - m2) % I)")
    assert run(["M2", "--script", script], "").split() == ["2", "0"]


def test_batch(tmp_path):
    lines, output = [ONE_FACTOR, "verma", "y ~ a*x; z ~ a*y"], tmp_path / "out.jsonl"
    assert htcalg.run_batch(lines, "constraints", output, max_degree=3, jobs=1) == {"ok": 3}
    for line, record in zip(lines, htcalg.read_results(output), strict=True):
        assert record["constraints"] == constraints(line, max_degree=3).to_dict()["constraints"]
        assert htcalg.verify(record).verified
    assert "polynomial_degree" in htcalg.summarize(output).to_csv()
    for task, degree in (("constraints", 4), ("ideal", 3)):
        with pytest.raises(InputError):
            htcalg.run_batch(lines, task, output, max_degree=degree, jobs=1)


def test_verify_refutes_false_lists():
    saved = constraints(ONE_FACTOR, max_degree=2).to_dict()
    first, _ = saved["constraints"]["generators"]
    minor = saved["constraints"]["minors"][0]
    verma = constraints("verma", max_degree=3).to_dict()
    for result, changes, problem in (
        (saved, {"generators": [first, "s1_2"]}, "does not vanish"),
        (saved, {"generators": [first, "m1"]}, "no moment"),
        (saved, {"generators": [first], "degrees": [2], "minors": [minor]}, "the model has 2"),
        (saved, {"generators": [first, first], "minors": [minor, minor]}, "twice"),
        (saved, {"rank": 1}, "wrong rank"),
        (verma, {"max_degree": 4}, "the model has 1"),
        (verma, {"complete": True}, "wrong complete"),
    ):
        with pytest.raises(CertificateError, match=problem):
            htcalg.verify(result | {"constraints": result["constraints"] | changes})


@pytest.mark.parametrize(
    "model",
    [
        "b ~ {less}*a; c ~ {less}*a + {less}*b; d ~ r*a + r*c; c ~~ {more}*c; d ~~ {less}*d",
        "b ~ {more}*a; a ~ 1*b; c ~ b",
        "b ~ {less}*a; c ~ r*a + r*b; b ~~ w*b; c ~~ w*c",
    ],
    ids=["multiples turn dependent", "I − Λ turns singular", "a relation appears"],
)
def test_a_prime_for_which_the_fixed_values_are_special_changes_nothing(model, monkeypatch):
    prime, usual = 2_358_007, graded.random_fields
    model, unused = model.format(less=prime - 1, more=prime + 1), [Residues(prime)]
    expected = constraints(model, max_degree=4)

    def fields(model, random, bits):
        return iter([unused.pop()]) if unused and bits == PRIME_BITS else usual(model, random, bits)

    monkeypatch.setattr(graded, "random_fields", fields)
    result = constraints(model, max_degree=4)
    assert not unused and result.proved and not result.limit
    assert (result.degrees, result.complete) == (expected.degrees, expected.complete)
