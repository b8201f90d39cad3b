"""Compares times from several stretches, whose clocks may differ by any amount."""

from math import inf

from .model import Moment, Stretch
from .traces import DeliveryTrace

_MAX_DRIFT = 2.0
"""Seconds by which two clocks may move apart during a recording."""


class Clocks:
    """Bounds on the offset between the clocks of each two stretches.

    A message is received after it was sent, which limits how far one clock can be ahead.
    """

    def __init__(self, traces: list[DeliveryTrace]) -> None:
        self._max_ahead: dict[tuple[Stretch, Stretch], float] = {}
        for trace in traces:
            # Skip a message that was sent twice, since we do not know which attempt arrived.
            if len({send.call.stretch.file for send in trace.sends}) < len(trace.sends):
                continue
            for send in trace.sends if trace.id and not trace.changes else ():
                for item in trace.items:
                    if send.call.is_timed and item.call.is_timed:
                        pair = send.call.stretch, item.call.stretch
                        ahead = item.call.end - send.call.start + _MAX_DRIFT
                        self._max_ahead[pair] = min(ahead, self._max_ahead.get(pair, inf))

    def latest(self, moment: Moment, stretch: Stretch) -> float:
        """Return the latest time that `moment` can be on the clock of `stretch`."""
        return moment.time + self._ahead(moment.stretch, stretch)

    def earliest(self, moment: Moment, stretch: Stretch) -> float:
        """Return the earliest time that `moment` can be on the clock of `stretch`."""
        return moment.time - self._ahead(stretch, moment.stretch)

    def _ahead(self, first: Stretch, second: Stretch) -> float:
        """Return the most by which the second clock can be ahead of the first."""
        if first == second:
            return 0.0
        ahead = self._max_ahead.get((first, second), inf)
        behind = self._max_ahead.get((second, first), inf)
        # If the two bounds contradict each other, a clock was adjusted during the recording.
        return ahead if ahead + behind >= 0 else inf
