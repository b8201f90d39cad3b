"""Rules about what the routers did with a message between its send and its commit."""

from collections import Counter

from ...core.model import Rule, Severity
from ...core.sentences import N_, Public, say
from ...core.timestamps import lenient_instant
from ...traffic.deliveries.commits import item_key
from ...traffic.deliveries.model import Call, Moment
from ...traffic.deliveries.polls import Wait
from ...traffic.deliveries.recording import Recording
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach, Fault
from ..duties import Duty, DutyMet, Occasion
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
_SHORT_LIVED = timed_message(timeout=10)
GRACE_AT_ONE_ROUTER = 5.0
"""The seconds that a router may take to offer what it has accepted."""
GRACE_FOR_A_TIMER = 30.0
"""The seconds that a router may take for what needs a timer or a second router."""
_MAX_CLOCK_ERROR = 120.0
"""The seconds by which a recorder's clock may be behind a sentDate without our noticing."""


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
            attempts[key := (request.call.stretch, request.envelope.content)] += 1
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
        "forwarding was not recorded, the limit is 60 seconds and neither router is blamed. Both "
        "limits are ours. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, Client-API, /messaging/receive and /messaging/commit"),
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
    sent, due = first.call.began, holding_call.ended
    wait = Wait(first.destination, sent, due, GRACE_AT_ONE_ROUTER, trace.earliest_expiry)
    poll = recording.poll_index.first_empty_poll(wait)
    if poll and poll.router != holding_call.router:
        poll = recording.poll_index.first_empty_poll(wait._replace(grace=2 * GRACE_FOR_A_TIMER))
    if not poll:
        return None
    fault = _loss_fault(poll, holding_call, was_offered=bool(trace.items))
    return breach_at_send(send, fault, occasion_of(trace))


@on_delivery
def lost_after_an_offer(recording: Recording) -> Outcomes:
    """Report a lost message whose send is not recorded, so that only its sentDate gives its age."""
    traced = {item for trace in recording.traces for item in trace.items}
    offered = (item for poll in recording.calls.polls for item in poll.items if item not in traced)
    last_offers = {item_key(item): item for item in sorted(offered, key=lambda i: i.call.end)}
    for key, item in last_offers.items():
        call, date = item.call, lenient_instant(item.envelope.sent_date)
        if key in recording.commits.attempted or None in key or not call.is_timed:
            continue
        if date is None or date > call.end + GRACE_AT_ONE_ROUTER:
            continue
        expires = Moment(call.stretch, date + item.envelope.timeout - _MAX_CLOCK_ERROR)
        wait = Wait(item.destination, call.ended, call.ended, GRACE_AT_ONE_ROUTER, expires)
        if poll := recording.poll_index.first_empty_poll(wait):
            fault = _loss_fault(poll, call, was_offered=True)
            yield breach_at(item, fault, Occasion((item.id, item.destination)))


def _loss_fault(poll: Call, holding_call: Call, *, was_offered: bool) -> Fault:
    template = N_("this message was accepted, but its destination polls in vain at {place}")
    if was_offered:
        template = N_("this message was not committed, but the poll at {place} no longer gets it")
    text = say(template, place=file_and_line(poll.location))
    hint = say("a router must offer each message until it is committed or expires")
    party = poll.router if poll.router == holding_call.router else None
    return delivery_fault(LOST_MESSAGE, party, text, hint, poll.location)


CHANGED_IN_TRANSIT = Rule(
    "changed-in-transit",
    "delivery",
    Severity.ERROR,
    N_("A message is forwarded or delivered with another messageId, source, payload or signature"),
    N_(
        "The receiver drops duplicates by the id, and the signature covers source and payload. "
        "Other white space or another order of members in the data is no change. Forwarding "
        'must also keep "ack" and "timeout". Needs --conformance.'
    ),
    N_("Transport layer 2.0.0, the envelope"),
    bad=har_example(
        send_entry(timed_message()), receive_entry(1, timed_message(messageId=INCIDENT_ID))
    ),
    good=har_example(*DELIVERED),
    duty=Duty.DELIVERS,
)


@on_delivery
def changed_in_transit(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        for transfer, name in trace.all_changes[:1]:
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
            hint = say("a router must pass on this member as the sender wrote it")
            fault = delivery_fault(CHANGED_IN_TRANSIT, party, text, hint, send.request.location)
            yield breach_at(transfer, fault, occasion_of(trace))


EXPIRED_DELIVERY = Rule(
    "expired-delivery",
    "delivery",
    Severity.WARNING,
    N_("A message is first offered well after its timeout"),
    N_(
        "A router discards a message whose timeout has run out. By then the sender may have handed "
        "the incident to someone else. We allow a router 30 seconds beyond the timeout. Needs "
        "--conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, the envelope"),
    bad=har_example(send_entry(_SHORT_LIVED), receive_entry(50, _SHORT_LIVED)),
    good=har_example(send_entry(_SHORT_LIVED), receive_entry(5, _SHORT_LIVED)),
    duty=Duty.DELIVERS,
)


@on_delivery
def expired_delivery(recording: Recording) -> Outcomes:
    for trace in recording.traces:
        send = trace.accepted
        if not send or not trace.items or not all(sent.call.is_timed for sent in trace.sends):
            continue
        # Each repeat starts the timeout anew, and the next router may count from the forwarding.
        calls = [sent.call for sent in (*trace.sends, *trace.forwards)]
        late = min(_seconds_after(calls, item.call, recording) for item in trace.items)
        item, timeout = trace.items[0], max(trace.longest_timeout, trace.items[0].envelope.timeout)
        is_late = trace.longest_timeout and late > timeout + GRACE_FOR_A_TIMER
        if is_late and recording.has_all_sends(trace, item.call):
            text = say(
                "this message is first offered {seconds} s after it was sent at {place}, although "
                'its "timeout" is {timeout}',
                seconds=Public(int(late)),
                place=file_and_line(send.request.location),
                timeout=Public(timeout),
            )
            hint = say("a router must discard a message whose timeout has run out")
            holder = trace.forwards[-1].call if trace.forwards else send.call
            party = item.call.router if item.call.router == holder.router else None
            fault = delivery_fault(EXPIRED_DELIVERY, party, text, hint, send.request.location)
            yield breach_at(item, fault, occasion_of(trace))


def _seconds_after(calls: list[Call], delivery: Call, recording: Recording) -> float:
    """Return the least time that has passed between the last of the calls and the delivery."""
    last = max(recording.clocks.latest(call.ended, delivery.stretch) for call in calls)
    return delivery.end - last if delivery.is_timed else 0.0
