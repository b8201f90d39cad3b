"""Maps positions in decoded text back to the escaped text that it came from."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable


class OffsetMap:
    """Maps indexes between an encoded ("outer") text and its decoded ("inner") form."""

    def __init__(self, ranges: Iterable[tuple[int, int, int]], start: int = 0) -> None:
        """Each range describes one escape: its outer start and end, and its inner length.

        `start` is the outer index at which the inner text begins.
        """
        self._inner, self._outer = array("q", [0]), array("q", [start])
        for first, end, length in ranges:
            self._inner.append(self._inner[-1] + first - self._outer[-1] + length)
            self._outer.append(end)

    def outer(self, index: int) -> int:
        """Convert an index in the inner text to one in the outer text."""
        last = bisect_right(self._inner, index) - 1
        return self._outer[last] + index - self._inner[last]

    def inner(self, index: int) -> int:
        """Convert an index in the outer text to one in the inner text."""
        last = bisect_right(self._outer, index) - 1
        return self._inner[last] + index - self._outer[last]
