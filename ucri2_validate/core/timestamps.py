"""Parses the string formats that UCRI2 uses: dates and timestamps (RFC 3339), UUIDs (RFC 4122)."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

from .lazy import lazy_pattern

_DATE = lazy_pattern(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIMESTAMP = lazy_pattern(
    r"(\d{4}-\d\d-\d\d)[Tt](\d\d):(\d\d):(\d\d)(\.\d+)?(?:[Zz]|([+-])(\d\d):(\d\d))", re.ASCII
)
_RECORDED_TIME = lazy_pattern(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(?:Z|UTC|GMT)?"
    r"(?:([+-]\d\d)(?::?(\d\d))?)?(?:\[[\w/+:-]+\])?",
    re.ASCII | re.IGNORECASE,
)
UUID = r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
SECONDS_PER_DAY = 86_400
EPOCH = date(1970, 1, 1).toordinal() * SECONDS_PER_DAY
"""The Unix epoch on the scale of `instant`."""
_DAYS_IN_400_YEARS = 146_097


def day_number(text: str) -> int | None:
    """A date's ordinal, in which 0001-01-01 is day 1. None if the text is no valid date."""
    match = _DATE.fullmatch(text)
    if not match:
        return None
    try:
        if match[1] != "0000":
            return date.fromisoformat(text).toordinal()
        # Python has no year 0, but the calendar repeats every 400 years.
        return date(400, int(match[2]), int(match[3])).toordinal() - _DAYS_IN_400_YEARS
    except ValueError:
        return None


@lru_cache(maxsize=16)  # Several rules parse the same few timestamps of a message.
def instant(text: str) -> float | None:
    """A timestamp as seconds in UTC, on the scale of `day_number`. None if it is invalid."""
    match = _TIMESTAMP.fullmatch(text)
    # `fromisoformat` is several times faster for the common forms. But it truncates fractions, and
    # accepts the hour 24 and an offset of 60 minutes, which RFC 3339 forbids.
    if match and not match[5] and match[2] != "24" and (match[8] or "") < "60":
        try:
            return EPOCH + datetime.fromisoformat(text).timestamp()
        except ValueError:
            pass
    if not match or (day := day_number(match[1])) is None:
        return None
    hour, minute, second, zone_hour, zone_minute = (int(match[i] or 0) for i in (2, 3, 4, 7, 8))
    if max(hour, zone_hour) > 23 or max(minute, zone_minute) > 59 or second > 60:
        return None
    offset = (zone_hour * 60 + zone_minute) * (-1 if match[6] == "-" else 1)
    utc_minute = hour * 60 + minute - offset
    if second == 60 and utc_minute % 1440 != 1439:  # A leap second ends a UTC day.
        return None
    return day * SECONDS_PER_DAY + utc_minute * 60 + second + float(match[5] or 0)


def lenient_instant(value: object) -> float | None:
    """Like `instant`, but accepts any JSON value and reads a timestamp without a zone as UTC."""
    if not isinstance(value, str):
        return None
    exact = instant(value)
    return instant(value + "Z") if exact is None else exact


def recorded_instant(value: object) -> float | None:
    """Like `lenient_instant`, but also reads the other spellings of ISO 8601 that recorders write.

    These are an offset such as +0200 or +02, a space for the T, a decimal comma, the words UTC and
    GMT, and the name of a zone that Java appends in brackets.
    """
    if not isinstance(value, str):
        return None
    if (exact := instant(value)) is not None or not (
        match := _RECORDED_TIME.fullmatch(value.strip())
    ):
        return exact
    day, time, fraction, hours, minutes = match.groups()
    return instant(f"{day}T{time}.{fraction or 0}{hours or '+00'}:{minutes or '00'}")


def utc_timestamp(moment: float, precision: str = "seconds") -> str | None:
    """Format an `instant` as a timestamp. None outside the years 1 to 9999."""
    try:
        time = datetime(1970, 1, 1) + timedelta(seconds=round(moment - EPOCH, 3))
    except OverflowError:
        return None
    return f"{time.isoformat(timespec=precision)}Z"


def german_day(moment: float) -> str | None:
    """The date that an `instant` was meant to express, or None if that is ambiguous.

    Midnight in Germany is late on the previous evening in UTC, so a full hour from 21:00 UTC
    onwards counts as the next day.
    """
    day, second = divmod(int(moment), SECONDS_PER_DAY)
    if second >= 21 * 3600:
        if second % 3600:
            return None
        day += 1
    return date.fromordinal(day).isoformat() if 1 <= day <= date.max.toordinal() else None


def is_unset_time(text: str) -> bool:
    """Whether a date or a timestamp is a programming language's default value.

    The date 1970-01-01 without a time does not count, because it is a real birthday.
    """
    return text.startswith("0001-") or (text.startswith("19") and instant(text) == EPOCH)


def is_placeholder_time(text: str) -> bool:
    """Whether a timestamp is what some language or database writes for "not set"."""
    return text[:4] <= "1900" or text.startswith(("9999", "1970-01-01"))


def has_offset(value: object) -> bool:
    """Whether a value is a timestamp, even a malformed one, with a non-zero UTC offset."""
    pattern = r"[0-9.-]{8,10}.\d\d:\d\d[0-9:.,]* ?[+-](?!00(?::?00)?(?![0-9:]))\d\d"
    microsoft = r"\\?/Date\(-?[0-9]+[+-](?!0000)"
    return isinstance(value, str) and re.match(f"{pattern}|{microsoft}", value) is not None


def is_date(text: str) -> bool:
    return day_number(text) is not None


def is_timestamp(text: str) -> bool:
    return instant(text) is not None


def is_uuid(text: str) -> bool:
    return re.fullmatch(UUID, text) is not None
