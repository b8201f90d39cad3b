"""Rules about the times of polls: how long routers hold them, and how long clients pause."""

from collections.abc import Iterator
from itertools import pairwise

from ...core.model import Location, Rule, Severity
from ...core.sentences import N_, Public, say
from ...traffic.deliveries.model import Call, Mailbox
from ...traffic.deliveries.polls import ROUNDING, has_between, timed_calls
from ...traffic.deliveries.recording import Recording
from ..base import Breach, Fault
from ..duties import Duty, DutyMet, Occasion
from ..examples import (
    empty_poll_entry,
    har_example,
)
from ..hooks import on_delivery
from .faults import Outcomes, delivery_fault, file_and_line

_LONGEST_PAUSE = 60
_LATE = 5.0
"""Seconds beyond maxDelay that the network and a busy router may take."""
_EARLY = 0.75
"""The share of maxDelay from which on an empty reply is in time."""
LONG_POLL_VIOLATION = Rule(
    "long-poll-violation",
    "delivery",
    Severity.WARNING,
    N_('A router does not keep to "maxDelay"'),
    N_(
        "A router holds a poll until a message arrives, or for maxDelay seconds, which is 30 "
        "unless given. Reported are an empty reply before three quarters of that time, and any "
        "reply more than 5 seconds after it. An early reply is excused if the client has another "
        "poll open, or if the router is down at the next one. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, long polling"),
    bad=har_example(empty_poll_entry(0, took=0.02)),
    good=har_example(empty_poll_entry(0)),
    duty=Duty.LONG_POLLS,
)


@on_delivery
def long_polls(recording: Recording) -> Outcomes:
    calls = recording.calls
    cut_short = {
        call
        for files in calls.mailboxes.values()
        for mailbox in files.values()
        for call in _may_end_early(mailbox)
    }
    for poll in calls.polls:
        call, delay = poll.call, poll.max_delay
        took = call.end - call.start
        # A recorder that does not measure writes the time 0.
        if not call.succeeded or not took or delay is None:
            continue
        occasion = Occasion((poll.destinations, call.start, call.end))
        if (waited := min(took, poll.waited or took)) > delay + _LATE:
            yield Breach(late_reply(call.router, waited, delay), occasion, call.location)
        elif poll.is_empty and took < min(delay * _EARLY, delay - ROUNDING):
            if call not in cut_short:
                yield Breach(early_reply(call.router, took, delay), occasion, call.location)
        elif delay and waited >= min(delay * _EARLY, ROUNDING):
            yield DutyMet(call.router, Duty.LONG_POLLS, occasion, call.location)


def _may_end_early(mailbox: Mailbox) -> Iterator[Call]:
    """A router may let a poll go when it shuts down, or when the client opens another."""
    for call, following in pairwise(timed_calls(mailbox.polls)):
        is_replaced = call.start < following.start < call.end
        if is_replaced or not (following.succeeded or following.was_refused):
            yield call
    reach = 0.0
    for call in timed_calls(mailbox.polls):
        if call.end + ROUNDING < reach:
            yield call
        reach = max(reach, call.end)


def early_reply(router: str, seconds: float, delay: int) -> Fault:
    text = say(
        'this poll is answered empty after {seconds} s, although "maxDelay" is {delay}',
        seconds=Public(int(seconds)),
        delay=Public(delay),
    )
    hint = say('a router must hold a poll until a message arrives or "maxDelay" has passed')
    return delivery_fault(LONG_POLL_VIOLATION, router, text, hint)


def late_reply(router: str, seconds: float, delay: int) -> Fault:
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
    N_("A client lets more than 60 seconds pass between two polls"),
    N_(
        "After 60 seconds without a poll, a client counts as offline. The pause runs from the end "
        "of one poll to the start of the next. It is not reported between two files, or after a "
        "poll at which the router was down. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, long polling"),
    bad=har_example(empty_poll_entry(0), empty_poll_entry(150)),
    good=har_example(empty_poll_entry(0), empty_poll_entry(31)),
    duty=Duty.KEEPS_POLLING,
)


@on_delivery
def pauses(recording: Recording) -> Outcomes:
    calls = recording.calls
    excuses = sorted(call.start for call in calls.excuses)
    for client, files in calls.mailboxes.items():
        polls = [poll for mailbox in files.values() for poll in mailbox.polls]
        untimed = sorted(poll.call.start for poll in polls if not poll.call.is_timed)
        timed = [timed_calls(mailbox.polls) for mailbox in files.values()]
        spans = [(own[0].start, own[-1].start) for own in timed if own]
        for before, call in _neighbours(timed_calls(polls)):
            # Between two files nothing was recorded, and two files may hold the same poll.
            is_recorded = any(first <= before.start < call.start <= last for first, last in spans)
            if not is_recorded:
                continue
            occasion, pause = Occasion(call.start), call.start - before.end
            if pause <= _LONGEST_PAUSE + ROUNDING:
                if before.file == call.file:
                    yield DutyMet(client, Duty.KEEPS_POLLING, occasion, call.location)
            elif (before.succeeded or before.was_refused) and not any(
                has_between(moments, before.start, call.start) for moments in (excuses, untimed)
            ):
                yield Breach(polling_gap(client, pause, before.location), occasion, call.location)


def _neighbours(polls: list[Call]) -> Iterator[tuple[Call, Call]]:
    """Each poll, after the one that ended last of those that began before it."""
    before = None
    for call in polls:
        if before:
            yield before, call
        if not before or call.end >= before.end:
            before = call


def polling_gap(client: str, seconds: float, before: Location) -> Fault:
    text = say(
        "this poll begins {seconds} s after the one at {place} has ended",
        seconds=Public(round(seconds)),
        place=file_and_line(before),
    )
    hint = say("poll again at once; after 60 seconds a client counts as offline")
    return delivery_fault(POLLING_GAP, client, text, hint, before)
