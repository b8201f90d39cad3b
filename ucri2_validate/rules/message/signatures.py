"""Rules about an envelope's signature."""

from collections.abc import Iterator

from ...catalog.flows import ROUTER_APP
from ...core.model import Example, Rule, Severity
from ...core.pointers import member
from ...core.sentences import N_, Public, Sentence, say
from ...detect.context import FORWARDED
from ...detect.identify import Message
from ...detect.registry_in_force import entries_for
from ...registry.jws import split_jws
from ...registry.participants import Participant
from ..base import Fault
from ..duties import Duty
from ..examples import SIGNER, WITH_REGISTRY, answer, envelope
from ..hooks import on_message


def _signed_example(how: str | None, source: str = SIGNER) -> Example:
    """Return an example whose signature is a placeholder that says how it was made."""
    signature = {"signature": f"<{how}>"} if how else {}
    return Example(envelope(answer(), source=source) | signature, WITH_REGISTRY)


_GENUINE = _signed_example("made with the source's key")
BAD_SIGNATURE = Rule(
    "bad-signature",
    "signature",
    Severity.ERROR,
    N_("The signature is not valid"),
    N_(
        "Either source, destinations or payload were altered after signing, or the signature was "
        "not made with the source's key from the registry; the finding says which. Only RS256 and "
        "that key count, whatever the JWS header says. Routers do not check clients' signatures. "
        "So only a message that one router writes to another gets a router code, 479. Needs "
        "--registry."
    ),
    N_("Transport layer 2.0.0, signatures"),
    bad=_signed_example("made with another key"),
    good=_GENUINE,
    duty=Duty.SIGNS,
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
    bad=_signed_example(None),
    good=_GENUINE,
    duty=Duty.SIGNS,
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
    bad=_signed_example("made with another key", "2.999.1.99"),
    good=_GENUINE,
    no_duty=N_("the registry that was given may be incomplete"),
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
    bad=_signed_example("made as the standard's text says"),
    good=_GENUINE,
    no_duty=N_("the signature is genuine, and the standard contradicts itself"),
)

_HEADER = Public('{"typ":"UCRI_PLAIN","alg":"RS256"}')
_MESSAGE_AND_HINT = {
    "by the text": (
        say("the signature is genuine, but peers built on the reference code will refuse it"),
        say(
            "encode the canonical text once more as a JSON string, hash that, "
            "and sign the hex digits"
        ),
    ),
    "altered": (
        say("the content was altered after it was signed"),
        say("sign the finished envelope, then leave source, destinations and payload unchanged"),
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
        say("the signature is not a compact JWS"),
        say("give header, payload and signature in base64url, joined by dots"),
    ),
}
"""The message and the hint for each outcome of a verification."""


@on_message("envelope")
def signature(envelope: Message) -> Iterator[Fault]:
    registry, source, value = envelope.context.registry, envelope.source, envelope.value
    if registry is None or not source or type(member(value, "payload")) is not dict:
        return
    if not envelope.destinations or ("signature",) in envelope.faulty:
        return
    faults = []
    for signer in entries_for(envelope, source).values or [None]:
        if not (fault := next(_faults_by_entry(envelope, source, signer), None)):
            return
        faults.append(fault)
    yield min(reversed(faults), key=_precedence)


def _precedence(fault: Fault) -> int:
    """Rank the faults that several states of the registry show. The lowest is reported."""
    # These two outcomes prove which key signed, so the other states were not in force.
    if fault.rule is SIGNATURE_RECIPE or fault.message is _MESSAGE_AND_HINT["altered"][0]:
        return 0
    return 1 if fault.rule is UNKNOWN_SIGNER else 2


def _faults_by_entry(envelope: Message, source: str, signer: Participant | None) -> Iterator[Fault]:
    value = envelope.value
    if not signer:
        yield _unknown_signer_fault(
            N_("the signature cannot be checked: {source} is not in the registry"), source
        )
    elif "signature" not in value:
        if not signer.may_send_unsigned:
            message, code = say('the envelope has no "signature"'), _router_code(envelope, signer)
            hint = say('sign it, or register the source with "transmitsUnsignedMessages": true')
            yield Fault(MISSING_SIGNATURE, (), message, hint, code=code)
    elif signer.key:
        from ...registry.signatures import verify

        destinations = [*envelope.destinations.values()]
        signed = {"source": source, "destinations": destinations, "payload": value["payload"]}
        if (outcome := verify(signer.key, value["signature"], signed)) != "genuine":
            rule = SIGNATURE_RECIPE if outcome == "by the text" else BAD_SIGNATURE
            code = _router_code(envelope, signer) if rule is BAD_SIGNATURE else None
            yield Fault(rule, ("signature",), *_MESSAGE_AND_HINT[outcome], code=code)
    elif "key" in signer.entry:
        yield _unknown_signer_fault(
            N_("the signature cannot be checked: {source} has an unusable key in the registry"),
            source,
        )
    else:
        yield _unknown_signer_fault(
            N_("the signature cannot be checked: {source} has no key in the registry"), source
        )


def _unknown_signer_fault(template: str, source: str) -> Fault:
    hint = say("use a registry that has the source, with an RSA key of at least 2,048 bits")
    return Fault(UNKNOWN_SIGNER, ("source",), say(template, source=source), hint)


def _router_code(envelope: Message, signer: Participant) -> int | None:
    """Return 479 for a router's own message to another router. No other signature is checked."""
    is_routers_app = member(envelope.value, "payload", "appId") == ROUTER_APP
    is_routers_own = signer.is_router or (is_routers_app and not signer.is_client)
    return 479 if envelope.schema == FORWARDED and is_routers_own else None


MALFORMED_SIGNATURE = Rule(
    "malformed-signature",
    "signature",
    Severity.WARNING,
    N_("The signature is malformed"),
    N_(
        "A signature must be a compact JWS whose header names the type UCRI_PLAIN and the "
        "algorithm RS256. This is checked even without --registry. If --registry shows that the "
        "signature is invalid, the finding is bad-signature instead."
    ),
    N_("Transport layer 2.0.0, signatures; RFC 7515"),
    bad=Example(envelope(answer(), signature="Leitstelle Weidlingsbach")),
    good=Example(envelope(answer())),
    duty=Duty.SIGNS,
)


def signature_format_error(text: str) -> tuple[Sentence, Sentence] | None:
    """Return the message and the hint if a signature is malformed. This needs no key."""
    parts = split_jws(text)
    if not parts or type(header := parts[0]) is not dict:
        return _MESSAGE_AND_HINT["malformed"]
    if header.get("typ") != "UCRI_PLAIN":
        hint = say("sign with the header {header}", header=_HEADER)
        return say('the signature\'s header does not name the type "UCRI_PLAIN"'), hint
    if header.get("alg") != "RS256":
        return _MESSAGE_AND_HINT["other algorithm"]
    return None if parts[2] else _MESSAGE_AND_HINT["malformed"]


@on_message("envelope", having=["signature"])
def malformed_signature(envelope: Message) -> Iterator[Fault]:
    text = envelope.value["signature"]
    flaw = signature_format_error(text) if type(text) is str else None
    if flaw and all(fault.rule is not BAD_SIGNATURE for fault in signature(envelope)):
        yield Fault(MALFORMED_SIGNATURE, ("signature",), *flaw)
