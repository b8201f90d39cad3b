"""Rules for what a router delivers although the receiver may get it wrong."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from ..catalog.linking import Schema
from ..core.formats import SECONDS_PER_DAY, day_number, instant, meant_instant
from ..core.model import TRANSPORT, Example, Path, Rule, Severity
from ..core.pointers import member
from .fault import Fault, Place, Site, Watch
from .formats import with_hyphens
from .samples import incident, transport
from .structure import DATA_TYPES_BASIS, write

NON_UTC_TIMESTAMP = Rule(
    "non-utc-timestamp",
    "advice",
    Severity.WARNING,
    "A timestamp is not in UTC",
    "The standard gives all times in UTC. A receiver that relies on this and drops the offset "
    "shows a time that is hours off. +00:00 is UTC.",
    DATA_TYPES_BASIS,
    bad=Example(incident(sentByDispatcherAt="2026-05-14T09:42:10+02:00")),
    good=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10Z")),
)
_UTC_ENDINGS = ("Z", "z", "+00:00", "-00:00")


def _utc_guard(site: Site) -> Schema | None:
    applies = site.shape.get("format") == "date-time" and site.schema.app != TRANSPORT
    return {"pattern": "[Zz]$|[+-]00:00$"} if applies else None


def _non_utc_timestamp(place: Place) -> Iterator[Fault]:
    text = place.value
    if not isinstance(text, str) or text.endswith(_UTC_ENDINGS) or instant(text) is None:
        return
    hint = "convert it to UTC and end it with Z"
    offset = timedelta(hours=int(text[-5:-3]), minutes=int(text[-2:]))
    if "0002" <= text[:4] <= "9998":
        local = datetime.fromisoformat(f"{text[:10]}T{text[11:16]}")
        utc = local + offset if text[-6] == "-" else local - offset
        hint = write(f"{utc.isoformat(timespec='minutes')}{text[16:-6]}Z", hint)
    yield Fault(NON_UTC_TIMESTAMP, place.path, f"{place.label} is not in UTC", hint)


_LONGEST_TEXT = 2000
LONG_TEXT = Rule(
    "long-text",
    "advice",
    Severity.WARNING,
    "A text is longer than 2,000 characters",
    "A receiver may cut any text after 2,000 characters, and the dispatcher never sees the rest.",
    DATA_TYPES_BASIS + ", on strings",
    bad=Example(incident(issue="Rauch im Flur. " * 134)),
    good=Example(incident(issue="Rauch im Flur.")),
)


def _length_guard(site: Site) -> Schema | None:
    return {"maxLength": _LONGEST_TEXT} if site.schema.app != TRANSPORT else None


def _long_text(place: Place) -> Iterator[Fault]:
    if isinstance(place.value, str) and len(place.value) > _LONGEST_TEXT:
        message = f"{place.label} has {len(place.value):,} characters"
        hint = f"shorten or split it: a receiver may cut it after {_LONGEST_TEXT:,}"
        yield Fault(LONG_TEXT, place.path, message, hint)


TIME_ORDER = Rule(
    "time-order",
    "advice",
    Severity.WARNING,
    "Two times are in an impossible order",
    "A transport arrives before it is picked up, or a person is born after the message was sent. "
    "Usually two members were swapped, or a two-digit year was put in the wrong century.",
    "The app documents, descriptions of the times",
    bad=Example(transport(arrivalTime="2026-05-15T06:15:00Z")),
    good=Example(transport()),
)
_PEOPLE = ("patients", "patient", "accusedPersons", "victimPersons")
_GERMAN_SUMMER_TIME = 2 * 3600
"""A child born tonight has a local date of birth that UTC has not reached."""


def time_order(message: Any) -> list[Fault]:
    """Runs on every message, because no schema can compare two values."""
    if type(message) is not dict:
        return []
    faults = _arrival_before_pickup(message) if "arrivalTime" in message else []
    if type(sent := message.get("sentByDispatcherAt")) is not str:
        return faults
    for name in _PEOPLE:
        if name in message:
            people = message[name]
            for person in people if type(people) is list else (people,):
                born = person.get("dateOfBirth") if type(person) is dict else None
                if type(born) is str and born >= sent[:4]:
                    faults += _births_after(name, people, sent)
                    break
    return faults


def _births_after(name: str, people: Any, sent: str) -> Iterator[Fault]:
    for index, person in enumerate(people if type(people) is list else [people]):
        if type(born := member(person, "dateOfBirth")) is str:
            path: Path = (name, index) if type(people) is list else (name,)
            yield from _born_after((*path, "dateOfBirth"), born, sent)


def _arrival_before_pickup(message: dict[str, Any]) -> list[Fault]:
    pickup, arrival = (meant_instant(message.get(name)) for name in ("pickupTime", "arrivalTime"))
    if pickup is None or arrival is None or arrival >= pickup:
        return []
    hint = "check whether the two are swapped, or one is in local time"
    return [Fault(TIME_ORDER, ("arrivalTime",), '"arrivalTime" is before "pickupTime"', hint)]


def _born_after(path: Path, born: str, sent: str) -> list[Fault]:
    day, moment = day_number(with_hyphens(born) if len(born) == 8 else born), meant_instant(sent)
    if day is None or moment is None or day * SECONDS_PER_DAY <= moment + _GERMAN_SUMMER_TIME:
        return []
    message = '"dateOfBirth" is after "sentByDispatcherAt"'
    return [Fault(TIME_ORDER, path, message, "check the year and its century")]


WATCHES = (Watch(_utc_guard, _non_utc_timestamp), Watch(_length_guard, _long_text))
RULES = (NON_UTC_TIMESTAMP, LONG_TEXT, TIME_ORDER)
