"""Recovers the bytes of a connection from wire logs, curl's traces and hex dumps."""

import re

from ...core import layers
from ..text.derived import Joined, Packed, Slice, Unescaped
from ..text.text import Text

_APACHE_LINE = re.compile(rb'(\S{0,80}) (?:>>|<<) "(.*)"\r?\n?$', re.DOTALL)
_APACHE_ESCAPE = re.compile(
    rb"\[(?:0x([0-9a-f]{1,2})|\\([rn]))\]|^\[(?:read|write)\] .*|^end of stream$"
)
_PYTHON_LINE = re.compile(rb"(?:send: b|reply: (?=.HTTP/))(['\"])(.*)\1\r?\n?$")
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
"""A connection's name, and the next bytes on that connection."""


class WireReader:
    """Decodes the wire output of Apache HttpClient, Python's http.client, curl and tshark."""

    def __init__(self) -> None:
        self._remaining = 0
        """The number of bytes still to come in the current segment of tshark's output."""
        self._block_size = 0
        """The size in bytes that the current block of a curl trace has announced."""
        self._rows: list[tuple[int, Text]] = []
        self._is_tls = self._is_in_tshark_stream = False

    @property
    def is_at_rest(self) -> bool:
        """Whether no earlier line affects how the next lines are read."""
        return not (self._block_size or self._rows or self._is_tls or self._is_in_tshark_stream)

    def take(self, line: Text) -> list[WireBytes] | None:
        """Return the bytes that this line completes, or None if it is not a line of wire output."""
        raw = line.raw
        if self._is_in_tshark_stream:
            return self._take_tshark_line(line)
        if (b'> "' in raw or b'< "' in raw) and (logged := _match_apache_line(raw)):
            escaped = Slice(line, *logged.span(2))
            return [(logged[1], Unescaped(escaped, _APACHE_ESCAPE, _decode_byte, layers.WIRE))]
        if raw.startswith((b"send: b", b"reply: ")) and (logged := _PYTHON_LINE.match(raw)):
            escaped = Slice(line, *logged.span(2))
            return [(b"", Unescaped(escaped, _PYTHON_ESCAPE, _decode_python_byte, layers.WIRE))]
        if b" bytes" in raw and (head := _TRACE_HEAD.search(raw, 0, 200)):
            earlier = self.close()
            self._is_tls, self._block_size = bool(head[1]), int(head[2])
            return earlier
        if (row := _HEX_LINE.match(raw)) and _is_dump(raw, row):
            dumped = Packed(bytes.fromhex(row[1].decode()), Slice(line, *row.span(1)), layers.WIRE)
            return [] if self._is_tls else [(b"", dumped)]
        if self._block_size and (row := _TRACE_LINE.match(raw)):
            self._rows.append((int(row[1], 16), Slice(line, *row.span(2), layers.WIRE)))
            return []
        if raw.startswith(b"Follow: tcp,ascii"):
            self._is_in_tshark_stream = True
            return []
        return None

    def close(self) -> list[WireBytes]:
        """Flush the current block of a curl trace.

        The trace omits each CRLF but counts it in the offsets, which show where to restore it.
        """
        rows, self._rows = self._rows, []
        if not rows or self._is_tls:
            return []
        parts: list[Text] = []
        for (offset, row), end in zip(
            rows, [*(o for o, _ in rows[1:]), self._block_size], strict=True
        ):
            parts.append(row)
            if end - offset == len(row.raw) + 2:
                parts.append(Packed(b"\r\n", Slice(row, len(row.raw)), None))
        return [(b"", Joined(parts))]

    def _take_tshark_line(self, line: Text) -> list[WireBytes]:
        """Read a line of tshark's "follow" output.

        tshark puts each segment's length before the segment, and a line break after it.
        """
        if self._remaining > 0:
            part = Slice(line, 0, self._remaining, layers.WIRE)
            self._remaining -= len(line.raw)
            return [(b"", part)]
        if segment := _SEGMENT.fullmatch(line.raw):
            self._remaining = int(segment[1])
        elif not line.raw.startswith((b"Filter:", b"Node ")) and line.raw.strip():
            self._is_in_tshark_stream = False
            return [(b"", line)]
        return []


def _match_apache_line(raw: bytes) -> re.Match[bytes] | None:
    arrow = re.search(rb' (?:>>|<<) "', raw[:400])
    if not arrow or not re.search(rb"(?i)wire|http-outgoing|^\s*$", raw[: arrow.start()]):
        return None
    return _APACHE_LINE.match(raw, raw.rfind(b" ", 0, arrow.start()) + 1)


def _is_dump(raw: bytes, row: re.Match[bytes]) -> bool:
    """Whether a matched row is really a hex dump, and not a date or text that starts like one."""
    return len(row[1]) >= 39 or raw.startswith(b"   ", row.end())


def _decode_byte(escape: re.Match[bytes]) -> bytes:
    if escape[1]:
        return bytes([int(escape[1], 16)])
    return {b"r": b"\r", b"n": b"\n"}.get(escape[2], b"")


def _decode_python_byte(escape: re.Match[bytes]) -> bytes:
    return b"\t" if escape[2] == b"t" else _decode_byte(escape) or escape[2]


def with_spaces_for_dots(text: Text) -> Text:
    """Replace the dots between JSON's values with spaces.

    A trace writes a dot for each line feed and tab. That can be undone only outside strings.
    """

    def replacement(match: re.Match[bytes]) -> bytes:
        return match[0] if match[0].startswith(b'"') else b" " * len(match[0])

    return Unescaped(text, _STRING_OR_DOTS, replacement, None)
