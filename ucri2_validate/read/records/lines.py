"""The fast path for JSON Lines: parses runs of lines that each hold one well-formed object."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..text.document import Document, strict_value
from ..text.text import FileText
from .buffer import Buffer

_BLOCK_SIZE = 32 * 1024
_OPENING_BRACE = ord("{")


class ParsedLines(NamedTuple):
    """A batch of consecutive lines, each with one UTF-8 JSON object without duplicate names.

    Lines are batched because creating a `Document` for each would cost as much as parsing it.
    """

    first_line: int
    offset: int
    raws: list[bytes]
    """The lines without their line feeds, so that a `Document` can use one without a copy."""
    values: list[dict[str, Any]]

    def document(self, index: int) -> Document:
        offset = self.offset + sum(map(len, self.raws[:index])) + index
        text = FileText(self.raws[index], self.first_line + index, 1, offset)
        return Document(text, self.values[index])

    def documents(self) -> Iterator[Document]:
        return map(self.document, range(len(self.raws)))


def read_object_lines(buffer: Buffer) -> Iterator[ParsedLines]:
    """Consume and yield batches of lines, up to the first line that is not a well-formed object."""
    while raws := [line[:-1] for line in io.BytesIO(_next_block(buffer))]:
        values = _parse_objects(raws)
        complete = len(values) == len(raws)
        if values:
            lines = ParsedLines(
                buffer.line, buffer.dropped + buffer.start, raws[: len(values)], values
            )
            buffer.line += len(values)
            buffer.start += sum(map(len, lines.raws)) + len(values)
            # Otherwise a huge line would be in memory twice while it is checked.
            buffer.discard_consumed()
            yield lines
        if not complete or (buffer.start == len(buffer.data) and not buffer.refill()):
            return


def _next_block(buffer: Buffer) -> bytes:
    """Return the next block of whole lines, none of them over the size limit."""
    data, start = buffer.data, buffer.start
    if not data.startswith(b"{", start) or data.startswith((b"{\n", b"{\r"), start):
        return b""
    end = data.rfind(b"\n", start, start + min(_BLOCK_SIZE, buffer.max_size + 1))
    if end < 0:
        end = data.find(b"\n", start, start + buffer.max_size + 1)
    return bytes(memoryview(data)[start : end + 1])


def _parse_objects(lines: list[bytes]) -> list[dict[str, Any]]:
    """Parse the lines up to the first that is not a well-formed object."""
    values = []
    try:
        for line in lines:
            if not line or line[0] != _OPENING_BRACE:
                break
            values.append(strict_value(line))
    except ValueError:
        pass
    return values


def as_documents(entries: Iterable[Document | ParsedLines]) -> Iterator[Document]:
    """Yield single documents, with each batch of lines expanded."""
    for entry in entries:
        yield from entry.documents() if isinstance(entry, ParsedLines) else [entry]
