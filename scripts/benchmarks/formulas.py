"""Λ(Σ), Ω(Σ) and the generators on FLINT against the same Algorithm 2 in sympy's fraction field.

sympy gets the same sets and the same minor expansion; only htcalg also picks out the irreducible polynomials.
sympy is stopped after 10 s of CPU time a graph. The ratio is taken over the graphs that it finishes, and the others
are listed.
"""

import signal
from functools import cache
from operator import mul

import sympy
from common import few, reference_graphs, report, run_parts, timed

import htcalg
from htcalg.criteria.certificate import indexed_certificate
from htcalg.models.equations import entry_of_b, error_pairs
from htcalg.recovery.algorithm2 import free_pairs, solve_vertices

LIMIT = 10


class FractionField:
    def __init__(self, size):
        pairs = [(i, j) for i in range(size) for j in range(i, size)]
        self.field, *symbols = sympy.field([f"s{i + 1}_{j + 1}" for i, j in pairs], sympy.ZZ)
        self.symbols = dict(zip(pairs, symbols, strict=True))

    def sigma(self, i, j):
        return self.symbols[min(i, j), max(i, j)]

    def dot(self, left, right):
        return sum(map(mul, left, right))

    def null_vector(self, rows):
        @cache
        def minor(columns):
            if not columns:
                return self.field.one
            row = rows[len(rows) - len(columns)]
            return sum((-1) ** k * row[c] * minor(columns[:k] + columns[k + 1 :]) for k, c in enumerate(columns))

        every = tuple(range(len(rows) + 1))
        return [(-1) ** k * minor(every[:k] + every[k + 1 :]) / minor(every[1:]) for k in every]


def with_flint(graph):
    recovery = htcalg.recover(graph, max_terms=10**7)
    assert all(recovery.coefficients.values())
    return [
        *recovery.error_covariances.values(),
        *(generator.function for generator in htcalg.model_ideal(graph).generators),
    ]


def with_sympy(graph, field):
    certificate = indexed_certificate(htcalg.half_trek_certificate(graph))
    signal.setitimer(signal.ITIMER_PROF, LIMIT)
    try:
        columns = solve_vertices(certificate, field.sigma, field)
        return [
            entry_of_b(certificate.graph, i, j, columns, field.sigma, field)
            for i, j in error_pairs(certificate.graph) + free_pairs(certificate)
        ]
    except TimeoutError:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def stop(*_):
    raise TimeoutError


def six():
    signal.signal(signal.SIGPROF, stop)
    graphs = [g for g in reference_graphs("identification.jsonl", 6) if htcalg.half_trek_certificate(g).complete]
    field = FractionField(6)
    with_flint(htcalg.paper_graph("verma"))  # Imports are not timed for either side.
    finished = []
    for graph in few(graphs, 2):
        ours, functions = timed(with_flint, graph)
        theirs, fractions = timed(with_sympy, graph, field)
        if fractions is None:
            print(f"sympy stopped at {LIMIT} s, htcalg {ours:.3f} s: {graph}", flush=True)
            continue
        assert [f.numerator.terms for f in functions] == [len(f.numer) for f in fractions], "the answers differ"
        finished.append((ours, theirs))
    ours, theirs = map(sum, zip(*finished, strict=True))
    report(f"{len(finished)} graphs on 6 vertices", ours, f"sympy {sympy.__version__}", theirs, target=300)


if __name__ == "__main__":
    run_parts(six)
