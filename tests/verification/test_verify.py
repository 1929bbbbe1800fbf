import json

import pytest

import htcalg
from htcalg import CertificateError, MixedGraph

GRAPH = MixedGraph.parse("1->2->3->4->5, 1->3, 2<->4")


def change(data, path, value):
    for key in path[:-1]:
        data = data[key]
    data[path[-1]] = value(data[path[-1]]) if callable(value) else value


@pytest.mark.parametrize("name", htcalg.PAPER_GRAPHS)
def test_true_results_pass(name):
    assert htcalg.verify(htcalg.analyze(htcalg.paper_graph(name))).checked


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["graph", "bidirected"], [["2", "4"], ["1", "4"]]),
        (["graph", "bidirected"], []),
        (["htc", "sets", "4"], ["3"]),
        (["htc", "order"], ["1"]),
        (["htc", "identifiable"], False),
        (["htc", "no_subset_cycles"], False),
        (["htc", "systems"], None),
        (["quasi_linear"], False),
        (["verdict"], "finite-to-one"),
        (["edges", 0, "degree"], 2),
        (["globally_identifiable"], False),
        (["coefficients", 0, "numerator"], "s1_3"),
        (["generators", 0, "polynomial"], "s1_1"),
        (["generators"], lambda generators: generators[1:]),
        (["minimality", "minimal"], False),
        (["minimality", "witness", "prime"], "1000"),
        (["minimality", "witness", "rank"], 1),
        (["minimality", "witness", "kind"], "limit"),
        (["minimality", "witness", "lambda"], lambda entries: [[v, w, "0"] for v, w, _ in entries]),
        (["minimality", "witness", "omega"], lambda entries: [*entries, ["1", "5", "7"]]),
        (["minimality", "witness"], {}),
    ],
    ids=lambda value: "change" if callable(value) else str(value),
)
def test_altered_results_fail(path, value):
    data = htcalg.analyze(GRAPH).to_dict()
    change(data, path, value)
    with pytest.raises(CertificateError):
        htcalg.verify(data)


@pytest.mark.parametrize(
    ("method", "polynomials", "path", "value"),
    [
        ("jacobian", ["x", "y"], ["witness", "point", "x"], "1"),
        ("jacobian", ["x", "y"], ["polynomials", 1], "x*y"),
        ("jacobian", ["x", "x*y"], ["witness", "cofactors", 0], "x"),
        ("jacobian", ["x", "x*y"], ["witness", "cofactors"], ["0", "1"]),
        ("jacobian", ["x^2", "y^2"], ["polynomials", 1], "x^3"),
        ("groebner", ["x", "y"], ["polynomials", 1], "x*y"),
        ("groebner", ["x", "x*y"], ["minimal"], True),
    ],
)
def test_altered_witnesses_of_lists_fail(method, polynomials, path, value):
    data = htcalg.check_minimality(polynomials, method).to_dict()
    change(data["minimality"], path, value)
    with pytest.raises(CertificateError):
        htcalg.verify(data)


def test_a_multiple_of_a_known_prime_is_caught():
    data = htcalg.vanishing_ideal(MixedGraph.parse("1->2, 3")).to_dict()
    ideal = {"generators": ["2305843009213693951*s1_1 + s1_3"], "complete": False}
    with pytest.raises(CertificateError, match="does not vanish"):
        htcalg.verify(data | {"vanishing_ideal": ideal})


@pytest.mark.parametrize("text", ["1->2, 3", "a->b, c"])
def test_reversed_vertices_are_caught(text):
    data = htcalg.vanishing_ideal(MixedGraph.parse(text)).to_dict()
    data["graph"]["vertices"].reverse()
    with pytest.raises(CertificateError):
        htcalg.verify(data)


@pytest.mark.parametrize(
    ("deleted", "path", "value"),
    [
        (["coefficients", "max_terms"], ["error_covariances", 0, "numerator"], "s1_2"),
        (["verdict", "quasi_linear"], ["edges", 0, "verdict"], "infinite-to-one"),
    ],
)
def test_deleting_keys_switches_no_check_off(deleted, path, value):
    data = {key: part for key, part in htcalg.analyze(GRAPH).to_dict().items() if key not in deleted}
    assert htcalg.verify(data).verified
    change(data, path, value)
    with pytest.raises(CertificateError):
        htcalg.verify(data)


def test_the_report_says_how_the_rank_was_found():
    small, large = (htcalg.check_minimality(MixedGraph([(v, v + 1) for v in range(n)])) for n in (3, 71))
    assert "differentiating" in str(htcalg.verify(small)) and "lemma" in str(htcalg.verify(large))


def test_answers_from_other_sets_are_accepted():
    graph, matrix = MixedGraph.parse("1->2->3"), [[4, 1, 2], [1, 4, 1], [2, 1, 4]]
    certificate = htcalg.half_trek_certificate(graph, sets={3: [1]})
    data = htcalg.recover(graph, certificate=certificate).evaluate(matrix).to_dict()
    assert htcalg.verify(data).verified
    del data["htc"]
    assert "own sets" in htcalg.verify(data).unchecked[0]
    data["coefficients"][1]["value"] = "99"
    with pytest.raises(CertificateError):
        htcalg.verify(data)


def test_a_limit_is_neither_verified_nor_wrong():
    data = htcalg.vanishing_ideal(GRAPH).to_dict()
    with pytest.raises(htcalg.LimitError):
        htcalg.verify(data, timeout=1e-9)


def test_a_batch_names_what_it_cannot_check(cli, tmp_path):
    out = tmp_path / "out.jsonl"
    htcalg.run_batch(["1->2->3", "1->2, 1<->2", "a ->"], "ideal", out, jobs=1)
    assert cli("verify", out, "--json").json["verified"]
    text = out.read_text()
    failed = {"schema": 1, "run": "r", "id": 4, "task": "ideal", "status": "timeout", "seconds": 9, "graph": None}
    out.write_text(text + json.dumps(failed) + "\n" + text[:30])
    run = cli("verify", out, "--json")
    assert run.code == 0 and [line.split(":")[0] for line in run.json["unchecked"]] == ["id 4", "line 5"]
    out.write_text(text.replace('"bidirected": [["1", "2"]]', '"bidirected": []'))
    assert cli("verify", out).refused("id 2", "HTC-identifiable")
    out.write_text(text.replace('"degree": 2', '"degree": 3, "degree": 2'))
    assert cli("verify", out).refused("twice")


@pytest.mark.parametrize(
    "command", [("recover", "--cov", "cov.txt"), ("check", "s1_4")], ids=lambda command: command[0]
)
def test_a_result_that_depends_on_the_users_sets_saves_them(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cov.txt").write_text("4 1 2 1\n1 4 1 2\n2 1 5 1\n1 2 1 6\n")
    saved = cli(command[0], "verma", *command[1:], "--sets", "4: 3", "--json").json
    assert saved["htc"]["sets"]["4"] == ["3"] and htcalg.verify(saved).verified


@pytest.mark.parametrize("advice", [None, " (identify, vanishing and fibre apply to any graph)"])
def test_a_refusal_verifies_in_the_words_of_either_release(tmp_path, advice):
    htcalg.run_batch(["1->2, 1<->2"], "ideal", tmp_path / "out.jsonl", jobs=1)
    (record,) = htcalg.read_results(tmp_path / "out.jsonl")
    assert "formulas, constraints" in record["message"]
    if advice:
        record["message"] = record["message"].partition(" (")[0] + advice
    assert htcalg.verify(record).verified
