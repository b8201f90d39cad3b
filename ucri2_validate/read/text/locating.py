"""Finds where a path's value stands in well-formed JSON text."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

from ...core.model import Path

_Matcher = Callable[[str, int], re.Match[str]]
_LONGEST_SEARCHED = 8192
_GAP = r"[ \t\r\n,:]*+"
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
# Both match anywhere, if only the empty text.
_gap = cast(_Matcher, re.compile(_GAP).match)
_member = cast(_Matcher, re.compile(rf"{_GAP}(?:({_STRING}){_GAP}({_STRING})?)?").match)
# Numbers stay text: only their end is wanted, and int() refuses very long ones.
_read_value = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode


class Range(NamedTuple):
    start: int
    end: int


class Duplicate(NamedTuple):
    path: Path
    first: Range
    again: Range


_Entry = tuple[tuple[int, int], int]
"""The stretch of the name, and where the value starts."""


def _unescaped(quoted: str) -> str:
    """The name as the parsed value has it, where half a surrogate pair is U+FFFD."""
    return re.sub("[\ud800-\udfff]", "\ufffd", _read_value(quoted)[0])


def _members(text: str, position: int) -> Iterator[tuple[Any, _Entry]]:
    while quoted := (match := _member(text, position))[1]:
        name = _unescaped(quoted) if "\\" in quoted else quoted[1:-1]
        position, string_start = match.end(), match.start(2)
        yield name, (match.span(1), position if string_start < 0 else string_start)
        if string_start < 0:
            position = _read_value(text, position)[1]


def _list_entries(text: str, position: int) -> Iterator[tuple[Any, _Entry]]:
    index = 0
    while text[position := _gap(text, position).end()] != "]":
        yield index, ((position, position), position)
        position, index = _read_value(text, position)[1], index + 1


def _entries(text: str, start: int) -> Iterator[tuple[Any, _Entry]]:
    """What the container at `start` holds, read only as far as asked."""
    return (_members if text[start] == "{" else _list_entries)(text, start + 1)


class Locator:
    """Remembers what it has read, so that many look-ups in one text cost one pass."""

    def __init__(self, text: str, *, has_duplicates: bool) -> None:
        self._text = text
        self._has_duplicates = has_duplicates
        # With such escapes a name has more than one spelling.
        self._is_searchable = len(text) <= _LONGEST_SEARCHED and "\\u" not in text
        self._containers: dict[int, tuple[dict[Any, _Entry], Iterator[tuple[Any, _Entry]]]] = {}

    def start_of(self, path: Path) -> int:
        position, rest = self._head_start(path)
        for step in rest:
            position = self._entry(position, step)[1]
        return position

    def _head_start(self, path: Path) -> tuple[int, Path]:
        """A name that a short text holds only once needs no walk: its value, and the way on."""
        text = self._text
        for depth in range(len(path), 0, -1) if self._is_searchable else ():
            if type(name := path[depth - 1]) is str and name.isalnum():
                first = text.find(quoted := f'"{name}"')
                if text.find(quoted, first + 1) < 0:
                    return _gap(text, first + len(quoted)).end(), path[depth:]
        return _gap(text, 0).end(), path

    def value(self, path: Path) -> Range:
        start = self.start_of(path)
        if not path:
            return Range(start, len(self._text.rstrip(" \t\r\n")))
        return Range(start, _read_value(self._text, start)[1])

    def key(self, path: Path) -> Range:
        return Range(*self._entry(self.start_of(path[:-1]), path[-1])[0])

    def _entry(self, container: int, wanted: str | int) -> _Entry:
        if container not in self._containers:
            self._containers[container] = {}, _entries(self._text, container)
        known, rest = self._containers[container]
        if wanted not in known or self._has_duplicates:
            for step, entry in rest:
                known[step] = entry
                # Of two equal names the last one counts, as in the parsed value.
                if step == wanted and not self._has_duplicates:
                    break
        return known[wanted]

    def duplicates(self, path: Path = (), start: int | None = None) -> Iterator[Duplicate]:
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
