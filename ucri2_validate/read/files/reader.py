"""Tells by its content what kind of file this is, and reads the documents in it."""

import io
import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, TypeAlias

from ...core import layers
from ..http.exchanges import Exchange
from ..records.buffer import BrokenArchiveError, Buffer, LineTooLongError
from ..records.lines import ParsedLines, one_by_one
from ..records.splitting import Splitter
from ..text import syntax_errors
from ..text.document import Document, LogMembers, parse
from ..text.encodings import is_binary
from ..text.text import FileText
from .sources import ExpectedContent
from .streams import Stream, open_stream, read_chunks

if TYPE_CHECKING:
    from .archives import ZipEntry

Item: TypeAlias = "Document | ParsedLines | Exchange | ZipEntry"
_SMALL_FILE = 1024 * 1024
_FARTHEST_ENTRIES = 16 * 1024 * 1024


class ResumePoint(NamedTuple):
    """What a reader must know in order to start at a line in the middle of a file."""

    is_log: bool
    may_be_log: bool
    line: int = 1
    offset: int = 0
    log_members: LogMembers = frozenset()


class FileReader:
    """Iterates over what a file holds. The readers of captures are imported when one is met."""

    def __init__(
        self,
        file: BinaryIO,
        input_format: str,
        max_size: int,
        expected: ExpectedContent,
        before_read: Callable[[], None] | None = None,
        *,
        unpack: bool = True,
        skims: bool = False,
    ) -> None:
        """Without `unpack`, a list is one document, and so is what looks like a HAR.

        With `skims`, a log's plain lines go past the layers, and an array is split more quickly.
        """
        self._skims = skims
        self._unpack = unpack
        self._file = file
        self._format = input_format
        self._max_size = max_size
        self._expected = expected
        self._before_read = before_read
        self.buffer: Buffer | None = None
        """What the readers take from, once the file is streamed."""
        self.is_live = not file.seekable()
        self._size = math.inf if self.is_live else _size_of(file)
        self.layers: tuple[str, ...] = ()
        """What lies around the whole file."""
        self.if_nothing_is_found: Document | None = None
        """Text that was searched as a log, but rather stands where JSON should."""
        self.start: ResumePoint | None = None
        """Set this if the file's position is a line in the middle of it."""
        self.next_start: ResumePoint | None = None
        """Once all is read: how more lines would be read. None if it has ended inside something."""

    @property
    def is_small(self) -> bool:
        """Whether all that comes of the file may be kept in memory."""
        return self._size <= _SMALL_FILE and layers.GZIP not in self.layers

    @property
    def _is_stdin(self) -> bool:
        """JSON that is piped in is given to us as it is, like a JSON file."""
        return self.is_live or self._file is getattr(sys.stdin, "buffer", None)

    def __iter__(self) -> Iterator[Item]:
        if self.start:
            yield from self._from_the_middle(self.start)
            return
        try:
            stream = open_stream(self._file, self._before_read)
            self.layers += (layers.GZIP,) if stream.gzipped else ()
            yield from self._documents(stream)
        except BrokenArchiveError as error:
            text = FileText(b"", self.buffer.line if self.buffer else 1)
            yield Document(text, problem=syntax_errors.broken_archive(cut_off=error.cut_off))

    def _from_the_middle(self, start: ResumePoint) -> Iterator[Item]:
        chunks = read_chunks(self._file, self._before_read)
        buffer = self.buffer = Buffer(chunks, self._max_size, start.line)
        buffer.dropped = start.offset
        if start.is_log:
            return self._log(buffer)
        return self._json(b"{", buffer, may_be_log=start.may_be_log)

    def _log(self, buffer: Buffer) -> Iterator[Item]:
        from ..logs.reader import read_log

        if (yield from read_log(buffer, skims=self._skims)):
            self.next_start = ResumePoint(is_log=True, may_be_log=True)

    def _documents(self, stream: Stream) -> Iterator[Item]:
        head = stream.head
        if head[:1] != b"{" and (special := self._no_text(stream)):
            return special
        if self._format == "json":
            return self._whole(stream, lambda content: iter([_one_document(content)]))
        if self._format == "auto" and not self.is_live and not stream.gzipped:
            return self._regular_file(stream)
        return self._streamed(head, stream.chunks)

    def _no_text(self, stream: Stream) -> Iterator[Item] | None:
        from ..http.reader import starts_with_http
        from .archives import TOO_MUCH, ZIP_STARTS, read_zip
        from .file_types import unreadable_form

        head = stream.head
        if head.startswith(ZIP_STARTS) and layers.ZIP in self.layers:
            return iter([Document(FileText(b""), problem=TOO_MUCH)])
        if head.startswith(ZIP_STARTS) and (self.is_live or stream.gzipped):
            return self._whole(stream, lambda raw: read_zip(io.BytesIO(raw), self._max_size))
        if head.startswith(ZIP_STARTS):
            return read_zip(self._file, self._max_size)
        if problem := unreadable_form(head):
            return iter([Document(FileText(b""), problem=problem)])
        if self._format in ("auto", "http") and starts_with_http(head):
            self._format = "log"
        elif self._format != "log" and is_binary(head):
            binary = Document(FileText(b""), problem=syntax_errors.BINARY)
            if self._format != "auto" or self._expected == "message":
                return iter([binary])
            self._format, self.if_nothing_is_found = "log", binary
        return None

    def _regular_file(self, stream: Stream) -> Iterator[Item]:
        """Most files are one short message, and parsing it at once spares looking for its end."""
        head, more = next(stream.chunks), next(stream.chunks, b"")
        if not more and len(head) <= self._max_size and head.lstrip().startswith(b"{"):
            document = _one_document(head)
            if not document.problem:
                return iter([document])
        return self._streamed(head, chain([head, more], stream.chunks))

    def _streamed(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[Item]:
        buffer = self.buffer = Buffer(chunks, self._max_size)
        if self._format == "log":
            yield from self._log(buffer)
        else:
            may_be_log = self._format == "http" or (
                self._format == "auto" and self._may_be_log(head)
            )
            yield from self._json(head, buffer, may_be_log=may_be_log)
        buffer.raise_failure()

    def _json(self, head: bytes, buffer: Buffer, *, may_be_log: bool) -> Iterator[Item]:
        splitter = Splitter(
            buffer,
            live=self.is_live,
            by_line=self._format == "jsonl",
            unpack=self._unpack and self._format != "har",
            ends_at_text=may_be_log,
            ends_at_cut=self._expected == "anything" and not self._is_stdin,
            in_lines=self.start is not None,
            guesses_ends=self._skims,
        )
        found: Iterator[Item] = iter(splitter)
        if b'"log"' in head[:80] and self._unpack and self._format != "jsonl":
            found = chain(_streamed_har(head, buffer, splitter), found)
        elif self._unpack and self._format in ("auto", "http"):
            buffer.cuts_lines = re.match(rb"\s*\[\s*\{", head) is not None
        is_empty = not self.start
        for entry in found:
            is_empty = False
            yield from self._asked_for(entry)
        if splitter.met_text:
            first = buffer.peek(buffer.end_of_line(buffer.start))
            yield from self._log(buffer)
            is_one_line = buffer.line - first.line <= 1
            if is_empty and (self._expected == "messages" or (self.is_live and is_one_line)):
                self.if_nothing_is_found = parse(first)
        elif is_empty and not head.strip():
            yield Document(FileText(b""), problem=syntax_errors.EMPTY)
        elif splitter.is_at_rest and not buffer.has_run_dry:
            self.next_start = ResumePoint(is_log=False, may_be_log=may_be_log)

    def _may_be_log(self, head: bytes) -> bool:
        if self._expected != "messages":
            return self._expected == "anything"
        # JSON Lines with a broken record is no log, but a log may have been given such a name.
        texts = [line for line in head.splitlines() if line.strip()[:1] not in b'{}]"']
        is_mostly_text = len(texts) * 2 >= len(head.strip().splitlines())
        return is_mostly_text or any(b"{" in line.lstrip(b"[ ")[1:] for line in texts)

    def _asked_for(self, found: Item) -> Iterator[Item]:
        if self._format != "har" or not isinstance(found, Document | ParsedLines):
            yield found
            return
        from ..http.har import NOT_HAR, is_har

        for document in one_by_one([found]):
            is_other = not document.problem and not is_har(document.value)
            yield Document(document.text, problem=NOT_HAR) if is_other else document

    def _whole(self, stream: Stream, read: Callable[[bytes], Iterator[Item]]) -> Iterator[Item]:
        content = bytearray()
        for chunk in stream.chunks:
            content += chunk
            if len(content) > self._max_size:
                text = FileText(bytes(content[:512]))
                return iter([Document(text, problem=syntax_errors.too_large(self._max_size))])
        return read(bytes(content))


def _size_of(file: BinaryIO) -> int:
    if isinstance(file, io.BytesIO):
        return len(file.getvalue())  # Unlike getbuffer(), this copies nothing.
    try:
        return os.fstat(file.fileno()).st_size
    except (OSError, ValueError):  # A program has put an object of its own in the place of stdin.
        return 0


def _streamed_har(head: bytes, buffer: Buffer, splitter: Splitter) -> Iterator[Item]:
    """Entry by entry. It takes nothing from the buffer unless this is a HAR."""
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
    buffer.stop_cutting()


def _move_to_entries(buffer: Buffer) -> bool:
    buffer.cuts_lines, searched = True, 0
    entries = re.compile(rb'"entries"\s*:\s*(?=\[)')
    with suppress(LineTooLongError):
        while len(buffer.data) < _FARTHEST_ENTRIES and buffer.read_more():
            if found := entries.search(buffer.data, searched):
                if parse(FileText(bytes(buffer.data[: found.end()]) + b"[]}}")).problem:
                    break
                buffer.skip(found.end())
                return True
            searched = max(len(buffer.data) - 100, 0)
        buffer.stop_cutting()
    buffer.cuts_lines = False
    return False


def _one_document(content: bytes) -> Document:
    start = len(content) - len(content.lstrip(b" \t\r\n"))
    line, column = content.count(b"\n", 0, start) + 1, start - content.rfind(b"\n", 0, start)
    return parse(FileText(content[start:], line, column, start))
