"""Splits a file's calls where the recorder's clock jumps, or where the recorder had stopped."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from .model import MAX_DELAY, MAX_PAUSE, ROUNDING, Call

_MAX_CLOCK_NOISE = 5.0
"""Seconds by which the offset between two sound clocks may seem to change from call to call."""
_MAX_STEPS_BACK = 3
"""A file whose times step back more often than this is taken to be in no order at all."""


def split_into_stretches(calls: list[Call]) -> list[list[Call]]:
    """Split the calls of one file, and clear `is_timed` for those that may span a jump."""
    steps_back = _steps_back(calls)
    if len(steps_back) > _MAX_STEPS_BACK:
        calls, steps_back = sorted(calls, key=lambda call: call.end), []
    cuts = set(steps_back)
    for before, after in _offset_changes(calls):
        cuts.add(after)
        for call in calls[before + 1 : after]:
            call.is_timed = False
    parts = [calls[start:end] for start, end in pairwise([0, *sorted(cuts), len(calls)])]
    for earlier, later in pairwise(parts):
        _distrust_open_polls(earlier, later)
    return [stretch for part in parts for stretch in _split_at_silences(part)]


def _steps_back(calls: list[Call]) -> list[int]:
    """Return the indexes at which time runs backwards.

    Recorders write calls as they begin or as they end. In neither order does a call end before the
    previous one begins. Only a client's own polls prove a step, since files are also put together
    party by party.
    """
    steps: list[int] = []
    last_poll: dict[tuple[str, ...], Call] = {}
    previous, latest_step = None, 0
    for index, call in enumerate(calls):
        if not call.is_timed:
            continue
        if previous and call.end + ROUNDING < previous.start:
            latest_step = index
        earlier = last_poll.get(call.polls_for)
        if earlier and call.end + ROUNDING < earlier.start:
            steps.append(latest_step or index)
            last_poll, latest_step = {}, 0
        elif earlier and latest_step < index:
            latest_step = 0
        if call.polls_for:
            last_poll[call.polls_for] = call
        previous = call
    return steps


def _offset_changes(calls: list[Call]) -> Iterator[tuple[int, int]]:
    """Yield the indexes of each two calls between which our clock moved against a router's."""
    last: dict[str, tuple[int, float, float]] = {}
    # A router may answer a repeated send with the first one's date, which is no new reading.
    seen: set[tuple[str, float]] = set()
    for index, call in enumerate(calls):
        if not call.is_timed or call.router_time is None or (call.router, call.router_time) in seen:
            continue
        seen.add((call.router, call.router_time))
        highest = call.end - call.router_time
        lowest = highest if call.polls_for else call.start - call.router_time
        before, low, high = last.get(call.router, (0, -inf, inf))
        if lowest > high + _MAX_CLOCK_NOISE or highest < low - _MAX_CLOCK_NOISE:
            yield before, index
            last.clear()
        last[call.router] = index, lowest, highest


def _distrust_open_polls(earlier: list[Call], later: list[Call]) -> None:
    """Clear `is_timed` for the polls that may have been open when the clock jumped."""
    for call in earlier:
        call.is_timed &= not call.polls_for or call.start < earlier[-1].start - MAX_DELAY
    first_end = min(call.end for call in later)
    for call in later:
        is_near = min(call.end, call.start) <= max(first_end, later[0].end) + ROUNDING
        call.is_timed &= not (call.polls_for and is_near)


def _split_at_silences(calls: list[Call]) -> Iterator[list[Call]]:
    """Split where no call is open for over a minute, if the recorder is the likelier cause."""
    calls = sorted(calls, key=lambda call: call.start)
    starts = [call.start for call in calls]
    dated = [call for call in calls if call.is_timed and call.sender_time is not None]
    first, latest_end = 0, inf
    for index, call in enumerate(calls):
        if call.start > latest_end + MAX_PAUSE:
            before = calls[bisect_left(starts, latest_end - MAX_PAUSE - MAX_DELAY) : index]
            after = calls[index : bisect_right(starts, call.start + MAX_PAUSE)]
            resumed = {c.polls_for for c in before} & {c.polls_for for c in after} - {()}
            # Independent clients do not stop and resume together.
            if len(resumed) > 1 or _dates_deny(dated, latest_end, call.start):
                yield calls[first:index]
                first = index
        latest_end = max(latest_end, call.end) if index else call.end
    yield calls[first:]


def _dates_deny(dated: list[Call], start: float, end: float) -> bool:
    """Whether the sentDates around a silence lie too close together for it to be real."""
    index = bisect_left(dated, end, key=lambda call: call.start)
    if not 0 < index < len(dated):
        return False
    before, after = dated[index - 1], dated[index]
    passed = (after.sender_time or 0) - (before.sender_time or 0)
    return 0 < passed < after.start - before.start - max(end - start - MAX_PAUSE, MAX_DELAY)
