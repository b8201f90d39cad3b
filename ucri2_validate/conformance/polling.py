"""Judges the times of polls: how long routers hold them, and how long clients pause."""

import heapq
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from ..rules import delivery
from .calls import Broken, Call, Calls, Kept, Mailbox, Poll
from .records import Occasion

ROUNDING = 1.0
"""Some recorders write the start of a request in whole seconds."""
_LONGEST_PAUSE = 60
_LATE = 5.0
"""Seconds beyond maxDelay that the network and a busy router may take."""
_EARLY = 0.75
"""The share of maxDelay from which on an empty reply is in time."""


def connections(polls: list[Poll]) -> int:
    """The most polls that were open at once."""
    ends: list[float] = []
    most = 1
    for call in _by_start(polls):
        while ends and ends[0] <= call.start + ROUNDING:
            heapq.heappop(ends)
        heapq.heappush(ends, call.end)
        most = max(most, len(ends))
    return most


def _by_start(polls: list[Poll]) -> list[Call]:
    return sorted((poll.call for poll in polls if poll.call.is_timed), key=lambda call: call.start)


def long_polls(calls: Calls) -> Iterator[Kept | Broken]:
    cut_short = {
        call
        for files in calls.mailboxes.values()
        for mailbox in files.values()
        for call in _may_end_early(mailbox)
    }
    for poll in calls.polls:
        call, delay = poll.call, poll.max_delay
        took = call.end - call.start
        # A recorder that does not measure writes the time 0.
        if not call.succeeded or not took or delay is None:
            continue
        occasion = Occasion((poll.destinations, call.start, call.end))
        if (waited := min(took, poll.waited or took)) > delay + _LATE:
            yield Broken(delivery.late_reply(call.router, waited, delay), occasion, call.place)
        elif poll.is_empty and took < min(delay * _EARLY, delay - ROUNDING):
            if call not in cut_short:
                yield Broken(delivery.early_reply(call.router, took, delay), occasion, call.place)
        elif delay and waited >= min(delay * _EARLY, ROUNDING):
            yield Kept(call.router, "long-polls", occasion, call.place)


def _may_end_early(mailbox: Mailbox) -> Iterator[Call]:
    """A router may let a poll go when it shuts down, or when the client opens another."""
    for call, following in pairwise(_by_start(mailbox.polls)):
        is_replaced = call.start < following.start < call.end
        if is_replaced or not (following.succeeded or following.was_refused):
            yield call
    reach = 0.0
    for call in _by_start(mailbox.polls):
        if call.end + ROUNDING < reach:
            yield call
        reach = max(reach, call.end)


def pauses(calls: Calls) -> Iterator[Kept | Broken]:
    excuses = sorted(call.start for call in calls.excuses)
    for client, files in calls.mailboxes.items():
        polls = [poll for mailbox in files.values() for poll in mailbox.polls]
        untimed = sorted(poll.call.start for poll in polls if not poll.call.is_timed)
        timed = [_by_start(mailbox.polls) for mailbox in files.values()]
        spans = [(own[0].start, own[-1].start) for own in timed if own]
        for before, call in _neighbours(_by_start(polls)):
            # Between two files nothing was recorded, and two files may hold the same poll.
            is_recorded = any(first <= before.start < call.start <= last for first, last in spans)
            if not is_recorded:
                continue
            occasion, pause = Occasion(call.start), call.start - before.end
            if pause <= _LONGEST_PAUSE + ROUNDING:
                if before.file == call.file:
                    yield Kept(client, "keeps-polling", occasion, call.place)
            elif (before.succeeded or before.was_refused) and not any(
                has_between(moments, before.start, call.start) for moments in (excuses, untimed)
            ):
                yield Broken(
                    delivery.polling_gap(client, pause, before.place), occasion, call.place
                )


def _neighbours(polls: list[Call]) -> Iterator[tuple[Call, Call]]:
    """Each poll, after the one that ended last of those that began before it."""
    before = None
    for call in polls:
        if before:
            yield before, call
        if not before or call.end >= before.end:
            before = call


def has_between(moments: list[float], start: float, end: float) -> bool:
    index = bisect_left(moments, start)
    return index < len(moments) and moments[index] <= end
