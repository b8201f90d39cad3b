"""Rules about what an envelope names: its schema and its destination."""

from collections.abc import Iterable
from typing import NamedTuple

from ..core.model import Example, Path, Rule, SchemaId, Severity
from ..core.similar import nearest
from ..core.wording import listing, literal, private, quote
from .fault import Fault
from .samples import (
    ANSWERER,
    WITH_REGISTRY,
    answer,
    completion,
    delivery_status,
    envelope,
)

_ROUTER_APP = "transport_layer_messages"
_STATUS = f"{_ROUTER_APP}/1.0/message_delivery_status"
_GOOD = Example(envelope(answer()))
_GOOD_WITH_REGISTRY = Example(envelope(answer()), WITH_REGISTRY)


def _basis(code: int) -> str:
    return f"Transport layer 2.0.0, error code {code}"


UNKNOWN_APP = Rule(
    "unknown-app",
    "transport",
    Severity.ERROR,
    "The envelope names an app that does not exist",
    "A router finds the schema by appId, appVersion and schemaId, and answers 461 if it does not "
    "know the app. Add a vendor's own apps with --schema-dir.",
    _basis(461),
    bad=Example(envelope(answer(), "incident-transfer/1.0/acknowledgement")),
    good=_GOOD,
)
UNKNOWN_VERSION = Rule(
    "unknown-version",
    "transport",
    Severity.ERROR,
    "The envelope names a version that the app does not have",
    "appVersion is the app's version, with two parts, and not that of the transport layer. A "
    "router answers 462.",
    _basis(462),
    bad=Example(envelope(answer(), "incident_transfer/2.0.0/acknowledgement")),
    good=_GOOD,
)
UNKNOWN_SCHEMA_ID = Rule(
    "unknown-schema-id",
    "transport",
    Severity.ERROR,
    "The envelope names a message that the app does not have",
    "schemaId is the name of one of the app's messages, as --list-schemas shows them. A router "
    "answers 463.",
    _basis(463),
    bad=Example(envelope(answer(), "incident_transfer/1.0/acknowledgment")),
    good=_GOOD,
)
_NAMING = {
    "appId": (UNKNOWN_APP, "app"),
    "appVersion": (UNKNOWN_VERSION, "version of this app"),
    "schemaId": (UNKNOWN_SCHEMA_ID, "message of this app"),
}


def unknown_name(member: str, written: str, known: Iterable[str]) -> Fault:
    rule, noun = _NAMING[member]
    names = list(dict.fromkeys(known))
    hint = f"use {listing(map(literal, names), 'or')}"
    if member != "appVersion" and (meant := nearest(written, names)):
        hint = private(f"write {literal(meant)}", hint)
    return Fault(rule, ("payload", member), f"{quote(written)} is no {noun}", hint)


class Participant(NamedTuple):
    """What the registry says about one address."""

    is_router: bool
    apps: dict[tuple[str, str], frozenset[str]]
    """For each supported app and version, the messages that it does not take."""
    may_send_unsigned: bool


UNKNOWN_DESTINATION = Rule(
    "unknown-destination",
    "transport",
    Severity.ERROR,
    "The destination is not in the registry",
    "The router does not know the address and answers 470. Needs --registry.",
    _basis(470),
    bad=Example(envelope(answer(), to="2.999.1.99"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
)
UNSUPPORTED_APP = Rule(
    "unsupported-app",
    "transport",
    Severity.ERROR,
    "The destination does not support this app in this version",
    "The registry lists the apps and versions that each participant takes. For any other, a "
    "router answers 466. Needs --registry.",
    _basis(466),
    bad=Example(envelope(answer(), "patient_transfer/1.0/acknowledgement"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
)
UNSUPPORTED_MESSAGE = Rule(
    "unsupported-message",
    "transport",
    Severity.ERROR,
    "The destination does not take this message",
    "The destination supports the app, but lists this message under unsupportedMessages. A router "
    "answers 468. Needs --registry.",
    _basis(468),
    bad=Example(envelope(completion(), "incident_transfer/1.0/completion"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
)


def destination_fault(
    path: Path, address: str, destination: Participant | None, schema: SchemaId | None
) -> Fault | None:
    if not destination:
        hint = "take the address from the router's registry, or fetch the registry again"
        return Fault(UNKNOWN_DESTINATION, path, f"{quote(address)} is not in the registry", hint)
    if not schema:
        return None
    if (schema.app, schema.version) not in destination.apps:
        versions = [literal(version) for app, version in destination.apps if app == schema.app]
        hint = "use an app that the destination's registry entry lists"
        hint = f"use version {listing(versions, 'or')}" if versions else hint
        message = f"{quote(address)} does not support {schema.app} {schema.version}"
        member = "appVersion" if versions else "appId"
        return Fault(UNSUPPORTED_APP, ("payload", member), message, hint)
    if schema.message in destination.apps[schema.app, schema.version]:
        message = f"{quote(address)} does not take the message {schema.message} of {schema.app}"
        hint = "do not send it: the destination lists it under unsupportedMessages"
        return Fault(UNSUPPORTED_MESSAGE, ("payload", "schemaId"), message, hint)
    return None


FORBIDDEN_APP = Rule(
    "forbidden-app",
    "transport",
    Severity.ERROR,
    "A client sends a message that only routers may send",
    f"Delivery statuses and availability updates ({_ROUTER_APP}) come from routers alone. A "
    "client that sends one is answered with 467. Needs --registry.",
    _basis(467),
    bad=Example(envelope(delivery_status(200), _STATUS), WITH_REGISTRY),
    good=Example(envelope(delivery_status(200), _STATUS, "2.999.1.1", ANSWERER), WITH_REGISTRY),
)


def forbidden_app(app: object, sender: Participant | None) -> Fault | None:
    if app != _ROUTER_APP or not sender or sender.is_router:
        return None
    message = f"only routers may send {_ROUTER_APP}, and the registry lists the source as a client"
    hint = 'leave this to the router; ask it for a delivery status with "ack"'
    return Fault(FORBIDDEN_APP, ("payload", "appId"), message, hint)


ENCRYPTED_PAYLOAD = Rule(
    "encrypted-payload",
    "transport",
    Severity.NOTE,
    "The message is encrypted and was not checked",
    "With the content type application/jose only the receiver can read the data. The envelope is "
    "checked, and the summary counts the message as not checked.",
    "Transport layer 2.0.0, payload",
    bad=Example(envelope(answer(), content_type="application/jose")),
    good=_GOOD,
)
IS_ENCRYPTED = Fault(
    ENCRYPTED_PAYLOAD,
    ("payload", "data"),
    "the data is encrypted, so only the envelope was checked",
    "check the message before it is encrypted, or after it is decrypted",
)

ROUTER_CODES = {
    FORBIDDEN_APP: 467,
    UNKNOWN_APP: 461,
    UNKNOWN_VERSION: 462,
    UNKNOWN_SCHEMA_ID: 463,
    UNKNOWN_DESTINATION: 470,
    UNSUPPORTED_APP: 466,
    UNSUPPORTED_MESSAGE: 468,
}
"""In the order in which a router checks."""
RULES = (
    *(UNKNOWN_APP, UNKNOWN_VERSION, UNKNOWN_SCHEMA_ID, UNKNOWN_DESTINATION),
    *(UNSUPPORTED_APP, UNSUPPORTED_MESSAGE, FORBIDDEN_APP, ENCRYPTED_PAYLOAD),
)
