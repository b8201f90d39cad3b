"""Joins the copies of each message: as it was sent, forwarded and received."""

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from ...catalog.flows import ROUTER_APP
from ...core.timestamps import lenient_instant
from .model import Calls, Moment, Send, Transfer


@dataclass(slots=True, eq=False)
class DeliveryTrace:
    """All recorded copies of one message whose send was recorded."""

    sends: list[Send] = field(default_factory=list)
    """The first send that the recording shows, and its repeats. Usually they are a client's."""
    forwards: list[Send] = field(default_factory=list)
    items: list[Transfer] = field(default_factory=list)
    """The copies that the destination has received."""
    statuses: list[Transfer] = field(default_factory=list)
    """The delivery statuses about this message that its sender has received."""
    changes: list[tuple[Transfer, str]] = field(default_factory=list)
    """Each copy that differs from what was sent, with the name of the changed member."""

    @property
    def first(self) -> Transfer:
        return self.sends[0].request

    @property
    def id(self) -> str | None:
        return next(
            (transfer.id for send in self.sends for transfer in send.transfers if transfer.id), None
        )

    @property
    def accepted(self) -> Send | None:
        """The first send that a router accepted."""
        return next((send for send in self.sends if send.call.succeeded), None)

    @property
    def acks(self) -> set[str | None]:
        """The "ack" of each send that a router may have accepted."""
        return {send.request.envelope.ack for send in self.sends if not send.call.was_refused}

    @property
    def is_router_message(self) -> bool:
        """Whether this is a status (which gets no status) or an update (which no client gets)."""
        return self.first.schema.startswith(ROUTER_APP)

    @property
    def routers(self) -> set[str]:
        """The routers that may have handled the message."""
        sent = {send.call.router for send in self.sends if not send.call.was_refused}
        forwarded = {forward.call.router for forward in self.forwards}
        return sent | forwarded | {item.call.router for item in self.items}

    @property
    def all_changes(self) -> list[tuple[Transfer, str]]:
        """`changes`, and after them the copies that are the same message but have lost a member."""
        if not self.accepted:
            return self.changes
        sent = [transfer.envelope for send in self.sends for transfer in send.transfers]
        signatures = {send.request.envelope.signature for send in self.sends}
        forwarded = [forward.request for forward in self.forwards]
        changes = [
            (copy, "signature")
            for copy in (*forwarded, *self.items)
            if None not in signatures and copy.envelope.signature not in signatures
        ]
        changes += [
            (copy, name)
            for copy in forwarded
            for name in ("ack", "timeout")
            if all(getattr(envelope, name) != getattr(copy.envelope, name) for envelope in sent)
        ]
        return self.changes + changes

    @property
    def earliest_expiry(self) -> Moment:
        """When the message may first expire. A router may count from the given sentDate."""
        call = self.first.call
        start = min(call.start, lenient_instant(self.first.envelope.sent_date) or call.start)
        timeout = min(copy.envelope.timeout for send in self.sends for copy in send.transfers)
        return Moment(call.stretch, start + timeout)

    @property
    def longest_timeout(self) -> int:
        return max(copy.envelope.timeout for send in self.sends for copy in send.transfers)


class TraceBuilder:
    """Builds the trace of each sent message, and lists the traces in `all`."""

    def __init__(self, calls: Calls) -> None:
        self.all: list[DeliveryTrace] = []
        self._by_id: dict[tuple[str, str], DeliveryTrace] = {}
        self._without_id: dict[Hashable, DeliveryTrace] = {}
        """By content, the traces whose id the router assigned and the recording does not show."""
        self._contents: set[tuple[DeliveryTrace, Hashable]] = set()
        sends = sorted(calls.sends, key=lambda send: (send.call.start, send.call.stretch))
        items = [item for poll in calls.polls for item in poll.items]
        items.sort(key=lambda item: (item.call.end, item.call.stretch))
        for send in sends:
            if not send.is_forward:
                self._add_send(send)
        forwards = [send for send in sends if send.is_forward]
        self._unmatched = self._unmatched_traces([send.request for send in forwards] + items)
        for send in forwards:
            trace = self._continued_by(send.request)
            if trace and not trace.sends[0].is_forward:
                trace.forwards.append(send)
            else:
                self._add_send(send)
        self._unmatched = self._unmatched_traces(items)
        for item in items:
            if trace := self._continued_by(item):
                trace.items.append(item)
        self._add_statuses(items)

    def _add_send(self, send: Send) -> None:
        """Add a send to its message's trace, and start the trace if the message is new."""
        request = send.request
        keys = [(transfer.id, request.destination) for transfer in send.transfers if transfer.id]
        trace = self._by_id.get(keys[0]) if keys else self._without_id.get(request.envelope.content)
        if not trace:
            self.all.append(trace := DeliveryTrace())
        trace.sends.append(send)
        for key in keys:
            self._by_id.setdefault(key, trace)
        if not keys and not send.call.was_refused:
            self._without_id[request.envelope.content] = trace
        # Accept the echo's content too: an echo that differs from its request has its own finding.
        self._contents.update((trace, transfer.envelope.content) for transfer in send.transfers)

    def _unmatched_traces(self, later: list[Transfer]) -> dict[Hashable, deque[DeliveryTrace]]:
        """Index the traces whose id no later transfer has, since a router may have changed it.

        Each is listed under its content with each sentDate, and under its content with its stretch.
        """
        seen = {self._by_id.get((transfer.id or "", transfer.destination)) for transfer in later}
        unmatched: defaultdict[Hashable, deque[DeliveryTrace]] = defaultdict(deque)
        for trace in self.all:
            if trace not in seen and (send := trace.accepted):
                for date_or_stretch in {
                    send.call.stretch,
                    *(transfer.envelope.sent_date for transfer in send.transfers),
                } - {None}:
                    unmatched[send.request.envelope.content, date_or_stretch].append(trace)
        return unmatched

    def _continued_by(self, transfer: Transfer) -> DeliveryTrace | None:
        """Return the trace that a forwarded or received copy belongs to, and note any change."""
        trace = self._by_id.get((transfer.id or "", transfer.destination))
        if not trace:
            return self._without_id.get(transfer.envelope.content) or self._under_another_id(
                transfer
            )
        first = trace.first
        if (
            (trace, transfer.envelope.content) not in self._contents
            and transfer.source
            and first.source
        ):
            is_another = (
                transfer.source != first.source
                and transfer.envelope.payload != first.envelope.payload
            )
            if is_another or not trace.accepted:
                return None  # Another message has the same id.
            trace.changes.append(
                (transfer, "payload" if transfer.source == first.source else "source")
            )
        elif trace.changes and trace.changes[0][1] == "messageId":
            trace.changes.append((transfer, "messageId"))
        return trace

    def _under_another_id(self, transfer: Transfer) -> DeliveryTrace | None:
        """Match a copy with an unknown id to a trace with the same content.

        The dates or the stretches must agree too, since the same content may also have been sent
        before the recording began, or after it ended.
        """
        for date_or_stretch in (transfer.envelope.sent_date, transfer.call.stretch):
            candidates = self._unmatched.get((transfer.envelope.content, date_or_stretch), deque())
            while candidates and candidates[0].changes:
                candidates.popleft()
            if candidates and _may_follow(transfer, candidates[0].sends[0]):
                trace = candidates.popleft()
                # An envelope without an id has a finding of its own.
                if transfer.id:
                    trace.changes.append((transfer, "messageId"))
                    self._by_id[transfer.id, transfer.destination] = trace
                return trace
        return None

    def _add_statuses(self, items: list[Transfer]) -> None:
        """Add each status to its trace. One that names the wrong destination still counts."""
        by_sender = {
            (message_id, sent_trace.first.source): sent_trace
            for (message_id, _), sent_trace in self._by_id.items()
        }
        for item in items:
            if item.reported_status and (
                trace := by_sender.get((item.reported_status[0], item.destination))
            ):
                trace.statuses.append(item)


def _may_follow(transfer: Transfer, send: Send) -> bool:
    """Whether the times allow the transfer to be a later copy of this send."""
    if transfer.call.stretch == send.call.stretch and transfer.call.end < send.call.start:
        return False
    dates = [
        at
        for sent in send.transfers
        if (at := lenient_instant(sent.envelope.sent_date)) is not None
    ]
    date = lenient_instant(transfer.envelope.sent_date)
    return date is None or not dates or date >= min(dates)
