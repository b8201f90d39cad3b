"""Undoes gzip and UTF-16, so that the readers see one stream of UTF-8 (or Windows-1252)."""

import codecs
import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

CHUNK_SIZE = 64 * 1024
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
_ESCAPED_1252 = {0xDC00 + byte: character for byte, character in _WINDOWS_1252.items()}


class BrokenArchiveError(Exception):
    """The gzip stream ends early or is damaged."""

    def __init__(self, *, cut_off: bool) -> None:
        self.cut_off = cut_off


class Stream(NamedTuple):
    chunks: Iterator[bytes]
    head: bytes
    """The first chunk, to tell the container by."""
    gzipped: bool


def encoding_of(head: bytes) -> tuple[str, bytes]:
    """The Unicode encoding of a file that starts like this, and its byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding, mark
    # JSON starts with ASCII, so the zero bytes give UTF-16 away without a mark.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le", b""
    if zeros == [True, False, True, False]:
        return "utf-16-be", b""
    return "utf-8", b""


def open_stream(file: BinaryIO, before_read: Callable[[], None] | None = None) -> Stream:
    # read1 returns what a pipe has, where read would wait for a full chunk.
    read = partial(getattr(file, "read1", file.read), CHUNK_SIZE)

    def read_chunks() -> Iterator[bytes]:
        while True:
            if before_read:
                before_read()
            if not (chunk := read()):
                return
            yield chunk

    head, chunks = _peek(read_chunks())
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


def is_binary(head: bytes) -> bool:
    sample = head[:1024]
    if sample.lstrip()[:1] in (b"{", b"[") or b'\n{"' in sample:
        return False
    controls = len(sample) - len(sample.translate(None, bytes([*range(9), *range(14, 27)])))
    return b"\0" in sample or controls * 20 > len(sample)


def storage_codec(raw: bytes) -> str:
    """The codec that, with ``surrogateescape``, gives one character per character of `raw`."""
    try:
        raw.decode()
    except UnicodeDecodeError:
        # In Windows-1252 some pairs happen to be UTF-8. Trust them only beside a real umlaut.
        escaped = raw.decode("utf-8", "surrogateescape")
        if not any(umlaut in escaped for umlaut in "äöüßÄÖÜ"):
            return "latin-1"
    return "utf-8"


def decode(raw: bytes) -> tuple[str, bool]:
    """The text, and whether any of it had to be read as Windows-1252."""
    try:
        return raw.decode(), False
    except UnicodeDecodeError:
        codec = storage_codec(raw)
        table = _ESCAPED_1252 if codec == "utf-8" else _WINDOWS_1252
        return raw.decode(codec, "surrogateescape").translate(table), True
