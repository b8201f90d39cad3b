"""Decides who is at fault in a message or an exchange, and which code a router gives.

A false accusation is worse than none, so the party stays unknown wherever there is doubt. A router
code is given only for bytes that were surely sent to a router.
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
from ..rules.index import NO_VERDICT
from ..traffic.senders import CLIENT_BODIES, body_of, client_of, is_from_a_router
from .verdict import MessageFaults, Verdict

_ROUTER_BODIES = ("send_response", "receive_response", "received_item", "error", "token", "info")
_REGISTRY_BODIES = ("registry", "participant")
_ABOUT_THE_CONTENT = (460, 464, 465, 480)
"""The codes that depend on the request alone. All others depend on the router's set-up too."""
_ABOUT_THE_REGISTRY = (466, 468, 470)
_INTERNAL_ERROR = 491
_DUTIES_OF_THE_WRITER = (Duty.VALID_MESSAGES, Duty.VALID_REQUESTS, Duty.VALID_REPLIES)
"""A malformed value breaks one of these, depending on the body in which it stands."""


class Blame(NamedTuple):
    party: str | None = None
    duty: str | None = None
    is_router: bool = False


def blame(verdict: Verdict, holder: Message, fault: Fault, *, is_error: bool) -> Blame:
    """`is_error` says whether the fault is an error with this run's options."""
    rule, router = fault.rule, verdict.call.router if verdict.call else None
    if rule in NO_VERDICT:
        return Blame()
    if rule is REFUSED_BY_ROUTER:
        duty = _broken_by_refusal(verdict, fault.code)
        return Blame(router, duty, True) if duty else Blame()
    if rule.category == "protocol" or rule.duty == Duty.VALID_REGISTRY:
        return Blame(router, rule.duty, True)
    party, duty, is_router = _writer(verdict, holder, fault)
    if rule.duty and rule.duty not in _DUTIES_OF_THE_WRITER:
        has_the_duty = (ROUTER if is_router else CLIENT) in DUTIES[rule.duty].roles
        return Blame(party, rule.duty, is_router) if has_the_duty else Blame()
    return Blame(party, duty if rule.duty and is_error else None, is_router)


def _writer(verdict: Verdict, holder: Message, fault: Fault) -> Blame:
    """Who wrote the faulty part, and the duty to write that part right."""
    message, body = verdict.message, body_of(verdict.message)
    router = Blame(verdict.call.router if verdict.call else None, Duty.VALID_REPLIES, True)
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
        return Duty.REFUSES_INVALID if code in _ABOUT_THE_CONTENT else None
    if not rules.isdisjoint(NO_VERDICT):
        return None
    # The reference router answers 470 for a source that it does not know.
    is_known = request.is_envelope and request.source in registry
    is_sure = code in (*_ABOUT_THE_CONTENT, _INTERNAL_ERROR)
    return Duty.ACCEPTS_VALID if is_sure or (is_known and code in _ABOUT_THE_REGISTRY) else None


_ROUTER_ORDER = (460, 480, 479, 467, 461, 462, 463, 470, 466, 468, 465, 464)


def first_code(faults: list[tuple[Message, Fault]]) -> int | None:
    """Of the codes that these faults call for, the one that the reference router gives."""
    codes = {fault.code for _, fault in faults}
    return next((code for code in _ROUTER_ORDER if code in codes), None)


_IN_THE_REPLY = say("this is in the router's reply, not in what the client sent")


def with_replies_marked(verdict: Verdict) -> Verdict:
    if not verdict.faults or body_of(verdict.message) in (None, *CLIENT_BODIES):
        return verdict
    faults, has_lost_a_code = [], False
    for holder, fault in verdict.faults:
        if _is_the_routers(verdict, holder, fault):
            has_lost_a_code |= fault.code is not None
            faults.append((holder, fault._replace(code=None, note=_IN_THE_REPLY)))
        else:
            faults.append((holder, fault))
    code = first_code(faults) if has_lost_a_code else verdict.ucri_code
    return verdict._replace(faults=faults, ucri_code=code)


def _is_the_routers(verdict: Verdict, holder: Message, fault: Fault) -> bool:
    # A refusal is about the request, even where only the reply was recorded.
    if fault.rule is REFUSED_BY_ROUTER or fault.outside:
        return False
    # A delivered payload was sent by somebody, even if that was a router.
    if holder.prefix and verdict.message.schema == RECEIVED:
        return False
    return blame(verdict, holder, fault, is_error=True).is_router


def _lies_across_a_join(faults: list[tuple[Message, Fault]]) -> bool:
    """Whether an error lies across two rows. A row may be missing there, or be out of order."""
    for holder, fault in faults:
        text = holder.document.text
        if fault.code and layers.WRAPPED in text.layers:
            path = holder.document.path + fault.path
            place = text.locator.key if fault.on_key else text.locator.value
            span = text.span(fault.offsets or place(path))
            if span.line != span.end_line:
                return True
    return False


def _may_be_a_fragment(message: Message) -> bool:
    """Whether this may be an object from inside a larger message, which a log has torn apart."""
    document, value = message.document, message.value
    around = set(document.text.layers)
    if around.isdisjoint({layers.LOG, layers.WRAPPER}) or around & {layers.HTTP, layers.HAR}:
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


def give_schema_code(message: Message, faults: list[Fault]) -> None:
    """Gives each error of the schema its router code.

    It works in place, since a second copy of a flood of faults would double their memory.
    """
    code = _refusal_code(message)
    for index, fault in enumerate(faults) if code else ():
        if fault.rule.severity is Severity.ERROR and not fault.tolerated:
            faults[index] = fault._replace(code=code)


def verdict_on(message: Message, faults: MessageFaults) -> Verdict:
    """The verdict with its router code, which only bytes that were surely sent can have."""
    if faults and is_reconstruction_artefact(message, faults):
        faults = [(holder, fault._replace(code=None)) for holder, fault in faults]
    return Verdict(message, faults, first_code(faults))


def is_reconstruction_artefact(message: Message, faults: MessageFaults) -> bool:
    """Whether our own reading of a log may have caused the faults."""
    return _lies_across_a_join(faults) or _may_be_a_fragment(message)


def with_recorded_refusal(verdict: Verdict, code: int | None, explained: set[int]) -> Verdict:
    """The verdict on a send that the router refused. Its code counts if a fault explains it."""
    verdict = verdict._replace(turned_away=True, refused_with=code)
    return verdict._replace(ucri_code=code) if code in explained else verdict


def _refusal_code(message: Message) -> int | None:
    """What a router answers to a body that breaks its schema, if that body is sent to it."""
    if message.is_envelope:
        return 480 if message.schema == FORWARDED else 460
    if not message.is_transport:
        return 464
    return 460 if message.known_schema.message in ("receive_request", "commit") else None


def possible_codes(holder: Message, fault: Fault) -> list[int]:
    if fault.tolerated and fault.rule.severity is Severity.ERROR:  # Not every router is so lax.
        return [464] if holder.prefix else [460, 480]
    if fault.code in (460, 480):
        return [460, 480]
    return [fault.code] if fault.code else []


def with_exchange_fault(verdict: Verdict, fault: Fault) -> Verdict:
    others = [] if fault.stands_alone else verdict.faults
    code = fault.code if fault.rule is REFUSED_BY_ROUTER else verdict.ucri_code
    code = None if fault.stands_alone else code
    return verdict._replace(faults=[*others, (verdict.message, fault)], ucri_code=code)
