"""The JSON objects in lines of text."""

import re
from collections.abc import Iterator

from ..core.model import Path
from ..core.options import MAX_DEPTH
from .buffer import Buffer, LineTooLongError
from .document import Document, parse
from .extent import TooLargeError, find_extent
from .locating import Range
from .problems import TOO_DEEP
from .splitting import oversized
from .text import QuotedText

# An object's start, plain or escaped inside a quoted string; or a brace that ends its line.
_OPENING = re.compile(
    rb"""\{[ \t]*(?:["']|(?P<pretty>\r?\n))|(?P<quoted>\{(?:\\[nrt]| ){0,40}+\\++")"""
)
_STRING = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"?')


def read_log(buffer: Buffer) -> Iterator[Document]:
    while True:
        try:
            if opening := _OPENING.search(buffer.data, buffer.start):
                quoted = opening.lastgroup == "quoted"
                buffer.skip(_string_start(buffer, opening.start()) if quoted else opening.start())
                yield _take(buffer, opening.lastgroup)._replace(incidental=True)
            else:
                buffer.skip(len(buffer.data))
                if not buffer.refill():
                    return
        except (TooLargeError, LineTooLongError) as error:
            yield oversized(buffer, error, resync=False)
            buffer.skip(buffer.end_of_line(buffer.start))


def inside(document: Document) -> Iterator[Document]:
    """Structured logs put a message into a member of their own, or into a string."""
    value = document.value
    steps = value if type(value) is dict else range(len(value)) if type(value) is list else ()
    for step in steps:
        if type(value[step]) in (dict, list) or (type(value[step]) is str and "{" in value[step]):
            yield document.child(step)._replace(nested=True)
    if type(value) is str and "{" in value:
        yield from _read_string(document, ())


def _read_string(document: Document, path: Path) -> Iterator[Document]:
    """The JSON in one of a log record's strings, which may be a line of text in its turn."""
    whole = document.unquote(*path)
    if whole.text.quotings > MAX_DEPTH:
        whole = Document(whole.text, problem=TOO_DEEP)
    if not whole.problem or whole.problem.kind == "limit":
        yield whole._replace(incidental=True)
        return
    raw, offset, skipped = whole.text.raw, 0, 0
    for found in read_log(Buffer(iter([raw]), len(raw))):
        piece, _ = found.text.in_file(Range(0, 0))
        skipped += len(raw[offset : piece.offset].decode())
        offset = piece.offset
        text = QuotedText(piece.raw, document.text, document.path + path, skipped)
        yield parse(text)._replace(incidental=True)


def _string_start(buffer: Buffer, position: int) -> int:
    """The quote that opens the string around a position, if its line has one."""
    data, quote = buffer.data, position
    first = max(buffer.start, data.rfind(b"\n", buffer.start, position) + 1)
    while (quote := data.rfind(b'"', first, quote)) > first and data[quote - 1] == ord("\\"):
        pass
    return position if quote < 0 else quote


def _take(buffer: Buffer, kind: str | None) -> Document:
    if kind == "quoted" and (string := _STRING.match(buffer.data, buffer.start)):
        end = string.end()
    elif kind == "quoted":
        end = buffer.end_of_line(buffer.start)
    elif kind == "pretty":
        end = _end_of_indented_block(buffer)
    else:
        end = find_extent(buffer, one_line=True).end
    if end - buffer.start > buffer.max_size:
        raise TooLargeError
    document = parse(buffer.peek(end))
    buffer.skip(end)
    return document


def _end_of_indented_block(buffer: Buffer) -> int:
    """A pretty-printed object ends with its brace, or else where the log goes on."""
    end = buffer.end_of_line(buffer.start)
    while end + 1 < len(buffer.data) or buffer.read_more():
        if buffer.data[end + 1] not in b" \t}" or end - buffer.start > buffer.max_size:
            break
        if buffer.data[end + 1] == ord("}"):
            return end + 2
        end = buffer.end_of_line(end + 1)
    text = buffer.peek(end).raw
    block = Buffer(iter([text]), buffer.max_size)
    block.read_more()
    return buffer.start + find_extent(block).end
