"""Collects a run's messages, and gives its conversations at the end."""

import json
import sys
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

from ..catalog.catalog import wire_version
from ..catalog.flows import FLOWS, Role
from ..conformance.evidence import count_duties
from ..core import layers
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
from ..core.timestamps import is_uuid, meant_instant
from ..detect.context import ECHOED, FORWARDED, RECEIVED, SENT
from ..detect.identify import message_span
from ..findings.builder import ResultBuilder
from ..read.http.exchanges import Exchange
from ..registry.participants import Participant
from ..rules.base import Fault
from ..rules.conversation.statuses import FAILED_SEND, RESENT_WITH_NEW_ID
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.hooks import CONVERSATION_CHECKS
from ..traffic.conversations.duplicates import Steps
from ..traffic.conversations.grouping import Grouping
from ..traffic.conversations.model import Thread, Turn
from ..traffic.senders import client_of
from .attribution import Blame
from .verdict import Verdict

if TYPE_CHECKING:
    from ..conformance.counter import Tally
    from ..traffic.deliveries.arrivals import Arrivals
    from .delivery import IsRecorded

_SCHEMA_WORDS = ("accepted", "rejected", "completed_sucessfully", "aborted", 200, 500, 502, 504)


class Tracker:
    def __init__(self, names: Pseudonymiser, tally: "Tally | None" = None) -> None:
        self._names, self._tally = names, tally
        self._steps = Steps()
        self._builders: dict[str, ResultBuilder] = {}
        self._blamed: dict[tuple[Turn, bool], Fault] = {}

    def add(self, turn: Turn, builder: ResultBuilder) -> None:
        self._steps.add(turn)
        self._builders[turn.location.source] = builder

    def conversations(
        self, is_recorded: "IsRecorded | None" = None, arrivals: "Arrivals | None" = None
    ) -> Iterator[Conversation]:
        turns = self._steps.distinct()
        if arrivals:
            turns = [turn for turn in turns if turn.location not in arrivals.altered]
            for turn in turns:
                turn.is_answerable = (turn.message_id, turn.receiver) in arrivals.answerable
        for thread in Grouping(turns, is_complete=arrivals is not None).threads:
            yield self._conversation(thread, is_recorded)

    def _conversation(self, thread: Thread, is_recorded: "IsRecorded | None") -> Conversation:
        name, steps = self._names.id(thread.id), tuple(map(self._step, thread.steps))
        faults, listed, baselined = self._faults(thread), [], 0
        for turn, fault in faults:
            if fault.rule in self._builders[turn.location.source].ignored:
                continue
            if is_recorded and is_recorded(turn.location.source, turn.schema, fault):
                baselined += 1
            else:
                listed.append((turn, fault))
        if self._tally:
            count_duties(self._tally, thread, faults, listed)
        return Conversation(
            *(name, thread.app, thread.state, steps),
            findings=tuple(self._finding(turn, fault) for turn, fault in listed),
            refused=frozenset(i for i, turn in enumerate(thread.steps) if turn.refused),
            turned_away=frozenset(i for i, turn in enumerate(thread.steps) if turn.turned_away),
            baselined=baselined,
            blamed=_steps_about(thread, listed) if listed else (),
            envelopes=tuple(self._envelope(turn) for turn, _ in listed),
        )

    def _finding(self, turn: Turn, fault: Fault) -> FlowFinding:
        source, span = turn.location
        blame = Blame(self._names.party(fault.party), fault.rule.duty if fault.party else None)
        return FlowFinding(source, self._builders[source].finding(fault, "", span, blamed=blame))

    def _faults(self, thread: Thread) -> list[tuple[Turn, Fault]]:
        found = [pair for check in CONVERSATION_CHECKS for pair in check(thread)]
        found.sort(key=lambda pair: _precedence(*pair))
        found = [(turn, fault) for turn, fault in found if self._blames(turn, fault)]
        if len(found) > 1:
            order = {turn: index for index, turn in enumerate(thread.steps)}
            found.sort(key=lambda pair: order.get(pair[0], len(order)))
        return found

    def _blames(self, turn: Turn, fault: Fault) -> bool:
        """One rule for one message, and only failed-send for one that was refused.

        A request for several resources stands in several conversations, and may fail in each.
        A new id on a repeat is a fault apart from what becomes of the message.
        """
        first = self._blamed.setdefault((turn, fault.rule is RESENT_WITH_NEW_ID), fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and (not turn.refused or fault.rule is FAILED_SEND)

    def _envelope(self, turn: Turn) -> Envelope | None:
        members = {"source": turn.sender, "destination": turn.receiver}
        members |= {"messageId": turn.message_id, "sentDate": turn.sent}
        return self._names.envelope(members) if turn.enveloped else None

    def _step(self, turn: Turn) -> Step:
        hidden = (
            self._builders[turn.location.source].options.redact
            and turn.delivery not in _SCHEMA_WORDS
        )
        return Step(
            turn.location.source,
            turn.location.span.line,
            self._names.time(turn.time),
            turn.sender and self._names.address(turn.sender),
            turn.receiver and self._names.address(turn.receiver),
            turn.schema.message,
            str(turn.outcome) if turn.outcome in _SCHEMA_WORDS else None,
            None if hidden else turn.delivery,
        )


def _precedence(turn: Turn, fault: Fault) -> tuple[bool, bool]:
    is_error = fault.rule.severity is Severity.ERROR and not turn.refused
    return not is_error, fault.rule is not FAILED_SEND


def _steps_about(thread: Thread, faults: list[tuple[Turn, Fault]]) -> tuple[int | None, ...]:
    """A delivery status is no step: it is about the message that it names."""
    indexes: dict[object, int] = {}
    for index, step in enumerate(thread.steps):
        indexes.setdefault(step, index)
        indexes.setdefault(step.location, index)
    return tuple(indexes.get(turn, indexes.get(fault.related)) for turn, fault in faults)


_LONGEST_ID = 200
_canonical = json.JSONEncoder(sort_keys=True, check_circular=False).encode


def _values(message: Any, names: str | None) -> list[Any]:
    found = []
    for name in filter(None, (names or "").split("|")):
        outer, _, inner = name.partition("/")
        value = member(message, outer)
        entries = value if isinstance(value, list) else [value]
        found += [member(entry, inner) for entry in entries] if inner else [value]
    return found


def _id(value: Any) -> str | None:
    if not isinstance(value, str) or not value:
        return None
    written = value[:_LONGEST_ID]
    plain = written.lower().removeprefix("urn:uuid:")
    return sys.intern(plain if plain == written or is_uuid(plain) else written)


def _ids(message: Any, names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(_id, _values(message, names))))) if names else ()


def _latest(times: Iterable[Any]) -> str | None:
    readable = [(at, time) for time in times if (at := meant_instant(time)) is not None]
    return str(max(readable)[1])[:_LONGEST_ID] if readable else None


def turn_of(source: str, verdict: Verdict, builder: ResultBuilder) -> Turn | None:
    checked, schema = verdict.message, verdict.message.content_schema
    if not schema or schema.app == TRANSPORT or builder.options.expect_invalid:
        return None
    has_error = any(builder.is_error(fault.rule) for _, fault in verdict.faults)
    envelope, message = None, checked.value
    if checked.is_envelope:
        envelope, message = checked.value, checked.payload and checked.payload.value
    content = message if message is not None else member(envelope, "payload", "data")
    listed = member(envelope, "destinations")
    receiver = listed[0] if isinstance(listed, list) and listed else member(envelope, "destination")
    turn = Turn(
        location=Location(source, message_span(checked.document)),
        schema=schema,
        part=FLOWS.get(schema.app, {}).get(schema.message),
        content=blake2b(_canonical(content).encode(), digest_size=16).digest(),
        message_id=_id(member(envelope, "messageId")),
        sender=_id(member(envelope, "source")),
        receiver=_id(receiver),
        enveloped=envelope is not None,
        refused=verdict.turned_away or (verdict.ucri_code is not None and has_error),
        turned_away=verdict.turned_away,
        is_blamed=has_error,
        sent=_latest([member(envelope, "sentDate")]),
    )
    if envelope is not None:
        _note_transport(turn, verdict)
    if part := turn.part:
        outcome = member(message, part.outcome) if part.outcome else None
        turn.own_time = _latest(_values(message, part.time))
        turn.ids = _ids(message, part.tie)
        turn.other_id = next(iter(_ids(message, part.also)), None)
        is_code = isinstance(outcome, int | float) and 0 <= outcome < 1000
        turn.outcome = int(outcome or 0) if is_code else _id(outcome)
        turn.resources = _ids(message, part.names or part.uses)
        turn.about = _id(member(message, "destination")) if part.role is Role.STATUS else None
        sender = (checked.context.registry or {}).get(turn.sender or "")
        if sender and part.role is Role.REQUEST:
            turn.takes_an_answer = _takes_an_answer(sender, schema)
    return turn


def _note_transport(turn: Turn, verdict: Verdict) -> None:
    kind, call = verdict.message.schema, verdict.call
    turn.client = turn.sender if client_of(verdict.message) else None
    turn.has_passed = kind in (ECHOED, RECEIVED)
    turn.has_own_id = kind == SENT and bool(turn.message_id)
    if not call or not call.endpoint.name:
        return
    turn.routers = (sys.intern(call.router or ""),)
    if kind not in (SENT, FORWARDED):
        return
    turn.is_seen_sent = kind == SENT
    turn.has_passed = call.succeeded
    is_explained = (
        verdict.ucri_code is not None
        or (turn.turned_away and turn.is_blamed)
        or any(fault.rule is REFUSED_BY_ROUTER for _, fault in verdict.faults)
    )
    if _has_failed(call) and not is_explained:
        turn.failure = call.status or 0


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
