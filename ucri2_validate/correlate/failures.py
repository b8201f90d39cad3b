"""Tells which failed sends are made up for by a repeat, and which repeats have a new id."""

from collections import Counter

from ..catalog.flows import Role
from ..rules.turns import REJECTED, Turn
from .copies import route


def note_failures(turns: list[Turn]) -> None:
    """The turns are in order, and have their delivery statuses."""
    failed = {turn for turn in turns if turn.failure is not None}
    if not failed:
        return
    passed = {route(turn) for turn in turns if turn.has_passed or turn.delivery}
    later: set[object] = set()
    for turn in reversed(turns):
        if turn in failed and not turn.has_passed and not turn.delivery:
            turn.is_stuck = True
            turn.is_repeated = route(turn) in passed or not later.isdisjoint(_purposes(turn))
        elif not turn.refused:
            later.update(_purposes(turn))


def _purposes(turn: Turn) -> list[object]:
    """A client may build a message anew for the next attempt, with a later time in it."""
    purposes: list[object] = [(turn.message_id, turn.sender)] if turn.message_id else []
    if turn.role is not Role.NOTIFICATION:
        parties = turn.sender, turn.receiver
        purposes.append((turn.schema, parties, turn.ids, turn.outcome, turn.resources))
    return purposes


def note_resends(turns: list[Turn], *, is_complete: bool) -> None:
    """Only a complete recording shows that a repeat without a failure was not asked for."""
    asked = Counter((i, t.receiver) for t in turns if t.role is Role.REQUEST for i in t.ids)
    rejected = {(i, t.sender) for t in turns if t.outcome == REJECTED for i in t.ids}

    def may_be_new(turn: Turn) -> bool:
        if turn.role is Role.REQUEST:
            return any((i, turn.receiver) in rejected for i in turn.ids)
        return not turn.ids or any(asked[i, turn.sender] > 1 for i in turn.ids)

    failed: dict[object, Turn] = {}
    sent: dict[object, Turn] = {}
    for turn in turns:
        if not turn.message_id or turn.refused:
            continue
        key = route(turn)
        turn.resends = failed.get(key)
        if is_complete and turn.has_own_id and not turn.resends and not may_be_new(turn):
            turn.resends = sent.get(key)
            sent.setdefault(key, turn)
        if turn.resends and turn.delivery == 200:
            turn.resends.is_repeated = True
        if turn.was_reported_failed or (turn.is_stuck and turn.client):
            failed.setdefault(key, turn)
