"""Puts messages into send requests, and makes the cases that test the envelope itself."""

import base64
import json
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from ..catalog.catalog import Catalog, wire_version
from ..core.ecma_regex import OID_PATTERN, ecma_search
from ..core.errors import UsageError
from ..core.model import Path, SchemaId
from ..core.pointers import member, value_at
from ..core.sentences import Sentence, say
from ..detect.context import SENT
from ..detect.identify import DATA
from .builder import InstanceBuilder
from .cases import SMALLEST, Case, CaseSite, Mutation, replaced
from .invalid_cases import faults
from .stamping import stamped, uuid_from
from .suite import case_of
from .valid_cases import at_every_place

_BREAKS_THE_ENVELOPE = 460
_FREE_TO_VARY = ("ack", "timeout", "tags")
"""Any other value of the remaining members is another message, or another sender's."""


class Addresses(NamedTuple):
    source: str
    destination: str

    @classmethod
    def of(cls, text: str) -> Self:
        parts = [part.strip() for part in text.split(",")]
        if len(parts) != 2 or not all(map(ecma_search(OID_PATTERN), parts)):
            raise UsageError(
                f'--envelope takes two addresses, such as 2.999.1.10,2.999.1.20, not "{text}"'
            )
        return cls(*parts)

    def envelope(self, schema: SchemaId, message: Any, *, escaped: bool = False) -> dict[str, Any]:
        """It has no id and no date, which the router adds, so it can be posted again."""
        payload = {
            "appId": schema.app,
            "appVersion": wire_version(schema.version),
            "schemaId": schema.message,
            "contentType": "application/json",
            "data": json.dumps(message, ensure_ascii=escaped),
        }
        return {"source": self.source, "destinations": [self.destination], "payload": payload}

    def enveloped(self, case: Case) -> Case:
        envelope = self.envelope(case.schema, case.message, escaped=case.escaped)
        fault = None if case.fault is None else DATA + case.fault
        return case._replace(message=envelope, fault=fault)


def with_message_id(case: Case) -> Case:
    """The id follows from all else in the case, so no suite gives it to another message.

    A case that tests the id has one already, and keeps it.
    """
    own = uuid_from(case.schema, case.name, case.message)
    return case._replace(message={"messageId": own} | case.message)


def envelope_cases(
    catalog: Catalog, builder: InstanceBuilder, addresses: Addresses, carried: Case
) -> Iterator[Case]:
    """Each carries the valid message, under ids of its own."""
    schema, root = carried.schema, catalog.shape(SENT)
    usual = addresses.envelope(schema, carried.message)

    def case(path: Path, change: Mutation, code: int | None, base: Any = usual) -> Case:
        envelope = replaced(base, path, change.value)
        if member(envelope, "payload", "data") == value_at(usual, DATA):
            own = stamped(builder, catalog.shape(schema), carried.message, f"{path}{change.name}")
            envelope = replaced(envelope, DATA, json.dumps(own, ensure_ascii=False))
        made = case_of(schema, path, change, envelope, is_valid=code is None)
        return made._replace(code=code, tests_envelope=True)

    for path, shape in root.by_path.items():
        base = usual
        if path and path[0] not in usual:
            base = usual | {str(path[0]): builder.build(root.members[str(path[0])], SMALLEST)}
        place = CaseSite(builder, path, shape, value_at(base, path))
        for change in faults(place):
            if path or change.name != "type":
                yield case(path, change, _BREAKS_THE_ENVELOPE, base)
        for change in at_every_place(place) if place.name in _FREE_TO_VARY else ():
            yield case(path, change, None, base)
    purpose = say("a member that the envelope's schema does not declare, but allows")
    yield case((), Mutation("further-member", purpose, usual | {"testUndeclared": "TEST"}), None)
    for code, path, name, purpose, value in _beyond_the_schema(value_at(usual, DATA)):
        yield case(path, Mutation(name, purpose, value), code)


def _beyond_the_schema(data: str) -> list[tuple[int, Path, str, Sentence, Any]]:
    app, version, message = (("payload", name) for name in ("appId", "appVersion", "schemaId"))
    encoded = base64.b64encode(data.encode()).decode()
    return [
        (460, DATA, "object", say("the message as an object, not as a string"), json.loads(data)),
        (461, app, "unknown", say("an app that does not exist"), "test_unknown_app"),
        (462, version, "unknown", say("a version that the app does not have"), "99.9"),
        (463, message, "unknown", say("a message that the app does not have"), "test_unknown"),
        (464, DATA, "serialised-twice", say("the message, serialised twice"), json.dumps(data)),
        (465, DATA, "cut-off", say("JSON that is cut off"), data[:-1]),
        (465, DATA, "base64", say("the message in base64"), encoded),
    ]
