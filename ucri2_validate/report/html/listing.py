"""A few indented lines of a message around a finding."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ...core.credentials import is_secret_name, scrub
from ...core.model import Excerpt, Finding, Path, Surroundings
from ...core.sentences import brief

_NEIGHBOURS = 2
_MOST_INSIDE = 8
_DEEPEST = 12
_LONGEST_TEXT = 160
_GAP = "\u2026"


class Line(NamedTuple):
    before: str
    marked: str = ""
    after: str = ""
    opens_data: bool = False
    """Whether what follows is a string in the file."""


def listing(finding: Finding) -> list[Line]:
    place = finding.surroundings
    if place and len(place.path) <= _DEEPEST:
        return list(_towards(place, place.message, (), ""))
    has_text = finding.excerpt and finding.excerpt.text.strip()
    return [_as_written(finding.excerpt)] if finding.excerpt and has_text else []


def _as_written(excerpt: Excerpt) -> Line:
    text, start, end, cut_before, cut_after = excerpt
    text, reach = text.replace("\t", " "), _LONGEST_TEXT // 2
    first, end = max(start - reach, 0), min(end, start + _LONGEST_TEXT)
    before = (_GAP if cut_before or first else "") + text[first:start]
    after = text[end : end + reach] + (_GAP if cut_after or len(text) > end + reach else "")
    return Line(before.lstrip(" "), text[start:end] or " ", after)


def _towards(place: Surroundings, value: Any, path: Path, comma: str) -> Iterator[Line]:
    """The lines of a value on the way to the place. Of outer ones, only the opening is shown."""
    indent, name = "  " * len(path), _name(path)
    if path == place.path and place.on_key:
        yield Line(indent, name.removesuffix(": "), f": {_flat(value, path)}{comma}")
    elif path == place.path and not (type(value) in (dict, list) and value):
        yield Line(indent + name, _flat(value, path), comma)
    else:
        opening, closing = "{}" if type(value) is dict else "[]"
        is_data = bool(path) and path == place.unescaped
        if path == place.path:
            yield Line(indent, name + opening, opens_data=is_data)
        else:
            yield Line(indent + name + opening, opens_data=is_data)
        if len(path) + 1 >= len(place.path):
            yield from _entries(place, value, path)
            yield Line(indent + closing + comma)
        else:
            step = place.path[len(path)]
            yield from _towards(place, value[step], (*path, step), "")


def _entries(place: Surroundings, value: Any, path: Path) -> Iterator[Line]:
    steps = list(value) if type(value) is dict else range(len(value))
    wanted, first, last = None, 0, _MOST_INSIDE
    if path != place.path:
        wanted = place.path[len(path)]
        index = steps.index(wanted)  # type: ignore[arg-type]
        first, last = max(index - _NEIGHBOURS, 0), index + _NEIGHBOURS + 1
    indent = "  " * (len(path) + 1)
    if first:
        yield Line(indent + _GAP)
    for index, step in enumerate(islice(steps, first, last), first + 1):
        inner, comma = (*path, step), "," if index < len(steps) else ""
        if step == wanted:
            yield from _towards(place, value[step], inner, comma)
        else:
            yield Line(indent + _name(inner) + _flat(value[step], inner) + comma)
    if last < len(steps):
        yield Line(indent + _GAP)


def _name(path: Path) -> str:
    name = path[-1] if path else None
    return f"{brief(name)}: " if isinstance(name, str) else ""


def _flat(value: Any, path: Path) -> str:
    """A value on one line, without credentials."""
    if type(value) in (dict, list):
        opening, closing = "{}" if type(value) is dict else "[]"
        return f"{opening}{_GAP if value else ''}{closing}"
    if value is not None and any(map(is_secret_name, path)):
        return '"***"'
    # Some credentials are known only by the name before them.
    name = _name(path)
    return scrub(name + brief(value, _LONGEST_TEXT))[len(name) :]
