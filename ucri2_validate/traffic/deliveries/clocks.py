"""Compares times from several files, whose recorders' clocks may differ by any amount."""

from math import inf

from .traces import DeliveryTrace

_DRIFT = 2.0
"""Seconds by which two clocks may move apart during a recording."""


class Clocks:
    """A message is received after it was sent, which limits how far one clock can be ahead."""

    def __init__(self, traces: list[DeliveryTrace]) -> None:
        self._most_ahead: dict[tuple[str, str], float] = {}
        for trace in traces:
            # Of a repeated message we do not know which attempt arrived.
            if len({send.call.file for send in trace.sends}) < len(trace.sends):
                continue
            for send in trace.sends if trace.id and not trace.changes else ():
                for item in trace.items:
                    if send.call.is_timed and item.call.is_timed:
                        files = send.call.file, item.call.file
                        ahead = item.call.end - send.call.start + _DRIFT
                        self._most_ahead[files] = min(ahead, self._most_ahead.get(files, inf))

    def latest(self, moment: float, of: str, on: str) -> float:
        """The latest time that the file `on` can have for a moment of the file `of`."""
        if of == on:
            return moment
        ahead, behind = self._most_ahead.get((of, on), inf), self._most_ahead.get((on, of), inf)
        # If the two limits contradict each other, one of the clocks was set meanwhile.
        return moment + ahead if ahead + behind >= 0 else inf

    def earliest(self, moment: float, of: str, on: str) -> float:
        return moment - self.latest(0, on, of)
