"""Finds the position of a value or member name in well-formed JSON text, given its path."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

from ...core.model import Path

_Matcher = Callable[[str, int], re.Match[str]]
_SEPARATORS = r"[ \t\r\n,:]*+"
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
# Both patterns can match the empty string, so they never return None.
_match_separators = cast(_Matcher, re.compile(_SEPARATORS).match)
_match_member = cast(
    _Matcher, re.compile(rf"{_SEPARATORS}(?:({_STRING}){_SEPARATORS}({_STRING})?)?").match
)
# Numbers stay strings: only their end is needed, and int() refuses very long ones.
_read_value = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode


class Range(NamedTuple):
    """A half-open range of character indexes in a text."""

    start: int
    end: int


class Duplicate(NamedTuple):
    """A member name that occurs twice in one object, with the ranges of both occurrences."""

    path: Path
    first: Range
    again: Range


_Entry = tuple[tuple[int, int], int]
"""The range of a member's name (empty for a list entry), and the start of the value."""


def _unescaped(quoted: str) -> str:
    """Decode a quoted name as the parser does, with U+FFFD for an unpaired surrogate."""
    return re.sub("[\ud800-\udfff]", "\ufffd", _read_value(quoted)[0])


def _members(text: str, position: int) -> Iterator[tuple[Any, _Entry]]:
    while quoted := (match := _match_member(text, position))[1]:
        name = _unescaped(quoted) if "\\" in quoted else quoted[1:-1]
        position, string_start = match.end(), match.start(2)
        yield name, (match.span(1), position if string_start < 0 else string_start)
        if string_start < 0:
            position = _read_value(text, position)[1]


def _list_entries(text: str, position: int) -> Iterator[tuple[Any, _Entry]]:
    index = 0
    while text[position := _match_separators(text, position).end()] != "]":
        yield index, ((position, position), position)
        position, index = _read_value(text, position)[1], index + 1


def _entries(text: str, start: int) -> Iterator[tuple[Any, _Entry]]:
    """Lazily yield the members or list entries of the container at `start`."""
    return (_members if text[start] == "{" else _list_entries)(text, start + 1)


class Locator:
    """Maps paths to positions in one JSON text. A cache makes many look-ups cost one pass."""

    def __init__(self, text: str, *, may_have_duplicates: bool) -> None:
        self._text = text
        self._may_have_duplicates = may_have_duplicates
        self._containers: dict[int, tuple[dict[Any, _Entry], Iterator[tuple[Any, _Entry]]]] = {}

    def start_of(self, path: Path) -> int:
        """Return the index at which the value at a path starts."""
        position = _match_separators(self._text, 0).end()
        for step in path:
            position = self._entry(position, step)[1]
        return position

    def value(self, path: Path) -> Range:
        """Return the range of the value at a path."""
        start = self.start_of(path)
        if not path:
            return Range(start, len(self._text.rstrip(" \t\r\n")))
        return Range(start, _read_value(self._text, start)[1])

    def key(self, path: Path) -> Range:
        """Return the range of the member name at a path, including its quotes."""
        return Range(*self._entry(self.start_of(path[:-1]), path[-1])[0])

    def _entry(self, container: int, wanted: str | int) -> _Entry:
        if container not in self._containers:
            self._containers[container] = {}, _entries(self._text, container)
        known, rest = self._containers[container]
        if wanted not in known or self._may_have_duplicates:
            for step, entry in rest:
                known[step] = entry
                # Of duplicate names the last one counts, as in the parsed value.
                if step == wanted and not self._may_have_duplicates:
                    break
        return known[wanted]

    def duplicates(self, path: Path = (), start: int | None = None) -> Iterator[Duplicate]:
        """Yield every duplicate member name, at any depth. The arguments serve the recursion."""
        start = self.start_of(()) if start is None else start
        if self._text[start] not in "{[":
            return
        seen: dict[Any, _Entry] = {}
        for step, entry in _entries(self._text, start):
            if step in seen:
                yield Duplicate((*path, step), Range(*seen[step][0]), Range(*entry[0]))
            seen[step] = entry
        for step, (_, value_start) in seen.items():
            yield from self.duplicates((*path, step), value_start)
