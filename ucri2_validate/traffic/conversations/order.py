"""Puts turns in the order in which they happened, although their clocks differ."""

from collections import Counter, defaultdict

from ...catalog.flows import Role
from ...core.timestamps import meant_instant
from .model import ConversationMessage

_MOST_COMPARED = 50


def in_order(messages: list[ConversationMessage]) -> list[ConversationMessage]:
    return _requests_first(_by_time(messages))


def same(first: str | None, second: str | None) -> bool:
    """A bare message has no addresses, and fits any."""
    return first is None or second is None or first == second


def _by_time(messages: list[ConversationMessage]) -> list[ConversationMessage]:
    """A message without a time stays behind the one before it that has its id."""
    last: dict[str | None, float] = {}
    moments = {}
    for message in messages:
        tie = message.ids[0] if message.ids else None
        moment = meant_instant(message.time)
        moments[message] = last[tie] = last.get(tie, 0.0) if moment is None else moment
    return sorted(messages, key=moments.__getitem__)


def _requests_first(messages: list[ConversationMessage]) -> list[ConversationMessage]:
    """A reply that would lack its request, or contradict another without it, takes it along."""
    requests: defaultdict[str, list[ConversationMessage]] = defaultdict(list)
    answers_left: Counter[tuple[str, str | None]] = Counter()
    for message in messages:
        if message.role is Role.REQUEST:
            for shared_id in filter(None, (*message.ids, message.other_id)):
                requests[shared_id].append(message)
        elif message.role is Role.ANSWER and message.ids:
            answers_left[message.ids[0], message.sender] += 1
    ordered: dict[ConversationMessage, None] = {}
    rejected: set[tuple[str, str | None]] = set()
    for message in messages:
        if message.ids and message.role not in (Role.REQUEST, Role.STATUS):
            asking = message.ids[0], message.sender
            fitting = [
                r for r in requests[message.ids[0]][:_MOST_COMPARED] if _replies_to(message, r)
            ]
            later = [request for request in fitting if request not in ordered]
            is_due = len(later) == len(fitting)
            if message.role is Role.ANSWER:
                answers_left[asking] -= 1
                is_last_word = message.outcome == "accepted" and not answers_left[asking]
                is_due |= is_last_word and asking in rejected and len(fitting) - len(later) == 1
                if message.outcome == "rejected":
                    rejected.add(asking)
            if is_due and later:
                ordered[next((r for r in later if not r.refused), later[0])] = None
        ordered.setdefault(message)
    return list(ordered)


def _replies_to(reply: ConversationMessage, request: ConversationMessage) -> bool:
    if reply.role is Role.NOTIFICATION:
        return True
    return same(reply.sender, request.receiver) and same(reply.receiver, request.sender)
