"""The proofs in docs/open-questions.md, step by step and in exact arithmetic.

Derivatives come from running a plain Algorithm 2 on dual numbers, which shares no code with the package.
"""

from functools import cache
from itertools import combinations, combinations_with_replacement, permutations
from random import Random

import pytest
from flint import fmpq, fmpq_mpoly
from helpers import mixed_graphs, plain_htr, valid_sets
from hypothesis import given, settings

from htcalg import PAPER_GRAPHS, MixedGraph, NotApplicableError, check_minimality, half_trek_certificate, model_ideal
from htcalg.algebra.fields import Rationals, Residues
from htcalg.algebra.polynomial import flint_form
from htcalg.algebra.variables import sort_key
from htcalg.criteria.certificate import indexed_certificate
from htcalg.minimality.jacobian import differentiated_rank, generator_jacobian, generator_rank
from htcalg.models.points import ModelPoint

NEED_SUBSET_CYCLES = [
    "1->4, 2->1, 2->3, 3->1, 2<->3, 2<->4",
    "1->3, 3->5, 4->1, 4->3, 1<->4, 4<->5, 2",
    "1->3, 2->4, 3->1, 3->2, 3<->4",
    "2->3, 3->2, 3->4, 4->1, 1<->3",
    PAPER_GRAPHS["add-edges"],
]
# With S_5 = {4}, the block of vertex 5 is (1 − λ_23 λ_32) / det(I − Λ), which can vanish.
SOURCE_ON_A_CYCLE = "1->2, 2->3, 3->2, 3->4, 4->3, 4->5, 6->4"
GRAPHS = [
    *(PAPER_GRAPHS[name] for name in ("iv", "verma", "gadget", "cyclic")),
    "1->4, 2->4, 3->4, 4->5, 4<->5, 1<->2, 1<->3, 2<->3",
    "1->2, 2->3, 3->2, 4",
    "3->5, 4->3, 5->4, 1<->2, 2<->3, 2<->5, 3<->5",
    SOURCE_ON_A_CYCLE,
    *NEED_SUBSET_CYCLES,
]


class Dual:
    """A value with its gradient, a matrix of one row."""

    def __init__(self, value, gradient):
        self.value, self.gradient = value, gradient

    def __add__(self, other):
        return Dual(self.value + other.value, self.gradient + other.gradient)

    def __sub__(self, other):
        return Dual(self.value - other.value, self.gradient - other.gradient)

    def __mul__(self, other):
        return Dual(self.value * other.value, self.gradient * other.value + other.gradient * self.value)

    def __truediv__(self, other):
        inverse = 1 / other.value
        return self * Dual(inverse, other.gradient * -(inverse * inverse))


def solve(rows):
    """Gauss-Jordan on an augmented matrix of duals; ZeroDivisionError if it is singular."""
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k].value == 0)
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [[entry - row[k] * above for entry, above in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def pair(i, j):
    return min(i, j), max(i, j)


class Setting:
    """A graph and its sets, by position."""

    def __init__(self, graph, sets=None, a_rows=False):
        self.graph, self.certificate = graph, half_trek_certificate(graph, sets=sets, subset_cycles=not a_rows)
        assert self.certificate.complete
        at = graph.vertices.index
        self.size = len(graph.vertices)
        self.sets = {at(v): [*map(at, self.certificate.sets[v])] for v in self.certificate.order}
        self.parents = [[*map(at, graph.parents(v))] for v in graph.vertices]
        self.htr = [{*map(at, plain_htr(graph, v))} for v in graph.vertices]
        self.outside = {v: [s for s in self.sets[v] if s not in self.htr[v] and not a_rows] for v in self.sets}
        self.edges = [(at(v), at(w)) for v, w in graph.directed]
        self.entries = list(combinations_with_replacement(range(self.size), 2))
        bidirected = {pair(at(v), at(w)) for v, w in graph.bidirected}
        self.missing = [ij for ij in combinations(range(self.size), 2) if ij not in bidirected]
        self.equations = [(s, v) for v, sources in self.sets.items() for s in sources]
        self.used = [pair(s, v) for s, v in self.equations]
        self.free = [ij for ij in self.missing if ij not in self.used]

    def draw(self, random, bound):
        coefficients = {edge: random.randrange(bound) for edge in self.edges}
        return coefficients, {ij: random.randrange(bound) for ij in self.entries if ij not in self.missing}

    def weight(self, paths, s, v, ij):
        """The coefficient of b_ij in the relation of the source s of v."""
        if s not in self.outside[v]:
            return int(ij == pair(s, v))
        return paths[sum(ij) - v, s] if v in ij else 0


class Run:
    """Algorithm 2 at Σ, with the gradients of Λ and B with respect to the entries of Σ."""

    def __init__(self, setting, point):
        self.setting, self.point, self.field = setting, point, point.field
        sigma, self.coefficients = {}, {}
        for i, j in setting.entries:
            unit = self.field.matrix([[int(ij == (i, j)) for ij in setting.entries]])
            sigma[i, j] = sigma[j, i] = Dual(point.matrix[i, j], unit)

        def residual(v, entry):
            total = entry(v)
            for p in setting.parents[v]:
                total -= self.coefficients[p, v] * entry(p)
            return total

        def a(i, j):
            return residual(i, lambda k: sigma[k, j])

        for v, sources in setting.sets.items():
            columns = [*setting.parents[v], v]
            rows = [[sigma[s, c] if s in setting.outside[v] else a(s, c) for c in columns] for s in sources]
            self.coefficients |= {(p, v): x for p, x in zip(setting.parents[v], solve(rows), strict=True)}
        self.b = {(i, j): residual(j, lambda k, i=i: a(i, k)) for i, j in setting.entries}

    def rank(self, rows):
        return self.field.matrix(rows).rank() if rows and rows[0] else 0

    def jacobian(self, pairs):
        return [self.b[ij].gradient.entries() for ij in pairs]

    def relations(self, pairs, paths=None):
        paths = self.point.paths if paths is None else paths
        return [[self.setting.weight(paths, s, v, ij) for ij in pairs] for s, v in self.setting.equations]

    def block_nullity(self):
        blocks = [[[self.point.paths[k, s] for k in ys] for s in ys] for ys in self.setting.outside.values()]
        return sum(len(block) - self.rank(block) for block in blocks)


def generic_run(setting):
    return Run(setting, ModelPoint(setting.size, *setting.draw(Random(0), 10**6), Rationals()))


@cache
def named_run(text):
    return generic_run(Setting(MixedGraph.parse(text), {"5": ["4"]} if text == SOURCE_ON_A_CYCLE else None))


def used_pairs_are_distinct_and_missing(run):
    setting = run.setting
    assert all(v in setting.htr[s] for s, v in setting.equations)
    assert len(set(setting.used)) == len(setting.edges)
    assert set(setting.used) <= set(setting.missing)


def algorithm_2_returns_the_parameters(run):
    assert {edge: x.value for edge, x in run.coefficients.items()} == run.point.coefficients
    assert all(x.value == run.point.errors.get(ij, 0) for ij, x in run.b.items())


def parameters_are_local_coordinates(run):
    setting = run.setting
    gradients = [x.gradient.entries() for x in (*run.coefficients.values(), *run.b.values())]
    assert run.rank(gradients) == len(setting.entries)
    assert run.rank(run.jacobian(setting.missing)) == len(setting.free)


def relations_involve_only_missing_pairs(run):
    others = [ij for ij in run.setting.entries if ij not in run.setting.missing]
    assert not any(entry for row in run.relations(others) for entry in row)


def differentials_fill_the_kernel_of_the_relations(run):
    setting = run.setting
    relations, jacobian = run.relations(setting.missing), run.jacobian(setting.missing)
    if relations:
        assert not any((run.field.matrix(relations) * run.field.matrix(jacobian)).entries())
    assert run.rank(relations) == len(setting.edges)
    assert run.rank(jacobian) == len(setting.missing) - len(setting.edges)


def used_columns_are_block_diagonal(run):
    setting = run.setting
    for (s, v), row in zip(setting.equations, run.relations(setting.used), strict=True):
        for (k, w), entry in zip(setting.equations, row, strict=True):
            in_block = w == v and {k, s} <= set(setting.outside[v])
            assert entry == (run.point.paths[k, s] if in_block else int((k, w) == (s, v)))


def used_columns_are_the_identity_without_coefficients(run):
    setting = run.setting
    paths = ModelPoint(setting.size, {}, {}, run.field).paths
    assert run.relations(setting.used, paths) == [[int(ij == kl) for ij in setting.used] for kl in setting.used]


def rank_falls_short_by_the_nullity(run):
    setting = run.setting
    nullity = len(setting.used) - run.rank(run.relations(setting.used))
    assert nullity == run.block_nullity()
    assert run.rank(run.jacobian(setting.free)) == len(setting.free) - nullity


STEPS = [
    used_pairs_are_distinct_and_missing,
    algorithm_2_returns_the_parameters,
    parameters_are_local_coordinates,
    relations_involve_only_missing_pairs,
    differentials_fill_the_kernel_of_the_relations,
    used_columns_are_block_diagonal,
    used_columns_are_the_identity_without_coefficients,
    rank_falls_short_by_the_nullity,
]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("text", GRAPHS)
def test_step(text, step):
    step(named_run(text))


@pytest.mark.parametrize("text", GRAPHS)
def test_generic_gradients_are_independent(text):
    run = named_run(text)
    assert run.rank(run.jacobian(run.setting.free)) == len(run.setting.free)


@settings(max_examples=30)
@given(mixed_graphs().filter(lambda graph: graph.directed and half_trek_certificate(graph).complete))
def test_every_step_on_random_graphs(graph):
    run = generic_run(Setting(graph))
    for step in STEPS:
        step(run)
    assert run.block_nullity() == 0


@settings(max_examples=30)
@given(mixed_graphs().filter(lambda g: g.directed and half_trek_certificate(g, subset_cycles=False).complete))
def test_every_step_with_the_papers_a_rows(graph):
    run = generic_run(Setting(graph, a_rows=True))
    for step in STEPS:
        step(run)
    assert run.rank(run.jacobian(run.setting.free)) == len(run.setting.free)


@pytest.mark.parametrize("text", GRAPHS)
def test_the_packages_derivatives_are_those_of_dual_numbers_off_the_model(text):
    setting, random, field = named_run(text).setting, Random(1), Residues(2**31 - 1)
    point = ModelPoint(setting.size, {}, {ij: random.randrange(10**6) for ij in setting.entries}, field)
    by_column = sorted(range(len(setting.entries)), key=lambda k: setting.entries[k][::-1])
    expected = [[row[k] for k in by_column] for row in Run(setting, point).jacobian(setting.free)]
    assert generator_jacobian(indexed_certificate(setting.certificate), point.sigma, field).tolist() == expected


@pytest.mark.parametrize(("size", "how", "words"), [(5, "differentiation", "were diff"), (13, "lemma", "rank lemma")])
def test_a_proof_says_how_its_rank_was_found(size, how, words):
    result = check_minimality(MixedGraph((v, v + 1) for v in range(1, size)))
    assert result.minimal and result.witness["rank_by"] == how and words in str(result)


@pytest.mark.parametrize("text", GRAPHS)
def test_relations_hold_off_the_model(text):
    setting, random = named_run(text).setting, Random(1)
    point = ModelPoint(setting.size, {}, {ij: random.randrange(10**6) for ij in setting.entries}, Rationals())
    run = Run(setting, point)
    paths = ModelPoint(setting.size, {edge: x.value for edge, x in run.coefficients.items()}, {}, run.field).paths
    values = [run.b[ij].value for ij in setting.missing]
    assert all(run.b[ij].value for ij in setting.free)
    assert not any(run.field.dot(row, values) for row in run.relations(setting.missing, paths))


@pytest.mark.parametrize("text", GRAPHS)
def test_one_simple_factor_vanishes_and_has_a_parallel_gradient(text):
    run = named_run(text)
    setting = run.setting
    generators = model_ideal(setting.graph, certificate=setting.certificate).generators
    for ij, generator in zip(setting.free, generators, strict=True):

        def at_point(polynomial):
            entries = [pair(*sort_key(name)[1:]) for name in flint_form(polynomial).ring.variables]
            return entries, [run.point.matrix[entry] for entry in entries]

        numerator, denominator = generator.function.numerator, generator.function.denominator
        assert fmpq_mpoly(flint_form(denominator).raw)(*at_point(denominator)[1]) != 0
        values = at_point(numerator)[1]
        assert [
            power for factor, power in flint_form(numerator).raw.factor()[1] if fmpq_mpoly(factor)(*values) == 0
        ] == [1]

        polynomial, (entries, values) = fmpq_mpoly(flint_form(generator.polynomial).raw), at_point(generator.polynomial)
        partials = {entry: polynomial.derivative(k)(*values) for k, entry in enumerate(entries)}
        gradient = [partials.get(entry, fmpq(0)) for entry in setting.entries]
        assert polynomial(*values) == 0
        assert run.rank([gradient]) == run.rank([gradient, *run.jacobian([ij])]) == 1


def runs_modulo(setting, prime, count):
    """Model points with their runs, or None where a system is singular. A small prime makes special points common."""
    field, random = Residues(prime), Random(2)
    for _ in range(count):
        parameters = setting.draw(random, prime)
        try:
            point = ModelPoint(setting.size, *parameters, field)
        except NotApplicableError:
            continue
        try:
            run = Run(setting, point)
        except ZeroDivisionError:
            run = None
        yield point, run


@pytest.mark.parametrize("text", GRAPHS)
def test_sparse_rank_is_the_true_rank_at_special_points(text):
    setting = named_run(text).setting
    nullities = []
    for point, run in runs_modulo(setting, 7, 100 if text == SOURCE_ON_A_CYCLE else 15):
        rank = generator_rank(indexed_certificate(setting.certificate), point, point.field)
        assert rank == differentiated_rank(indexed_certificate(setting.certificate), point, point.field)
        if run is None:
            assert rank == (None if setting.free else 0)
            continue
        assert rank == run.rank(run.jacobian(setting.free))
        for step in STEPS:
            step(run)
        nullities.append(run.block_nullity())
    assert 0 in nullities
    if text == SOURCE_ON_A_CYCLE:
        assert any(nullities)


@pytest.mark.parametrize("text", GRAPHS)
def test_a_point_modulo_a_prime_lifts_to_a_positive_definite_one(text):
    setting, prime = named_run(text).setting, 101
    point, run = next((point, run) for point, run in runs_modulo(setting, prime, 20) if run)
    errors = {(i, j): x + (i == j) * prime * setting.size for (i, j), x in point.errors.items()}
    lifted = Run(setting, ModelPoint(setting.size, point.coefficients, errors, Rationals()))
    for k in range(1, setting.size + 1):
        assert lifted.field.matrix([row[:k] for row in lifted.point.matrix.tolist()[:k]]).det() > 0
    residue = run.field.element
    jacobian = lifted.jacobian(setting.free)
    assert [[residue(x.p) / residue(x.q) for x in row] for row in jacobian] == run.jacobian(setting.free)
    assert lifted.rank(jacobian) >= run.rank(run.jacobian(setting.free))


def some_order_puts_every_set_first(graph):
    sets = {v: valid_sets(graph, v) for v in graph.vertices}
    return any(
        all(any(set(sources) <= set(order[:k]) for sources in sets[v]) for k, v in enumerate(order))
        for order in permutations(graph.vertices)
    )


@pytest.mark.parametrize("text", GRAPHS)
def test_search_without_subset_cycles_on_named_graphs(text):
    graph = MixedGraph.parse(text)
    certificate = half_trek_certificate(graph, subset_cycles=False)
    assert certificate.complete == some_order_puts_every_set_first(graph) == (text not in NEED_SUBSET_CYCLES)
    assert not certificate.has_subset_cycle


@settings(max_examples=25)
@given(mixed_graphs(max_vertices=4))
def test_search_without_subset_cycles_on_random_graphs(graph):
    certificate = half_trek_certificate(graph, subset_cycles=False)
    assert certificate.complete == some_order_puts_every_set_first(graph)
    assert not certificate.has_subset_cycle
