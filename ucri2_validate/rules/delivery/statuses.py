"""Rules about the delivery statuses that a sender gets, or does not get."""

from collections.abc import Iterator
from math import inf

from ...core.model import Rule, Severity
from ...core.sentences import N_, Public, say
from ...core.timestamps import lenient_instant
from ...traffic.deliveries.commits import item_key
from ...traffic.deliveries.model import ROUNDING, Moment, Send, Transfer
from ...traffic.deliveries.polls import Wait
from ...traffic.deliveries.recording import Recording
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach
from ..duties import Duty, DutyMet
from ..examples import (
    ASKER,
    empty_poll_entry,
    har_example,
    receive_entry,
    send_entry,
    timed_message,
    timed_status,
)
from ..hooks import on_delivery
from .faults import Outcomes, breach_at, breach_at_send, delivery_fault, file_and_line, occasion_of
from .transit import (
    DELIVERED,
    DELIVERED_WITH_ACK,
    GRACE_AT_ONE_ROUTER,
    GRACE_FOR_A_TIMER,
)

FALSE_STATUS = Rule(
    "false-status",
    "delivery",
    Severity.ERROR,
    N_("A delivery status reports what has not happened"),
    N_(
        "The status 200 says that the destination has committed the message, so the sender relies "
        "on its arrival. It is reported if the destination's calls are recorded, and show no such "
        "commit before the status. The status 504 is reported if it comes before the message's "
        "timeout has run out. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, Client-API, Zustellungsquittierungen"),
    bad=har_example(
        empty_poll_entry(0), send_entry(timed_message("ALL")), receive_entry(3, timed_status())
    ),
    good=har_example(*DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty=Duty.REPORTS_DELIVERY,
)


@on_delivery
def false_status(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        if not trace.accepted or not all(send.call.is_timed for send in trace.sends):
            continue
        place = file_and_line(trace.first.location)
        for status in trace.statuses:
            if not status.call.is_timed or _is_about_an_earlier_send(status, trace):
                continue
            routers = trace.routers | {status.call.router}
            if status.status_code == 200 and _is_uncommitted(trace, status, recording):
                template = N_("this status is 200, but the message at {place} was not committed")
                hint = say("a router may report 200 only after the destination has committed")
                routers |= recording.routers_of[trace.first.destination]
            elif status.status_code == 504 and _is_before_expiry(trace, status, recording):
                template = N_("this status is 504, but the message at {place} has not expired")
                hint = say('a router may report 504 only after the "timeout" has run out')
            else:
                continue
            party = status.call.router if len(routers) == 1 else None
            text = say(template, place=place)
            fault = delivery_fault(FALSE_STATUS, party, text, hint, trace.first.location)
            yield breach_at(status, fault, occasion_of(trace))


def _is_about_an_earlier_send(status: Transfer, trace: DeliveryTrace) -> bool:
    """Whether the status is older than the first recorded send, which then was a repeat."""
    echo = trace.sends[0].echo or (trace.accepted and trace.accepted.echo)
    if status.call.stretch == trace.first.call.stretch and status.call.end < trace.first.call.start:
        return True
    sent = lenient_instant(echo.envelope.sent_date) if echo else None
    written = lenient_instant(status.envelope.sent_date)
    return sent is not None and written is not None and written + ROUNDING < sent


def _is_uncommitted(trace: DeliveryTrace, status: Transfer, recording: Recording) -> bool:
    """Whether the destination had certainly not committed when the status arrived."""
    for item in trace.items:
        commit = recording.commits.attempted.get(item_key(item))
        if item.envelope.sequence_id is None or (commit and not commit.is_timed):
            return False
        began = recording.clocks.earliest(commit.began, status.call.stretch) if commit else inf
        if began <= status.call.end + ROUNDING:
            return False
    # A commit that is still open when the recording ends is not saved.
    until = status.call.ended.plus(GRACE_AT_ONE_ROUTER)
    return recording.coverage.covers(trace.first.destination, trace.first.call.began, until)


def _is_before_expiry(trace: DeliveryTrace, status: Transfer, recording: Recording) -> bool:
    expiry = recording.clocks.earliest(trace.earliest_expiry, status.call.stretch)
    return status.call.end + 2 * ROUNDING < expiry


UNWANTED_STATUS = Rule(
    "unwanted-status",
    "delivery",
    Severity.ERROR,
    N_('A sender gets a delivery status that its "ack" excludes'),
    N_(
        'Only "ack": "ALL" asks for the status 200, and the default is NONE. A status that '
        "reports a failure is allowed with any value. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, Client-API, Zustellungsquittierungen"),
    bad=har_example(*DELIVERED, receive_entry(3, timed_status())),
    good=har_example(*DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty=Duty.REPORTS_DELIVERY,
)


@on_delivery
def unwanted_status(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        if not trace.statuses or not (acks := trace.acks):
            continue
        routers, occasion = trace.routers, occasion_of(trace)
        for status in trace.statuses:
            router = status.call.router
            if status.status_code == 200 and acks <= {"NONE", "NACK"}:
                text = say(
                    'this status 200 is about the message at {place}, whose "ack" is {ack}',
                    place=file_and_line(trace.first.location),
                    ack=Public(max(map(str, acks))),
                )
                hint = say('a router may report a successful delivery only for "ack": "ALL"')
                party = router if routers == {router} else None
                fault = delivery_fault(UNWANTED_STATUS, party, text, hint, trace.first.location)
                yield breach_at(status, fault, occasion)
            elif "ALL" in acks or "NACK" in acks:
                yield DutyMet(router, Duty.REPORTS_DELIVERY, occasion, status.location)


MISSING_STATUS = Rule(
    "missing-status",
    "delivery",
    Severity.ERROR,
    N_("A sender polls in vain for a delivery status that is due"),
    N_(
        'With "ack": "ALL", a status is due once the destination has committed. With ALL or NACK, '
        "one is due when the message expires or the next router refuses it. A router has 5 "
        "seconds after a commit of its own client, and otherwise 30. Both limits are ours. Needs "
        "--conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, Client-API, Zustellungsquittierungen"),
    bad=har_example(*DELIVERED_WITH_ACK, empty_poll_entry(3, ASKER)),
    good=har_example(*DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty=Duty.REPORTS_DELIVERY,
)
_STATUS_IS_DUE = {
    "committed": N_("this message was committed, but its sender gets no status at {place}"),
    "refused": N_("the next router refused this message, but its sender gets no status at {place}"),
    "expired": N_("this message's timeout has run out, but its sender gets no status at {place}"),
}


@on_delivery
def missing_status(recording: Recording) -> Outcomes:
    return filter(None, (_missing_status(trace, recording) for trace in recording.traces))


def _missing_status(trace: DeliveryTrace, recording: Recording) -> Breach | None:
    send, sender = trace.accepted, trace.first.source
    if not send or send.is_forward or not sender or not trace.id or trace.statuses:
        return None
    if not send.call.is_timed or trace.is_router_message:
        return None
    sent, timeout = trace.first.call.began, send.request.envelope.timeout
    for due, grace, reason in _statuses_due(trace, send, recording):
        poll = recording.poll_index.first_empty_poll(Wait(sender, sent, due, grace))
        # A status expires too, perhaps after the same timeout as its message.
        since = trace.earliest_expiry if reason == "expired" else due
        if poll and recording.poll_index.has_polled_throughout(sender, since, poll, timeout):
            is_router_certain = trace.routers == {poll.router} or reason == "refused"
            text = say(_STATUS_IS_DUE[reason], place=file_and_line(poll.location))
            hint = say('a router must send the message_delivery_status that "ack" asks for')
            party = send.call.router if is_router_certain else None
            fault = delivery_fault(MISSING_STATUS, party, text, hint, poll.location)
            return breach_at_send(send, fault, occasion_of(trace))
    return None


def _statuses_due(
    trace: DeliveryTrace, send: Send, recording: Recording
) -> Iterator[tuple[Moment, float, str]]:
    """Yield each moment at which a status is due, with the grace in seconds and the reason."""
    acks = trace.acks
    if not acks <= {"ALL", "NACK"}:
        return
    commit = next(filter(None, map(recording.commits.commit_of, trace.items)), None)
    if commit and commit.is_timed and acks == {"ALL"}:
        grace = GRACE_AT_ONE_ROUTER if len(trace.routers) == 1 else GRACE_FOR_A_TIMER
        yield commit.ended, grace, "committed"
    forwards = [forward.call for forward in trace.forwards]
    if forwards and all(call.status == 400 and call.is_timed for call in forwards):
        yield forwards[-1].ended, GRACE_FOR_A_TIMER, "refused"
    last, timeout = trace.sends[-1].call, trace.longest_timeout
    expiry = last.ended.plus(timeout)
    if not timeout or not last.is_timed:
        return
    # With NACK, no status is due if the destination has committed. To rule that out, the recording
    # must have the destination's calls.
    is_uncommitted = recording.commits.attempted.keys().isdisjoint(map(item_key, trace.items))
    is_recorded = recording.coverage.covers(send.request.destination, send.call.began, expiry)
    if acks == {"ALL"} or (is_uncommitted and is_recorded):
        yield expiry, GRACE_FOR_A_TIMER, "expired"
