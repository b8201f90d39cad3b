"""Indexes each client's polls by time, to find one that should have delivered a message."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from .clocks import Clocks
from .model import Call, Calls, Poll

ROUNDING = 1.0
"""Seconds by which a time may be off, since some recorders write only whole seconds."""


class Moment(NamedTuple):
    """A time on the clock of one file."""

    file: str
    time: float


class Wait(NamedTuple):
    """The period in which a router has to offer a message or a status to a client."""

    client: str
    sent: Moment
    """The client cannot have received the message before this moment."""
    due: Moment
    grace: float
    """The seconds that routers may take beyond `due`."""
    expires: Moment | None = None


class PollIndex:
    """Each client's successful polls, by file and in the order in which they ended.

    Only an empty reply proves that a message was not offered, since a router may return fewer items
    than it has.
    """

    def __init__(self, calls: Calls, clocks: Clocks, unseen: Iterable[tuple[str, Call]]) -> None:
        self._clocks, self._began = clocks, calls.complete_from
        self._answered: defaultdict[str, dict[str, list[Call]]] = defaultdict(dict)
        self._empty: defaultdict[str, dict[str, list[Call]]] = defaultdict(dict)
        for client, files in calls.by_client.items():
            for file, client_calls in files.items():
                polls = [p for p in client_calls.polls if p.call.is_timed and p.call.succeeded]
                polls.sort(key=lambda poll: poll.call.end)
                self._answered[client][file] = [poll.call for poll in polls]
                self._empty[client][file] = [poll.call for poll in polls if poll.is_empty]
        self._unseen_at: defaultdict[str | None, dict[str, list[float]]] = defaultdict(dict)
        """When a client (None: any client) may have received something that is not recorded."""
        for who, call in sorted((*calls.unreadable, *unseen), key=lambda pair: pair[1].end):
            self._unseen_at[who].setdefault(call.file, []).append(call.end)

    def first_empty_poll(self, wait: Wait) -> Call | None:
        """Return the first poll that proves that the router did not offer what was due."""
        clocks = self._clocks
        for file, polls in self._empty[wait.client].items():
            due = clocks.latest(wait.due.time, wait.due.file, file)
            sent = clocks.earliest(wait.sent.time, wait.sent.file, file)
            if due == inf or (file != wait.sent.file and sent < self._began.get(file, inf)):
                # The clocks cannot be compared, or the message may have come before this file
                # begins.
                continue
            index = bisect_left(polls, due + wait.grace, key=lambda call: call.end)
            while index < len(polls) and polls[index].start < due:
                index += 1
            if index == len(polls):
                continue
            poll, expires = polls[index], wait.expires
            if expires and poll.end + ROUNDING > clocks.earliest(expires.time, expires.file, file):
                continue
            if not self.has_recording_gap(wait.client, wait.sent, Moment(file, poll.end)):
                return poll
        return None

    def has_polled_throughout(
        self, client: str, since: Moment, until: Call, lifetime: float
    ) -> bool:
        """Whether empty polls follow each other so closely that nothing can have expired unseen."""
        polls = self._empty[client][until.file]
        covered_until = self._clocks.earliest(since.time, since.file, until.file)
        index = bisect_left(polls, covered_until, key=lambda call: call.end)
        while covered_until < until.end:
            if polls[index].start + ROUNDING > covered_until + lifetime:
                return False
            covered_until, index = polls[index].end, index + 1
        return True

    def has_recording_gap(self, client: str, start: Moment, end: Moment) -> bool:
        """Whether the client may have received something in this period that is not recorded."""
        return any(
            has_between(
                moments,
                self._clocks.earliest(start.time, start.file, file) - ROUNDING,
                self._clocks.latest(end.time, end.file, file) + ROUNDING,
            )
            for who in (client, None)
            for file, moments in self._unseen_at[who].items()
        )

    def next_poll(self, client: str, moment: Moment) -> Call | None:
        """Return the client's first poll that was answered after `moment`."""
        for file, polls in self._answered[client].items():
            latest = self._clocks.latest(moment.time, moment.file, file)
            index = bisect_left(polls, latest, key=lambda call: call.end)
            if index < len(polls):
                return polls[index]
        return None


def max_open_polls(polls: list[Poll]) -> int:
    """Return the largest number of polls that were open at the same time."""
    ends: list[float] = []
    most = 1
    for call in timed_calls(polls):
        while ends and ends[0] <= call.start + ROUNDING:
            heapq.heappop(ends)
        heapq.heappush(ends, call.end)
        most = max(most, len(ends))
    return most


def timed_calls(polls: list[Poll]) -> list[Call]:
    """Return the calls of those polls that have times, sorted by start."""
    return sorted((poll.call for poll in polls if poll.call.is_timed), key=lambda call: call.start)


def has_between(moments: list[float], start: float, end: float) -> bool:
    """Whether any of the sorted `moments` lies from `start` to `end`, inclusive."""
    index = bisect_left(moments, start)
    return index < len(moments) and moments[index] <= end
