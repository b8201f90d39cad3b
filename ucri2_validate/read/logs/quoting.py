"""The ways in which a recorder quotes JSON. Each is told by how it spells the first quote."""

import re
from typing import NamedTuple

from ...core import layers
from ..text.derived import EscapeDecoder, Slice, Unescaped
from ..text.text import SURROGATE_PAIR, Text


class Quoting(NamedTuple):
    layer: str
    quote: bytes
    """A pattern for its spelling of a double quote."""
    extent: bytes
    """A pattern for the quoted text up to its end."""
    escape: bytes
    meaning: EscapeDecoder

    def peel(self, text: Text, start: int) -> tuple[Text, int]:
        """What the quoted text at `start` means, and where it ends."""
        extent = re.compile(self.extent, re.DOTALL).match(text.raw, start)
        end = max(extent.end() if extent else 0, start + 1)
        escape = re.compile(self.escape, re.DOTALL)
        return Unescaped(Slice(text, start, end), escape, self.meaning, self.layer), end


_LETTERS = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"e": b"\x1b"}
_BACKSLASHED = (
    rb"\\(?:(%b|u[0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([0-3][0-7]{2})|(.))" % SURROGATE_PAIR.encode()
)


def _backslashed(escape: re.Match[bytes]) -> bytes:
    utf16, hexadecimal, octal, other = escape.groups()
    if utf16:
        units = bytes.fromhex(utf16.replace(b"\\", b"").replace(b"u", b"").decode())
        return units.decode("utf-16-be", "replace").encode()
    if hexadecimal or octal:
        return bytes([int(hexadecimal, 16) if hexadecimal else int(octal, 8)])
    return _LETTERS.get(other, other)


def _entity(escape: re.Match[bytes]) -> bytes:
    from html import unescape

    return unescape(escape[0].decode()).encode()


def _percent(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 16)])


def _form_field(escape: re.Match[bytes]) -> bytes:
    return _percent(escape) if escape[1] else b" "


def _first_group(escape: re.Match[bytes]) -> bytes:
    return escape[1]


STRING = Quoting(
    layers.BACKSLASHES,
    rb'\\++(?:"|x22|u0022|042)',
    rb'(?:[^"\\]++|\\.)*+',
    _BACKSLASHED,
    _backslashed,
)
# The outer quoting comes first: a string's backslashes may stand before its spelling of a quote.
QUOTINGS = (
    Quoting(
        layers.DOUBLED_QUOTES,
        rb'\\*+"{2,}+(?=[\w$@])',
        rb'(?:[^"]++|"")*+',
        rb'"(")',
        _first_group,
    ),
    STRING,
    Quoting(
        layers.ENTITIES,
        rb"\\*+&(?:amp;){0,4}(?:quot|#0?34|#x22);",
        rb'[^"<]*+',
        rb"&#?\w{1,8};",
        _entity,
    ),
    Quoting(
        layers.PERCENT,
        rb"(?:%5[Cc])*+%(?:25)?22",
        rb'[^"&\s]*+',
        rb"%([0-9a-fA-F]{2})|\+",
        _form_field,
    ),
    Quoting(layers.ESCAPES, rb'\^(?:\\\^)?"', rb'(?:[^"^]++|\^.)*+', rb"\^(.)", _first_group),
)
# These leave the quotes alone, so only their place or a failed first reading gives them away.
TABLE_FIELD = STRING._replace(extent=rb"[^\t\r\n]*+")
SINGLE_QUOTED = STRING._replace(extent=rb"(?:[^'\\]++|\\.)*+")
LINE_BREAKS_ALONE = Quoting(
    layers.ESCAPES,
    b"",
    rb"[^\r\n]*+",
    rb'"(?:[^"\\]++|\\.)*+"|\\([nrt])',
    lambda escape: _LETTERS[escape[1]] if escape[1] else escape[0],
)
"""Keeps a record on one line, and leaves the backslashes that it had as they are."""
SYSLOG = Quoting(
    layers.ESCAPES, b"", rb".*", rb"#(0[0-3][0-7])", lambda escape: bytes([int(escape[1], 8)])
)
QUOTES_ALONE = Quoting(layers.BACKSLASHES, b"", rb'(?:[^"\\]++|\\++"?)*+', rb'\\(")', _first_group)
"""Escapes quotes but not backslashes, as Serilog does."""
