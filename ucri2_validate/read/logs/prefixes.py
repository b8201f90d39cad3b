"""Removes what a terminal or a logger adds to each line: colour codes, escapes and prefixes."""

import re

from ...core import layers
from ..text.derived import Unescaped
from ..text.text import Text

_COLOUR = re.compile(rb"(?:\x1b\[[0-9;?]{0,40}[A-Za-z]|\x1b\(B)++")
_ESCAPED_RETURN = re.compile(rb"&#(?:x0?[dD]|13);(?=\r?\n)")
_TOKEN = re.compile(rb"[ \t]*+(?:([0-9]++)|([A-Za-z]++|[^\s\"]))")
_MAX_TOKENS = 80


def uncoloured(line: Text) -> Text:
    if b"\x1b" not in line.raw or not _COLOUR.search(line.raw):
        return line
    return Unescaped(line, _COLOUR, lambda _: b"", layers.COLOUR_CODES)


def without_escaped_return(line: Text) -> Text:
    """Remove a carriage return that XML has written as an entity at the end of the line."""
    if not line.raw.endswith((b";\n", b";\r\n")) or not _ESCAPED_RETURN.search(line.raw[-10:]):
        return line
    return Unescaped(line, _ESCAPED_RETURN, lambda _: b"", layers.ENTITIES)


class Prefix:
    """A log prefix, learnt from the text before JSON on its first line.

    The prefix of a later line starts with the same words and punctuation, but its numbers may
    differ.
    """

    def __init__(self, lead: bytes) -> None:
        self._tokens: list[bytes | None] = []
        position = 0
        while len(self._tokens) < _MAX_TOKENS and (token := _TOKEN.match(lead, position)):
            self._tokens.append(token[2])
            position = token.end()

    def end_in(self, raw: bytes) -> int:
        """Return the index at which the prefix ends in a line, or 0 if the line has none."""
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
    """Whether the only matched token is a bracket or a number that may belong to the JSON."""
    first = raw[:end].strip()
    return first in (b"{", b"[", b"}", b"]") or (first.isdigit() and not raw[end:].strip(b", \r\n"))
