"""Recognises UCRI 1, the earlier standard, which shares many member names with UCRI2."""

from functools import lru_cache
from typing import Any

from ..core.spelling import normalised_name

_UCRI1_ONLY_NAMES = ("sentByElsAt", "appendices")
_ADDRESSES = ("sender", "target")
_UCRI2_ONLY_NAMES = {"acknowledgedbydispatcherat", "completedat", "message", "notifications"}
_UCRI2_STATUSES = ("accepted", "rejected")
_MAX_MEMBERS = 100


def ucri1_members(value: Any) -> list[str]:
    """The members that identify a value as a UCRI 1 message. Empty for any other value."""
    if type(value) is not dict or len(value) > _MAX_MEMBERS:
        return []
    if not _may_be_ucri1(tuple(value)):
        return []
    members = {normalised_name(name[:100]): inner for name, inner in value.items()}
    ucri1_names = [name for name in (*_UCRI1_ONLY_NAMES, *_ADDRESSES) if name.lower() in members]
    if "sentByElsAt" in ucri1_names or len(ucri1_names) >= 2:
        return ucri1_names
    if members.keys() >= {"timestamp", "status"} and _UCRI2_ONLY_NAMES.isdisjoint(members):
        # If the status is one of UCRI2's, this is a UCRI2 acknowledgement with one wrong name.
        return [] if members["status"] in _UCRI2_STATUSES else ["timestamp"]
    return []


@lru_cache(maxsize=256)
def _may_be_ucri1(names: tuple[str, ...]) -> bool:
    """A quick test on the names alone. It is cached, because it runs for every message."""
    normalised = {normalised_name(name[:100]) for name in names}
    ucri1_names = (*_UCRI1_ONLY_NAMES, *_ADDRESSES, "timestamp")
    return "sharedincidentid" in normalised and any(
        known.lower() in normalised for known in ucri1_names
    )
