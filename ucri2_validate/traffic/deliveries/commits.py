"""Follows each received item until its client commits it."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from .model import MAX_PAUSE, Call, Calls, ClientCalls, Commit, Poll, Stretch, Transfer
from .polls import max_open_polls

ItemKey = tuple[str, int | None, str | None]
"""An item's destination, sequenceId and messageId, which are the same each time it is fetched."""


class Refetch(NamedTuple):
    """An item that a client fetches again without having committed it."""

    item: Transfer
    first: Transfer
    fetches: int
    """How often the client has fetched the item, including this time."""
    connections: int
    """The most polls that the client has had open at once."""
    in_a_row: int
    """How many deliveries in a row, up to this one, the client has fetched again."""


class InvalidCommit(NamedTuple):
    """A commit of a sequenceId that is higher than any which the client was given."""

    client: str
    commit: Commit
    highest: Transfer


class Commits:
    """Which received items were committed, and which were fetched again.

    Each stretch is replayed separately: two may show the same polls, or miss some between them.
    """

    def __init__(self, calls: Calls) -> None:
        self.attempted: dict[ItemKey, Call] = {}
        """For each item, the first commit that has covered it, with or without success."""
        self.succeeded: defaultdict[ItemKey, list[Call]] = defaultdict(list)
        """For each committed item, its commit as each stretch shows it."""
        self.refetches: list[Refetch] = []
        self.invalid: list[InvalidCommit] = []
        self.of_unseen_items: list[tuple[str, Call]] = []
        """Each client and commit whose sequenceId no recorded poll has delivered."""
        unreadable: defaultdict[Stretch, list[Commit]] = defaultdict(list)
        for client, call in calls.unreadable:
            if not client:
                unreadable[call.stretch].append(Commit(call, None))
        for client, stretches in calls.by_client.items():
            for stretch, client_calls in stretches.items():
                self._replay(client, client_calls, unreadable[stretch])

    def commit_of(self, item: Transfer) -> Call | None:
        """Return the commit that removed an item from its queue."""
        calls = self.succeeded.get(item_key(item))
        return calls[0] if calls else None

    def _replay(self, client: str, client_calls: ClientCalls, unreadable: list[Commit]) -> None:
        """Replay one client's polls and commits in one stretch, in the order of their times."""
        open_polls = max_open_polls(client_calls.polls)
        queues: defaultdict[str, _Queue] = defaultdict(_Queue)
        steps: list[Poll | Commit] = [*client_calls.polls, *client_calls.commits, *unreadable]
        steps.sort(key=lambda step: _call_order(step.call))
        # A second connection may have got an item from a poll that began before the recording.
        known_from = steps[0].call.start + MAX_PAUSE if steps and open_polls > 1 else -inf
        for step in steps:
            queue = queues[step.call.router]
            if isinstance(step, Commit):
                if (highest := queue.highest_below(step)) and step.call.start >= known_from:
                    self.invalid.append(InvalidCommit(client, step, highest))
                self._commit(client, queue, step)
                continue
            queue.note_poll(step)
            for item in step.items:
                if item.destination == client and (entry := queue.fetch(item)):
                    again = Refetch(item, entry.first, entry.fetches, open_polls, queue.in_a_row)
                    self.refetches.append(again)

    def _commit(self, client: str, queue: "_Queue", commit: Commit) -> None:
        if commit.number not in queue.seen and not commit.call.was_refused:
            self.of_unseen_items.append((client, commit.call))
        for item in queue.commit(inf if commit.number is None else commit.number):
            self.attempted.setdefault(item_key(item), commit.call)
            heapq.heappush(queue.unconfirmed, (_number(item), id(item), item))
        if commit.call.succeeded and commit.number is not None:
            while queue.unconfirmed and queue.unconfirmed[0][0] <= commit.number:
                self.succeeded[item_key(heapq.heappop(queue.unconfirmed)[2])].append(commit.call)


@dataclass(slots=True)
class _Uncommitted:
    """An item that no commit has covered yet."""

    first: Transfer
    last: Transfer
    fetches: int = 1


class _Queue:
    """One client's items at one router."""

    def __init__(self) -> None:
        self.seen: set[int] = set()
        self.unconfirmed: list[tuple[int, int, Transfer]] = []
        """A heap of the items whose commit has failed so far."""
        self._uncommitted: dict[int, _Uncommitted] = {}
        self._numbers: list[int] = []
        self.in_a_row = 0
        """How many deliveries in a row were fetched again. Items that came together are one."""
        self._last_refetched: Call | None = None
        self._highest: Transfer | None = None
        self._has_polled = False
        """Whether a poll was answered since the last commit."""
        self._may_have_more = False
        """Whether the client may have got an item from a poll whose reply is not recorded."""

    def note_poll(self, poll: Poll) -> None:
        self._has_polled |= poll.call.succeeded
        if poll.items or poll.is_empty:
            self._may_have_more &= not poll.is_empty
        elif not poll.call.was_refused:
            self._may_have_more = True

    def highest_below(self, commit: Commit) -> Transfer | None:
        """Return the item with the highest number, if the commit certainly goes beyond it."""
        if not self._highest or not self._has_polled or self._may_have_more:
            return None
        is_beyond = commit.number is not None and commit.number > _number(self._highest)
        return self._highest if is_beyond else None

    def fetch(self, item: Transfer) -> _Uncommitted | None:
        """Record a fetch. Return the entry if the client had the item before this poll began."""
        if (number := item.envelope.sequence_id) is None:
            return None
        self.seen.add(number)
        if not self._highest or number > _number(self._highest):
            self._highest = item
        entry = self._uncommitted.get(number)
        if not entry:
            heapq.heappush(self._numbers, number)
        # A restarted router reuses its numbers for other messages.
        if not entry or entry.first.id != item.id:
            self._uncommitted[number] = _Uncommitted(item, item)
            return None
        if item.call is entry.last.call or item.call.start < entry.last.call.end:
            return None
        entry.last = item
        entry.fetches += 1
        if entry.fetches == 2 and entry.first.call is not self._last_refetched:
            self._last_refetched, self.in_a_row = entry.first.call, self.in_a_row + 1
        return entry

    def commit(self, number: float) -> list[Transfer]:
        """Remove and return the uncommitted items up to this sequenceId."""
        self._has_polled = False
        entries = []
        while self._numbers and self._numbers[0] <= number:
            entries.append(self._uncommitted.pop(heapq.heappop(self._numbers)))
        if entries and all(entry.fetches == 1 for entry in entries):
            self.in_a_row = 0
        return [entry.first for entry in entries]


def item_key(item: Transfer) -> ItemKey:
    return item.destination, item.envelope.sequence_id, item.id


def _number(item: Transfer) -> int:
    return item.envelope.sequence_id or 0


def _call_order(call: Call) -> tuple[float, int, int]:
    return call.start, call.location.span.line, call.location.span.column
