"""Tells the plain lines of a log: those that no layer would react to.

Such a line is prose, with at most one whole JSON object in it. Most lines are, and reading them
needs none of the layers. A new layer must add what it reacts to to the two tables here.
"""

import re
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from ..records.buffer import Buffer
from ..text.derived import Slice
from ..text.document import Document, Position, strict_value
from ..text.text import Text
from ..text.word_search import finder
from .wrapping import open_braces

_ANYWHERE = (
    *(b" stdout ", b" stderr "),  # Kubernetes.
    *(b"\x1b[", b"\x1b(", b"&#"),  # Colours, and the carriage return in XML.
    *(b'>> "', b'<< "', b"send: b", b"reply: ", b"=> Send", b"<= Recv", b"Follow: tcp"),  # Wire.
    *(b"HTTP/", b"<-- ", b"/messaging/", b"://"),
    *(b"%7B", b"%7b", b"%257", b"^{"),  # The other spellings of an opening brace.
    *(b"eyJ", b"ewo", b"ew0K", b"W3si", b"H4sI"),  # JSON and gzip in base64.
    *(brace + after for brace in (b"7b", b"7B") for after in b"22 20 0a 0A 0d 0D".split()),
)
_AT_A_LINES_START = (
    rb"[ |]{0,4}[0-9a-f]{3,7}0[:| ]",  # A hex dump.
    rb"[ \t]*+[\w+/-]{40}",  # Base64 in rows.
    rb"POST |GET |PUT |(?:HTTP )?400",
)
_LARGEST_BLOCK = 128 * 1024


@cache
def _searches() -> tuple[Callable[[bytes], list[tuple[int, int, int]]], re.Pattern[bytes]]:
    return finder(_ANYWHERE), re.compile(rb"\n(?:%b)" % b"|".join(_AT_A_LINES_START))


def signs_in(lines: bytes) -> list[int]:
    """The offsets of all that some layer may react to, in order."""
    anywhere, at_a_start = _searches()
    found = [start for _, start, _ in anywhere(lines)]
    return sorted(found + [sign.start() for sign in at_a_start.finditer(b"\n" + lines)])


class SignsAhead:
    """Searches each block of a buffer once, however often a sign interrupts its plain lines."""

    def __init__(self, buffer: Buffer) -> None:
        self._buffer = buffer
        self._stops: list[int] = []
        """Where each sign of the block stands in the stream, and last where the block ends."""

    def end_of_plain_lines(self) -> int:
        """The index in the buffer up to which the next whole lines have no sign."""
        buffer = self._buffer
        here = buffer.dropped + buffer.start
        if buffer.column > 1:
            return buffer.start
        if not self._stops or self._stops[-1] <= here:
            # A line that is over the size limit fits into no block.
            end = self._end_of_lines(buffer.start + min(_LARGEST_BLOCK, buffer.max_size))
            block = bytes(memoryview(buffer.data)[buffer.start : end])
            self._stops = [here + offset for offset in (*signs_in(block), len(block))]
        return self._end_of_lines(self._stops[bisect_left(self._stops, here)] - buffer.dropped)

    def _end_of_lines(self, limit: int) -> int:
        start = self._buffer.start
        return self._buffer.data.rfind(b"\n", start, limit) + 1 or start


def parts_of(line: Text) -> list[Document | Text] | None:
    """What `scan` would find in a line without signs. None if its braces need a closer look."""
    raw = line.raw
    if (start := raw.find(b"{")) < 0:
        return [line] if raw else []
    end = raw.rfind(b"}") + 1
    if not raw.startswith(b'{"', start) or raw.find(b"{", end) >= 0 or open_braces(raw) > 0:
        return None
    whole = Slice(line, start, end)
    try:
        value = strict_value(whole.raw)
    except ValueError:
        return None
    parts: list[Document | Text] = [Slice(line, 0, start)] if start else []
    parts.append(Document(whole, value, place=Position.AMONG_OTHERS))
    return [*parts, Slice(line, end)] if end < len(raw) else parts
