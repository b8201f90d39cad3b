"""Decides which known repairs are not to be made."""

from ..check.checker import Verdict
from ..core.formats import has_offset
from ..core.pointers import member, walk
from ..core.sentences import Sentence, say
from ..detect.messages import Message

_CAPTURES = {
    "har": say("a HAR is a record of what was sent"),
    "http": say("an HTTP record is a record of what was sent"),
    "log": say("a log is a record of what was sent"),
    "gzip": say("a gzip file is a record of what was sent"),
}
_MAY_BE_LOCAL = say("another timestamp has an offset, so this one may be local time")


def withhold_repairs(
    verdict: Verdict, capture_kind: str | None, kept_because: Sentence | None = None
) -> Verdict:
    """Gives each repair that must not be made its reason."""
    message, faults, _ = verdict
    if all(fault.repair is None for _, fault in faults):
        return verdict
    if reason := _obstacle(message, capture_kind) or kept_because:
        faults = [(holder, fault._replace(withheld=reason)) for holder, fault in faults]
    elif any(fault.assumes_utc for _, fault in faults) and _shows_local_time(message):
        faults = [
            (holder, fault._replace(withheld=_MAY_BE_LOCAL) if fault.assumes_utc else fault)
            for holder, fault in faults
        ]
    return verdict._replace(faults=faults)


def _obstacle(message: Message, capture_kind: str | None) -> Sentence | None:
    if capture_kind:
        return _CAPTURES[capture_kind]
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
