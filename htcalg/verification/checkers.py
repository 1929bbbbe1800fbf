"""Which checker reads which kind of result, and the run that accounts for every leaf."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import CertificateError, InputError, LimitError, NotApplicableError, SetupError, excerpt
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.presentation import header
from htcalg.limits import DEFAULT_TIMEOUT, Deadline
from htcalg.report import SCHEMA, Result
from htcalg.verification import (
    census,
    comparisons,
    constraints,
    estimates,
    formulas,
    model_formulas,
    models,
    parameters,
    runs,
    sample_tests,
    verdicts,
    witnesses,
)
from htcalg.verification.audit import Audit
from htcalg.verification.claims import Claim
from htcalg.verification.result import Verification, limit_reached


class Checker(NamedTuple):
    """`check` settles claims and yields a line for each thing done. A checker that is not run settles nothing."""

    applies: Callable[[Claim], bool]
    check: Callable[[Audit], Iterable[str]]
    # For a kind that uses the others' keys in another sense.
    alone: bool = False


def having(*keys: str) -> Callable[[Claim], bool]:
    return lambda saved: any(key in saved for key in keys)


def _tabulating(*columns: str) -> Callable[[Claim], bool]:
    """Formulas, values and estimates share the names of their tables, and differ in the columns."""

    def applies(saved: Claim) -> bool:
        tables = [table for table in saved.present(*formulas.TABLES) if isinstance(table.value, list)]
        return any(column in row for table in tables for row in table for column in columns)

    return applies


def _holds_formulas(saved: Claim) -> bool:
    return _tabulating("numerator", "denominator")(saved) or ("max_terms" in saved and having(*formulas.TABLES)(saved))


def _holds_values(saved: Claim) -> bool:
    return (_tabulating("value")(saved) or "exact" in saved) and not _holds_formulas(saved)


def _holds_model_verdicts(saved: Claim) -> bool:
    """Beside constraints, a polynomial or a comparison, `model` belongs to their checker."""
    others = having("constraints", *comparisons.MEMBERSHIP_KEYS, *comparisons.COMPARISON_KEYS)
    return "effects" in saved or ("model" in saved and not others(saved))


def _holds_estimates(saved: Claim) -> bool:
    """A fit and the tests of constraints have a sample size too."""
    return having(*estimates.KEYS)(saved) and not having("constraint_tests", *sample_tests.FIT_KEYS)(saved)


CHECKERS = (
    Checker(having("graph"), runs.check_header),
    Checker(having("task", "run"), runs.check_record),
    Checker(having("not_computed"), runs.check_limits),
    Checker(having("htc"), verdicts.check_half_treks),
    Checker(having("systems"), verdicts.check_bare_certificate),
    Checker(verdicts.holds_verdicts, verdicts.check_verdicts),
    Checker(_holds_model_verdicts, models.check_model),
    Checker(having("constraints"), constraints.check_constraints),
    Checker(having("formulas"), model_formulas.check_model_formulas),
    Checker(having("formulas_skipped"), model_formulas.check_skipped),
    Checker(_holds_formulas, formulas.check_recovery),
    Checker(having("generators"), formulas.check_generators),
    Checker(having("vanishing_ideal"), formulas.check_vanishing_ideal),
    Checker(having("minimality"), witnesses.check_minimality),
    Checker(having(*comparisons.MEMBERSHIP_KEYS), comparisons.check_membership),
    Checker(having(*comparisons.COMPARISON_KEYS), comparisons.check_comparison),
    Checker(having("classes"), comparisons.check_classes),
    Checker(_holds_values, parameters.check_values),
    Checker(having("solutions"), parameters.check_fibre),
    Checker(_holds_estimates, estimates.check_estimates),
    Checker(having(*sample_tests.FIT_KEYS), sample_tests.check_fit),
    Checker(having("constraint_tests"), sample_tests.check_constraint_tests),
    Checker(having("census", "by_edges"), census.check_census, alone=True),
    Checker(census.is_checkpoint, census.check_checkpoint),
    Checker(having("records"), runs.check_summary, alone=True),
    Checker(having("counterexamples", "holds"), runs.check_counterexamples),
    Checker(having("verified"), runs.check_report),
)


def verify(result: Result | Mapping[str, Any], *, timeout: float | None = DEFAULT_TIMEOUT) -> Verification:
    """Recheck a result, or its saved JSON. `CertificateError` says what is false; `LimitError` that a check gave up.

    `verified` is true only if every claim was checked. `unchecked` names the others.

    >>> import htcalg
    >>> saved = htcalg.identify(MixedGraph.parse("1->2->3")).to_dict()
    >>> verify(saved).verified, verify(saved | {"remark": "all is well"}).unchecked
    (True, ('remark: no check covers it',))
    """
    verification = examine(result, timeout)
    if limit := limit_reached(verification):
        raise LimitError(f"the result was not rechecked in full: {limit}")
    return verification


def examine(result: object, timeout: float | None, checkers: Sequence[Checker] = CHECKERS) -> Verification:
    """As `verify`, but a check that reaches a limit only leaves its claims unchecked."""
    audit = Audit(_as_json(result), Deadline(timeout))
    saved, checked, limits = audit.saved, list[str](), []
    for schema in saved.present("schema"):
        schema.confirm(SCHEMA)
    chosen = [checker for checker in checkers if checker.applies(saved)]
    for checker in [checker for checker in chosen if checker.alone] or chosen:
        try:
            for line in checker.check(audit):
                checked.append(line)
        except LimitError as error:
            limits.append(str(error))
        except SetupError:
            raise
        except (InputError, NotApplicableError) as error:
            raise CertificateError(str(error)) from None
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            what = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
            raise CertificateError(f"the saved result is damaged: {what}") from None
    if limits:
        saved.leave(f"not reached, since {limits[0]}")
    unchecked = saved.unchecked()
    if not checked and not unchecked:
        raise InputError("the result has no answer to recheck")
    if limits and not unchecked:
        unchecked.append(f"a check gave up, since {limits[0]}")
    if saved.ledger.settings and checked:
        checked.append(f"taken as settings of the run: {', '.join(saved.ledger.settings)}")
    graph = None if saved.get("graph") is None else MixedGraph.from_dict(saved.get("graph"))
    return Verification(graph, tuple(checked), tuple(unchecked), limits[0] if limits else None)


def _as_json(result: object) -> dict[str, Any]:
    if isinstance(result, HalfTrekCertificate):
        result = header(result.graph) | {"htc": result.to_dict()}
    elif isinstance(result, Result):
        result = result.to_dict()
    if not isinstance(result, Mapping) or not ("schema" in result or {"order", "sets", "systems"} <= set(result)):
        raise InputError('this is not a saved result: it has no "schema"')
    if result.get("schema", SCHEMA) != SCHEMA:
        raise InputError(f"the result has schema {excerpt(result['schema'])}; this version reads schema {SCHEMA}")
    try:
        data: dict[str, Any] = json.loads(json.dumps(result, default=_as_dict))
        # The ledger is walked by recursion.
        _require_shallow(data, 100)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"this is not a saved result: {error}") from None
    return data


def _as_dict(value: object) -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        raise TypeError(f"{excerpt(value)} is not JSON")
    return dict(value)


def _require_shallow(data: object, depth: int) -> None:
    level = [data]
    for _ in range(depth):
        nested = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [item for items in nested for item in items]
    if level:
        raise ValueError("it is nested too deeply")
