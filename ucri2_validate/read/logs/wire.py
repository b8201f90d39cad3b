"""Lines that spell out the bytes of a connection: wire logs, curl's traces and hex dumps."""

import re

from ...core import layers
from ..text.derived import Joined, Packed, Slice, Unescaped
from ..text.text import Text

_LOGGED = re.compile(rb'(\S{0,80}) (?:>>|<<) "(.*)"\r?\n?$', re.DOTALL)
_BRACKETED = re.compile(
    rb"\[(?:0x([0-9a-f]{1,2})|\\([rn]))\]|^\[(?:read|write)\] .*|^end of stream$"
)
_PYTHON = re.compile(rb"(?:send: b|reply: (?=.HTTP/))(['\"])(.*)\1\r?\n?$")
_PYTHON_ESCAPE = re.compile(rb"\\(?:x([0-9a-f]{2})|(.))")
_TRACE_HEAD = re.compile(rb"(?:=> Send|<= Recv) (SSL )?(?:header|data), ([0-9]{1,12}) bytes")
_TRACE_LINE = re.compile(rb"([0-9a-f]{4,8}): ([^\r\n]*)")
_HEX_LINE = re.compile(
    rb"[ |]{0,4}[0-9a-f]{3,7}0[:| ] {0,2}((?:[0-9a-f]{2} {0,2}){0,15}[0-9a-f]{2})(?= |$)"
)
_SEGMENT = re.compile(rb"\t?([0-9]{1,9})\r?\n")
_DOT_FOR_SPACE = re.compile(rb'(?<=[{\[,}\]"el])\.++(?= *+["{}\[\]]|$)|(?<=[0-9])\.++(?=[ }\]])')
_STRING_OR_DOTS = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|' + _DOT_FOR_SPACE.pattern)

WireBytes = tuple[bytes, Text]
"""A connection's name, and the next bytes on it."""


class WireReader:
    def __init__(self) -> None:
        self._remaining = 0
        """Bytes that the block of a trace, or a followed stream's segment, still lacks."""
        self._size = 0
        self._rows: list[tuple[int, Text]] = []
        self._is_tls = self._is_followed = False

    @property
    def is_at_rest(self) -> bool:
        return not (self._size or self._rows or self._is_tls or self._is_followed)

    def take(self, line: Text) -> list[WireBytes] | None:
        """None if this is no such line."""
        raw = line.raw
        if self._is_followed:
            return self._followed(line)
        if (b'> "' in raw or b'< "' in raw) and (logged := _logged(raw)):
            spelt = Slice(line, *logged.span(2))
            return [(logged[1], Unescaped(spelt, _BRACKETED, _byte, layers.WIRE))]
        if raw.startswith((b"send: b", b"reply: ")) and (logged := _PYTHON.match(raw)):
            spelt = Slice(line, *logged.span(2))
            return [(b"", Unescaped(spelt, _PYTHON_ESCAPE, _python_byte, layers.WIRE))]
        if b" bytes" in raw and (head := _TRACE_HEAD.search(raw, 0, 200)):
            earlier = self.close()
            self._is_tls, self._size = bool(head[1]), int(head[2])
            return earlier
        if (row := _HEX_LINE.match(raw)) and _is_dump(raw, row):
            dumped = Packed(bytes.fromhex(row[1].decode()), Slice(line, *row.span(1)), layers.WIRE)
            return [] if self._is_tls else [(b"", dumped)]
        if self._size and (row := _TRACE_LINE.match(raw)):
            self._rows.append((int(row[1], 16), Slice(line, *row.span(2), layers.WIRE)))
            return []
        if raw.startswith(b"Follow: tcp,ascii"):
            self._is_followed = True
            return []
        return None

    def close(self) -> list[WireBytes]:
        """The block of a trace. It leaves out CRLF, but counts it in its offsets."""
        rows, self._rows = self._rows, []
        if not rows or self._is_tls:
            return []
        parts: list[Text] = []
        for (offset, row), end in zip(rows, [*(o for o, _ in rows[1:]), self._size], strict=True):
            parts.append(row)
            if end - offset == len(row.raw) + 2:
                parts.append(Packed(b"\r\n", Slice(row, len(row.raw)), None))
        return [(b"", Joined(parts))]

    def _followed(self, line: Text) -> list[WireBytes]:
        """tshark puts each segment's length before it, and a line break after it."""
        if self._remaining > 0:
            part = Slice(line, 0, self._remaining, layers.WIRE)
            self._remaining -= len(line.raw)
            return [(b"", part)]
        if segment := _SEGMENT.fullmatch(line.raw):
            self._remaining = int(segment[1])
        elif not line.raw.startswith((b"Filter:", b"Node ")) and line.raw.strip():
            self._is_followed = False
            return [(b"", line)]
        return []


def _logged(raw: bytes) -> re.Match[bytes] | None:
    arrow = re.search(rb' (?:>>|<<) "', raw[:400])
    if not arrow or not re.search(rb"(?i)wire|http-outgoing|^\s*$", raw[: arrow.start()]):
        return None
    return _LOGGED.match(raw, raw.rfind(b" ", 0, arrow.start()) + 1)


def _is_dump(raw: bytes, row: re.Match[bytes]) -> bool:
    """A date or a text may start with two digits too."""
    return len(row[1]) >= 39 or raw.startswith(b"   ", row.end())


def _byte(escape: re.Match[bytes]) -> bytes:
    if escape[1]:
        return bytes([int(escape[1], 16)])
    return {b"r": b"\r", b"n": b"\n"}.get(escape[2], b"")


def _python_byte(escape: re.Match[bytes]) -> bytes:
    return b"\t" if escape[2] == b"t" else _byte(escape) or escape[2]


def with_spaces_for_dots(text: Text) -> Text:
    """A trace writes a dot for each line feed and tab. Between JSON's values that can be undone."""

    def meaning(found: re.Match[bytes]) -> bytes:
        return found[0] if found[0].startswith(b'"') else b" " * len(found[0])

    return Unescaped(text, _STRING_OR_DOTS, meaning, None)
