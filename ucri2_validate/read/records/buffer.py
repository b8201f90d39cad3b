"""A sliding window on a byte stream that holds whole lines and tracks the line and column."""

import re
from collections.abc import Iterator

from ...core.lazy import lazy_pattern
from ..text.encodings import decode
from ..text.text import FileText

CHUNK_SIZE = 64 * 1024
_LONG_LINE_HEAD_SIZE = 512
_CUT_AFTER = 64 * 1024
_STRING_CONTENT = rb'(?:[^"\\]++|\\.)*+'
_UP_TO_AN_OPEN_STRING = lazy_pattern(rb'(?:[^"]*+"%b")*+(?:[^"]*+(?="))?' % _STRING_CONTENT)


class BrokenArchiveError(Exception):
    """The gzip stream ends early or is damaged."""

    def __init__(self, *, cut_off: bool) -> None:
        self.cut_off = cut_off


class LineTooLongError(Exception):
    """The next line is over the size limit. It has been discarded except for its `head`."""

    def __init__(self, head: bytes, columns: int = 0) -> None:
        self.head = head
        self.columns = columns
        """The length in characters of the discarded string, if the rest of the line was kept."""


class Buffer:
    """A window on a stream, in which `data[start:]` has been read but not yet consumed.

    The window grows by whole lines. JSON strings never span lines, so a scanner can stop at the end
    of `data` and resume there.
    """

    def __init__(self, chunks: Iterator[bytes], max_size: int, line: int = 1) -> None:
        self.data = bytearray()
        self.start = 0
        self.line = line
        self.column = 1
        self.max_size = max_size
        self.dropped = 0
        """The number of bytes of the stream that came before `data`."""
        self.allows_partial_lines = False
        """Whether a long line may be read in parts, each of which ends outside a JSON string."""
        self.ended_mid_record = False
        """Whether a reader reached the end of the stream while it still had unconsumed data."""
        self._without_line_feed = 0, 0
        """The indexes between which `end_of_line` last found no line feed."""
        self._chunks = chunks
        self._unfinished = bytearray()
        self._unsearched = 0
        """The number of bytes at the end of `_unfinished` not yet searched for a line break."""
        self._failure: BrokenArchiveError | None = None

    def read_more(self) -> bool:
        """Append at least one line, or return False at the end. Indexes into `data` stay valid."""
        unfinished, cut_after = self._unfinished, min(_CUT_AFTER, self.max_size)
        while not (end := unfinished.rfind(b"\n", max(len(unfinished) - self._unsearched, 0)) + 1):
            is_too_long = len(unfinished) > self.max_size + 1  # One more for a carriage return.
            if self.allows_partial_lines and (is_too_long or len(unfinished) > cut_after):
                outside = _UP_TO_AN_OPEN_STRING.match(unfinished)
                if outside and (end := outside.end()):
                    break
                if is_too_long and unfinished.startswith(b'"'):
                    raise self._drop_string()
                cut_after *= 2
            if is_too_long:
                raise LineTooLongError(self._drop_line())
            chunk = self._next_chunk()
            if not chunk:
                end = len(unfinished)
                break
            unfinished += chunk
            self._unsearched = len(chunk)
        self.data += memoryview(unfinished)[:end]
        del unfinished[:end]
        self.ended_mid_record |= not end and self.start < len(self.data)
        return end > 0

    def look_ahead(self, size: int) -> bytes:
        """Up to `size` unconsumed bytes, with those of a line whose end has not arrived."""
        return self.look_past(self.start, size, may_read=False)

    def look_past(self, index: int, size: int, *, may_read: bool) -> bytes:
        """Up to `size` bytes from an index. Unlike `read_more`, this never drops a long line."""
        unfinished, missing = self._unfinished, index + size - len(self.data)
        while may_read and len(unfinished) < missing and (chunk := self._next_chunk()):
            unfinished += chunk
            self._unsearched = len(unfinished)
        return bytes(self.data[index : index + size] + unfinished[:size])[:size]

    def _next_chunk(self) -> bytes:
        try:
            return next(filter(None, self._chunks), b"")
        except BrokenArchiveError as error:
            self._failure = error  # Deferred, so that the data before the damage is still checked.
            return b""

    def raise_failure(self) -> None:
        """Raise the deferred error if the gzip stream was damaged."""
        if self._failure:
            raise self._failure

    def _drop_line(self) -> bytes:
        """Discard the unfinished line up to its line break, and return its first bytes."""
        head = bytes(self._unfinished[:_LONG_LINE_HEAD_SIZE])
        self.dropped += len(self._unfinished)
        self._unfinished.clear()
        while chunk := self._next_chunk():
            end = chunk.find(b"\n")
            self.dropped += len(chunk) if end < 0 else end
            if end >= 0:
                self._unfinished += chunk[end:]
                self._unsearched = len(self._unfinished)
                break
        return head

    def _drop_string(self) -> LineTooLongError:
        """Discard the oversized string at the start of the unfinished line."""
        unfinished, columns, content = self._unfinished, 0, re.compile(_STRING_CONTENT)
        head, start = bytes(unfinished[:_LONG_LINE_HEAD_SIZE]), 1
        while match := content.match(unfinished, start):
            is_closed = unfinished.startswith(b'"', match.end())
            end = match.end() + is_closed
            # Count characters: the bytes 0x80 to 0xBF only continue a UTF-8 sequence.
            columns += len(unfinished[:end].translate(None, bytes(range(0x80, 0xC0))))
            self.dropped += end
            del unfinished[:end]
            if is_closed or len(unfinished) > 1 or not (chunk := self._next_chunk()):
                break
            unfinished += chunk
            start = 0
        self._unsearched = len(unfinished)
        return LineTooLongError(head, columns)

    def discard_consumed(self) -> None:
        """Remove the consumed bytes from `data`, which invalidates indexes into it."""
        del self.data[: self.start]
        self.dropped += self.start
        self._without_line_feed = 0, 0
        self.start = 0

    def refill(self) -> bool:
        """Discard the consumed bytes and read more. Return False at the end of the stream."""
        self.discard_consumed()
        return self.read_more()

    def require_whole_lines(self) -> None:
        """Go back to reading whole lines, and complete the current one."""
        self.allows_partial_lines = False
        if self.data and not self.data.endswith(b"\n"):
            self.read_more()

    def peek(self, end: int) -> FileText:
        """Return the text up to the index `end` without consuming it."""
        raw = bytes(self.data[self.start : end])
        return FileText(raw, self.line, self.column, self.dropped + self.start)

    def skip(self, end: int) -> None:
        """Consume the data up to the index `end`, and update the line and column."""
        last_break = self.data.rfind(b"\n", self.start, end)
        if last_break >= 0:
            self.line += self.data.count(b"\n", self.start, end)
            self.start, self.column = last_break + 1, 1
        if end > self.start:
            self.column += len(decode(bytes(self.data[self.start : end]))[0])
        self.start = end

    def skip_lines(self, size: int, lines: int) -> None:
        """Like `skip`, for `size` bytes of whole lines that the caller has already counted."""
        self.line += lines
        self.start += size

    def end_of_line(self, position: int) -> int:
        """Return the index of the next line feed, or the end of the data.

        One line may hold thousands of documents, so what has been searched is not searched again.
        """
        first, last = self._without_line_feed
        if not first <= position <= last:
            first = last = position
        end = self.data.find(b"\n", last)
        end = len(self.data) if end < 0 else end
        self._without_line_feed = first, end
        return end
