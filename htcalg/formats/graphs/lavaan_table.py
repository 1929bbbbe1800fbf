"""The parameter table that lavaan 0.6.14 builds from written terms: its default rows, their order and their values."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from math import comb

from htcalg.errors import InputError
from htcalg.formats.graphs.builder import GraphBuilder, brief, fail
from htcalg.formats.graphs.lavaan_syntax import ROW_NUMBER, Syntax, Term
from htcalg.limits import MAX_EDGES
from htcalg.models.table import COVARIANCE, INTERCEPT, LOADING, REGRESSION, Parameter

_ZERO, _ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True)
class Options:
    """lavaan's options of the same names. The defaults are those of `sem(fixed.x = FALSE)`."""

    auto_var: bool = True
    auto_fix_first: bool = True
    auto_fix_single: bool = True
    auto_cov_lv_x: bool = True
    auto_cov_y: bool = True
    auto_cov_x: bool = False
    int_ov_free: bool = True
    int_lv_free: bool = False
    meanstructure: bool = False
    std_lv: bool = False
    orthogonal: bool = False
    orthogonal_x: bool = False
    orthogonal_y: bool = False
    fixed_x: bool = False
    coded_loadings: bool = False
    coded_intercepts: bool = False

    @property
    def has_markers(self) -> bool:
        return self.auto_fix_first and not self.std_lv and not self.coded_loadings


def entry(lhs: str, op: str, rhs: str) -> tuple[str, str, str]:
    """The matrix entry that a row sets, however it is written."""
    if op == LOADING:
        return rhs, REGRESSION, lhs
    return (rhs, op, lhs) if op == COVARIANCE and rhs < lhs else (lhs, op, rhs)


class Table:
    """`rows` begins with one row for each of `terms`. `coded` has the rows and the sum of each effect coding."""

    def __init__(self, syntax: Syntax, options: Options) -> None:
        self.syntax, self.options = syntax, options
        self._collect_terms()
        # lavaan turns covariances to follow the order of the variables, and then orders the variables again.
        written = [(term.left, term.operator, term.right) for term in self.terms]
        self._find_roles(written)
        place = {name: k for k, name in enumerate(self.latent + self.observed)}
        turned = [(w, op, v) if op == COVARIANCE and place[w] < place[v] else (v, op, w) for v, op, w in written]
        self._find_roles(turned)
        self.rows = [
            Parameter(*names, term.label, self._written_value(term))
            for names, term in zip(turned, self.terms, strict=True)
        ]
        self.rows += [row for row in self._default_rows() if entry(*row[:3]) not in self.stated]
        self._fix_shared_labels()
        self.coded = list(self._effect_codings())

    def _collect_terms(self) -> None:
        self.stated: dict[tuple[str, str, str], Term] = {}
        builder = GraphBuilder()
        for term in self.syntax.terms:
            for name in filter(None, (term.left, term.right)):
                builder.add_vertex(name, term.line)
            first = self.stated.setdefault(entry(term.left, term.operator, term.right), term)
            if first is not term:
                problem = f"{term} repeats {first} of line {first.line}"
                if term.operator != INTERCEPT:
                    fail(term.line, problem)
                self.syntax.notes.append((term.line, f"{problem}, and is ignored"))
            if term.operator != COVARIANCE and term.left == term.right and term.fixed != 0:
                builder.add_edge(term.left, term.right, term.line)
        self.terms = list(self.stated.values())
        self.mentioned = list(builder.vertices)

    def _find_roles(self, rows: list[tuple[str, str, str]]) -> None:
        """A path that is fixed at zero still gives its ends a role."""

        def sides(operator: str) -> tuple[dict[str, None], dict[str, None]]:
            return {v: None for v, op, _ in rows if op == operator}, {w: None for _, op, w in rows if op == operator}

        (latent, indicators), (outcomes, predictors) = sides(LOADING), sides(REGRESSION)
        (left, right), (with_mean, _) = sides(COVARIANCE), sides(INTERCEPT)
        moments = left | right | with_mean
        self.latent = list(latent)
        self.observed = [v for v in indicators | outcomes | predictors | moments if v not in latent]
        explained = indicators | outcomes
        self.exogenous = [v for v in predictors if v not in explained and v not in latent and v not in moments]
        self.exogenous_factors = [v for v in latent if v not in explained]
        ends = {v for v in outcomes if v not in predictors and v not in indicators}
        self.pure_outcomes = [v for v in self.latent + self.observed if v in ends]
        self.has_means = self.options.meanstructure or bool(with_mean)
        self.loadings: dict[str, list[Term]] = {name: [] for name in latent}
        for term in self.terms:
            if term.operator == LOADING:
                self.loadings[term.left].append(term)
        uses = Counter(term.right for terms in self.loadings.values() for term in terms)
        alone = (terms[0] for terms in self.loadings.values() if len(terms) == 1)
        self.sole_indicators = {term.right for term in alone if uses[term.right] == 1 and term.right != term.left}

    def _written_value(self, term: Term) -> Fraction | None:
        if term.fixed is not None or term.is_freed:
            return term.fixed
        if term.operator == LOADING:
            sets_scale = self.options.has_markers and self.loadings[term.left][0] is term
        else:
            is_variance = term.operator == COVARIANCE and term.left == term.right
            sets_scale = self.options.std_lv and is_variance and term.left in self.loadings
        return (_ONE if term.start is None else term.start) if sets_scale else None

    def _default_rows(self) -> Iterator[Parameter]:
        options, exogenous = self.options, set(self.exogenous)
        factors = self.exogenous_factors if options.auto_cov_lv_x else []
        outcomes = self.pure_outcomes if options.auto_cov_y else []
        crossed = self.exogenous_factors if options.auto_cov_x else []
        pairs = sum(comb(len(block), 2) for block in (factors, outcomes, exogenous)) + len(crossed) * len(exogenous)
        if pairs > MAX_EDGES:
            raise InputError(f"lavaan implies more than {MAX_EDGES:,} covariances in this model, which is the limit")
        for v in self.observed + self.latent:
            if v not in exogenous:
                yield Parameter(v, COVARIANCE, v, "", self._default_variance(v))
        yield from self._covariances(combinations(factors, 2), options.orthogonal_x)
        yield from self._covariances(combinations(outcomes, 2), options.orthogonal_y)
        # fixed.x = TRUE takes the predictors' moments from the sample, so they constrain nothing.
        for v, w in combinations_with_replacement(self.exogenous, 2):
            yield Parameter(v, COVARIANCE, w, "", None if v != w or options.auto_var or options.fixed_x else _ZERO)
        yield from self._covariances(product(crossed, self.exogenous), False)
        if self.has_means:
            for v in self.observed:
                is_free = options.int_ov_free or (options.fixed_x and v in exogenous)
                yield Parameter(v, INTERCEPT, "", "", None if is_free else _ZERO)
            for v in self.latent:
                yield Parameter(v, INTERCEPT, "", "", None if options.int_lv_free else _ZERO)

    def _default_variance(self, name: str) -> Fraction | None:
        if self.options.std_lv and name in self.loadings:
            return _ONE
        is_exact = self.options.auto_fix_single and name in self.sole_indicators
        return _ZERO if is_exact or not self.options.auto_var else None

    def _covariances(self, pairs: Iterable[tuple[str, str]], is_orthogonal: bool) -> Iterator[Parameter]:
        for v, w in pairs:
            is_zero = (is_orthogonal or self.options.orthogonal) and v in self.loadings and w in self.loadings
            yield Parameter(v, COVARIANCE, w, "", _ZERO if is_zero else None)

    def _fix_shared_labels(self) -> None:
        """One fixed row fixes all with its label. A row without a label goes by its name, as in equal("y~x")."""
        groups: dict[str, list[int]] = defaultdict(list)
        labels = {row.label for row in self.rows}
        for k, row in enumerate(self.rows):
            if (label := row.label or row.compact_name) in labels:
                groups[label].append(k)
        for label, group in groups.items():
            line = max(self.terms[k].line for k in group if k < len(self.terms))
            values = {self.rows[k].value for k in group} - {None}
            if len(values) > 1:
                fail(line, f"the label {brief(label)} is on parameters fixed at different values; keep one value")
            for k, value in product(group, values):
                self.rows[k] = self.rows[k]._replace(value=value)
            if len(group) == 1 and ("~" in label or ROW_NUMBER.fullmatch(label)):
                advice = "give both parameters one label, as in a*x"
                self.syntax.notes.append((line, f"as in lavaan, the label {brief(label)} ties nothing; {advice}"))

    def _effect_codings(self) -> Iterator[tuple[list[int], int]]:
        if not (self.options.coded_loadings or self.options.coded_intercepts):
            return
        place = {row[:3]: k for k, row in enumerate(self.rows)}
        for factor, terms in self.loadings.items():
            loadings = [place[factor, LOADING, term.right] for term in terms]
            if self.options.coded_loadings and all(self.rows[k].value is None for k in loadings):
                yield loadings, len(loadings)
            if self.options.coded_intercepts and self.has_means:
                intercepts = [place[term.right, INTERCEPT, ""] for term in terms]
                if all(self.rows[k].value is None for k in intercepts):
                    yield intercepts, 0
                    if (mean := place[factor, INTERCEPT, ""]) >= len(self.terms):
                        self.rows[mean] = self.rows[mean]._replace(value=None)
