"""The fast path for the plain lines of a log: those that no layer of `LogReader` would react to.

A plain line is ordinary text with at most one complete JSON object. Most lines are plain, and can
bypass the layers. A *trigger* is a byte sequence that some layer reacts to. A new layer must add
its triggers to the two tables here.
"""

import re
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from ..records.buffer import Buffer
from ..text.derived import Slice
from ..text.document import Document, Position, strict_value
from ..text.text import Text
from ..text.word_search import build_word_search
from .wrapping import open_braces

_TRIGGERS_ANYWHERE = (
    *(b" stdout ", b" stderr "),  # Kubernetes.
    *(b"\x1b[", b"\x1b(", b"&#"),  # Colours, and the carriage return in XML.
    # Wire logs.
    *(b'>> "', b'<< "', b"send: b", b"reply: ", b"=> Send", b"<= Recv", b"Follow: tcp"),
    *(b"HTTP/", b"<-- ", b"/messaging/", b"://"),
    *(b"%7B", b"%7b", b"%257", b"^{"),  # The other spellings of an opening brace.
    *(b"eyJ", b"ewo", b"ew0K", b"W3si", b"H4sI"),  # JSON and gzip in base64.
    *(brace + after for brace in (b"7b", b"7B") for after in b"22 20 0a 0A 0d 0D".split()),
)
_TRIGGERS_AT_LINE_START = (
    rb"[ |]{0,4}[0-9a-f]{3,7}0[:| ]",  # A hex dump.
    rb"[ \t]*+[\w+/-]{40}",  # Base64 in rows.
    rb"POST |GET |PUT |(?:HTTP )?400",
)
_MAX_BLOCK_SIZE = 128 * 1024


@cache
def _searches() -> tuple[Callable[[bytes], list[int]], re.Pattern[bytes]]:
    return build_word_search(_TRIGGERS_ANYWHERE), re.compile(
        rb"\n(?:%b)" % b"|".join(_TRIGGERS_AT_LINE_START)
    )


def trigger_offsets(lines: bytes) -> list[int]:
    """Return the offsets of all triggers in the lines, in ascending order."""
    anywhere, at_a_start = _searches()
    offsets = anywhere(lines)
    return sorted(offsets + [match.start() for match in at_a_start.finditer(b"\n" + lines)])


class TriggerLookahead:
    """Finds the next trigger in a buffer. Each block is searched once, however many it has."""

    def __init__(self, buffer: Buffer) -> None:
        self._buffer = buffer
        self._stops: list[int] = []
        """The stream offset of each trigger in the current block, and then of the block's end."""

    def end_of_plain_lines(self) -> int:
        """Return the index in the buffer up to which the next whole lines have no trigger."""
        buffer = self._buffer
        here = buffer.dropped + buffer.start
        if buffer.column > 1:
            return buffer.start
        if not self._stops or self._stops[-1] <= here:
            # A line that is over the size limit fits into no block.
            end = self._end_of_lines(buffer.start + min(_MAX_BLOCK_SIZE, buffer.max_size))
            block = bytes(memoryview(buffer.data)[buffer.start : end])
            self._stops = [here + offset for offset in (*trigger_offsets(block), len(block))]
        return self._end_of_lines(self._stops[bisect_left(self._stops, here)] - buffer.dropped)

    def _end_of_lines(self, limit: int) -> int:
        start = self._buffer.start
        return self._buffer.data.rfind(b"\n", start, limit) + 1 or start


def scan_plain_line(line: Text) -> list[Document | Text] | None:
    """Return what `scan` would find in a line without triggers, or None if `scan` is needed."""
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
