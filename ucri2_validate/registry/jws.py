"""Splits a compact JSON Web Signature (JWS) into its parts, without a cryptography library."""

import binascii
import json
import re
from typing import Any

_COMPACT_JWS = r"(?a)([\w-]++)\.([\w-]*+)\.([\w-]*+)"


def split_jws(signature: str) -> tuple[Any, bytes, bytes] | None:
    """Return the parsed header, the payload and the signature bytes, or None if malformed."""
    if not (parts := re.fullmatch(_COMPACT_JWS, signature)):
        return None
    try:
        header, payload, signature_bytes = map(_decode_base64url, parts.groups())
        return json.loads(header), payload, signature_bytes
    except (ValueError, RecursionError):
        return None


def _decode_base64url(part: str) -> bytes:
    return binascii.a2b_base64(part.replace("-", "+").replace("_", "/") + "=" * (-len(part) % 4))
