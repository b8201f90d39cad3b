"""The common case at full speed: lines that each hold one well-formed object."""

import io
from collections.abc import Callable, Generator, Iterator
from typing import Any

from ..core.model import CleanLines, Match
from .buffer import Buffer
from .document import Document, strict_value
from .text import FileText

Sieve = Callable[[Any, bytes], Match | None]
"""Is given a line's value and bytes, and knows it if it is a message without findings."""

_BLOCK_SIZE = 128 * 1024


def whole_lines(buffer: Buffer, sieve: Sieve | None) -> Iterator[Document | CleanLines]:
    """Ends before the first line of any other kind."""
    while block := _next_block(buffer):
        complete = yield from _take_lines(buffer, block, sieve or (lambda *_: None))
        if not complete or (buffer.start == len(buffer.data) and not buffer.refill()):
            return


def _next_block(buffer: Buffer) -> bytes:
    """Whole lines, none of them over the size limit."""
    data, start = buffer.data, buffer.start
    if not data.startswith(b"{", start) or data.startswith((b"{\n", b"{\r"), start):
        return b""
    end = data.rfind(b"\n", start, start + min(_BLOCK_SIZE, buffer.max_size + 1))
    if end < 0:
        end = data.find(b"\n", start, start + buffer.max_size + 1)
    return bytes(memoryview(data)[start : end + 1])


def _take_lines(
    buffer: Buffer, block: bytes, sieve: Sieve
) -> Generator[Document | CleanLines, None, bool]:
    """Ends with whether all of the block was taken."""
    lines, origin = io.BytesIO(block), buffer.start
    while True:
        matches, line, value = _clean_run(lines, sieve)
        if matches:
            yield CleanLines(buffer.line, matches)
        buffer.line += len(matches)
        buffer.start = origin + lines.tell() - len(line)
        if value is None or not line.startswith(b"{"):
            return not line
        yield Document(FileText(line[:-1], buffer.line, 1, buffer.dropped + buffer.start), value)
        buffer.line += 1


def _clean_run(lines: Iterator[bytes], sieve: Sieve) -> tuple[list[Match], bytes, Any]:
    """What the sieve knows, and then the first other line with its value, if it has one."""
    matches: list[Match] = []
    for line in lines:
        try:
            value = strict_value(line)
        except ValueError:
            return matches, line, None
        if not (match := sieve(value, line)):
            return matches, line, value
        matches.append(match)
    return matches, b"", None
