"""Pretty-prints the few lines of a message that surround a finding."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ...core.credentials import is_secret_name, scrub
from ...core.model import Path
from ...core.results import Excerpt, Finding, Surroundings
from ...core.sentences import brief

_NEIGHBOURS = 2
_MOST_ENTRIES = 8
_DEEPEST = 12
_LONGEST_TEXT = 160
_ELLIPSIS = "\u2026"


class Line(NamedTuple):
    """One line of a listing, split around its highlighted part."""

    before: str
    marked: str = ""
    after: str = ""
    opens_data: bool = False
    """Whether the line opens an envelope's data, which is a JSON string in the file."""


def listing(finding: Finding) -> list[Line]:
    """The lines around a finding: from the parsed message if possible, else from the excerpt."""
    target = finding.surroundings
    if target and len(target.path) <= _DEEPEST:
        return list(_value_lines(target, target.message, (), ""))
    has_text = finding.excerpt and finding.excerpt.text.strip()
    return [_excerpt_line(finding.excerpt)] if finding.excerpt and has_text else []


def _excerpt_line(excerpt: Excerpt) -> Line:
    text, start, end, cut_before, cut_after = excerpt
    text, reach = text.replace("\t", " "), _LONGEST_TEXT // 2
    first, end = max(start - reach, 0), min(end, start + _LONGEST_TEXT)
    before = (_ELLIPSIS if cut_before or first else "") + text[first:start]
    after = text[end : end + reach] + (_ELLIPSIS if cut_after or len(text) > end + reach else "")
    return Line(before.lstrip(" "), text[start:end] or " ", after)


def _value_lines(target: Surroundings, value: Any, path: Path, comma: str) -> Iterator[Line]:
    """The lines of a value that is, or contains, the value with the finding.

    That value and its parent show their entries. Outer values show only their opening line.
    """
    indent, name = "  " * len(path), _key_prefix(path)
    if path == target.path and target.on_key:
        yield Line(indent, name.removesuffix(": "), f": {_one_line(value, path)}{comma}")
    elif path == target.path and not (type(value) in (dict, list) and value):
        yield Line(indent + name, _one_line(value, path), comma)
    else:
        opening, closing = "{}" if type(value) is dict else "[]"
        is_data = bool(path) and path == target.unescaped
        if path == target.path:
            yield Line(indent, name + opening, opens_data=is_data)
        else:
            yield Line(indent + name + opening, opens_data=is_data)
        if len(path) + 1 >= len(target.path):
            yield from _entry_lines(target, value, path)
            yield Line(indent + closing + comma)
        else:
            step = target.path[len(path)]
            yield from _value_lines(target, value[step], (*path, step), "")


def _entry_lines(target: Surroundings, value: Any, path: Path) -> Iterator[Line]:
    """The entries of an object or list: those around the finding, or else the first few."""
    steps = list(value) if type(value) is dict else range(len(value))
    wanted, first, last = None, 0, _MOST_ENTRIES
    if path != target.path:
        wanted = target.path[len(path)]
        index = steps.index(wanted)  # type: ignore[arg-type]
        first, last = max(index - _NEIGHBOURS, 0), index + _NEIGHBOURS + 1
    indent = "  " * (len(path) + 1)
    if first:
        yield Line(indent + _ELLIPSIS)
    for index, step in enumerate(islice(steps, first, last), first + 1):
        inner, comma = (*path, step), "," if index < len(steps) else ""
        if step == wanted:
            yield from _value_lines(target, value[step], inner, comma)
        else:
            yield Line(indent + _key_prefix(inner) + _one_line(value[step], inner) + comma)
    if last < len(steps):
        yield Line(indent + _ELLIPSIS)


def _key_prefix(path: Path) -> str:
    name = path[-1] if path else None
    return f"{brief(name)}: " if isinstance(name, str) else ""


def _one_line(value: Any, path: Path) -> str:
    """A value on one line, with credentials masked."""
    if type(value) in (dict, list):
        opening, closing = "{}" if type(value) is dict else "[]"
        return f"{opening}{_ELLIPSIS if value else ''}{closing}"
    if value is not None and any(map(is_secret_name, path)):
        return '"***"'
    # Some credentials can be recognised only by the member name before them.
    name = _key_prefix(path)
    return scrub(name + brief(value, _LONGEST_TEXT))[len(name) :]
