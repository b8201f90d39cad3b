"""Rules about an envelope's signature."""

from collections.abc import Iterator

from ..core.model import Example, Rule, Severity
from ..core.pointers import member
from ..core.sentences import N_, Public, say
from ..detect.messages import Message
from .fault import Fault
from .hooks import on_message
from .samples import SIGNER, WITH_REGISTRY, answer, envelope


def _signed(how: str | None, source: str = SIGNER) -> Example:
    signature = {"signature": f"<{how}>"} if how else {}
    return Example(envelope(answer(), source=source) | signature, WITH_REGISTRY)


_GENUINE = _signed("made with the source's key")
BAD_SIGNATURE = Rule(
    "bad-signature",
    "signature",
    Severity.ERROR,
    N_("The signature does not hold"),
    N_(
        "Either source, destinations or payload were altered after signing, or the signature "
        "was not made with the source's key from the registry; the finding says which. Only "
        "RS256 and that key count, whatever the JWS header says. Routers do not check clients' "
        "signatures, so there is no router code. Needs --registry."
    ),
    N_("Transport layer 2.0.0, signatures"),
    bad=_signed("made with another key"),
    good=_GENUINE,
)
MISSING_SIGNATURE = Rule(
    "missing-signature",
    "signature",
    Severity.ERROR,
    N_("The envelope is not signed"),
    N_(
        "Every participant signs, unless its registry entry says transmitsUnsignedMessages. "
        "Needs --registry."
    ),
    N_("Transport layer 2.0.0, signatures"),
    bad=_signed(None),
    good=_GENUINE,
)
UNKNOWN_SIGNER = Rule(
    "unknown-signer",
    "signature",
    Severity.WARNING,
    N_("The signature cannot be checked"),
    N_(
        "The source is not in the registry, or its entry has no usable key: an RSA key of at "
        "least 2,048 bits. Needs --registry."
    ),
    N_("Transport layer 2.0.0, signatures"),
    bad=_signed("made with another key", "2.999.1.99"),
    good=_GENUINE,
)
SIGNATURE_RECIPE = Rule(
    "signature-recipe",
    "signature",
    Severity.WARNING,
    N_("The signature follows the standard's text, not its reference code"),
    N_(
        "The text says to hash the RFC 8785 form of source, destinations and payload with "
        "SHA3-256. The reference code first encodes that form once more as a JSON string, and "
        "signs the 64 hex digits. This signature is genuine, but peers built on the reference "
        "code refuse it. Needs --registry."
    ),
    N_("Transport layer 2.0.0, signatures, against its example"),
    bad=_signed("made as the standard's text says"),
    good=_GENUINE,
)

_HEADER = Public('{"typ":"UCRI_PLAIN","alg":"RS256"}')
_WORDS = {
    "by the text": (
        say("the signature is genuine, but peers built on the reference code will refuse it"),
        say(
            "encode the canonical text once more as a JSON string, hash that, "
            "and sign the hex digits"
        ),
    ),
    "altered": (
        say("the content was altered after it was signed"),
        say("sign last, and pass source, destinations and payload on unchanged"),
    ),
    "other key": (
        say("the signature was made with another key than the registry has for the source"),
        say("sign with the registered key, or fetch the registry again if the key is new"),
    ),
    "other algorithm": (
        say("the signature's header names another algorithm than RS256"),
        say("sign with RS256 and the header {header}", header=_HEADER),
    ),
    "extension": (
        say('the signature\'s header has "crit", so a receiver must refuse it (RFC 7515)'),
        say("sign with the header {header}", header=_HEADER),
    ),
    "malformed": (
        say("the signature is no compact JWS"),
        say("give header, payload and signature in base64url, joined by dots"),
    ),
}


@on_message("envelope")
def signature(envelope: Message) -> Iterator[Fault]:
    registry, source, value = envelope.context.registry, envelope.source, envelope.value
    if registry is None or not source or type(member(value, "payload")) is not dict:
        return
    if not envelope.destinations or ("signature",) in envelope.faulty:
        return
    if not (signer := registry.get(source)):
        yield _unknown(
            N_("the signature cannot be checked: {source} is not in the registry"), source
        )
    elif "signature" not in value:
        if not signer.may_send_unsigned:
            hint = say('sign it, or register the source with "transmitsUnsignedMessages": true')
            yield Fault(MISSING_SIGNATURE, (), say('the envelope has no "signature"'), hint)
    elif signer.key:
        from ..registry.signatures import verify

        destinations = [*envelope.destinations.values()]
        signed = {"source": source, "destinations": destinations, "payload": value["payload"]}
        if (outcome := verify(signer.key, value["signature"], signed)) != "genuine":
            rule = SIGNATURE_RECIPE if outcome == "by the text" else BAD_SIGNATURE
            yield Fault(rule, ("signature",), *_WORDS[outcome])
    elif "key" in signer.entry:
        yield _unknown(
            N_("the signature cannot be checked: {source} has an unusable key in the registry"),
            source,
        )
    else:
        yield _unknown(
            N_("the signature cannot be checked: {source} has no key in the registry"), source
        )


def _unknown(template: str, source: str) -> Fault:
    hint = say("use a registry that has the source, with an RSA key of at least 2,048 bits")
    return Fault(UNKNOWN_SIGNER, ("source",), say(template, source=source), hint)
