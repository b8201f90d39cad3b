"""Links delivery statuses and retries to the messages that they are about."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...catalog.flows import Role
from .duplicates import copy_key
from .model import REJECTED, ConversationMessage
from .order import may_be_same


class StatusMatch(NamedTuple):
    """A delivery status, with the message that it is about if that is in the input."""

    message: ConversationMessage
    original: ConversationMessage | None
    is_valid: bool
    """False if the status is about another status, or names the wrong destination."""


def note_message_ids(messages: list[ConversationMessage]) -> dict[str, list[ConversationMessage]]:
    """Set `same_id_as` where a messageId is reused, and return the messages by messageId."""
    by_message_id: defaultdict[str, list[ConversationMessage]] = defaultdict(list)
    # Refused messages come last, since the corrected message may keep the id.
    for message in sorted(messages, key=lambda m: m.refused):
        if message.message_id:
            if (earlier := by_message_id[message.message_id]) and not message.refused:
                message.same_id_as = earlier[0]
            earlier.append(message)
    return by_message_id


def note_deliveries(
    messages: list[ConversationMessage], by_message_id: dict[str, list[ConversationMessage]]
) -> list[StatusMatch]:
    """Set each message's `delivery`, and return the statuses that the rules need to see."""
    statuses = list(_match_statuses(messages, by_message_id))
    delivered = {status.message.ids for status in statuses if status.message.outcome == 200}
    for message, original, is_valid in statuses:
        if original and is_valid and isinstance(message.outcome, int):
            original.delivery = 200 if original.delivery == 200 else message.outcome
            original.was_reported_failed |= message.outcome != 200
    # A 504 and a 200 may cross, so a 200 cancels a failure even if the input lacks the message.
    return [
        s
        for s in statuses
        if s.original or s.message.outcome == 200 or s.message.ids not in delivered
    ]


def _match_statuses(
    messages: list[ConversationMessage], by_message_id: dict[str, list[ConversationMessage]]
) -> Iterator[StatusMatch]:
    """Match each delivery status to its message. A repeated status is skipped."""
    seen = set()
    for message in messages:
        if message.role is not Role.STATUS or message.refused or not message.ids:
            continue
        if (
            key := (message.ids, message.outcome, message.status_destination)
        ) in seen or not isinstance(message.outcome, int):
            continue
        seen.add(key)
        with_this_id = by_message_id.get(message.ids[0], [])
        matching = (
            m
            for m in with_this_id
            if m.role is not Role.STATUS and may_be_same(m.receiver, message.status_destination)
        )
        if original := next(matching, None):
            yield StatusMatch(message, original, True)
        else:
            yield StatusMatch(message, with_this_id[0] if with_this_id else None, not with_this_id)


def note_failures(messages: list[ConversationMessage]) -> None:
    """Set `is_unsent` and `is_repeated` on the messages whose send failed.

    The messages must be in order, and `note_deliveries` must have run.
    """
    failed = {message for message in messages if message.failure is not None}
    if not failed:
        return
    passed = {
        copy_key(message) for message in messages if message.reached_router or message.delivery
    }
    later: set[object] = set()
    for message in reversed(messages):
        if message in failed and not message.reached_router and not message.delivery:
            message.is_unsent = True
            message.is_repeated = copy_key(message) in passed or not later.isdisjoint(
                _retry_keys(message)
            )
        elif not message.refused:
            later.update(_retry_keys(message))


def _retry_keys(message: ConversationMessage) -> list[object]:
    """Return the keys by which a later attempt to send this message is recognised.

    The content is not among them, since a client may rebuild the message with a later time.
    """
    keys: list[object] = [(message.message_id, message.sender)] if message.message_id else []
    if message.role is not Role.NOTIFICATION:
        parties = message.sender, message.receiver
        keys.append((message.schema, parties, message.ids, message.outcome, message.resources))
    return keys


def note_resends(messages: list[ConversationMessage], *, is_complete: bool) -> None:
    """Set `resend_of` on each message that repeats an earlier one under a new messageId.

    A repeat that follows no failure counts only in a complete recording. Any other input may lack
    the message that prompted the repeat.
    """
    asked = Counter((i, m.receiver) for m in messages if m.role is Role.REQUEST for i in m.ids)
    rejected = {(i, m.sender) for m in messages if m.outcome == REJECTED for i in m.ids}

    def may_be_new(message: ConversationMessage) -> bool:
        if message.role is Role.REQUEST:
            return any((i, message.receiver) in rejected for i in message.ids)
        return not message.ids or any(asked[i, message.sender] > 1 for i in message.ids)

    failed: dict[object, ConversationMessage] = {}
    sent: dict[object, ConversationMessage] = {}
    for message in messages:
        if not message.message_id or message.refused:
            continue
        key = copy_key(message)
        message.resend_of = failed.get(key)
        if is_complete and message.has_own_id and not message.resend_of and not may_be_new(message):
            message.resend_of = sent.get(key)
            sent.setdefault(key, message)
        if message.resend_of and message.delivery == 200:
            message.resend_of.is_repeated = True
        if message.was_reported_failed or (message.is_unsent and message.client):
            failed.setdefault(key, message)
