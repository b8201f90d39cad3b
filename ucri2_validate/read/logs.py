"""The JSON objects in lines of text."""

import re
from collections.abc import Iterator

from .buffer import Buffer, LineTooLongError
from .document import Document, parse
from .extent import TooLargeError, find_extent
from .records import oversized

# An object's start, plain or escaped inside a quoted string; or a brace that ends its line.
_OPENING = re.compile(rb"""\{[ \t]*(?:["']|(?P<pretty>\r?\n))|(?P<quoted>"\{\\")""")
_STRING = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"?')


def read_log(buffer: Buffer) -> Iterator[Document]:
    while True:
        try:
            if opening := _OPENING.search(buffer.data, buffer.start):
                buffer.skip(opening.start())
                yield _take(buffer, opening.lastgroup)._replace(incidental=True)
            else:
                buffer.skip(len(buffer.data))
                if not buffer.refill():
                    return
        except (TooLargeError, LineTooLongError) as error:
            yield oversized(buffer, error, resync=False)
            buffer.skip(buffer.end_of_line(buffer.start))


def _take(buffer: Buffer, kind: str | None) -> Document:
    if kind == "quoted" and (string := _STRING.match(buffer.data, buffer.start)):
        end = string.end()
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
