"""Follows each received item until its client commits it."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from .model import Call, Calls, ClientCalls, Commit, Poll, Transfer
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


class Commits:
    """Which received items were committed, and which were fetched again.

    Each file is replayed separately, since two files may show the same polls.
    """

    def __init__(self, calls: Calls) -> None:
        self.attempted: set[ItemKey] = set()
        """The items that a commit has covered, with or without success."""
        self.succeeded: defaultdict[ItemKey, list[Call]] = defaultdict(list)
        """For each committed item, its commit as each file shows it."""
        self.refetches: list[Refetch] = []
        self.of_unseen_items: list[tuple[str, Call]] = []
        """Each client and commit whose sequenceId no recorded poll has delivered."""
        unreadable: defaultdict[str, list[Commit]] = defaultdict(list)
        for client, call in calls.unreadable:
            if not client:
                unreadable[call.file].append(Commit(call, None))
        for client, files in calls.by_client.items():
            for file, client_calls in files.items():
                self._replay(client, client_calls, unreadable[file])

    def commit_of(self, item: Transfer) -> Call | None:
        """Return the commit that removed an item from its queue."""
        calls = self.succeeded.get(item_key(item))
        return calls[0] if calls else None

    def _replay(self, client: str, client_calls: ClientCalls, unreadable: list[Commit]) -> None:
        """Replay one client's polls and commits in one file, in the order of their times."""
        open_polls = max_open_polls(client_calls.polls)
        queues: defaultdict[str, _Queue] = defaultdict(_Queue)
        steps: list[Poll | Commit] = [*client_calls.polls, *client_calls.commits, *unreadable]
        for step in sorted(steps, key=lambda step: _call_order(step.call)):
            queue = queues[step.call.router]
            if isinstance(step, Commit):
                self._commit(client, queue, step)
                continue
            for item in step.items:
                if item.destination == client and (entry := queue.fetch(item)):
                    self.refetches.append(Refetch(item, entry.first, entry.fetches, open_polls))

    def _commit(self, client: str, queue: "_Queue", commit: Commit) -> None:
        if commit.number not in queue.seen and not commit.call.was_refused:
            self.of_unseen_items.append((client, commit.call))
        for item in queue.commit(inf if commit.number is None else commit.number):
            self.attempted.add(item_key(item))
            heapq.heappush(queue.unconfirmed, (item.envelope.sequence_id or 0, id(item), item))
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

    def fetch(self, item: Transfer) -> _Uncommitted | None:
        """Record a fetch. Return the entry if the client had the item before this poll began."""
        if (number := item.envelope.sequence_id) is None:
            return None
        self.seen.add(number)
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
        return entry

    def commit(self, number: float) -> Iterator[Transfer]:
        """Remove and yield the uncommitted items up to this sequenceId."""
        while self._numbers and self._numbers[0] <= number:
            yield self._uncommitted.pop(heapq.heappop(self._numbers)).first


def item_key(item: Transfer) -> ItemKey:
    return item.destination, item.envelope.sequence_id, item.id


def _call_order(call: Call) -> tuple[float, int, int]:
    return call.start, call.location.span.line, call.location.span.column
