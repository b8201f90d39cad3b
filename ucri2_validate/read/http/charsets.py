"""Recovers the bytes of a body that a recorder has decoded in order to write it as a string."""

import json
import re
from collections.abc import Collection

from ..text.derived import Unescaped
from ..text.text import Text

_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w-]+)""")
_SINGLE_BYTE_CODECS = {
    **dict.fromkeys(("iso-8859-1", "latin1", "latin-1"), "latin-1"),
    **dict.fromkeys(("windows-1252", "cp1252"), "cp1252"),
    "iso-8859-15": "iso-8859-15",
}
_WIDE_CHARACTER = re.compile(rb"[\xc2-\xf4][\x80-\xbf]+")
REPLACEMENT = "\ufffd"
_REPLACEMENT = re.compile(REPLACEMENT.encode())


def with_escaped_bytes(text: Text, quoted: str) -> Text | None:
    """Restore the bytes that a recorder has kept as the lone surrogates U+DC80 to U+DCFF.

    The parser has put U+FFFD in their place, so they are taken from `quoted`, the string's source.
    Return None if the string has none.
    """
    originals = re.findall(f"[\ud800-\udfff{REPLACEMENT}]", json.loads(quoted))
    offsets = (match.start() for match in _REPLACEMENT.finditer(text.raw))
    escaped = {
        offset: original.encode("utf-8", "surrogateescape")
        for offset, original in zip(offsets, originals, strict=False)
        if "\udc80" <= original <= "\udcff"
    }
    if not escaped:
        return None
    return Unescaped(text, _REPLACEMENT, lambda match: escaped.get(match.start(), match[0]), None)


def as_single_bytes(text: Text, media_type: str, sizes: Collection[int]) -> Text | None:
    """Undo a decoding that made one character of each byte. Return None if there was none.

    mitmproxy decodes by the declared charset, and as Latin-1 if the media type is not JSON. Other
    recorders do not, so the sizes that are stated for the body must show it.
    """
    if declared := _CHARSET.search(media_type):
        codec = _SINGLE_BYTE_CODECS.get(declared[1])
    else:
        codec = None if "json" in media_type else "latin-1"
    if not codec or len(text.raw) in sizes or len(text.characters) not in sizes:
        return None
    try:
        return Unescaped(text, _WIDE_CHARACTER, lambda wide: wide[0].decode().encode(codec), None)
    except UnicodeEncodeError:
        return None
