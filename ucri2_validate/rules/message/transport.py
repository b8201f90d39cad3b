"""Rules about what an envelope names: its schema and its destination."""

from collections.abc import Iterator

from ...catalog.catalog import app_name
from ...catalog.flows import ROUTER_APP
from ...core.model import Example, Path, Rule, SchemaId, Severity
from ...core.pointers import member
from ...core.sentences import N_, Public, any_of, literal, say
from ...core.spelling import nearest
from ...detect.context import PAYLOAD_IDS, RECEIVED
from ...detect.identify import Message
from ...detect.registry_in_force import entries_for, known_entries, may_have_gained
from ...registry.participants import Participant
from ..base import Fault
from ..duties import Duty
from ..examples import ANSWERER, WITH_REGISTRY, answer, completion, delivery_status, envelope
from ..hints.standard_words import schema_id_part
from ..hooks import on_message
from .structure import use_one_of

_STATUS_SCHEMA = f"{ROUTER_APP}/1.0/message_delivery_status"
_GOOD = Example(envelope(answer()))
_GOOD_WITH_REGISTRY = Example(envelope(answer()), WITH_REGISTRY)

UNKNOWN_APP = Rule(
    "unknown-app",
    "transport",
    Severity.ERROR,
    N_("The envelope names an app that does not exist"),
    N_(
        "A router finds the schema by appId, appVersion and schemaId, and answers 461 if it "
        "does not know the app. Add a vendor's own apps with --schema-dir."
    ),
    N_("Transport layer 2.0.0, error code 461"),
    bad=Example(envelope(answer(), "incident-transfer/1.0/acknowledgement")),
    good=_GOOD,
    duty=Duty.VALID_REQUESTS,
)
UNKNOWN_VERSION = Rule(
    "unknown-version",
    "transport",
    Severity.ERROR,
    N_("The envelope names a version that the app does not have"),
    N_(
        "appVersion is the app's version, with two parts, and not that of the transport layer. "
        "A router answers 462."
    ),
    N_("Transport layer 2.0.0, error code 462"),
    bad=Example(envelope(answer(), "incident_transfer/2.0.0/acknowledgement")),
    good=_GOOD,
    duty=Duty.VALID_REQUESTS,
)
UNKNOWN_SCHEMA_ID = Rule(
    "unknown-schema-id",
    "transport",
    Severity.ERROR,
    N_("The envelope names a message that the app does not have"),
    N_(
        "schemaId is the name of one of the app's messages, as --list-schemas shows them. A "
        "router answers 463."
    ),
    N_("Transport layer 2.0.0, error code 463"),
    bad=Example(envelope(answer(), "incident_transfer/1.0/acknowledgment")),
    good=_GOOD,
    duty=Duty.VALID_REQUESTS,
)
_UNKNOWN_ID_RULES = (
    (UNKNOWN_APP, 461, N_("there is no app called {name}")),
    (UNKNOWN_VERSION, 462, N_("this app has no version {name}")),
    (UNKNOWN_SCHEMA_ID, 463, N_("this app has no message called {name}")),
)
"""The rule, router code and message for an unknown appId, appVersion and schemaId."""
_MISLEADING_HEADINGS = {
    ("patient_transport", "transfer"): "incident",
    ("resource_request", "incident"): "resource_request",
}
"""For an app and the name in a heading of its document, the id that the message really has."""


@on_message("envelope", "unknown")
def unknown_name(envelope: Message) -> Iterator[Fault]:
    if envelope.named or envelope.chosen_by != "envelope":
        return
    payload = member(envelope.value, *envelope.payload_path)
    ids = [member(payload, name) for name in PAYLOAD_IDS]
    if isinstance(ids[0], str) and isinstance(ids[1], str):
        ids[0] = app_name(ids[0], ids[1] or "none")
    candidates = [schema.split("/") for schema in envelope.context.released]
    for index, (written, (rule, code, template)) in enumerate(
        zip(ids, _UNKNOWN_ID_RULES, strict=True)
    ):
        if not isinstance(written, str):
            # The check against the envelope's schema reports this.
            return
        known = list(dict.fromkeys(parts[index] for parts in candidates))
        if written not in known:
            hint = use_one_of(known)
            if rule is not UNKNOWN_VERSION and (meant := nearest(written, known)):
                hint = say("write {value}", value=literal(meant)).or_redacted(hint)
            path = *envelope.payload_path, PAYLOAD_IDS[index]
            shown = schema_id_part(written, envelope.context.catalog)
            fault = Fault(rule, path, say(template, name=shown), hint, code=code)
            yield (
                _with_misleading_heading(fault, ids[0], written)
                if rule is UNKNOWN_SCHEMA_ID
                else fault
            )
            return
        candidates = [parts for parts in candidates if parts[index] == written]


def _with_misleading_heading(fault: Fault, app: str, written: str) -> Fault:
    if not (meant := _MISLEADING_HEADINGS.get((app, written))):
        return fault
    note = say(
        "the standard misleads here: its document heads this message {heading}, but the id is {id}",
        heading=literal(written),
        id=literal(meant),
    )
    return fault._replace(hint=say("write {value}", value=literal(meant)), note=note)


UNKNOWN_DESTINATION = Rule(
    "unknown-destination",
    "transport",
    Severity.ERROR,
    N_("The destination is not in the registry"),
    N_("The router does not know the address and answers 470. Needs --registry."),
    N_("Transport layer 2.0.0, error code 470"),
    bad=Example(envelope(answer(), to="2.999.1.99"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
    duty=Duty.VALID_REQUESTS,
)
UNSUPPORTED_APP = Rule(
    "unsupported-app",
    "transport",
    Severity.ERROR,
    N_("The destination does not support this app in this version"),
    N_(
        "The registry lists the apps and versions that each participant takes. For any other, a "
        "router answers 466. Needs --registry."
    ),
    N_("Transport layer 2.0.0, error code 466"),
    bad=Example(envelope(answer(), "patient_transfer/1.0/acknowledgement"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
    duty=Duty.VALID_REQUESTS,
)
UNSUPPORTED_MESSAGE = Rule(
    "unsupported-message",
    "transport",
    Severity.ERROR,
    N_("The destination does not take this message"),
    N_(
        "The destination supports the app, but lists this message under unsupportedMessages. A "
        "router answers 468. Needs --registry."
    ),
    N_("Transport layer 2.0.0, error code 468"),
    bad=Example(envelope(completion(), "incident_transfer/1.0/completion"), WITH_REGISTRY),
    good=_GOOD_WITH_REGISTRY,
    duty=Duty.VALID_REQUESTS,
)


@on_message("envelope")
def destination(envelope: Message) -> Iterator[Fault]:
    registry = envelope.context.registry
    if registry is None or type(member(envelope.value, "payload")) is not dict:
        return
    for path, address in envelope.destinations.items():
        if not isinstance(address, str) or {path, path[:1]} & envelope.faulty:
            continue
        entries = entries_for(envelope, address).values
        faults = [_destination_fault(envelope, path, address, entry) for entry in entries]
        if faults and not any(not f or may_have_gained(envelope, address, f.code) for f in faults):
            yield from filter(None, faults[-1:])


def _destination_fault(
    envelope: Message, path: Path, address: str, receiver: Participant | None
) -> Fault | None:
    """Return the fault that one state of the registry shows."""
    if not receiver:
        message = say("{address} is not in the registry", address=address)
        hint = say("take the address from the router's registry, or fetch the registry again")
        return Fault(UNKNOWN_DESTINATION, path, message, hint, code=470)
    return next(_unsupported(address, receiver, envelope.named), None) if envelope.named else None


def _unsupported(address: str, receiver: Participant, schema: SchemaId) -> Iterator[Fault]:
    app, version, name = map(Public, schema.split("/"))
    if (schema.app, schema.version) not in receiver.apps:
        message = say(
            "{address} does not support {app} {version}", address=address, app=app, version=version
        )
        if versions := [literal(known) for other, known in receiver.apps if other == schema.app]:
            id_member, hint = (
                "appVersion",
                say(
                    "write the message for version {versions}, which the destination supports",
                    versions=any_of(versions),
                ),
            )
        else:
            id_member, hint = "appId", say("use an app that the destination's registry entry lists")
        yield Fault(UNSUPPORTED_APP, ("payload", id_member), message, hint, code=466)
    elif schema.message in receiver.apps[schema.app, schema.version]:
        message = say(
            "{address} does not take the message {name} of {app}",
            address=address,
            name=name,
            app=app,
        )
        hint = say("do not send it: the destination lists it under unsupportedMessages")
        yield Fault(UNSUPPORTED_MESSAGE, ("payload", "schemaId"), message, hint, code=468)


FORBIDDEN_APP = Rule(
    "forbidden-app",
    "transport",
    Severity.ERROR,
    N_("A client sends a message that only routers may send"),
    N_(
        "Delivery statuses and availability updates (transport_layer_messages) come from "
        "routers alone. A client that sends one is answered with 467. Needs the client API's "
        "URL in the capture, or --registry."
    ),
    N_("Transport layer 2.0.0, error code 467"),
    bad=Example(envelope(delivery_status(200), _STATUS_SCHEMA), WITH_REGISTRY),
    good=Example(
        envelope(delivery_status(200), _STATUS_SCHEMA, "2.999.1.1", ANSWERER), WITH_REGISTRY
    ),
    duty=Duty.VALID_REQUESTS,
)


@on_message("envelope")
def forbidden_app(envelope: Message) -> Iterator[Fault]:
    if member(envelope.value, "payload", "appId") != ROUTER_APP:
        return
    senders = known_entries(envelope, envelope.source) if envelope.context.registry else []
    if envelope.document.api == "client":
        message = say("only routers may send transport_layer_messages, and this is the client API")
    elif senders and all(sender.is_client for sender in senders):
        message = say(
            "only routers may send transport_layer_messages, "
            "and the registry lists the source as a client"
        )
    else:
        return
    hint = say('leave this to the router; ask it for a delivery status with "ack"')
    yield Fault(FORBIDDEN_APP, ("payload", "appId"), message, hint, code=467)


ENCRYPTED_PAYLOAD = Rule(
    "encrypted-payload",
    "transport",
    Severity.NOTE,
    N_("The message is encrypted and was not checked"),
    N_(
        "With the content type application/jose only the receiver can read the data. The "
        "envelope is checked, and the summary counts the message as not checked."
    ),
    N_("Transport layer 2.0.0, payload"),
    bad=Example(envelope(answer(), content_type="application/jose")),
    good=_GOOD,
)


@on_message("envelope", "unknown")
def encrypted_payload(envelope: Message) -> Iterator[Fault]:
    payload = member(envelope.value, *envelope.payload_path)
    is_encrypted = member(payload, "contentType") == "application/jose" and "data" in payload
    if is_encrypted and envelope.chosen_by == "envelope":
        message = say("the data is encrypted, so only the envelope was checked")
        hint = say("check the message before it is encrypted, or after it is decrypted")
        yield Fault(ENCRYPTED_PAYLOAD, (*envelope.payload_path, "data"), message, hint)


@on_message("envelope")
def delivered_update(item: Message) -> Iterator[Fault]:
    """Only a delivery to a client has a sequenceId, so this needs no recorded exchange."""
    is_update = item.named and item.named.message == "participant_availability_update"
    if is_update and item.schema == RECEIVED:
        from ..exchange.replies import INVALID_REPLY

        message = say("an availability update is handed to a client")
        hint = say(
            "a router must not deliver such updates to a client; it shows availability in its "
            "registry"
        )
        yield Fault(INVALID_REPLY, ("payload", "schemaId"), message, hint)
