"""Says in which periods each client's calls are recorded.

A rule that argues from a missing call may do so only within such a period.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from .clocks import Clocks
from .model import MAX_PAUSE, ROUNDING, Call, Calls, Moment, Stretch


class _Period(NamedTuple):
    """The part of one stretch in which a client's calls are recorded."""

    start: float
    end: float
    """When the client's last poll was answered. A later one may have been open, and not saved."""
    from_the_first_call: bool
    """Whether the client is recorded from the start of the stretch."""


class CallCoverage:
    """Each client's recorded periods, and the moments in them at which something may be missing."""

    def __init__(self, calls: Calls, clocks: Clocks, unseen: Iterable[tuple[str, Call]]) -> None:
        """`unseen` has each client and call that points to a delivery which is not recorded."""
        self._clocks = clocks
        self.complete_from = {
            stretch: min((call.end for call in listed if call.is_timed), default=inf)
            for stretch, listed in calls.by_stretch.items()
        }
        """When each stretch's first call ended. Calls that ended earlier are not recorded."""
        self._periods: defaultdict[str, dict[Stretch, _Period]] = defaultdict(dict)
        for client, stretches in calls.by_client.items():
            for stretch, own in stretches.items():
                first = min((call.start for call in own.calls if call.is_timed), default=inf)
                ends = (p.call.end for p in own.polls if p.call.is_timed and p.call.succeeded)
                # A client that is silent for longer than it may pause was perhaps added later.
                is_early = first <= self.complete_from[stretch] + MAX_PAUSE
                start = self.complete_from[stretch] if is_early else first
                self._periods[client][stretch] = _Period(start, max(ends, default=-inf), is_early)
        self._unseen_at: defaultdict[str | None, dict[Stretch, list[float]]] = defaultdict(dict)
        """When a client (None: any client) may have received something that is not recorded."""
        for who, call in sorted((*calls.unreadable, *unseen), key=lambda pair: pair[1].end):
            self._unseen_at[who].setdefault(call.stretch, []).append(call.end)

    def has_begun(self, client: str, stretch: Stretch, moment: Moment) -> bool:
        """Whether the stretch certainly records the client from this moment or earlier."""
        period = self._periods[client][stretch]
        if stretch == moment.stretch and period.from_the_first_call:
            return True
        return self._clocks.earliest(moment, stretch) >= period.start

    def spans(self, client: str, since: Moment, until: Moment) -> bool:
        """Whether one stretch has the client's polls from before `since` until after `until`."""
        return any(
            self.has_begun(client, stretch, since)
            and self._clocks.latest(until, stretch) <= period.end
            for stretch, period in self._periods[client].items()
        )

    def has_gap(self, client: str, since: Moment, until: Moment) -> bool:
        """Whether the client may have done or received something unrecorded in this period."""
        return any(
            has_between(
                moments,
                self._clocks.earliest(since, stretch) - ROUNDING,
                self._clocks.latest(until, stretch) + ROUNDING,
            )
            for who in (client, None)
            for stretch, moments in self._unseen_at[who].items()
        )

    def covers(self, client: str, since: Moment, until: Moment) -> bool:
        """Whether all that the client did and received in this period is recorded."""
        return self.spans(client, since, until) and not self.has_gap(client, since, until)


def has_between(moments: list[float], start: float, end: float) -> bool:
    """Whether any of the sorted `moments` lies from `start` to `end`, inclusive."""
    index = bisect_left(moments, start)
    return index < len(moments) and moments[index] <= end
