"""Says who made a fault in a message or an exchange, and which duty it breaks.

A false accusation is worse than none, so the party stays unknown wherever there is doubt.
"""

from typing import NamedTuple

from ..core.pointers import member
from ..core.redaction import is_address
from ..detect.context import ECHOED, FORWARDED, SENT
from ..detect.identify import Message
from ..rules.base import Fault
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.index import NO_VERDICT
from ..rules.message.transport import ROUTER_APP
from .message import Verdict

CLIENT_BODIES = ("send_request", "receive_request", "commit")
_ROUTER_BODIES = ("send_response", "receive_response", "received_item", "error", "token", "info")
_REGISTRY_BODIES = ("registry", "participant")
_ABOUT_THE_CONTENT = (460, 464, 465, 480)
"""The codes that depend on the request alone. All others depend on the router's set-up too."""
_ABOUT_THE_REGISTRY = (466, 468, 470)
_INTERNAL_ERROR = 491


class Blame(NamedTuple):
    party: str | None = None
    duty: str | None = None
    is_router: bool = False


def body_of(message: Message) -> str | None:
    """The name of a transport body, such as "commit". Broken JSON has it from its endpoint."""
    if not message.schema:
        return message.document.role
    return message.schema.message if message.is_transport else None


def is_from_a_router(envelope: Message) -> bool:
    """Whether it carries a message that a router made, whose address is no client's."""
    source = member(envelope.value, "source")
    entry = (envelope.context.registry or {}).get(source) if type(source) is str else None
    if entry and (entry.is_router or entry.is_client):
        return entry.is_router
    is_routers_app = member(envelope.value, "payload", "appId") == ROUTER_APP
    is_sent_by_a_client = envelope.schema in (SENT, ECHOED) and envelope.document.api == "client"
    return is_routers_app and not is_sent_by_a_client


def client_of(message: Message) -> str | None:
    """The client that sent an envelope, or that asks with a receive request or a commit."""
    value, body = message.value, body_of(message)
    if message.is_envelope:
        address = None if is_from_a_router(message) else member(value, "source")
    elif body == "receive_request":
        listed = member(value, "destinations")
        address = listed[0] if type(listed) is list and listed else None
    else:
        address = member(value, "destination") if body == "commit" else None
    return address if is_address(address) else None


def blame(verdict: Verdict, holder: Message, fault: Fault, *, is_error: bool) -> Blame:
    """`is_error` says whether the fault is an error with this run's options."""
    rule, router = fault.rule, verdict.call.router if verdict.call else None
    if rule in NO_VERDICT:
        return Blame()
    if rule is REFUSED_BY_ROUTER:
        duty = _broken_by_refusal(verdict, fault.code)
        return Blame(router, duty, True) if duty else Blame()
    if rule.category == "protocol" or rule.duty == "valid-registry":
        return Blame(router, rule.duty, True)
    party, duty, is_router = _writer(verdict, holder, fault)
    if rule.duty == "signs":
        return Blame() if is_router else Blame(party, rule.duty)
    return Blame(party, duty if rule.duty and is_error else None, is_router)


def _writer(verdict: Verdict, holder: Message, fault: Fault) -> Blame:
    """Who wrote the faulty part, and the duty to write that part right."""
    message, body = verdict.message, body_of(verdict.message)
    router = Blame(verdict.call.router if verdict.call else None, "valid-replies", True)
    if body in _REGISTRY_BODIES:
        return router._replace(duty="valid-registry")
    sender = Blame(client_of(message), "valid-messages" if holder.prefix else "valid-requests")
    if body in CLIENT_BODIES:
        return sender
    if (
        message.schema == ECHOED
        and verdict.request
        and not verdict.request.message.document.problem
    ):
        asked = verdict.request
        is_echoed = any(f.rule is fault.rule and f.path == fault.path for _, f in asked.faults)
        return _writer(asked, holder, fault) if is_echoed else router
    # A router passes on the payload, the ids in it and the signature as the sender wrote them.
    is_senders_part = holder.prefix or fault.rule.category in ("transport", "signature")
    if message.is_envelope and is_senders_part and not is_from_a_router(message):
        return sender
    # The URL of a forwarded message names the router that took it, not the one that wrote it.
    return router if body in _ROUTER_BODIES else Blame()


def _broken_by_refusal(verdict: Verdict, code: int | None) -> str | None:
    """The duty that a router broke with a refusal that we did not foresee, if it surely did."""
    request, registry = verdict.message, verdict.message.context.registry or {}
    if body_of(request) not in (*CLIENT_BODIES, FORWARDED.message) or request.document.problem:
        return None
    rules = {fault.rule for _, fault in verdict.faults if fault.rule.category != "protocol"}
    if any(fault.code or fault.tolerated for _, fault in verdict.faults if fault.rule in rules):
        return "refuses-invalid" if code in _ABOUT_THE_CONTENT else None
    if not rules.isdisjoint(NO_VERDICT):
        return None
    # The reference router answers 470 for a source that it does not know.
    is_known = request.is_envelope and request.source in registry
    is_sure = code in (*_ABOUT_THE_CONTENT, _INTERNAL_ERROR)
    return "accepts-valid" if is_sure or (is_known and code in _ABOUT_THE_REGISTRY) else None
