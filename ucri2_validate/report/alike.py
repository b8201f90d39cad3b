"""Tells which conversations have a fault, and which of those are alike."""

from collections.abc import Hashable

from ..core.model import Conversation


def has_fault(conversation: Conversation) -> bool:
    """A request that is rejected in due form is no fault."""
    has_failed_delivery = any(step.delivery not in (None, 200) for step in conversation.steps)
    return bool(conversation.findings or conversation.refused or has_failed_delivery)


def likeness(conversation: Conversation) -> Hashable:
    """The same for conversations in which the same parties fail in the same way."""
    course = dict.fromkeys(
        (step.message, step.outcome, step.delivery, index in conversation.refused)
        for index, step in enumerate(conversation.steps)
    )
    refused = frozenset(conversation.steps[index].sender for index in conversation.refused)
    faults = frozenset((found.rule, found.party) for _, found in conversation.findings)
    return conversation.app, conversation.state, tuple(course), refused, faults
