"""The pickles of each release load whole. scripts/record_release.py wrote them, and they are never rewritten."""

import json
import pickle

import pytest
from helpers import ROOT
from test_released_surface import as_json, breaks

import htcalg
from scripts.record_release import describe_object

STORED = [
    pytest.param(index.parent / "pickles" / f"{name}.{state}.pickle", entry, id=f"{index.parent.name}-{name}-{state}")
    for index in sorted(ROOT.glob("tests/stored/*/pickles.json"))
    for name, entry in json.loads(index.read_text(encoding="utf-8")).items()
    for state in entry["states"]
]


def stored(*classes):
    return pytest.mark.parametrize(("path", "entry"), [p for p in STORED if p.values[1]["was"]["class"] in classes])


def load(path):
    return pickle.loads(path.read_bytes())


def test_every_pickle_is_tested():
    assert STORED and {p.values[0] for p in STORED} == set(ROOT.glob("tests/stored/*/pickles/*"))


@pytest.mark.parametrize(("path", "entry"), STORED)
def test_a_pickle_is_whole_and_pickles_again(path, entry):
    was, thing = entry["was"], load(path)
    untouched = pickle.loads(pickle.dumps(thing))
    today = as_json(describe_object(thing, entry["size"]))
    assert not list(breaks(was, today))
    if was["class"] in htcalg.__all__:
        assert type(thing) is getattr(htcalg, was["class"])
    fresh = load(path.with_name(path.name.replace(".used.", ".fresh.")))
    for twin in (untouched, pickle.loads(pickle.dumps(thing)), fresh):
        if not isinstance(thing, Exception):  # Exceptions compare by identity.
            assert twin == thing
            assert not was.get("hashable") or hash(twin) == hash(thing)
        assert as_json(describe_object(twin, entry["size"])) == today
        for method in {"to_text", "to_latex"} & set(was["calls"]):
            assert getattr(twin, method)(full=True) == getattr(thing, method)(full=True) != ""
    assert repr(thing)


@stored("MixedGraph")
def test_a_loaded_graph_serves_like_a_new_one(path, entry):
    new = htcalg.MixedGraph.from_dict(entry["was"]["calls"]["to_dict"])
    assert load(path) == new and hash(load(path)) == hash(new)
    for function in (htcalg.identify, htcalg.half_trek_certificate, htcalg.random_parameters):
        ours, theirs = function(load(path)).to_dict(), function(new).to_dict()
        # A projection remembers what was projected out; the graph rebuilt from its `to_dict` does not.
        assert not list(breaks(theirs, ours))
    if "projected" in path.name:
        assert htcalg.identify(load(path)).to_dict()["latent_projection"]["removed"] == ["u"]
    assert htcalg.format_graph(load(path), "dot") == htcalg.format_graph(new, "dot")
    assert load(path)._repr_svg_() == new._repr_svg_()


@stored("HalfTrekCertificate")
def test_a_loaded_certificate_serves_like_a_new_one(path, entry):
    certificate = load(path)
    graph = htcalg.MixedGraph.from_dict(certificate.graph.to_dict())
    new = htcalg.half_trek_certificate(graph, sets=certificate.sets)
    assert dict(new.sets) == dict(certificate.sets)
    if not certificate.complete:
        with pytest.raises(htcalg.NotApplicableError):
            htcalg.recover(graph, certificate=load(path))
        return
    htcalg.check_certificate(graph, load(path))
    truth = htcalg.random_parameters(graph, seed=3)
    recovered = htcalg.recover(graph, certificate=load(path)).evaluate(truth.covariance())
    assert recovered.coefficients == truth.coefficients
    assert not any(htcalg.model_ideal(graph, certificate=load(path)).evaluate(truth.covariance()).values())
    assert htcalg.identify(graph, certificate=load(path)).verdict == "identifiable"


@stored("Analysis", "Recovery", "ModelIdeal", "Minimality")
def test_a_loaded_result_verifies(path, entry):
    assert htcalg.verify(load(path).to_dict()).checked


@stored("Polynomial")
def test_a_loaded_polynomial_keeps_its_vertex_names(path, entry):
    old, reversed_chain = load(path), htcalg.parse_graph("c->b->a")
    (new,) = htcalg.model_ideal(htcalg.parse_graph("a->b->c")).polynomials
    assert old == new and hash(old) == hash(new) and old * new - new**2 == 0
    assert htcalg.check_polynomial(reversed_chain, old).vanishes
    assert not htcalg.check_polynomial(htcalg.parse_graph("b->a->c"), old).vanishes


@stored("Covariance")
def test_a_loaded_covariance_gives_estimates(path, entry):
    covariance = load(path)
    (x, y, *_), matrix = covariance.names, covariance.matrix
    slope = htcalg.estimate(htcalg.MixedGraph([(x, y)]), covariance).coefficients[x, y].estimate
    assert slope == pytest.approx(float(matrix[0][1] / matrix[0][0]))
