"""Works out which party sent a message or a transport body."""

from ..catalog.flows import ROUTER_APP
from ..core.pointers import member
from ..core.redaction import is_address
from ..detect.context import ECHOED, RECEIVED, SENT
from ..detect.identify import Message
from ..detect.registry_in_force import known_entries

CLIENT_BODIES = ("send_request", "receive_request", "commit")


def transport_body_name(message: Message) -> str | None:
    """Return the name of a transport body, such as "commit". Broken JSON is named by endpoint."""
    if not message.schema:
        return message.document.role
    return message.schema.message if message.is_transport else None


def is_from_a_router(envelope: Message) -> bool:
    """Whether a router wrote the envelope's message, so that its source is not a client."""
    if entries := known_entries(envelope, member(envelope.value, "source")):
        if all(entry.is_router for entry in entries):
            return True
        if envelope.context.registry and all(entry.is_client for entry in entries):
            return False
    if member(envelope.value, "payload", "appId") != ROUTER_APP:
        return False
    is_sent_by_a_client = envelope.schema in (SENT, ECHOED) and envelope.document.api == "client"
    return not is_sent_by_a_client


def is_written_by_its_host(envelope: Message) -> bool:
    """Whether the router that delivered an envelope certainly wrote it, and no other router."""
    router, source = envelope.context.moment.router, member(envelope.value, "source")
    if envelope.schema != RECEIVED or not router or type(source) is not str:
        return False
    return envelope.context.history.is_address_of(router, source)


def client_of(message: Message) -> str | None:
    """Return the address of the client that sent an envelope, a receive request or a commit."""
    value = message.value
    if message.is_envelope:
        address = None if is_from_a_router(message) else member(value, "source")
    elif (body := transport_body_name(message)) == "receive_request":
        listed = member(value, "destinations")
        address = listed[0] if type(listed) is list and listed else None
    else:
        address = member(value, "destination") if body == "commit" else None
    return address if is_address(address) else None
