"""Keeps the router's code from faults that our own reading of a log may have made."""

from ..core import layers
from ..detect.identify import Message
from ..rules.base import Fault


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


def may_be_a_piece(message: Message) -> bool:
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
