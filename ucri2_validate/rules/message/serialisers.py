"""Recognises invalid values that a serialiser produced, and gives each its cause and remedy."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from ...catalog.shape import Shape
from ...core.pointers import value_at
from ...core.sentences import Sentence, say
from ...core.timestamps import EPOCH, german_day, is_date
from ...detect.confidence import has_placeholder
from ..base import REMOVE, FailedKeywords, Fault, Node, Reshape
from ..hints import causes
from ..hooks import on_failed_keyword
from .formats import invalid_format, with_hyphens
from .structure import invalid_value, is_optional, pattern_mismatch, write, wrong_size
from .types import wrong_type

_DEPENDENCY_KEYWORDS = {"dependentRequired", "dependentSchemas", "oneOf", "if", "not"}
"""The schema keywords with which one member can make another one necessary."""
_POWERSHELL = r"@\{.*\}|System\.(?:Collections|Object|Management|String\[)[\w.`\[\], ]*"
_JAVA_CLASS = r"java\.util\.[\w$]+"
_MICROSOFT_DATE = r"\\?/Date\((-?[0-9]{1,15})([+-][0-9]{4})?\)\\?/"
_JAVA_TIME_FIELDS = ("year", "seconds", "date", "dateTime")
_TIME_FORMATS = ("date", "date-time")


def example_for_settings(fault: Fault, *, redact: bool) -> str | None:
    """Return the name or value that fills the placeholder in the settings of the fault's cause."""
    if fault.cause is causes.UPPER_CASE:
        return fault.meant
    if fault.cause is causes.EMPTY_LISTS:
        name = str(fault.path[-1])
        return name[:1].upper() + name[1:]
    # The value is the schema's own, but naming it would reveal which one the message holds.
    if fault.cause is causes.ENUM_NAMES and isinstance(fault.repair, str) and not redact:
        return fault.repair
    return None


@lru_cache(maxsize=256)
def _has_dependencies(shape: Shape) -> bool:
    return any(not _DEPENDENCY_KEYWORDS.isdisjoint(part) for part in shape.possible_parts)


def _with_removal(node: Node, fault: Fault, cause: causes.Cause) -> Fault:
    """Add the cause and a repair that removes the member, unless the schema may still need it."""
    parent = node.message.shape.at(node.path[:-1])
    assert parent
    may_be_needed = _has_dependencies(parent)
    if min_members := parent.get("minProperties"):
        siblings = value_at(node.message.value, node.path[:-1]).values()
        may_be_needed |= sum(value not in (None, []) for value in siblings) < min_members
    return fault.with_repair(None if may_be_needed else REMOVE, cause)


@on_failed_keyword("minItems")
def empty_list(node: Node, failed: FailedKeywords) -> Fault | None:
    if node.value == [] and node.shape and is_optional(node):
        return _with_removal(node, wrong_size(node, failed), causes.EMPTY_LISTS)
    return None


@on_failed_keyword("type")
def enum_number(node: Node, failed: FailedKeywords) -> Fault | None:
    if type(node.value) is int and failed["type"] == "string" and node.keyword("enum"):
        return wrong_type(node, failed)._replace(cause=causes.ENUM_NUMBERS)
    return None


@on_failed_keyword("type")
def list_in_metadata(node: Node, failed: FailedKeywords) -> Fault | None:
    value = node.value
    if type(value) is not dict or failed["type"] != "array" or not value:
        return None
    if not value.keys() <= {"$values", "$id", "$type", "$ref"}:
        return None
    return wrong_type(node, failed)._replace(
        hint=say("write the list itself, without the serialiser's object around it"),
        cause=causes.TYPE_METADATA if "$type" in value else causes.REFERENCE_METADATA,
        repair=Reshape("unwrap", "$values") if type(value.get("$values")) is list else None,
    )


@on_failed_keyword("type")
def class_name(node: Node, failed: FailedKeywords) -> Fault | None:
    text = node.value if type(node.value) is str else ""
    if failed["type"] not in ("object", "array"):
        return None
    if re.fullmatch(_POWERSHELL, text, re.DOTALL):
        hint, cause = (
            say("the content was lost when this was written, so write the message again"),
            causes.POWERSHELL_DEPTH,
        )
    elif re.fullmatch(_JAVA_CLASS, text):
        hint, cause = say("write the list itself, without its class"), causes.TYPE_METADATA
    else:
        return None
    return wrong_type(node, failed)._replace(hint=hint, cause=cause, repair=None)


@on_failed_keyword("type")
def date_in_numbers(node: Node, failed: FailedKeywords) -> Fault | None:
    value = node.value
    if node.keyword("format") not in _TIME_FORMATS:
        return None
    if type(value) is int and 1800_00_00 < value < 2200_00_00 and is_date(with_hyphens(str(value))):
        meant = with_hyphens(str(value)) if node.keyword("format") == "date" else None
    elif type(value) in (int, float):
        # For a date, a small number is ambiguous: it may count days, seconds or milliseconds.
        is_clear = abs(value) > 1e11 or (node.keyword("format") == "date-time" and value > 1e9)
        meant = (
            _from_unix_time(node, value / 1000 if abs(value) > 1e11 else value)
            if is_clear
            else None
        )
    elif type(value) is list and len(value) >= 3 and all(type(part) is int for part in value):
        meant = "{:04}-{:02}-{:02}".format(*value)
        meant = meant if node.keyword("format") == "date" and is_date(meant) else None
    elif type(value) is dict and not value.keys().isdisjoint(_JAVA_TIME_FIELDS):
        meant = None
    else:
        return None
    return wrong_type(node, failed)._replace(
        hint=_as_string_hint(node, meant), cause=causes.DATE_NUMBERS
    )


@on_failed_keyword("format")
def microsoft_date(node: Node, failed: FailedKeywords) -> Fault | None:
    if failed["format"] in _TIME_FORMATS and (match := re.fullmatch(_MICROSOFT_DATE, node.value)):
        hint = _as_string_hint(node, _from_unix_time(node, int(match[1]) / 1000))
        return invalid_format(node, failed)._replace(hint=hint, cause=causes.MICROSOFT_DATES)
    return None


def _from_unix_time(node: Node, seconds: float) -> str | None:
    """Format a Unix time as the node's date or timestamp. Return None if it is implausible."""
    if not -3e9 < seconds < 5e9:
        return None
    if node.keyword("format") == "date":
        return german_day(EPOCH + seconds)
    return (datetime(1970, 1, 1) + timedelta(seconds=int(seconds))).isoformat() + "Z"


def _as_string_hint(node: Node, meant: str | None) -> Sentence:
    form = say("write the time in UTC as a string of the form YYYY-MM-DDThh:mm:ssZ")
    if node.keyword("format") == "date":
        form = say("write the date as a string of the form YYYY-MM-DD")
    return write(meant, form) if meant else form


_GENERAL_CHECKS = {
    "type": wrong_type,
    "enum": invalid_value,
    "format": invalid_format,
    "pattern": pattern_mismatch,
}


@on_failed_keyword(*_GENERAL_CHECKS)
def placeholder(node: Node, failed: FailedKeywords) -> Fault | None:
    if not has_placeholder(node.value):
        return None
    explain = next(explain for keyword, explain in _GENERAL_CHECKS.items() if keyword in failed)
    hint = say("this is a template's placeholder: fill it in, or check what is really sent")
    return explain(node, failed)._replace(hint=hint, repair=None)


# The check that is defined last is tried first, and null is the commonest wrong type.
@on_failed_keyword("type")
def null_member(node: Node, failed: FailedKeywords) -> Fault | None:
    if node.value is None and node.shape and is_optional(node):
        return _with_removal(node, wrong_type(node, failed), causes.NULLS)
    return None
