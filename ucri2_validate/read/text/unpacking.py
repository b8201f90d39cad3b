"""Decodes content that the file holds as gzip, base64, UTF-16 or a list of byte values."""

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
_COMPRESSION_MAGIC = (b"\x1f\x8b", b"x\x9c", b"x\xda", b"x\x01")
MIN_BYTE_VALUES = 16


def is_compressed(raw: bytes) -> bool:
    return raw.startswith(_COMPRESSION_MAGIC)


def unpacked(text: Text, max_size: int) -> Text | ReadProblem:
    """Decompress and transcode a text to UTF-8 without a byte-order mark, or say why that fails."""
    if is_compressed(text.raw):
        import zlib

        decompressor = zlib.decompressobj(_ZLIB_OR_GZIP)
        try:
            raw = decompressor.decompress(text.raw, max_size + 1)
        except zlib.error:
            return syntax_errors.DAMAGED_BODY
        if len(raw) > max_size:
            return syntax_errors.too_large(max_size)
        if not decompressor.eof:
            return syntax_errors.CUT_BODY
        text = Packed(raw, text, layers.GZIP)
    encoding, bom = encoding_of(text.raw)
    if encoding != "utf-8":
        return Packed(text.raw[len(bom) :].decode(encoding, "replace").encode(), text, None)
    return Slice(text, len(bom)) if bom else text


def from_base64(encoded: bytes, outer: Text, path: Path | None = None) -> Text | None:
    """Decode standard or URL-safe base64, with or without padding. Return None if invalid."""
    try:
        raw = binascii.a2b_base64(encoded.replace(b"-", b"+").replace(b"_", b"/") + b"==")
    except ValueError:
        return None
    return Packed(raw, outer, layers.BASE64, path)


def from_byte_values(values: list[Any], outer: Text, path: Path) -> Text | None:
    """Convert a JSON list of byte values to text, or return None if it is not such a list.

    Negative values are accepted because Java's bytes are signed.
    """
    if len(values) < MIN_BYTE_VALUES or not all(type(v) is int and -128 <= v < 256 for v in values):
        return None
    return Packed(bytes([value & 0xFF for value in values]), outer, layers.BYTES, path)
