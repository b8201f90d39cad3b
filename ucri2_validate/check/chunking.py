"""Splits a message's long lists into chunks, which the default engine validates one at a time.

That engine builds all errors of a value at once, at about two kilobytes each. The chunks have the
same errors as the whole only if the schema judges each member and each entry independently. That
holds for every schema that `fast/strict_schema.py` supports.
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..catalog.shape import Shape
from ..core.model import Path
from ..detect.identify import Message
from .engines import Violation, Violations

_CHUNK_LENGTH = 1000
_MIN_BYTES = 50_000
"""A message with fewer bytes is not worth searching for long lists."""


class Chunk(NamedTuple):
    """A part of a message, which can be validated against the message's schema.

    The first chunk is the message with its long lists truncated. Each later chunk holds only one
    slice of one list, nested at the list's original path.
    """

    value: Any
    list_path: Path = ()
    """The path of the list that this chunk is a slice of. Empty for the first chunk."""
    start: int = 0
    """The index in that list at which the slice starts."""

    def path_in_message(self, path: Path) -> Path | None:
        """Convert a path in this chunk to the path in the whole message.

        Returns None for the list itself and for its parents, which the first chunk covers.
        """
        if not self.start:
            return path
        if len(path) <= (depth := len(self.list_path)):
            return None
        # Interning saves memory, since the engine creates new name strings for every error.
        inside = (sys.intern(step) if type(step) is str else step for step in path[depth + 1 :])
        return (*self.list_path, self.start + int(path[depth]), *inside)


def is_large(message: Message) -> bool:
    """Whether a message is large enough to be validated in chunks."""
    return len(message.document.text.raw) >= _MIN_BYTES


def chunks_of(value: Any, shape: Shape) -> Iterator[Chunk]:
    long_lists = dict(_long_lists(value, shape, ()))
    yield Chunk(_truncated(value, long_lists, ()))
    for list_path, entries in long_lists.items():
        for start in range(_CHUNK_LENGTH, len(entries), _CHUNK_LENGTH):
            chunk: Any = entries[start : start + _CHUNK_LENGTH]
            for name in reversed(list_path):
                chunk = {name: chunk}
            yield Chunk(chunk, list_path, start)


def violations_by_chunk(message: Message, violations: Violations) -> Iterator[list[Violation]]:
    """Yield the violations of each chunk, with paths into the whole message."""
    for chunk in chunks_of(message.value, message.shape):
        located = (
            (chunk.path_in_message(violation.path), violation)
            for violation in violations(chunk.value)
        )
        yield [violation._replace(path=path) for path, violation in located if path is not None]


def _long_lists(value: Any, shape: Shape, path: Path) -> Iterator[tuple[Path, list[Any]]]:
    if type(value) is dict:
        for name, inner in value.items():
            if name in shape.members:
                yield from _long_lists(inner, shape.members[name], (*path, name))
    elif type(value) is list and len(value) > _CHUNK_LENGTH and _can_be_split(shape):
        yield path, value


def _can_be_split(shape: Shape) -> bool:
    """Whether the schema judges a list's first chunk as it would judge the whole list."""
    return shape.items is not None and not any(
        "maxItems" in part or "enum" in part or part.get("minItems", 0) > _CHUNK_LENGTH
        for part in shape.parts
    )


def _truncated(value: Any, long_lists: dict[Path, list[Any]], path: Path) -> Any:
    if path in long_lists:
        return value[:_CHUNK_LENGTH]
    if not any(other[: len(path)] == path for other in long_lists):
        return value
    return {name: _truncated(inner, long_lists, (*path, name)) for name, inner in value.items()}
