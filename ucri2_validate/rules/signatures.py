"""Rules about an envelope's signature."""

from enum import Enum, auto

from ..core.model import Example, Rule, Severity
from ..core.wording import quote
from .fault import Fault
from .samples import SIGNER, WITH_REGISTRY, answer, envelope

_BASIS = "Transport layer 2.0.0, signatures"


def _signed(how: str | None, source: str = SIGNER) -> Example:
    signature = {"signature": f"<{how}>"} if how else {}
    return Example(envelope(answer(), source=source) | signature, WITH_REGISTRY)


_GENUINE = _signed("made with the source's key")
BAD_SIGNATURE = Rule(
    "bad-signature",
    "signature",
    Severity.ERROR,
    "The signature does not hold",
    "Either source, destinations or payload were altered after signing, or the signature was not "
    "made with the source's key from the registry; the finding says which. Only RS256 and that "
    "key count, whatever the JWS header says. Routers do not check clients' signatures, so there "
    "is no router code. Needs --registry.",
    _BASIS,
    bad=_signed("made with another key"),
    good=_GENUINE,
)
MISSING_SIGNATURE = Rule(
    "missing-signature",
    "signature",
    Severity.ERROR,
    "The envelope is not signed",
    "Every participant signs, unless its registry entry says transmitsUnsignedMessages. Needs "
    "--registry.",
    _BASIS,
    bad=_signed(None),
    good=_GENUINE,
)
UNKNOWN_SIGNER = Rule(
    "unknown-signer",
    "signature",
    Severity.WARNING,
    "The signature cannot be checked",
    "The source is not in the registry, or its entry has no usable key: an RSA key of at least "
    "2,048 bits. Needs --registry.",
    _BASIS,
    bad=_signed("made with another key", "2.999.1.99"),
    good=_GENUINE,
)
SIGNATURE_RECIPE = Rule(
    "signature-recipe",
    "signature",
    Severity.WARNING,
    "The signature follows the standard's text, not its reference code",
    "The text says to hash the RFC 8785 form of source, destinations and payload with SHA3-256. "
    "The reference code first encodes that form once more as a JSON string, and signs the 64 hex "
    "digits. This signature is genuine, but peers built on the reference code refuse it. Needs "
    "--registry.",
    _BASIS + ", against its example",
    bad=_signed("made as the standard's text says"),
    good=_GENUINE,
)


class Verdict(Enum):
    GENUINE = auto()
    BY_THE_TEXT = auto()
    ALTERED = auto()
    OTHER_KEY = auto()
    OTHER_ALGORITHM = auto()
    UNKNOWN_EXTENSION = auto()
    MALFORMED = auto()


_WORDS = {
    Verdict.BY_THE_TEXT: (
        "the signature is genuine, but peers built on the reference code will refuse it",
        "encode the canonical text once more as a JSON string, hash that, and sign the hex digits",
    ),
    Verdict.ALTERED: (
        "the content was altered after it was signed",
        "sign last, and pass source, destinations and payload on unchanged",
    ),
    Verdict.OTHER_KEY: (
        "the signature was made with another key than the registry has for the source",
        "sign with the registered key, or fetch the registry again if the key is new",
    ),
    Verdict.OTHER_ALGORITHM: (
        "the signature's header names another algorithm than RS256",
        'sign with RS256 and the header {"typ":"UCRI_PLAIN","alg":"RS256"}',
    ),
    Verdict.UNKNOWN_EXTENSION: (
        'the signature\'s header has "crit", so a receiver must refuse it (RFC 7515)',
        'sign with the header {"typ":"UCRI_PLAIN","alg":"RS256"}',
    ),
    Verdict.MALFORMED: (
        "the signature is no compact JWS",
        "give header, payload and signature in base64url, joined by dots",
    ),
}
IS_UNSIGNED = Fault(
    MISSING_SIGNATURE,
    (),
    'the envelope has no "signature"',
    'sign it, or register the source with "transmitsUnsignedMessages": true',
)


def signature_fault(verdict: Verdict) -> Fault | None:
    if verdict is Verdict.GENUINE:
        return None
    rule = SIGNATURE_RECIPE if verdict is Verdict.BY_THE_TEXT else BAD_SIGNATURE
    return Fault(rule, ("signature",), *_WORDS[verdict])


def unknown_signer(source: str, reason: str) -> Fault:
    message = f"the signature cannot be checked: {quote(source)} {reason}"
    hint = "use a registry that has the source, with an RSA key of at least 2,048 bits"
    return Fault(UNKNOWN_SIGNER, ("source",), message, hint)


RULES = (BAD_SIGNATURE, MISSING_SIGNATURE, UNKNOWN_SIGNER, SIGNATURE_RECIPE)
