"""Decides which known repairs are not to be made."""

from ..check.checker import Verdict
from ..core import layers
from ..core.formats import has_offset
from ..core.pointers import member, walk
from ..core.sentences import Sentence, say
from ..detect.messages import Message

_CAPTURES = {
    layers.HAR: say("a HAR is a record of what was sent"),
    layers.HTTP: say("an HTTP record is a record of what was sent"),
    layers.LOG: say("a log is a record of what was sent"),
    layers.GZIP: say("a gzip file is a record of what was sent"),
    layers.ZIP: say("a zip file is a record of what was sent"),
}
_INSIDE = say("the message was found inside something else")
_MAY_BE_LOCAL = say("another timestamp has an offset, so this one may be local time")


def withhold_repairs(
    verdict: Verdict, around: tuple[str, ...], kept_because: Sentence | None = None
) -> Verdict:
    """Gives each repair that must not be made its reason."""
    message, faults = verdict.message, verdict.faults
    if all(fault.repair is None for _, fault in faults):
        return verdict
    if reason := _obstacle(message, around) or kept_because:
        faults = [(holder, fault._replace(withheld=reason)) for holder, fault in faults]
    elif any(fault.assumes_utc for _, fault in faults) and _shows_local_time(message):
        faults = [
            (holder, fault._replace(withheld=_MAY_BE_LOCAL) if fault.assumes_utc else fault)
            for holder, fault in faults
        ]
    return verdict._replace(faults=faults)


def _obstacle(message: Message, around: tuple[str, ...]) -> Sentence | None:
    if read_as := around + message.document.layers:
        return _CAPTURES.get(read_as[0], _INSIDE)
    if not message.sure:
        return say("other programs use these names too; name the app with --schema to repair it")
    if message.is_envelope and member(message.value, "signature"):
        return say("a change would break the envelope's signature")
    if message.context.options.expect_invalid:
        return say("the message is meant to be invalid")
    return None


def _shows_local_time(message: Message) -> bool:
    values = [message.value, message.payload and message.payload.value]
    return any(has_offset(value) for _, value in walk(values))
