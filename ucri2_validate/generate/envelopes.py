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
from .invalid_cases import violations
from .stamping import stamped, uuid_from
from .suite import case_of
from .valid_cases import allowed_values

_BREAKS_THE_ENVELOPE = 460
_FREE_TO_VARY = ("ack", "timeout", "tags")
"""The members that valid cases vary. Changing any other would change the message or its sender."""


class Addresses(NamedTuple):
    """The sender and the destination that --envelope names."""

    source: str
    destination: str

    @classmethod
    def of(cls, text: str) -> Self:
        """Parses ``SOURCE,DESTINATION``, or raises UsageError."""
        parts = [part.strip() for part in text.split(",")]
        if len(parts) != 2 or not all(map(ecma_search(OID_PATTERN), parts)):
            raise UsageError(
                f'--envelope takes two addresses, such as 2.999.1.10,2.999.1.20, not "{text}"'
            )
        return cls(*parts)

    def envelope(self, schema: SchemaId, message: Any, *, escaped: bool = False) -> dict[str, Any]:
        """A send request that carries the message.

        The request has no id and no date, which the router adds, so it can be posted repeatedly.
        """
        payload = {
            "appId": schema.app,
            "appVersion": wire_version(schema.version),
            "schemaId": schema.message,
            "contentType": "application/json",
            "data": json.dumps(message, ensure_ascii=escaped),
        }
        return {"source": self.source, "destinations": [self.destination], "payload": payload}

    def enveloped(self, case: Case) -> Case:
        """The case with its message in an envelope, and the path of its fault adjusted."""
        envelope = self.envelope(case.schema, case.message, escaped=case.escaped)
        fault = None if case.fault is None else DATA + case.fault
        return case._replace(message=envelope, fault=fault)


def with_message_id(case: Case) -> Case:
    """Gives the case's envelope a messageId, unless the case tests the id and so has one.

    The id is derived from the case's content, so no suite gives it to a different message.
    """
    message_id = uuid_from(case.schema, case.name, case.message)
    return case._replace(message={"messageId": message_id} | case.message)


def envelope_cases(
    catalog: Catalog, builder: InstanceBuilder, addresses: Addresses, carried: Case
) -> Iterator[Case]:
    """The cases that test the envelope. Each carries the valid case `carried`, with fresh ids."""
    schema, root = carried.schema, catalog.shape(SENT)
    valid_envelope = addresses.envelope(schema, carried.message)

    def case(path: Path, mutation: Mutation, code: int | None, base: Any = valid_envelope) -> Case:
        envelope = replaced(base, path, mutation.value)
        if member(envelope, "payload", "data") == value_at(valid_envelope, DATA):
            message = stamped(
                builder, catalog.shape(schema), carried.message, f"{path}{mutation.name}"
            )
            envelope = replaced(envelope, DATA, json.dumps(message, ensure_ascii=False))
        made = case_of(schema, path, mutation, envelope, is_valid=code is None)
        return made._replace(code=code, tests_envelope=True)

    for path, shape in root.by_path.items():
        base = valid_envelope
        if path and path[0] not in valid_envelope:
            base = valid_envelope | {
                str(path[0]): builder.build(root.members[str(path[0])], SMALLEST)
            }
        site = CaseSite(builder, path, shape, value_at(base, path))
        for mutation in violations(site):
            if path or mutation.name != "type":
                yield case(path, mutation, _BREAKS_THE_ENVELOPE, base)
        for mutation in allowed_values(site) if site.name in _FREE_TO_VARY else ():
            yield case(path, mutation, None, base)
    purpose = say("a member that the envelope's schema does not declare, but allows")
    yield case(
        (), Mutation("further-member", purpose, valid_envelope | {"testUndeclared": "TEST"}), None
    )
    for code, path, name, purpose, value in _payload_faults(value_at(valid_envelope, DATA)):
        yield case(path, Mutation(name, purpose, value), code)


def _payload_faults(data: str) -> list[tuple[int, Path, str, Sentence, Any]]:
    """Further faults of the payload, each as router code, path, name, purpose and value."""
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
