"""Finds the message that each delivery status is about."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..catalog.flows import Role
from ..rules.turns import Turn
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
