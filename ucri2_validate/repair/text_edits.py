"""Turns repairs into minimal edits of one message's text."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..core.model import Path
from ..core.pointers import value_at
from ..findings.builder import offsets_of
from ..read.text.document import Document
from ..read.text.locating import Range
from ..read.text.text import string_offset_map
from ..rules.base import Fault, Reshape
from .value_edits import removed_path

TextEdit = tuple[Range, str]
"""A range of the text, and its replacement."""


def edits_for(document: Document, faults: Sequence[Fault]) -> list[TextEdit]:
    """The changes to a document's text that repair these faults, in the order of the text."""
    removed = {path for path in map(removed_path, faults) if path}
    kept = [fault for fault in faults if not lies_in(fault.path, removed)]
    removed = {path for path in removed if not lies_in(path[:-1], removed)}
    nested = [fault for fault in kept if _reshape_kind(fault) == "nest"]
    changes: list[TextEdit] = []
    # Edit inner values first, since two closing brackets may be inserted at the same offset.
    for fault in sorted(kept, key=lambda fault: -len(fault.path)):
        changes += _changes(document, fault)
    if nested:
        return _in_order(_with_nesting(document, nested, changes, removed))
    return _in_order([*changes, *_removals(document, removed)])


def lies_in(path: Path, members: set[Path]) -> bool:
    """Whether the path leads to one of these members, or into one."""
    return bool(members) and any(path[:length] in members for length in range(1, len(path) + 1))


def with_edits(text: str, changes: Iterable[TextEdit], offsets: Range) -> str:
    """A range of the text with the edits applied. They must lie inside it, in text order."""
    parts, position = [], offsets.start
    for (start, end), new in changes:
        parts += [text[position:start], new]
        position = end
    return "".join([*parts, text[position : offsets.end]])


def _in_order(changes: Iterable[TextEdit]) -> list[TextEdit]:
    return sorted(changes, key=lambda change: change[0])


def _reshape_kind(fault: Fault) -> str | None:
    return fault.repair.how if isinstance(fault.repair, Reshape) else None


def _changes(document: Document, fault: Fault) -> Iterator[TextEdit]:
    repair, (start, end) = fault.repair, offsets_of(fault, document)
    if isinstance(repair, str):
        yield _string_edit(document, fault, repair, Range(start, end))
    elif not repair or repair.how == "nest":
        return
    elif repair.how == "unquote":
        yield Range(start, end), value_at(document.value, fault.path).lower()
    elif repair.how == "unwrap":
        inner = document.text.locator.value((*document.path, *fault.path, repair.into))
        yield from ((Range(start, inner.start), ""), (Range(inner.end, end), ""))
    else:
        opening, closing = "[]" if repair.how == "wrap" else '""'
        yield from ((Range(start, start), opening), (Range(end, end), closing))


def _string_edit(document: Document, fault: Fault, new: str, string: Range) -> TextEdit:
    """The edit that changes a string or a name to `new`.

    The common prefix and suffix keep their spelling in the file, including escapes.
    """
    old = str(fault.path[-1] if fault.on_key else value_at(document.value, fault.path))
    head = _common_prefix_length(old, new)
    tail = _common_prefix_length(old[head:][::-1], new[head:][::-1])
    shifts = string_offset_map(document.text.characters, string)
    offsets = Range(shifts.outer(head), shifts.outer(len(old) - tail))
    return offsets, json.dumps(new[head : len(new) - tail])[1:-1]


def _common_prefix_length(first: str, second: str) -> int:
    """How many characters two texts share at their start."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(first), len(second)))


def _member_range(document: Document, path: Path) -> Range:
    """The range of a member, from its name to the end of its value."""
    locator, path = document.text.locator, document.path + path
    return Range(locator.key(path).start, locator.value(path).end)


def _removals(document: Document, paths: set[Path]) -> Iterator[TextEdit]:
    """The edits that remove members, each with one comma, and with its line if it has its own."""
    by_object = defaultdict(set)
    for path in paths:
        by_object[path[:-1]].add(path[-1])
    for path, removed_names in by_object.items():
        names = list(value_at(document.value, path))
        ranges = [_member_range(document, (*path, name)) for name in names]
        kept = [index for index, name in enumerate(names) if name not in removed_names]
        if not kept:
            start, end = document.text.locator.value(document.path + path)
            yield Range(start + 1, end - 1), ""
            continue
        for index in range(kept[-1]):
            if names[index] in removed_names:
                yield Range(ranges[index].start, ranges[index + 1].start), ""
        if kept[-1] < len(names) - 1:
            yield Range(ranges[kept[-1]].end, ranges[-1].end), ""


def _with_nesting(
    document: Document, faults: list[Fault], changes: list[TextEdit], removed: set[Path]
) -> Iterator[TextEdit]:
    """The edits that move members into the only entry of a new list, at the first one's place.

    The other edits and removals are yielded too, except those that are applied to a moved member.
    """
    text, repair = document.text.characters, faults[0].repair
    assert isinstance(repair, Reshape)
    paths = sorted((fault.path for fault in faults), key=lambda path: _member_range(document, path))
    first, *_ = ranges = [_member_range(document, path) for path in paths]
    members = []
    for member_range in ranges:
        inside = [
            c for c in changes if member_range.start <= c[0].start <= c[0].end <= member_range.end
        ]
        members.append(with_edits(text, _in_order(inside), member_range))
        changes = [change for change in changes if change not in inside]
    indentation = re.search(r"(\r?\n)([ \t]*)\Z", text[max(first.start - 200, 0) : first.start])
    if indentation:
        outer, middle, inner = (indentation[1] + indentation[2] * depth for depth in (1, 2, 3))
        entry = f"{middle}{{{inner}{f',{inner}'.join(members)}{middle}}}{outer}"
    else:
        entry = f"{{{', '.join(members)}}}"
    yield first, f'"{repair.into}": [{entry}]'
    yield from changes
    yield from _removals(document, removed | set(paths[1:]))
