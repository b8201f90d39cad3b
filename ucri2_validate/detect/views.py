"""A log store's view of a message: the fields that it has extracted, in a form of its own."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

from ..core.model import Path
from ..core.sentences import say
from ..read.text.derived import value_text
from ..read.text.document import Document
from ..read.text.syntax_errors import ReadProblem
from .marks import Marks

_VIEW = ReadProblem(
    say("these are fields that a log store has extracted from a message, not the message"),
    say("export the record's original text too, such as _source, _raw or message"),
    kind="unreadable",
)
_MOST_FIELDS = 2000


def fields_of_a_message(value: Any, marks: Marks) -> frozenset[str]:
    """The names in an object's fields, also between dots, if they are those of a whole message."""
    if type(value) is not dict or len(value) > _MOST_FIELDS:
        return frozenset()
    return _whole(tuple(value), marks)


@lru_cache(maxsize=256)
def _whole(names: tuple[str, ...], marks: Marks) -> frozenset[str]:
    return marks.message_among({step.lower() for name in names for step in _steps(name)})


def _steps(name: str) -> list[str]:
    return re.findall(r"\w+", name)


@lru_cache(maxsize=256)
def _among(names: tuple[str, ...], fields: frozenset[str]) -> list[str]:
    return [name for name in names if fields & {*_steps(name.lower())}]


def is_view(value: dict[str, Any], fields: frozenset[str]) -> bool:
    """Whether each of the message's values is in a list, or its objects are spelt with dots."""
    ours = {name: value[name] for name in _among(tuple(value), fields)}
    if all(type(inner) is list for inner in ours.values()):
        return True
    is_flat = not any(type(inner) is dict for inner in ours.values())
    return is_flat and any("." in name or name.endswith(("{}", "]")) for name in ours)


def original_text(
    value: dict[str, Any], fields: frozenset[str], declared: Collection[str]
) -> tuple[Path, str] | None:
    """The string from which the fields were extracted, and the way to it."""
    beside = {name: inner for name, inner in value.items() if name not in declared}
    for path, text in _strings(beside, ()):
        lowered = text.lower() if "{" in text else ""
        if all(f'{name}"' in lowered or f"{name}\\" in lowered for name in fields):
            return path, text
    return None


def _strings(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if type(value) is str:
        yield path, value
    elif len(path) < 2 and type(value) in (dict, list):
        for step, inner in value.items() if type(value) is dict else enumerate(value):
            yield from _strings(inner, (*path, step))


def not_checked(view: Document) -> Document:
    return Document(value_text(view.text, view.path), problem=_VIEW, place=view.place)
