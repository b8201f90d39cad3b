"""Derives from the deliveries what is needed to blame the right party in a conversation."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.model import Location
from ...core.timestamps import lenient_instant
from .commits import Commits
from .model import Call, Calls, Transfer
from .polls import ROUNDING, Moment, PollIndex
from .recording import Recording
from .traces import DeliveryTrace

_SECONDS_TO_ANSWER = 60.0
"""Seconds that a recording must go on after a request arrived, before the answer is missed."""


class Arrivals(NamedTuple):
    """Which messages arrived altered, and which in time to be answered."""

    altered: set[Location]
    """The copies that a router has changed, for which the sender is not responsible."""
    answerable: set[tuple[str | None, str | None]]
    """The id and destination of each message that arrived in time for an answer to be recorded."""


def arrivals_of(recording: Recording) -> Arrivals:
    """Find the altered and the answerable messages of a recording."""
    calls, traces, commits = recording.calls, recording.traces, recording.commits
    altered = {transfer.location for trace in traces for transfer, _ in trace.changes}
    arrivals = [(item.id, item, item.call) for item in _taken_over(calls, traces, commits)]
    arrivals += [
        (trace.id, trace.first, status.call)
        for trace in traces
        for status in trace.statuses
        if status.reported_status and status.reported_status[1] == 200 and not trace.changes
    ]
    answerable: set[tuple[str | None, str | None]] = {
        (message_id, transfer.destination)
        for message_id, transfer, call in arrivals
        if transfer.location not in altered
        and _would_show_an_answer(recording.polls, transfer, call)
    }
    return Arrivals(altered, answerable)


def _taken_over(calls: Calls, traces: list[DeliveryTrace], commits: Commits) -> Iterator[Transfer]:
    """Yield the items that a client certainly took over while it was being recorded."""
    seen_sent = {
        item for trace in traces for item in trace.items if item.call.file == trace.first.call.file
    }
    for item in (item for poll in calls.polls for item in poll.items if item.call.is_timed):
        # If the client crashes, the item may expire, and a later commit then covers its number.
        commit = commits.commit_of(item)
        if not commit or abs(commit.start - item.call.end) >= item.envelope.timeout:
            continue
        # An older item may have been fetched and answered before the recording began.
        date = lenient_instant(item.envelope.sent_date) or 0
        if item in seen_sent or date + ROUNDING >= calls.complete_from[item.call.file]:
            yield item


def _would_show_an_answer(polls: PollIndex, request: Transfer, arrival: Call) -> bool:
    """Whether either party's polls are recorded, without a gap, long enough to show an answer."""
    start, end = (
        Moment(arrival.file, arrival.end),
        Moment(arrival.file, arrival.end + _SECONDS_TO_ANSWER),
    )
    for client in (request.destination, request.source):
        later = polls.next_poll(client, end) if client and arrival.is_timed else None
        if (
            client
            and later
            and not polls.has_recording_gap(client, start, Moment(later.file, later.end))
        ):
            return True
    return False
