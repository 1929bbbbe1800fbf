import json
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from helpers import ROOT, is_alive, require, shared, wait_until

import htcalg


def test_analyze_has_the_documented_keys(cli):
    data = cli("analyze", "z->x->y->w, x<->y", "--json").json
    assert data["schema"] == 1 and data["graph"]["vertices"] == ["z", "x", "y", "w"]
    assert data["htc"]["sets"]["y"] == ["z"]
    assert {"from": "x", "to": "y", "numerator": "s1_3", "denominator": "s1_2"} in data["coefficients"]
    assert data["generators"][0].pop("minor")["kind"] == "conditional independence"
    assert data["generators"][0] == {"pair": ["z", "w"], "polynomial": "s1_3*s3_4 - s1_4*s3_3", "degree": 2, "terms": 2}
    assert data["minimality"]["minimal"] is True


def test_people_see_their_own_names(cli):
    assert "λ(dose,mood) = σ(dose,mood) / σ(dose,dose)" in cli("recover", "dose -> mood").out


def test_a_graph_that_is_not_htc_identifiable(cli):
    run = cli("analyze", "quasi-linear")
    assert run.code == 0 and "Solved: 1 ≺ 3\nNot solved: 2" in run.out
    assert cli("ideal", "quasi-linear").refused("not HTC-identifiable", "not solved: 2")


def test_own_sets_and_order(cli):
    data = cli("ideal", "verma", "--sets", "4: 3", "--order", "1,2,3,4", "--json").json
    assert data["generators"][0]["pair"] == ["1", "4"]
    assert cli("ideal", "verma", "--sets", "4: 2").refused("vertex 4", "sibling 2")


def test_the_budget_leaves_the_rest_of_the_answer(cli):
    run = cli("analyze", "verma", "--max-terms", 3, "--json")
    assert run.code == 0 and run.json["generators"][0]["polynomial"] is None and run.json["minimality"]["minimal"]
    assert cli("minimal", "verma", "--method", "groebner", "--max-terms", 3).code == 3


def test_own_polynomials_from_a_file(cli, tmp_path):
    (tmp_path / "list").write_text("# a comment\nσ(a,c)\nσ(a,c) *\n  s2_2\n", encoding="utf-8")
    data = cli("minimal", "a->b<-c", "--polynomials", tmp_path / "list", "--json").json
    assert data["minimality"]["minimal"] is False


def test_saved_results_verify_and_serve_as_graphs(cli, tmp_path):
    saved = tmp_path / "result.json"
    saved.write_text(cli("analyze", "gadget", "--json").out)
    assert cli("verify", saved).code == 0
    assert cli("convert", saved, "--to", "json").json == htcalg.paper_graph("gadget").to_dict()
    saved.write_text(saved.read_text().replace("s1_1*s2_2*s3_4", "s1_1*s2_2*s3_3"))
    assert cli("verify", saved).refused("result.json", "wrong polynomial")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "modle.txt"], ["modle.txt", "No such file"]),
        (["analyze", "vrema"], ["vrema", "no paper graph"]),
        (["analyze", "a -> "], ["line 1, column 6"]),
        (["analyze", ""], ["no vertices"]),
        (["analyze", "."], ["directory"]),
        (["analyze", '{"directed": [[1, 2]'], ["not valid JSON"]),
        (["analyze", "verma", "--max-terms", "-1"], ["--max-terms"]),
        (["analyze", "verma", "--sets", "4"], ["--sets"]),
        (["minimal", "verma", "--timeout", "nan"], ["--timeout"]),
        (["minimal"], ["needs a GRAPH"]),
        (["verify", "absent.json"], ["absent.json", "No such file"]),
        (["frobnicate"], ["frobnicate"]),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, words):
    assert cli(*arguments).refused(*words)


def test_an_oversized_file_is_refused(cli, tmp_path):
    with open(tmp_path / "big", "wb") as file:
        file.truncate(2**25)
    assert cli("analyze", tmp_path / "big").refused("16 MB")


def test_published_models(cli):
    for path in sorted(shared("models").glob("*.json")):
        model = json.loads(path.read_text())
        if model["latent"]:
            assert cli("identify", path, "--json").json["latent_projection"]["removed"]
            continue
        run = cli("analyze", path, "--json")
        data, size = run.json, len(model["vertices"])
        assert run.code == 0 and data["htc"]["identifiable"] == model.get("semid_htc_identifiable", True), path
        if data["htc"]["identifiable"]:
            assert len(data["generators"]) == size * (size - 1) // 2 - len(model["directed"] + model["bidirected"])
            assert data["minimality"]["minimal"] is True


def test_the_main_job_from_standard_input_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "htcalg", "analyze", "-"]
    done = subprocess.run(command, input="a->b->c", capture_output=True, encoding="utf-8", cwd=ROOT, check=True)
    assert "Minimal (proved)" in done.stdout
    assert not {"sympy", "networkx", "numpy"} & {line.split()[-1] for line in done.stderr.splitlines()}


def test_ctrl_c_ends_a_command_and_its_engine():
    hard = ", ".join(f"{v}->{(v + step) % 9}" for v in range(9) for step in range(1, 5))
    command = [sys.executable, "-m", "htcalg", "identify", hard, "--timeout", "inf"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE) as process:
        assert wait_until(lambda: len(psutil.Process(process.pid).children()) == 2)
        children = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == b""
    assert process.returncode == -signal.SIGINT and wait_until(lambda: not any(map(is_alive, children)))


def test_latex_compiles_whatever_the_names(cli, tmp_path):
    require(shutil.which("pdflatex"), "pdflatex")
    names = r'"\\undefined{" -> "a_b^c" -> "50% & #$" -> "[größe]~}", "a_b^c" <-> "[größe]~}", α -> "50% & #$"'
    body = cli("analyze", names, "--latex").out + cli("analyze", "cyclic", "--latex").out
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(document, encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-800:]
