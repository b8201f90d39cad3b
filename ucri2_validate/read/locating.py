"""Finds where a path's value stands in well-formed JSON text."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core.model import Path

_SPACE = re.compile(r"[ \t\r\n]*")
_BETWEEN = re.compile(r"[ \t\r\n,:]*")
# Numbers stay text: only their end is wanted, and int() refuses very long ones.
_read_value = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode


class Range(NamedTuple):
    start: int
    end: int


class _Entry(NamedTuple):
    key: Range
    start: int


class Duplicate(NamedTuple):
    path: Path
    first: Range
    again: Range


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def _entries(text: str, start: int) -> Iterator[tuple[Any, _Entry]]:
    """The members or list entries of the container at `start`, read only as far as asked."""
    is_object = text[start] == "{"
    position, index = start + 1, 0
    while text[position := _skip(_BETWEEN, text, position)] not in "]}":
        step, key_end = _read_value(text, position) if is_object else (index, position)
        value_start = _skip(_BETWEEN, text, key_end)
        yield step, _Entry(Range(position, key_end), value_start)
        position, index = _read_value(text, value_start)[1], index + 1


class Locator:
    """Remembers what it has read, so that many look-ups in one text cost one pass."""

    def __init__(self, text: str, *, has_duplicates: bool) -> None:
        self._text = text
        self._has_duplicates = has_duplicates
        self._containers: dict[int, tuple[dict[Any, _Entry], Iterator[tuple[Any, _Entry]]]] = {}

    def start_of(self, path: Path) -> int:
        position = _skip(_SPACE, self._text, 0)
        for step in path:
            position = self._entry(position, step).start
        return position

    def value(self, path: Path) -> Range:
        start = self.start_of(path)
        if not path:
            return Range(start, len(self._text.rstrip(" \t\r\n")))
        return Range(start, _read_value(self._text, start)[1])

    def key(self, path: Path) -> Range:
        return self._entry(self.start_of(path[:-1]), path[-1]).key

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
                yield Duplicate((*path, step), seen[step].key, entry.key)
            seen[step] = entry
        for step, entry in seen.items():
            yield from self.duplicates((*path, step), entry.start)
