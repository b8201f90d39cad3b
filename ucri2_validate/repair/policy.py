"""Decides which messages, and which of their members, may not be changed at all."""

from collections.abc import Sequence

from ..check.verdict import Verdict
from ..core import layers
from ..core.pointers import member, value_at, walk
from ..core.sentences import Sentence, say
from ..detect.confidence import Confidence
from ..detect.identify import Message
from ..detect.names import with_standard_names
from ..rules.base import Fault
from ..rules.hints.causes import REFERENCE_METADATA
from ..rules.message.types import WRONG_TYPE
from .value_edits import removed_path
from .verify import MessageFault

_CAPTURES = {
    layers.HAR: say("a HAR is a record of what was sent"),
    layers.HTTP: say("an HTTP record is a record of what was sent"),
    layers.LOG: say("a log is a record of what was sent"),
    layers.GZIP: say("a gzip file is a record of what was sent"),
    layers.ZIP: say("a zip file is a record of what was sent"),
}
_INSIDE = say("the message was found inside something else")
_REFERRED = say("a reference in the message needs these ids")
_HOLDS_RECORDED = say("the baseline records a finding in this member")


def withhold_repairs(
    verdict: Verdict,
    around: tuple[str, ...],
    recorded: Sequence[MessageFault],
    kept_because: Sentence | None,
) -> Verdict:
    """Gives each repair that must not be made its reason."""
    message, faults = verdict.message, verdict.faults
    obstacle = _obstacle(message, around) or kept_because
    is_referred = any(f.cause is REFERENCE_METADATA for _, f in faults) and _has_references(verdict)
    if not (obstacle or is_referred or recorded):
        return verdict
    places = [holder.prefix + fault.path for holder, fault in recorded]
    around_recorded = {place[:length] for place in places for length in range(1, len(place) + 1)}

    def reason(holder: Message, fault: Fault) -> Sentence | None:
        if fault.cause is REFERENCE_METADATA and is_referred:
            return _REFERRED
        if holder.prefix + (removed_path(fault) or fault.path) in around_recorded:
            return _HOLDS_RECORDED
        return fault.withheld

    faults = [(m, f._replace(withheld=obstacle or reason(m, f))) for m, f in faults]
    return verdict._replace(faults=faults)


def _obstacle(message: Message, around: tuple[str, ...]) -> Sentence | None:
    if read_as := around + message.document.layers:
        return _CAPTURES.get(read_as[0], _INSIDE)
    if message.confidence is not Confidence.CLEAR:
        return say("this may be another program's JSON; name the app with --schema to repair it")
    if message.is_envelope and member(with_standard_names(message.value), "signature"):
        return say("a change would break the envelope's signature")
    if message.context.options.expect_invalid:
        return say("the message is meant to be invalid")
    return None


def _has_references(verdict: Verdict) -> bool:
    """.NET refers to an object with "$ref". Jackson writes the bare id where the object belongs."""
    message = verdict.message
    values = [v for _, v in walk([message.value, message.payload and message.payload.value])]
    ids = [value["@id"] for value in values if type(value) is dict and "@id" in value]
    mistyped = (value_at(m.value, f.path) for m, f in verdict.faults if f.rule is WRONG_TYPE)
    return any(member(value, "$ref") for value in values) or any(v in ids for v in mistyped)
