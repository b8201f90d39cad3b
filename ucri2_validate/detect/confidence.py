"""Weighs how much a whole object looks like a UCRI2 message, however faulty it is."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from functools import lru_cache
from typing import Any

from ..catalog.shape import Shape
from ..core.spelling import mistyped, plain
from ..read.text.syntax_errors import PLACEHOLDER
from .names import is_distinctive, is_specific

_SERIALISERS_OWN = ("$", "@", "_")
"""Names such as $type and @class start like this. They speak neither for nor against UCRI2."""
_A_DIGIT = re.compile("[0-9]")
_TWO_DIGITS = re.compile(r"[0-9][^0-9]{0,20}[0-9]")
_PARTS_OF_A_TIME = frozenset({"year", "seconds", "epochSecond", "dateTime", "date"})
_SMALLEST_TIME = 1_000_000
"""A smaller number is no date and no count of seconds since 1970."""


class Confidence(IntEnum):
    """How much a value looks like a UCRI2 message."""

    NONE = 0
    COMMON_NAMES = 1
    """Only by names that any program uses, or by too small a part of it."""
    CLEAR = 2


class _Fit(Enum):
    """What one member's value says about the object that holds it."""

    OTHER_TYPE = auto()
    ANY_TEXT = auto()
    """Text where text belongs. A table of labels has nothing else."""
    UNSET = auto()
    AS_DECLARED = auto()
    """An id, a time, an enum's word, a number, or an object with declared members."""


def is_clear(value: dict[str, Any], versions: Sequence[Shape]) -> bool:
    """Whether an object is clearly the message that has these versions.

    A name counts in any naming convention, but a name that is merely similar does not.
    """
    if _is_whole(value, versions[0]):
        return True
    declared = _by_plain_name(tuple(versions))
    fits: dict[str, _Fit] = {}
    others = 0
    for written, inner in value.items():
        name, shape = declared.get(plain(written[:100]), ("", None))
        if shape and (fit := _fit(name, inner, shape)) is not _Fit.OTHER_TYPE:
            fits[name] = fit
        elif not written.startswith(_SERIALISERS_OWN):
            others += 1
    counts = Counter(fits.values())
    required = min((shape.required_set for shape in versions), key=lambda r: len(r - fits.keys()))
    lacking = required - fits.keys()
    is_mostly_declared = not lacking or (len(fits) > others and len(fits) >= len(lacking))
    has_values = counts[_Fit.AS_DECLARED] or counts[_Fit.UNSET]
    if is_mostly_declared and has_values and any(map(is_distinctive, fits)):
        return True
    # Without a name that only UCRI2 uses, the object must be whole but for one member. A message
    # that has lost its id, or has misspelt it, is such an object.
    is_misspelt = others == 1 and any(mistyped(written, lacking) for written in value)
    is_nearly_whole = not lacking or (len(lacking) == 1 and (not others or is_misspelt))
    has_rare_name = any(map(is_specific, required))
    if not (is_nearly_whole and has_rare_name and counts[_Fit.AS_DECLARED]):
        return False
    return _weight(value, declared) + sum(map(is_specific, fits)) >= 2


def _is_whole(value: dict[str, Any], shape: Shape) -> bool:
    """The usual case, told quickly: all required members, and a rare one has a fitting value."""
    if not value.keys() >= shape.required_set:
        return False
    rare = filter(is_distinctive, shape.required)
    return any(
        name in shape.members and _fit(name, value[name], shape.members[name]) is _Fit.AS_DECLARED
        for name in rare
    )


@lru_cache(maxsize=256)
def _by_plain_name(versions: tuple[Shape, ...]) -> dict[str, tuple[str, Shape]]:
    members = (member for shape in reversed(versions) for member in shape.members.items())
    return {plain(name): (name, shape) for name, shape in members}


def _weight(value: dict[str, Any], declared: dict[str, tuple[str, Shape]]) -> int:
    """How many values are as declared. An object counts with those of its own members."""
    weight = 0
    for written, inner in value.items():
        name, shape = declared.get(plain(written[:100]), ("", None))
        if shape and _fit(name, inner, shape) is _Fit.AS_DECLARED:
            entry, entry_shape = _first_entry(inner), shape.items or shape
            members = _by_plain_name((entry_shape,))
            is_whole = type(entry) is dict and members.keys() >= set(map(plain, entry))
            weight += 1 + (_weight(entry, members) if is_whole else 0)
    return weight


def _fit(name: str, value: Any, shape: Shape) -> _Fit:
    """It allows for what serialisers do: a list in a wrapper, a date in numbers, a bare entry."""
    value, shape = _first_entry(value), shape.items or shape
    if value is None or value in ("", [], {}):
        return _Fit.UNSET
    if shape.members:
        names = _by_plain_name((shape,))
        is_known = type(value) is dict and any(plain(inner[:100]) in names for inner in value)
        return _Fit.AS_DECLARED if is_known else _Fit.OTHER_TYPE
    if type(value) is str:
        return _text_fit(name, value, shape)
    if shape.get("format") in ("date", "date-time"):
        is_time = type(value) is float or (type(value) is int and value > _SMALLEST_TIME)
        is_time |= type(value) is dict and not _PARTS_OF_A_TIME.isdisjoint(value)
        return _Fit.AS_DECLARED if is_time else _Fit.OTHER_TYPE
    if shape.allows_type(value):
        return _Fit.AS_DECLARED
    return _Fit.ANY_TEXT if shape.get("enum") and type(value) is int else _Fit.OTHER_TYPE


def _text_fit(name: str, text: str, shape: Shape) -> _Fit:
    text = text[:200]
    if has_placeholder(text):
        return _Fit.UNSET
    if words := shape.get("enum"):
        is_declared = plain(text) in [plain(str(word)) for word in words]
    elif shape.allows_type(text):
        has_a_form = shape.get("format") or shape.get("pattern")
        digits = _TWO_DIGITS if has_a_form else _A_DIGIT if name.endswith("Id") else None
        is_declared = bool(digits and digits.search(text))
    else:
        is_quoted = re.fullmatch(r"(?i)true|false|-?[0-9.,]+", text)
        return _Fit.ANY_TEXT if is_quoted else _Fit.OTHER_TYPE
    return _Fit.AS_DECLARED if is_declared else _Fit.ANY_TEXT


def _first_entry(value: Any) -> Any:
    """The value itself if it is no list."""
    value = without_list_wrapper(value)
    if type(value) is not list or not value:
        return value
    # Jackson writes a date as a list of numbers.
    is_date = len(value) >= 3 and all(type(part) is int for part in value[:3])
    return float(value[0]) if is_date else value[0]


def without_list_wrapper(value: Any) -> Any:
    """.NET can put a list under "$values", and Jackson can put the list's class before the list."""
    if type(value) is dict:
        value = value.get("$values", value)
    is_typed = type(value) is list and len(value) == 2 and [*map(type, value)] == [str, list]
    return value[1] if is_typed else value


def has_placeholder(text: Any) -> bool:
    return type(text) is str and re.search(PLACEHOLDER, text) is not None
