"""Keeps the router's code from faults that our own joining of wrapped lines may have made."""

from ..core import layers
from ..detect.messages import Message
from ..rules.fault import Fault


def may_come_of_joining(faults: list[tuple[Message, Fault]]) -> bool:
    """Whether an error lies across two rows. A row may be missing there, or be out of order."""
    for holder, fault in faults:
        text = holder.document.text
        if fault.code and layers.WRAPPED in text.layers:
            path = holder.document.path + fault.path
            place = text.locator.key if fault.on_key else text.locator.value
            span = text.span(fault.stretch or place(path))
            if span.line != span.end_line:
                return True
    return False
