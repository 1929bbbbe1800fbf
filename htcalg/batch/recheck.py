"""Recheck a result file."""

from __future__ import annotations

import os

from htcalg.batch.result_file import read_results
from htcalg.batch.tasks import TASKS
from htcalg.errors import InputError
from htcalg.formats.files import Path, located
from htcalg.model.verification import Verification, verify
from htcalg.report import count


def verify_results(path: Path, timeout: float | None) -> Verification:
    """Recheck every record that holds an answer."""
    checked = skipped = 0
    for record in read_results(path):
        if record["status"] == "ok" and record["task"] in TASKS:
            with located(f"{os.fspath(path)}, id {record['id']}"):
                verify(record, timeout=timeout)
            checked += 1
        else:
            skipped += 1
    if not checked:
        raise InputError(f"{os.fspath(path)}: no record has a certificate or witness to recheck")
    return Verification(None, (f"{count(checked, 'record')}; {skipped:,} more had no answer to check",))
