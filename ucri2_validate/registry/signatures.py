"""Verifies an envelope's signature. Only RS256 and the given key count."""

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
_SHORTEST_KEY = 2048


def load_key(jwk: Any) -> RSAKey | None:
    # The key's own "alg" or "use" must not steer the check either.
    numbers = {name: member(jwk, name) for name in ("kty", "n", "e")}
    if numbers["kty"] != "RSA" or not all(isinstance(n, str) for n in numbers.values()):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # We judge its size ourselves.
            key = RSAKey.import_key(numbers)
    except (JoseError, ValueError):
        return None
    return key if key.public_key.key_size >= _SHORTEST_KEY else None


def verify(key: RSAKey, signature: str, signed: Any) -> SignatureCheck:
    if not (parts := split_jws(signature)):
        return "malformed"
    header, digest, proof = parts
    if member(header, "alg") != "RS256":
        return "other algorithm"
    if "crit" in header:  # UCRI2 defines no extension that it could name.
        return "extension"
    signing_input = signature.rpartition(".")[0].encode()
    if not JWSRegistry.algorithms["RS256"].verify(signing_input, proof, key):
        return "other key"
    return _compare(digest, signed)


def _compare(digest: bytes, signed: Any) -> SignatureCheck:
    try:
        canonical = rfc8785.dumps(signed)
    except rfc8785.CanonicalizationError:  # Nobody can have signed what has no canonical form.
        return "altered"
    if digest == sha3_256(rfc8785.dumps(canonical.decode())).hexdigest().encode():
        return "genuine"
    by_the_text = sha3_256(canonical)
    if digest == by_the_text.digest() or digest.lower() == by_the_text.hexdigest().encode():
        return "by the text"
    return "altered"
