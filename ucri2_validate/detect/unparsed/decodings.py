"""Rough other readings of text that gave no message. They serve only to look for names in it."""

import binascii
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

_MOST_PACKINGS = 3
_MOST_STREAMS = 1000
_MOST_UNPACKED = 4 * 1024 * 1024
_STEP = 256
_PERCENT = re.compile(rb"%(?:25)*+([0-9A-Fa-f]{2})")
_ESCAPED_BREAK = re.compile(rb"\\++(?:[nr]|x0[AaDd])")
_TOKEN = re.compile(rb"eyJ[\w-]{8,200}+\.[\w-]*+\.[\w-]*+")
# The head of a gzip stream, or of a deflated file in a zip with the lengths of its name and extras.
_STREAM = re.compile(
    rb"(?s)\x1f\x8b\x08(?:\0.{6}|\x08.{6}[^\0]{0,255}+\0)|PK\x03\x04.{4}\x08\0.{16}(..)(..)"
)


class _Runs:
    """Finds long runs of certain bytes, far quicker than a regular expression does."""

    def __init__(self, member: bytes, shortest: int) -> None:
        self._table = bytes(bool(re.match(member, bytes([byte]))) for byte in range(256))
        self._start = b"\1" * shortest

    def occur_in(self, raw: bytes) -> bool:
        return self._start in raw.translate(self._table)

    def within(self, raw: bytes) -> Iterator[bytes]:
        flags, end = raw.translate(self._table) + b"\0", 0
        while (start := flags.find(self._start, end)) >= 0:
            end = flags.find(b"\0", start)
            yield raw[start:end]


_BASE64 = _Runs(rb"[\w+/-]", 40)
_NUMBERS = _Runs(rb"[0-9, -]", 80)
_PRINTABLE = _Runs(rb"[\s!-~]", 16)


def only_decoding(raw: bytes) -> bytes | None:
    """The text without its line breaks, if `reencodings` and `unpackings` add nothing."""
    # These are a percent sign, a backslash, a zero byte, and a byte of the heads of gzip and zip.
    if 0x25 in raw or 0x5C in raw or 0 in raw or 0x1F in raw or 3 in raw or _is_utf16(raw):
        return None
    text = _joined(raw)
    return None if _BASE64.occur_in(text) or _NUMBERS.occur_in(text) else text


def reencodings(raw: bytes) -> Iterator[bytes]:
    """The text without its line breaks, without its escapes, and in another encoding."""
    if raw.find(b"\n", 0, -1) >= 0:  # A wrap may have split a name.
        yield _joined(raw)
    if (b"%2" in raw or b"\\" in raw) and (plain := _unescaped(raw)) != _joined(raw):
        yield plain
    # PowerShell's >> appends UTF-16 to a file of UTF-8, and other programs do the reverse.
    if b"\0" in raw:
        yield raw.replace(b"\0", b"")
    elif _is_utf16(raw):
        yield raw.decode("utf-8", "replace").encode("utf-16-le")


def unpackings(raw: bytes) -> Iterator[bytes]:
    """What the text holds as base64, byte values, gzip or zip, even if only pieces are left."""
    for _ in range(_MOST_PACKINGS):
        decoded = b"\0".join(_decoded(_TOKEN.sub(b" ", _unescaped(raw))))
        content = b"\0".join([decoded, _inflated(raw), _inflated(decoded)])
        if not (raw := b"\n".join(_PRINTABLE.within(content))):
            return
        yield raw
        yield from reencodings(raw)


def place_of_packed(raw: bytes) -> tuple[int, int]:
    """The start of the longest stretch that looks packed."""
    run = max([*_BASE64.within(raw), *_NUMBERS.within(raw)], key=len, default=raw)
    start = raw.find(run)
    return start, start + min(len(run), 40)


def _is_utf16(raw: bytes) -> bool:
    """Whether ASCII has been read as UTF-16, which makes Chinese characters of it."""
    return not raw.isascii() and bool(re.search(rb"(?:[\xe2-\xe7][\x80-\xbf]{2}){8}", raw))


def _joined(raw: bytes) -> bytes:
    return b"".join([row.strip(b" \t\r>|=\\") for row in raw.split(b"\n")])


def _unescaped(raw: bytes) -> bytes:
    if b"%" not in raw and b"\\" not in raw:
        return _joined(raw)
    whole = b"".join([row.strip() for row in raw.split(b"\n")])
    plain = _PERCENT.sub(lambda code: bytes([int(code[1], 16)]), whole)
    return _joined(_ESCAPED_BREAK.sub(b"\n", plain))


def _decoded(text: bytes) -> Iterator[bytes]:
    for run in _BASE64.within(text):
        digits = run.replace(b"-", b"+").replace(b"_", b"/")
        for start in range(4):  # The run may begin with other text, or in the middle of a group.
            yield binascii.a2b_base64(digits[start : len(digits) - (len(digits) - start) % 4])
    for run in _NUMBERS.within(text):
        yield bytes(int(number) & 0xFF for number in re.findall(rb"-?[0-9]{1,3}", run))


def _inflated(raw: bytes) -> bytes:
    if b"\x1f\x8b" not in raw and b"PK\3\4" not in raw:
        return b""
    import zlib

    content = bytearray()
    for head in islice(_STREAM.finditer(raw), _MOST_STREAMS):
        start = head.end() + sum(int.from_bytes(size, "little") for size in head.groups(b""))
        unpacker = zlib.decompressobj(-zlib.MAX_WBITS)
        with suppress(zlib.error):  # Small steps keep what came before the damage.
            for position in range(start, min(len(raw), start + _MOST_UNPACKED), _STEP):
                if unpacker.eof or len(content) > _MOST_UNPACKED:
                    break
                content += unpacker.decompress(raw[position : position + _STEP])
    return bytes(content)
