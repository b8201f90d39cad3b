"""Turns the faults of conversations and deliveries into findings and events."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from typing import TYPE_CHECKING

from ..check.conversation import CheckedConversation, ConversationFault, breach_of
from ..check.observer import Observer
from ..check.verdict import Blame
from ..core.conversation import Conversation, FlowFinding, Step
from ..core.model import DELIVERY_STATUSES, Envelope
from ..core.redaction import Pseudonymiser
from ..core.results import Finding, Result
from ..rules.base import Breach
from ..rules.policy import RulePolicy
from ..traffic.conversations.model import ConversationMessage, ConversationState
from ..traffic.envelopes import RecordedEnvelope
from .builder import ResultBuilder

if TYPE_CHECKING:
    from .baseline import Baseline

_KNOWN_OUTCOMES = ("accepted", "rejected", "completed_sucessfully", "aborted", *DELIVERY_STATUSES)
"""The outcomes that a schema defines. Any other is a message's own text, and is not shown."""


class Hidden(Enum):
    """Why a breach gives no finding."""

    IGNORED = auto()
    BASELINED = auto()


class BreachReporter(Observer):
    """Turns breaches into findings, each with the options of the file that it points into."""

    def __init__(
        self,
        pseudonymiser: Pseudonymiser,
        baseline: "Baseline | None",
        on_finding: Callable[[Breach], None] | None = None,
    ) -> None:
        """`on_finding` is called with each breach that is neither ignored nor baselined."""
        self._pseudonymiser, self._baseline, self._on_finding = pseudonymiser, baseline, on_finding
        self._policies: dict[str, RulePolicy] = {}
        self._builder = cache(ResultBuilder)

    def on_file(self, source: str, policy: RulePolicy) -> None:
        self._policies[source] = policy

    def _finding(self, breach: Breach) -> Finding | Hidden:
        fault, (source, span) = breach.fault, breach.location
        policy = self._policies[source]
        if fault.rule in policy.ignored:
            return Hidden.IGNORED
        if self._baseline and self._baseline.covers_flow(source, breach.schema, fault):
            return Hidden.BASELINED
        if self._on_finding:
            self._on_finding(breach)
        blame = Blame(
            self._pseudonymiser.party(fault.party), fault.rule.duty if fault.party else None
        )
        return self._builder(policy).finding(fault, "", span, blamed=blame)

    def result(self, breach: Breach) -> Result | None:
        """The event for a breach of a delivery rule, or None if its rule is ignored."""
        finding, (source, span) = self._finding(breach), breach.location
        result = Result(source, span.line, None, is_message=False)
        if finding is Hidden.IGNORED:
            return None
        if finding is Hidden.BASELINED:
            is_error = self._policies[source].is_error(breach.fault.rule)
            return replace(result, baselined=1, baselined_errors=int(is_error))
        return replace(result, findings=(finding,), envelope=self._envelope(breach.envelope))

    def conversation(self, checked: CheckedConversation) -> Conversation:
        """The public event for a conversation, without its ignored and baselined faults."""
        state = checked.state
        name, steps = self._pseudonymiser.id(state.id), tuple(map(self._step, state.steps))
        listed, findings, envelopes, baselined = [], [], [], 0
        for message, fault in checked.faults:
            breach = breach_of(state, message, fault)
            finding = self._finding(breach)
            baselined += finding is Hidden.BASELINED
            if isinstance(finding, Finding):
                listed.append((message, fault))
                findings.append(FlowFinding(breach.location.source, finding))
                envelopes.append(self._envelope(breach.envelope))
        return Conversation(
            *(name, state.app, state.state, steps, tuple(findings)),
            refused=frozenset(i for i, message in enumerate(state.steps) if message.refused),
            turned_away=frozenset(i for i, m in enumerate(state.steps) if m.turned_away),
            baselined=baselined,
            blamed=_blamed_steps(state, listed) if listed else (),
            envelopes=tuple(envelopes),
        )

    def _envelope(self, envelope: RecordedEnvelope | None) -> Envelope | None:
        if not envelope:
            return None
        members = {"source": envelope.source, "destination": envelope.destination}
        members |= {"messageId": envelope.message_id, "sentDate": envelope.sent_date}
        return self._pseudonymiser.envelope(members)

    def _step(self, message: ConversationMessage) -> Step:
        is_redacted = self._policies[message.location.source].options.redact
        return Step(
            message.location.source,
            message.location.span.line,
            self._pseudonymiser.time(message.time),
            message.sender and self._pseudonymiser.address(message.sender),
            message.receiver and self._pseudonymiser.address(message.receiver),
            message.schema.message,
            str(message.outcome) if message.outcome in _KNOWN_OUTCOMES else None,
            None if is_redacted and message.delivery not in _KNOWN_OUTCOMES else message.delivery,
        )


def _blamed_steps(
    conversation: ConversationState, faults: list[ConversationFault]
) -> tuple[int | None, ...]:
    """The index of the step that each fault is about. A status maps to the message it refers to."""
    indexes: dict[object, int] = {}
    for index, step in enumerate(conversation.steps):
        indexes.setdefault(step, index)
        indexes.setdefault(step.location, index)
    return tuple(indexes.get(message, indexes.get(fault.related)) for message, fault in faults)
