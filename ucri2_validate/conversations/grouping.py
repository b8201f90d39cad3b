"""Finds each message's conversation."""

from collections import defaultdict

from ..core.wording import quote
from ..rules import flows as rules
from .flows import Role
from .records import Record, in_time_order
from .threads import Thread, naming

_Key = tuple[str, str]


class Grouping:
    def __init__(self, records: list[Record]) -> None:
        self.threads: list[Thread] = []
        self._by_id: defaultdict[_Key, list[Thread]] = defaultdict(list)
        self._holding: dict[Record, Thread] = {}
        ordered = _requests_first(in_time_order(records))
        reuses, originals = _message_ids(ordered)
        for record in ordered:
            if record.part and record.part.role is not Role.STATUS:
                self._place(record, record.part.tie.rpartition("/")[2], reuses.get(record))
        for record, first in reuses.items():
            self._reuse(self._thread_of(record), record, first)
        self._attach_statuses(ordered, originals)
        unreadable = {(r.sender, r.receiver) for r in ordered if r.part and not r.ids and r.sender}
        for thread in self.threads:
            thread.close(answer_may_be_hidden=(thread.answerer, thread.asker) in unreadable)

    def _place(self, record: Record, tie: str, first_with_its_id: Record | None) -> None:
        assert record.part
        is_request = record.part.role is Role.REQUEST
        for shared_id in record.ids or filter(None, [record.other_id]):
            threads = self._by_id[tie, shared_id]
            thread = _asked_again(threads, record) if is_request else _replied_to(threads, record)
            if not thread and record.part.role is Role.NOTIFICATION:
                thread = _replied_to(self._by_id[f"also {tie}", shared_id], record)
            if not thread:
                parties = (record.sender, record.receiver)[:: 1 if is_request else -1]
                thread = self._open(shared_id, record, *parties)
                threads.append(thread)
                if record.part.also and record.other_id:
                    self._by_id[f"also {record.part.also}", record.other_id].append(thread)
            if first_with_its_id:
                self._reuse(thread, record, first_with_its_id)
            self._holding.setdefault(record, thread)
            (thread.ask if is_request else thread.reply)(record)

    def _open(self, name: str, record: Record, *parties: str | None) -> Thread:
        self.threads.append(Thread(name, record.schema.app, parties[0], parties[1]))
        return self.threads[-1]

    def _thread_of(self, record: Record) -> Thread:
        """A message that belongs to no conversation gets one to hold its finding."""
        if record not in self._holding:
            name = next(iter(record.ids), record.message_id or "")
            thread = self._holding[record] = self._open(name, record, None, None)
            thread.steps.append(record)
        return self._holding[record]

    @staticmethod
    def _reuse(thread: Thread, record: Record, first: Record) -> None:
        message = f"the messageId {quote(record.message_id)} was used before, for {naming(first)}"
        hint = "give each message a new id; only a resent message keeps its own"
        thread.complain(rules.REUSED_MESSAGE_ID, record, message, hint, first)

    def _attach_statuses(self, records: list[Record], originals: dict[str, Record]) -> None:
        seen = set()
        for status in records:
            if not (_is_status(status) and status.ids and isinstance(status.outcome, int)):
                continue
            if (status.ids, status.outcome) in seen or status.refused:
                continue
            seen.add((status.ids, status.outcome))
            original = originals.get(status.ids[0])
            if original and _is_status(original):  # A status never refers to another status.
                original = None
            if original and original.delivery != 200:
                original.delivery = status.outcome
            subject = naming(original) if original else f"the message {quote(status.ids[0])}"
            if status.outcome != 200:
                message = f"{subject} was not delivered: status {quote(status.outcome)}"
                hint = "send it again, or reach the other control room in another way"
                thread = self._thread_of(original or status)
                thread.complain(rules.DELIVERY_FAILED, status, message, hint, original)
            elif not original:
                message = f"this status is about {subject}, which is not in the input"
                hint = 'check "refMessageId"; or the capture lacks the router\'s echo'
                self._thread_of(status).complain(rules.ORPHAN_REPLY, status, message, hint)


def _is_status(record: Record) -> bool:
    return record.part is not None and record.part.role is Role.STATUS


def _requests_first(records: list[Record]) -> list[Record]:
    """Times often have whole seconds. Of equal ones, the first request precedes its replies."""
    opening: dict[tuple[str, ...], Record] = {}
    for record in records:
        if record.part and record.part.role is Role.REQUEST:
            for shared_id in record.ids:
                opening.setdefault((shared_id,), record)
    ordered: dict[Record, None] = {}
    for record in records:
        request = opening.get(record.ids)
        if request and request.time and request.time == record.time:
            ordered.setdefault(request)
        ordered.setdefault(record)
    return list(ordered)


def _message_ids(records: list[Record]) -> tuple[dict[Record, Record], dict[str, Record]]:
    """The messages that reuse an id, each with the first that had it; and the first, by id."""
    first: dict[str, Record] = {}
    reuses = {}
    for record in sorted(records, key=lambda r: r.refused):  # A corrected message may keep its id.
        if record.message_id and first.setdefault(record.message_id, record) is not record:
            reuses[record] = first[record.message_id]
    return {record: earlier for record, earlier in reuses.items() if not record.refused}, first


def _same(first: str | None, second: str | None) -> bool:
    return first is None or second is None or first == second


def _asked_again(threads: list[Thread], request: Record) -> Thread | None:
    for thread in reversed(threads):
        between = _same(thread.asker, request.sender) and _same(thread.answerer, request.receiver)
        if between and thread.request and thread.app == request.schema.app:
            return thread
    return None


def _replied_to(threads: list[Thread], reply: Record) -> Thread | None:
    """The thread whose parties fit best; then the same app, one that waits, and the latest."""

    def fit(thread: Thread) -> tuple[int, bool, bool, bool]:
        proper = _same(thread.answerer, reply.sender) and _same(thread.asker, reply.receiver)
        mirrored = thread.asker == reply.sender and reply.receiver in (
            thread.answerer,
            thread.asker,
        )
        same_app = thread.app == reply.schema.app and reply.enveloped
        return 2 if proper else int(mirrored), bool(thread.request), same_app, thread.waiting

    best = max(reversed(threads), key=fit, default=None)
    return best if best and fit(best)[0] else None
