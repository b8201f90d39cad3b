"""Undoes gzip and UTF-16, so that the readers see one stream of UTF-8 (or Windows-1252)."""

import codecs
import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

from ..records.buffer import CHUNK_SIZE, BrokenArchiveError
from ..text.encodings import encoding_of


class Stream(NamedTuple):
    chunks: Iterator[bytes]
    head: bytes
    """The first chunk, to tell the container by."""
    gzipped: bool


def read_chunks(file: BinaryIO, before_read: Callable[[], None] | None) -> Iterator[bytes]:
    # read1 returns what a pipe has, where read would wait for a full chunk.
    read = partial(getattr(file, "read1", file.read), CHUNK_SIZE)
    while True:
        if before_read:
            before_read()
        if not (chunk := read()):
            return
        yield chunk


def open_stream(file: BinaryIO, before_read: Callable[[], None] | None = None) -> Stream:
    head, chunks = _peek(read_chunks(file, before_read))
    gzipped = head.startswith(b"\x1f\x8b")
    if gzipped:
        head, chunks = _peek(_gunzip(chain([head], chunks)))
    encoding, mark = encoding_of(head)
    chunks = chain([head[len(mark) :]], chunks)
    head, chunks = _peek(chunks if encoding == "utf-8" else _transcode(chunks, encoding))
    return Stream(chain([head], chunks), head, gzipped)


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 80 or head.endswith(b"}\n"):
            break
    return head, chunks


class _ChunkFile(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._chunk = chunks, io.BytesIO()

    def read(self, size: int = -1, /) -> bytes:
        data = self._chunk.read(size)
        while len(data) < min(size, 8) and (chunk := next(self._chunks, b"")):
            self._chunk = io.BytesIO(chunk)  # gzip reads its short header fields in one go.
            data += self._chunk.read(size - len(data))
        return data


def _gunzip(chunks: Iterator[bytes]) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=_ChunkFile(chunks), mode="rb") as archive:
            while chunk := archive.read1(CHUNK_SIZE):
                yield chunk
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise BrokenArchiveError(cut_off=isinstance(error, EOFError)) from None


def _transcode(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
