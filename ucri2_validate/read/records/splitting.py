"""Splits a stream into JSON documents: one, one per line, one after another, or an array's.

A broken record ends where the next one seems to begin, so that the rest is still checked.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise

from ..text import syntax_errors
from ..text.document import Document, parse, strict_value
from ..text.text import FileText
from .buffer import CHUNK_SIZE, Buffer, LineTooLongError
from .extent import ContainerEnd, TooLargeError, closing, find_container_end
from .lines import ParsedLines, whole_lines

_SPACE = re.compile(rb"[ \t\r\n]*+")
_NEXT_RECORD = re.compile(rb"\n(?=(?:\xef\xbb\xbf)?\{)")
_BARE_ENTRY = re.compile(rb'(?:"(?:[^"\\\n]++|\\.)*+"|[^,\]\n])*+')
_FIRST_NAME = re.compile(rb'\{\s*+"\w++"')
_LARGEST_GUESS = 32 * 1024
_OPENERS = b"{["
_STARTS_LIKE_JSON = re.compile(
    rb'\{(?![{%])|\[\s*+(?:[{\[\]"]|$|[-0-9.,\s]++\]\s*+\Z)|"(?:[^"\\\n]++|\\.)*+"\s*+\Z'
    rb"|(?:null|true|false)\s*+\Z"
)
_PRETTY_ROW = re.compile(rb'\s*+(?:[{}\[\]],?\s*+\Z|\Z)|\s++(?:["{/]|\S++\s*+:)|"\w++": ')
_NARROWEST_WRAP = 30


class Splitter:
    def __init__(
        self,
        buffer: Buffer,
        *,
        live: bool = False,
        by_line: bool = False,
        unpack: bool = True,
        ends_at_text: bool = False,
        ends_at_cut: bool = False,
        in_lines: bool = False,
        guesses_ends: bool = False,
    ) -> None:
        """With `ends_at_text` it leaves the buffer at the first record that looks like a log's.

        With `ends_at_cut`, a record that is cut off looks like that too. With `guesses_ends`,
        an array is split more quickly, into the same entries.
        """
        self._unpack = unpack
        self._guesses_ends = guesses_ends
        self._buffer = buffer
        self._live = live
        self._by_line = by_line
        self._ends_at_text = ends_at_text
        self._ends_at_cut = ends_at_cut
        self._in_lines = by_line or in_lines
        """Whether the last document had a line to itself, as in JSON Lines."""
        self.met_text = False
        self.is_at_rest = False
        """Whether the last thing read was an object on a line of its own."""

    def __iter__(self) -> Iterator[Document | ParsedLines]:
        buffer = self._buffer
        while not self.met_text:
            try:
                if self._next_byte() is None:
                    return
                if buffer.column == 1 and not buffer.cuts_lines:
                    for found in whole_lines(buffer):
                        self._in_lines = self.is_at_rest = True
                        yield found
                if self._next_byte() is not None:
                    self.is_at_rest = False
                    yield from self._record()
            except (TooLargeError, LineTooLongError) as error:
                buffer.cuts_lines = self.is_at_rest = False
                yield oversized(buffer, error)

    def _next_byte(self) -> int | None:
        """Move to the next byte that is not white space."""
        buffer, skipped = self._buffer, 0
        while True:
            end = _end_of(_SPACE, buffer.data, buffer.start)
            skipped += end - buffer.start
            buffer.skip(end)
            if buffer.data.startswith(codecs.BOM_UTF8, end):  # Files were joined with `cat`.
                buffer.start += len(codecs.BOM_UTF8)
            elif end < len(buffer.data):
                return buffer.data[end]
            elif skipped > buffer.max_size:
                raise TooLargeError
            elif not buffer.refill():
                return None

    def _record(self) -> Iterator[Document]:
        buffer = self._buffer
        place = buffer.start, buffer.line, buffer.column
        if self._ends_at_text and not _STARTS_LIKE_JSON.match(buffer.data, buffer.start):
            self.met_text = True
            return
        if self._by_line:
            document = self._take(buffer.end_of_line(buffer.start))
        elif buffer.data[buffer.start] not in _OPENERS:
            document = self._take(self._end_of_junk(buffer.start))
        elif self._unpack and self._is_at_list_of_objects():
            yield from self.entries()
            buffer.stop_cutting()
            return
        else:
            document = self._container()
        if self._ends_at_text and document.problem and self._is_recorded(document):
            (buffer.start, buffer.line, buffer.column), self.met_text = place, True
        else:
            yield document

    def _is_recorded(self, broken: Document) -> bool:
        is_cut = closing(broken.text.raw)[1] > 0
        return (self._ends_at_cut and is_cut) or _looks_logged(broken.text.raw)

    def _is_at_list_of_objects(self) -> bool:
        buffer = self._buffer
        return buffer.data[buffer.start] == ord("[") and self._byte_after(buffer.start + 1) == b"{"

    def _container(self) -> Document:
        buffer = self._buffer
        line, line_end = buffer.line, buffer.end_of_line(buffer.start)
        # In a pipe the next line may be hours away, so a broken line does not wait for it.
        one_line = self._live and self._in_lines and line_end - buffer.start > 2
        container = find_container_end(buffer, one_line=one_line)
        if container.closed and self._is_followed_by_junk(
            container.end, spans_lines=container.end > line_end
        ):
            self._in_lines &= container.end <= line_end
            container = container._replace(end=self._end_of_junk(container.end))
        document = self._take_container(container)
        self._in_lines = buffer.line == line and (self._in_lines or not document.problem)
        return document

    def _is_followed_by_junk(self, end: int, *, spans_lines: bool) -> bool:
        data = self._buffer.data
        following = _end_of(_SPACE, data, end)
        if following < len(data) and data.find(b"\n", end, following) < 0:
            return data[following] not in _OPENERS + codecs.BOM_UTF8[:1]
        # An indented closing bracket with more to come has closed the document by mistake.
        if spans_lines and data[end - 2] in b" \t":
            return self._byte_after(end) in (b"}", b"]", b",", b'"')
        return False

    def entries(self) -> Iterator[Document]:
        """Of the array at the buffer's start. Of faults between them, the first is reported."""
        buffer = self._buffer
        last_comma = None
        after_entry = complained = False
        opener = self._step()
        while (byte := self._next_byte()) not in (None, ord("]")):
            if buffer.start > CHUNK_SIZE:
                buffer.forget()
            if byte == ord(",") and after_entry:
                last_comma, after_entry = self._step(), False
                continue
            if after_entry and not complained:
                complained = True
                yield Document(buffer.peek(buffer.start + 1), problem=syntax_errors.MISSING_COMMA)
            document = self._entry()
            complained |= document.problem is not None
            last_comma, after_entry = None, True
            yield document
        if byte is not None:
            self._step()
        if not complained and (byte is None or last_comma):
            problem = syntax_errors.CUT_OFF if byte is None else syntax_errors.TRAILING_COMMA
            yield Document(last_comma or opener, problem=problem)

    def _entry(self) -> Document:
        buffer = self._buffer
        if buffer.data[buffer.start] not in _OPENERS:
            end = _end_of(_BARE_ENTRY, buffer.data, buffer.start)
            return self._take(max(end, buffer.start + 1))
        if self._guesses_ends and (document := self._entry_by_a_guess()):
            return document
        try:
            return self._take_container(find_container_end(buffer))
        except (TooLargeError, LineTooLongError) as error:
            text = buffer.peek(buffer.start + 512)
            self.leave_containers(0, error.columns if isinstance(error, LineTooLongError) else 0)
            return Document(text, problem=syntax_errors.too_large(buffer.max_size))

    def _entry_by_a_guess(self) -> Document | None:
        """Guesses that the entry ends before the next object with the same first name.

        The guess is right if the text up to there parses. That costs far less than to count the
        brackets, and the entry has to be parsed anyway.
        """
        buffer = self._buffer
        data, start = buffer.data, buffer.start
        if not (head := _FIRST_NAME.match(data, start)):
            return None
        following = data.find(head[0], head.end(), start + min(_LARGEST_GUESS, buffer.max_size))
        if following < 0 or not (end := data.rfind(b"}", start, following) + 1):
            return None
        text = buffer.peek(end)
        try:
            document = Document(text, strict_value(text.raw))
        except ValueError:
            return None
        buffer.skip(end)
        return document

    def leave_containers(self, depth: int, dropped_columns: int = 0) -> bool:
        """Read on, keeping nothing, until all brackets are closed. False if they never are."""
        buffer = self._buffer
        while True:
            end, depth = closing(buffer.data, buffer.start, depth)
            buffer.skip(end)
            buffer.column += dropped_columns
            if not depth:
                return True
            try:
                dropped_columns = 0
                if not buffer.refill():
                    return False
            except LineTooLongError as error:
                dropped_columns = error.columns

    def _step(self) -> FileText:
        text = self._buffer.peek(self._buffer.start + 1)
        self._buffer.skip(self._buffer.start + 1)
        return text

    def _take_container(self, container: ContainerEnd) -> Document:
        if container.fallback and not container.closed and self._is_own_record(container.fallback):
            return self._take(container.fallback)
        return self._take(container.end)

    def _is_own_record(self, line_break: int) -> bool:
        """Whether the next line is no part of this record, which an unindented one's might be."""
        data, start = self._buffer.data, self._buffer.start
        line = data[line_break : self._buffer.end_of_line(line_break + 1)].strip()
        return line.endswith(b"}") or data.find(b"\n ", start, line_break) >= 0

    def _take(self, end: int) -> Document:
        buffer = self._buffer
        if end - buffer.start > buffer.max_size + (buffer.data[end - 1] == ord("\r")):
            raise TooLargeError
        document = parse(buffer.peek(end))
        buffer.skip(end)
        return document

    def _end_of_junk(self, position: int) -> int:
        buffer = self._buffer
        if self._in_lines:
            return buffer.end_of_line(position)
        while not (match := _NEXT_RECORD.search(buffer.data, position)):
            position = len(buffer.data) - 1
            if position - buffer.start > buffer.max_size:
                raise TooLargeError
            if not buffer.read_more():
                return len(buffer.data)
        return match.start()

    def _byte_after(self, position: int) -> bytes:
        buffer = self._buffer
        while (position := _end_of(_SPACE, buffer.data, position)) == len(buffer.data):
            if position - buffer.start > buffer.max_size:
                raise TooLargeError
            if not buffer.read_more():
                break
        return bytes(buffer.data[position : position + 1])


def _looks_logged(raw: bytes) -> bool:
    """Whether broken JSON shows the hand of a terminal, a database or a logger."""
    if b"\x1b[" in raw or re.match(rb"\{\s*\w+(?:: ['\[{]|=)|\{\\[nr\"x]|\{ \[|\[", raw):
        return not re.match(rb"\[\s*[{\[]", raw)
    if b"\n" not in raw.rstrip() and re.search(rb'(?<!\\)\\\\"', raw):
        return True
    if _looks_wrapped(raw):
        return True
    end, still_open = closing(raw)
    return not still_open and raw[end:].lstrip()[:1] not in b',:}]"' and raw[:end].endswith(b"}")


def _looks_wrapped(raw: bytes) -> bool:
    """Whether one of the widest lines goes on in a line that no pretty-printer would write."""
    rows = raw.decode("utf-8", "replace").rstrip().split("\n")
    full = max(max(map(len, rows)) * 0.9, _NARROWEST_WRAP)
    return any(
        len(row) >= full and not _PRETTY_ROW.match(following.encode())
        for row, following in pairwise(rows)
    )


def _end_of(pattern: re.Pattern[bytes], data: bytearray, position: int) -> int:
    match = pattern.match(data, position)
    return match.end() if match else position


def oversized(buffer: Buffer, error: Exception, *, resync: bool = True) -> Document:
    """Report the record at the buffer's start as too large, and move on to the next one."""
    text = buffer.peek(buffer.start + 512)
    if isinstance(error, LineTooLongError) and not text.raw:
        text.raw = error.head
        resync = False
    while resync:
        match = _NEXT_RECORD.search(buffer.data, buffer.start)
        buffer.skip(match.start() if match else max(len(buffer.data) - 1, buffer.start))
        try:
            if not match and not buffer.refill():
                buffer.skip(len(buffer.data))
                break
        except LineTooLongError:
            continue
        resync = not match
    return Document(text, problem=syntax_errors.too_large(buffer.max_size))
