"""Lays a conversation out as a sequence diagram: a lifeline for each party, a row for each step."""

from typing import NamedTuple

from ...catalog.flows import FLOWS, Role
from ...core.conversation import Conversation, FlowFinding, Step
from ...core.sentences import Sentence, say

MOST_STEPS = 60
_MOST_PARTIES = 6
_REPLIES = (Role.ANSWER, Role.RESPONSE, Role.FOLLOW_UP)


class Arrow(NamedTuple):
    """One step of a conversation, drawn between two lifelines."""

    step: Step
    start: int
    end: int
    """`start` and `end` index the diagram's parties. They are equal if the direction is unknown."""
    is_refused: bool
    findings: list[FlowFinding]


class Diagram(NamedTuple):
    """The layout of one conversation."""

    parties: list[str | Sentence]
    arrows: list[Arrow]
    other_findings: list[FlowFinding]
    """The findings that belong to no drawn step."""


def diagram(conversation: Conversation) -> Diagram:
    """Lays out a conversation's first `MOST_STEPS` steps, with the asking side on the left."""
    steps = conversation.steps[:MOST_STEPS]
    roles = {name: flow_step.role for name, flow_step in FLOWS.get(conversation.app, {}).items()}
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
    """The lifelines at an arrow's start and end.

    A message without an envelope has no addresses, so its role in the flow gives the direction.
    """
    if step.sender in parties and step.receiver in parties:
        return parties.index(step.sender), parties.index(step.receiver)
    if step.sender and step.receiver:
        return 0, 0
    if role is Role.REQUEST:
        return 0, 1
    return (1, 0) if role in _REPLIES else (0, 0)
