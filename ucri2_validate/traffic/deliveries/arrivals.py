"""Derives from the deliveries what is needed to blame the right party in a conversation."""

from collections.abc import Iterator
from math import inf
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

    replaced: set[Location]
    """The copies that a router has turned into another message."""
    changed: set[Location]
    """All copies that a router has changed, for which the sender is not responsible."""
    answerable: set[MessageKey]
    """The messages after whose arrival the recording goes on long enough to show an answer."""
    first_seen: dict[MessageKey, dict[Stretch, float | None]]
    """The stretches that show each message, each with the time of its first copy there."""
    seconds_to_delivery: list[float]
    """For each client's message whose send and delivery are on one clock, the time between."""
    shared_names: set[str]
    """The host names that stand for several routers."""


def arrivals_of(recording: Recording) -> Arrivals:
    """Sum up a recording for the conversation rules."""
    traces, coverage = recording.traces, recording.coverage
    replaced = {transfer.location for trace in traces for transfer, _ in trace.changes}
    changed = {transfer.location for trace in traces for transfer, _ in trace.all_changes}
    arrivals = [(item.id, item, item.call) for item in _committed_items(recording)]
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
        if transfer.location not in replaced and _would_show_an_answer(recording, transfer, call)
    }
    shared_names = {name for name, _ in recording.sites}
    seconds = [*_seconds_to_delivery(recording)]
    return Arrivals(replaced, changed, answerable, _first_seen(recording), seconds, shared_names)


def _first_seen(recording: Recording) -> dict[MessageKey, dict[Stretch, float | None]]:
    calls = recording.calls
    sent = (transfer for send in calls.sends for transfer in send.transfers)
    transfers = [*sent, *(item for poll in calls.polls for item in poll.items)]
    first_seen: dict[MessageKey, dict[Stretch, float | None]] = {}
    for transfer in sorted(transfers, key=lambda transfer: transfer.time or inf):
        if transfer.id:
            times = first_seen.setdefault((transfer.id, transfer.destination), {})
            times.setdefault(transfer.call.stretch, transfer.time)
    return first_seen


def _seconds_to_delivery(recording: Recording) -> Iterator[float]:
    for trace in recording.traces:
        if (send := trace.accepted) and not trace.is_router_message and not send.is_forward:
            items = (item for item in trace.items if item.call.stretch == send.call.stretch)
            sent, delivered = send.request.time, next((item.time for item in items), None)
            if sent is not None and delivered is not None and delivered >= sent:
                yield delivered - sent


def _committed_items(recording: Recording) -> Iterator[Transfer]:
    """Yield the items that a client certainly committed while it was being recorded."""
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
