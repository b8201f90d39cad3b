"""Decides who is at fault in a message or an exchange.

A false accusation is worse than none, so the party stays unknown wherever there is doubt.
"""

from ..core.sentences import say
from ..detect.context import ECHOED, RECEIVED, REQUEST_BODIES
from ..detect.identify import Message
from ..detect.registry_in_force import REGISTRY_CODES, is_certainly_deliverable
from ..rules.base import Fault
from ..rules.duties import CLIENT, ROUTER, Duty
from ..rules.duty_pages import DUTIES
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.exchange.replies import INVALID_REPLY
from ..rules.message.input import GARBLED_TEXT
from ..rules.outcomes import UNCHECKED_RULES
from ..traffic.exchanges.request_form import wrong_form
from ..traffic.senders import (
    CLIENT_BODIES,
    client_of,
    is_from_a_router,
    is_written_by_its_host,
    transport_body_name,
)
from .codes import first_code
from .verdict import Blame, Verdict

_ROUTER_BODIES = ("send_response", "receive_response", "received_item", "error", "token", "info")
_REGISTRY_BODIES = ("registry", "participant")
_CONTENT_CODES = (460, 464, 465, 480)
"""The codes that depend on the request alone. All others also depend on the router's set-up."""
_INTERNAL_ERROR = 491
_VALIDITY_DUTIES = (Duty.VALID_MESSAGES, Duty.VALID_REQUESTS, Duty.VALID_REPLIES)
"""A malformed value breaks one of these duties, depending on the body that contains it."""
_IN_THE_REPLY = say("this is in the router's reply, not in what the client sent")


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
    if rule is INVALID_REPLY and transport_body_name(verdict.message) in REQUEST_BODIES:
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
    if transport_body_name(request) not in REQUEST_BODIES or request.document.problem:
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
