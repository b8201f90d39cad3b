"""Tells UCRI2, however faulty, from other JSON."""

import re
from enum import IntEnum
from functools import cache
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from .outline import respell

_PAYLOAD_IDS = ("appId", "appVersion", "schemaId")
_LOOKED_AT = 65_536


class Resemblance(IntEnum):
    NONE = 0
    WEAK = 1
    """The names fit, but any program might use them: ``id`` and ``status``."""
    STRONG = 2


@cache
def _is_distinctive(name: str) -> bool:
    return len(name) >= 15 or sum(map(str.isupper, name)) >= 2


def resemblance(names: set[str], versions: list[Shape]) -> Resemblance:
    """How much an object with these names looks like a message that has these versions."""
    declared = {name for shape in versions for name in shape.members}
    slips = respell(names, declared)
    known = (names & declared) | set(slips.values())
    unknown = len(names) - len(known)
    best = Resemblance.NONE
    for shape in versions:
        present = known.intersection(shape.required)
        if any(map(_is_distinctive, present)):
            return Resemblance.STRONG
        complete = bool(known) and len(present) == len(shape.required)
        if complete and (unknown < len(known) or (unknown == 1 and not slips)):
            best = Resemblance.WEAK
        if not unknown and len(known) >= 2 and len(present) * 2 >= len(shape.required):
            best = Resemblance.WEAK
    if not best and not unknown and any(map(_is_distinctive, known)):
        return Resemblance.WEAK
    return best


def is_envelope(value: Any) -> bool:
    if type(value) is not dict:
        return False
    payload = value.get("payload")
    if type(payload) is dict and sum(name in payload for name in _PAYLOAD_IDS) >= 2:
        return True
    if "source" in value and "destinations" in value:
        return True
    if "payload" in value:
        return "destinations" in value or ("source" in value and "destination" in value)
    return "source" in value and "sequenceId" in value and "destination" in value


def text_resembles(raw: bytes, catalog: Catalog) -> bool:
    """Whether text that cannot be parsed has the member names of UCRI2."""
    text = raw[:_LOOKED_AT].decode("utf-8", "replace")
    names = re.findall(r"(\w{1,80}+)\\*+[\"'\u201c\u201d\u2019]?\s*+:", text)
    declared = catalog.member_names
    first_level = {name for i in catalog.ids for name in catalog.shape(i).members}
    if any(name in declared and _is_distinctive(name) for name in names):
        return True
    if {"appId", "schemaId"} <= set(names) or names[:2] == ["log", "version"]:
        return True
    quoted = re.findall(r"[\"'](\w{1,80}+)[\"']\s*+:", text)
    if quoted:
        return quoted[0] in first_level and declared.issuperset(quoted)
    cut = re.fullmatch(r'[\s\[]*+\{\s*+"(\w++)"?\s*+', text)
    return bool(cut) and any(name.startswith(cut[1]) for name in first_level if cut)
