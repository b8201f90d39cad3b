"""Ties delivery statuses and repeats to the messages that they are about."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...catalog.flows import Role
from .duplicates import route
from .model import REJECTED, Turn
from .order import same


class Status(NamedTuple):
    turn: Turn
    original: Turn | None
    is_valid: bool


def note_message_ids(turns: list[Turn]) -> dict[str, list[Turn]]:
    """Marks the messages that reuse an id, and gives all that have each."""
    holders: defaultdict[str, list[Turn]] = defaultdict(list)
    for turn in sorted(turns, key=lambda t: t.refused):  # A corrected message may keep its id.
        if turn.message_id:
            if (earlier := holders[turn.message_id]) and not turn.refused:
                turn.same_id_as = earlier[0]
            earlier.append(turn)
    return holders


def note_deliveries(turns: list[Turn], holders: dict[str, list[Turn]]) -> list[Status]:
    """Marks how each message was delivered, and gives the statuses that have something to say."""
    statuses = list(_distinct(turns, holders))
    delivered = {status.turn.ids for status in statuses if status.turn.outcome == 200}
    for turn, original, is_valid in statuses:
        if original and is_valid and isinstance(turn.outcome, int):
            original.delivery = 200 if original.delivery == 200 else turn.outcome
            original.was_reported_failed |= turn.outcome != 200
    # A 504 and a 200 may cross, also where the message itself is not in the input.
    return [
        s for s in statuses if s.original or s.turn.outcome == 200 or s.turn.ids not in delivered
    ]


def _distinct(turns: list[Turn], holders: dict[str, list[Turn]]) -> Iterator[Status]:
    seen = set()
    for turn in turns:
        if turn.role is not Role.STATUS or turn.refused or not turn.ids:
            continue
        if (key := (turn.ids, turn.outcome, turn.about)) in seen or not isinstance(
            turn.outcome, int
        ):
            continue
        seen.add(key)
        named = holders.get(turn.ids[0], [])
        fitting = (t for t in named if t.role is not Role.STATUS and same(t.receiver, turn.about))
        if original := next(fitting, None):
            yield Status(turn, original, True)
        else:
            yield Status(turn, named[0] if named else None, not named)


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
