"""Rules about the times of polls: how long routers hold them, and how long clients pause."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

from ...core.hosts import is_local
from ...core.model import Location, Rule, Severity
from ...core.sentences import N_, Public, say
from ...traffic.deliveries.coverage import has_between
from ...traffic.deliveries.model import MAX_DELAY, MAX_PAUSE, ROUNDING, Call, ClientCalls, Poll
from ...traffic.deliveries.polls import timed_calls
from ...traffic.deliveries.recording import Recording
from ..base import Fault
from ..duties import Duty, DutyMet, Occasion
from ..examples import (
    empty_poll_entry,
    har_example,
)
from ..hooks import on_delivery
from .faults import Outcomes, breach_at_call, delivery_fault, file_and_line

_LATE_MARGIN = 5.0
"""Seconds beyond maxDelay that the network and a busy router may take."""
_EARLY_FRACTION = 0.75
"""An empty reply is too early if it comes before this fraction of maxDelay has passed."""

LONG_POLL_VIOLATION = Rule(
    "long-poll-violation",
    "delivery",
    Severity.WARNING,
    N_("A router answers a poll too early or too late"),
    N_(
        "A router must keep a poll open until a message arrives, or for maxDelay seconds "
        "(default: 30). This is reported if it sends an empty reply before three quarters of "
        "maxDelay, replies more than 5 seconds after maxDelay, or holds back a waiting message "
        "for more than 5 seconds. These margins are the validator's own. An early reply is "
        "allowed if the client has another poll open, or if the router is down at the next poll. "
        "Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, Client-API, Long-Polling"),
    bad=har_example(empty_poll_entry(0, took=0.02)),
    good=har_example(empty_poll_entry(0)),
    duty=Duty.LONG_POLLS,
)


@on_delivery
def long_polls(recording: Recording) -> Outcomes:
    calls = recording.calls
    may_end_early = {
        call
        for stretches in calls.by_client.values()
        for client_calls in stretches.values()
        for call in _may_end_early(client_calls)
    }
    for poll in calls.polls:
        call, delay = poll.call, poll.max_delay
        if not call.succeeded or not call.is_timed or delay is None:
            continue
        duration, occasion = call.end - call.start, _occasion(poll)
        if (waited := min(duration, poll.waited or duration)) > delay + _LATE_MARGIN:
            yield breach_at_call(call, _late_reply(call.router, waited, delay), occasion)
        elif poll.is_empty and duration < min(delay * _EARLY_FRACTION, delay - ROUNDING):
            if call not in may_end_early:
                yield breach_at_call(call, _early_reply(call.router, duration, delay), occasion)
        elif delay and waited >= min(delay * _EARLY_FRACTION, ROUNDING):
            yield DutyMet(call.router, Duty.LONG_POLLS, occasion, call.location)


@on_delivery
def waiting_messages(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        if not trace.accepted or not trace.items or trace.changes:
            continue
        # Any attempt may be the one that arrived, so the wait begins with the last.
        holder = (trace.forwards or trace.sends)[-1].call
        first = min((item.call for item in trace.items), key=lambda call: call.end)
        is_one_file = holder.stretch.file == first.stretch.file
        is_one_router = holder.router == first.router and (
            is_one_file or not is_local(first.router)
        )
        if not (is_one_router and holder.succeeded and holder.is_timed and first.is_timed):
            continue
        destination = trace.first.destination
        held = recording.poll_index.held_since(destination, holder.ended, first, _LATE_MARGIN)
        if held and recording.has_all_sends(trace, first):
            text = say(
                "this poll stays open for {seconds} s while the message at {place} waits",
                seconds=Public(int(held[1])),
                place=file_and_line(trace.first.location),
            )
            hint = say("a router must answer an open poll as soon as a message arrives")
            fault = delivery_fault(LONG_POLL_VIOLATION, first.router, text, hint, holder.location)
            yield breach_at_call(held[0].call, fault, _occasion(held[0]))


def _occasion(poll: Poll) -> Occasion:
    return Occasion((poll.destinations, poll.call.start, poll.call.end))


def _may_end_early(client_calls: ClientCalls) -> Iterator[Call]:
    """Yield the polls that a router may end early: at a shutdown, or if another poll is open."""
    for call, following in pairwise(timed_calls(client_calls.polls)):
        is_replaced = call.start < following.start < call.end
        if is_replaced or not (following.succeeded or following.was_refused):
            yield call
    latest_end = 0.0
    for call in timed_calls(client_calls.polls):
        if call.end + ROUNDING < latest_end:
            yield call
        latest_end = max(latest_end, call.end)


def _early_reply(router: str, seconds: float, delay: int) -> Fault:
    text = say(
        'this poll is answered empty after {seconds} s, although "maxDelay" is {delay}',
        seconds=Public(int(seconds)),
        delay=Public(delay),
    )
    hint = say('a router must hold a poll until a message arrives or "maxDelay" has passed')
    return delivery_fault(LONG_POLL_VIOLATION, router, text, hint)


def _late_reply(router: str, seconds: float, delay: int) -> Fault:
    text = say(
        'this poll is answered only after {seconds} s, although "maxDelay" is {delay}',
        seconds=Public(int(seconds)),
        delay=Public(delay),
    )
    hint = say('a router must answer with HTTP 204 once "maxDelay" has passed')
    return delivery_fault(LONG_POLL_VIOLATION, router, text, hint)


POLLING_GAP = Rule(
    "polling-gap",
    "delivery",
    Severity.WARNING,
    N_("A client lets more than 60 seconds pass without a poll"),
    N_(
        "After 60 seconds without a poll, a client counts as offline. The pause runs from the end "
        "of one poll to the start of the next. If none follows, the client must be seen to make "
        "another call more than 90 seconds later, since a poll that is open at the end is not "
        "recorded. A pause is not reported across a break in the recording, or after a poll at "
        "which the router was down. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, Client-API, Verfügbarkeitsstatus"),
    bad=har_example(empty_poll_entry(0), empty_poll_entry(150)),
    good=har_example(empty_poll_entry(0), empty_poll_entry(31)),
    duty=Duty.KEEPS_POLLING,
)
_POLL_AGAIN = say("poll again at once; after 60 seconds a client counts as offline")


@on_delivery
def pauses(recording: Recording) -> Outcomes:
    calls = recording.calls
    excuses = sorted(call.start for call in calls.pause_excuses)
    for client, stretches in calls.by_client.items():
        polls = [poll for client_calls in stretches.values() for poll in client_calls.polls]
        untimed = sorted(poll.call.start for poll in polls if not poll.call.is_timed)
        timed = [timed_calls(client_calls.polls) for client_calls in stretches.values()]
        spans = [
            (stretch_calls[0].start, stretch_calls[-1].start)
            for stretch_calls in timed
            if stretch_calls
        ]
        for before, call in _with_predecessors(timed_calls(polls)):
            # Between two stretches nothing was recorded, and two of them may hold the same poll.
            is_recorded = any(first <= before.start < call.start <= last for first, last in spans)
            if not is_recorded:
                continue
            occasion, pause = Occasion(call.start), call.start - before.end
            if pause <= MAX_PAUSE + ROUNDING:
                if before.stretch == call.stretch:
                    yield DutyMet(client, Duty.KEEPS_POLLING, occasion, call.location)
            elif (before.succeeded or before.was_refused) and not any(
                has_between(moments, before.start, call.start) for moments in (excuses, untimed)
            ):
                yield breach_at_call(call, _polling_gap(client, pause, before.location), occasion)


@on_delivery
def stops_polling(recording: Recording) -> Outcomes:
    calls = recording.calls
    last_excuse = {c.stretch: c.start for c in sorted(calls.pause_excuses, key=lambda c: c.start)}
    for client, stretches in calls.by_client.items():
        for stretch, own in stretches.items():
            last = max((poll.call for poll in own.polls), key=lambda call: call.end, default=None)
            if not last or not last.is_timed or not (last.succeeded or last.was_refused):
                continue
            if last_excuse.get(stretch, -inf) >= last.start:
                continue
            limit = last.end + MAX_PAUSE + MAX_DELAY + ROUNDING
            later = [call for call in own.calls if call.is_timed and call.start > limit]
            if call := min(later, key=lambda call: call.start, default=None):
                text = say(
                    "this call comes {seconds} s after the client's last poll, at {place}",
                    seconds=Public(round(call.start - last.end)),
                    place=file_and_line(last.location),
                )
                fault = delivery_fault(POLLING_GAP, client, text, _POLL_AGAIN, last.location)
                yield breach_at_call(call, fault, Occasion(last.end))


def _with_predecessors(polls: list[Call]) -> Iterator[tuple[Call, Call]]:
    """Yield each poll with its predecessor: of the polls that began earlier, the last to end."""
    before = None
    for call in polls:
        if before:
            yield before, call
        if not before or call.end >= before.end:
            before = call


def _polling_gap(client: str, seconds: float, before: Location) -> Fault:
    text = say(
        "this poll begins {seconds} s after the one at {place} has ended",
        seconds=Public(round(seconds)),
        place=file_and_line(before),
    )
    return delivery_fault(POLLING_GAP, client, text, _POLL_AGAIN, before)
