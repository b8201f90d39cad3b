"""Detects a file's format from its content, and reads the documents and exchanges in it."""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, TypeAlias

from ...core import layers
from ..records.buffer import BrokenArchiveError, Buffer, LineTooLongError
from ..records.lines import ParsedLines, as_documents
from ..text import syntax_errors
from ..text.document import Document, LogMembers, parse
from ..text.encodings import is_binary
from ..text.text import FileText
from .sources import STDIN, Source
from .streams import Stream, open_stream, read_chunks

if TYPE_CHECKING:
    from ..http.exchanges import Exchange
    from ..records.splitting import Splitter
    from .zip_entry import ZipEntry

Item: TypeAlias = "Document | ParsedLines | Exchange | ZipEntry"
_SMALL_FILE_SIZE = 1024 * 1024
_MAX_HAR_ENTRIES_OFFSET = 16 * 1024 * 1024


class ResumePoint(NamedTuple):
    """What a reader must know in order to start at a line in the middle of a file."""

    is_log: bool
    may_be_log: bool
    line: int = 1
    offset: int = 0
    log_members: LogMembers = frozenset()


class FileReader:
    """Iterates over the documents, HTTP exchanges and zip entries of one file.

    The readers for logs, HTTP text, HAR and zip are imported only when they are needed.
    """

    def __init__(
        self,
        file: BinaryIO,
        input_format: str,
        max_size: int,
        source: Source,
        before_read: Callable[[], None] | None = None,
        *,
        unpack: bool = True,
        skims: bool = False,
    ) -> None:
        """Set up the reader.

        Without `unpack`, an array is read as one document, and so is a HAR. `skims` enables two
        shortcuts: a log's plain lines bypass the layers, and an array is split faster.
        """
        self._skims = skims
        self._unpack = unpack
        self._file = file
        self._format = input_format
        self._max_size = max_size
        self._source, self._expected = source, source.expected
        self._before_read = before_read
        self.buffer: Buffer | None = None
        """The buffer that the readers consume, once the file is being streamed."""
        self.is_live = not file.seekable()
        """Whether the input is a pipe or a terminal, whose next bytes may not exist yet."""
        self._size = math.inf if self.is_live else _size_of(file)
        self.layers: tuple[str, ...] = ()
        """The containers around the whole file, such as gzip."""
        self.fallback_document: Document | None = None
        """The document to report if JSON was expected and reading a log instead finds nothing."""
        self.start: ResumePoint | None = None
        """Set this before iterating if the file is positioned at a line in its middle."""
        self.next_start: ResumePoint | None = None
        """After iterating: how to read further lines. None if the file may not be cut here."""

    @property
    def is_small(self) -> bool:
        """Whether the file is small enough for all its results to be kept in memory."""
        return self._size <= _SMALL_FILE_SIZE and layers.GZIP not in self.layers

    @property
    def _is_stdin(self) -> bool:
        """Whether the input is piped in without a name. Such JSON is treated like a JSON file."""
        return self._source.name == STDIN or (self.is_live and not self._source.is_stdin)

    def __iter__(self) -> Iterator[Item]:
        if self.start:
            yield from self._resume(self.start)
            return
        try:
            stream = open_stream(self._file, self._before_read)
            self.layers += (layers.GZIP,) if stream.gzipped else ()
            yield from self._read_stream(stream)
        except BrokenArchiveError as error:
            text = FileText(b"", self.buffer.line if self.buffer else 1)
            yield Document(text, problem=syntax_errors.broken_archive(cut_off=error.cut_off))

    def _resume(self, start: ResumePoint) -> Iterator[Item]:
        chunks = read_chunks(self._file, self._before_read)
        buffer = self.buffer = Buffer(chunks, self._max_size, start.line)
        buffer.dropped = start.offset
        if start.is_log:
            return self._read_log(buffer)
        return self._read_json(b"{", buffer, may_be_log=start.may_be_log)

    def _read_log(self, buffer: Buffer) -> Iterator[Item]:
        from ..logs.reader import read_log

        if (yield from read_log(buffer, skims=self._skims)):
            self.next_start = ResumePoint(is_log=True, may_be_log=True)

    def _read_stream(self, stream: Stream) -> Iterator[Item]:
        head = stream.head
        if head[:1] != b"{" and (special := self._read_non_text(stream)):
            return special
        if self._format == "json":
            return self._read_whole(stream, lambda content: iter([_one_document(content)]))
        if self._format == "auto" and not self.is_live and not stream.gzipped:
            return self._read_regular_file(stream)
        return self._read_buffered(head, stream.chunks)

    def _read_non_text(self, stream: Stream) -> Iterator[Item] | None:
        """Handle a zip, an unsupported file type or binary data. Return None to read on as text.

        HTTP text, and binary data that may contain text, switch the format to "log".
        """
        from ..http.reader import starts_with_http
        from .archives import OVER_ZIP_LIMITS, ZIP_STARTS, read_zip
        from .file_types import unsupported_file_problem

        head = stream.head
        if head.startswith(ZIP_STARTS) and layers.ZIP in self.layers:
            return iter([Document(FileText(b""), problem=OVER_ZIP_LIMITS)])
        if head.startswith(ZIP_STARTS) and (self.is_live or stream.gzipped):
            return self._read_whole(stream, lambda raw: read_zip(io.BytesIO(raw), self._max_size))
        if head.startswith(ZIP_STARTS):
            return read_zip(self._file, self._max_size)
        if problem := unsupported_file_problem(head):
            return iter([Document(FileText(b""), problem=problem)])
        if self._format in ("auto", "http") and starts_with_http(head):
            self._format = "log"
        elif self._format != "log" and is_binary(head) and not _is_padded_json(head):
            binary = Document(FileText(b""), problem=syntax_errors.BINARY)
            if self._format != "auto" or self._expected == "message":
                return iter([binary])
            self._format, self.fallback_document = "log", binary
        return None

    def _read_regular_file(self, stream: Stream) -> Iterator[Item]:
        """Try to parse the file in one piece, and stream it if that fails.

        Most files are one short message, and parsing at once avoids scanning for the message's end.
        """
        head, more = next(stream.chunks), next(stream.chunks, b"")
        if not more and len(head) <= self._max_size and head.lstrip().startswith(b"{"):
            document = _one_document(head)
            if not document.problem:
                return iter([document])
        return self._read_buffered(head, chain([head, more], stream.chunks))

    def _read_buffered(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[Item]:
        buffer = self.buffer = Buffer(chunks, self._max_size)
        if self._format == "log":
            yield from self._read_log(buffer)
        else:
            may_be_log = self._format == "http" or (
                self._format == "auto" and self._may_be_log(head)
            )
            yield from self._read_json(head, buffer, may_be_log=may_be_log)
        buffer.raise_failure()

    def _read_json(self, head: bytes, buffer: Buffer, *, may_be_log: bool) -> Iterator[Item]:
        from ..records.splitting import Splitter

        splitter = Splitter(
            buffer,
            live=self.is_live,
            by_line=self._format == "jsonl",
            unpack=self._unpack and self._format != "har",
            ends_at_text=may_be_log,
            ends_at_cut=self._expected == "anything" and not self._is_stdin,
            ends_at_fragment=self._source.is_named_as_log,
            in_lines=self.start is not None,
            guesses_ends=self._skims,
        )
        items: Iterator[Item] = iter(splitter)
        if b'"log"' in head[:80] and self._unpack and self._format != "jsonl":
            items = chain(_stream_har(head, buffer, splitter), items)
        elif self._unpack and self._format in ("auto", "http"):
            buffer.allows_partial_lines = re.match(rb"\s*\[\s*\{", head) is not None
        is_empty = not self.start
        for entry in items:
            is_empty = False
            yield from self._enforce_har_format(entry)
        if splitter.stopped_at_text:
            first = buffer.peek(buffer.end_of_line(buffer.start))
            yield from self._read_log(buffer)
            is_one_line = buffer.line - first.line <= 1
            if is_empty and (self._expected == "messages" or (self.is_live and is_one_line)):
                self.fallback_document = parse(first)
        elif is_empty and not head.strip():
            yield Document(FileText(b""), problem=syntax_errors.EMPTY)
        elif splitter.is_at_rest and not buffer.ended_mid_record:
            self.next_start = ResumePoint(is_log=False, may_be_log=may_be_log)

    def _may_be_log(self, head: bytes) -> bool:
        if self._expected != "messages":
            return self._expected == "anything"
        # A malformed record does not make JSON Lines a log, but a log may be named like JSON Lines.
        text_lines = [line for line in head.splitlines() if line.strip()[:1] not in b'{}]"']
        is_mostly_text = len(text_lines) * 2 >= len(head.strip().splitlines())
        return is_mostly_text or any(b"{" in line.lstrip(b"[ ")[1:] for line in text_lines)

    def _enforce_har_format(self, item: Item) -> Iterator[Item]:
        """Yield the item, or a problem in its place if a HAR was requested and this is not one."""
        if self._format != "har" or not isinstance(item, Document | ParsedLines):
            yield item
            return
        from ..http.har import NOT_HAR
        from .file_types import is_har

        for document in as_documents([item]):
            is_other = not document.problem and not is_har(document.value)
            yield Document(document.text, problem=NOT_HAR) if is_other else document

    def _read_whole(
        self, stream: Stream, read: Callable[[bytes], Iterator[Item]]
    ) -> Iterator[Item]:
        """Pass the whole stream to `read`, unless it is over the size limit."""
        content = bytearray()
        for chunk in stream.chunks:
            content += chunk
            if len(content) > self._max_size:
                text = FileText(bytes(content[:512]))
                return iter([Document(text, problem=syntax_errors.too_large(self._max_size))])
        return read(bytes(content))


def _is_padded_json(head: bytes) -> bool:
    return re.match(rb'\0++\s*+\{\s*+"', head) is not None


def _size_of(file: BinaryIO) -> int:
    if isinstance(file, io.BytesIO):
        return len(file.getvalue())  # Unlike getbuffer(), this copies nothing.
    try:
        return os.fstat(file.fileno()).st_size
    except (OSError, ValueError):  # A program has replaced stdin with an object of its own.
        return 0


def _stream_har(head: bytes, buffer: Buffer, splitter: Splitter) -> Iterator[Item]:
    """Read a HAR entry by entry. Nothing is consumed from the buffer unless this is a HAR."""
    from ..http.har import read_entry, starts_like_har

    if not starts_like_har(head) or not _move_to_entries(buffer):
        return
    is_damaged = False
    for entry in splitter.entries():
        if not (problem := entry.problem):
            yield from read_entry(entry, buffer.max_size)
        elif problem.kind == "limit":
            yield entry
        else:
            is_damaged = True
            yield entry._replace(problem=problem._replace(kind="capture"))
    if not splitter.leave_containers(2) and not is_damaged:
        cut_off = syntax_errors.CUT_OFF._replace(offsets=syntax_errors.NOWHERE, kind="capture")
        yield Document(buffer.peek(buffer.start), problem=cut_off)
    buffer.require_whole_lines()


def _move_to_entries(buffer: Buffer) -> bool:
    """Advance the buffer to a HAR's array of entries. Return False if there is none."""
    buffer.allows_partial_lines, searched = True, 0
    entries = re.compile(rb'"entries"\s*:\s*(?=\[)')
    with suppress(LineTooLongError):
        while len(buffer.data) < _MAX_HAR_ENTRIES_OFFSET and buffer.read_more():
            if match := entries.search(buffer.data, searched):
                if parse(FileText(bytes(buffer.data[: match.end()]) + b"[]}}")).problem:
                    break
                buffer.skip(match.end())
                return True
            searched = max(len(buffer.data) - 100, 0)
        buffer.require_whole_lines()
    buffer.allows_partial_lines = False
    return False


def _one_document(content: bytes) -> Document:
    """Parse a whole file as one document that starts after the leading white space."""
    start = len(content) - len(content.lstrip(b" \t\r\n"))
    line, column = content.count(b"\n", 0, start) + 1, start - content.rfind(b"\n", 0, start)
    return parse(FileText(content[start:], line, column, start))
