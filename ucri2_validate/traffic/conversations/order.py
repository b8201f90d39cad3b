"""Puts turns in the order in which they happened, although their clocks differ."""

from collections import Counter, defaultdict

from ...catalog.flows import Role
from ...core.timestamps import meant_instant
from .model import Turn

_MOST_COMPARED = 50


def in_order(turns: list[Turn]) -> list[Turn]:
    return _requests_first(_by_time(turns))


def same(first: str | None, second: str | None) -> bool:
    """A bare message has no addresses, and fits any."""
    return first is None or second is None or first == second


def _by_time(turns: list[Turn]) -> list[Turn]:
    """A message without a time stays behind the one before it that has its id."""
    last: dict[str | None, float] = {}
    moments = {}
    for turn in turns:
        tie = turn.ids[0] if turn.ids else None
        moment = meant_instant(turn.time)
        moments[turn] = last[tie] = last.get(tie, 0.0) if moment is None else moment
    return sorted(turns, key=moments.__getitem__)


def _requests_first(turns: list[Turn]) -> list[Turn]:
    """A reply that would lack its request, or contradict another without it, takes it along."""
    requests: defaultdict[str, list[Turn]] = defaultdict(list)
    answers_left: Counter[tuple[str, str | None]] = Counter()
    for turn in turns:
        if turn.role is Role.REQUEST:
            for shared_id in filter(None, (*turn.ids, turn.other_id)):
                requests[shared_id].append(turn)
        elif turn.role is Role.ANSWER and turn.ids:
            answers_left[turn.ids[0], turn.sender] += 1
    ordered: dict[Turn, None] = {}
    rejected: set[tuple[str, str | None]] = set()
    for turn in turns:
        if turn.ids and turn.role not in (Role.REQUEST, Role.STATUS):
            asking = turn.ids[0], turn.sender
            fitting = [r for r in requests[turn.ids[0]][:_MOST_COMPARED] if _replies_to(turn, r)]
            later = [request for request in fitting if request not in ordered]
            is_due = len(later) == len(fitting)
            if turn.role is Role.ANSWER:
                answers_left[asking] -= 1
                is_last_word = turn.outcome == "accepted" and not answers_left[asking]
                is_due |= is_last_word and asking in rejected and len(fitting) - len(later) == 1
                if turn.outcome == "rejected":
                    rejected.add(asking)
            if is_due and later:
                ordered[next((r for r in later if not r.refused), later[0])] = None
        ordered.setdefault(turn)
    return list(ordered)


def _replies_to(reply: Turn, request: Turn) -> bool:
    if reply.role is Role.NOTIFICATION:
        return True
    return same(reply.sender, request.receiver) and same(reply.receiver, request.sender)
