"""Counts the duties that a conversation shows to be kept or broken."""

from typing import TYPE_CHECKING

from ..catalog.flows import Role
from ..conformance.records import Occasion
from ..rules.base import Fault
from ..rules.turns import Thread, Turn

if TYPE_CHECKING:
    from ..conformance.tally import Tally

_Faults = list[tuple[Turn, Fault]]


def count_duties(tally: "Tally", thread: Thread, faults: _Faults, listed: _Faults) -> None:
    """A fault that is not listed, or has no party, breaks nothing, but shows nothing kept."""
    conversation = Occasion((thread.id, thread.app, thread.asker, thread.answerer))
    for turn, fault in listed:
        if fault.party and (duty := fault.rule.duty):
            own = Occasion((turn.message_id, turn.receiver))
            occasion = conversation if duty in ("answers", "follows-flow") else own
            tally.broke(fault.party, duty, occasion, turn.location)
    if not thread.request:
        return
    spoilt = {turn.client for turn, fault in faults if fault.rule.duty == "follows-flow"}
    is_open = any(fault.rule.duty == "answers" for _, fault in faults)
    for turn in thread.steps:
        if not turn.client or turn.refused or turn.is_stuck:
            continue
        if turn.client not in spoilt:
            tally.client(turn.client).kept("follows-flow", conversation, turn.location)
        is_answer = turn.role in (Role.ANSWER, Role.RESPONSE) and turn.client == thread.answerer
        if is_answer and not is_open:
            tally.client(turn.client).kept("answers", conversation, turn.location)
