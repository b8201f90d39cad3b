"""Unpacks gzip and zlib and transcodes UTF-16, so that readers see UTF-8 (or Windows-1252)."""

import codecs
import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

from ..records.buffer import CHUNK_SIZE, BrokenArchiveError
from ..text.encodings import encoding_of, is_binary
from ..text.unpacking import is_compressed


class Stream(NamedTuple):
    """A file's content in chunks, after decompression and transcoding."""

    chunks: Iterator[bytes]
    head: bytes
    """The first chunk, for detecting the format. `chunks` yields it too."""
    gzipped: bool
    """Whether the file is compressed, with gzip's header or with that of zlib."""


def read_chunks(file: BinaryIO, before_read: Callable[[], None] | None) -> Iterator[bytes]:
    # read1 returns what a pipe has available, whereas read would wait for a full chunk.
    read = partial(getattr(file, "read1", file.read), CHUNK_SIZE)
    while True:
        if before_read:
            before_read()
        if not (chunk := read()):
            return
        yield chunk


def open_stream(file: BinaryIO, before_read: Callable[[], None] | None = None) -> Stream:
    """Detect a file's compression and encoding, and return its decoded stream.

    `before_read` is called before each read from the file.
    """
    head, chunks = _split_head(read_chunks(file, before_read))
    gzipped = is_packed_file(head)
    if gzipped:
        unpack = _gunzip if head.startswith(b"\x1f\x8b") else _inflate
        head, chunks = _split_head(unpack(chain([head], chunks)))
    encoding, bom = encoding_of(head)
    chunks = chain([head[len(bom) :]], chunks)
    head, chunks = _split_head(chunks if encoding == "utf-8" else _transcode(chunks, encoding))
    return Stream(chain([head], chunks), head, gzipped)


def is_packed_file(head: bytes) -> bool:
    """Whether a file starts like gzip or zlib. One of zlib's headers could also begin a text."""
    return is_compressed(head) or (head.startswith(b"x^") and is_binary(head))


def _split_head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 80 or head.endswith(b"}\n"):
            break
    return head, chunks


class _ChunkFile(io.RawIOBase):
    """A file object over an iterator of chunks, as the gzip module needs one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._chunk = chunks, io.BytesIO()

    def read(self, size: int = -1, /) -> bytes:
        data = self._chunk.read(size)
        while len(data) < min(size, 8) and (chunk := next(self._chunks, b"")):
            # gzip expects each short header field from a single read, so continue into the next
            # chunk.
            self._chunk = io.BytesIO(chunk)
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


def _inflate(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Decompress zlib, in which mitmproxy packs a .zhar. Further streams may follow the first."""
    import zlib

    stream = zlib.decompressobj()
    try:
        for chunk in chunks:
            packed = chunk
            while packed:
                stream = zlib.decompressobj() if stream.eof else stream
                if plain := stream.decompress(packed, CHUNK_SIZE):
                    yield plain
                packed = stream.unused_data if stream.eof else stream.unconsumed_tail
        if plain := stream.flush():
            yield plain
    except zlib.error:
        raise BrokenArchiveError(cut_off=False) from None
    if not stream.eof:
        raise BrokenArchiveError(cut_off=True)


def _transcode(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
