"""The characters that each kind of repair changes in one message's text."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher

from ..check.results import stretch_of
from ..core.model import Path
from ..core.pointers import value_at
from ..read.document import Document
from ..read.locating import Range
from ..read.text import string_shifts
from ..rules.fault import REMOVE, Fault, Reshape

Change = tuple[Range, str]

_NEEDS_NO_ESCAPE = re.compile(r"[ !#-\[\]-~]*")


def changes_for(document: Document, faults: list[Fault]) -> tuple[list[Change], int]:
    """Changes that do not overlap, and how many of the faults they mend."""
    removed = {fault.path for fault in faults if fault.repair == REMOVE}
    nested = [fault for fault in faults if _how(fault) == "nest"]
    if nested and len(nested) == len(faults):
        return list(_nested(document, nested)), len(nested)
    changes = list(_removals(document, removed))
    mended = 0
    # What stands inside comes first, since two closing brackets may meet.
    for fault in sorted(faults, key=lambda fault: -len(fault.path)):
        if any(fault.path[:length] in removed for length in range(len(fault.path) + 1)):
            mended += 1
        elif own := list(_changes(document, fault)):
            changes += own
            mended += 1
    return changes, mended


def _how(fault: Fault) -> str | None:
    return fault.repair.how if isinstance(fault.repair, Reshape) else None


def _changes(document: Document, fault: Fault) -> Iterator[Change]:
    repair, (start, end) = fault.repair, stretch_of(fault, document)
    if isinstance(repair, str):
        yield from _respelt(document, fault, repair)
    elif not repair or repair.how == "nest":  # It moves text, so it waits until that is final.
        return
    elif repair.how == "unquote":
        yield Range(start, end), value_at(document.value, fault.path).lower()
    elif repair.how == "unwrap":
        inner = document.text.locator.value((*document.path, *fault.path, repair.into))
        yield from ((Range(start, inner.start), ""), (Range(inner.end, end), ""))
    else:
        opening, closing = "[]" if repair.how == "wrap" else '""'
        yield from ((Range(start, start), opening), (Range(end, end), closing))


def _respelt(document: Document, fault: Fault, new: str) -> Iterator[Change]:
    old = str(fault.path[-1] if fault.on_key else value_at(document.value, fault.path))
    shifts = string_shifts(document.text.characters, stretch_of(fault, document))
    changes = [
        (Range(shifts.outer(start), shifts.outer(end)), new[new_start:new_end])
        for tag, start, end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes()
        if tag != "equal"
    ]
    if all(_NEEDS_NO_ESCAPE.fullmatch(text) for _, text in changes):
        yield from changes


def _extent(document: Document, path: Path) -> Range:
    """A member, from its name to the end of its value."""
    locator, path = document.text.locator, document.path + path
    return Range(locator.key(path).start, locator.value(path).end)


def _removals(document: Document, paths: set[Path]) -> Iterator[Change]:
    """Each member goes with one comma, and with its line if it has one."""
    by_object = defaultdict(set)
    for path in paths:
        by_object[path[:-1]].add(path[-1])
    for path, gone in by_object.items():
        names = list(value_at(document.value, path))
        extents = [_extent(document, (*path, name)) for name in names]
        kept = [index for index, name in enumerate(names) if name not in gone]
        if not kept:
            start, end = document.text.locator.value(document.path + path)
            yield Range(start + 1, end - 1), ""
            continue
        for index in range(kept[-1]):
            if names[index] in gone:
                yield Range(extents[index].start, extents[index + 1].start), ""
        if kept[-1] < len(names) - 1:
            yield Range(extents[kept[-1]].end, extents[-1].end), ""


def _nested(document: Document, faults: list[Fault]) -> Iterator[Change]:
    """Moves members into a new list's one entry, where the first of them stood."""
    text, repair = document.text.characters, faults[0].repair
    assert isinstance(repair, Reshape)
    paths = sorted((fault.path for fault in faults), key=lambda path: _extent(document, path))
    first, *_ = extents = [_extent(document, path) for path in paths]
    members = [text[start:end] for start, end in extents]
    gap = re.search(r"(\r?\n)([ \t]*)\Z", text[max(first.start - 200, 0) : first.start])
    if gap:
        outer, middle, inner = (gap[1] + gap[2] * depth for depth in (1, 2, 3))
        entry = f"{middle}{{{inner}{f',{inner}'.join(members)}{middle}}}{outer}"
    else:
        entry = f"{{{', '.join(members)}}}"
    yield first, f'"{repair.into}": [{entry}]'
    yield from _removals(document, set(paths[1:]))
