"""Gives a message ids of its own and says in its text that it is a test."""

import hashlib
import uuid
from typing import Any

from ..catalog.shape import Shape
from ..core.model import Path
from ..core.pointers import last_name
from .builder import InstanceBuilder
from .cases import TEST_MARK, replaced

FREE_TEXTS = ("additionalInformation", "additionalInfo", "issue", "message", "comment", "cause")
_IDS = ("resourceRequestId", "resourceId", "internalId", "abbreviation")


def stamped(builder: InstanceBuilder, shape: Shape, message: Any, seed: str) -> Any:
    """A receiver may take two messages with one id for copies, and a dispatcher for real."""
    for path, value, here in list(shape.visit(message)):
        if type(value) is str and (new := _stamp(path, value, here, seed)) != value:
            message = replaced(message, path, new) if builder.test_for(here)(new) else message
    if isinstance(message, dict) and "alternativeProposal" in message and "status" in message:
        return message | {"status": "rejected"}  # It belongs to a rejection.
    return message


def _stamp(path: Path, text: str, shape: Shape, seed: str) -> str:
    name, indexes = last_name(path), [step for step in path if isinstance(step, int)]
    if shape.get("format") == "uuid":
        return uuid_from(seed, name)
    if name in _IDS:
        return f"TEST-{uuid_from(seed, name, indexes)[:8]}"
    if name == "country":  # A pattern alone would let any two letters through.
        return "DE"
    if TEST_MARK in text:
        return text
    if name in FREE_TEXTS:
        return f"{TEST_MARK}: {text}"
    return f"{text} ({TEST_MARK})" if name == "street" or path == ("patient", "name") else text


def uuid_from(*parts: object) -> str:
    """It looks random, but the same parts give the same UUID."""
    return str(uuid.UUID(bytes=hashlib.sha256(ascii(parts).encode()).digest()[:16], version=4))
