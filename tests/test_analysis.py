"""A question converts its graph once, and searches once."""

import pickle
from collections import Counter

import pytest

import htcalg
from htcalg.cli.main import main
from htcalg.criteria import half_trek
from htcalg.graphs import mixed_graph

LATENT_VERMA = "u [latent], a -> b -> c -> d, a -> c, b <- u -> d"


@pytest.fixture
def calls(monkeypatch):
    """Counts the half-trek searches, the checks of a certificate, and the latent projections."""
    counts = Counter()

    def count(owner, name, label):
        function = getattr(owner, name)

        def counted(*arguments, **options):
            counts[label] += 1
            return function(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)

    count(half_trek, "search", "search")
    count(half_trek, "check_certificate", "check")
    count(vars(mixed_graph.MixedGraph)["_projection"], "func", "projection")
    return counts


@pytest.mark.parametrize("text", [LATENT_VERMA, "u [latent], a -> b, a <- u -> b"])
@pytest.mark.parametrize("function", [htcalg.analyze, htcalg.identify, htcalg.vanishing_ideal])
def test_a_function_searches_and_projects_once(calls, function, text):
    function(htcalg.parse_graph(text)).to_dict()
    assert calls == {"search": 1, "projection": 1}


@pytest.mark.parametrize("flags", [[], ["--order", "a,b,c,d"], ["--sets", "b: a"]])
@pytest.mark.parametrize("command", ["analyze", "identify", "recover", "ideal", "minimal"])
def test_a_command_searches_and_projects_once(calls, command, flags):
    assert main([command, LATENT_VERMA, *flags]) == 0
    assert calls == {"search": 1, "projection": 1}


def test_a_certificate_of_an_equal_graph_is_checked_once(calls):
    certificate = htcalg.half_trek_certificate(htcalg.parse_graph(LATENT_VERMA))
    calls.clear()
    htcalg.analyze(htcalg.parse_graph(LATENT_VERMA), certificate=certificate).to_dict()
    assert calls == {"check": 1, "projection": 1}


def test_use_adds_nothing_to_a_pickle():
    graph = htcalg.parse_graph(LATENT_VERMA)
    fresh_graph = pickle.dumps(graph)
    certificate = htcalg.half_trek_certificate(graph)
    fresh_certificate = pickle.dumps(certificate)
    htcalg.analyze(graph, certificate=certificate).to_dict()
    assert (pickle.dumps(graph), pickle.dumps(certificate)) == (fresh_graph, fresh_certificate)
    assert b"Indexed" not in fresh_graph + fresh_certificate


def test_a_cyclic_graph_gets_its_minimal_polynomials():
    result = htcalg.analyze("1->2->3->1")
    assert result.formulas.formulas["2 ~ 1"].degree == 2 and htcalg.verify(result).verified
