"""What a router said at one time, and which of those statements may hold during a call."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import accumulate, chain, pairwise
from math import inf
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ..core.hosts import with_localhost

if TYPE_CHECKING:
    from ..read.http.exchanges import Exchange


_Value = TypeVar("_Value")
_MAX_DISORDER = 60.0
"""Seconds by which a file's entries may be out of order, before its clock counts as set back."""


class RecordedAt(NamedTuple):
    """Where and when something was recorded. The default is anywhere, at any time."""

    file: str = ""
    router: str | None = None
    period: tuple[float, float] | None = None

    @classmethod
    def of(cls, file: str, call: Exchange | None) -> RecordedAt:
        if not call:
            return cls(file)
        # Registries are read before the run has settled the routers' names, so the URL counts.
        router = call._replace(known_as=None).router if call.known_as else call.router
        return cls(file, router and with_localhost(router), call.period)

    def widened(self, before: float = 0, after: float = 0) -> RecordedAt:
        """The same moment, with a period that is longer by so many seconds."""
        period = self.period and (self.period[0] - before, self.period[1] + after)
        return self._replace(period=period)


class InForce(NamedTuple, Generic[_Value]):
    """The values that may have been in force at one moment."""

    values: list[_Value]
    distance: float | None
    """The seconds by which the moment lies before the first or after the last statement.

    It is 0 between two statements, and None if none has a time on the clock of the moment's file.
    """


class Timeline(Generic[_Value]):
    """The statements about one thing, such as the registry entry of one address."""

    def __init__(self, statements: Iterable[tuple[RecordedAt, _Value]]) -> None:
        grouped = defaultdict[RecordedAt, list[tuple[tuple[float, float] | None, _Value]]](list)
        for moment, value in statements:
            grouped[moment._replace(period=None)].append((moment.period, value))
        self._timed = defaultdict[str, list[_Track[_Value]]](list)
        self._tracks_with = Counter[_Value]()
        """For each value, the number of tracks that have it. A look-up so visits only one file."""
        for place, listed in grouped.items():
            track = _Track(listed)
            self._tracks_with.update(track.distinct)
            if track.is_timed:
                self._timed[place.file].append(track)
        self._elsewhere = cache(self._values_elsewhere)

    def at(self, moment: RecordedAt) -> InForce[_Value]:
        """By one file's clock, the last statement before and the first after. All others too."""
        if not moment.period or moment.file not in self._timed:
            return InForce(list(self._tracks_with), None)
        own = [track.around(*moment.period) for track in self._timed[moment.file]]
        values = chain(self._elsewhere(moment.file), *(nearest for nearest, _ in own))
        return InForce(list(dict.fromkeys(values)), min(distance for _, distance in own))

    def _values_elsewhere(self, file: str) -> list[_Value]:
        """The values that this file's clock cannot place."""
        placed = Counter(value for track in self._timed[file] for value in track.distinct)
        return list(self._tracks_with - placed)


class _Track(Generic[_Value]):
    """The statements of one router in one file. Each was true at some time during its call."""

    def __init__(self, statements: list[tuple[tuple[float, float] | None, _Value]]) -> None:
        self.distinct = list(dict.fromkeys(value for _, value in statements))
        timed = [(period, value) for period, value in statements if period]
        self.is_timed = len(timed) == len(statements) and all(
            later[1] >= earlier[0] - _MAX_DISORDER for (earlier, _), (later, _) in pairwise(timed)
        )
        timed.sort(key=lambda statement: statement[0])
        self._values = [value for _, value in timed]
        self._starts = [start for (start, _), _ in timed]
        self._latest_ends = list(accumulate((end for (_, end), _ in timed), max))

    def around(self, start: float, end: float) -> tuple[list[_Value], float]:
        """The values that no other one certainly separates from a period, and its distance."""
        starts, ends = self._starts, self._latest_ends
        before, after = bisect_right(ends, start) - 1, bisect_left(starts, end)
        first = bisect_left(ends, starts[before]) if before >= 0 else 0
        last = bisect_right(starts, ends[after] if after < len(ends) else inf)
        return self._values[first:last], max(starts[0] - end, start - ends[-1], 0)
