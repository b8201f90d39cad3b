"""Takes from a message the little that its conversation needs."""

import json
import sys
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from ..catalog.catalog import wire_version
from ..catalog.flows import FLOWS, Role
from ..check.blame import client_of
from ..check.message import Verdict
from ..core import layers
from ..core.model import TRANSPORT, Location, SchemaId
from ..core.pointers import member
from ..core.timestamps import is_uuid, meant_instant
from ..detect.context import ECHOED, FORWARDED, RECEIVED, SENT
from ..detect.identify import message_span
from ..findings.builder import ResultBuilder
from ..read.http.exchanges import Exchange
from ..registry.participants import Participant
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.turns import Turn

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
