"""What the transport shows about who is at fault in a conversation."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.model import Location
from ...core.timestamps import meant_instant
from .commits import Commits
from .model import Call, Calls, Transfer
from .polls import ROUNDING, Moment, PollIndex
from .recording import Recording
from .traces import DeliveryTrace

_TO_ANSWER = 60.0
"""An answer is missed only if the recording goes on for so long after the request has arrived."""


class Arrivals(NamedTuple):
    """What conversations need to know of the transport in order to blame the right party."""

    altered: set[Location]
    """The copies that a router has changed, which are not their sender's work."""
    answerable: set[tuple[str | None, str | None]]
    """The id and destination of each message that arrived in time for an answer to be recorded."""


def arrivals_of(recording: Recording) -> Arrivals:
    calls, traces, commits = recording.calls, recording.traces, recording.commits
    altered = {transfer.location for trace in traces for transfer, _ in trace.changes}
    arrivals = [(item.id, item, item.call) for item in _taken(calls, traces, commits)]
    arrivals += [
        (trace.id, trace.first, status.call)
        for trace in traces
        for status in trace.statuses
        if status.reports and status.reports[1] == 200 and not trace.changes
    ]
    answerable: set[tuple[str | None, str | None]] = {
        (name, transfer.destination)
        for name, transfer, call in arrivals
        if transfer.location not in altered
        and _would_show_an_answer(recording.polls, transfer, call)
    }
    return Arrivals(altered, answerable)


def _taken(calls: Calls, traces: list[DeliveryTrace], commits: Commits) -> Iterator[Transfer]:
    """The items that a client has surely taken over while it was being recorded."""
    seen_sent = {item for j in traces for item in j.items if item.call.file == j.first.call.file}
    for item in (item for poll in calls.polls for item in poll.items if item.call.is_timed):
        # If the client crashes, the item may expire, and a later commit then covers its number.
        commit = commits.of(item)
        if not commit or abs(commit.start - item.call.end) >= item.envelope.timeout:
            continue
        # An older item may have been fetched and answered before the recording began.
        date = meant_instant(item.envelope.sent_date) or 0
        if item in seen_sent or date + ROUNDING >= calls.began[item.call.file]:
            yield item


def _would_show_an_answer(polls: PollIndex, request: Transfer, arrival: Call) -> bool:
    start, end = Moment(arrival.file, arrival.end), Moment(arrival.file, arrival.end + _TO_ANSWER)
    for client in (request.destination, request.source):
        later = polls.next_poll(client, end) if client and arrival.is_timed else None
        if (
            client
            and later
            and not polls.has_recording_gap(client, start, Moment(later.file, later.end))
        ):
            return True
    return False
