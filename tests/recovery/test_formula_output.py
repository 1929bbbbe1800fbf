"""Formulas as they are printed, saved, evaluated and exported."""

import json
import re
import shutil
import subprocess
from fractions import Fraction
from functools import cache

import numpy
import pytest
from flint import fmpq, fmpq_mat
from helpers import reference, require, shared

import htcalg
from htcalg.algebra.fields import Rationals
from htcalg.algebra.numbers import to_fmpq
from htcalg.algebra.polynomial import on_vertices
from htcalg.cli.main import main
from htcalg.recovery.formulas.program import Numbers
from htcalg.recovery.formulas.program_json import read_steps

CHAIN, BOWS, IV = "1->2->3->4->5, 1<->{2 3 4 5}", "1->{2 3 4}, 1<->{2 3 4}", "z -> x -> y, x <-> y"
HOSTILE = ['a"); stop("x', "b\\'''\"\"\"", "@NAMES@ `c` #", "é𝒳 $\\input{x}%"]


@cache
def published():
    rows = map(json.loads, shared("reference/latent-models.jsonl").read_text().splitlines())
    return [(row, htcalg.formulas(row["syntax"], timeout=None)) for row in rows if row["id"] != "mtmm_ctcm"]


def check_printed(text, graph):
    """Read each printed equation back, at known parameters. Gives the left sides that were checked."""
    point, place = htcalg.random_parameters(graph), {name: k for k, name in enumerate(graph.vertices)}
    sigma = [list(map(to_fmpq, row)) for row in point.covariance()]
    known = {f"σ{v}{w}": sigma[i][j] for v, i in place.items() for w, j in place.items()}
    known |= {f"λ{v}{w}": to_fmpq(x) for (v, w), x in point.coefficients.items()}
    known |= {f"ω{v}{w}": to_fmpq(x) for pair, x in point.error_covariances.items() for v, w in (pair, pair[::-1])}
    for s in place:
        for c in place:
            known[f"a{s}{c}"] = known[f"σ{s}{c}"] - sum(known[f"λ{q}{s}"] * known[f"σ{q}{c}"] for q in graph.parents(s))
    known |= {"F": fmpq, "det": lambda rows, cs: fmpq_mat([[known[f"σ{v}{w}"] for w in cs] for v in rows]).det()}
    checked = []
    for row in re.findall(r"^  (\S.* = .*?)(?:   \[.*)?$", text.replace("\n      ", " "), re.MULTILINE):
        code = re.sub(r"\b(?<!\^)([0-9]+)\b(?![^[]*\])", r"F(\1)", row.split(": ")[-1].replace("·", "unused")).replace(
            "^", "**"
        )
        left, right = re.sub(r"det Σ\[(.*?); (.*?)\]", r"det([\1], [\2])", code).split(" = ")
        if right.startswith("±sqrt"):
            left, right = f"{left}**2", right.removeprefix("±sqrt")
        try:
            if re.fullmatch("t[0-9]+", left):
                known[left] = eval(right, known)
            assert eval(left, known) == eval(right, known), row
            checked.append(row.split()[0].rstrip(":"))
        except NameError:  # It has the further unknowns of a system.
            continue
    return checked


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("text", [CHAIN, BOWS])
def test_every_printed_formula_is_true(text, full):
    result = htcalg.formulas(text)
    assert len(set(check_printed(result.to_text(full), htcalg.MixedGraph.parse(text)))) == len(result.formulas)


@pytest.mark.parametrize("max_terms", [0, 2000])
def test_printed_formulas_of_many_graphs_are_true(max_terms):
    graphs = [graph for graph, _ in reference("identification") if len(graph.vertices) == 4][::97][:25]
    checked = [check_printed(htcalg.formulas(graph, max_terms=max_terms).to_text(), graph) for graph in graphs]
    assert sum(map(len, checked)) > 2 * len(graphs) > 0


def test_the_simplest_form_is_chosen():
    result = htcalg.formulas(IV + ", w -> {z x y}", effects=[("z", "y")])
    assert repr(result.formulas["y ~ x"]) == "λ(x,y) = det Σ[z,w; y,w] / det Σ[z,w; x,w]   [instrument z, given w]"
    assert repr(result.formulas["z ~ w"]).endswith("[regression]")
    assert "ω12 = σ12 - λ12*σ11\n" in repr(htcalg.formulas(CHAIN))
    assert "λ(f,a) = ±sqrt(σ(a,b)*σ(a,c) / σ(b,c))" in repr(htcalg.formulas("f =~ NA*a + b + c; f ~~ 1*f"))
    assert "Infinite-to-one, so without a formula: y ~ x" in repr(htcalg.formulas("x -> y, x <-> y"))


def test_a_large_regression_needs_no_expansion():
    causes = [f"x{k}" for k in range(7)]
    text = repr(htcalg.formulas("y ~ " + " + ".join(causes), max_terms=0).formulas["y ~ x0"])
    assert "det Σ[x0,x1,x2,x3,x4,x5,x6; y,x1,x2,x3,x4,x5,x6] / det Σ[" in text


def test_means_go_by_name():
    function = htcalg.formulas("y ~ x + 1").formulas["y ~1"].function
    assert "μ(x)" in repr(function)
    assert on_vertices(function.numerator, ("q", "x", "y")) == function.numerator
    assert function.evaluate(htcalg.Covariance(("x", "y"), ((1, 2), (2, 5)), means=(3, 10))) == 4
    with pytest.raises(htcalg.InputError, match="is the mean of"):
        function.evaluate([[5, 2], [2, 1]])


def test_default_text_fits_a_page():
    for row, result in published():
        lines = repr(result).splitlines()
        assert len(lines) <= 105 and max(map(len, lines)) <= 120, row["id"]
        assert "too long to show" not in "".join(lines), row["id"]


def test_saved_steps_run_again():
    graph = htcalg.MixedGraph.parse(CHAIN)
    point, saved = (
        htcalg.random_parameters(graph),
        json.loads(json.dumps(htcalg.formulas(graph, max_terms=0).to_dict())),
    )
    slopes = [each for each in saved["formulas"] if each["op"] == "~"]
    program, answers = read_steps(saved["steps"], [each["answer"] for each in slopes], 5)
    symbols, sigma = [answer.used[0] for answer in answers], point.covariance()
    values = program.run(symbols, lambda place: to_fmpq(sigma[place[0]][place[1]]), Numbers(Rationals()))
    assert [values[k] for k in symbols] == [to_fmpq(point.coefficients[x["rhs"], x["lhs"]]) for x in slopes]
    with pytest.raises(htcalg.InputError, match="earlier step"):
        read_steps(saved["steps"][1:], [each["answer"] for each in slopes], 5)


def test_recover_gives_true_steps():
    graph = htcalg.MixedGraph.parse("1->2->3->4->5, 1->3, 1<->4, 1<->5, 2->5")
    result = htcalg.recover(graph, max_terms=0)
    missing = [x for x in (*result.coefficients.values(), *result.error_covariances.values()) if x is None]
    steps = result.to_text().partition("Steps for")[2]
    assert len(check_printed(steps, graph)) >= len(missing) > 5
    assert {"source": "2", "matrix": "sigma"} in next(
        each["rows"] for each in result.to_dict()["recovery_steps"]["systems"] if each["vertex"] == "3"
    )


def run_python(result, sigma, means=None):
    module = {}
    exec(htcalg.format_formulas(result, "python"), module)
    return {
        k: v
        for name in ("parameters", "minimal_polynomials")
        if name in module
        for k, v in module[name](sigma, means).items()
    }


def run_r(cases, folder):
    """Each case is (result, R code for the arguments). Names come back as code points."""
    require(shutil.which("Rscript"), "R")
    script = []
    for k, (result, arguments) in enumerate(cases):
        (folder / f"{k}.R").write_text(htcalg.format_formulas(result, "r") + "\n")
        script.append(
            f'minimal_polynomials <- function(...) list(); source("{k}.R")\n'
            f"x <- c(as.list(parameters({arguments})), minimal_polynomials({arguments}))\n"
            f'for (name in names(x)) cat({k}, ";", utf8ToInt(name), ";", sprintf("%.17g", x[[name]]), "\\n")'
        )
    (folder / "all.R").write_text("\n".join(script))
    done = subprocess.run(["Rscript", "all.R"], cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    found = [{} for _ in cases]
    for k, name, numbers in (line.split(";") for line in done.stdout.splitlines()):
        values = list(map(float, numbers.split()))
        found[int(k)]["".join(chr(int(c)) for c in name.split())] = values[0] if len(values) == 1 else values
    return found


def r_vector(values):
    return "NULL" if values is None else f"c({', '.join(map(json.dumps, values))})"


def r_matrix(rows):
    return f"matrix({r_vector([x for row in rows for x in row])}, {len(rows)})"


def assert_recovers_point(row, found):
    for name, degree in row["parameter_degrees"].items():
        if degree and name in row["point"]["theta"]:
            truth, value = row["point"]["theta"][name], found.get(name, found.get("~~".join(name.split("~~")[::-1])))
            roots = [value] if degree == 1 else numpy.roots(value[::-1])
            assert len(roots) == degree and min(abs(x - truth) for x in roots) < 1e-5, (row["id"], name)


def in_order(row, result):
    places, point = [row["observed"].index(name) for name in result.model.observed], row["point"]
    return [[point["sigma"][i][j] for j in places] for i in places], point["mu"] and [point["mu"][i] for i in places]


def test_python_export_recovers_published_points():
    for row, result in published():
        assert_recovers_point(row, run_python(result, *in_order(row, result)))


def test_r_export_recovers_published_points(tmp_path):
    points = [(result, *in_order(row, result)) for row, result in published()]
    found = run_r([(result, f"{r_matrix(sigma)}, {r_vector(mu)}") for result, sigma, mu in points], tmp_path)
    for (row, _), values in zip(published(), found, strict=True):
        assert_recovers_point(row, values)


def hostile():
    z, x, y, w = HOSTILE
    graph = htcalg.MixedGraph([(z, x), (x, y), (w, y), (w, x), (w, z)], [(x, y)], vertices=HOSTILE)
    point = htcalg.random_parameters(graph)
    truth = {f"{head}~{tail}": float(value) for (tail, head), value in point.coefficients.items()}
    return htcalg.formulas(graph), numpy.array(point.covariance(), dtype=float), truth


def test_python_export_matches_hostile_names():
    pandas = pytest.importorskip("pandas")
    result, sigma, truth = hostile()
    table = pandas.DataFrame(sigma, HOSTILE, HOSTILE)
    found = run_python(result, table.iloc[::-1, [2, 0, 3, 1]])
    assert {name: found[name] for name in truth} == pytest.approx(truth)
    with pytest.raises(ValueError, match="labels"):
        run_python(result, table.rename(columns={HOSTILE[0]: "other"}))
    assert len(result.to_frame()) == len(result.at(table).to_frame()) == len(found)


def test_r_export_matches_hostile_names(tmp_path):
    result, sigma, truth = hostile()
    names = "c(" + ", ".join(f"intToUtf8({r_vector(map(ord, name))})" for name in HOSTILE) + ")"
    labelled = f"structure({r_matrix(sigma.tolist())}, dimnames = list({names}, {names}))[4:1, c(3, 1, 4, 2)]"
    (found,) = run_r([(result, labelled)], tmp_path)
    assert {name: found[name] for name in truth} == pytest.approx(truth)


def test_singular_systems_spoil_only_their_own_parameters(tmp_path):
    result, sigma = htcalg.formulas(IV + ", w -> {z x y}"), numpy.eye(4).tolist()
    for found in (run_python(result, sigma), *run_r([(result, r_matrix(sigma))], tmp_path)):
        assert {name for name, x in found.items() if numpy.isnan(x)} == {"y~x", "y~w", "y~~y", "x~~y"}


def test_r_scripts_of_two_models_keep_apart(tmp_path):
    (tmp_path / "first.R").write_text(htcalg.format_formulas(htcalg.formulas("a -> b"), "r"))
    arguments = '{ kept <- parameters; source("first.R"); parameters <- kept; diag(3) + 1 }'
    (found,) = run_r([(htcalg.formulas(IV), arguments)], tmp_path)
    assert found["y~x"] == 1


def test_latex_compiles(tmp_path):
    require(shutil.which("pdflatex"), "pdflatex")
    results = [htcalg.formulas(text, max_terms=n) for text in (BOWS, "y ~ a*x + 1; b_1 := a/3") for n in (0, 2000)]
    results += [htcalg.formulas(r'"$\\x{%" -> "_&#" -> y'), htcalg.recover(htcalg.MixedGraph.parse(IV), max_terms=0)]
    body = "\n\n".join(result.to_latex(True) for result in results)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stdout[-800:]


def test_values_and_roots():
    result = htcalg.formulas("f =~ NA*a + b + c; f ~~ 1*f", effects=[("f", "b")])
    values = result.at([[5, 2, 6], [2, 3, 3], [6, 3, Fraction(19, 2)]])
    assert values.roots["f =~ a"] == (-2, 2) and values.roots["f => b"] == (-1, 1)
    assert values.to_dict()["formulas"][-1]["value"] == "1/2"
    assert "0 ± 2i" in repr(result.at([[5, -2, 6], [-2, 3, 3], [6, 3, 50]]))
    assert "needs the means" in repr(htcalg.formulas("y ~ x + 1").at([[5, 2], [2, 1]]))


def test_command(tmp_path, capsys):
    (table := tmp_path / "s.csv").write_text(",y,x,z\ny,4,3,1\nx,3,5,2\nz,1,2,1\n")
    assert main(["formulas", IV, "--cov", str(table), "--json", "--effect", "z", "y"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert (saved["formulas"][1]["value"], saved["effects"][0]["value"]) == ("1/2", "1")
    assert main(["formulas", IV, "--cov", str(table), "--export", "r"]) == 2
    assert main(["formulas", "y ~ a*x; b := exp(a)"]) == 0
    assert "No formula for b" in capsys.readouterr().out
