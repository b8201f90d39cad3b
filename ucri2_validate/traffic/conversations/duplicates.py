"""Tells the copies of one message, which are one step, from a request that is made again."""

from dataclasses import replace

from ...catalog.flows import Role
from ...core.timestamps import meant_instant
from .model import Turn

_Asking = tuple[str, str | None]
"""A conversation's id, and who was asked."""


class Steps:
    """Holds each message once, in input order, at the place of its first copy."""

    def __init__(self) -> None:
        self._turns: dict[object, Turn] = {}
        self._asked_at: dict[_Asking, str | None] = {}
        self._rejected: dict[_Asking, Turn | None] = {}
        """With the request's copy that came after the rejection, if it has no messageId."""
        self._retries: set[Turn] = set()

    def add(self, turn: Turn) -> None:
        key = (turn.message_id, *route(turn))
        first = self._turns.get(key)
        role = None if turn.turned_away else turn.role
        if role is Role.REQUEST:
            self._note_request(turn, is_copy=first is not None)
        elif role is Role.ANSWER and turn.ids and not first:
            self._note_answer(turn)
        _merge(self._turns.setdefault(key, turn), turn)

    def _note_request(self, turn: Turn, *, is_copy: bool) -> None:
        own_time = turn.own_time
        for shared_id in turn.ids:
            asking = shared_id, turn.receiver
            if is_copy:
                if asking in self._rejected and not turn.message_id:
                    self._rejected[asking] = turn
                continue
            if asking in self._rejected and own_time == self._asked_at.get(asking):
                turn.own_time = None  # It is the first request's, and says nothing of this one.
            self._rejected.pop(asking, None)
            self._asked_at[asking] = own_time

    def _note_answer(self, turn: Turn) -> None:
        """Without a messageId, only the acceptance that follows shows a copy to be a request."""
        asking = turn.ids[0], turn.sender
        if turn.outcome == "rejected":
            self._rejected[asking] = None
        elif copy := self._rejected.pop(asking, None):
            retry = replace(copy, ids=turn.ids, own_time=None)
            self._turns[retry] = retry
            self._retries.add(retry)

    def distinct(self) -> list[Turn]:
        """A copy without an id, or without an envelope, is the message that has them."""
        fullest: dict[object, Turn] = {}
        for turn in sorted(self._turns.values(), key=lambda r: (not r.message_id, not r.enveloped)):
            fullest.setdefault(route(turn), turn)
            fullest.setdefault(turn.content, turn)
        steps: dict[Turn, None] = {}
        for turn in self._turns.values():
            step = turn
            if not turn.message_id and turn not in self._retries:
                step = fullest[route(turn) if turn.enveloped else turn.content]
                _merge(step, turn)
            if step not in steps:
                steps[step], step.location = None, turn.location
        return list(steps)


def route(turn: Turn) -> tuple[object, ...]:
    return turn.content, turn.schema, turn.sender, turn.receiver


def _merge(kept: Turn, copy: Turn) -> None:
    if copy.sent and copy is not kept:
        kept.sent = min(kept.sent or copy.sent, copy.sent, key=lambda at: meant_instant(at) or 0)
    kept.refused &= copy.refused
    kept.turned_away = kept.refused and (kept.turned_away or copy.turned_away)
    kept.is_blamed |= copy.is_blamed
    kept.has_passed |= copy.has_passed
    kept.has_own_id |= copy.has_own_id
    kept.is_seen_sent |= copy.is_seen_sent
    kept.routers += tuple(host for host in copy.routers if host not in kept.routers)
    if copy.failure is not None:
        kept.failure = copy.failure
