"""Splits a stream into JSON documents: a single one, JSON Lines, concatenated, or in an array.

A malformed record ends where the next one seems to begin, so that the rest is still checked.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise

from ...core.lazy import lazy_pattern
from ..text import syntax_errors
from ..text.document import Document, parse, strict_value
from ..text.text import FileText
from .buffer import CHUNK_SIZE, Buffer, LineTooLongError
from .extent import ContainerEnd, TooLargeError, find_container_end, match_brackets
from .fragments import MAX_FRAGMENT_SIZE, PRETTY_ROW, is_fragment, starts_with_fragment
from .lines import ParsedLines, read_object_lines

_SPACE = lazy_pattern(rb"[ \t\r\n]*+")
_NEXT_RECORD = lazy_pattern(rb"\n(?=(?:\xef\xbb\xbf)?\{)")
_SCALAR_ENTRY = lazy_pattern(rb'(?:"(?:[^"\\\n]++|\\.)*+"|[^,\]\n])*+')
_FIRST_NAME = lazy_pattern(rb'\{\s*+"\w++"')
_MAX_GUESSED_SIZE = 32 * 1024
_OPENERS = b"{["
_STARTS_LIKE_JSON = lazy_pattern(
    rb'\{(?!%|\{(?!\s*+["{]))|\[\s*+(?:[{\[\]"]|$|[-0-9.,\s]++\]\s*+\Z)|"(?:[^"\\\n]++|\\.)*+"\s*+\Z'
    rb"|(?:null|true|false)\s*+\Z"
)
_FENCE = lazy_pattern(rb"```.*+\n(?:(?!```).*+\n)*+```")
_MIN_WRAP_WIDTH = 30
_CLOSING_LINE = lazy_pattern(rb"\s*+[\]}]++,?[ \t\r]*+(?:\n|\Z)")
_MAX_LEFT_OVER_SIZE = 256


class Splitter:
    """Iterates over the JSON records in a buffer, and recovers after a malformed one."""

    def __init__(
        self,
        buffer: Buffer,
        *,
        live: bool = False,
        by_line: bool = False,
        unpack: bool = True,
        ends_at_text: bool = False,
        ends_at_cut: bool = False,
        ends_at_fragment: bool = False,
        in_lines: bool = False,
        guesses_ends: bool = False,
    ) -> None:
        """Set up the splitter.

        `live` says that the input is a pipe. `by_line` makes every line one record, while
        `in_lines` only says that the previous record was one line. `unpack` makes each entry of an
        array of objects a record.

        With `ends_at_text`, iteration stops before the first record that looks like log text. With
        `ends_at_cut`, a truncated record counts as log text too, and with `ends_at_fragment` so
        does a piece of JSON. `guesses_ends` splits an array faster, into the same entries.
        """
        self._unpack = unpack
        self._guesses_ends = guesses_ends
        self._buffer = buffer
        self._live = live
        self._by_line = by_line
        self._ends_at_text = ends_at_text
        self._ends_at_cut = ends_at_cut
        self._ends_at_fragment = ends_at_fragment
        self._has_records = in_lines
        self._in_lines = by_line or in_lines
        """Whether the last document had a line to itself, as in JSON Lines."""
        self.stopped_at_text = False
        """Whether iteration has stopped at log text, which is still in the buffer."""
        self.is_at_rest = False
        """Whether the last record was an object on its own line, so the file may be cut here."""

    def __iter__(self) -> Iterator[Document | ParsedLines]:
        buffer = self._buffer
        while not self.stopped_at_text:
            try:
                if self._next_byte() is None:
                    return
                if buffer.column == 1 and not buffer.allows_partial_lines:
                    for batch in read_object_lines(buffer):
                        self._in_lines = self.is_at_rest = self._has_records = True
                        yield batch
                if self._next_byte() is not None:
                    self.is_at_rest = False
                    yield from self._read_record()
                    self._has_records = True
            except (TooLargeError, LineTooLongError) as error:
                buffer.allows_partial_lines = self.is_at_rest = False
                yield skip_oversized(buffer, error)

    def _next_byte(self) -> int | None:
        """Skip white space and return the next byte, or None at the end of the stream."""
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

    def _read_record(self) -> Iterator[Document]:
        buffer = self._buffer
        saved_position = buffer.start, buffer.line, buffer.column
        may_be_text = self._ends_at_text and not self._is_at_fragment()
        if may_be_text and not _STARTS_LIKE_JSON.match(buffer.data, buffer.start):
            self.stopped_at_text = True
            return
        if self._by_line:
            document = self._take(buffer.end_of_line(buffer.start))
        elif buffer.data[buffer.start] not in _OPENERS:
            document = self._take(self._end_of_fence() or self._end_of_junk(buffer.start))
        elif self._unpack and self._is_at_list_of_objects():
            yield from self.entries()
            buffer.require_whole_lines()
            return
        else:
            document = self._read_container()
        if may_be_text and document.problem and self._is_log_text(document):
            (buffer.start, buffer.line, buffer.column), self.stopped_at_text = saved_position, True
        else:
            yield document

    def _is_at_fragment(self) -> bool:
        buffer = self._buffer
        if self._ends_at_fragment or buffer.data[buffer.start] in _OPENERS:
            return False
        text = buffer.look_ahead(MAX_FRAGMENT_SIZE)
        return is_fragment(text) if self._has_records else starts_with_fragment(text)

    def _is_log_text(self, broken: Document) -> bool:
        """Whether a malformed record should be handed to the log reader instead of reported."""
        is_cut = match_brackets(broken.text.raw)[1] > 0
        if self._ends_at_cut and is_cut:
            return True
        return not syntax_errors.is_stray_line(broken.problem) and _looks_logged(broken.text.raw)

    def _is_at_list_of_objects(self) -> bool:
        buffer = self._buffer
        return buffer.data[buffer.start] == ord("[") and self._byte_after(buffer.start + 1) == b"{"

    def _read_container(self) -> Document:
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
        # An indented closing bracket that is followed by more JSON has closed the document too
        # early.
        if spans_lines and data[end - 2] in b" \t":
            return self._byte_after(end) in (b"}", b"]", b",", b'"')
        # In a log, a line of closing brackets may be anybody's.
        return spans_lines and not self._ends_at_fragment and self._has_left_over_bracket(end)

    def _has_left_over_bracket(self, end: int) -> bool:
        """Whether the next line holds only closing brackets, so that there is one too many."""
        # A message that looks complete is not held back until a pipe delivers more.
        following = self._buffer.look_past(end, _MAX_LEFT_OVER_SIZE, may_read=not self._live)
        return _CLOSING_LINE.match(following) is not None

    def entries(self) -> Iterator[Document]:
        """Yield the entries of the array at the buffer's start.

        Of the syntax errors between the entries, only the first is reported.
        """
        buffer = self._buffer
        last_comma = None
        after_entry = has_reported = False
        opener = self._take_byte()
        while (byte := self._next_byte()) not in (None, ord("]")):
            if buffer.start > CHUNK_SIZE:
                buffer.discard_consumed()
            if byte == ord(",") and after_entry:
                last_comma, after_entry = self._take_byte(), False
                continue
            if after_entry and not has_reported:
                has_reported = True
                yield Document(buffer.peek(buffer.start + 1), problem=syntax_errors.MISSING_COMMA)
            document = self._read_entry()
            has_reported |= document.problem is not None
            last_comma, after_entry = None, True
            yield document
        if byte is not None:
            self._take_byte()
        if not has_reported and (byte is None or last_comma):
            problem = syntax_errors.CUT_OFF if byte is None else syntax_errors.TRAILING_COMMA
            yield Document(last_comma or opener, problem=problem)

    def _read_entry(self) -> Document:
        buffer = self._buffer
        if buffer.data[buffer.start] not in _OPENERS:
            end = _end_of(_SCALAR_ENTRY, buffer.data, buffer.start)
            return self._take(max(end, buffer.start + 1))
        if self._guesses_ends and (document := self._read_entry_by_guess()):
            return document
        try:
            return self._take_container(find_container_end(buffer))
        except (TooLargeError, LineTooLongError) as error:
            text = buffer.peek(buffer.start + 512)
            self.leave_containers(0, error.columns if isinstance(error, LineTooLongError) else 0)
            return Document(text, problem=syntax_errors.too_large(buffer.max_size))

    def _read_entry_by_guess(self) -> Document | None:
        """Read an entry by guessing that it ends before the next object with the same first name.

        The guess is right if the text up to there parses. That costs far less than counting the
        brackets, and the entry has to be parsed anyway.
        """
        buffer = self._buffer
        data, start = buffer.data, buffer.start
        if not (head := _FIRST_NAME.match(data, start)):
            return None
        following = data.find(head[0], head.end(), start + min(_MAX_GUESSED_SIZE, buffer.max_size))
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
        """Discard input until all brackets are closed, with `depth` already open.

        Return False if the stream ends first.
        """
        buffer = self._buffer
        while True:
            end, depth = match_brackets(buffer.data, buffer.start, depth)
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

    def _take_byte(self) -> FileText:
        text = self._buffer.peek(self._buffer.start + 1)
        self._buffer.skip(self._buffer.start + 1)
        return text

    def _take_container(self, container: ContainerEnd) -> Document:
        if (
            container.fallback
            and not container.closed
            and self._starts_new_record(container.fallback)
        ):
            return self._take(container.fallback)
        return self._take(container.end)

    def _starts_new_record(self, line_break: int) -> bool:
        """Whether the line after `line_break` starts a new record.

        In a record without indentation, that line might instead be a nested object.
        """
        data, start = self._buffer.data, self._buffer.start
        line = data[line_break : self._buffer.end_of_line(line_break + 1)].strip()
        return line.endswith(b"}") or data.find(b"\n ", start, line_break) >= 0

    def _take(self, end: int) -> Document:
        """Consume and parse the data up to the index `end`."""
        buffer = self._buffer
        if end - buffer.start > buffer.max_size + (buffer.data[end - 1] == ord("\r")):
            raise TooLargeError
        document = parse(buffer.peek(end))
        buffer.skip(end)
        return document

    def _end_of_fence(self) -> int | None:
        """Where a Markdown fence ends that opens here. With its content, it is one record."""
        fence = _FENCE.match(self._buffer.data, self._buffer.start)
        return fence.end() if fence else None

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
    """Whether malformed JSON looks like the output of a terminal, a database or a logger."""
    if b"\x1b[" in raw or re.match(rb"\{\s*\w+(?:: ['\[{]|=)|\{\\[nr\"x]|\{ \[|\[", raw):
        return not re.match(rb"\[\s*[{\[]", raw)
    if b"\n" not in raw.rstrip() and re.search(rb'(?<!\\)\\\\"', raw):
        return True
    end, still_open = match_brackets(raw)
    is_followed_by_a_piece = not still_open and is_fragment(raw, end)
    # Where a wrap has broken a string, the brackets are miscounted and the piece is none.
    if _looks_wrapped(raw) and (not is_followed_by_a_piece or parse(FileText(raw[:end])).problem):
        return True
    if is_followed_by_a_piece:
        return False
    return not still_open and raw[:end].endswith(b"}") and raw[end:].lstrip()[:1] not in b'"'


def _looks_wrapped(raw: bytes) -> bool:
    """Whether one of the widest lines is followed by a line that no pretty-printer would write."""
    rows = raw.decode("utf-8", "replace").rstrip().split("\n")
    full_width = max(max(map(len, rows)) * 0.9, _MIN_WRAP_WIDTH)
    return any(
        len(row) >= full_width and not PRETTY_ROW.match(following.encode())
        for row, following in pairwise(rows)
    )


def _end_of(pattern: re.Pattern[bytes], data: bytearray, position: int) -> int:
    match = pattern.match(data, position)
    return match.end() if match else position


def skip_oversized(buffer: Buffer, error: Exception, *, resync: bool = True) -> Document:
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
