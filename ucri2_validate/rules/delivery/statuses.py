"""Rules about the delivery statuses that a sender gets, or does not get."""

from collections.abc import Iterator

from ...core.model import Rule, Severity
from ...core.sentences import N_, Public, say
from ...traffic.deliveries.commits import item_key
from ...traffic.deliveries.model import Send
from ...traffic.deliveries.polls import Moment, Wait
from ...traffic.deliveries.recording import Recording
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach
from ..duties import Duty, DutyMet
from ..examples import (
    ASKER,
    empty_poll_entry,
    har_example,
    receive_entry,
    timed_status,
)
from ..hooks import on_delivery
from .faults import Outcomes, breach_at, breach_at_send, delivery_fault, file_and_line, occasion_of
from .transit import (
    DELIVERED,
    DELIVERED_WITH_ACK,
    GRACE_AT_ONE_ROUTER,
    GRACE_FOR_A_TIMER,
    earliest_expiry,
)

UNWANTED_STATUS = Rule(
    "unwanted-status",
    "delivery",
    Severity.ERROR,
    N_('A sender gets a delivery status that its "ack" excludes'),
    N_(
        'Only "ack": "ALL" asks for the status 200, and the default is NONE. A status that '
        "reports a failure is never held against a router. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, ack"),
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
            router, is_success = (
                status.call.router,
                status.reported_status and status.reported_status[1] == 200,
            )
            if is_success and acks <= {"NONE", "NACK"}:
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
        "seconds after a commit of its own client, and otherwise 30. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, ack"),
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
    sent, timeout = (
        Moment(trace.first.call.file, trace.first.call.start),
        send.request.envelope.timeout,
    )
    for due, grace, reason in _statuses_due(trace, send, recording):
        poll = recording.polls.first_empty_poll(Wait(sender, sent, due, grace))
        # A status expires too, perhaps after the same timeout as its message.
        since = earliest_expiry(trace) if reason == "expired" else due
        if poll and recording.polls.has_polled_throughout(sender, since, poll, timeout):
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
        yield Moment(commit.file, commit.end), grace, "committed"
    forwards = [forward.call for forward in trace.forwards]
    if forwards and all(call.status == 400 and call.is_timed for call in forwards):
        yield Moment(forwards[-1].file, forwards[-1].end), GRACE_FOR_A_TIMER, "refused"
    last = trace.sends[-1].call
    timeout = max(transfer.envelope.timeout for sent in trace.sends for transfer in sent.transfers)
    expiry = Moment(last.file, last.end + timeout)
    if not timeout or not last.is_timed:
        return
    # With NACK, no status is due if the destination has committed. To rule that out, the recording
    # must have the destination's calls.
    is_uncommitted = recording.commits.attempted.isdisjoint(map(item_key, trace.items))
    if acks == {"ALL"} or (is_uncommitted and _is_destination_recorded(send, expiry, recording)):
        yield expiry, GRACE_FOR_A_TIMER, "expired"


def _is_destination_recorded(send: Send, until: Moment, recording: Recording) -> bool:
    destination, sent = send.request.destination, Moment(send.call.file, send.call.start)
    later = recording.polls.next_poll(destination, until)
    is_recorded = later is not None and later.file == sent.file
    return is_recorded and not recording.polls.has_recording_gap(destination, sent, until)
