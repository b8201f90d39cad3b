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
_IDS_REFERENCED = say("a reference in the message needs these ids")
_HOLDS_RECORDED = say("the baseline records a finding in this member")


def withhold_repairs(
    verdict: Verdict,
    around: tuple[str, ...],
    recorded: Sequence[MessageFault],
    unchanged_reason: Sentence | None,
) -> Verdict:
    """The verdict with a `withheld` reason on each fault that must not be repaired.

    `around` has the layers around the file, such as gzip, and `recorded` the faults in the
    baseline. If `unchanged_reason` is given, every repair is withheld.
    """
    message, faults = verdict.message, verdict.faults
    message_reason = _reason_to_keep_message(message, around) or unchanged_reason
    ids_are_referenced = any(f.cause is REFERENCE_METADATA for _, f in faults) and _has_references(
        verdict
    )
    if not (message_reason or ids_are_referenced or recorded):
        return verdict
    recorded_paths = [holder.prefix + fault.path for holder, fault in recorded]
    recorded_and_ancestors = {
        path[:length] for path in recorded_paths for length in range(1, len(path) + 1)
    }

    def reason(holder: Message, fault: Fault) -> Sentence | None:
        if fault.cause is REFERENCE_METADATA and ids_are_referenced:
            return _IDS_REFERENCED
        if holder.prefix + (removed_path(fault) or fault.path) in recorded_and_ancestors:
            return _HOLDS_RECORDED
        return fault.withheld

    faults = [(m, f._replace(withheld=message_reason or reason(m, f))) for m, f in faults]
    return verdict._replace(faults=faults)


def _reason_to_keep_message(message: Message, around: tuple[str, ...]) -> Sentence | None:
    """Why nothing in this message may be repaired, or None."""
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
    """Whether the message refers to one of its objects by a serialiser's id.

    .NET refers to an object with "$ref". Jackson writes the bare id in place of the object.
    """
    message = verdict.message
    values = [v for _, v in walk([message.value, message.payload and message.payload.value])]
    ids = [value["@id"] for value in values if type(value) is dict and "@id" in value]
    mistyped = (value_at(m.value, f.path) for m, f in verdict.faults if f.rule is WRONG_TYPE)
    return any(member(value, "$ref") for value in values) or any(v in ids for v in mistyped)
