"""Scores how much an object looks like a UCRI2 message, even if the message is faulty."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from functools import lru_cache
from typing import Any

from ..catalog.shape import Shape
from ..core.lazy import lazy_pattern
from ..core.spelling import closest_typo, normalised_name
from ..read.text.syntax_errors import PLACEHOLDER
from .names import is_distinctive, is_specific

_METADATA_PREFIXES = ("$", "@", "_")
"""The prefixes of members that serialisers add, such as $type and @class. Scoring ignores them."""
_A_DIGIT = lazy_pattern("[0-9]")
_TWO_DIGITS = lazy_pattern(r"[0-9][^0-9]{0,20}[0-9]")
_TIME_OBJECT_MEMBERS = frozenset({"year", "seconds", "epochSecond", "dateTime", "date"})
_MIN_NUMERIC_TIME = 1_000_000
"""A smaller integer is neither a date such as 19801230 nor a Unix time."""


class Confidence(IntEnum):
    """How much a value looks like a UCRI2 message."""

    NONE = 0
    COMMON_NAMES = 1
    """The match rests only on names that any program may use, or on too few of the members."""
    CLEAR = 2


class _Fit(Enum):
    """How well one member's value fits the schema, as evidence for the object that holds it."""

    OTHER_TYPE = auto()
    ANY_TEXT = auto()
    """Free text where text is allowed. This is weak evidence: a table of labels fits too."""
    UNSET = auto()
    AS_DECLARED = auto()
    """An id, a time, an enum value, a number, or an object with declared members."""


def is_complete(value: dict[str, Any], versions: Sequence[Shape]) -> bool:
    """Whether an object has all required members of one version of a message.

    One of their names must be specific to UCRI2, and one of their values must be as declared. A
    table of labels or a schema's "properties" has the names too, but no such value.
    """
    for shape in versions:
        if value.keys() >= shape.required_set:
            for name, member in _telling_members(shape):
                if _fit(name, value[name], member) is _Fit.AS_DECLARED:
                    return True
    return False


@lru_cache(maxsize=256)
def _telling_members(shape: Shape) -> list[tuple[str, Shape]]:
    """The required members of a message with their shapes, if one has a name specific to UCRI2."""
    required = shape.required if any(map(is_specific, shape.required)) else ()
    return [(name, shape.members[name]) for name in required if name in shape.members]


def is_clear(value: dict[str, Any], versions: Sequence[Shape]) -> bool:
    """Whether an object that is not complete is still clearly a message with these versions.

    A name counts in any naming convention, but a name that is merely similar does not.
    """
    declared = _by_plain_name(tuple(versions))
    fits: dict[str, _Fit] = {}
    foreign_count = 0
    for written, inner in value.items():
        name, shape = declared.get(normalised_name(written[:100]), ("", None))
        if shape and (fit := _fit(name, inner, shape)) is not _Fit.OTHER_TYPE:
            fits[name] = fit
        elif not written.startswith(_METADATA_PREFIXES):
            foreign_count += 1
    counts = Counter(fits.values())
    required = min((shape.required_set for shape in versions), key=lambda r: len(r - fits.keys()))
    missing = required - fits.keys()
    is_mostly_declared = not missing or (len(fits) > foreign_count and len(fits) >= len(missing))
    has_values = counts[_Fit.AS_DECLARED] or counts[_Fit.UNSET]
    if is_mostly_declared and has_values and any(map(is_distinctive, fits)):
        return True
    # Without a name that only UCRI2 uses, at most one required member may be missing. This covers a
    # message whose id is missing or misspelt.
    is_misspelt = foreign_count == 1 and any(closest_typo(written, missing) for written in value)
    is_nearly_complete = not missing or (len(missing) == 1 and (not foreign_count or is_misspelt))
    has_specific_name = any(map(is_specific, required))
    if not (is_nearly_complete and has_specific_name and counts[_Fit.AS_DECLARED]):
        return False
    return _count_as_declared(value, declared) + sum(map(is_specific, fits)) >= 2


def without_list_wrapper(value: Any) -> Any:
    """Unwrap a list from .NET's ``{"$values": [...]}`` or Jackson's ``["class", [...]]``."""
    if type(value) is dict:
        value = value.get("$values", value)
    is_typed = type(value) is list and len(value) == 2 and [*map(type, value)] == [str, list]
    return value[1] if is_typed else value


def has_placeholder(text: Any) -> bool:
    """Whether a value is a string that contains a template's placeholder."""
    return type(text) is str and "{" in text and re.search(PLACEHOLDER, text) is not None


@lru_cache(maxsize=256)
def _by_plain_name(versions: tuple[Shape, ...]) -> dict[str, tuple[str, Shape]]:
    """The declared name and the shape of each member of any version, by normalised name."""
    members = (member for shape in reversed(versions) for member in shape.members.items())
    return {normalised_name(name): (name, shape) for name, shape in members}


def _count_as_declared(value: dict[str, Any], declared: dict[str, tuple[str, Shape]]) -> int:
    """Count the values that are as declared, including those in fully declared nested objects."""
    count = 0
    for written, inner in value.items():
        name, shape = declared.get(normalised_name(written[:100]), ("", None))
        if shape and _fit(name, inner, shape) is _Fit.AS_DECLARED:
            entry, entry_shape = _first_entry(inner), shape.items or shape
            members = _by_plain_name((entry_shape,))
            is_fully_declared = type(entry) is dict and members.keys() >= set(
                map(normalised_name, entry)
            )
            count += 1 + (_count_as_declared(entry, members) if is_fully_declared else 0)
    return count


def _fit(name: str, value: Any, shape: Shape) -> _Fit:
    """Rate one member's value against its shape.

    This tolerates what serialisers do: wrapped lists, numeric dates, and a single entry in place of
    a list.
    """
    value, shape = value if type(value) is str else _first_entry(value), shape.items or shape
    if value is None or value in ("", [], {}):
        return _Fit.UNSET
    if shape.members:
        names = _by_plain_name((shape,))
        is_known = type(value) is dict and any(
            normalised_name(inner[:100]) in names for inner in value
        )
        return _Fit.AS_DECLARED if is_known else _Fit.OTHER_TYPE
    if type(value) is str:
        return _text_fit(name, value, shape)
    if shape.get("format") in ("date", "date-time"):
        is_time = type(value) is float or (type(value) is int and value > _MIN_NUMERIC_TIME)
        is_time |= type(value) is dict and not _TIME_OBJECT_MEMBERS.isdisjoint(value)
        return _Fit.AS_DECLARED if is_time else _Fit.OTHER_TYPE
    if shape.allows_type(value):
        return _Fit.AS_DECLARED
    return _Fit.ANY_TEXT if shape.get("enum") and type(value) is int else _Fit.OTHER_TYPE


def _text_fit(name: str, text: str, shape: Shape) -> _Fit:
    text = text[:200]
    if has_placeholder(text):
        return _Fit.UNSET
    if enum := shape.get("enum"):
        is_declared = normalised_name(text) in [normalised_name(str(choice)) for choice in enum]
    elif shape.allows_type(text):
        is_constrained = shape.get("format") or shape.get("pattern")
        digits = _TWO_DIGITS if is_constrained else _A_DIGIT if name.endswith("Id") else None
        is_declared = bool(digits and digits.search(text))
    else:
        is_quoted = re.fullmatch(r"(?i)true|false|-?[0-9.,]+", text)
        return _Fit.ANY_TEXT if is_quoted else _Fit.OTHER_TYPE
    return _Fit.AS_DECLARED if is_declared else _Fit.ANY_TEXT


def _first_entry(value: Any) -> Any:
    """The first entry of a list, or the value itself if it is no list or is empty."""
    value = without_list_wrapper(value)
    if type(value) is not list or not value:
        return value
    # Jackson writes a date as a list of numbers.
    is_date = len(value) >= 3 and all(type(part) is int for part in value[:3])
    return float(value[0]) if is_date else value[0]
