"""Joins the copies of each message: as it was sent, forwarded and received."""

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from ...catalog.flows import ROUTER_APP
from ...core.timestamps import meant_instant
from .model import Calls, Send, Transfer


@dataclass(slots=True, eq=False)
class DeliveryTrace:
    """One message whose sending was recorded."""

    sends: list[Send] = field(default_factory=list)
    """The first that the recording shows, and its repeats. Usually they are a client's."""
    forwards: list[Send] = field(default_factory=list)
    items: list[Transfer] = field(default_factory=list)
    statuses: list[Transfer] = field(default_factory=list)
    """Those about it that a client has received."""
    changes: list[tuple[Transfer, str]] = field(default_factory=list)
    """Each copy that differs from what was sent, with the name of the member."""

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
        return next((send for send in self.sends if send.call.succeeded), None)

    @property
    def acks(self) -> set[str | None]:
        """The "ack" of each send that a router may have taken."""
        return {send.request.envelope.ack for send in self.sends if not send.call.was_refused}

    @property
    def is_among_routers(self) -> bool:
        """Whether this is a status, which gets no status, or an update, which no client gets."""
        return self.first.schema.startswith(ROUTER_APP)

    @property
    def routers(self) -> set[str]:
        sent = {send.call.router for send in self.sends if not send.call.was_refused}
        forwarded = {forward.call.router for forward in self.forwards}
        return sent | forwarded | {item.call.router for item in self.items}


class TraceBuilder:
    def __init__(self, calls: Calls) -> None:
        self.all: list[DeliveryTrace] = []
        self._by_id: dict[tuple[str, str], DeliveryTrace] = {}
        self._without_id: dict[Hashable, DeliveryTrace] = {}
        """By content. The router gave them an id that the recording does not show."""
        self._contents: set[tuple[DeliveryTrace, Hashable]] = set()
        sends = sorted(calls.sends, key=lambda send: (send.call.start, send.call.file))
        items = [item for poll in calls.polls for item in poll.items]
        items.sort(key=lambda item: (item.call.end, item.call.file))
        for send in sends:
            if not send.is_forward:
                self._begin(send)
        forwards = [send for send in sends if send.is_forward]
        self._unseen = self._never_seen_again([send.request for send in forwards] + items)
        for send in forwards:
            trace = self._continued_by(send.request)
            if trace and not trace.sends[0].is_forward:
                trace.forwards.append(send)
            else:
                self._begin(send)
        self._unseen = self._never_seen_again(items)
        for item in items:
            if trace := self._continued_by(item):
                trace.items.append(item)
        self._add_statuses(items)

    def _begin(self, send: Send) -> None:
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
        # An echo that differs from its request has a finding of its own.
        self._contents.update((trace, transfer.envelope.content) for transfer in send.transfers)

    def _never_seen_again(self, later: list[Transfer]) -> dict[Hashable, deque[DeliveryTrace]]:
        """The messages that may have travelled on under another id, by content and date or file."""
        seen = {self._by_id.get((transfer.id or "", transfer.destination)) for transfer in later}
        unseen: defaultdict[Hashable, deque[DeliveryTrace]] = defaultdict(deque)
        for trace in self.all:
            if trace not in seen and (send := trace.accepted):
                for mark in {
                    send.call.file,
                    *(transfer.envelope.sent_date for transfer in send.transfers),
                } - {None}:
                    unseen[send.request.envelope.content, mark].append(trace)
        return unseen

    def _continued_by(self, transfer: Transfer) -> DeliveryTrace | None:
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
        """The same content may also have been sent before the recording began, or after it."""
        for mark in (transfer.envelope.sent_date, transfer.call.file):
            waiting = self._unseen.get((transfer.envelope.content, mark), deque())
            while waiting and waiting[0].changes:
                waiting.popleft()
            if waiting and _may_follow(transfer, waiting[0].sends[0]):
                trace = waiting.popleft()
                # An envelope without an id has a finding of its own.
                if transfer.id:
                    trace.changes.append((transfer, "messageId"))
                    self._by_id[transfer.id, transfer.destination] = trace
                return trace
        return None

    def _add_statuses(self, items: list[Transfer]) -> None:
        """A status that names the wrong destination has come all the same."""
        by_sender = {(name, j.first.source): j for (name, _), j in self._by_id.items()}
        for item in items:
            if item.reports and (trace := by_sender.get((item.reports[0], item.destination))):
                trace.statuses.append(item)


def _may_follow(transfer: Transfer, send: Send) -> bool:
    if transfer.call.file == send.call.file and transfer.call.end < send.call.start:
        return False
    dates = [
        at for sent in send.transfers if (at := meant_instant(sent.envelope.sent_date)) is not None
    ]
    date = meant_instant(transfer.envelope.sent_date)
    return date is None or not dates or date >= min(dates)
