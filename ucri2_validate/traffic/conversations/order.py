"""Sorts messages into the order in which they happened, although their senders' clocks differ."""

from collections import Counter, defaultdict

from ...catalog.flows import Role
from ...core.timestamps import lenient_instant
from .model import ConversationMessage

_MAX_COMPARED = 50
"""A reply is compared with at most this many requests that have its id."""


def in_order(messages: list[ConversationMessage]) -> dict[ConversationMessage, float | None]:
    """Sort messages by time, and correct the order where a reply would precede its request.

    Each comes with its time as an instant, or with None if that cannot be read.
    """
    times = {message: lenient_instant(message.time) for message in messages}
    return {message: times[message] for message in _requests_first(_by_time(times))}


def may_be_same(first: str | None, second: str | None) -> bool:
    """Whether two addresses or ids may be equal. None, as in a bare message, matches any."""
    return first is None or second is None or first == second


def _by_time(times: dict[ConversationMessage, float | None]) -> list[ConversationMessage]:
    """Sort by time. A message without a time stays behind the previous one with its id."""
    last_time_by_id: dict[str | None, float] = {}
    moments = {}
    for message, moment in times.items():
        shared_id = message.ids[0] if message.ids else None
        moments[message] = last_time_by_id[shared_id] = (
            last_time_by_id.get(shared_id, 0.0) if moment is None else moment
        )
    return sorted(moments, key=moments.__getitem__)


def _requests_first(messages: list[ConversationMessage]) -> list[ConversationMessage]:
    """Move a request ahead of its reply where clock skew has sorted it after the reply.

    This applies to a reply that has no request before it, and to a final acceptance that would
    contradict a rejection unless a second request came between them.
    """
    requests: defaultdict[str, list[ConversationMessage]] = defaultdict(list)
    answers_left: Counter[tuple[str, str | None]] = Counter()
    for message in messages:
        if (role := message.role) is Role.REQUEST:
            for shared_id in filter(None, (*message.ids, message.other_id)):
                requests[shared_id].append(message)
        elif role is Role.ANSWER and message.ids:
            answers_left[message.ids[0], message.sender] += 1
    ordered: dict[ConversationMessage, None] = {}
    rejected: set[tuple[str, str | None]] = set()
    for message in messages:
        if message.ids and (role := message.role) not in (Role.REQUEST, Role.STATUS):
            answer_key = message.ids[0], message.sender
            matching = [
                r for r in requests[message.ids[0]][:_MAX_COMPARED] if _replies_to(message, r)
            ]
            later = [request for request in matching if request not in ordered]
            needs_request = len(later) == len(matching)
            if role is Role.ANSWER:
                answers_left[answer_key] -= 1
                is_final_acceptance = message.outcome == "accepted" and not answers_left[answer_key]
                needs_request |= (
                    is_final_acceptance
                    and answer_key in rejected
                    and len(matching) - len(later) == 1
                )
                if message.outcome == "rejected":
                    rejected.add(answer_key)
                    # The input may begin after a first request, so that this one is the second.
                    if answers_left[answer_key] and not any(_precedes(r, message) for r in later):
                        needs_request = False
            if needs_request and later:
                ordered[next((r for r in later if not r.refused), later[0])] = None
        ordered.setdefault(message)
    return list(ordered)


def _precedes(request: ConversationMessage, reply: ConversationMessage) -> bool:
    """Whether one file has the request before the reply, whatever their times say."""
    first, second = request.location, reply.location
    is_earlier = (first.span.line, first.span.column) < (second.span.line, second.span.column)
    return first.source == second.source and is_earlier


def _replies_to(reply: ConversationMessage, request: ConversationMessage) -> bool:
    if reply.role is Role.NOTIFICATION:
        return True
    return may_be_same(reply.sender, request.receiver) and may_be_same(
        reply.receiver, request.sender
    )
