"""The model as written, through the commands, a batch and `analyze`."""

import json
import pickle

import pytest

import htcalg
from htcalg import answers
from htcalg.batch.tasks import Job

TWO_INDICATORS = "f =~ a + b"
EQUAL_SLOPES = "y ~ b*x + b*z; x ~~ y"
MEDIATED = "m [latent], x -> m -> y, x -> y"
PROJECTION_KEYS = {"htc", "verdict", "degree", "edges", "latent_projection"}


def give_up(monkeypatch):
    def limited(*_):
        raise htcalg.LimitError("it is too hard")

    monkeypatch.setattr("htcalg.identification.model_verdicts._sample_once", limited)


@pytest.mark.parametrize("command", ["identify", "analyze"])
def test_the_model_leads_and_the_projection_keeps_its_keys(cli, command):
    saved = cli(command, TWO_INDICATORS, "--json").json
    assert (saved["verdict"], saved["model"]["verdict"]) == ("identifiable", "infinite-to-one")
    assert htcalg.identify(htcalg.parse_graph(TWO_INDICATORS)).to_dict().items() <= saved.items()
    assert htcalg.verify(saved).verified
    short, whole = cli(command, TWO_INDICATORS).out, cli(command, TWO_INDICATORS, "--full").out
    assert short.startswith("Model:") and "confound in any way" in short
    assert "Graph:" not in short and "Graph: a<->b" in whole


@pytest.mark.parametrize("command", ["identify", "analyze"])
def test_a_model_without_a_graph(cli, command):
    run = cli(command, EQUAL_SLOPES, "--json")
    assert run.code == 0 and run.json["graph"] is None and not PROJECTION_KEYS & set(run.json)
    assert run.json["model"]["verdict"] == "identifiable" and htcalg.verify(run.json).verified
    assert cli(command, EQUAL_SLOPES, "--order", "x, z, y").refused("mixed graph")
    assert cli("recover", "y ~ b*x + b*z").refused("line 1", "identify")


@pytest.mark.parametrize("command", ["identify", "analyze"])
def test_a_plain_graph_reads_alike_in_lavaan(cli, command):
    text = "x ~ z; y ~ x; x ~~ y"
    assert cli(command, text).out == cli(command, str(htcalg.parse_graph(text))).out


@pytest.mark.parametrize("command", ["identify", "analyze"])
def test_effects_of_a_plain_graph(cli, command):
    graph = "a -> b -> c, a -> c, b <-> c"
    saved = cli(command, graph, "--effect", "a", "c", "--effect", "b", "c", "--json").json
    assert [each["verdict"] for each in saved["effects"]] == ["identifiable", "infinite-to-one"]
    assert "model" not in saved and htcalg.verify(saved).verified
    assert "a on c" in cli(command, graph, "--effect", "a", "c").out
    assert cli(command, graph, "--effect", "a", "q").refused("'q'")


def test_a_limit_in_the_model_counts_only_where_it_is_the_whole_answer(cli, monkeypatch):
    give_up(monkeypatch)
    beside, alone = cli("analyze", "f =~ a + b + c", "--json"), cli("identify", EQUAL_SLOPES, "--json")
    assert (beside.code, beside.json["not_computed"], beside.json["model"]["limit"]) == (0, {}, "it is too hard")
    assert (alone.code, alone.json["not_computed"]) == (3, {"model": "it is too hard"})
    assert not htcalg.verify(beside.json).verified
    job = Job("identify", b"", {}, "r", 60.0, None)
    assert job.record((1, "f =~ a + b + c"), answers.answer)[0] == "ok"
    assert job.record((1, EQUAL_SLOPES), answers.answer)[0] != "ok"


def test_a_model_too_large_for_its_time_is_not_begun(cli, monkeypatch):
    monkeypatch.setattr(answers, "JACOBIAN_SECONDS", 1.0)
    run = cli("identify", "f =~ a + b + c", "--json")
    assert run.code == 0 and run.json["model"]["verdict"] == "undecided" and "20 s" in run.json["model"]["limit"]
    assert cli("identify", "f =~ a + b + c", "--json", "--timeout", "100").json["model"]["df"] == 0


def test_a_projection_with_too_many_edges_leaves_the_model(cli, monkeypatch):
    monkeypatch.setattr("htcalg.graphs.mixed_graph.MAX_EDGES", 9)
    run = cli("identify", "h [latent], h -> {a b c d e}", "--json")
    assert (run.code, run.json["graph"], run.json["model"]["df"]) == (0, None, 5) and "only the model" in run.err


@pytest.mark.parametrize(
    "command",
    [
        "recover",
        "recover --latex",
        "recover --cov cov.csv",
        "ideal",
        "ideal --export singular",
        "vanishing",
        "minimal",
        "fibre --cov cov.csv",
        "estimate --cov cov.csv",
    ],
)
def test_an_answer_about_the_projection_says_so_first(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cov.csv").write_text("x,y\n2,1\n1,3\n")
    name, *rest = command.split()
    assert "edges are not the model's" in cli(name, MEDIATED, *rest).out.splitlines()[0]
    assert "not the model's" not in cli(name, "x -> y", *rest).out


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("y ~ x; y ~ 0*1", "y ~1 fixed at 0"),
        ("f =~ a; y ~ f", "a ~~ a fixed at 0"),
        ("y ~ b*x; d := 2*b", "parameter d"),
    ],
)
def test_a_note_names_what_the_graph_drops(cli, text, named):
    assert named in cli("ideal", text).err
    assert "leaves out" not in cli("ideal", "f =~ a + b + c; a ~ 1").err


@pytest.mark.parametrize("to", ["lavaan", "json"])
def test_convert_writes_a_model_whole(cli, to):
    written = cli("convert", EQUAL_SLOPES, "--to", to).out
    assert set(htcalg.parse_model(written).parameters) == set(htcalg.parse_model(EQUAL_SLOPES).parameters)


def test_analyze_takes_a_model_or_text():
    for text in (TWO_INDICATORS, EQUAL_SLOPES):
        model = htcalg.parse_model(text)
        result = htcalg.analyze(model)
        assert result.model == htcalg.analyze(text).model == htcalg.identify_model(model)
        assert result.graph == htcalg.analyze(text).graph
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert result.graph is None and htcalg.analyze("a -> b").model is None


def test_a_batch_of_models(cli, tmp_path):
    out = tmp_path / "out.jsonl"
    given = [htcalg.parse_model(EQUAL_SLOPES), EQUAL_SLOPES, "# two\nf =~ a + b\nf ~~ f", "a -> b", "y ~"]
    assert htcalg.run_batch(given, "identify", out, jobs=1) == {"ok": 4, "invalid": 1}
    assert htcalg.summarize(out).counts["model_verdict"] == {"identifiable": 2, "infinite-to-one": 1}
    assert cli("verify", out, "--json").json["verified"]
    models = map(htcalg.parse_model, (EQUAL_SLOPES, TWO_INDICATORS))
    assert htcalg.run_batch(models, "ideal", tmp_path / "ideals.jsonl", jobs=1) == {"ok": 1, "invalid": 1}


def test_a_run_that_knew_only_the_graphs_resumes_but_another_model_does_not(tmp_path):
    texts = ["f =~ a + b\nf ~~ f", "y ~ b*x\nd := 2*b"]
    old, new = tmp_path / "old.jsonl", tmp_path / "new.jsonl"
    htcalg.run_batch(map(htcalg.parse_graph, texts), "identify", old, jobs=1)
    old.write_text(old.read_text().splitlines(keepends=True)[0])
    assert htcalg.run_batch(texts, "identify", old, jobs=1) == {"ok": 2}
    htcalg.run_batch(texts, "identify", new, jobs=1)
    with pytest.raises(htcalg.InputError, match="another input"):
        htcalg.run_batch([texts[0], "y ~ b*x\nd := b^2"], "identify", new, jobs=1)


def test_a_model_beside_another_graph_is_refuted(cli):
    saved = cli("identify", MEDIATED, "--json").json
    saved["model"] = json.loads(cli("identify", "m [latent], x <- m -> y", "--json").out)["model"]
    with pytest.raises(htcalg.CertificateError, match="not the latent projection"):
        htcalg.verify(saved)
