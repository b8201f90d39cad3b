"""Cuts a message's long lists into pieces, which the default engine is given one by one.

That engine builds all errors of a value at once, with about two kilobytes for each. The pieces
have the errors of the whole only if the schema judges each member and each entry by itself,
which every schema does that `fast/strict_schema.py` can fold.
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..catalog.shape import Shape
from ..core.model import Path
from ..detect.identify import Message
from .engines import Violation, Violations

_ENTRIES = 1000
_SHORTEST_CUT = 50_000
"""In bytes. A shorter text is not worth searching for long lists."""


class Chunk(NamedTuple):
    value: Any
    way: Path = ()
    """To the list whose later entries this holds. Empty for the piece that holds all else."""
    start: int = 0

    def in_whole(self, path: Path) -> Path | None:
        """None for a place that only leads to the entries, and that the first piece stands for."""
        if not self.start:
            return path
        if len(path) <= (depth := len(self.way)):
            return None
        # The engine makes a new string of each name for each error.
        inside = (sys.intern(step) if type(step) is str else step for step in path[depth + 1 :])
        return (*self.way, self.start + int(path[depth]), *inside)


def is_large(message: Message) -> bool:
    return len(message.document.text.raw) >= _SHORTEST_CUT


def chunks_of(value: Any, shape: Shape) -> Iterator[Chunk]:
    long_lists = dict(_long_lists(value, shape, ()))
    yield Chunk(_shortened(value, long_lists, ()))
    for way, entries in long_lists.items():
        for start in range(_ENTRIES, len(entries), _ENTRIES):
            chunk: Any = entries[start : start + _ENTRIES]
            for name in reversed(way):
                chunk = {name: chunk}
            yield Chunk(chunk, way, start)


def violations_by_chunk(message: Message, violations: Violations) -> Iterator[list[Violation]]:
    for chunk in chunks_of(message.value, message.shape):
        placed = ((chunk.in_whole(found.path), found) for found in violations(chunk.value))
        yield [found._replace(path=path) for path, found in placed if path is not None]


def _long_lists(value: Any, shape: Shape, way: Path) -> Iterator[tuple[Path, list[Any]]]:
    if type(value) is dict:
        for name, inner in value.items():
            if name in shape.members:
                yield from _long_lists(inner, shape.members[name], (*way, name))
    elif type(value) is list and len(value) > _ENTRIES and _may_be_cut(shape):
        yield way, value


def _may_be_cut(shape: Shape) -> bool:
    """Whether the schema says the same of a list's first piece as of the whole list."""
    return shape.items is not None and not any(
        "maxItems" in part or "enum" in part or part.get("minItems", 0) > _ENTRIES
        for part in shape.parts
    )


def _shortened(value: Any, long_lists: dict[Path, list[Any]], way: Path) -> Any:
    if way in long_lists:
        return value[:_ENTRIES]
    if not any(path[: len(way)] == way for path in long_lists):
        return value
    return {name: _shortened(inner, long_lists, (*way, name)) for name, inner in value.items()}
