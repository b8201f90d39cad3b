"""Collects a run's messages, and gives its conversations at the end."""

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..catalog.catalog import wire_version
from ..catalog.flows import FLOWS, Role
from ..conformance.evidence import count_duties
from ..core import layers
from ..core.identity import content_digest, normalised_id
from ..core.model import (
    TRANSPORT,
    Conversation,
    Envelope,
    FlowFinding,
    Location,
    SchemaId,
    Severity,
    Step,
)
from ..core.pointers import member
from ..core.redaction import Pseudonymiser
from ..core.timestamps import meant_instant
from ..detect.context import ECHOED, FORWARDED, RECEIVED, SENT
from ..detect.identify import message_span
from ..findings.builder import ResultBuilder
from ..read.http.exchanges import Exchange
from ..registry.participants import Participant
from ..rules.base import Fault
from ..rules.conversation.statuses import FAILED_SEND, RESENT_WITH_NEW_ID
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.hooks import CONVERSATION_CHECKS
from ..traffic.conversations.duplicates import DistinctMessages
from ..traffic.conversations.grouping import Grouping
from ..traffic.conversations.model import ConversationMessage, ConversationState
from ..traffic.envelopes import recorded_envelope
from ..traffic.senders import client_of
from .attribution import Blame
from .verdict import Verdict

if TYPE_CHECKING:
    from ..conformance.counter import DutyCounter
    from ..traffic.deliveries.arrivals import Arrivals
    from .delivery import IsRecorded

_SCHEMA_WORDS = ("accepted", "rejected", "completed_sucessfully", "aborted", 200, 500, 502, 504)


class Tracker:
    def __init__(self, names: Pseudonymiser, counter: "DutyCounter | None" = None) -> None:
        self._names, self._counter = names, counter
        self._steps = DistinctMessages()
        self._builders: dict[str, ResultBuilder] = {}
        self._blamed: dict[tuple[ConversationMessage, bool], Fault] = {}

    def add(self, message: ConversationMessage, builder: ResultBuilder) -> None:
        self._steps.add(message)
        self._builders[message.location.source] = builder

    def conversations(
        self, is_recorded: "IsRecorded | None" = None, arrivals: "Arrivals | None" = None
    ) -> Iterator[Conversation]:
        messages = self._steps.distinct()
        if arrivals:
            messages = [message for message in messages if message.location not in arrivals.altered]
            for message in messages:
                message.is_answerable = (
                    message.message_id,
                    message.receiver,
                ) in arrivals.answerable
        for conversation in Grouping(messages, is_complete=arrivals is not None).conversations:
            yield self._conversation(conversation, is_recorded)

    def _conversation(
        self, conversation: ConversationState, is_recorded: "IsRecorded | None"
    ) -> Conversation:
        name, steps = self._names.id(conversation.id), tuple(map(self._step, conversation.steps))
        faults, listed, baselined = self._faults(conversation), [], 0
        for message, fault in faults:
            if fault.rule in self._builders[message.location.source].policy.ignored:
                continue
            if is_recorded and is_recorded(message.location.source, message.schema, fault):
                baselined += 1
            else:
                listed.append((message, fault))
        if self._counter:
            count_duties(self._counter, conversation, faults, listed)
        return Conversation(
            *(name, conversation.app, conversation.state, steps),
            findings=tuple(self._finding(message, fault) for message, fault in listed),
            refused=frozenset(i for i, message in enumerate(conversation.steps) if message.refused),
            turned_away=frozenset(
                i for i, message in enumerate(conversation.steps) if message.turned_away
            ),
            baselined=baselined,
            blamed=_steps_about(conversation, listed) if listed else (),
            envelopes=tuple(self._envelope(message) for message, _ in listed),
        )

    def _finding(self, message: ConversationMessage, fault: Fault) -> FlowFinding:
        source, span = message.location
        blame = Blame(self._names.party(fault.party), fault.rule.duty if fault.party else None)
        return FlowFinding(source, self._builders[source].finding(fault, "", span, blamed=blame))

    def _faults(self, conversation: ConversationState) -> list[tuple[ConversationMessage, Fault]]:
        found = [pair for check in CONVERSATION_CHECKS for pair in check(conversation)]
        found.sort(key=lambda pair: _precedence(*pair))
        found = [(message, fault) for message, fault in found if self._blames(message, fault)]
        if len(found) > 1:
            order = {message: index for index, message in enumerate(conversation.steps)}
            found.sort(key=lambda pair: order.get(pair[0], len(order)))
        return found

    def _blames(self, message: ConversationMessage, fault: Fault) -> bool:
        """One rule for one message, and only failed-send for one that was refused.

        A request for several resources stands in several conversations, and may fail in each.
        A new id on a repeat is a fault apart from what becomes of the message.
        """
        first = self._blamed.setdefault((message, fault.rule is RESENT_WITH_NEW_ID), fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and (not message.refused or fault.rule is FAILED_SEND)

    def _envelope(self, message: ConversationMessage) -> Envelope | None:
        members = {"source": message.sender, "destination": message.receiver}
        members |= {"messageId": message.message_id, "sentDate": message.sent}
        return self._names.envelope(members) if message.enveloped else None

    def _step(self, message: ConversationMessage) -> Step:
        hidden = (
            self._builders[message.location.source].options.redact
            and message.delivery not in _SCHEMA_WORDS
        )
        return Step(
            message.location.source,
            message.location.span.line,
            self._names.time(message.time),
            message.sender and self._names.address(message.sender),
            message.receiver and self._names.address(message.receiver),
            message.schema.message,
            str(message.outcome) if message.outcome in _SCHEMA_WORDS else None,
            None if hidden else message.delivery,
        )


def _precedence(message: ConversationMessage, fault: Fault) -> tuple[bool, bool]:
    is_error = fault.rule.severity is Severity.ERROR and not message.refused
    return not is_error, fault.rule is not FAILED_SEND


def _steps_about(
    conversation: ConversationState, faults: list[tuple[ConversationMessage, Fault]]
) -> tuple[int | None, ...]:
    """A delivery status is no step: it is about the message that it names."""
    indexes: dict[object, int] = {}
    for index, step in enumerate(conversation.steps):
        indexes.setdefault(step, index)
        indexes.setdefault(step.location, index)
    return tuple(indexes.get(message, indexes.get(fault.related)) for message, fault in faults)


def _values(value: Any, names: str | None) -> list[Any]:
    found = []
    for name in filter(None, (names or "").split("|")):
        outer, _, inner = name.partition("/")
        value = member(value, outer)
        entries = value if isinstance(value, list) else [value]
        found += [member(entry, inner) for entry in entries] if inner else [value]
    return found


def _ids(value: Any, names: str | None) -> tuple[str, ...]:
    return (
        tuple(dict.fromkeys(filter(None, map(normalised_id, _values(value, names)))))
        if names
        else ()
    )


def _latest(times: Iterable[Any]) -> str | None:
    readable = [(at, time) for time in times if (at := meant_instant(time)) is not None]
    return str(max(readable)[1])[:200] if readable else None


def conversation_message(
    source: str, verdict: Verdict, builder: ResultBuilder
) -> ConversationMessage | None:
    checked, schema = verdict.message, verdict.message.content_schema
    if not schema or schema.app == TRANSPORT or builder.options.expect_invalid:
        return None
    has_error = any(builder.policy.is_error(fault.rule) for _, fault in verdict.faults)
    envelope, value = None, checked.value
    if checked.is_envelope:
        envelope, value = recorded_envelope(checked), checked.payload and checked.payload.value
    message = ConversationMessage(
        location=Location(source, message_span(checked.document)),
        schema=schema,
        part=FLOWS.get(schema.app, {}).get(schema.message),
        envelope=envelope,
        content=envelope.data if envelope else content_digest(value),
        message_id=envelope.message_id if envelope else None,
        sender=envelope.source if envelope else None,
        receiver=envelope.destination if envelope else None,
        refused=verdict.turned_away or (verdict.ucri_code is not None and has_error),
        turned_away=verdict.turned_away,
        is_blamed=has_error,
        sent=_latest([envelope.sent_date]) if envelope else None,
    )
    if envelope is not None:
        _note_transport(message, verdict)
    if part := message.part:
        outcome = member(value, part.outcome) if part.outcome else None
        message.own_time = _latest(_values(value, part.time))
        message.ids = _ids(value, part.tie)
        message.other_id = next(iter(_ids(value, part.also)), None)
        is_code = isinstance(outcome, int | float) and 0 <= outcome < 1000
        message.outcome = int(outcome or 0) if is_code else normalised_id(outcome)
        message.resources = _ids(value, part.names or part.uses)
        message.about = (
            normalised_id(member(value, "destination")) if part.role is Role.STATUS else None
        )
        sender = (checked.context.registry or {}).get(message.sender or "")
        if sender and part.role is Role.REQUEST:
            message.takes_an_answer = _takes_an_answer(sender, schema)
    return message


def _note_transport(message: ConversationMessage, verdict: Verdict) -> None:
    kind, call = verdict.message.schema, verdict.call
    message.client = message.sender if client_of(verdict.message) else None
    message.has_passed = kind in (ECHOED, RECEIVED)
    message.has_own_id = kind == SENT and bool(message.message_id)
    if not call or not call.endpoint.name:
        return
    message.routers = (sys.intern(call.router or ""),)
    if kind not in (SENT, FORWARDED):
        return
    message.is_seen_sent = kind == SENT
    message.has_passed = call.succeeded
    is_explained = (
        verdict.ucri_code is not None
        or (message.turned_away and message.is_blamed)
        or any(fault.rule is REFUSED_BY_ROUTER for _, fault in verdict.faults)
    )
    if _has_failed(call) and not is_explained:
        message.failure = call.status or 0


def _has_failed(call: Exchange) -> bool:
    """A log may leave out replies, and a saved collection has requests that took no time."""
    if call.status is not None:
        return call.status >= 300
    is_in_a_har = call.status_place is not None and layers.HAR in call.status_place.layers
    return is_in_a_har and not (call.period and call.period[0] == call.period[1])


def _takes_an_answer(sender: Participant, request: SchemaId) -> bool:
    unsupported = sender.apps.get((request.app, wire_version(request.version)), ())
    flow, answers = FLOWS[request.app], (Role.ANSWER, Role.RESPONSE)
    return not any(name in flow and flow[name].role in answers for name in unsupported)
