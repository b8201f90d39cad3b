"""Verifies an envelope's signature.

Only RS256 and the given key are accepted, whatever the signature's header names.
"""

import threading
import warnings
from hashlib import sha3_256
from typing import Any, Literal

import rfc8785
from joserfc.errors import JoseError
from joserfc.jwk import RSAKey
from joserfc.jws import JWSRegistry

from ..core.pointers import member
from .jws import split_jws

SignatureCheck = Literal[
    "genuine", "by the text", "altered", "other key", "other algorithm", "extension", "malformed"
]
"""The result of `verify`.

"by the text" means signed as the standard's text describes. "genuine" means signed as the reference
code does it, which encodes the canonical JSON once more as a string before hashing.
"""
_MIN_KEY_BITS = 2048
_WARNINGS_LOCK = threading.Lock()
"""`catch_warnings` changes global state, which two threads could leave changed for good."""


def load_key(jwk: Any) -> RSAKey | None:
    """Return the RSA public key of a JSON Web Key, or None if it is invalid or too short."""
    # Import only the numbers, so that the key's own "alg" or "use" cannot affect verification.
    numbers = {name: member(jwk, name) for name in ("kty", "n", "e")}
    if numbers["kty"] != "RSA" or not all(isinstance(n, str) for n in numbers.values()):
        return None
    try:
        # The key size is checked below.
        with _WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
            key = RSAKey.import_key(numbers)
    except (JoseError, ValueError):
        return None
    return key if key.public_key.key_size >= _MIN_KEY_BITS else None


def verify(key: RSAKey, signature: str, signed: Any) -> SignatureCheck:
    """Check that a compact JWS was made with `key` and holds the digest of the value `signed`."""
    if not (parts := split_jws(signature)):
        return "malformed"
    header, digest, signature_bytes = parts
    if member(header, "alg") != "RS256":
        return "other algorithm"
    if "crit" in header:  # "crit" lists mandatory extensions, and UCRI2 defines none.
        return "extension"
    signing_input = signature.rpartition(".")[0].encode()
    if not JWSRegistry.algorithms["RS256"].verify(signing_input, signature_bytes, key):
        return "other key"
    return _compare_digest(digest, signed)


def _compare_digest(digest: bytes, signed: Any) -> SignatureCheck:
    try:
        canonical = rfc8785.dumps(signed)
    except rfc8785.CanonicalizationError:  # Nobody can have signed what has no canonical form.
        return "altered"
    if digest == sha3_256(rfc8785.dumps(canonical.decode())).hexdigest().encode():
        return "genuine"
    standard_hash = sha3_256(canonical)
    if digest == standard_hash.digest() or digest.lower() == standard_hash.hexdigest().encode():
        return "by the text"
    return "altered"
