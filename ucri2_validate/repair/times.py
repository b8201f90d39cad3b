"""Decides what a timestamp without a zone stands for. A repair must never move a time."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ..check.verdict import Verdict
from ..core.model import Path
from ..core.pointers import last_name, walk
from ..core.sentences import Public, Sentence, say
from ..core.spelling import normalised_name
from ..core.timestamps import has_offset, instant, is_placeholder_time
from ..rules.base import Fault

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

_CLOCK_SKEW = 15 * 60
"""The seconds by which two clocks may differ before their times count as inconsistent."""
_GERMAN_OFFSETS = (3600, 7200)
_LENGTH_TO_SECONDS = len("2026-05-14T07:42:10")
_EVENT_ORDER = {
    **dict.fromkeys(("starttimestamp", "timestamp"), 0),
    **dict.fromkeys(("sentbydispatcherat", "acknowledgedbydispatcherat", "completedat"), 1),
    **dict.fromkeys(("acknowledgedat", "deployedat"), 1),
    "sentdate": 2,
}
"""The members that hold past times, ranked by the order of their events.

Planned times are left out, since they may lie anywhere.
"""

_HAS_FRACTION = say("fractions of a second show that the serialiser may have written local time")
_BESIDE_OFFSET = say("another timestamp has an offset, so this one may be local time")
_OUT_OF_ORDER = say("as UTC it does not fit the message's other times, so it may be local time")


def resolve_zoneless_times(
    verdict: Verdict, sign_in_file: Callable[[], Sentence | None]
) -> Verdict:
    """Adjusts the repairs of timestamps without a zone.

    With --assume-zone they are converted to UTC. Otherwise the repair, which appends a Z, is
    withheld if the message suggests local time, or else `sign_in_file` finds one that does.
    """
    if not [fault for _, fault in verdict.faults if fault.assumes_utc]:
        return verdict
    zone = verdict.message.context.options.zone
    doubt = None if zone else _sign_of_local_time(verdict) or sign_in_file()

    def settled(fault: Fault) -> Fault:
        if not fault.assumes_utc or fault.repair is None:
            return fault
        if zone:
            return _converted(fault, zone)
        reason = doubt and say("{doubt}; name its zone with --assume-zone", doubt=doubt)
        return fault._replace(withheld=reason)

    return verdict._replace(faults=[(holder, settled(fault)) for holder, fault in verdict.faults])


def sign_of_local_time_among(verdicts: Iterable[Verdict]) -> Sentence | None:
    """Evidence from any message of a file, since one program has usually written them all."""
    for verdict in verdicts:
        if _sign_of_local_time(verdict):
            line = Public(verdict.message.document.line)
            return say("the message in line {line} of this file may be in local time", line=line)
    return None


def _converted(fault: Fault, zone: "ZoneInfo") -> Fault:
    """The fault with a repair that converts its time from `zone` to UTC.

    The incoming repair is the written time with a Z. The digits of a fraction are kept.
    """
    written, name = str(fault.repair), Public(zone.key)
    try:
        local = datetime.fromisoformat(written[:_LENGTH_TO_SECONDS]).replace(tzinfo=zone)
        utc, other_reading = (local.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
    except (ValueError, OverflowError):  # Python has no leap seconds.
        return fault._replace(withheld=say("this time cannot be converted from {zone}", zone=name))
    if utc != other_reading:
        reason = say("the clocks change in {zone}, so this time exists twice or never", zone=name)
        return fault._replace(withheld=reason)
    repair = utc.isoformat()[:_LENGTH_TO_SECONDS] + written[_LENGTH_TO_SECONDS:]
    hint = say(
        "write {value}, which is this time converted from {zone} to UTC", value=repair, zone=name
    )
    hint = hint.or_redacted(say("convert it from {zone} to UTC", zone=name))
    return fault._replace(repair=repair, hint=hint, assumes_utc=False)


def _sign_of_local_time(verdict: Verdict) -> Sentence | None:
    """Evidence that the times without a zone are local, or None.

    One serialiser wrote all times of a message, so evidence about one applies to all.
    """
    message = verdict.message
    as_utc = [(f.path, str(f.repair)) for _, f in verdict.faults if f.assumes_utc and f.repair]
    if any("." in text for _, text in as_utc):
        return _HAS_FRACTION
    values = list(walk([message.value, message.payload and message.payload.value]))
    if any(has_offset(value) for _, value in values):
        return _BESIDE_OFFSET
    zoned = list(_past_times(values))
    if any(_looks_shifted(*time, zoned) for time in _past_times(as_utc)):
        return _OUT_OF_ORDER
    return None


def _past_times(values: list[tuple[Path, Any]]) -> Iterator[tuple[int, float]]:
    """The rank in `_EVENT_ORDER` and the instant of each past time among the values."""
    for path, value in values:
        rank = (
            _EVENT_ORDER.get(normalised_name(last_name(path) or "")) if type(value) is str else None
        )
        if rank is not None and not is_placeholder_time(value):
            normalised = value.replace(" ", "T").replace("+0000", "Z")
            if (moment := instant(normalised)) is not None:
                yield rank, moment


def _looks_shifted(rank: int, moment: float, zoned: list[tuple[int, float]]) -> bool:
    """Whether a time without a zone, read as UTC, conflicts with the times that have one."""
    for other_rank, other in zoned:
        # An envelope's date may come from another machine, so it gets more tolerance.
        tolerance = _CLOCK_SKEW * (2 if other_rank == _EVENT_ORDER["sentdate"] else 1)
        if rank < other_rank and moment > other + tolerance:
            return True
    # The time is also suspect if it is later than all others by about Germany's UTC offset.
    lead = moment - max((other for _, other in zoned), default=moment)
    return any(abs(lead - offset) <= _CLOCK_SKEW for offset in _GERMAN_OFFSETS)
