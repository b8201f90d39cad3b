"""The ways in which a recorder quotes JSON, most recognised by how they write the first quote."""

import re
from typing import NamedTuple

from ...core import layers
from ..text.derived import EscapeDecoder, Slice, Unescaped
from ..text.text import SURROGATE_PAIR, Text


class Quoting(NamedTuple):
    """One way of escaping JSON inside other text, with the patterns to recognise and undo it."""

    layer: str
    quote: bytes
    """A pattern for a double quote as this quoting writes it."""
    extent: bytes
    """A pattern for the quoted text up to its end."""
    escape: bytes
    """A pattern for one escape sequence, which `decoder` converts to bytes."""
    decoder: EscapeDecoder

    def unescape_at(self, text: Text, start: int) -> tuple[Text, int]:
        """Return the unescaped form of the quoted text at `start`, and the offset of its end."""
        extent = re.compile(self.extent, re.DOTALL).match(text.raw, start)
        end = max(extent.end() if extent else 0, start + 1)
        escape = re.compile(self.escape, re.DOTALL)
        return Unescaped(Slice(text, start, end), escape, self.decoder, self.layer), end


_CONTROL_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"e": b"\x1b"}
_BACKSLASH_ESCAPE = (
    rb"\\(?:(%b|u[0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([0-3][0-7]{2})|(.))" % SURROGATE_PAIR.encode()
)


def _decode_backslash(escape: re.Match[bytes]) -> bytes:
    utf16, hexadecimal, octal, other = escape.groups()
    if utf16:
        units = bytes.fromhex(utf16.replace(b"\\", b"").replace(b"u", b"").decode())
        return units.decode("utf-16-be", "replace").encode()
    if hexadecimal or octal:
        return bytes([int(hexadecimal, 16) if hexadecimal else int(octal, 8)])
    return _CONTROL_ESCAPES.get(other, other)


def _decode_entity(escape: re.Match[bytes]) -> bytes:
    from html import unescape

    return unescape(escape[0].decode()).encode()


def _decode_percent(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 16)])


def _decode_form_field(escape: re.Match[bytes]) -> bytes:
    return _decode_percent(escape) if escape[1] else b" "


def _first_group(escape: re.Match[bytes]) -> bytes:
    return escape[1]


STRING = Quoting(
    layers.BACKSLASHES,
    rb'\\++(?:"|x22|u0022|042)',
    rb'(?:[^"\\]++|\\.)*+',
    _BACKSLASH_ESCAPE,
    _decode_backslash,
)
# Order matters: the outer quoting comes first, because a string's backslashes may precede its form
# of a quote.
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
        _decode_entity,
    ),
    Quoting(
        layers.PERCENT,
        rb"(?:%5[Cc])*+%(?:25)?22",
        rb'[^"&\s]*+',
        rb"%([0-9a-fA-F]{2})|\+",
        _decode_form_field,
    ),
    Quoting(layers.ESCAPES, rb'\^(?:\\\^)?"', rb'(?:[^"^]++|\^.)*+', rb"\^(.)", _first_group),
)
# These do not change the quotes, so they are chosen by context or after a failed first parse.
TABLE_FIELD = STRING._replace(extent=rb"[^\t\r\n]*+")
SINGLE_QUOTED = STRING._replace(extent=rb"(?:[^'\\]++|\\.)*+")
LINE_BREAKS_ONLY = Quoting(
    layers.ESCAPES,
    b"",
    rb"[^\r\n]*+",
    rb'"(?:[^"\\]++|\\.)*+"|\\([nrt])',
    lambda escape: _CONTROL_ESCAPES[escape[1]] if escape[1] else escape[0],
)
"""Escapes line breaks and tabs to keep a record on one line, but leaves backslashes as they are."""
SYSLOG = Quoting(
    layers.ESCAPES, b"", rb".*", rb"#(0[0-3][0-7])", lambda escape: bytes([int(escape[1], 8)])
)
QUOTES_ONLY = Quoting(layers.BACKSLASHES, b"", rb'(?:[^"\\]++|\\++"?)*+', rb'\\(")', _first_group)
"""Escapes quotes but not backslashes, as Serilog does."""
