"""Lists the duties that a message or a conversation shows as met, unless a fault breaks them."""

from collections.abc import Iterator

from ..catalog.flows import Role
from ..check.conversation import CheckedConversation, conversation_occasion
from ..check.verdict import Verdict
from ..core.pointers import member
from ..core.redaction import is_address
from ..detect.context import RECEIVED
from ..detect.registry_in_force import known_entries
from ..read.http.exchanges import Exchange
from ..rules.duties import Duty, DutyMet
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.outcomes import HALTING
from ..traffic.exchanges.request_form import wrong_form
from ..traffic.senders import (
    CLIENT_BODIES,
    is_from_a_router,
    is_written_by_its_host,
    transport_body_name,
)


def addressed_clients(verdict: Verdict) -> Iterator[str]:
    """Yield the clients that a message goes to.

    A refused message yields none, since its destination may not exist.
    """
    message = verdict.message
    if not message.is_envelope or verdict.ucri_code or verdict.turned_away:
        return
    if message.schema == RECEIVED or not is_from_a_router(message):
        for address in filter(is_address, message.destinations.values()):
            if not any(entry.is_router for entry in known_entries(message, address)):
                yield address


def client_duties_shown(verdict: Verdict) -> Iterator[str]:
    """Yield the duties of the sending client for which the message is evidence."""
    message, rules = verdict.message, {fault.rule for _, fault in verdict.faults}
    if transport_body_name(message) in CLIENT_BODIES and not (
        verdict.call and wrong_form(verdict.call)
    ):
        yield Duty.VALID_REQUESTS
    if message.payload and message.payload.schema and rules.isdisjoint(HALTING):
        yield Duty.VALID_MESSAGES
    if _has_verified_signature(verdict):
        yield Duty.SIGNS


def _has_verified_signature(verdict: Verdict) -> bool:
    """With a registry, the signature of a valid envelope either verifies or has a finding."""
    message = verdict.message
    is_signed = message.is_envelope and "signature" in message.value and not message.faulty
    has_finding = any(fault.rule.category == "signature" for _, fault in verdict.faults)
    return message.context.registry is not None and is_signed and not has_finding


def router_duties_shown(verdict: Verdict, call: Exchange) -> Iterator[str]:
    """Yield the duties of the router for which the message and its exchange are evidence."""
    if call.is_detour or wrong_form(call):
        return
    if _has_verified_signature(verdict) and is_written_by_its_host(verdict.message):
        yield Duty.SIGNS
    body, faults = transport_body_name(verdict.message), [fault for _, fault in verdict.faults]
    if body in ("registry", "participant"):
        yield Duty.VALID_REGISTRY
    elif body and body != call.endpoint.request:
        yield Duty.VALID_REPLIES
    elif body and any(f.code or f.tolerated for f in faults if f.rule is not REFUSED_BY_ROUTER):
        # A code that the request's faults do not explain has a finding of its own.
        has_code = call.response and type(member(call.response.value, "code")) is int
        is_explained = has_code and all(fault.rule is not REFUSED_BY_ROUTER for fault in faults)
        if is_explained and not call.succeeded and call.status != 401:
            yield Duty.REFUSES_INVALID
    elif body and call.succeeded and all(fault.rule not in HALTING for fault in faults):
        yield Duty.ACCEPTS_VALID


def duties_met_in(checked: CheckedConversation) -> Iterator[DutyMet]:
    """Yield the duties that the clients met in a conversation.

    A fault that is hidden, or has no party, breaks no duty, but keeps the duty from counting as
    met.
    """
    conversation, faults = checked
    if not conversation.request:
        return
    occasion = conversation_occasion(conversation)
    at_fault = {message.client for message, f in faults if f.rule.duty == Duty.FOLLOWS_FLOW}
    is_unanswered = any(fault.rule.duty == Duty.ANSWERS for _, fault in faults)
    for message in conversation.steps:
        if not (client := message.client) or message.refused or message.is_unsent:
            continue
        if client not in at_fault:
            yield DutyMet(client, Duty.FOLLOWS_FLOW, occasion, message.location)
        is_answer = message.role in (Role.ANSWER, Role.RESPONSE) and client == conversation.answerer
        if is_answer and not is_unanswered:
            yield DutyMet(client, Duty.ANSWERS, occasion, message.location)
