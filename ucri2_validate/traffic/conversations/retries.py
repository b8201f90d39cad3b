"""Ties delivery statuses and repeats to the messages that they are about."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...catalog.flows import Role
from .duplicates import route
from .model import REJECTED, ConversationMessage
from .order import same


class StatusMatch(NamedTuple):
    message: ConversationMessage
    original: ConversationMessage | None
    is_valid: bool


def note_message_ids(messages: list[ConversationMessage]) -> dict[str, list[ConversationMessage]]:
    """Marks the messages that reuse an id, and gives all that have each."""
    holders: defaultdict[str, list[ConversationMessage]] = defaultdict(list)
    for message in sorted(
        messages, key=lambda t: t.refused
    ):  # A corrected message may keep its id.
        if message.message_id:
            if (earlier := holders[message.message_id]) and not message.refused:
                message.same_id_as = earlier[0]
            earlier.append(message)
    return holders


def note_deliveries(
    messages: list[ConversationMessage], holders: dict[str, list[ConversationMessage]]
) -> list[StatusMatch]:
    """Marks how each message was delivered, and gives the statuses that have something to say."""
    statuses = list(_distinct(messages, holders))
    delivered = {status.message.ids for status in statuses if status.message.outcome == 200}
    for message, original, is_valid in statuses:
        if original and is_valid and isinstance(message.outcome, int):
            original.delivery = 200 if original.delivery == 200 else message.outcome
            original.was_reported_failed |= message.outcome != 200
    # A 504 and a 200 may cross, also where the message itself is not in the input.
    return [
        s
        for s in statuses
        if s.original or s.message.outcome == 200 or s.message.ids not in delivered
    ]


def _distinct(
    messages: list[ConversationMessage], holders: dict[str, list[ConversationMessage]]
) -> Iterator[StatusMatch]:
    seen = set()
    for message in messages:
        if message.role is not Role.STATUS or message.refused or not message.ids:
            continue
        if (key := (message.ids, message.outcome, message.about)) in seen or not isinstance(
            message.outcome, int
        ):
            continue
        seen.add(key)
        named = holders.get(message.ids[0], [])
        fitting = (
            t for t in named if t.role is not Role.STATUS and same(t.receiver, message.about)
        )
        if original := next(fitting, None):
            yield StatusMatch(message, original, True)
        else:
            yield StatusMatch(message, named[0] if named else None, not named)


def note_failures(messages: list[ConversationMessage]) -> None:
    """The turns are in order, and have their delivery statuses."""
    failed = {message for message in messages if message.failure is not None}
    if not failed:
        return
    passed = {route(message) for message in messages if message.has_passed or message.delivery}
    later: set[object] = set()
    for message in reversed(messages):
        if message in failed and not message.has_passed and not message.delivery:
            message.is_stuck = True
            message.is_repeated = route(message) in passed or not later.isdisjoint(
                _purposes(message)
            )
        elif not message.refused:
            later.update(_purposes(message))


def _purposes(message: ConversationMessage) -> list[object]:
    """A client may build a message anew for the next attempt, with a later time in it."""
    purposes: list[object] = [(message.message_id, message.sender)] if message.message_id else []
    if message.role is not Role.NOTIFICATION:
        parties = message.sender, message.receiver
        purposes.append((message.schema, parties, message.ids, message.outcome, message.resources))
    return purposes


def note_resends(messages: list[ConversationMessage], *, is_complete: bool) -> None:
    """Only a complete recording shows that a repeat without a failure was not asked for."""
    asked = Counter((i, t.receiver) for t in messages if t.role is Role.REQUEST for i in t.ids)
    rejected = {(i, t.sender) for t in messages if t.outcome == REJECTED for i in t.ids}

    def may_be_new(message: ConversationMessage) -> bool:
        if message.role is Role.REQUEST:
            return any((i, message.receiver) in rejected for i in message.ids)
        return not message.ids or any(asked[i, message.sender] > 1 for i in message.ids)

    failed: dict[object, ConversationMessage] = {}
    sent: dict[object, ConversationMessage] = {}
    for message in messages:
        if not message.message_id or message.refused:
            continue
        key = route(message)
        message.resends = failed.get(key)
        if is_complete and message.has_own_id and not message.resends and not may_be_new(message):
            message.resends = sent.get(key)
            sent.setdefault(key, message)
        if message.resends and message.delivery == 200:
            message.resends.is_repeated = True
        if message.was_reported_failed or (message.is_stuck and message.client):
            failed.setdefault(key, message)
