"""Signs invented messages with keys that are made for the test run."""

import base64
import json
from functools import cache
from hashlib import sha3_256

import rfc8785
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from support.messages import C
from support.paths import FIXTURES


@cache
def key(name, bits=2048):
    return rsa.generate_private_key(65537, bits)


def b64(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def jwk(private):
    modulus = private.public_key().public_numbers().n
    return {"kty": "RSA", "n": b64(modulus.to_bytes(private.key_size // 8)), "e": "AQAB"}


def registry(**entry):
    """The fixtures' registry, in which participant C has the key "own"."""
    reply = json.loads((FIXTURES / "registry.json").read_bytes())
    [signer] = [participant for participant in reply["commParticipants"] if participant["id"] == C]
    signer |= {"key": jwk(key("own")), **entry}
    return reply


def signed(envelope, key_name="own", recipe="reference", header=None):
    canonical = rfc8785.dumps({n: envelope[n] for n in ("source", "destinations", "payload")})
    twice = json.dumps(canonical.decode(), ensure_ascii=False).encode()
    digest = {
        "reference": sha3_256(twice).hexdigest().encode(),
        "hex": sha3_256(canonical).hexdigest().encode(),
        "raw": sha3_256(canonical).digest(),
    }[recipe]
    header = json.dumps(header or {"typ": "UCRI_PLAIN", "alg": "RS256"}).encode()
    content = f"{b64(header)}.{b64(digest)}"
    proof = key(key_name).sign(content.encode(), padding.PKCS1v15(), hashes.SHA256())
    return envelope | {"signature": f"{content}.{b64(proof)}"}
