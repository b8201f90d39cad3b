"""Rules for messages that a router delivers, but that the receiver may misread."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from ...core.model import Example, Path, Rule, Severity
from ...core.pointers import member
from ...core.sentences import N_, Public, say
from ...core.timestamps import SECONDS_PER_DAY, day_number, instant, is_unset_time, lenient_instant
from ...detect.identify import Message
from ..base import Fault, Node
from ..duties import ONLY_ERRORS_COUNT
from ..examples import answer, incident, location, resource_request, transport
from ..hints.countries import COUNTRIES
from ..hooks import on_message, on_value
from .formats import with_hyphens
from .structure import or_leave_out, write

NON_UTC_TIMESTAMP = Rule(
    "non-utc-timestamp",
    "advice",
    Severity.WARNING,
    N_("A timestamp is not in UTC"),
    N_(
        "The standard gives all times in UTC. A receiver that relies on this and drops the "
        "offset shows a time that is hours off. +00:00 is UTC."
    ),
    N_('The app documents, chapter "Verwendete Datentypen"'),
    bad=Example(incident(sentByDispatcherAt="2026-05-14T09:42:10+02:00")),
    good=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10Z")),
    no_duty=ONLY_ERRORS_COUNT,
)
_UTC_ENDINGS = ("Z", "z", "+00:00", "-00:00")


_CONVERT_TO_UTC = say("convert it to UTC and end it with Z")


@on_value(format="date-time")
def non_utc_timestamp(node: Node) -> Iterator[Fault]:
    text = node.value
    if not isinstance(text, str) or text.endswith(_UTC_ENDINGS) or instant(text) is None:
        return
    if is_unset_time(text):
        return
    hint = _CONVERT_TO_UTC
    offset = timedelta(0, int(text[-5:-3]) * 3600 + int(text[-2:]) * 60)
    if "0002" <= text[:4] <= "9998":
        local = datetime.fromisoformat(f"{text[:10]}T{text[11:16]}")
        utc = local + offset if text[-6] == "-" else local - offset
        hint = write(f"{utc.isoformat()[:16]}{text[16:-6]}Z", hint)
    yield Fault(NON_UTC_TIMESTAMP, node.path, say("{label} is not in UTC", label=node.label), hint)


LONGEST_TEXT = 2000
LONG_TEXT = Rule(
    "long-text",
    "advice",
    Severity.WARNING,
    N_("A text is longer than 2,000 characters"),
    N_(
        "A receiver may cut any text after 2,000 characters, and the dispatcher never sees the "
        "rest."
    ),
    N_('The app documents, chapter "Verwendete Datentypen", on strings'),
    bad=Example(incident(issue="Rauch im Flur. " * 134)),
    good=Example(incident(issue="Rauch im Flur.")),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_value()
def long_text(node: Node) -> Iterator[Fault]:
    if isinstance(node.value, str) and len(node.value) > LONGEST_TEXT:
        length, limit = Public(len(node.value)), Public(LONGEST_TEXT)
        message = say("{label} has {length} characters", label=node.label, length=length)
        hint = say(
            "shorten or split the text: a receiver may cut it after {limit} characters", limit=limit
        )
        yield node.fault(LONG_TEXT, message, hint)


TIME_ORDER = Rule(
    "time-order",
    "advice",
    Severity.WARNING,
    N_("Two times are in an impossible order"),
    N_(
        "A transport arrives before it is picked up, or a person is born after the message was "
        "sent. Usually two members were swapped, or a two-digit year was put in the wrong "
        "century."
    ),
    N_("The app documents, descriptions of the times"),
    bad=Example(transport(arrivalTime="2026-05-15T06:15:00Z")),
    good=Example(transport()),
    no_duty=ONLY_ERRORS_COUNT,
)
PEOPLE = ("patients", "patient", "accusedPersons", "victimPersons")
_GERMAN_SUMMER_TIME = 2 * 3600
"""The offset in seconds. A child born after local midnight has a date that UTC has not reached."""


@on_message(having=["arrivalTime"])
def arrival_before_pickup(message: Message) -> Iterator[Fault]:
    pickup, arrival = (lenient_instant(message.value.get(n)) for n in ("pickupTime", "arrivalTime"))
    is_set = arrival and not is_unset_time(message.value["arrivalTime"])
    if (
        pickup
        and arrival
        and is_set
        and arrival < pickup
        and "arrivalTime" in message.shape.members
    ):
        hint = say("check whether the two are swapped, or one is in local time")
        yield Fault(TIME_ORDER, ("arrivalTime",), say('"arrivalTime" is before "pickupTime"'), hint)


@on_message(having=PEOPLE)
def birth_after_sending(message: Message) -> Iterator[Fault]:
    sent = message.value.get("sentByDispatcherAt")
    for path, person in people(message):
        born = person.get("dateOfBirth")
        if type(born) is not str or type(sent) is not str or born < sent[:4] or is_unset_time(sent):
            continue
        day, moment = (
            day_number(with_hyphens(born) if len(born) == 8 else born),
            lenient_instant(sent),
        )
        is_later = day and moment and day * SECONDS_PER_DAY > moment + _GERMAN_SUMMER_TIME
        if is_later and message.shape.at((*path, "dateOfBirth")):
            yield Fault(
                TIME_ORDER,
                (*path, "dateOfBirth"),
                say('"dateOfBirth" is after "sentByDispatcherAt"'),
                say("check the year of birth, and whether it is in the right century"),
            )


def people(message: Message) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield each person in the message that is an object, with its path."""
    members = message.value
    for name in PEOPLE:
        value = members.get(name)
        if type(value) is list:
            for index, person in enumerate(value):
                if type(person) is dict:
                    yield (name, index), person
        elif type(value) is dict:
            yield (name,), value


UNKNOWN_COUNTRY = Rule(
    "unknown-country",
    "advice",
    Severity.WARNING,
    N_("A country code does not exist"),
    N_(
        "The schema takes any two capitals, but the text asks for a code of ISO 3166-1. The "
        "United Kingdom is GB, and Greece is GR."
    ),
    N_("The app documents, description of the country"),
    bad=Example(incident(missionLocation=location(country="UK"))),
    good=Example(incident(missionLocation=location(country="GB"))),
    no_duty=ONLY_ERRORS_COUNT,
)

_MEANT_COUNTRIES = {"UK": "GB", "EN": "GB", "EL": "GR", "DD": "DE", "DA": "DK", "FL": "LI"}


@on_value(
    "country",
    where=lambda _, name, shape: "[A-Z]{2}" in ("".join(shape.values("pattern")) or "[A-Z]{2}"),
)
def unknown_country(node: Node) -> Iterator[Fault]:
    code = node.value
    if type(code) is str and code not in COUNTRIES and re.fullmatch("[A-Z]{2}", code):
        hint = or_leave_out(node, say("use the country's code from ISO 3166-1"))
        if code in _MEANT_COUNTRIES:
            hint = write(_MEANT_COUNTRIES[code], hint)
        yield node.fault(
            UNKNOWN_COUNTRY, say("{code} is not the code of any country", code=code), hint
        )


_PROPOSAL = {"alternativeProposal": "2026-05-15T08:00:00Z"}

PROPOSAL_WITHOUT_REJECTION = Rule(
    "proposal-without-rejection",
    "advice",
    Severity.WARNING,
    N_("An acceptance proposes an alternative"),
    N_(
        "alternativeProposal belongs to a rejection, after which the other side may ask again. In "
        "an acceptance, it is unclear whether the requested or the proposed time applies."
    ),
    N_("patient_transport, description of the acknowledgement"),
    bad=Example(answer("accepted", **_PROPOSAL)),
    good=Example(answer("rejected", **_PROPOSAL)),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_message(having=["alternativeProposal"])
def proposal_without_rejection(message: Message) -> Iterator[Fault]:
    path = ("alternativeProposal",)
    is_declared = message.shape.at(path) and path not in message.faulty
    if is_declared and message.value.get("status") == "accepted":
        hint = say(
            "if the transport is accepted, remove this member and give the agreed time as "
            '"plannedPickupTime"; otherwise set "status" to "rejected"'
        )
        text = say('an acceptance has an "alternativeProposal"')
        yield Fault(PROPOSAL_WITHOUT_REJECTION, path, text, hint, on_key=True)


_REQUESTED_RESOURCE = resource_request()["requestedResources"][0]

REUSED_REQUEST_ID = Rule(
    "reused-request-id",
    "advice",
    Severity.WARNING,
    N_("Two requested resources have one resourceRequestId"),
    N_(
        "The replies name this id alone, so nobody can tell which resource they mean. With "
        "--flows it is also reported when one sender uses an id in two incidents."
    ),
    N_("resource_request, description of resourceRequestId"),
    bad=Example(resource_request(requestedResources=[_REQUESTED_RESOURCE, _REQUESTED_RESOURCE])),
    good=Example(resource_request()),
    no_duty=ONLY_ERRORS_COUNT,
)

NEW_ID_HINT = say("give each requested resource an id of its own, such as a UUID")


@on_message(having=["requestedResources"])
def request_id_twice(message: Message) -> Iterator[Fault]:
    resources, seen = message.value["requestedResources"], set()
    for index, resource in enumerate(resources if type(resources) is list else ()):
        if type(request_id := member(resource, "resourceRequestId")) is str:
            if request_id in seen:
                path = ("requestedResources", index, "resourceRequestId")
                text = say("an earlier resource of this request has the id {id} too", id=request_id)
                yield Fault(REUSED_REQUEST_ID, path, text, NEW_ID_HINT)
            seen.add(request_id)
