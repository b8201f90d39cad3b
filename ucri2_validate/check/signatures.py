"""Verifies an envelope's signature. Only RS256 and the given key count."""

import base64
import json
import re
import warnings
from hashlib import sha3_256
from typing import Any, NamedTuple, Self

import rfc8785
from joserfc.errors import JoseError
from joserfc.jwk import RSAKey
from joserfc.jws import JWSRegistry

from ..core.pointers import member
from ..rules.signatures import Verdict

_SHORTEST_KEY = 2048
_COMPACT = re.compile(r"([\w-]++)\.([\w-]*+)\.([\w-]*+)", re.ASCII)


def _decode(part: str) -> bytes:
    return base64.urlsafe_b64decode(part + "=" * (-len(part) % 4))


class PublicKey(NamedTuple):
    key: RSAKey

    @classmethod
    def load(cls, jwk: Any) -> Self | None:
        # The key's own "alg" or "use" must not steer the check either.
        numbers = {name: member(jwk, name) for name in ("kty", "n", "e")}
        if numbers["kty"] != "RSA" or not all(isinstance(n, str) for n in numbers.values()):
            return None
        try:
            with warnings.catch_warnings(action="ignore"):  # We judge its size ourselves.
                key = RSAKey.import_key(numbers)
        except (JoseError, ValueError):
            return None
        return cls(key) if key.public_key.key_size >= _SHORTEST_KEY else None

    def verify(self, signature: str, signed: Any) -> Verdict:
        parts = _COMPACT.fullmatch(signature)
        try:
            header, digest, proof = map(_decode, parts.groups() if parts else ())
            parameters = json.loads(header)
        except (ValueError, RecursionError):
            return Verdict.MALFORMED
        if member(parameters, "alg") != "RS256":
            return Verdict.OTHER_ALGORITHM
        if "crit" in parameters:  # UCRI2 defines no extension that it could name.
            return Verdict.UNKNOWN_EXTENSION
        signing_input = signature.rpartition(".")[0].encode()
        if not JWSRegistry.algorithms["RS256"].verify(signing_input, proof, self.key):
            return Verdict.OTHER_KEY
        return _compare(digest, signed)


def _compare(digest: bytes, signed: Any) -> Verdict:
    try:
        canonical = rfc8785.dumps(signed)
    except rfc8785.CanonicalizationError:  # Nobody can have signed what has no canonical form.
        return Verdict.ALTERED
    if digest == sha3_256(rfc8785.dumps(canonical.decode())).hexdigest().encode():
        return Verdict.GENUINE
    by_the_text = sha3_256(canonical)
    if digest == by_the_text.digest() or digest.lower() == by_the_text.hexdigest().encode():
        return Verdict.BY_THE_TEXT
    return Verdict.ALTERED
