"""Finds the poll that proves that a client waited in vain."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from .clocks import Clocks
from .model import Call, Calls, Poll


class Moment(NamedTuple):
    file: str
    time: float


class Wait(NamedTuple):
    """The time in which a router has to offer something to a client."""

    client: str
    sent: Moment
    """Before this, the client cannot have got it."""
    due: Moment
    grace: float
    """The seconds that routers may take after it is due."""
    expires: Moment | None = None


class PollIndex:
    """Only an empty reply proves anything: a router may give fewer items than it has."""

    def __init__(self, calls: Calls, clocks: Clocks, unseen: Iterable[tuple[str, Call]]) -> None:
        self._clocks, self._began = clocks, calls.began
        self._answered: defaultdict[str, dict[str, list[Call]]] = defaultdict(dict)
        self._empty: defaultdict[str, dict[str, list[Call]]] = defaultdict(dict)
        for client, files in calls.mailboxes.items():
            for file, mailbox in files.items():
                polls = [p for p in mailbox.polls if p.call.is_timed and p.call.succeeded]
                polls.sort(key=lambda poll: poll.call.end)
                self._answered[client][file] = [poll.call for poll in polls]
                self._empty[client][file] = [poll.call for poll in polls if poll.is_empty]
        self._unseen_at: defaultdict[str | None, dict[str, list[float]]] = defaultdict(dict)
        """When a client, or anyone, may have got something that the recording does not show."""
        for who, call in sorted((*calls.unreadable, *unseen), key=lambda pair: pair[1].end):
            self._unseen_at[who].setdefault(call.file, []).append(call.end)

    def first_empty_poll(self, wait: Wait) -> Call | None:
        clocks = self._clocks
        for file, polls in self._empty[wait.client].items():
            due = clocks.latest(wait.due.time, wait.due.file, file)
            sent = clocks.earliest(wait.sent.time, wait.sent.file, file)
            if due == inf or (file != wait.sent.file and sent < self._began.get(file, inf)):
                continue  # The client may have got it before this file begins.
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

    def has_listened(self, client: str, since: Moment, until: Call, lifetime: float) -> bool:
        """Whether empty polls follow each other so closely that nothing can expire unseen."""
        polls = self._empty[client][until.file]
        reach = self._clocks.earliest(since.time, since.file, until.file)
        index = bisect_left(polls, reach, key=lambda call: call.end)
        while reach < until.end:
            if polls[index].start + ROUNDING > reach + lifetime:
                return False
            reach, index = polls[index].end, index + 1
        return True

    def has_recording_gap(self, client: str, start: Moment, end: Moment) -> bool:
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
        """The first poll that was answered after a moment."""
        for file, polls in self._answered[client].items():
            latest = self._clocks.latest(moment.time, moment.file, file)
            index = bisect_left(polls, latest, key=lambda call: call.end)
            if index < len(polls):
                return polls[index]
        return None


ROUNDING = 1.0
"""Some recorders write the start of a request in whole seconds."""


def connections(polls: list[Poll]) -> int:
    """The most polls that were open at once."""
    ends: list[float] = []
    most = 1
    for call in timed_calls(polls):
        while ends and ends[0] <= call.start + ROUNDING:
            heapq.heappop(ends)
        heapq.heappush(ends, call.end)
        most = max(most, len(ends))
    return most


def timed_calls(polls: list[Poll]) -> list[Call]:
    return sorted((poll.call for poll in polls if poll.call.is_timed), key=lambda call: call.start)


def has_between(moments: list[float], start: float, end: float) -> bool:
    index = bisect_left(moments, start)
    return index < len(moments) and moments[index] <= end
