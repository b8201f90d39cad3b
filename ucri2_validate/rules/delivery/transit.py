"""Rules about a message's way from send to commit. Their checks are in `conformance`.

They need a complete recording, so they run only with --conformance.
"""

from collections import Counter
from collections.abc import Iterator

from ...catalog.flows import ROUTER_APP
from ...core.model import Location, Rule, Severity
from ...core.sentences import N_, Public, say
from ...core.timestamps import meant_instant
from ...traffic.deliveries.commits import Commits, occasion_of
from ...traffic.deliveries.model import Send
from ...traffic.deliveries.polls import Moment, PollIndex, Wait
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach, DutyMet, Fault
from ..duties import Duty, Occasion
from ..examples import (
    ASKER,
    INCIDENT_ID,
    commit_entry,
    empty_poll_entry,
    har_example,
    receive_entry,
    send_entry,
    timed_message,
    timed_status,
)
from .faults import delivery_fault, file_and_line

_DELIVERED = (send_entry(timed_message()), receive_entry(1, timed_message()), commit_entry(2))
_DELIVERED_WITH_ACK = (
    send_entry(timed_message("ALL")),
    receive_entry(1, timed_message("ALL")),
    commit_entry(2),
)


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
    good=har_example(*_DELIVERED, empty_poll_entry(3)),
    duty=Duty.DELIVERS,
)


def lost_message(router: str | None, poll: Location, *, was_offered: bool) -> Fault:
    template = N_("this message was accepted, but its destination polls in vain at {place}")
    if was_offered:
        template = N_("this message was not committed, but the poll at {place} no longer gets it")
    hint = say("a router must offer each message until it is committed or expires")
    return delivery_fault(
        LOST_MESSAGE, router, say(template, place=file_and_line(poll)), hint, poll
    )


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
    good=har_example(*_DELIVERED),
    duty=Duty.DELIVERS,
)


def changed_in_transit(router: str | None, name: str, sent: Location) -> Fault:
    text = say(
        'this message has another "{name}" than when it was sent at {place}',
        name=Public(name),
        place=file_and_line(sent),
    )
    hint = say("a router must pass on messageId, source and payload unchanged")
    return delivery_fault(CHANGED_IN_TRANSIT, router, text, hint, sent)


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
    bad=har_example(*_DELIVERED, receive_entry(3, timed_status())),
    good=har_example(*_DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty=Duty.REPORTS_DELIVERY,
)


def unwanted_status(router: str | None, ack: str, sent: Location) -> Fault:
    text = say(
        'this status 200 is about the message at {place}, whose "ack" is {ack}',
        place=file_and_line(sent),
        ack=Public(ack),
    )
    hint = say('a router may report a successful delivery only for "ack": "ALL"')
    return delivery_fault(UNWANTED_STATUS, router, text, hint, sent)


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
    bad=har_example(*_DELIVERED_WITH_ACK, empty_poll_entry(3, ASKER)),
    good=har_example(*_DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty=Duty.REPORTS_DELIVERY,
)

_STATUS_IS_DUE = {
    "committed": N_("this message was committed, but its sender gets no status at {place}"),
    "refused": N_("the next router refused this message, but its sender gets no status at {place}"),
    "expired": N_("this message's timeout has run out, but its sender gets no status at {place}"),
}


def missing_status(router: str | None, reason: str, poll: Location) -> Fault:
    text = say(_STATUS_IS_DUE[reason], place=file_and_line(poll))
    hint = say('a router must send the message_delivery_status that "ack" asks for')
    return delivery_fault(MISSING_STATUS, router, text, hint, poll)


_AT_ONE_ROUTER = 5.0
"""The seconds that a router may take to offer what it has accepted."""
_BY_TIMER = 30.0
"""The same for what needs a timer or a second router."""


class Transit:
    def __init__(self, polls: PollIndex, commits: Commits) -> None:
        self._polls, self._commits = polls, commits

    def outcomes(self, trace: DeliveryTrace) -> Iterator[DutyMet | Breach]:
        """One fault of a router hides those that may follow from it."""
        occasion = Occasion((trace.id or trace.first.envelope.payload, trace.first.destination))
        yield from _repeats(trace, occasion)
        if trace.changes:
            yield _changed(trace, occasion)
        elif lost := self._lost(trace, occasion):
            yield lost
        else:
            yield from _passed_on(trace, occasion)
            yield from _statuses(trace, occasion)
            yield from self._missing_status(trace, occasion)

    def _lost(self, trace: DeliveryTrace, occasion: Occasion) -> Breach | None:
        # A status shows that the message has arrived, or that the router has owned up.
        if not trace.accepted or trace.statuses or _is_among_routers(trace):
            return None
        send = next((s for s in trace.forwards if s.call.succeeded), None)
        if trace.forwards and not send:
            return None  # The first router is still trying, or has been turned away.
        send = send or trace.accepted
        if any(
            i.envelope.sequence_id is None or occasion_of(i) in self._commits.tried
            for i in trace.items
        ):
            return None
        holder = trace.items[-1].call if trace.items else send.call
        if not holder.is_timed or not all(sent.call.is_timed for sent in trace.sends):
            return None
        first = trace.first
        sent, due = Moment(first.call.file, first.call.start), Moment(holder.file, holder.end)
        wait = Wait(first.destination, sent, due, _AT_ONE_ROUTER, _earliest_expiry(trace))
        poll = self._polls.first_empty_poll(wait)
        if poll and poll.router != holder.router:
            poll = self._polls.first_empty_poll(wait._replace(grace=2 * _BY_TIMER))
        if not poll:
            return None
        party = poll.router if poll.router == holder.router else None
        fault = lost_message(party, poll.location, was_offered=bool(trace.items))
        return Breach(fault, occasion, send.request.location, send.transfers[-1])

    def _missing_status(self, trace: DeliveryTrace, occasion: Occasion) -> Iterator[Breach]:
        send, sender = trace.accepted, trace.first.source
        if not send or send.is_forward or not sender or not trace.id or trace.statuses:
            return
        if not send.call.is_timed or _is_among_routers(trace):
            return
        sent = Moment(trace.first.call.file, trace.first.call.start)
        for due, grace, reason in self._statuses_due(trace, send):
            poll = self._polls.first_empty_poll(Wait(sender, sent, due, grace))
            # A status expires too, perhaps after the same timeout as its message.
            since = _earliest_expiry(trace) if reason == "expired" else due
            if poll and self._polls.has_listened(
                sender, since, poll, send.request.envelope.timeout
            ):
                is_alone = trace.routers == {poll.router} or reason == "refused"
                party = send.call.router if is_alone else None
                fault = missing_status(party, reason, poll.location)
                yield Breach(fault, occasion, send.request.location, send.transfers[-1])
                return

    def _statuses_due(
        self, trace: DeliveryTrace, send: Send
    ) -> Iterator[tuple[Moment, float, str]]:
        acks = _acks(trace)
        if not acks <= {"ALL", "NACK"}:
            return
        items = [*map(occasion_of, trace.items)]
        commit = next(filter(None, map(self._commits.done.get, items)), None)
        if commit and commit.is_timed and acks == {"ALL"}:
            grace = _AT_ONE_ROUTER if len(trace.routers) == 1 else _BY_TIMER
            yield Moment(commit.file, commit.end), grace, "committed"
        forwards = [forward.call for forward in trace.forwards]
        if forwards and all(call.status == 400 and call.is_timed for call in forwards):
            yield Moment(forwards[-1].file, forwards[-1].end), _BY_TIMER, "refused"
        last = trace.sends[-1].call
        timeout = max(
            transfer.envelope.timeout for sent in trace.sends for transfer in sent.transfers
        )
        expiry = Moment(last.file, last.end + timeout)
        if not timeout or not last.is_timed:
            return
        # With NACK, silence is right if the destination has committed, so we must have seen it.
        if acks == {"ALL"} or (
            self._commits.tried.isdisjoint(items) and self._was_watched(send, expiry)
        ):
            yield expiry, _BY_TIMER, "expired"

    def _was_watched(self, send: Send, until: Moment) -> bool:
        destination, sent = send.request.destination, Moment(send.call.file, send.call.start)
        later = self._polls.next_poll(destination, until)
        is_recorded = later is not None and later.file == sent.file
        return is_recorded and not self._polls.has_recording_gap(destination, sent, until)


def _is_among_routers(trace: DeliveryTrace) -> bool:
    """An availability update never reaches a client, and a status gets no status."""
    return trace.first.schema.startswith(ROUTER_APP)


def _acks(trace: DeliveryTrace) -> set[str | None]:
    return {send.request.envelope.ack for send in trace.sends if not send.call.was_refused}


def _earliest_expiry(trace: DeliveryTrace) -> Moment:
    """A router may count the timeout from the sentDate that it was given."""
    first = trace.first
    start = min(first.call.start, meant_instant(first.envelope.sent_date) or first.call.start)
    timeout = min(transfer.envelope.timeout for send in trace.sends for transfer in send.transfers)
    return Moment(first.call.file, start + timeout)


def _repeats(trace: DeliveryTrace, occasion: Occasion) -> Iterator[DutyMet]:
    if len(trace.sends) < 2 or _is_among_routers(trace):
        return
    attempts: Counter[object] = Counter()
    for request, _, is_forward in trace.sends:
        attempts[key := (request.call.file, request.envelope.content)] += 1
        if attempts[key] == 2 and request.id and request.source and not is_forward:
            yield DutyMet(request.source, Duty.RESENDS_SAME_ID, occasion, request.location)


def _changed(trace: DeliveryTrace, occasion: Occasion) -> Breach:
    transfer, name = trace.changes[0]
    send = trace.accepted or trace.sends[0]
    party: str | None = send.call.router
    if all(transfer is not forward.request for forward in trace.forwards):
        # The router that handed it out is to blame only if it was seen to get it unchanged.
        got_it = {passed.call.router for passed in (send, *trace.forwards)}
        party = transfer.call.router if transfer.call.router in got_it else None
    fault = changed_in_transit(party, name, send.request.location)
    return Breach(fault, occasion, transfer.location, transfer)


def _passed_on(trace: DeliveryTrace, occasion: Occasion) -> Iterator[DutyMet]:
    for item in trace.items[:1]:
        yield DutyMet(item.call.router, Duty.DELIVERS, occasion, item.location)
    if send := trace.accepted:
        for forward in trace.forwards:
            if forward.call.succeeded:
                yield DutyMet(send.call.router, Duty.DELIVERS, occasion, forward.request.location)


def _statuses(trace: DeliveryTrace, occasion: Occasion) -> Iterator[DutyMet | Breach]:
    if not trace.statuses or not (acks := _acks(trace)):
        return
    routers = trace.routers
    for status in trace.statuses:
        router, is_success = status.call.router, status.reports and status.reports[1] == 200
        if is_success and acks <= {"NONE", "NACK"}:
            party = router if routers == {router} else None
            fault = unwanted_status(party, max(map(str, acks)), trace.first.location)
            yield Breach(fault, occasion, status.location, status)
        elif "ALL" in acks or "NACK" in acks:
            yield DutyMet(router, Duty.REPORTS_DELIVERY, occasion, status.location)
