"""Looks up the registry entries that may have been in force when an envelope was sent."""

from ..core.pointers import member
from ..core.timeouts import DEFAULT_TIMEOUT, MAX_TIMEOUT
from ..registry.history import is_outdated
from ..registry.participants import Participant
from ..registry.snapshots import InForce
from .context import RECEIVED
from .identify import Message

REGISTRY_CODES = (466, 468, 470)
"""The codes that a router takes from its registry."""


def entries_for(envelope: Message, address: str, ahead: float = 0) -> InForce[Participant | None]:
    """Return an address's possible entries, from the send until `ahead` seconds after the call."""
    context, waited = envelope.context, 0
    if envelope.schema == RECEIVED:
        # A delivered message may have waited in the router until its timeout.
        timeout = member(envelope.value, "timeout")
        is_valid = type(timeout) is int and 0 < timeout <= MAX_TIMEOUT
        waited = timeout if is_valid else DEFAULT_TIMEOUT
    moment = context.moment.widened(waited, ahead) if waited or ahead else context.moment
    return context.history.entries(address, moment)


def known_entries(envelope: Message, address: object, ahead: float = 0) -> list[Participant]:
    """Like `entries_for`, but without the registries that do not list the address."""
    if type(address) is not str or address not in envelope.context.history.latest:
        return []
    return [entry for entry in entries_for(envelope, address, ahead).values if entry]


def may_have_gained(envelope: Message, address: str, code: int | None) -> bool:
    """Whether the traffic shows that a destination gained what the snapshots say it lacks.

    `code` is the refusal that the snapshots predict.
    """
    context, in_force = envelope.context, entries_for(envelope, address)
    call, history, schema = context.call, context.history, envelope.named
    if code == 470 and history.is_starting(context.moment):
        return True
    answer = member(call.response.value, "code") if call and call.response else None
    if answer in REGISTRY_CODES or in_force.distance == 0:
        return False
    if is_outdated(in_force):
        return True
    if code == 470:
        return history.is_active(address) or bool(call and envelope.schema == RECEIVED)
    return bool(code == 466 and schema and history.uses_app(address, schema.app, schema.version))


def is_certainly_deliverable(envelope: Message, code: int) -> bool:
    """Whether the router's registry certainly gave no reason to refuse an envelope with `code`."""
    history, moment = envelope.context.history, envelope.context.moment
    if not history.has_registry_of(moment.router) or (code == 470 and history.is_starting(moment)):
        return False
    # The reference router also answers 470 for a source that it does not know.
    source, schema = envelope.source, envelope.named
    if not source or not schema or not _certain_entries(envelope, source, needs_fresh=False):
        return False
    for address in envelope.destinations.values():
        is_served = code == 470 and history.is_active_around(str(address), moment)
        entries = _certain_entries(envelope, str(address), needs_fresh=not is_served)
        if not entries or not all(entry.takes(schema) for entry in entries):
            return False
    return True


def _certain_entries(envelope: Message, address: str, *, needs_fresh: bool) -> list[Participant]:
    """An address's possible entries. Empty if it may have had none."""
    in_force = entries_for(envelope, address)
    may_have_left = in_force.distance != 0 and envelope.context.history.had_poll_refused(address)
    if None in in_force.values or may_have_left or (needs_fresh and is_outdated(in_force)):
        return []
    return [entry for entry in in_force.values if entry]
