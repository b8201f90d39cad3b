"""Decides who is at fault in a message or an exchange, and which error code a router returns.

A false accusation is worse than none, so the party stays unknown wherever there is doubt. A router
code is assigned only to bytes that were certainly sent to a router.
"""

from typing import NamedTuple

from ..core import layers
from ..core.model import Severity
from ..core.sentences import say
from ..detect.context import ECHOED, FORWARDED, RECEIVED
from ..detect.identify import Message
from ..rules.base import Fault
from ..rules.duties import CLIENT, DUTIES, ROUTER, Duty
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.exchange.replies import INVALID_REPLY
from ..rules.index import UNCHECKED_RULES
from ..rules.message.input import GARBLED_TEXT
from ..traffic.exchanges.request_form import wrong_form
from ..traffic.registry_in_force import REGISTRY_CODES, is_certainly_deliverable
from ..traffic.senders import (
    CLIENT_BODIES,
    client_of,
    is_from_a_router,
    is_written_by_its_host,
    transport_body_name,
)
from .verdict import MessageFaults, Verdict

_REQUEST_BODIES = (*CLIENT_BODIES, FORWARDED.message)
_ROUTER_BODIES = ("send_response", "receive_response", "received_item", "error", "token", "info")
_REGISTRY_BODIES = ("registry", "participant")
_CONTENT_CODES = (460, 464, 465, 480)
"""The codes that depend on the request alone. All others also depend on the router's set-up."""
_INTERNAL_ERROR = 491
_VALIDITY_DUTIES = (Duty.VALID_MESSAGES, Duty.VALID_REQUESTS, Duty.VALID_REPLIES)
"""A malformed value breaks one of these duties, depending on the body that contains it."""
_ROUTER_ORDER = (460, 480, 479, 467, 461, 462, 463, 470, 466, 468, 465, 464)
"""The order of the reference router's checks. It returns the first code that applies."""
_IN_THE_REPLY = say("this is in the router's reply, not in what the client sent")


class Blame(NamedTuple):
    """The party that is responsible for a fault, and the duty that it broke. None is unknown."""

    party: str | None = None
    duty: str | None = None
    is_router: bool = False


def blame(verdict: Verdict, holder: Message, fault: Fault, *, is_error: bool) -> Blame:
    """Attribute one fault to a party and a duty.

    `holder` is the envelope or payload in which the fault's path starts. `is_error` says whether
    the fault is an error under this run's options.
    """
    rule, router = fault.rule, _router_of(verdict)
    if rule in UNCHECKED_RULES:
        return Blame()
    if rule is REFUSED_BY_ROUTER:
        return _blame_for_refusal(verdict, fault.code)
    if rule is INVALID_REPLY and transport_body_name(verdict.message) in _REQUEST_BODIES:
        return Blame(router, Duty.REFUSES_INVALID, True)
    if rule.category == "protocol" or rule.duty == Duty.VALID_REGISTRY:
        return Blame(router, rule.duty, True)
    party, duty, is_router = _blame_writer(verdict, holder, fault)
    if rule.duty == Duty.SIGNS and is_router and not is_written_by_its_host(verdict.message):
        return Blame()
    if rule.duty and rule.duty not in _VALIDITY_DUTIES:
        has_the_duty = (ROUTER if is_router else CLIENT) in DUTIES[rule.duty].roles
        return Blame(party, rule.duty, is_router) if has_the_duty else Blame()
    return Blame(party, duty if rule.duty and is_error else None, is_router)


def verdict_on(message: Message, faults: MessageFaults) -> Verdict:
    """Build a message's verdict. It has no router code if we may have misread the message."""
    if faults and is_reconstruction_artefact(message, faults):
        faults = [(holder, fault._replace(code=None)) for holder, fault in faults]
    return Verdict(message, faults, first_code(faults))


def is_reconstruction_artefact(message: Message, faults: MessageFaults) -> bool:
    """Whether our reconstruction of the message from a log may have caused the faults."""
    return _spans_rejoined_lines(faults) or _may_be_a_fragment(message)


def assign_schema_code(message: Message, faults: list[Fault]) -> None:
    """Set the router code on each schema error.

    The list is changed in place, because copying a very large number of faults would double their
    memory.
    """
    code = _refusal_code(message)
    for index, fault in enumerate(faults) if code else ():
        if fault.rule.severity is Severity.ERROR and not fault.tolerated:
            faults[index] = fault._replace(code=code)


def first_code(faults: list[tuple[Message, Fault]]) -> int | None:
    """The code that the reference router would return for these faults."""
    codes = {fault.code for _, fault in faults}
    return next((code for code in _ROUTER_ORDER if code in codes), None)


def possible_codes(holder: Message, fault: Fault) -> list[int]:
    """The codes with which some router might refuse a message because of this fault."""
    # The reference router accepts this, but another router may not.
    if fault.tolerated and fault.rule.severity is Severity.ERROR:
        return [464] if holder.prefix else [460, 480]
    if fault.code in (460, 480):
        return [460, 480]
    return [fault.code] if fault.code else []


def with_recorded_refusal(verdict: Verdict, code: int | None, explained: set[int]) -> Verdict:
    """Record that the router refused a send. Its code is adopted if a fault explains it."""
    verdict = verdict._replace(turned_away=True, refused_with=code)
    return verdict._replace(ucri_code=code) if code in explained else verdict


def with_exchange_fault(verdict: Verdict, fault: Fault) -> Verdict:
    """Add an exchange rule's fault to a verdict. A `replaces_others` fault replaces all others."""
    others = [] if fault.replaces_others else verdict.faults
    code = fault.code if fault.rule is REFUSED_BY_ROUTER else verdict.ucri_code
    code = None if fault.replaces_others else code
    return verdict._replace(faults=[*others, (verdict.message, fault)], ucri_code=code)


def with_replies_marked(verdict: Verdict) -> Verdict:
    """Add a note to each fault that the router itself made in a reply, and drop its code."""
    if not verdict.faults or transport_body_name(verdict.message) in (None, *CLIENT_BODIES):
        return verdict
    faults, has_lost_a_code = [], False
    for holder, fault in verdict.faults:
        if _is_routers_fault(verdict, holder, fault):
            has_lost_a_code |= fault.code is not None
            faults.append((holder, fault._replace(code=None, note=_IN_THE_REPLY)))
        else:
            faults.append((holder, fault))
    code = first_code(faults) if has_lost_a_code else verdict.ucri_code
    return verdict._replace(faults=faults, ucri_code=code)


def _router_of(verdict: Verdict) -> str | None:
    """The router that answered. A redirect or a proxy's challenge is no router's answer."""
    return verdict.call.router if verdict.call and not verdict.call.is_detour else None


def _blame_for_refusal(verdict: Verdict, code: int | None) -> Blame:
    if verdict.call and wrong_form(verdict.call):
        # The source of a forwarded envelope did not make the HTTP request.
        is_clients = transport_body_name(verdict.message) in CLIENT_BODIES
        return Blame(client_of(verdict.message), Duty.VALID_REQUESTS) if is_clients else Blame()
    duty = _duty_broken_by_refusal(verdict, code)
    return Blame(_router_of(verdict), duty, True) if duty else Blame()


def _blame_writer(verdict: Verdict, holder: Message, fault: Fault) -> Blame:
    """The party that wrote the faulty value, and its duty to write valid values there."""
    message, body = verdict.message, transport_body_name(verdict.message)
    router = Blame(_router_of(verdict), Duty.VALID_REPLIES, True)
    if body in _REGISTRY_BODIES:
        return router._replace(duty=Duty.VALID_REGISTRY)
    sender = Blame(
        client_of(message), Duty.VALID_MESSAGES if holder.prefix else Duty.VALID_REQUESTS
    )
    if body in CLIENT_BODIES:
        return sender
    if (
        message.schema == ECHOED
        and verdict.request
        and not verdict.request.message.document.problem
    ):
        request = verdict.request
        is_echoed = any(f.rule is fault.rule and f.path == fault.path for _, f in request.faults)
        is_echoed |= fault.rule is GARBLED_TEXT and request.message.document.text.is_windows_1252
        return _blame_writer(request, holder, fault) if is_echoed else router
    # A router passes on the payload, the ids in it and the signature as the sender wrote them.
    is_senders_part = holder.prefix or fault.rule.category in ("transport", "signature")
    if message.is_envelope and is_senders_part and not is_from_a_router(message):
        return sender
    # The URL of a forwarded message names the receiving router, not the one that wrote it.
    return router if body in _ROUTER_BODIES else Blame()


def _duty_broken_by_refusal(verdict: Verdict, code: int | None) -> str | None:
    """The duty that a router broke with a refusal that we did not predict. None if in doubt."""
    request = verdict.message
    if transport_body_name(request) not in _REQUEST_BODIES or request.document.problem:
        return None
    rules = {fault.rule for _, fault in verdict.faults if fault.rule.category != "protocol"}
    if any(fault.code or fault.tolerated for _, fault in verdict.faults if fault.rule in rules):
        return Duty.REFUSES_INVALID if code in (*_CONTENT_CODES, _INTERNAL_ERROR) else None
    if not rules.isdisjoint(UNCHECKED_RULES):
        return None
    if code in REGISTRY_CODES and request.is_envelope and request.context.registry:
        return Duty.ACCEPTS_VALID if is_certainly_deliverable(request, code) else None
    return Duty.ACCEPTS_VALID if code in (*_CONTENT_CODES, _INTERNAL_ERROR) else None


def _is_routers_fault(verdict: Verdict, holder: Message, fault: Fault) -> bool:
    # A refusal is about the request, even where only the reply was recorded.
    if fault.rule is REFUSED_BY_ROUTER or fault.outside:
        return False
    # A delivered payload was once sent, so it keeps its code even if a router was the sender.
    if holder.prefix and verdict.message.schema == RECEIVED:
        return False
    return blame(verdict, holder, fault, is_error=True).is_router


def _spans_rejoined_lines(faults: list[tuple[Message, Fault]]) -> bool:
    """Whether an error spans wrapped lines that we rejoined, where a line may be lost or moved."""
    for holder, fault in faults:
        text = holder.document.text
        if fault.code and layers.WRAPPED in text.layers:
            path = holder.document.path + fault.path
            locate = text.locator.key if fault.on_key else text.locator.value
            span = text.span(fault.offsets or locate(path))
            if span.line != span.end_line:
                return True
    return False


def _may_be_a_fragment(message: Message) -> bool:
    """Whether this may be a nested object of a larger message that a log has split up."""
    document, value = message.document, message.value
    text_layers = set(document.text.layers)
    if text_layers.isdisjoint({layers.LOG, layers.WRAPPER}) or text_layers & {
        layers.HTTP,
        layers.HAR,
    }:
        return False
    if not message.schema or message.context.fixed or document.path or type(value) is not dict:
        return False
    if value.keys() >= message.shape.required_set:
        return False
    catalog = message.context.catalog
    return any(
        path and shape.members.keys() >= value.keys() >= shape.required_set
        for schema in catalog.app_ids
        for path, shape in catalog.shape(schema).by_path.items()
    )


def _refusal_code(message: Message) -> int | None:
    """A router's code for a body that fails its schema. None if no router receives such a body."""
    if message.is_envelope:
        return 480 if message.schema == FORWARDED else 460
    if not message.is_transport:
        return 464
    return 460 if message.known_schema.message in ("receive_request", "commit") else None
