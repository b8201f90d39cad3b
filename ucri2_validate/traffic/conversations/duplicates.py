"""Tells the copies of one message, which are one step, from a request that is made again."""

from dataclasses import replace

from ...catalog.flows import Role
from ...core.timestamps import meant_instant
from .model import ConversationMessage

_Asking = tuple[str, str | None]
"""A conversation's id, and who was asked."""


class DistinctMessages:
    """Holds each message once, in input order, at the place of its first copy."""

    def __init__(self) -> None:
        self._messages: dict[object, ConversationMessage] = {}
        self._asked_at: dict[_Asking, str | None] = {}
        self._rejected: dict[_Asking, ConversationMessage | None] = {}
        """With the request's copy that came after the rejection, if it has no messageId."""
        self._retries: set[ConversationMessage] = set()

    def add(self, message: ConversationMessage) -> None:
        key = (message.message_id, *route(message))
        first = self._messages.get(key)
        role = None if message.turned_away else message.role
        if role is Role.REQUEST:
            self._note_request(message, is_copy=first is not None)
        elif role is Role.ANSWER and message.ids and not first:
            self._note_answer(message)
        _merge(self._messages.setdefault(key, message), message)

    def _note_request(self, message: ConversationMessage, *, is_copy: bool) -> None:
        own_time = message.own_time
        for shared_id in message.ids:
            asking = shared_id, message.receiver
            if is_copy:
                if asking in self._rejected and not message.message_id:
                    self._rejected[asking] = message
                continue
            if asking in self._rejected and own_time == self._asked_at.get(asking):
                message.own_time = None  # It is the first request's, and says nothing of this one.
            self._rejected.pop(asking, None)
            self._asked_at[asking] = own_time

    def _note_answer(self, message: ConversationMessage) -> None:
        """Without a messageId, only the acceptance that follows shows a copy to be a request."""
        asking = message.ids[0], message.sender
        if message.outcome == "rejected":
            self._rejected[asking] = None
        elif copy := self._rejected.pop(asking, None):
            retry = replace(copy, ids=message.ids, own_time=None)
            self._messages[retry] = retry
            self._retries.add(retry)

    def distinct(self) -> list[ConversationMessage]:
        """A copy without an id, or without an envelope, is the message that has them."""
        fullest: dict[object, ConversationMessage] = {}
        for message in sorted(
            self._messages.values(), key=lambda r: (not r.message_id, not r.enveloped)
        ):
            fullest.setdefault(route(message), message)
            fullest.setdefault(message.content, message)
        steps: dict[ConversationMessage, None] = {}
        for message in self._messages.values():
            step = message
            if not message.message_id and message not in self._retries:
                step = fullest[route(message) if message.enveloped else message.content]
                _merge(step, message)
            if step not in steps:
                steps[step], step.location = None, message.location
        return list(steps)


def route(message: ConversationMessage) -> tuple[object, ...]:
    return message.content, message.schema, message.sender, message.receiver


def _merge(kept: ConversationMessage, copy: ConversationMessage) -> None:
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
