"""The common case at full speed: lines that each hold one well-formed object."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..text.document import Document, strict_value
from ..text.text import FileText
from .buffer import Buffer

_BLOCK_SIZE = 32 * 1024


class ParsedLines(NamedTuple):
    """Consecutive lines, each with an object in UTF-8 that repeats no name.

    They travel together, because a `Document` for each would cost as much as parsing it.
    """

    first_line: int
    offset: int
    raws: list[bytes]
    """Each without its line feed, so that its document needs no copy."""
    values: list[dict[str, Any]]

    def document(self, index: int) -> Document:
        offset = self.offset + sum(map(len, self.raws[:index])) + index
        text = FileText(self.raws[index], self.first_line + index, 1, offset)
        return Document(text, self.values[index])

    def documents(self) -> Iterator[Document]:
        return map(self.document, range(len(self.raws)))


def whole_lines(buffer: Buffer) -> Iterator[ParsedLines]:
    """Ends before the first line of any other kind."""
    while raws := [line[:-1] for line in io.BytesIO(_next_block(buffer))]:
        values = _objects(raws)
        complete = len(values) == len(raws)
        if values:
            lines = ParsedLines(
                buffer.line, buffer.dropped + buffer.start, raws[: len(values)], values
            )
            buffer.line += len(values)
            buffer.start += sum(map(len, lines.raws)) + len(values)
            buffer.forget()  # Else a huge line would stay there too while it is checked.
            yield lines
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


def _objects(lines: list[bytes]) -> list[dict[str, Any]]:
    values = []
    try:
        for line in lines:
            if not line or line[0] != _OPENING_BRACE:
                break
            values.append(strict_value(line))
    except ValueError:
        pass
    return values


_OPENING_BRACE = ord("{")


def one_by_one(found: Iterable[Document | ParsedLines]) -> Iterator[Document]:
    for entry in found:
        yield from entry.documents() if isinstance(entry, ParsedLines) else [entry]
