"""Takes a compact JWS apart, which needs no cryptography."""

import binascii
import json
import re
from typing import Any

_COMPACT = r"(?a)([\w-]++)\.([\w-]*+)\.([\w-]*+)"


def split_jws(signature: str) -> tuple[Any, bytes, bytes] | None:
    """The parsed header, the payload and the proof."""
    if not (parts := re.fullmatch(_COMPACT, signature)):
        return None
    try:
        header, payload, proof = map(_decode, parts.groups())
        return json.loads(header), payload, proof
    except (ValueError, RecursionError):
        return None


def _decode(part: str) -> bytes:
    return binascii.a2b_base64(part.replace("-", "+").replace("_", "/") + "=" * (-len(part) % 4))
