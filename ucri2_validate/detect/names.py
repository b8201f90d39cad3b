"""Tells by its names which messages an object, however faulty, may be meant as."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.spelling import plain
from .distance import respell

_PAYLOAD_IDS = ("appId", "appVersion", "schemaId")
_WIDESPREAD = {
    *("dateOfBirth", "additionalInformation", "destinationLocation", "numberOfPassengers"),
    *("directionOfTravel", "insuranceNumber", "vehiclePosition", "infectionStatus"),
    *("operatorShortName", "acknowledgementStatus", "requestedResources", "catalogueVersion"),
}
_OF_ONE_MESSAGE = frozenset({"messageId", "sentDate", "sequenceId", "signature", "data"})
_LOOKED_AT = 65_536
_MOST_RESPELT = 64
_TRANSPORT_NAMES = {
    name.lower(): name
    for name in (
        *("source", "destination", "destinations", "payload", "messages", "sequenceId"),
        *("messageId", "sentDate", "signature", "contentType", "data", *_PAYLOAD_IDS),
    )
}


@cache
def is_distinctive(name: str) -> bool:
    """Whether a declared name is one that other programs hardly use."""
    humps = sum(map(str.isupper, name))
    is_rare = humps >= 2 or (humps == 1 and len(name) >= 15) or name.endswith("Oid")
    return is_rare and name not in _WIDESPREAD


def is_specific(name: str) -> bool:
    return is_distinctive(name) or name in _WIDESPREAD


def distinctive_among(names: Iterable[str]) -> int:
    return sum(map(is_distinctive, names))


def resembles(names: set[str], versions: list[Shape]) -> bool:
    """Whether an object with these names may be meant as a message that has these versions."""
    declared = {name for shape in versions for name in shape.members}
    slips = respell(names, declared)
    known = (names & declared) | set(slips.values())
    unknown = len(names) - len(known)
    # A name that is merely similar counts only in an object that is mostly known.
    typos = {meant for written, meant in slips.items() if plain(written) != plain(meant)}
    trusted = known if unknown <= len(known) else known - (typos - names)
    if not unknown and any(map(is_specific, known)):
        return True
    for shape in versions:
        present = known.intersection(shape.required)
        if any(map(is_specific, present & trusted)):
            return True
        is_complete = bool(known) and len(present) == len(shape.required)
        if is_complete and (unknown < len(known) or (unknown == 1 and not slips)):
            return True
        lacks_a_rare_name = any(map(is_specific, shape.required))
        has_substance = len(known) >= 2 or (lacks_a_rare_name and known & {*shape.nested_members})
        if not unknown and has_substance and present and len(present) * 2 >= len(shape.required):
            return True
    return False


def with_standard_names(value: Any) -> Any:
    """An object with the names of an envelope or a reply as the standard spells them."""
    if type(value) is not dict or len(value) > _MOST_RESPELT or _are_spelt_right(tuple(value)):
        return value
    return {_TRANSPORT_NAMES.get(plain(name), name): inner for name, inner in value.items()} | value


@lru_cache(maxsize=256)
def _are_spelt_right(names: tuple[str, ...]) -> bool:
    return all(_TRANSPORT_NAMES.get(plain(name), name) == name for name in names)


def spelling(value: Any, name: str) -> str:
    """How an object spells one of the names of an envelope or a reply."""
    if type(value) is not dict or name in value or len(value) > _MOST_RESPELT:
        return name
    return next((written for written in value if plain(written) == name.lower()), name)


def is_envelope(value: Any) -> bool:
    if type(value) is not dict:
        return False
    if _has_envelope_names(value):
        return True
    return _has_envelope_names(_respelt_envelope(value)) and is_surely_envelope(value)


def _respelt_envelope(value: dict[str, Any]) -> Any:
    value = with_standard_names(value)
    return (
        value | {"payload": with_standard_names(value["payload"])} if "payload" in value else value
    )


def _has_envelope_names(value: dict[str, Any]) -> bool:
    payload = value.get("payload")
    if type(payload) is dict and sum(name in payload for name in _PAYLOAD_IDS) >= 2:
        return True
    if "source" in value and "destinations" in value:
        return True
    if "payload" in value:
        return "destinations" in value or ("source" in value and "destination" in value)
    return "source" in value and "sequenceId" in value and "destination" in value


def is_surely_envelope(value: Any) -> bool:
    """Whether more than "source", "destinations" and "payload" speaks for an envelope."""
    return _has_envelope_values(value) or _has_envelope_values(_respelt_envelope(value))


def _has_envelope_values(value: dict[str, Any]) -> bool:
    payload = value.get("payload")
    named = payload.keys() & {*_PAYLOAD_IDS, "contentType"} if type(payload) is dict else set()
    if len(named) >= 3 or (len(named) == 2 and "schemaId" in named):
        return True
    listed = value.get("destinations")
    addresses = [
        value.get("source"),
        value.get("destination"),
        *(listed[:1] if type(listed) is list else ()),
    ]
    oids = [a for a in addresses if type(a) is str and re.fullmatch(r"[0-2](?:\.[0-9]+){2,40}", a)]
    # A program's settings have the two addresses too, but nothing that belongs to one message.
    is_one_message = not _OF_ONE_MESSAGE.isdisjoint(value) or any(
        type(inner) is dict and "schemaId" in inner for inner in value.values()
    )
    return bool(oids) and ("payload" in value or (len(oids) > 1 and is_one_message))


def text_resembles(raw: bytes, catalog: Catalog) -> bool:
    """Whether text that cannot be parsed has the member names of UCRI2."""
    text = raw[:_LOOKED_AT].decode("utf-8", "replace")
    names = re.findall(r"(\w{1,80}+)\\*+[\"'\u201c\u201d\u2019]?\s*+:", text)
    declared = catalog.member_names
    if any(name in declared and is_distinctive(name) for name in names):
        return True
    if {"appId", "schemaId"} <= set(names) or names[:2] == ["log", "version"]:
        return True
    cut = re.fullmatch(r'[\s\[]*+\{\s*+"(\w{6,}+)"?\s*+', text)
    if cut and any(name.startswith(cut[1]) and is_distinctive(name) for name in declared):
        return True
    return (
        re.search(r"source\W{2,9}[0-2]\.[0-9]+\.[0-9]", text) is not None and "destination" in text
    )
