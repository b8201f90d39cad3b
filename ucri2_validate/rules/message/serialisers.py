"""Recognises refused values that a serialiser produced, and gives each its cause and remedy."""

import re
from datetime import datetime, timedelta

from ...core.pointers import value_at
from ...core.sentences import Sentence, say
from ...core.timestamps import EPOCH, german_day, is_date
from ...detect.confidence import has_placeholder
from ..base import REMOVE, FailedKeywords, Fault, Node, Reshape
from ..hints import causes
from ..hooks import on_refusal
from .formats import invalid_format, with_hyphens
from .structure import invalid_value, is_optional, pattern_mismatch, write, wrong_size
from .types import wrong_type

_AMONG_MEMBERS = {"dependentRequired", "dependentSchemas", "oneOf", "if", "not"}
_POWERSHELL = r"@\{.*\}|System\.(?:Collections|Object|Management|String\[)[\w.`\[\], ]*"
_JAVA_CLASS = r"java\.util\.[\w$]+"
_MICROSOFT_DATE = r"\\?/Date\((-?[0-9]{1,15})([+-][0-9]{4})?\)\\?/"
_JAVA_TIME_FIELDS = ("year", "seconds", "date", "dateTime")
_TIMES = ("date", "date-time")


def example_for_settings(fault: Fault, *, redact: bool) -> str | None:
    """The schema's name or value that fills the blank in the settings of the fault's cause."""
    if fault.cause is causes.UPPER_CASE:
        return fault.meant
    if fault.cause is causes.EMPTY_LISTS:
        name = str(fault.path[-1])
        return name[:1].upper() + name[1:]
    # The value is the schema's own, but naming it would reveal which one the message holds.
    if fault.cause is causes.ENUM_NAMES and isinstance(fault.repair, str) and not redact:
        return fault.repair
    return None


def _left_out(node: Node, fault: Fault, cause: causes.Cause) -> Fault:
    """The repair removes the member, unless the schema may need it because of another member."""
    parent = node.message.shape.at(node.path[:-1])
    assert parent
    is_entangled = any(not _AMONG_MEMBERS.isdisjoint(part) for part in parent.possible_parts)
    if least := parent.get("minProperties"):
        siblings = value_at(node.message.value, node.path[:-1]).values()
        is_entangled |= sum(value not in (None, []) for value in siblings) < least
    return fault._replace(cause=cause, repair=None if is_entangled else REMOVE)


@on_refusal("type")
def null_member(node: Node, broken: FailedKeywords) -> Fault | None:
    if node.value is None and node.shape and is_optional(node):
        return _left_out(node, wrong_type(node, broken), causes.NULLS)
    return None


@on_refusal("minItems")
def empty_list(node: Node, broken: FailedKeywords) -> Fault | None:
    if node.value == [] and node.shape and is_optional(node):
        return _left_out(node, wrong_size(node, broken), causes.EMPTY_LISTS)
    return None


@on_refusal("type")
def enum_number(node: Node, broken: FailedKeywords) -> Fault | None:
    if type(node.value) is int and broken["type"] == "string" and node.keyword("enum"):
        return wrong_type(node, broken)._replace(cause=causes.ENUM_NUMBERS)
    return None


@on_refusal("type")
def list_in_metadata(node: Node, broken: FailedKeywords) -> Fault | None:
    value = node.value
    if type(value) is not dict or broken["type"] != "array" or not value:
        return None
    if not value.keys() <= {"$values", "$id", "$type", "$ref"}:
        return None
    return wrong_type(node, broken)._replace(
        hint=say("write the list itself, without the serialiser's object around it"),
        cause=causes.TYPE_METADATA if "$type" in value else causes.REFERENCE_METADATA,
        repair=Reshape("unwrap", "$values") if type(value.get("$values")) is list else None,
    )


@on_refusal("type")
def class_name(node: Node, broken: FailedKeywords) -> Fault | None:
    text = node.value if type(node.value) is str else ""
    if broken["type"] not in ("object", "array"):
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
    return wrong_type(node, broken)._replace(hint=hint, cause=cause, repair=None)


@on_refusal("type")
def date_in_numbers(node: Node, broken: FailedKeywords) -> Fault | None:
    value = node.value
    if node.keyword("format") not in _TIMES:
        return None
    if type(value) is int and 1800_00_00 < value < 2200_00_00 and is_date(with_hyphens(str(value))):
        meant = with_hyphens(str(value)) if node.keyword("format") == "date" else None
    elif type(value) in (int, float):
        # A date's number may count days, seconds or milliseconds.
        is_clear = abs(value) > 1e11 or (node.keyword("format") == "date-time" and value > 1e9)
        meant = (
            _since_1970(node, value / 1000 if abs(value) > 1e11 else value) if is_clear else None
        )
    elif type(value) is list and len(value) >= 3 and all(type(part) is int for part in value):
        meant = "{:04}-{:02}-{:02}".format(*value)
        meant = meant if node.keyword("format") == "date" and is_date(meant) else None
    elif type(value) is dict and not value.keys().isdisjoint(_JAVA_TIME_FIELDS):
        meant = None
    else:
        return None
    return wrong_type(node, broken)._replace(hint=_as_text(node, meant), cause=causes.DATE_NUMBERS)


@on_refusal("format")
def microsoft_date(node: Node, broken: FailedKeywords) -> Fault | None:
    if broken["format"] in _TIMES and (found := re.fullmatch(_MICROSOFT_DATE, node.value)):
        hint = _as_text(node, _since_1970(node, int(found[1]) / 1000))
        return invalid_format(node, broken)._replace(hint=hint, cause=causes.MICROSOFT_DATES)
    return None


def _since_1970(node: Node, seconds: float) -> str | None:
    if not -3e9 < seconds < 5e9:
        return None
    if node.keyword("format") == "date":
        return german_day(EPOCH + seconds)
    return (datetime(1970, 1, 1) + timedelta(seconds=int(seconds))).isoformat() + "Z"


def _as_text(node: Node, meant: str | None) -> Sentence:
    form = say("write the time in UTC as a string of the form YYYY-MM-DDThh:mm:ssZ")
    if node.keyword("format") == "date":
        form = say("write the date as a string of the form YYYY-MM-DD")
    return write(meant, form) if meant else form


_GENERAL = {
    "type": wrong_type,
    "enum": invalid_value,
    "format": invalid_format,
    "pattern": pattern_mismatch,
}


@on_refusal(*_GENERAL)
def placeholder(node: Node, broken: FailedKeywords) -> Fault | None:
    if not has_placeholder(node.value):
        return None
    explain = next(explain for keyword, explain in _GENERAL.items() if keyword in broken)
    hint = say("this is a template's placeholder: fill it in, or check what is really sent")
    return explain(node, broken)._replace(hint=hint, repair=None)
