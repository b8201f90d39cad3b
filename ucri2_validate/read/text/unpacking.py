"""Unpacks bytes that stand in the file as gzip, base64, UTF-16 or a list of numbers."""

import binascii
from typing import Any

from ...core import layers
from ...core.model import Path
from . import syntax_errors
from .derived import Packed, Slice
from .encodings import encoding_of
from .syntax_errors import ReadProblem
from .text import Text

_ZLIB_OR_GZIP = 47
_COMPRESSED = (b"\x1f\x8b", b"x\x9c", b"x\xda", b"x\x01")
FEWEST_BYTES = 16


def is_compressed(raw: bytes) -> bool:
    return raw.startswith(_COMPRESSED)


def unpacked(text: Text, max_size: int) -> Text | ReadProblem:
    """The text as plain UTF-8, without a byte-order mark."""
    if is_compressed(text.raw):
        import zlib

        unpacker = zlib.decompressobj(_ZLIB_OR_GZIP)
        try:
            raw = unpacker.decompress(text.raw, max_size + 1)
        except zlib.error:
            return syntax_errors.DAMAGED_BODY
        if len(raw) > max_size:
            return syntax_errors.too_large(max_size)
        if not unpacker.eof:
            return syntax_errors.CUT_BODY
        text = Packed(raw, text, layers.GZIP)
    encoding, mark = encoding_of(text.raw)
    if encoding != "utf-8":
        return Packed(text.raw[len(mark) :].decode(encoding, "replace").encode(), text, None)
    return Slice(text, len(mark)) if mark else text


def from_base64(encoded: bytes, outer: Text, path: Path | None = None) -> Text | None:
    try:
        raw = binascii.a2b_base64(encoded.replace(b"-", b"+").replace(b"_", b"/") + b"==")
    except ValueError:
        return None
    return Packed(raw, outer, layers.BASE64, path)


def from_byte_values(values: list[Any], outer: Text, path: Path) -> Text | None:
    """Java's bytes are signed."""
    if len(values) < FEWEST_BYTES or not all(type(v) is int and -128 <= v < 256 for v in values):
        return None
    return Packed(bytes([value & 0xFF for value in values]), outer, layers.BYTES, path)
