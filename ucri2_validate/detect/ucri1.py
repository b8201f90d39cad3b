"""Recognises UCRI 1, the earlier standard, which shares many member names with UCRI2."""

from functools import lru_cache
from typing import Any

from ..core.spelling import plain

_OWN_NAMES = ("sentByElsAt", "appendices")
_ADDRESSES = ("sender", "target")
_OF_OTHER_MESSAGES = {"acknowledgedbydispatcherat", "completedat", "message", "notifications"}
_UCRI2_ANSWERS = ("accepted", "rejected")
_MOST_MEMBERS = 100


def ucri1_members(value: Any) -> list[str]:
    """The members that show a value to be a message of UCRI 1. Empty if it is none."""
    if type(value) is not dict or len(value) > _MOST_MEMBERS:
        return []
    if not _may_be_ucri1(tuple(value)):
        return []
    members = {plain(name[:100]): inner for name, inner in value.items()}
    ucri1_names = [name for name in (*_OWN_NAMES, *_ADDRESSES) if name.lower() in members]
    if "sentByElsAt" in ucri1_names or len(ucri1_names) >= 2:
        return ucri1_names
    if members.keys() >= {"timestamp", "status"} and _OF_OTHER_MESSAGES.isdisjoint(members):
        # With one of UCRI2's own answers, it is a UCRI2 acknowledgement with one faulty name.
        return [] if members["status"] in _UCRI2_ANSWERS else ["timestamp"]
    return []


@lru_cache(maxsize=256)
def _may_be_ucri1(names: tuple[str, ...]) -> bool:
    """Every message is asked about, so the answer is remembered for each list of names."""
    spelt = {plain(name[:100]) for name in names}
    ucri1_names = (*_OWN_NAMES, *_ADDRESSES, "timestamp")
    return "sharedincidentid" in spelt and any(match.lower() in spelt for match in ucri1_names)
