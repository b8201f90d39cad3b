"""Tells by its content what kind of file this is, and reads the documents in it."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import BinaryIO

from ..core.model import CleanLines
from . import defects
from .buffer import Buffer
from .decoding import BrokenArchiveError, Stream, is_binary, open_stream
from .document import Document, parse
from .har import is_har, looks_like_har, read_har
from .http import is_http, read_http
from .lines import Sieve
from .logs import read_log
from .records import RecordReader
from .text import FileText

Found = Document | CleanLines
_NOT_HAR = defects.Defect(
    defects.START,
    'this is no HAR: "log" with "entries" is missing',
    "leave out --input-format",
    of_container=True,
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
        self._sieve: Sieve | None = None
        self._line_reached: Callable[[], int] = lambda: 1
        self.record_kind: str | None = None
        """Set if the file is a record of traffic, which is never repaired: "a HAR", "a log"."""

    def __iter__(self) -> Iterator[Document]:
        return (found for found in self.sifted(None) if isinstance(found, Document))

    def sifted(self, sieve: Sieve | None) -> Iterator[Found]:
        """The documents, except that the lines which the sieve knows come in runs."""
        self._sieve, empty = sieve, True
        try:
            stream = open_stream(self._file, self._before_read)
            self.record_kind = "a gzip file" if stream.gzipped else None
            for document in self._documents(stream):
                empty = False
                if isinstance(document, CleanLines):
                    yield document
                elif is_har(document) and (self._unpack or self._format == "har"):
                    self.record_kind = "a HAR"
                    yield from read_har(document)
                elif self._format == "har" and not document.defect:
                    yield Document(document.text, defect=_NOT_HAR)
                elif document.defect and looks_like_har(document.text.raw):
                    yield document._replace(defect=document.defect._replace(of_container=True))
                else:
                    yield document
        except BrokenArchiveError as error:
            text = FileText(b"", self._line_reached())
            yield Document(text, defect=defects.broken_archive(str(error)))
        else:
            if empty and self.record_kind in (None, "a gzip file"):
                yield Document(FileText(b""), defect=defects.EMPTY)

    def _documents(self, stream: Stream) -> Iterator[Found]:
        if self._format != "log" and is_binary(stream.head):
            return iter([Document(FileText(b""), defect=defects.BINARY)])
        if self._format == "http" or (self._format == "auto" and is_http(stream.head)):
            self.record_kind = "an HTTP record"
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
            if not document.defect:
                return iter([document])
        return self._streamed(chain([head, more], chunks), live=False)

    def _streamed(self, chunks: Iterator[bytes], *, live: bool) -> Iterator[Found]:
        buffer = Buffer(chunks, self._max_size)
        self._line_reached = lambda: buffer.line
        if self._format == "log":
            self.record_kind = "a log"
            yield from read_log(buffer)
        else:
            reader = RecordReader(
                buffer, live=live, by_line=self._format == "jsonl", unpack=self._unpack
            )
            yield from reader.sifted(self._sieve)
        buffer.raise_failure()

    def _whole(
        self, stream: Stream, read: Callable[[bytes], Iterator[Document]]
    ) -> Iterator[Document]:
        content = bytearray()
        for chunk in stream.chunks:
            content += chunk
            if len(content) > self._max_size:
                text = FileText(bytes(content[:512]))
                return iter([Document(text, defect=defects.too_large(self._max_size))])
        return read(bytes(content))


def _one_document(content: bytes) -> Document:
    start = len(content) - len(content.lstrip(b" \t\r\n"))
    line, column = content.count(b"\n", 0, start) + 1, start - content.rfind(b"\n", 0, start)
    return parse(FileText(content[start:], line, column, start))
