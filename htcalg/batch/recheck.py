"""Recheck a result file, or whatever else `verify` is given."""

from __future__ import annotations

import io
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from htcalg.batch.result_file import is_result_file
from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.files import Path, load_json, located, read_text
from htcalg.formats.graphs.dispatch import parse_graph_line
from htcalg.formats.graphs.model_files import parse_reading_line
from htcalg.limits import MAX_DATA_BYTES
from htcalg.report import count
from htcalg.verification.audit import Audit
from htcalg.verification.checkers import CHECKERS, Checker, examine
from htcalg.verification.result import Verification, limit_reached
from htcalg.verification.witnesses import BY_LEMMA

_SHOWN_IDS = 5


def _check_invalid(audit: Audit) -> Iterator[str]:
    """Another release may read more, and a long line is saved only in part, so a difference refutes nothing."""
    saved = audit.saved
    for claim in saved.present("status", "message", "input"):
        claim.leave("this version does not refuse the saved input in these words")
    for read in (parse_graph_line, parse_reading_line):
        try:
            with warnings.catch_warnings(action="ignore", category=HtcalgWarning):
                read(saved["input"].of_type(str))
        except InputError as error:
            if saved.get("message") == str(error):
                for claim in saved.present("status", "message", "input"):
                    claim.accept()
                yield "the input is no graph: read again"
                return


# Reading graph text belongs to a layer above the other checkers.
_CHECKERS = (*CHECKERS, Checker(lambda saved: saved.get("status") == "invalid" and "input" in saved, _check_invalid))


def verify_file(path: Path, timeout: float | None) -> Verification:
    """One saved result, or the records of a batch. `timeout` is for each."""
    with located(path):
        if is_result_file(path):
            with open(path, encoding="utf-8", errors="replace", newline="\n") as file:
                return _verify_records(file, timeout)
        text = read_text(path, MAX_DATA_BYTES)
        if _starts_with_record(text):
            return _verify_records(io.StringIO(text), timeout)
        return examine(load_json(text), timeout, _CHECKERS)


def _starts_with_record(text: str) -> bool:
    with suppress(InputError):
        first = load_json(text.lstrip().partition("\n")[0])
        return isinstance(first, dict) and {"run", "id"} <= set(first)
    return False


def _verify_records(lines: Iterable[str], timeout: float | None) -> Verification:
    """Memory grows with the different things left unchecked, not with the records."""
    records = complete = 0
    tally: Counter[str] = Counter()
    first_ids: dict[str, list[str]] = {}
    torn, limit, by_lemma = [], None, 0
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        with located(f"line {number}"):
            if not line.endswith("\n") and not _is_json(line):
                torn.append(f"line {number}: it is torn, as when a run is stopped")
                continue
            record = load_json(line)
            if not isinstance(record, dict) or not {"run", "id", "task", "status"} <= set(record):
                raise InputError("it is not a batch record")
        with located(f"id {excerpt(record['id'])}"):
            verification = examine(record, timeout, _CHECKERS)
        records, complete, limit = records + 1, complete + verification.verified, limit or limit_reached(verification)
        by_lemma += any(BY_LEMMA in done for done in verification.checked)
        for item in verification.unchecked:
            tally[item] += 1
            if tally[item] <= _SHOWN_IDS:
                first_ids.setdefault(item, []).append(str(record["id"]))
    checked = [f"{count(records, 'record')}, {complete:,} of them in full"]
    checked += [f"{count(by_lemma, 'rank')} of a Jacobian, {BY_LEMMA}"] * bool(by_lemma)
    unchecked = [
        f"id {', '.join(ids)}{f' and {tally[item] - len(ids):,} more' * (tally[item] > len(ids))}: {item}"
        for item, ids in first_ids.items()
    ]
    return Verification(None, tuple(checked), (*unchecked, *torn), limit)


def _is_json(line: str) -> bool:
    with suppress(ValueError, RecursionError):
        json.loads(line)
        return True
    return False
