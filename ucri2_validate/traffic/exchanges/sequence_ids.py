"""Tracks the sequenceIds with which routers deliver messages, in bounded memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.identity import normalised_id
from ...core.pointers import member
from ...detect.identify import Message
from ...read.http.exchanges import Exchange
from ..envelopes import data_digest
from .round_trip import Anomaly

_KEPT_ENTRIES = 20_000
"""When a table has twice this many entries, its older half is dropped."""
_MAX_ID_LENGTH = 100


@dataclass(slots=True, eq=False)
class _Queue:
    """The numbering for one destination at one router.

    Each `_at` field is the end of the exchange that showed the number, if that time is known.
    """

    highest: int | None = None
    highest_at: float | None = None
    committed: int | None = None
    committed_at: float | None = None


class SequenceTracker:
    """Finds received items whose sequenceId contradicts what the same file showed earlier."""

    def __init__(self) -> None:
        self._queues: dict[tuple[str, str], _Queue] = {}
        self._id_of: dict[tuple[_Queue, int], str] = {}
        self._number_of: dict[str, tuple[_Queue, int, int]] = {}
        """By messageId: queue, number, and a hash of date and data, in case an id is reused."""

    def note_send(self, envelope: Message) -> None:
        """Forget a message's number, since a resent message is queued again under a new one."""
        self._number_of.pop(_message_id(envelope), None)

    def note_commit(self, call: Exchange, commit: Message) -> None:
        """Record the highest sequenceId that has been committed for a destination."""
        if numbered := self._numbered(call, commit):
            queue, number = numbered
            # A client may commit more than it has got, which binds the router to nothing.
            number = number if queue.highest is None else min(number, queue.highest)
            if queue.committed is None or number > queue.committed:
                queue.committed, queue.committed_at = number, _end(call)

    def anomalies(self, call: Exchange, items: Sequence[Message]) -> Iterator[Anomaly]:
        """Record the items of one receive reply, and yield those whose sequenceId is wrong."""
        previous: dict[_Queue, int] = {}
        for item in items:
            if not (numbered := self._numbered(call, item)) or not (
                message_id := _message_id(item)
            ):
                continue
            queue, number = numbered
            content_hash = hash((str(item.value.get("sentDate")), data_digest(item)))
            if queue in previous and number < previous[queue]:
                anomaly: str | None = "falls"
            else:
                anomaly = self._anomaly(call, queue, number, message_id, content_hash)
            if anomaly:
                yield item, anomaly
            # The router may have restarted. Start afresh, or every later item would be reported.
            if anomaly in ("repeats", "falls"):
                queue = self._queues[_queue_key(call, item)] = _Queue()
            previous[queue] = number
            _remember(self._id_of, (queue, number), message_id)
            _remember(self._number_of, message_id, (queue, number, content_hash))
            if queue.highest is None or number > queue.highest:
                queue.highest, queue.highest_at = number, _end(call)

    def _anomaly(
        self, call: Exchange, queue: _Queue, number: int, message_id: str, content_hash: int
    ) -> str | None:
        earlier_id, earlier = self._id_of.get((queue, number)), self._number_of.get(message_id)
        if earlier_id and earlier_id != message_id:
            return "repeats"
        if earlier and earlier[0] is queue and earlier[1] != number and earlier[2] == content_hash:
            return "changes"
        is_committed = number == queue.committed or (
            queue.highest is not None and number <= min(queue.committed or -1, queue.highest)
        )
        if is_committed and _began_after(call, queue.committed_at):
            return "returns" if earlier_id or queue.highest is None else "falls"
        is_lower = not earlier_id and queue.highest is not None and number < queue.highest
        return "falls" if is_lower and _began_after(call, queue.highest_at) else None

    def _numbered(self, call: Exchange, body: Message) -> tuple[_Queue, int] | None:
        """Return the queue and sequenceId of a received item or a commit, if it names both."""
        number = member(body.value, "sequenceId")
        if type(number) is not int or type(member(body.value, "destination")) is not str:
            return None
        if (key := _queue_key(call, body)) not in self._queues:
            _remember(self._queues, key, _Queue())
        return self._queues[key], number


def _queue_key(call: Exchange, body: Message) -> tuple[str, str]:
    base_path = call.url.partition("/messaging/")[0].split("/", 3)[3:]
    return f"{call.router} {base_path}"[:500], body.value["destination"][:_MAX_ID_LENGTH]


def _message_id(envelope: Message) -> str:
    return normalised_id(member(envelope.value, "messageId")) or ""


def _end(call: Exchange) -> float | None:
    return call.period[1] if call.period else None


def _began_after(call: Exchange, moment: float | None) -> bool:
    """Whether the exchange began after `moment`. Without times, the order in the file decides."""
    return not call.period or moment is None or call.period[0] >= moment


def _remember(table: dict[Any, Any], key: Any, value: Any) -> None:
    """Store an entry, and drop the older half of the table if it is full."""
    if len(table) >= _KEPT_ENTRIES * 2:
        for old in list(table)[:_KEPT_ENTRIES]:
            del table[old]
    table[key] = value
