"""Compares times from several files, whose recorders' clocks may differ by any amount."""

from math import inf

from .traces import DeliveryTrace

_MAX_DRIFT = 2.0
"""Seconds by which two clocks may move apart during a recording."""


class Clocks:
    """Bounds on the offset between the clocks of each two files.

    A message is received after it was sent, which limits how far one clock can be ahead.
    """

    def __init__(self, traces: list[DeliveryTrace]) -> None:
        self._max_ahead: dict[tuple[str, str], float] = {}
        for trace in traces:
            # Skip a message that was sent twice, since we do not know which attempt arrived.
            if len({send.call.file for send in trace.sends}) < len(trace.sends):
                continue
            for send in trace.sends if trace.id and not trace.changes else ():
                for item in trace.items:
                    if send.call.is_timed and item.call.is_timed:
                        files = send.call.file, item.call.file
                        ahead = item.call.end - send.call.start + _MAX_DRIFT
                        self._max_ahead[files] = min(ahead, self._max_ahead.get(files, inf))

    def latest(self, moment: float, from_file: str, to_file: str) -> float:
        """Return the latest time that `moment` in `from_file` can be on the clock of `to_file`."""
        if from_file == to_file:
            return moment
        ahead, behind = (
            self._max_ahead.get((from_file, to_file), inf),
            self._max_ahead.get((to_file, from_file), inf),
        )
        # If the two bounds contradict each other, a clock was adjusted during the recording.
        return moment + ahead if ahead + behind >= 0 else inf

    def earliest(self, moment: float, from_file: str, to_file: str) -> float:
        """Return the earliest time that `moment` in `from_file` can be in `to_file`."""
        return moment - self.latest(0, to_file, from_file)
