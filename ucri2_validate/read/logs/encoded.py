"""Gathers base64 or hexadecimal that is written in rows, as in a mail's attachment."""

import re

from ...core import layers
from ..files.archives import ZIP_STARTS
from ..text.derived import Joined, Packed, Slice
from ..text.text import Text
from ..text.unpacking import from_base64, unpacked

_FULL_ROW = re.compile(rb"[ \t]*+([\w+/-]{40,}+)\r?\n")
_ROW = re.compile(rb"""[ \t]*+([\w+/-]*+=?=?)(?:\s*+\Z|(?=["'<]))""")
_STARTS = (b"eyJ", b"ewo", b"ew0K", b"W3si", b"H4sI")
"""How JSON and gzip start in base64."""
_AFTER_A_PREFIX = re.compile(rb"[\s=:>\"']((?:%b)[\w+/-]*+)\r?\n" % b"|".join(_STARTS))
_HEXADECIMAL = re.compile(rb"(?:[0-9a-fA-F]{2})++")


def first_row(raw: bytes) -> re.Match[bytes] | None:
    if row := _FULL_ROW.match(raw):
        return row if raw.strip(b"-_ \t\r\n") else None  # A table's ruler is none.
    return _AFTER_A_PREFIX.search(raw) if b"eyJ" in raw or b"ewo" in raw or b"H4s" in raw else None


class EncodedRows:
    def __init__(self, first: Text, found: re.Match[bytes]) -> None:
        self.rows = [first]
        self.lead = Slice(first, 0, found.start(1))
        self.size = len(found[1])
        self._parts = [Slice(first, *found.span(1))]
        self._width = self.size if found.re is _FULL_ROW else 0
        self.has_ended = False

    def add(self, row: Text) -> bool:
        """False if the row cannot be the next one."""
        found = _ROW.match(row.raw)
        if not found or not (digits := found[1]) or 0 < self._width < len(digits):
            return False
        if self.size % 4 and digits.startswith(_STARTS):  # Each row is a value without padding.
            return False
        self.rows.append(row)
        self._parts.append(Slice(row, *found.span(1)))
        self.size += len(digits)
        self._width = self._width or len(digits)
        self.has_ended = len(digits) < self._width or digits.endswith(b"=")
        return True

    def content(self, max_size: int) -> Text | None:
        """None for a single row, which is read like any other line."""
        if len(self.rows) == 1:
            return None
        joined = Joined(self._parts)
        decoded: Text | None
        if _HEXADECIMAL.fullmatch(joined.raw):
            decoded = Packed(bytes.fromhex(joined.raw.decode()), joined, layers.BYTES)
        else:  # One digit too many, as a cut leaves it, would make all of them unreadable.
            decoded = from_base64(joined.raw[: -1 if self.size % 4 == 1 else None], joined)
        plain = decoded and unpacked(decoded, max_size)
        return plain if isinstance(plain, Text) and _makes_sense(plain.raw) else None


def _makes_sense(raw: bytes) -> bool:
    """Rows from the middle of a longer value decode to noise, and are better left as text."""
    return raw.startswith(ZIP_STARTS) or not re.search(rb"[\x00-\x08\x0e-\x1a]", raw[:200])
