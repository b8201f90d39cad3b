"""Collects base64 or hexadecimal that is written in rows, as in a mail's attachment."""

import re

from ...core import layers
from ..files.archives import ZIP_STARTS
from ..text.derived import Joined, Packed, Slice
from ..text.text import Text
from ..text.unpacking import from_base64, unpacked

_FULL_ROW = re.compile(rb"[ \t]*+([\w+/-]{40,}+)\r?\n")
_ROW = re.compile(rb"""[ \t]*+([\w+/-]*+=?=?)(?:\s*+\Z|(?=["'<]))""")
_BASE64_STARTS = (b"eyJ", b"ewo", b"ew0K", b"W3si", b"H4sI")
"""How JSON and gzip start in base64."""
_AFTER_A_PREFIX = re.compile(rb"[\s=:>\"']((?:%b)[\w+/-]*+)\r?\n" % b"|".join(_BASE64_STARTS))
_HEXADECIMAL = re.compile(rb"(?:[0-9a-fA-F]{2})++")


def match_first_encoded_row(raw: bytes) -> re.Match[bytes] | None:
    """Match a line that may be the first row of encoded data. Group 1 holds the digits."""
    if row := _FULL_ROW.match(raw):
        return row if raw.strip(b"-_ \t\r\n") else None  # Skip a table's horizontal rule.
    return _AFTER_A_PREFIX.search(raw) if b"eyJ" in raw or b"ewo" in raw or b"H4s" in raw else None


class EncodedRows:
    """Collects consecutive rows of base64 or hexadecimal, and decodes them as one value."""

    def __init__(self, first: Text, match: re.Match[bytes]) -> None:
        self.rows = [first]
        self.lead = Slice(first, 0, match.start(1))
        self.size = len(match[1])
        self._parts = [Slice(first, *match.span(1))]
        self._width = self.size if match.re is _FULL_ROW else 0
        self.has_ended = False

    def add(self, row: Text) -> bool:
        """Append the row, or return False if it cannot be the next one."""
        match = _ROW.match(row.raw)
        if not match or not (digits := match[1]) or 0 < self._width < len(digits):
            return False
        # The row starts a new value, after one without padding.
        if self.size % 4 and digits.startswith(_BASE64_STARTS):
            return False
        self.rows.append(row)
        self._parts.append(Slice(row, *match.span(1)))
        self.size += len(digits)
        self._width = self._width or len(digits)
        self.has_ended = len(digits) < self._width or digits.endswith(b"=")
        return True

    def content(self, max_size: int) -> Text | None:
        """Return the decoded text, or None if the rows should be read like any other lines.

        That applies to a single row, and to rows that decode to nothing legible.
        """
        if len(self.rows) == 1:
            return None
        joined = Joined(self._parts)
        decoded: Text | None
        if _HEXADECIMAL.fullmatch(joined.raw):
            decoded = Packed(bytes.fromhex(joined.raw.decode()), joined, layers.BYTES)
        else:  # Truncation may leave one surplus digit, which would make the decoding fail.
            decoded = from_base64(joined.raw[: -1 if self.size % 4 == 1 else None], joined)
        plain = decoded and unpacked(decoded, max_size)
        return plain if isinstance(plain, Text) and _is_text_or_zip(plain.raw) else None


def _is_text_or_zip(raw: bytes) -> bool:
    """Whether decoded bytes are text or a zip. Rows from the middle of a value decode to noise."""
    return raw.startswith(ZIP_STARTS) or not re.search(rb"[\x00-\x08\x0e-\x1a]", raw[:200])
