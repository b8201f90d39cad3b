"""Indexes each client's polls by time, to find one that should have delivered a message."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from math import inf
from typing import NamedTuple

from .clocks import Clocks
from .coverage import CallCoverage
from .model import ROUNDING, Call, Calls, Moment, Poll, Stretch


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
    """Each client's successful polls, by stretch and in the order in which they ended.

    Only an empty reply proves that a message was not offered, since a router may return fewer items
    than it has.
    """

    def __init__(self, calls: Calls, clocks: Clocks, coverage: CallCoverage) -> None:
        self._clocks, self._coverage = clocks, coverage
        self._answered: defaultdict[str, dict[Stretch, list[Poll]]] = defaultdict(dict)
        self._empty: defaultdict[str, dict[Stretch, list[Call]]] = defaultdict(dict)
        for client, stretches in calls.by_client.items():
            for stretch, client_calls in stretches.items():
                polls = [p for p in client_calls.polls if p.call.is_timed and p.call.succeeded]
                polls.sort(key=lambda poll: poll.call.end)
                self._answered[client][stretch] = polls
                self._empty[client][stretch] = [poll.call for poll in polls if poll.is_empty]

    def first_empty_poll(self, wait: Wait) -> Call | None:
        """Return the first poll that proves that the router did not offer what was due."""
        clocks = self._clocks
        for stretch, polls in self._empty[wait.client].items():
            due = clocks.latest(wait.due, stretch)
            if due == inf or not self._coverage.has_begun(wait.client, stretch, wait.sent):
                continue
            index = bisect_left(polls, due + wait.grace, key=lambda call: call.end)
            while index < len(polls) and polls[index].start < due:
                index += 1
            if index == len(polls):
                continue
            poll = polls[index]
            if wait.expires and poll.end + ROUNDING > clocks.earliest(wait.expires, stretch):
                continue
            if not self._coverage.has_gap(wait.client, wait.sent, poll.ended):
                return poll
        return None

    def has_polled_throughout(
        self, client: str, since: Moment, until: Call, lifetime: float
    ) -> bool:
        """Whether empty polls follow each other so closely that nothing can have expired unseen."""
        polls = self._empty[client][until.stretch]
        covered_until = self._clocks.earliest(since, until.stretch)
        index = bisect_left(polls, covered_until, key=lambda call: call.end)
        while covered_until < until.end:
            if polls[index].start + ROUNDING > covered_until + lifetime:
                return False
            covered_until, index = polls[index].end, index + 1
        return True

    def held_since(
        self, client: str, moment: Moment, delivery: Call, grace: float
    ) -> tuple[Poll, float] | None:
        """Return a poll that stayed open for over `grace` seconds between `moment` and a delivery.

        The poll comes with those seconds. It may be the delivery itself.
        """
        polls = self._answered[client].get(delivery.stretch, [])
        since = self._clocks.latest(moment, delivery.stretch)
        first = bisect_left(polls, since + grace, key=lambda poll: poll.call.end)
        for poll in (polls[index] for index in range(first, len(polls))):
            call = poll.call
            if call.end > delivery.end:
                break
            # The time that it took to connect is not the router's.
            start = max(call.start, call.end - (poll.waited or inf), since)
            if call.end - start > grace and call.router == delivery.router:
                return poll, call.end - start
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
