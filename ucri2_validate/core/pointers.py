"""Helpers for paths into JSON values, and their conversion to JSON Pointers."""

from collections.abc import Iterator
from typing import Any

from .model import Path


def pointer(path: Path) -> str:
    """Format a path as a JSON Pointer (RFC 6901)."""
    return "".join(["/" + str(step).replace("~", "~0").replace("/", "~1") for step in path])


def value_at(value: Any, path: Path) -> Any:
    for step in path:
        value = value[step]
    return value


def member(value: Any, *names: str) -> Any:
    """Look up a nested member. None if it is absent, or if a value on the path is no object."""
    for name in names:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def has_path(value: Any, path: Path) -> bool:
    try:
        value_at(value, path)
    except (LookupError, TypeError):
        return False
    return True


def walk(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Yield the value and all values inside it with their paths, in document order."""
    yield path, value
    if isinstance(value, dict):
        for name, child in value.items():
            yield from walk(child, (*path, name))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from walk(child, (*path, index))


def last_name(path: Path) -> str | None:
    """The last member name in a path, ignoring list indexes."""
    for step in reversed(path):
        if isinstance(step, str):
            return step
    return None
