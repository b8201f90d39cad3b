"""Reduces each checked message to the small record that the conversation rules need."""

import sys
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any

from ..catalog.catalog import wire_version
from ..catalog.flows import FlowStep, Role
from ..core import layers
from ..core.identity import content_digest, normalised_id
from ..core.model import (
    TRANSPORT,
    Location,
    SchemaId,
)
from ..core.pointers import member
from ..core.timestamps import lenient_instant
from ..detect.context import ECHOED, FORWARDED, RECEIVED, SENT
from ..detect.identify import message_span
from ..detect.registry_in_force import known_entries
from ..read.http.exchanges import Exchange
from ..registry.participants import Participant
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.policy import RulePolicy
from ..traffic.conversations.model import ConversationMessage
from ..traffic.envelopes import recorded_envelope
from ..traffic.senders import client_of
from .observer import Observer
from .verdict import MessageFaults, Verdict

_ANSWER_SECONDS = 600
"""How long after a request its sender's registry entry still decides whether an answer is owed."""


def conversation_message(
    source: str, verdict: Verdict, policy: RulePolicy
) -> ConversationMessage | None:
    """Build the record of an app message. None for a transport body or an unknown message."""
    checked, schema = verdict.message, verdict.message.content_schema
    if not schema or (app := schema.app) == TRANSPORT:
        return None
    has_error = bool(verdict.faults) and any(policy.is_error(f.rule) for _, f in verdict.faults)
    envelope, value = None, checked.value
    if checked.is_envelope:
        envelope, value = recorded_envelope(checked), checked.payload and checked.payload.value
    flow = checked.context.catalog.flow(app)
    message = ConversationMessage(
        location=Location(source, message_span(checked.document)),
        schema=schema,
        flow_step=flow.get(schema.message),
        envelope=envelope,
        content=envelope.data if envelope else content_digest(value),
        message_id=envelope.message_id if envelope else None,
        sender=envelope.source if envelope else None,
        receiver=envelope.destination if envelope else None,
        refused=verdict.turned_away or (verdict.ucri_code is not None and has_error),
        turned_away=verdict.turned_away,
        has_own_error=has_error,
        sent=_latest([envelope.sent_date]) if envelope else None,
    )
    if envelope is not None:
        _note_transport(message, verdict)
    if step := message.flow_step:
        outcome = member(value, step.outcome) if step.outcome else None
        message.own_time = _latest(_values(value, step.time))
        message.ids = _ids(value, step.id_member)
        if step.secondary_id_member:
            message.other_id = next(iter(_ids(value, step.secondary_id_member)), None)
        is_code = isinstance(outcome, int | float) and 0 <= outcome < 1000
        message.outcome = int(outcome or 0) if is_code else normalised_id(outcome)
        message.resources = _ids(value, step.names or step.uses)
        if step.role is Role.STATUS:
            message.status_destination = normalised_id(member(value, "destination"))
        elif step.role is Role.REQUEST:
            senders = known_entries(checked, message.sender, ahead=_ANSWER_SECONDS)
            message.expects_answer = all(_takes_an_answer(entry, schema, flow) for entry in senders)
    return message


def _values(value: Any, selector: str | None) -> list[Any]:
    """The values at a `FlowStep` selector, in which ``a/b`` is the member b of each entry of a."""
    values = []
    for outer, inner in _selected_names(selector):
        selected = member(value, outer)
        if inner:
            entries = selected if isinstance(selected, list) else [selected]
            values += [member(entry, inner) for entry in entries]
        elif selected is not None:
            values.append(selected)
    return values


@lru_cache(maxsize=64)
def _selected_names(selector: str | None) -> list[tuple[str, str]]:
    """The two names of each alternative in a selector. The second may be empty."""
    return [name.partition("/")[::2] for name in (selector or "").split("|") if name]


def _ids(value: Any, selector: str | None) -> tuple[str, ...]:
    return (
        tuple(dict.fromkeys(filter(None, map(normalised_id, _values(value, selector)))))
        if selector
        else ()
    )


def _latest(times: Iterable[Any]) -> str | None:
    latest = None
    for time in times:
        if (at := lenient_instant(time)) is not None and (not latest or (at, time) > latest):
            latest = at, time
    return str(latest[1])[:200] if latest else None


def _note_transport(message: ConversationMessage, verdict: Verdict) -> None:
    """Fill in what the envelope and its HTTP exchange show about the message's transport."""
    envelope_schema, call = verdict.message.schema, verdict.call
    message.client = message.sender if client_of(verdict.message) else None
    message.reached_router = envelope_schema in (ECHOED, RECEIVED)
    message.has_own_id = envelope_schema == SENT and bool(message.message_id)
    if not call or not call.endpoint.name:
        return
    message.routers = (sys.intern(call.router or ""),) if not call.is_detour else ()
    if call.period:
        message.stretches = _whole_file(message.location.source)
    if envelope_schema not in (SENT, FORWARDED):
        return
    message.is_seen_sent = envelope_schema == SENT
    message.reached_router = call.succeeded
    is_explained = (
        verdict.ucri_code is not None
        or (message.turned_away and message.has_own_error)
        or any(fault.rule is REFUSED_BY_ROUTER for _, fault in verdict.faults)
    )
    if _has_failed(call) and not is_explained:
        message.failure = call.status or 0


@lru_cache(maxsize=16)
def _whole_file(source: str) -> frozenset[Hashable]:
    """A file as one stretch. The set is cached, so that all messages of the file share it."""
    return frozenset([source])


def _has_failed(call: Exchange) -> bool:
    """Whether a call got an error status or, according to a HAR, no reply.

    A missing reply proves nothing elsewhere: a log may omit replies, and a saved collection holds
    requests that took no time because they were never sent.
    """
    if call.status is not None:
        return call.status >= 300
    is_in_a_har = call.status_place is not None and layers.HAR in call.status_place.layers
    return is_in_a_har and not (call.period and call.period[0] == call.period[1])


def _takes_an_answer(sender: Participant, request: SchemaId, flow: dict[str, FlowStep]) -> bool:
    """Whether the sender's registry entry supports the replies to this request."""
    unsupported = sender.apps.get((request.app, wire_version(request.version)), ())
    answers = Role.ANSWER, Role.RESPONSE
    return not any(name in flow and flow[name].role in answers for name in unsupported)


class MessageCollector(Observer):
    """An observer that passes the record of each app message to a callback."""

    def __init__(self, collect: Callable[[ConversationMessage], None]) -> None:
        self._collect = collect

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        if message := conversation_message(source, verdict, policy):
            self._collect(message)
