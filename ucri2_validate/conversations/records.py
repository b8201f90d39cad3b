"""The little that is kept of each message."""

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

from ..check.inspection import Inspection
from ..check.judge import message_span
from ..core.formats import is_uuid, meant_instant
from ..core.model import TRANSPORT, Location, Result, SchemaId
from ..core.pointers import member
from .flows import FLOWS, Part

_LONGEST_ID = 200


@dataclass(slots=True, eq=False)
class Record:
    location: Location
    schema: SchemaId
    part: Part | None
    content: bytes
    """A digest, to tell copies from other messages."""
    message_id: str | None
    sender: str | None
    receiver: str | None
    enveloped: bool
    refused: bool
    sent: str | None
    own_time: str | None = None
    ids: tuple[str, ...] = ()
    other_id: str | None = None
    outcome: str | int | None = None
    resources: tuple[str, ...] = ()
    delivery: int | None = None
    blamed: bool = False
    """Whether it has a flow finding already."""

    @property
    def time(self) -> str | None:
        return self.sent or self.own_time

    def where(self) -> str:
        return f"{self.location.source}:{self.location.span.line}"


def _values(message: Any, names: str | None) -> list[Any]:
    found = []
    for name in names.split("|") if names else ():
        outer, _, inner = name.partition("/")
        value = member(message, outer)
        entries = value if isinstance(value, list) else [value]
        found += [member(entry, inner) for entry in entries] if inner else [value]
    return found


def _id(value: Any) -> str | None:
    if not isinstance(value, str) or not value:
        return None
    plain = value[:_LONGEST_ID].lower().removeprefix("urn:uuid:")
    return sys.intern(plain if is_uuid(plain) else value[:_LONGEST_ID])


def _ids(message: Any, names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(_id, _values(message, names)))))


def _latest(times: Iterable[Any]) -> str | None:
    readable = [(at, time) for time in times if (at := meant_instant(time)) is not None]
    return str(max(readable)[1])[:_LONGEST_ID] if readable else None


def record_of(inspection: Inspection, result: Result) -> Record | None:
    schema, document = inspection.schema, inspection.document
    if not schema or schema.app == TRANSPORT:
        return None
    envelope = document.value if inspection.envelope else None
    body = inspection.payload.document if inspection.payload else None if envelope else document
    message = body.value if body else None
    content = message if message is not None else member(envelope, "payload", "data")
    listed = member(envelope, "destinations")
    receiver = listed[0] if isinstance(listed, list) and listed else member(envelope, "destination")
    record = Record(
        Location(result.source, message_span(document)),
        schema,
        FLOWS.get(schema.app, {}).get(schema.message),
        blake2b(json.dumps(content, sort_keys=True).encode(), digest_size=16).digest(),
        _id(member(envelope, "messageId")),
        _id(member(envelope, "source")),
        _id(receiver),
        enveloped=envelope is not None,
        refused=result.ucri_code is not None and not result.valid,
        sent=_latest([member(envelope, "sentDate")]),
    )
    if part := record.part:
        outcome = member(message, part.outcome) if part.outcome else None
        record.own_time = _latest(_values(message, part.time))
        record.ids = _ids(message, part.tie)
        record.other_id = next(iter(_ids(message, part.also)), None)
        is_code = isinstance(outcome, int | float) and 0 <= outcome < 1000
        record.outcome = int(outcome or 0) if is_code else _id(outcome)
        record.resources = _ids(message, part.names or part.uses)
    return record


def in_time_order(records: list[Record]) -> list[Record]:
    """A message without a time stays behind the one before it that has its id."""
    last: dict[str | None, float] = {}
    moments = {}
    for record in records:
        tie = record.ids[0] if record.ids else None
        moment = meant_instant(record.time)
        moments[record] = last[tie] = last.get(tie, 0.0) if moment is None else moment
    return sorted(records, key=moments.__getitem__)
