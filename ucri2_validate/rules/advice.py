"""Rules for what a router delivers although the receiver may get it wrong."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from ..core.formats import SECONDS_PER_DAY, day_number, instant, meant_instant
from ..core.model import Example, Path, Rule, Severity
from ..core.pointers import member
from ..core.sentences import N_, Public, say
from ..detect.messages import Message
from .fault import Fault, Node
from .formats import with_hyphens
from .hooks import on_message, on_value
from .samples import incident, transport
from .structure import write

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
)
_UTC_ENDINGS = ("Z", "z", "+00:00", "-00:00")


@on_value(format="date-time")
def non_utc_timestamp(node: Node) -> Iterator[Fault]:
    text = node.value
    if not isinstance(text, str) or text.endswith(_UTC_ENDINGS) or instant(text) is None:
        return
    hint = say("convert it to UTC and end it with Z")
    offset = timedelta(hours=int(text[-5:-3]), minutes=int(text[-2:]))
    if "0002" <= text[:4] <= "9998":
        local = datetime.fromisoformat(f"{text[:10]}T{text[11:16]}")
        utc = local + offset if text[-6] == "-" else local - offset
        hint = write(f"{utc.isoformat(timespec='minutes')}{text[16:-6]}Z", hint)
    yield node.fault(NON_UTC_TIMESTAMP, say("{label} is not in UTC", label=node.label), hint)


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
)


@on_value()
def long_text(node: Node) -> Iterator[Fault]:
    if isinstance(node.value, str) and len(node.value) > LONGEST_TEXT:
        length, limit = Public(len(node.value)), Public(LONGEST_TEXT)
        message = say("{label} has {length} characters", label=node.label, length=length)
        hint = say("shorten or split it: a receiver may cut it after {limit}", limit=limit)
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
)
PEOPLE = ("patients", "patient", "accusedPersons", "victimPersons")
_GERMAN_SUMMER_TIME = 2 * 3600
"""A child born tonight has a local date of birth that UTC has not reached."""


@on_message(having=["arrivalTime"])
def arrival_before_pickup(message: Message) -> Iterator[Fault]:
    pickup, arrival = (meant_instant(message.value.get(n)) for n in ("pickupTime", "arrivalTime"))
    if pickup and arrival and arrival < pickup and "arrivalTime" in message.shape.members:
        hint = say("check whether the two are swapped, or one is in local time")
        yield Fault(TIME_ORDER, ("arrivalTime",), say('"arrivalTime" is before "pickupTime"'), hint)


@on_message(having=PEOPLE)
def birth_after_sending(message: Message) -> Iterator[Fault]:
    sent = message.value.get("sentByDispatcherAt")
    for path, person in people(message):
        born = member(person, "dateOfBirth")
        if type(born) is not str or type(sent) is not str or born < sent[:4]:
            continue
        day, moment = (
            day_number(with_hyphens(born) if len(born) == 8 else born),
            meant_instant(sent),
        )
        is_later = day and moment and day * SECONDS_PER_DAY > moment + _GERMAN_SUMMER_TIME
        if is_later and message.shape.at((*path, "dateOfBirth")):
            yield Fault(
                TIME_ORDER,
                (*path, "dateOfBirth"),
                say('"dateOfBirth" is after "sentByDispatcherAt"'),
                say("check the year and its century"),
            )


def people(message: Message) -> Iterator[tuple[Path, object]]:
    for name in PEOPLE:
        held = message.value.get(name)
        if type(held) is list:
            yield from (((name, index), person) for index, person in enumerate(held))
        elif held:
            yield (name,), held
