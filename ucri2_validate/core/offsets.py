"""Finds a place again after escapes have been decoded."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable


class OffsetMap:
    """Maps indexes between two spellings of a text that differ in some stretches."""

    def __init__(self, ranges: Iterable[tuple[int, int, int]], start: int = 0) -> None:
        """Each stretch is its start and end in the outer spelling, and its length in the inner."""
        self._inner, self._outer = array("q", [0]), array("q", [start])
        for first, end, length in ranges:
            self._inner.append(self._inner[-1] + first - self._outer[-1] + length)
            self._outer.append(end)

    def outer(self, index: int) -> int:
        last = bisect_right(self._inner, index) - 1
        return self._outer[last] + index - self._inner[last]

    def inner(self, index: int) -> int:
        last = bisect_right(self._outer, index) - 1
        return self._inner[last] + index - self._outer[last]
