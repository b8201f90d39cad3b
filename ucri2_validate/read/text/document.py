"""What the readers produce: one JSON value, or the reason why there is none."""

import re
from enum import Enum, auto
from typing import Any, NamedTuple

from jiter import from_json

from ...core.layers import HTTP, LOG, WRAPPER
from ...core.model import Path
from ...core.options import MAX_DEPTH
from .locating import Range
from .syntax_errors import TOO_DEEP, TOO_LARGE_NUMBER, ReadProblem, diagnose
from .text import SURROGATE_PAIR, QuotedText, Text

_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|(u[dD][89a-fA-F][0-9a-fA-F]{{2}})|.)".encode()

LogMembers = frozenset[tuple[Path, bool]]
"""The members of a file's records that hold lines of a log, each with `LogReader.is_stream`."""


class Position(Enum):
    """Where a value stood. `search/policy.py` says what follows from that."""

    GIVEN = auto()
    """At the top of a JSON file, or as the body on a UCRI2 endpoint."""
    AMONG_OTHERS = auto()
    """In a log, or in other traffic."""
    NESTED = auto()
    """Inside other JSON."""


class Document(NamedTuple):
    text: Text
    value: Any = None
    path: Path = ()
    """Where the value stands in the text: an item of a reply shares the reply's text."""
    problem: ReadProblem | None = None
    role: str | None = None
    """The transport body that the HTTP exchange says this is."""
    place: Position = Position.GIVEN
    api: str | None = None
    """The API that it was sent to, if the URL says: "client" or "p2p"."""

    @property
    def line(self) -> int:
        return self.text.line_of(self.path)

    @property
    def layers(self) -> tuple[str, ...]:
        found = self.text.layers
        if HTTP in found:  # Whatever is not JSON is searched as a log, so that says nothing here.
            found = tuple(layer for layer in found if layer != LOG)
        is_wrapped = self.place is Position.NESTED and WRAPPER not in found
        return (*found, WRAPPER) if is_wrapped else found

    def child(self, *steps: str | int, role: str | None = None) -> "Document":
        value = self.value
        for step in steps:
            value = value[step]
        return Document(self.text, value, self.path + steps, None, role, self.place)

    def unquote(self, *steps: str | int) -> "Document":
        """Parse the JSON inside one of this document's strings."""
        string = self.child(*steps)
        return parse(QuotedText(string.value.encode(), self.text, string.path))


def strict_value(raw: bytes) -> Any:
    """Raises ValueError unless this is JSON in UTF-8 that repeats no name."""
    return from_json(raw, allow_inf_nan=False, catch_duplicate_keys=True, cache_mode="keys")


def parse(text: Text) -> Document:
    try:
        return Document(text, strict_value(text.raw))
    except ValueError:
        return _parse_leniently(text)


def _parse_leniently(text: Text) -> Document:
    """Takes what a router's parser takes, and notes what deserves a warning."""
    utf8 = text.characters.encode()
    text.legacy |= utf8 != text.raw
    # Half a surrogate pair is lawful JSON but no text. Its stand-in has the same length.
    data = re.sub(_ESCAPE, _replace_half_pair, utf8) if b"\\ud" in utf8.lower() else utf8
    try:
        value = from_json(data, allow_inf_nan=False)
    except ValueError as error:
        return Document(text, problem=_explain(str(error), data, text.characters))
    text.has_duplicates = True  # Possibly: looking costs less than parsing a third time.
    return Document(text, value)


def _replace_half_pair(escape: re.Match[bytes]) -> bytes:
    return rb"\ufffd" if escape[1] else escape[0]


def _explain(error: str, data: bytes, characters: str) -> ReadProblem:
    reason, _, position = error.rpartition(" at line ")
    line, column = map(int, position.split(" column "))
    line_start = len(data) - len(data.split(b"\n", line - 1)[-1])
    index = len(data[: max(line_start + column - 1, 0)].decode("utf-8", "ignore"))
    if reason.startswith("recursion limit"):
        return TOO_DEEP.at(*_first_too_deep(characters, index))
    if reason.startswith("number out of range"):
        start = len(characters[:index].rstrip("-0123456789"))
        return TOO_LARGE_NUMBER.at(start, index)
    return diagnose(characters, index, reason)


def _first_too_deep(characters: str, end: int) -> Range:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}]', characters[: end + 1]):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_DEPTH:
            return Range(*token.span())
    return Range(end, end)
