"""The rule for malformed dates, timestamps and UUIDs, with the corrections that it proposes."""

import re
from typing import NamedTuple

from ...core.model import Example, Rule, Severity
from ...core.sentences import N_, literal, say
from ...core.timestamps import (
    UUID,
    german_day,
    instant,
    is_date,
    is_placeholder_time,
    is_timestamp,
    is_uuid,
)
from ..base import FailedKeywords, Fault, Node
from ..duties import Duty
from ..examples import incident
from ..hints import causes
from ..hooks import on_failed_keyword
from .structure import leave_out_if_empty, must_be, or_leave_out, write

INVALID_FORMAT = Rule(
    "invalid-format",
    "format",
    Severity.ERROR,
    N_("A date, timestamp or UUID is malformed"),
    N_(
        "Dates and timestamps follow RFC 3339, and ids are UUIDs with hyphens. The reference "
        "router also takes a space for the T, the offsets +0100 and +01, and the prefix "
        "urn:uuid:. Another vendor's router need not, so these are errors too, but without a "
        "router code."
    ),
    N_("The message's schema, keyword format; RFC 3339; RFC 4122"),
    bad=Example(incident(sentByDispatcherAt="14.05.2026 07:42")),
    good=Example(incident(sentByDispatcherAt="2026-05-14T07:42:00Z")),
    duty=Duty.VALID_MESSAGES,
)
_LOOSE_TIMESTAMP = (
    r"(?P<date>[0-9.-]{8,10})(?P<gap>[Tt\s])(?P<time>[0-9]{2}:[0-9]{2})"
    r"(?P<seconds>:[0-9]{2}(?:[.,][0-9]{1,30})?)?"
    r"(?P<zone>[Zz]| ?UTC|(?P<hours>[+-][0-9]{2}):?(?P<minutes>[0-9]{2})?)?"
    r"(?P<name>\[[\w/+:-]{1,40}\])?"
)


NIL_UUID = "00000000-0000-0000-0000-000000000000"
NEVER_SET = say(
    "this is the default of a field that was never set: "
    "write the real value, or leave an optional member out"
)
"""The hint for a value that is a programming language's default."""
_GSON_DATE = r"[A-Z][a-z]{2} [0-9]{1,2}, [0-9]{4}(?:,? [0-9]{1,2}:[0-9]{2}:[0-9]{2}\s[AP]M)?"


class _Correction(NamedTuple):
    """The valid spelling of a malformed value."""

    text: str
    certain: bool = False
    """Whether the correction is safe enough for --fix."""
    tolerated: bool = False
    """Whether the reference router accepts the original spelling."""


def with_hyphens(compact: str) -> str:
    """Turn YYYYMMDD into YYYY-MM-DD."""
    return f"{compact[:4]}-{compact[4:6]}-{compact[6:]}"


def _correct_date(written: str) -> _Correction | None:
    text = written.strip()
    if german := re.fullmatch(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})", text):
        text = f"{german[3]}-{german[2]:0>2}-{german[1]:0>2}"
        return _Correction(text, certain=german[0] == written) if is_date(text) else None
    # Late evening in UTC may already be the next day in Germany.
    if re.search(r"[Tt ]2[1-3]:[0-9:.]+(?:[Zz]|[+-]00:?00)$", text):
        moment = instant(f"{text[:10]}T{text[11:16]}:00Z")
        day = german_day(moment) if moment else None
        return _Correction(day) if day else None
    if iso := re.match(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?![0-9])", text):
        text = f"{iso[1]}-{iso[2]:0>2}-{iso[3]:0>2}"
    elif len(text) == 8:
        text = with_hyphens(text)
    return _Correction(text) if is_date(text) else None


def _correct_timestamp(text: str) -> _Correction | None:
    parts = re.fullmatch(_LOOSE_TIMESTAMP, text.strip())
    if (
        not parts
        or (parts["name"] and not parts["zone"])
        or not (date := _correct_date(parts["date"]))
    ):
        return None
    zone = f"{parts['hours']}:{parts['minutes'] or '00'}" if parts["hours"] else "Z"
    zone = "z" if parts["zone"] == "z" else zone
    seconds = (parts["seconds"] or ":00").replace(",", ".")
    corrected = f"{date.text}{'t' if parts['gap'] == 't' else 'T'}{parts['time']}{seconds}{zone}"
    certain = (
        (parts[0], date.text) == (text, parts["date"])
        and not text.endswith(("UTC", ":"))
        and "," not in text
        and parts["gap"] in "Tt "
    )
    if not is_timestamp(corrected):
        return None
    tolerated = all((certain, parts["zone"], parts["seconds"], not parts["name"]))
    return _Correction(corrected, certain, tolerated)


def _correct_uuid(text: str) -> _Correction | None:
    if re.fullmatch(f"(?i:urn:uuid:){UUID}", text):
        return _Correction(text[9:], tolerated=True)
    digits = text.strip().strip("{}").replace("-", "")
    grouped = "-".join([digits[:8], digits[8:12], digits[12:16], digits[16:20], digits[20:]])
    certain = re.fullmatch(rf"\{{{UUID}\}}|[0-9a-fA-F]{{32}}", text) is not None
    return _Correction(grouped, certain) if is_uuid(grouped) else None


_FORMATS = {
    "date": (say("a date"), say("write a valid date as YYYY-MM-DD"), _correct_date),
    "date-time": (
        say("a timestamp"),
        say("write a valid date and time in UTC, as YYYY-MM-DDThh:mm:ssZ"),
        _correct_timestamp,
    ),
    "uuid": (
        say("a UUID"),
        say("write the id as a UUID, which has 32 hexadecimal digits in groups of 8-4-4-4-12"),
        _correct_uuid,
    ),
}
_ENDS_WITH_ZONE = r"(?i)(z|utc|:\d\d[0-9.,]*[+-][0-9:]+|\])\s*$"


def with_zone_hint(fault: Fault, utc: str, *, certain: bool = True) -> Fault:
    """Add the hint and the repair to the fault of a timestamp without a zone."""
    if is_placeholder_time(utc):
        return fault._replace(hint=NEVER_SET, cause=_unset_cause(utc))
    hint = say(
        "if this is local time, convert it to UTC; only if it is UTC already, write {value}",
        value=utc,
    ).or_redacted(say("if this is local time, convert it to UTC; then end it with Z"))
    repair = utc if certain else None
    return fault._replace(hint=hint, repair=repair, assumes_utc=True, cause=causes.ZONELESS_TIMES)


def _unset_cause(text: str) -> causes.Cause | None:
    return causes.UNSET_TIMES if text.startswith("0001-01-01") else None


def _serialiser_cause(format_name: str, text: str) -> causes.Cause | None:
    """Recognise the text that a serialiser writes for a field of the wrong date or time type."""
    if format_name == "uuid":
        return None
    if re.fullmatch(_GSON_DATE, text):
        return causes.GSON_DATES
    if format_name == "date" and re.fullmatch(_LOOSE_TIMESTAMP, text):
        return _unset_cause(text) or causes.DATES_WITH_TIME
    if format_name == "date-time" and re.search(r"[0-9Zz]\[[^\]]+\]$", text):
        return causes.ZONE_NAMES
    return None


@on_failed_keyword("format", general=INVALID_FORMAT)
def invalid_format(node: Node, failed: FailedKeywords) -> Fault:
    format_name = failed["format"]
    if format_name not in _FORMATS:
        message = must_be(node, say("in the format {name}", name=literal(format_name)))
        hint = leave_out_if_empty(node) or say("write it as JSON Schema defines that format")
        return node.fault(INVALID_FORMAT, message, hint)
    noun, hint, correct = _FORMATS[format_name]
    cause = _serialiser_cause(format_name, node.value[:100])
    remedy = hint if cause else leave_out_if_empty(node) or or_leave_out(node, hint)
    fault = node.fault(INVALID_FORMAT, must_be(node, noun), remedy, cause=cause)
    correction = correct(node.value) if len(node.value) < 100 else None
    if not correction:
        return fault
    if format_name == "date-time" and not re.search(_ENDS_WITH_ZONE, node.value):
        return with_zone_hint(fault, correction.text, certain=correction.certain)
    if correction.text.startswith(("0001-", "9999-")) or correction.text == NIL_UUID:
        return fault._replace(hint=NEVER_SET)
    hint = write(correction.text, hint)
    if correction.tolerated:
        hint = say(
            "{remedy}; the reference router accepts this spelling, but another router need not",
            remedy=hint,
        )
    repair = correction.text if correction.certain else None
    return fault._replace(hint=hint, repair=repair, tolerated=correction.tolerated)
