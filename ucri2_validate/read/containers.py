"""Tells by its content what kind of file this is, and reads the documents in it."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import BinaryIO

from ..core.sentences import say
from . import problems
from .buffer import Buffer
from .decoding import BrokenArchiveError, Stream, is_binary, open_stream
from .document import Document, parse
from .har import is_har, looks_like_har, read_har
from .http import is_http, read_http
from .lines import Lines, one_by_one
from .logs import read_log
from .splitting import Splitter
from .text import FileText

Found = Document | Lines
_NOT_HAR = problems.ReadProblem(
    say('this is no HAR: "log" with "entries" is missing'),
    say("leave out --input-format"),
    kind="capture",
)


class Container:
    """Iterates over a file's documents."""

    def __init__(
        self,
        file: BinaryIO,
        input_format: str,
        max_size: int,
        before_read: Callable[[], None] | None = None,
        *,
        unpack: bool = True,
    ) -> None:
        """Without `unpack`, a list is one document, and so is what looks like a HAR."""
        self._unpack = unpack
        self._file = file
        self._format = input_format
        self._max_size = max_size
        self._before_read = before_read
        self._line_reached: Callable[[], int] = lambda: 1
        self.capture_kind: str | None = None
        """Set if the file is a record of traffic: "har", "http", "log" or "gzip"."""

    def __iter__(self) -> Iterator[Found]:
        empty = True
        try:
            stream = open_stream(self._file, self._before_read)
            self.capture_kind = "gzip" if stream.gzipped else None
            for found in self._documents(stream):
                empty = False
                if isinstance(found, Lines) and not any("log" in value for value in found.values):
                    yield found
                else:
                    for document in one_by_one([found]):
                        yield from self._unpacked(document)
        except BrokenArchiveError as error:
            text = FileText(b"", self._line_reached())
            yield Document(text, problem=problems.broken_archive(cut_off=error.cut_off))
        else:
            if empty and self.capture_kind in (None, "gzip"):
                yield Document(FileText(b""), problem=problems.EMPTY)

    def _unpacked(self, document: Document) -> Iterator[Document]:
        if is_har(document) and (self._unpack or self._format == "har"):
            self.capture_kind = "har"
            yield from read_har(document)
        elif self._format == "har" and not document.problem:
            yield Document(document.text, problem=_NOT_HAR)
        elif document.problem and looks_like_har(document.text.raw):
            kind = document.problem.kind
            yield document._replace(
                problem=document.problem._replace(kind="limit" if kind == "limit" else "capture")
            )
        else:
            yield document

    def _documents(self, stream: Stream) -> Iterator[Found]:
        if self._format != "log" and is_binary(stream.head):
            return iter([Document(FileText(b""), problem=problems.BINARY)])
        if self._format == "http" or (self._format == "auto" and is_http(stream.head)):
            self.capture_kind = "http"
            return self._whole(stream, lambda content: read_http(content, self._max_size))
        if self._format in ("json", "har"):
            return self._whole(stream, lambda content: iter([_one_document(content)]))
        live = not self._file.seekable()
        if self._format == "auto" and not live and not stream.gzipped:
            return self._regular_file(stream.chunks)
        return self._streamed(stream.chunks, live=live)

    def _regular_file(self, chunks: Iterator[bytes]) -> Iterator[Found]:
        """Most files are one short message, and parsing it at once spares looking for its end."""
        head, more = next(chunks), next(chunks, b"")
        if not more and len(head) <= self._max_size and head.lstrip().startswith(b"{"):
            document = _one_document(head)
            if not document.problem:
                return iter([document])
        return self._streamed(chain([head, more], chunks), live=False)

    def _streamed(self, chunks: Iterator[bytes], *, live: bool) -> Iterator[Found]:
        buffer = Buffer(chunks, self._max_size)
        self._line_reached = lambda: buffer.line
        if self._format == "log":
            self.capture_kind = "log"
            yield from read_log(buffer)
        else:
            reader = Splitter(
                buffer, live=live, by_line=self._format == "jsonl", unpack=self._unpack
            )
            yield from reader
        buffer.raise_failure()

    def _whole(
        self, stream: Stream, read: Callable[[bytes], Iterator[Document]]
    ) -> Iterator[Document]:
        content = bytearray()
        for chunk in stream.chunks:
            content += chunk
            if len(content) > self._max_size:
                text = FileText(bytes(content[:512]))
                return iter([Document(text, problem=problems.too_large(self._max_size))])
        return read(bytes(content))


def _one_document(content: bytes) -> Document:
    start = len(content) - len(content.lstrip(b" \t\r\n"))
    line, column = content.count(b"\n", 0, start) + 1, start - content.rfind(b"\n", 0, start)
    return parse(FileText(content[start:], line, column, start))
