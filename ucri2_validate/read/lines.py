"""The common case at full speed: lines that each hold one well-formed object."""

from collections.abc import Callable, Iterator
from typing import Any

from ..core.model import CleanLines, Match
from .buffer import Buffer
from .document import Document, strict_value
from .text import FileText

Sieve = Callable[[Any, bytes], Match | None]
"""Is given a line's value and bytes, and knows it if it is a message without findings."""


def whole_lines(buffer: Buffer, sieve: Sieve | None) -> Iterator[Document | CleanLines]:
    """Ends before the first line of any other kind."""
    while True:
        clean, document = _next_lines(buffer, sieve)
        if clean.matches:
            yield clean
        if document:
            yield document
        elif buffer.start < len(buffer.data) or not buffer.refill():
            return


def _next_lines(buffer: Buffer, sieve: Sieve | None) -> tuple[CleanLines, Document | None]:
    """Takes the lines at hand that the sieve knows, and the first one that it does not."""
    data, start, max_size = buffer.data, buffer.start, buffer.max_size
    matches: list[Match] = []
    clean, document = CleanLines(buffer.line, matches), None
    while not document and 0 <= (end := data.find(b"\n", start)) <= start + max_size:
        if not data.startswith(b'{"', start):
            break
        line = bytes(data[start:end])
        try:
            value = strict_value(line)
        except ValueError:
            break
        if sieve and (match := sieve(value, line)):
            matches.append(match)
        else:
            text = FileText(line, buffer.line + len(matches), 1, buffer.dropped + start)
            document = Document(text, value)
        start = end + 1
    buffer.start = start
    buffer.line += len(matches) + bool(document)
    return clean, document
