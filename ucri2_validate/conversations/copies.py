"""Tells the copies of one message, which are one step, from a request that is made again."""

from dataclasses import replace

from ..core.formats import meant_instant
from .flows import Role
from .records import Record

_Exchange = tuple[str, str | None]
"""A conversation's id, and who was asked."""


class Steps:
    """Holds each message once, in input order, at the place of its first copy."""

    def __init__(self) -> None:
        self._records: dict[object, Record] = {}
        self._asked_at: dict[_Exchange, str | None] = {}
        self._rejected: dict[_Exchange, Record | None] = {}
        """With the request's copy that came after the rejection, if it has no messageId."""
        self._retries: set[Record] = set()

    def add(self, record: Record) -> None:
        key = (record.message_id, *_route(record))
        first = self._records.get(key)
        role = record.part.role if record.part else None
        if role is Role.REQUEST:
            self._note_request(record, is_copy=first is not None)
        elif role is Role.ANSWER and record.ids and not first:
            self._note_answer(record)
        _merge(self._records.setdefault(key, record), record)

    def _note_request(self, record: Record, *, is_copy: bool) -> None:
        own_time = record.own_time
        for shared_id in record.ids:
            exchange = shared_id, record.receiver
            if is_copy:
                if exchange in self._rejected and not record.message_id:
                    self._rejected[exchange] = record
                continue
            if exchange in self._rejected and own_time == self._asked_at.get(exchange):
                record.own_time = None  # It is the first request's, and says nothing of this one.
            self._rejected.pop(exchange, None)
            self._asked_at[exchange] = own_time

    def _note_answer(self, record: Record) -> None:
        """Without a messageId, only the acceptance that follows shows a copy to be a request."""
        exchange = record.ids[0], record.sender
        if record.outcome == "rejected":
            self._rejected[exchange] = None
        elif copy := self._rejected.pop(exchange, None):
            retry = replace(copy, ids=record.ids, own_time=None)
            self._records[retry] = retry
            self._retries.add(retry)

    def distinct(self) -> list[Record]:
        """A copy without an id, or without an envelope, is the message that has them."""
        fullest: dict[object, Record] = {}
        for record in sorted(
            self._records.values(), key=lambda r: (not r.message_id, not r.enveloped)
        ):
            fullest.setdefault(_route(record), record)
            fullest.setdefault(record.content, record)
        steps: dict[Record, None] = {}
        for record in self._records.values():
            step = record
            if not record.message_id and record not in self._retries:
                step = fullest[_route(record) if record.enveloped else record.content]
                _merge(step, record)
            if step not in steps:
                steps[step], step.location = None, record.location
        return list(steps)


def _route(record: Record) -> tuple[object, ...]:
    return record.content, record.schema, record.sender, record.receiver


def _merge(kept: Record, copy: Record) -> None:
    if copy.sent and copy is not kept:
        kept.sent = min(kept.sent or copy.sent, copy.sent, key=lambda at: meant_instant(at) or 0)
    kept.refused &= copy.refused
