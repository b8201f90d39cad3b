"""Follows the numbers with which routers deliver, in bounded memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.identity import normalised_id
from ...core.pointers import member
from ...detect.identify import Message
from ...read.http.exchanges import Exchange
from ..envelopes import data_digest
from .round_trip import Anomaly

_REMEMBERED = 20_000
_LONGEST_ID = 100


@dataclass(slots=True, eq=False)
class _Queue:
    """One destination's at one router. A time is when that exchange ended, if it is known."""

    highest: int | None = None
    highest_at: float | None = None
    committed: int | None = None
    committed_at: float | None = None


class SequenceTracker:
    def __init__(self) -> None:
        self._queues: dict[tuple[str, str], _Queue] = {}
        self._id_of: dict[tuple[_Queue, int], str] = {}
        self._number_of: dict[str, tuple[_Queue, int, int]] = {}
        """With a hash of the date and data, since an id may be wrongly reused."""

    def note_send(self, envelope: Message) -> None:
        """A message that is sent again is queued again, under a new number."""
        self._number_of.pop(_message_id(envelope), None)

    def note_commit(self, call: Exchange, commit: Message) -> None:
        if numbered := self._numbered(call, commit):
            queue, number = numbered
            if queue.committed is None or number > queue.committed:
                queue.committed, queue.committed_at = number, _end(call)

    def anomalies(self, call: Exchange, items: Sequence[Message]) -> Iterator[Anomaly]:
        previous: dict[_Queue, int] = {}
        for item in items:
            if not (numbered := self._numbered(call, item)) or not (name := _message_id(item)):
                continue
            queue, number = numbered
            sent = hash((str(item.value.get("sentDate")), data_digest(item)))
            if queue in previous and number < previous[queue]:
                anomaly: str | None = "falls"
            else:
                anomaly = self._anomaly(call, queue, number, name, sent)
            if anomaly:
                yield item, anomaly
            if anomaly in ("repeats", "falls"):  # After a restart all that follows would be wrong.
                queue = self._queues[_key(call, item)] = _Queue()
            previous[queue] = number
            _remember(self._id_of, (queue, number), name)
            _remember(self._number_of, name, (queue, number, sent))
            if queue.highest is None or number > queue.highest:
                queue.highest, queue.highest_at = number, _end(call)

    def _anomaly(
        self, call: Exchange, queue: _Queue, number: int, name: str, sent: int
    ) -> str | None:
        holder, earlier = self._id_of.get((queue, number)), self._number_of.get(name)
        if holder and holder != name:
            return "repeats"
        if earlier and earlier[0] is queue and earlier[1] != number and earlier[2] == sent:
            return "changes"
        is_committed = queue.committed is not None and number <= queue.committed
        if is_committed and _began_after(call, queue.committed_at):
            return "returns" if holder or queue.highest is None else "falls"
        is_lower = not holder and queue.highest is not None and number < queue.highest
        return "falls" if is_lower and _began_after(call, queue.highest_at) else None

    def _numbered(self, call: Exchange, body: Message) -> tuple[_Queue, int] | None:
        number = member(body.value, "sequenceId")
        if type(number) is not int or type(member(body.value, "destination")) is not str:
            return None
        if (key := _key(call, body)) not in self._queues:
            _remember(self._queues, key, _Queue())
        return self._queues[key], number


def _key(call: Exchange, body: Message) -> tuple[str, str]:
    router = call.url.partition("/messaging/")[0]
    return router[:500], body.value["destination"][:_LONGEST_ID]


def _message_id(envelope: Message) -> str:
    return normalised_id(member(envelope.value, "messageId")) or ""


def _end(call: Exchange) -> float | None:
    return call.period[1] if call.period else None


def _began_after(call: Exchange, moment: float | None) -> bool:
    """Without times, the order in the file decides."""
    return not call.period or moment is None or call.period[0] >= moment


def _remember(known: dict[Any, Any], key: Any, value: Any) -> None:
    if len(known) >= _REMEMBERED * 2:
        for old in list(known)[:_REMEMBERED]:
            del known[old]
    known[key] = value
