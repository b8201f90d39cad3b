"""Rules for values that the schema accepts, but that are very unlikely to be intended."""

from collections.abc import Iterator

from ...core.model import Example, Rule, Severity
from ...core.pointers import member, value_at
from ...core.sentences import N_, say
from ...core.timestamps import SECONDS_PER_DAY, day_number, is_unset_time, lenient_instant
from ...detect.identify import Message
from ..base import Fault, Node
from ..duties import ONLY_ERRORS_COUNT
from ..examples import incident, with_patient
from ..hints.unknown_values import needs_a_real_value
from ..hooks import on_message, on_value
from .advice import PEOPLE, people
from .formats import NEVER_SET, NIL_UUID
from .structure import is_optional

UNSET_VALUE = Rule(
    "unset-value",
    "advice",
    Severity.WARNING,
    N_("A value is a programming language's default"),
    N_(
        "The nil UUID, the year 1, the first second of 1970 and the coordinate 0/0 are what a "
        "field holds that was never set. A router delivers them. A date of birth of 1970-01-01 "
        "is real, and is not reported."
    ),
    N_("No rule of the standard, but clearly a bug in the sender"),
    bad=Example(incident(sentByDispatcherAt="0001-01-01T00:00:00Z")),
    good=Example(with_patient(dateOfBirth="1970-01-01")),
    no_duty=ONLY_ERRORS_COUNT,
)


def _unset_fault(node: Node) -> Fault:
    return node.fault(UNSET_VALUE, say("{label} was never set", label=node.label), NEVER_SET)


@on_value(format="uuid", transport=True)
def nil_uuid(node: Node) -> Iterator[Fault]:
    if node.value == NIL_UUID:
        yield _unset_fault(node)


@on_value(where=lambda _, name, shape: shape.get("format") in ("date", "date-time"), transport=True)
def unset_time(node: Node) -> Iterator[Fault]:
    if type(node.value) is str and is_unset_time(node.value):
        yield _unset_fault(node)


IMPLAUSIBLE_VALUE = Rule(
    "implausible-value",
    "advice",
    Severity.NOTE,
    N_("A value is allowed, but unlikely"),
    N_(
        "Latitude and longitude lie in Germany only when swapped, a count is negative, an age "
        "is more than a year off the date of birth, an incident starts after it was sent, or a "
        "required text is empty. Each may be right, so this is a note and never fails a run."
    ),
    N_("No rule of the standard"),
    bad=Example(incident(missionLocation={"coordinate": {"lat": 12.9063, "lon": 51.2417}})),
    good=Example(incident(missionLocation={"coordinate": {"lat": 51.2417, "lon": 12.9063}})),
)

MIN_UNSWAPPED_LATITUDE = 17
"""A latitude of at least this many degrees cannot be a German longitude that was swapped."""


@on_value("lat")
def odd_coordinate(node: Node) -> Iterator[Fault]:
    path, lat = node.path[:-1], node.value
    lon = member(value_at(node.message.value, path), "lon")
    if type(lat) not in (int, float) or type(lon) not in (int, float):
        return
    if lat == lon == 0:
        yield Fault(UNSET_VALUE, path, say("the coordinate is 0/0"), NEVER_SET)
    elif 5 <= lat < MIN_UNSWAPPED_LATITUDE - 1 and 47 <= lon <= 56:
        hint = say('check their order: in Germany "lat" is about 47 to 55, and "lon" about 6 to 15')
        yield Fault(IMPLAUSIBLE_VALUE, path, say('"lat" and "lon" seem to be swapped'), hint)


@on_value("numberOfPassengers")
def negative_count(node: Node) -> Iterator[Fault]:
    if type(node.value) in (int, float) and node.value < 0:
        hint = say("leave the member out if the value is not known; do not guess one")
        yield node.fault(IMPLAUSIBLE_VALUE, say("{label} is negative", label=node.label), hint)


@on_value(
    *("name", "street", "message", "phone", "reason"),
    *("catalogueVersion", "abbreviation", "description", "classificationGroup"),
    *("resourceRequestId", "resourceId", "resourceName", "resourceType"),
)
def empty_required_text(node: Node) -> Iterator[Fault]:
    is_member = type(node.path[-1]) is str
    if is_member and type(node.value) is str and not node.value.strip() and not is_optional(node):
        hint = needs_a_real_value(node)
        yield node.fault(IMPLAUSIBLE_VALUE, say("{label} is empty", label=node.label), hint)


def _sent_at(message: Message) -> float | None:
    sent = message.value.get("sentByDispatcherAt")
    is_faulty = type(sent) is not str or ("sentByDispatcherAt",) in message.faulty
    return None if is_faulty or is_unset_time(sent) else lenient_instant(sent)


@on_message(having=["startTimestamp"])
def start_after_dispatch(message: Message) -> Iterator[Fault]:
    path, value = ("startTimestamp",), message.value
    if value["startTimestamp"] == value.get("sentByDispatcherAt"):
        return
    sent, start = _sent_at(message), lenient_instant(value["startTimestamp"])
    if sent and start and start >= sent + 1 and path not in message.faulty:
        hint = say("check whether the two are swapped, or one is in local time")
        yield Fault(
            IMPLAUSIBLE_VALUE, path, say('"startTimestamp" is after "sentByDispatcherAt"'), hint
        )


@on_message(having=PEOPLE)
def age_against_birth(message: Message) -> Iterator[Fault]:
    for path, person in people(message):
        age, born = member(person, "age"), person.get("dateOfBirth")
        if type(age) not in (int, float) or type(born) is not str or is_unset_time(born):
            continue
        day = day_number(born)
        if not (day and (sent := _sent_at(message))) or (*path, "age") in message.faulty:
            continue
        years = (sent / SECONDS_PER_DAY - day) / 365.2425
        if years >= 0 and not -1 <= years - age < 2:
            hint = say('check both values; "age" is counted in years')
            yield Fault(
                IMPLAUSIBLE_VALUE, (*path, "age"), say('"age" does not fit "dateOfBirth"'), hint
            )
