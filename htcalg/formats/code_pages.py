"""The likeliest reading of bytes that are not valid Unicode."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

WESTERN = "Windows-1252"
MOSTLY_UTF8 = "UTF-8 with stray bytes"

_GUESSED = ("cp1252", "gb18030", "cp932", "cp950", "cp949", "euc_jp", "cp1251")
# These differ in too few letters to be told apart, except by a name that is expected.
_BY_NAME = (*_GUESSED, "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850")
_USUAL_NAMES = {
    "cp1252": WESTERN,
    "gb18030": "GB18030",
    "cp932": "Shift-JIS",
    "cp950": "Big5",
    "cp949": "EUC-KR",
    "euc_jp": "EUC-JP",
}
_STRAY = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Western words have accents one or two at a time. 0x81 to 0x83 begin the kana of Shift-JIS.
_OTHER_SCRIPT = re.compile(rb"([\x80-\xff])(?!\1\1)[\x80-\xff]{2}|(?:[\x81-\x83].){2}")
_SAMPLE_WORDS = 2000
_HEADER_CHARACTERS = 2**20


def guess_text(content: bytes, variables: Sequence[str]) -> tuple[str, str] | None:
    """The text and the name of its encoding. One that spells the expected `variables` is preferred."""
    escaped = content.decode("utf-8-sig", "surrogateescape")
    patched = escaped.translate(_AS_WESTERN)
    stray = len(escaped) - len(escaped.encode("utf-8", "ignore").decode())
    sound = len(escaped) - len(escaped.encode("ascii", "ignore")) - stray
    if names := [unicodedata.normalize("NFC", name).casefold() for name in variables if not name.isascii()]:
        if sound and _spells(escaped, names):
            return patched, MOSTLY_UTF8
        for encoding in _BY_NAME:
            with suppress(UnicodeDecodeError):
                if _spells(text := content.decode(encoding), names):
                    return text, _USUAL_NAMES.get(encoding, encoding)
    if sound > stray:
        return patched, MOSTLY_UTF8
    if _OTHER_SCRIPT.search(content):
        # A few words may convince the library of nothing, yet hold bytes that Windows-1252 lacks.
        for encoding in (*_ranked(content), "cp1252", "cp932", "gb18030"):
            with suppress(UnicodeDecodeError):
                return content.decode(encoding), _USUAL_NAMES.get(encoding, encoding)
    if not sound:
        return patched, WESTERN
    # Variables that are looked up by name are either found or missed, so a poor guess does no harm.
    return (patched, MOSTLY_UTF8) if variables else None


def stray_outside_comments(content: bytes) -> bool:
    lines = content.decode("utf-8", "surrogateescape").splitlines()
    return any(_STRAY.search(re.split(r"(?:^|\s)(?:#|//)", line)[0]) for line in lines)


def _spells(text: str, names: Sequence[str]) -> bool:
    start = unicodedata.normalize("NFC", text[:_HEADER_CHARACTERS]).casefold()
    return all(name in start for name in names)


def _ranked(content: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    # Digits would drown the few words. No encoding here has a byte below "0" inside a character.
    words = islice(re.finditer(rb"(?<![0-\xff])[0-\x7f]*+[\x80-\xff][0-\xff]*+", content), _SAMPLE_WORDS)
    sample = b" ".join(dict.fromkeys(word[0] for word in words))
    return [match.encoding for match in from_bytes(sample, cp_isolation=list(_GUESSED), threshold=0.5)]
