"""Which duties one message shows to be kept, provided that none of its faults breaks them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..catalog.flows import Role
from ..check.verdict import Verdict
from ..core.pointers import member
from ..core.redaction import is_address
from ..detect.context import RECEIVED
from ..read.http.exchanges import Exchange
from ..rules.base import Fault
from ..rules.duties import Duty, Occasion
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from ..rules.index import HALTING
from ..traffic.conversations.model import ConversationMessage, ConversationState
from ..traffic.senders import CLIENT_BODIES, body_of, is_from_a_router


def addressed_clients(verdict: Verdict) -> Iterator[str]:
    """The clients that a message goes to. The destination of a refused one may not exist."""
    message, registry = verdict.message, verdict.message.context.registry or {}
    if not message.is_envelope or verdict.ucri_code or verdict.turned_away:
        return
    if message.schema == RECEIVED or not is_from_a_router(message):
        for address in filter(is_address, message.destinations.values()):
            if not (address in registry and registry[address].is_router):
                yield address


def shown_of_the_client(verdict: Verdict) -> Iterator[str]:
    message, rules = verdict.message, {fault.rule for _, fault in verdict.faults}
    if body_of(message) in CLIENT_BODIES:
        yield Duty.VALID_REQUESTS
    if message.payload and message.payload.schema and rules.isdisjoint(HALTING):
        yield Duty.VALID_MESSAGES
    # With a registry, a signature in a sound envelope either holds or has a finding.
    has_registry = message.context.registry is not None
    is_signed = message.is_envelope and "signature" in message.value and not message.faulty
    if has_registry and is_signed and all(rule.category != "signature" for rule in rules):
        yield Duty.SIGNS


def shown_of_the_router(verdict: Verdict, call: Exchange) -> Iterator[str]:
    body, faults = body_of(verdict.message), [fault for _, fault in verdict.faults]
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


if TYPE_CHECKING:
    from .counter import DutyCounter

_Faults = list[tuple[ConversationMessage, Fault]]


def count_duties(
    counter: "DutyCounter", conversation: ConversationState, faults: _Faults, listed: _Faults
) -> None:
    """A fault that is not listed, or has no party, breaks nothing, but shows nothing kept."""
    whole = Occasion((conversation.id, conversation.app, conversation.asker, conversation.answerer))
    for message, fault in listed:
        if fault.party and (duty := fault.rule.duty):
            own = Occasion((message.message_id, message.receiver))
            occasion = whole if duty in (Duty.ANSWERS, Duty.FOLLOWS_FLOW) else own
            counter.broke(fault.party, duty, occasion, message.location)
    if not conversation.request:
        return
    spoilt = {message.client for message, fault in faults if fault.rule.duty == Duty.FOLLOWS_FLOW}
    is_open = any(fault.rule.duty == Duty.ANSWERS for _, fault in faults)
    for message in conversation.steps:
        if not message.client or message.refused or message.is_stuck:
            continue
        if message.client not in spoilt:
            counter.client(message.client).kept(Duty.FOLLOWS_FLOW, whole, message.location)
        is_answer = (
            message.role in (Role.ANSWER, Role.RESPONSE) and message.client == conversation.answerer
        )
        if is_answer and not is_open:
            counter.client(message.client).kept(Duty.ANSWERS, whole, message.location)
