"""Decides which error code a router returns for a faulty message.

A code is assigned only to bytes that were certainly sent to a router.
"""

from ..core import layers
from ..core.model import Severity
from ..detect.context import FORWARDED
from ..detect.identify import Message
from ..rules.base import Fault
from .verdict import MessageFaults, Verdict

_ROUTER_ORDER = (460, 480, 479, 467, 461, 462, 463, 470, 466, 468, 465, 464)
"""The order of the reference router's checks. It returns the first code that applies."""


def verdict_on(message: Message, faults: MessageFaults) -> Verdict:
    """Build a message's verdict. It has no router code if we may have misread the message."""
    if faults and is_reconstruction_artefact(message, faults):
        faults = [(holder, fault.with_code(None)) for holder, fault in faults]
    return Verdict(message, faults, first_code(faults))


def is_reconstruction_artefact(message: Message, faults: MessageFaults) -> bool:
    """Whether our reconstruction of the message from a log may have caused the faults."""
    if not message.document.text.layers and not message.payload:
        return False
    return _spans_rejoined_lines(faults) or _may_be_a_fragment(message)


def assign_schema_code(message: Message, faults: list[Fault]) -> None:
    """Set the router code on each schema error.

    The list is changed in place, because copying a very large number of faults would double their
    memory.
    """
    code = _refusal_code(message)
    for index, fault in enumerate(faults) if code else ():
        if fault.rule.severity is Severity.ERROR and not fault.tolerated:
            faults[index] = fault.with_code(code)


def first_code(faults: list[tuple[Message, Fault]]) -> int | None:
    """The code that the reference router would return for these faults."""
    codes = {fault.code for _, fault in faults}
    return next(filter(codes.__contains__, _ROUTER_ORDER), None)


def possible_codes(holder: Message, fault: Fault) -> list[int]:
    """The codes with which some router might refuse a message because of this fault."""
    # The reference router accepts this, but another router may not.
    if fault.tolerated and fault.rule.severity is Severity.ERROR:
        return [464] if holder.prefix else [460, 480]
    if fault.code in (460, 480):
        return [460, 480]
    return [fault.code] if fault.code else []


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
