"""The one place where bytes become text."""

from __future__ import annotations

import codecs
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, BinaryIO, TypeAlias

from htcalg.errors import HtcalgWarning, InputError
from htcalg.limits import MAX_GRAPH_BYTES

Path: TypeAlias = str | os.PathLike[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Keyed by which of the first byte, the middle two and the fourth are not zero.
_UNMARKED_UTF32 = {(True, False, False): "utf-32-le", (False, False, True): "utf-32-be"}
_SNIFFED_BYTES = 512
_PIECE_BYTES = 2**20


@contextmanager
def located(place: Path) -> Iterator[None]:
    """Put the file's name, or another place, in front of input errors."""
    if not isinstance(place, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(place).__name__}")
    try:
        yield
    except InputError as error:
        raise type(error)(f"{describe(place)}: {error}") from None
    except OSError as error:
        raise InputError(f"{describe(place)}: {error.strerror or error}") from None


def describe(path: Path) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, or standard input for "-"."""
    content = io.BytesIO()
    with _opened(path) as file:
        # In pieces, since one read would reserve room for the whole limit.
        while piece := file.read(_PIECE_BYTES):
            content.write(piece)
            if content.tell() > limit:
                raise InputError(f"the file is larger than {limit >> 20} MB, which is the limit")
    return content.getvalue()


def _opened(path: Path) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb")


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    return decode(read_bytes(path, limit), encoding, defines_names=True)


def read_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file of any size. Bytes that cannot be decoded spoil only their own line."""
    with located(path), _opened(path) as file:
        reader = io.BufferedReader(file)  # type: ignore[type-var,unused-ignore]
        text = io.TextIOWrapper(reader, _encoding(reader.peek(_SNIFFED_BYTES), encoding), errors="surrogateescape")
        try:
            while line := text.readline(MAX_GRAPH_BYTES + 1):
                yield line
                # The rest of an overlong line is dropped; its start is refused for its size.
                while line and not line.endswith("\n"):
                    line = text.readline(MAX_GRAPH_BYTES)
        except UnicodeDecodeError as error:
            raise InputError(f"the file is not valid {error.encoding.upper()}") from None
        finally:
            text.detach().detach()


def _encoding(start: bytes, given: str | None) -> str:
    if given is None:
        return _unicode_encoding(start)
    try:
        "".encode(given)
        return given
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{given!r} is not the name of an encoding; try utf-8, cp1252, gbk or shift_jis") from None


def _unicode_encoding(start: bytes) -> str:
    """The encoding that a byte-order mark announces, or that the zero bytes of the first characters betray."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if len(start) >= 4 and (name := _UNMARKED_UTF32.get((bool(start[0]), any(start[1:3]), bool(start[3])), "")):
        return name
    even, odd = start[0:_SNIFFED_BYTES:2], start[1:_SNIFFED_BYTES:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > max(len(high) // 4, 4 * low.count(0)):
            return name
    return "utf-8-sig"


def decode(
    content: bytes, encoding: str | None = None, variables: Sequence[str] = (), *, defines_names: bool = False
) -> str:
    """Text with "\\n" line endings and no byte-order mark. A guess at the encoding comes with a warning.

    `variables` are names that the text should have. If it `defines_names`, a stray byte could make two of one.
    """
    try:
        text = content.decode(_encoding(content, encoding))
    except UnicodeDecodeError as error:
        from htcalg.formats.code_pages import MOSTLY_UTF8, guess_text, stray_outside_comments

        line = plain_lines(error.object[: error.start].decode(error.encoding, "ignore")).count("\n") + 1
        may_guess = encoding is None and error.encoding == "utf-8"
        if may_guess and re.search(rb"[\x00-\x08\x0e-\x19]", content):
            raise InputError("this is not a text file") from None
        guess = guess_text(content, variables) if may_guess else None
        if guess is None or (defines_names and guess[1] == MOSTLY_UTF8 and stray_outside_comments(content)):
            name = encoding or error.encoding.upper()
            raise InputError(f"line {line} is not valid {name}; save the file as UTF-8, or give --encoding") from None
        text, name = guess
        message = f"line {line} is not UTF-8, so the file was read as {name}; if names look wrong, give --encoding"
        warnings.warn(message, HtcalgWarning, stacklevel=2)
    except UnicodeError:
        raise InputError(f"the file is not valid {encoding}") from None
    if "\0" in text:
        raise InputError("this is not a text file")
    return plain_lines(text)


def as_utf8(content: bytes, encoding: str | None, variables: Sequence[str]) -> bytes:
    """As `decode`, but a large file that is UTF-8 already is not copied. Its lines may then end in "\\r\\n"."""
    if encoding is None and b"\0" not in content and b"\n" in content[:_PIECE_BYTES] and is_utf8(content):
        return content
    return decode(content, encoding, variables).encode(errors="replace")


def is_utf8(content: bytes) -> bool:
    pieces = (content[start : start + _PIECE_BYTES] for start in range(0, len(content), _PIECE_BYTES))
    try:
        return content.isascii() or all(codecs.iterdecode(pieces, "utf-8"))
    except UnicodeDecodeError:
        return False


def plain_lines(text: str) -> str:
    """The text without a byte-order mark or DOS's end mark, and with "\\n" line endings."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" not in text:
        return text
    # Windows doubles the "\r" of a line ending that is written in text mode.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def load_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has too long a number") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key, first in zip(keys, [*found, None], strict=False) if key != first)
        raise InputError(f"the JSON key {twice!r} appears twice in one object")
    return found
