"""Lays a conversation out as a sequence diagram: a lifeline for each party, a row for each step."""

from typing import NamedTuple

from ...catalog.flows import FLOWS, Role
from ...core.model import Conversation, FlowFinding, Step
from ...core.sentences import Sentence, say

MOST_STEPS = 60
_MOST_PARTIES = 6
_REPLIES = (Role.ANSWER, Role.RESPONSE, Role.FOLLOW_UP)


class Arrow(NamedTuple):
    step: Step
    start: int
    end: int
    """Of the lifelines. The same as `start` if the direction is not known."""
    is_refused: bool
    findings: list[FlowFinding]


class Diagram(NamedTuple):
    parties: list[str | Sentence]
    arrows: list[Arrow]
    other_findings: list[FlowFinding]


def diagram(conversation: Conversation) -> Diagram:
    steps = conversation.steps[:MOST_STEPS]
    roles = {name: part.role for name, part in FLOWS.get(conversation.app, {}).items()}
    addresses: list[str | None] = []
    for step in sorted(steps, key=lambda step: roles.get(step.message) is not Role.REQUEST):
        is_reply = roles.get(step.message) in _REPLIES
        addresses += (step.receiver, step.sender) if is_reply else (step.sender, step.receiver)
    known = [*dict.fromkeys(filter(None, addresses))][:_MOST_PARTIES]
    by_step: dict[int | None, list[FlowFinding]] = {}
    for index, finding in zip(conversation.blamed, conversation.findings, strict=True):
        is_drawn = index is not None and index < len(steps)
        by_step.setdefault(index if is_drawn else None, []).append(finding)
    arrows = []
    for index, step in enumerate(steps):
        start, end = _ends(step, roles.get(step.message), known)
        is_refused = index in conversation.refused
        arrows.append(Arrow(step, start, end, is_refused, by_step.get(index, [])))
    unnamed = [say("Asking side"), say("Answering side")][len(known) :]
    return Diagram([*known, *unnamed], arrows, by_step.get(None, []))


def _ends(step: Step, role: Role | None, parties: list[str]) -> tuple[int, int]:
    """A bare message has no addresses, but its part in the flow tells its direction."""
    if step.sender in parties and step.receiver in parties:
        return parties.index(step.sender), parties.index(step.receiver)
    if step.sender and step.receiver:
        return 0, 0
    if role is Role.REQUEST:
        return 0, 1
    return (1, 0) if role in _REPLIES else (0, 0)
