"""What the text report and the HTML page both say about envelopes and conversations."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

from ..core.model import Envelope
from ..core.sentences import Public, Sentence, say

if TYPE_CHECKING:
    from ..core.conversation import Conversation
    from ..core.results import Result


def envelope_parts(envelope: Envelope | None) -> Iterator[Sentence]:
    """Phrases for an envelope's sender, destination, date and id.

    The values can be marked public, because an `Envelope` holds only what the redaction options
    allow.
    """
    if not envelope:
        return
    source, destination, message_id, sent_date = envelope
    if source:
        yield say("from {address}", address=Public(source))
    if destination:
        yield say("to {address}", address=Public(destination))
    if sent_date:
        yield say("sent {time}", time=Public(sent_date))
    if message_id:
        yield say("messageId {id}", id=Public(message_id))


def message_parts(result: Result) -> Iterator[Sentence]:
    """Phrases that identify a message: its envelope, when it was recorded, and its refusal.

    A refused send often has neither id nor date, since the router would have added them.
    """
    yield from envelope_parts(result.envelope)
    if result.envelope and not result.envelope.sent_date and result.recorded_at:
        yield say("recorded {time}", time=Public(result.recorded_at))
    if result.refused_with:
        yield say("refused by the router with {code}", code=Public(result.refused_with))


def has_fault(conversation: Conversation) -> bool:
    """Whether a conversation has a finding, a refused message or a failed delivery.

    A request that the other side rejects with a valid reply is not a fault.
    """
    has_failed_delivery = any(step.delivery not in (None, 200) for step in conversation.steps)
    return bool(conversation.findings or conversation.refused or has_failed_delivery)


def grouping_key(conversation: Conversation) -> Hashable:
    """A key that is equal for conversations in which the same parties fail in the same way."""
    distinct_steps = dict.fromkeys(
        (step.message, step.outcome, step.delivery, index in conversation.refused)
        for index, step in enumerate(conversation.steps)
    )
    refused_senders = frozenset(conversation.steps[index].sender for index in conversation.refused)
    faults = frozenset((finding.rule, finding.party) for _, finding in conversation.findings)
    return conversation.app, conversation.state, tuple(distinct_steps), refused_senders, faults
