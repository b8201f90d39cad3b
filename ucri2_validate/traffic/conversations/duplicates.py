"""Merges the recorded copies of one message, and keeps a repeated request apart from a copy."""

from dataclasses import replace

from ...catalog.flows import Role
from ...core.timestamps import lenient_instant
from .model import ConversationMessage

_RequestKey = tuple[str, str | None]
"""A conversation's id, and the address of the party that was asked."""


class DistinctMessages:
    """Collects each message once, in input order, at the location of its first copy."""

    def __init__(self) -> None:
        self._messages: dict[object, ConversationMessage] = {}
        self._asked_at: dict[_RequestKey, str | None] = {}
        self._rejected: dict[_RequestKey, ConversationMessage | None] = {}
        """The rejected requests, each with a copy without a messageId that came afterwards."""
        self._retries: set[ConversationMessage] = set()

    def add(self, message: ConversationMessage) -> None:
        """Add a message, or merge it into an earlier copy."""
        key = (message.message_id, *copy_key(message))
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
            request_key = shared_id, message.receiver
            if is_copy:
                if request_key in self._rejected and not message.message_id:
                    self._rejected[request_key] = message
                continue
            if request_key in self._rejected and own_time == self._asked_at.get(request_key):
                # The time was copied from the rejected request, so it does not date this one.
                message.own_time = None
            self._rejected.pop(request_key, None)
            self._asked_at[request_key] = own_time

    def _note_answer(self, message: ConversationMessage) -> None:
        """Note a rejection, or turn the request's copy into a retry if another answer follows.

        Without a messageId, a retry looks like a copy until the rejection is followed by an
        acceptance.
        """
        request_key = message.ids[0], message.sender
        if message.outcome == "rejected":
            self._rejected[request_key] = None
        elif copy := self._rejected.pop(request_key, None):
            retry = replace(copy, ids=message.ids, own_time=None)
            self._messages[retry] = retry
            self._retries.add(retry)

    def distinct(self) -> list[ConversationMessage]:
        """Return the messages. A copy that lacks the id or envelope joins one that has them."""
        most_complete: dict[object, ConversationMessage] = {}
        for message in sorted(
            self._messages.values(), key=lambda copy: (not copy.message_id, not copy.enveloped)
        ):
            most_complete.setdefault(copy_key(message), message)
            most_complete.setdefault(message.content, message)
        steps: dict[ConversationMessage, None] = {}
        for message in self._messages.values():
            step = message
            if not message.message_id and message not in self._retries:
                step = most_complete[copy_key(message) if message.enveloped else message.content]
                _merge(step, message)
            if step not in steps:
                steps[step], step.location = None, message.location
        return list(steps)


def copy_key(message: ConversationMessage) -> tuple[object, ...]:
    """Return what all copies of a message share, whatever their messageId."""
    return message.content, message.schema, message.sender, message.receiver


def _merge(kept: ConversationMessage, copy: ConversationMessage) -> None:
    """Add to `kept` what another copy shows about the same message."""
    if copy.sent and copy is not kept:
        kept.sent = min(kept.sent or copy.sent, copy.sent, key=lambda at: lenient_instant(at) or 0)
    kept.refused &= copy.refused
    kept.turned_away = kept.refused and (kept.turned_away or copy.turned_away)
    kept.has_own_error |= copy.has_own_error
    kept.reached_router |= copy.reached_router
    kept.has_own_id |= copy.has_own_id
    kept.is_seen_sent |= copy.is_seen_sent
    kept.stretches |= copy.stretches
    kept.routers += tuple(host for host in copy.routers if host not in kept.routers)
    if copy.failure is not None:
        kept.failure = copy.failure
