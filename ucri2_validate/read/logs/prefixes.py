"""What a terminal or a logger adds to each line."""

import re

from ...core import layers
from ..text.derived import Unescaped
from ..text.text import Text

_COLOUR = re.compile(rb"(?:\x1b\[[0-9;?]{0,40}[A-Za-z]|\x1b\(B)++")
_ESCAPED_RETURN = re.compile(rb"&#(?:x0?[dD]|13);(?=\r?\n)")
_TOKEN = re.compile(rb"[ \t]*+(?:([0-9]++)|([A-Za-z]++|[^\s\"]))")
_MOST_TOKENS = 80


def uncoloured(line: Text) -> Text:
    if b"\x1b" not in line.raw or not _COLOUR.search(line.raw):
        return line
    return Unescaped(line, _COLOUR, lambda _: b"", layers.COLOUR_CODES)


def without_escaped_return(line: Text) -> Text:
    """XML spells out the carriage return at a line's end."""
    if not line.raw.endswith((b";\n", b";\r\n")) or not _ESCAPED_RETURN.search(line.raw[-10:]):
        return line
    return Unescaped(line, _ESCAPED_RETURN, lambda _: b"", layers.ENTITIES)


class Prefix:
    """Learns from what precedes JSON on its first line what may precede it on the next ones.

    They share its first words and signs, with other numbers.
    """

    def __init__(self, lead: bytes) -> None:
        self._tokens: list[bytes | None] = []
        position = 0
        while len(self._tokens) < _MOST_TOKENS and (token := _TOKEN.match(lead, position)):
            self._tokens.append(token[2])
            position = token.end()

    def end_in(self, raw: bytes) -> int:
        position = shared = 0
        for expected in self._tokens:
            token = _TOKEN.match(raw, position)
            if not token or token[2] != expected:
                break
            position, shared = token.end(), shared + 1
        if not shared or (shared == 1 and _may_be_json(raw, position)):
            return 0
        return position + raw.startswith((b" ", b"\t"), position)


def _may_be_json(raw: bytes, end: int) -> bool:
    """A lone bracket or number may be the line's own."""
    first = raw[:end].strip()
    return first in (b"{", b"[", b"}", b"]") or (first.isdigit() and not raw[end:].strip(b", \r\n"))
