"""Best-effort decodings of text in which no message was found.

The results are only searched for member names, and are never checked as messages.
"""

import binascii
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

_MAX_NESTING = 3
_MAX_STREAMS = 1000
_MAX_UNPACKED_BYTES = 4 * 1024 * 1024
_INFLATE_STEP = 256
_PERCENT = re.compile(rb"%(?:25)*+([0-9A-Fa-f]{2})")
_ESCAPED_BREAK = re.compile(rb"\\++(?:[nr]|x0[AaDd])")
_JWT = re.compile(rb"eyJ[\w-]{8,200}+\.[\w-]*+\.[\w-]*+")
# The header of a gzip stream or of a deflated zip entry. The two groups are the lengths of the
# entry's name and extra field.
_STREAM_HEADER = re.compile(
    rb"(?s)\x1f\x8b\x08(?:\0.{6}|\x08.{6}[^\0]{0,255}+\0)|PK\x03\x04.{4}\x08\0.{16}(..)(..)"
)


class _RunFinder:
    """Finds long runs of bytes from one character class, much faster than a regular expression."""

    def __init__(self, character_class: bytes, min_length: int) -> None:
        self._table = bytes(bool(re.match(character_class, bytes([byte]))) for byte in range(256))
        self._shortest_run = b"\1" * min_length

    def occur_in(self, raw: bytes) -> bool:
        # The operator "in" first tries the run as a number, which raises and costs more.
        return raw.translate(self._table).find(self._shortest_run) >= 0

    def within(self, raw: bytes) -> Iterator[bytes]:
        flags, end = raw.translate(self._table) + b"\0", 0
        while (start := flags.find(self._shortest_run, end)) >= 0:
            end = flags.find(b"\0", start)
            yield raw[start:end]


_BASE64 = _RunFinder(rb"[\w+/-]", 40)
_NUMBERS = _RunFinder(rb"[0-9, -]", 80)
_PRINTABLE = _RunFinder(rb"[\s!-~]", 16)


def only_decoding(raw: bytes) -> bytes | None:
    """The text without line breaks if no other decoding can apply to it, else None."""
    # These are a percent sign, a backslash, NUL, and one byte each of the gzip and zip headers.
    if (
        0x25 in raw
        or 0x5C in raw
        or 0 in raw
        or 0x1F in raw
        or 3 in raw
        or _is_misread_as_utf16(raw)
    ):
        return None
    text = _without_line_breaks(raw)
    return None if _BASE64.occur_in(text) or _NUMBERS.occur_in(text) else text


def reencodings(raw: bytes) -> Iterator[bytes]:
    """Yield the text without line breaks, without escapes, and with a wrong encoding undone."""
    if raw.find(b"\n", 0, -1) >= 0:  # Line wrapping may have split a name.
        yield _without_line_breaks(raw)
    if (b"%2" in raw or b"\\" in raw) and (unescaped := _unescaped(raw)) != _without_line_breaks(
        raw
    ):
        yield unescaped
    # PowerShell's >> appends UTF-16 to a file of UTF-8, and other programs do the reverse.
    if b"\0" in raw:
        yield raw.replace(b"\0", b"")
    elif _is_misread_as_utf16(raw):
        yield raw.decode("utf-8", "replace").encode("utf-16-le")


def unpackings(raw: bytes) -> Iterator[bytes]:
    """Yield what the text holds as base64, decimal byte values, gzip or zip, even in fragments."""
    for _ in range(_MAX_NESTING):
        decoded = b"\0".join(_decoded(_JWT.sub(b" ", _unescaped(raw))))
        content = b"\0".join([decoded, _inflated(raw), _inflated(decoded)])
        if not (raw := b"\n".join(_PRINTABLE.within(content))):
            return
        yield raw
        yield from reencodings(raw)


def packed_range(raw: bytes) -> tuple[int, int]:
    """The range to report for packed content: the start of its longest base64 or number run."""
    run = max([*_BASE64.within(raw), *_NUMBERS.within(raw)], key=len, default=raw)
    start = raw.find(run)
    return start, start + min(len(run), 40)


def _is_misread_as_utf16(raw: bytes) -> bool:
    """Whether ASCII has been misread as UTF-16, which turns it into Chinese characters."""
    return not raw.isascii() and bool(re.search(rb"(?:[\xe2-\xe7][\x80-\xbf]{2}){8}", raw))


def _without_line_breaks(raw: bytes) -> bytes:
    return b"".join([line.strip(b" \t\r>|=\\") for line in raw.split(b"\n")])


def _unescaped(raw: bytes) -> bytes:
    if b"%" not in raw and b"\\" not in raw:
        return _without_line_breaks(raw)
    whole = b"".join([line.strip() for line in raw.split(b"\n")])
    unescaped = _PERCENT.sub(lambda code: bytes([int(code[1], 16)]), whole)
    return _without_line_breaks(_ESCAPED_BREAK.sub(b"\n", unescaped))


def _decoded(text: bytes) -> Iterator[bytes]:
    for run in _BASE64.within(text):
        digits = run.replace(b"-", b"+").replace(b"_", b"/")
        # The run may start with other text, or in the middle of a 4-digit group.
        for start in range(4):
            yield binascii.a2b_base64(digits[start : len(digits) - (len(digits) - start) % 4])
    for run in _NUMBERS.within(text):
        yield bytes(int(number) & 0xFF for number in re.findall(rb"-?[0-9]{1,3}", run))


def _inflated(raw: bytes) -> bytes:
    if b"\x1f\x8b" not in raw and b"PK\3\4" not in raw:
        return b""
    import zlib

    content = bytearray()
    for header in islice(_STREAM_HEADER.finditer(raw), _MAX_STREAMS):
        start = header.end() + sum(int.from_bytes(size, "little") for size in header.groups(b""))
        decompressor = zlib.decompressobj(-zlib.MAX_WBITS)
        with suppress(zlib.error):  # Small steps keep the output that precedes a corrupt byte.
            for position in range(start, min(len(raw), start + _MAX_UNPACKED_BYTES), _INFLATE_STEP):
                if decompressor.eof or len(content) > _MAX_UNPACKED_BYTES:
                    break
                content += decompressor.decompress(raw[position : position + _INFLATE_STEP])
    return bytes(content)
