"""Gives a generated message unique ids, and labels it as a test in its text."""

import hashlib
import uuid
from typing import Any

from ..catalog.shape import Shape
from ..core.model import Path
from ..core.pointers import last_name
from .builder import InstanceBuilder
from .cases import TEST_LABEL, replaced

FREE_TEXTS = ("additionalInformation", "additionalInfo", "issue", "message", "comment", "cause")
_IDS = ("resourceRequestId", "resourceId", "internalId", "abbreviation")


def stamped(builder: InstanceBuilder, shape: Shape, message: Any, seed: str) -> Any:
    """A copy of the message with ids derived from `seed`, and with the test label in its texts.

    Otherwise a receiver may drop messages with the same id as duplicates, and a dispatcher may take
    a test for a real incident.
    """
    for path, value, value_shape in list(shape.visit(message)):
        if type(value) is str and (new := _stamp(path, value, value_shape, seed)) != value:
            message = (
                replaced(message, path, new) if builder.validator_for(value_shape)(new) else message
            )
    if isinstance(message, dict) and "alternativeProposal" in message and "status" in message:
        return message | {"status": "rejected"}  # A proposal belongs to a rejection.
    return message


def uuid_from(*parts: object) -> str:
    """A UUID that looks random, but is always the same for the same parts."""
    return str(uuid.UUID(bytes=hashlib.sha256(ascii(parts).encode()).digest()[:16], version=4))


def _stamp(path: Path, text: str, shape: Shape, seed: str) -> str:
    name, indexes = last_name(path), [step for step in path if isinstance(step, int)]
    if shape.get("format") == "uuid":
        return uuid_from(seed, name)
    if name in _IDS:
        return f"TEST-{uuid_from(seed, name, indexes)[:8]}"
    if name == "country":  # A pattern alone would let any two letters through.
        return "DE"
    if TEST_LABEL in text:
        return text
    if name in FREE_TEXTS:
        return f"{TEST_LABEL}: {text}"
    return f"{text} ({TEST_LABEL})" if name == "street" or path == ("patient", "name") else text
