"""A directed part with undecided graphs is finished for the batch, but not for the census."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Container

from htcalg.batch.locking import locked, remove
from htcalg.batch.result_file import is_result_file, read_results
from htcalg.formats.files import Path, located


def undecided_parts(path: Path) -> set[int]:
    """Their ids. The file may be absent, or another run's."""
    records = read_results(path) if is_result_file(path) else ()
    return {each["id"] for each in records if isinstance(each.get("value"), dict) and each["value"].get("undecided")}


def forget(path: Path, ids: Container[int]) -> None:
    """Drop these records. A kill leaves the old file or the new one."""
    real = os.path.realpath(path)
    temporary = real + ".rewriting"
    with located(path), locked(real):
        try:
            with open(real, "rb") as old, open(temporary, "wb") as new:
                new.writelines(line for line in old if line.strip() and json.loads(line)["id"] not in ids)
                new.flush()
                os.fsync(new.fileno())
            shutil.copymode(real, temporary)
            os.replace(temporary, real)
        finally:
            remove(temporary)
