"""Parses text into a `Document`: one JSON value, or the reason why there is none."""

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

_MAX_LAYOUT_SIZE = 2**21
"""A longer text is not edited on trial, since each trial parses all of it."""
_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|(u[dD][89a-fA-F][0-9a-fA-F]{{2}})|.)".encode()

LogMembers = frozenset[tuple[Path, bool]]
"""The members of a file's records that hold lines of a log, each with `LogReader.is_stream`."""


class Position(Enum):
    """The context in which a value was found. `search/policy.py` decides what follows from it."""

    GIVEN = auto()
    """At the top level of a JSON file, or as a body on a UCRI2 endpoint."""
    AMONG_OTHERS = auto()
    """In a log, or in HTTP traffic to other endpoints."""
    NESTED = auto()
    """Inside other JSON."""


class Document(NamedTuple):
    """A parsed JSON value with its source text, or the `problem` that prevented parsing."""

    text: Text
    value: Any = None
    path: Path = ()
    """The path of the value in `text`. An item of a reply shares the text of the whole reply."""
    problem: ReadProblem | None = None
    role: str | None = None
    """Which transport body this is according to the HTTP exchange, such as "send_request"."""
    place: Position = Position.GIVEN
    api: str | None = None
    """The API that the document was sent to, if the URL shows it: "client" or "p2p"."""

    @property
    def line(self) -> int:
        """The line of the file on which the value starts."""
        return self.text.line_of(self.path)

    @property
    def layers(self) -> tuple[str, ...]:
        """The containers and encodings that were removed to reach the value."""
        names = self.text.layers
        # All text that is not JSON is read as a log, so that layer is no information beside HTTP.
        if HTTP in names:
            names = tuple(layer for layer in names if layer != LOG)
        is_wrapped = self.place is Position.NESTED and WRAPPER not in names
        return (*names, WRAPPER) if is_wrapped else names

    def child(self, *steps: str | int, role: str | None = None) -> "Document":
        """Return the document for a value inside this one."""
        value = self.value
        for step in steps:
            value = value[step]
        return Document(self.text, value, self.path + steps, None, role, self.place)

    def unquote(self, *steps: str | int) -> "Document":
        """Parse the JSON inside one of this document's strings."""
        string = self.value
        for step in steps:
            string = string[step]
        return parse(QuotedText(string.encode(), self.text, self.path + steps))


def strict_value(raw: bytes) -> Any:
    """Parse JSON. Raise ValueError unless it is valid UTF-8 JSON without duplicate names."""
    return from_json(raw, allow_inf_nan=False, catch_duplicate_keys=True, cache_mode="keys")


def parse(text: Text) -> Document:
    """Parse text as JSON. A failure is returned as the document's `problem`, not raised."""
    try:
        return Document(text, strict_value(text.raw))
    except ValueError:
        return _parse_leniently(text)


def _parse_leniently(text: Text) -> Document:
    """Accept what a router's parser accepts, and flag on the text what deserves a warning."""
    utf8 = text.characters.encode()
    text.is_windows_1252 |= utf8 != text.raw
    # An unpaired surrogate is valid JSON but not valid Unicode. Replace it with an escape of the
    # same length, so that offsets do not move.
    data = re.sub(_ESCAPE, _replace_unpaired_surrogate, utf8) if b"\\ud" in utf8.lower() else utf8
    try:
        value = from_json(data, allow_inf_nan=False)
    except ValueError as error:
        return Document(text, problem=_problem_from_parser_error(str(error), data, text))
    # There may be none, but searching for duplicates later costs less than parsing a third time.
    text.may_have_duplicates = True
    return Document(text, value)


def _replace_unpaired_surrogate(escape: re.Match[bytes]) -> bytes:
    return rb"\ufffd" if escape[1] else escape[0]


def _problem_from_parser_error(error: str, data: bytes, text: Text) -> ReadProblem:
    characters, (reason, index) = text.characters, _reason_and_index(error, data)
    if reason.startswith("recursion limit"):
        return TOO_DEEP.at(*_first_too_deep(characters, index))
    if reason.startswith("number out of range"):
        start = len(characters[:index].rstrip("-0123456789"))
        return TOO_LARGE_NUMBER.at(start, index)
    problem = diagnose(characters, index, reason)
    is_laid_out = len(characters) <= _MAX_LAYOUT_SIZE and "\n" in characters.strip()
    if not is_laid_out or "control" in reason or problem.kind != "syntax":
        return problem
    from .brackets import diagnose_brackets
    from .rows import Rows
    from .stray_lines import diagnose_prose

    rows = Rows(text, index, _index_of_failure)
    return diagnose_prose(rows) or diagnose_brackets(rows) or problem


def _reason_and_index(error: str, data: bytes) -> tuple[str, int]:
    """Split the parser's message into its reason and the index of the character that it names."""
    reason, _, position = error.rpartition(" at line ")
    line, column = map(int, position.split(" column "))
    line_start = len(data) - len(data.split(b"\n", line - 1)[-1])
    return reason, len(data[: max(line_start + column - 1, 0)].decode("utf-8", "ignore"))


def _index_of_failure(characters: str) -> int | None:
    data = characters.encode()
    try:
        from_json(data, allow_inf_nan=False)
    except ValueError as error:
        return _reason_and_index(str(error), data)[1]
    return None


def _first_too_deep(characters: str, end: int) -> Range:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}]', characters[: end + 1]):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_DEPTH:
            return Range(*token.span())
    return Range(end, end)
