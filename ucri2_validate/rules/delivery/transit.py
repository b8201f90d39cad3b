"""Rules about what the routers did with a message between its send and its commit."""

from collections import Counter

from ...core.model import Rule, Severity
from ...core.sentences import N_, Public, say
from ...core.timestamps import lenient_instant
from ...traffic.deliveries.commits import item_key
from ...traffic.deliveries.polls import Moment, Wait
from ...traffic.deliveries.recording import Recording
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach
from ..duties import Duty, DutyMet
from ..examples import (
    INCIDENT_ID,
    commit_entry,
    empty_poll_entry,
    har_example,
    receive_entry,
    send_entry,
    timed_message,
)
from ..hooks import on_delivery
from .faults import Outcomes, breach_at, breach_at_send, delivery_fault, file_and_line, occasion_of

DELIVERED = (send_entry(timed_message()), receive_entry(1, timed_message()), commit_entry(2))
DELIVERED_WITH_ACK = (
    send_entry(timed_message("ALL")),
    receive_entry(1, timed_message("ALL")),
    commit_entry(2),
)
GRACE_AT_ONE_ROUTER = 5.0
"""The seconds that a router may take to offer what it has accepted."""
GRACE_FOR_A_TIMER = 30.0
"""The seconds that a router may take for what needs a timer or a second router."""


@on_delivery
def repeats_under_the_same_id(recording: Recording) -> Outcomes:
    """Count a retry with the same messageId as a met duty.

    The breach of this duty, resent-with-new-id, is found by a conversation rule.
    """
    for trace in recording.traces:
        if len(trace.sends) < 2 or trace.is_router_message:
            continue
        attempts: Counter[object] = Counter()
        for request, _, is_forward in trace.sends:
            attempts[key := (request.call.file, request.envelope.content)] += 1
            if attempts[key] == 2 and request.id and request.source and not is_forward:
                occasion = occasion_of(trace)
                yield DutyMet(request.source, Duty.RESENDS_SAME_ID, occasion, request.location)


LOST_MESSAGE = Rule(
    "lost-message",
    "delivery",
    Severity.ERROR,
    N_("The destination polls in vain for a message that a router accepted"),
    N_(
        "A router offers a message until it is committed or expires. This is reported when a poll "
        "begins after the send and comes back empty at least 5 seconds after the send, and no "
        "later poll gets the message either. If the message has to pass a second router, and the "
        "forwarding was not recorded, the limit is 60 seconds and neither router is blamed. Needs "
        "--conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, receiving and committing"),
    bad=har_example(send_entry(timed_message()), empty_poll_entry(1)),
    good=har_example(*DELIVERED, empty_poll_entry(3)),
    duty=Duty.DELIVERS,
)


@on_delivery
def lost_message(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        if trace.changes:  # The destination has got another message, which is the next rule's.
            continue
        if breach := _loss(trace, recording):
            yield breach
            continue
        occasion = occasion_of(trace)
        for item in trace.items[:1]:
            yield DutyMet(item.call.router, Duty.DELIVERS, occasion, item.location)
        for forward in trace.forwards:
            if forward.call.succeeded and (send := trace.accepted):
                yield DutyMet(send.call.router, Duty.DELIVERS, occasion, forward.request.location)


def _loss(trace: DeliveryTrace, recording: Recording) -> Breach | None:
    """Return the breach if the destination polled without getting an accepted message."""
    # A status shows that the message has arrived, or that the router has reported its failure.
    if not trace.accepted or trace.statuses or trace.is_router_message:
        return None
    send = next((s for s in trace.forwards if s.call.succeeded), None)
    if trace.forwards and not send:
        return None  # The first router is still trying, or the second has refused the message.
    send = send or trace.accepted
    for item in trace.items:
        if item.envelope.sequence_id is None or item_key(item) in recording.commits.attempted:
            return None
    holding_call = trace.items[-1].call if trace.items else send.call
    if not holding_call.is_timed or not all(sent.call.is_timed for sent in trace.sends):
        return None
    first = trace.first
    sent, due = (
        Moment(first.call.file, first.call.start),
        Moment(holding_call.file, holding_call.end),
    )
    wait = Wait(first.destination, sent, due, GRACE_AT_ONE_ROUTER, earliest_expiry(trace))
    poll = recording.polls.first_empty_poll(wait)
    if poll and poll.router != holding_call.router:
        poll = recording.polls.first_empty_poll(wait._replace(grace=2 * GRACE_FOR_A_TIMER))
    if not poll:
        return None
    template = N_("this message was accepted, but its destination polls in vain at {place}")
    if trace.items:
        template = N_("this message was not committed, but the poll at {place} no longer gets it")
    text = say(template, place=file_and_line(poll.location))
    hint = say("a router must offer each message until it is committed or expires")
    party = poll.router if poll.router == holding_call.router else None
    fault = delivery_fault(LOST_MESSAGE, party, text, hint, poll.location)
    return breach_at_send(send, fault, occasion_of(trace))


def earliest_expiry(trace: DeliveryTrace) -> Moment:
    """Return when the message may first expire. A router may count from the given sentDate."""
    first = trace.first
    start = min(first.call.start, lenient_instant(first.envelope.sent_date) or first.call.start)
    timeout = min(transfer.envelope.timeout for send in trace.sends for transfer in send.transfers)
    return Moment(first.call.file, start + timeout)


CHANGED_IN_TRANSIT = Rule(
    "changed-in-transit",
    "delivery",
    Severity.ERROR,
    N_("A message is forwarded or delivered with another messageId, source or payload"),
    N_(
        "The receiver drops duplicates by the id, and the signature covers source and payload. "
        "Other white space or another order of members in the data is no change. Needs "
        "--conformance."
    ),
    N_("Transport layer 2.0.0, messageId"),
    bad=har_example(
        send_entry(timed_message()), receive_entry(1, timed_message(messageId=INCIDENT_ID))
    ),
    good=har_example(*DELIVERED),
    duty=Duty.DELIVERS,
)


@on_delivery
def changed_in_transit(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        for transfer, name in trace.changes[:1]:
            send = trace.accepted or trace.sends[0]
            party: str | None = send.call.router
            if all(transfer is not forward.request for forward in trace.forwards):
                # Blame the delivering router only if it was seen to receive the message unchanged.
                received_unchanged = {passed.call.router for passed in (send, *trace.forwards)}
                party = transfer.call.router if transfer.call.router in received_unchanged else None
            text = say(
                'this message has another "{name}" than when it was sent at {place}',
                name=Public(name),
                place=file_and_line(send.request.location),
            )
            hint = say("a router must pass on messageId, source and payload unchanged")
            fault = delivery_fault(CHANGED_IN_TRANSIT, party, text, hint, send.request.location)
            yield breach_at(transfer, fault, occasion_of(trace))
