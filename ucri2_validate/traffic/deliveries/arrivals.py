"""Derives from the deliveries what is needed to blame the right party in a conversation."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...core.model import Location
from ...core.timestamps import lenient_instant
from ..conversations.model import SECONDS_TO_ANSWER
from .model import ROUNDING, Call, Stretch, Transfer
from .recording import Recording

MessageKey = tuple[str | None, str | None]
"""A message's id and destination."""


class Arrivals(NamedTuple):
    """Where and in what state the messages arrived, and which in time to be answered."""

    altered: set[Location]
    """The copies that a router has turned into another message."""
    changed: set[Location]
    """All copies that a router has changed, for which the sender is not responsible."""
    answerable: set[MessageKey]
    """The messages after whose arrival the recording goes on long enough to show an answer."""
    stretches: dict[MessageKey, set[Stretch]]
    """The stretches that show each message. Empty if every file is one stretch."""
    shared_names: set[str]
    """The host names that stand for several routers."""


def arrivals_of(recording: Recording) -> Arrivals:
    """Sum up a recording for the conversation rules."""
    traces, coverage = recording.traces, recording.coverage
    altered = {transfer.location for trace in traces for transfer, _ in trace.changes}
    changed = {transfer.location for trace in traces for transfer, _ in trace.all_changes}
    arrivals = [(item.id, item, item.call) for item in _taken_over(recording)]
    # Where the destination's own calls are recorded, they outweigh what a router reports.
    arrivals += [
        (trace.id, trace.first, status.call)
        for trace in traces
        for status in trace.statuses
        if status.status_code == 200
        and not trace.changes
        and not coverage.spans(trace.first.destination, trace.first.call.began, status.call.ended)
    ]
    answerable: set[MessageKey] = {
        (message_id, transfer.destination)
        for message_id, transfer, call in arrivals
        if transfer.location not in altered and _would_show_an_answer(recording, transfer, call)
    }
    shared_names = {name for name, _ in recording.sites}
    return Arrivals(altered, changed, answerable, _stretches(recording), shared_names)


def _stretches(recording: Recording) -> dict[MessageKey, set[Stretch]]:
    calls = recording.calls
    stretches: defaultdict[MessageKey, set[Stretch]] = defaultdict(set)
    if any(stretch.number for stretch in calls.by_stretch):
        sent = (transfer for send in calls.sends for transfer in send.transfers)
        for transfer in (*sent, *(item for poll in calls.polls for item in poll.items)):
            if transfer.id:
                stretches[transfer.id, transfer.destination].add(transfer.call.stretch)
    return stretches


def _taken_over(recording: Recording) -> Iterator[Transfer]:
    """Yield the items that a client certainly took over while it was being recorded."""
    seen_sent = {
        item
        for trace in recording.traces
        for item in trace.items
        if item.call.stretch == trace.first.call.stretch
    }
    polls, complete_from = recording.calls.polls, recording.coverage.complete_from
    for item in (item for poll in polls for item in poll.items if item.call.is_timed):
        # If the client crashes, the item may expire, and a later commit then covers its number.
        commit = recording.commits.commit_of(item)
        if not commit or abs(commit.start - item.call.end) >= item.envelope.timeout:
            continue
        # An older item may have been fetched and answered before the recording began.
        date = lenient_instant(item.envelope.sent_date) or 0
        if item in seen_sent or date + ROUNDING >= complete_from[item.call.stretch]:
            yield item


def _would_show_an_answer(recording: Recording, request: Transfer, arrival: Call) -> bool:
    """Whether either party is recorded, without a gap, for as long as an answer may take."""
    deadline = arrival.ended.plus(SECONDS_TO_ANSWER)
    return arrival.is_timed and any(
        recording.coverage.covers(client, arrival.ended, deadline)
        for client in filter(None, (request.destination, request.source))
    )
