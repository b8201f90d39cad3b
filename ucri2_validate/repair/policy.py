"""Decides which known repairs are not to be made."""

from collections.abc import Iterator
from typing import Any

from ..check.checker import Verdict
from ..core import layers
from ..core.formats import has_offset, instant, meant_instant
from ..core.pointers import member, value_at, walk
from ..core.sentences import Sentence, say
from ..detect.messages import Message
from ..detect.resemblance import respelt
from ..rules.causes import REFERENCE_METADATA
from ..rules.fault import Fault
from ..rules.types import WRONG_TYPE

_CAPTURES = {
    layers.HAR: say("a HAR is a record of what was sent"),
    layers.HTTP: say("an HTTP record is a record of what was sent"),
    layers.LOG: say("a log is a record of what was sent"),
    layers.GZIP: say("a gzip file is a record of what was sent"),
    layers.ZIP: say("a zip file is a record of what was sent"),
}
_INSIDE = say("the message was found inside something else")
_REFERRED = say("a reference in the message needs these ids")
_AFTER_DISPATCH = say('as UTC it would be after "sentByDispatcherAt", so it may be local time')
_CLOCKS_DIFFER_BY = 15 * 60
_MAY_BE_LOCAL = say("another timestamp has an offset, so this one may be local time")


def withhold_repairs(
    verdict: Verdict, around: tuple[str, ...], kept_because: Sentence | None = None
) -> Verdict:
    """Gives each repair that must not be made its reason."""
    message, faults = verdict.message, verdict.faults
    if all(fault.repair is None for _, fault in faults):
        return verdict
    obstacle = _obstacle(message, around) or kept_because
    may_be_local = any(f.assumes_utc for _, f in faults) and any(map(has_offset, _values(message)))
    is_referred = any(f.cause is REFERENCE_METADATA for _, f in faults) and _has_references(verdict)

    def reason(holder: Message, fault: Fault) -> Sentence | None:
        if fault.assumes_utc and may_be_local:
            return obstacle or _MAY_BE_LOCAL
        if fault.assumes_utc and _would_follow_dispatch(holder, fault):
            return obstacle or _AFTER_DISPATCH
        if fault.cause is REFERENCE_METADATA and is_referred:
            return obstacle or _REFERRED
        return obstacle

    if not obstacle and not any(reason(*found) for found in faults):
        return verdict
    return verdict._replace(faults=[(m, f._replace(withheld=reason(m, f))) for m, f in faults])


def _has_references(verdict: Verdict) -> bool:
    """Jackson writes the bare id where the object belongs."""
    values = list(_values(verdict.message))
    ids = [value["@id"] for value in values if type(value) is dict and "@id" in value]
    mistyped = (value_at(m.value, f.path) for m, f in verdict.faults if f.rule is WRONG_TYPE)
    return any(member(value, "$ref") for value in values) or any(v in ids for v in mistyped)


def _would_follow_dispatch(holder: Message, fault: Fault) -> bool:
    """Whether a time that must lie before the dispatch would lie well after it as UTC."""
    sent = member(holder.value, "sentByDispatcherAt")
    if fault.path[-1:] not in (("startTimestamp",), ("timestamp",)) or type(sent) is not str:
        return False
    dispatch, own = instant(sent), meant_instant(fault.repair)
    return dispatch is not None and own is not None and own > dispatch + _CLOCKS_DIFFER_BY


def _obstacle(message: Message, around: tuple[str, ...]) -> Sentence | None:
    if read_as := around + message.document.layers:
        return _CAPTURES.get(read_as[0], _INSIDE)
    if not message.sure:
        return say("other programs use these names too; name the app with --schema to repair it")
    if message.is_envelope and member(respelt(message.value), "signature"):
        return say("a change would break the envelope's signature")
    if message.context.options.expect_invalid:
        return say("the message is meant to be invalid")
    return None


def _values(message: Message) -> Iterator[Any]:
    return (value for _, value in walk([message.value, message.payload and message.payload.value]))
