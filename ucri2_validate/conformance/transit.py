"""Judges what the routers did with each message, and what they told its sender."""

from collections import Counter
from collections.abc import Iterator

from ..core.timestamps import meant_instant
from ..rules import delivery
from ..rules.message.transport import ROUTER_APP
from .calls import Broken, Kept, Send
from .commits import Commits, occasion_of
from .journeys import Journey
from .records import Occasion
from .waiting import Moment, Wait, Waiting

_AT_ONE_ROUTER = 5.0
"""The seconds that a router may take to offer what it has accepted."""
_BY_TIMER = 30.0
"""The same for what needs a timer or a second router."""


class Transit:
    def __init__(self, waiting: Waiting, commits: Commits) -> None:
        self._waiting, self._commits = waiting, commits

    def outcomes(self, journey: Journey) -> Iterator[Kept | Broken]:
        """One fault of a router hides those that may follow from it."""
        occasion = Occasion((journey.id or journey.first.payload, journey.first.destination))
        yield from _repeats(journey, occasion)
        if journey.changes:
            yield _changed(journey, occasion)
        elif lost := self._lost(journey, occasion):
            yield lost
        else:
            yield from _passed_on(journey, occasion)
            yield from _statuses(journey, occasion)
            yield from self._missing_status(journey, occasion)

    def _lost(self, journey: Journey, occasion: Occasion) -> Broken | None:
        # A status shows that the message has arrived, or that the router has owned up.
        if not journey.accepted or journey.statuses or _is_among_routers(journey):
            return None
        send = next((s for s in journey.forwards if s.call.succeeded), None)
        if journey.forwards and not send:
            return None  # The first router is still trying, or has been turned away.
        send = send or journey.accepted
        if any(i.number is None or occasion_of(i) in self._commits.tried for i in journey.items):
            return None
        holder = journey.items[-1].call if journey.items else send.call
        if not holder.is_timed or not all(sent.call.is_timed for sent in journey.sends):
            return None
        first = journey.first
        sent, due = Moment(first.call.file, first.call.start), Moment(holder.file, holder.end)
        wait = Wait(first.destination, sent, due, _AT_ONE_ROUTER, _earliest_expiry(journey))
        poll = self._waiting.in_vain(wait)
        if poll and poll.router != holder.router:
            poll = self._waiting.in_vain(wait._replace(grace=2 * _BY_TIMER))
        if not poll:
            return None
        party = poll.router if poll.router == holder.router else None
        fault = delivery.lost_message(party, poll.place, was_offered=bool(journey.items))
        return Broken(fault, occasion, send.request.place, send.copies[-1])

    def _missing_status(self, journey: Journey, occasion: Occasion) -> Iterator[Broken]:
        send, sender = journey.accepted, journey.first.source
        if not send or send.is_forward or not sender or not journey.id or journey.statuses:
            return
        if not send.call.is_timed or _is_among_routers(journey):
            return
        sent = Moment(journey.first.call.file, journey.first.call.start)
        for due, grace, reason in self._statuses_due(journey, send):
            poll = self._waiting.in_vain(Wait(sender, sent, due, grace))
            # A status expires too, perhaps after the same timeout as its message.
            since = _earliest_expiry(journey) if reason == "expired" else due
            if poll and self._waiting.has_listened(sender, since, poll, send.request.timeout):
                is_alone = journey.routers == {poll.router} or reason == "refused"
                party = send.call.router if is_alone else None
                fault = delivery.missing_status(party, reason, poll.place)
                yield Broken(fault, occasion, send.request.place, send.copies[-1])
                return

    def _statuses_due(self, journey: Journey, send: Send) -> Iterator[tuple[Moment, float, str]]:
        acks = _acks(journey)
        if not acks <= {"ALL", "NACK"}:
            return
        items = [*map(occasion_of, journey.items)]
        commit = next(filter(None, map(self._commits.done.get, items)), None)
        if commit and commit.is_timed and acks == {"ALL"}:
            grace = _AT_ONE_ROUTER if len(journey.routers) == 1 else _BY_TIMER
            yield Moment(commit.file, commit.end), grace, "committed"
        forwards = [forward.call for forward in journey.forwards]
        if forwards and all(call.status == 400 and call.is_timed for call in forwards):
            yield Moment(forwards[-1].file, forwards[-1].end), _BY_TIMER, "refused"
        last = journey.sends[-1].call
        timeout = max(copy.timeout for sent in journey.sends for copy in sent.copies)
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
        later = self._waiting.next_poll(destination, until)
        is_recorded = later is not None and later.file == sent.file
        return is_recorded and not self._waiting.is_blind(destination, sent, until)


def _is_among_routers(journey: Journey) -> bool:
    """An availability update never reaches a client, and a status gets no status."""
    return journey.first.schema.startswith(ROUTER_APP)


def _acks(journey: Journey) -> set[str | None]:
    return {send.request.ack for send in journey.sends if not send.call.was_refused}


def _earliest_expiry(journey: Journey) -> Moment:
    """A router may count the timeout from the sentDate that it was given."""
    first = journey.first
    start = min(first.call.start, meant_instant(first.date) or first.call.start)
    timeout = min(copy.timeout for send in journey.sends for copy in send.copies)
    return Moment(first.call.file, start + timeout)


def _repeats(journey: Journey, occasion: Occasion) -> Iterator[Kept]:
    if len(journey.sends) < 2 or _is_among_routers(journey):
        return
    attempts: Counter[object] = Counter()
    for request, _, is_forward in journey.sends:
        attempts[key := (request.call.file, request.content)] += 1
        if attempts[key] == 2 and request.id and request.source and not is_forward:
            yield Kept(request.source, "resends-same-id", occasion, request.place)


def _changed(journey: Journey, occasion: Occasion) -> Broken:
    copy, name = journey.changes[0]
    send = journey.accepted or journey.sends[0]
    party: str | None = send.call.router
    if all(copy is not forward.request for forward in journey.forwards):
        # The router that handed it out is to blame only if it was seen to get it unchanged.
        got_it = {passed.call.router for passed in (send, *journey.forwards)}
        party = copy.call.router if copy.call.router in got_it else None
    fault = delivery.changed_in_transit(party, name, send.request.place)
    return Broken(fault, occasion, copy.place, copy)


def _passed_on(journey: Journey, occasion: Occasion) -> Iterator[Kept]:
    for item in journey.items[:1]:
        yield Kept(item.call.router, "delivers", occasion, item.place)
    if send := journey.accepted:
        for forward in journey.forwards:
            if forward.call.succeeded:
                yield Kept(send.call.router, "delivers", occasion, forward.request.place)


def _statuses(journey: Journey, occasion: Occasion) -> Iterator[Kept | Broken]:
    if not journey.statuses or not (acks := _acks(journey)):
        return
    routers = journey.routers
    for status in journey.statuses:
        router, is_success = status.call.router, status.reports and status.reports[1] == 200
        if is_success and acks <= {"NONE", "NACK"}:
            party = router if routers == {router} else None
            fault = delivery.unwanted_status(party, max(map(str, acks)), journey.first.place)
            yield Broken(fault, occasion, status.place, status)
        elif "ALL" in acks or "NACK" in acks:
            yield Kept(router, "reports-delivery", occasion, status.place)
