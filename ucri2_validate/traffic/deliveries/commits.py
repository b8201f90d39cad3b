"""Follows each received item until its client commits it."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from ...rules.base import Breach, DutyMet
from ...rules.delivery.commits import missing_commit
from ...rules.duties import Duty, Occasion
from .model import Call, Calls, Commit, Mailbox, Poll, Transfer
from .polls import connections


@dataclass(slots=True)
class _Open:
    """An item that no commit has named yet."""

    first: Transfer
    last: Transfer
    fetches: int = 1


class Commits:
    """Each file is followed by itself, since two files may show the same polls."""

    def __init__(self, calls: Calls) -> None:
        self.outcomes: list[DutyMet | Breach] = []
        self.tried: set[Occasion] = set()
        """The items that a commit has named, with or without success."""
        self.done: dict[Occasion, Call] = {}
        self.of_unseen_items: list[tuple[str, Call]] = []
        """These commits show that the client has received more than the recording holds."""
        anybodys: defaultdict[str, list[Commit]] = defaultdict(list)
        for client, call in calls.unreadable:
            if not client:
                anybodys[call.file].append(Commit(call, None))
        for client, files in calls.mailboxes.items():
            for file, mailbox in files.items():
                self.outcomes += self._follow(client, mailbox, anybodys[file])

    def _follow(
        self, client: str, mailbox: Mailbox, unreadable: list[Commit]
    ) -> Iterator[DutyMet | Breach]:
        # Each of a client's connections may see an item a second time, as after a crash.
        too_many = 2 * connections(mailbox.polls) + 1
        queues: defaultdict[str, _Queue] = defaultdict(_Queue)
        steps: list[Poll | Commit] = [*mailbox.polls, *mailbox.commits, *unreadable]
        steps.sort(
            key=lambda s: (s.call.start, s.call.location.span.line, s.call.location.span.column)
        )
        doubtful = []
        for step in steps:
            queue = queues[step.call.router]
            if isinstance(step, Commit):
                yield from self._commit(client, queue, step)
                continue
            for item in step.items:
                entry = queue.fetch(item) if item.destination == client else None
                if entry and entry.fetches == too_many:
                    fault = missing_commit(client, too_many, entry.first.location)
                    found = Breach(fault, occasion_of(item), item.location, item)
                    if item.call.is_timed:
                        yield found
                    else:
                        doubtful.append(found)
        # Without times, the polls may have been those of several connections at once.
        yield from (found for found in doubtful if found.occasion not in self.tried)

    def _commit(self, client: str, queue: "_Queue", commit: Commit) -> Iterator[DutyMet]:
        if commit.number not in queue.seen and not commit.call.was_refused:
            self.of_unseen_items.append((client, commit.call))
        for item in queue.commit(inf if commit.number is None else commit.number):
            self.tried.add(occasion_of(item))
            heapq.heappush(queue.unconfirmed, (item.envelope.sequence_id or 0, id(item), item))
        if commit.call.succeeded and commit.number is not None:
            while queue.unconfirmed and queue.unconfirmed[0][0] <= commit.number:
                occasion = occasion_of(heapq.heappop(queue.unconfirmed)[2])
                self.done.setdefault(occasion, commit.call)
                yield DutyMet(client, Duty.COMMITS, occasion, commit.call.location)


class _Queue:
    """One client's items at one router."""

    def __init__(self) -> None:
        self.seen: set[int] = set()
        self.unconfirmed: list[tuple[int, int, Transfer]] = []
        """A heap of the items whose commit has failed so far."""
        self._open: dict[int, _Open] = {}
        self._numbers: list[int] = []

    def fetch(self, item: Transfer) -> _Open | None:
        """Gives the item's entry if the client had it already when it began this poll."""
        if item.envelope.sequence_id is None:
            return None
        self.seen.add(item.envelope.sequence_id)
        entry = self._open.get(item.envelope.sequence_id)
        if not entry:
            heapq.heappush(self._numbers, item.envelope.sequence_id)
        if not entry or entry.first.id != item.id:  # A restarted router gives its numbers again.
            self._open[item.envelope.sequence_id] = _Open(item, item)
            return None
        if item.call is entry.last.call or item.call.start < entry.last.call.end:
            return None
        entry.last = item
        entry.fetches += 1
        return entry

    def commit(self, number: float) -> Iterator[Transfer]:
        while self._numbers and self._numbers[0] <= number:
            yield self._open.pop(heapq.heappop(self._numbers)).first


def occasion_of(item: Transfer) -> Occasion:
    return Occasion((item.destination, item.envelope.sequence_id, item.id))
