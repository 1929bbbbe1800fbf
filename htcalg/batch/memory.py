"""How much memory this process may use: the machine's, or less under a container or a job scheduler."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_PROC = Path("/proc/self")
# By the type of the mount. Above memory.high the system throttles a process almost to a halt.
_LIMIT_FILES = {"cgroup": ("memory.limit_in_bytes",), "cgroup2": ("memory.max", "memory.high")}


def usable_memory() -> int:
    """In bytes."""
    limits = [int(psutil.virtual_memory().total)]
    with suppress(OSError, ValueError):
        for path in _limit_files():
            # A file may be missing, or say "max".
            with suppress(OSError, ValueError):
                limits.append(int(path.read_text()))
    return min(limits)


def _limit_files() -> Iterator[Path]:
    """Those of our control group and of every group above it, since each of them binds."""
    groups = {}
    for line in (_PROC / "cgroup").read_text(errors="surrogateescape").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in (_PROC / "mountinfo").read_text(errors="surrogateescape").splitlines():
        mount, _, source = line.partition(" - ")
        kind, *_, options = source.split(" ")
        if kind in groups and (kind == "cgroup2" or "memory" in options.split(",")):
            root, folder = map(_unescaped, mount.split(" ")[3:5])
            # A container may see only its own group, mounted as the top.
            inner = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
            yield from (folder / level / name for level in (inner, *inner.parents) for name in _LIMIT_FILES[kind])


def _unescaped(field: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field))
