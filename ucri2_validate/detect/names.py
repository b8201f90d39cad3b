"""Heuristics that recognise messages and envelopes, even faulty ones, by their member names.

A "distinctive" name is one that other programs hardly use. A "specific" name is either distinctive,
or as long as a distinctive name but known to be used elsewhere too.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.spelling import normalised_name
from .distance import find_typos

_PAYLOAD_IDS = ("appId", "appVersion", "schemaId")
_PAYLOAD_LABELS = (*_PAYLOAD_IDS, "contentType")
_WIDESPREAD = {
    *("dateOfBirth", "additionalInformation", "destinationLocation", "numberOfPassengers"),
    *("directionOfTravel", "insuranceNumber", "vehiclePosition", "infectionStatus"),
    *("operatorShortName", "acknowledgementStatus", "requestedResources", "catalogueVersion"),
}
"""Names that look distinctive, but that other programs use too."""
_PER_MESSAGE_NAMES = frozenset({"messageId", "sentDate", "sequenceId", "signature", "data"})
"""Envelope members that belong to a single message, and so never occur in settings."""
_MAX_SCANNED_BYTES = 65_536
_MAX_MEMBERS_TO_RESPELL = 64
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
    capitals = sum(map(str.isupper, name))
    is_rare = capitals >= 2 or (capitals == 1 and len(name) >= 15) or name.endswith("Oid")
    return is_rare and name not in _WIDESPREAD


def is_specific(name: str) -> bool:
    """Whether a declared name is distinctive, or would be if it were not so widespread."""
    return is_distinctive(name) or name in _WIDESPREAD


def count_distinctive(names: Iterable[str]) -> int:
    return sum(map(is_distinctive, names))


def resembles(names: set[str], versions: list[Shape]) -> bool:
    """Whether an object with these names may be a message, given the shapes of its versions."""
    declared = {name for shape in versions for name in shape.members}
    respelt = find_typos(names, declared)
    known = (names & declared) | set(respelt.values())
    unknown = len(names) - len(known)
    # A name that is merely similar counts only in an object that is mostly known.
    typos = {
        meant
        for written, meant in respelt.items()
        if normalised_name(written) != normalised_name(meant)
    }
    trusted = known if unknown <= len(known) else known - (typos - names)
    if not unknown and any(map(is_specific, known)):
        return True
    for shape in versions:
        present = known.intersection(shape.required)
        if any(map(is_specific, present & trusted)):
            return True
        is_complete = bool(known) and len(present) == len(shape.required)
        if is_complete and (unknown < len(known) or (unknown == 1 and not respelt)):
            return True
        requires_specific_name = any(map(is_specific, shape.required))
        has_enough_names = len(known) >= 2 or (
            requires_specific_name and known & {*shape.nested_members}
        )
        if not unknown and has_enough_names and present and len(present) * 2 >= len(shape.required):
            return True
    return False


def with_standard_names(value: Any) -> Any:
    """Add the standard spelling of each envelope or reply member that uses another convention."""
    if (
        type(value) is not dict
        or len(value) > _MAX_MEMBERS_TO_RESPELL
        or _are_spelt_right(tuple(value))
    ):
        return value
    return {
        _TRANSPORT_NAMES.get(normalised_name(name), name): inner for name, inner in value.items()
    } | value


@lru_cache(maxsize=256)
def _are_spelt_right(names: tuple[str, ...]) -> bool:
    return all(_TRANSPORT_NAMES.get(normalised_name(name), name) == name for name in names)


def spelling_of(value: Any, name: str) -> str:
    """The name that an object actually uses for a member of an envelope or a reply."""
    if type(value) is not dict or name in value or len(value) > _MAX_MEMBERS_TO_RESPELL:
        return name
    return next((written for written in value if normalised_name(written) == name.lower()), name)


def is_envelope(value: Any) -> bool:
    """Whether a value has the member names of an envelope."""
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
    if type(payload) is dict and len(payload.keys() & _PAYLOAD_IDS) >= 2:
        return True
    if "source" in value and "destinations" in value:
        return True
    if "payload" in value:
        return "destinations" in value or ("source" in value and "destination" in value)
    return "source" in value and "sequenceId" in value and "destination" in value


def is_surely_envelope(value: Any) -> bool:
    """Whether an envelope's generic names are backed by payload ids or by OID addresses."""
    return _has_envelope_values(value) or _has_envelope_values(_respelt_envelope(value))


def _has_envelope_values(value: dict[str, Any]) -> bool:
    payload = value.get("payload")
    named = payload.keys() & _PAYLOAD_LABELS if type(payload) is dict else set()
    if len(named) >= 3 or (len(named) == 2 and "schemaId" in named):
        return True
    listed = value.get("destinations")
    addresses = [
        value.get("source"),
        value.get("destination"),
        *(listed[:1] if type(listed) is list else ()),
    ]
    oids = [a for a in addresses if type(a) is str and re.fullmatch(r"[0-2](?:\.[0-9]+){2,40}", a)]
    # A program's settings may hold both addresses too, but no member that belongs to a single
    # message.
    is_one_message = not _PER_MESSAGE_NAMES.isdisjoint(value) or any(
        type(inner) is dict and "schemaId" in inner for inner in value.values()
    )
    return bool(oids) and ("payload" in value or (len(oids) > 1 and is_one_message))


def text_resembles(raw: bytes, catalog: Catalog) -> bool:
    """Whether text that cannot be parsed has the member names of UCRI2."""
    text = raw[:_MAX_SCANNED_BYTES].decode("utf-8", "replace")
    names = re.findall(r"(\w{1,80}+)\\*+[\"'\u201c\u201d\u2019]?\s*+:", text)
    declared = catalog.member_names
    if any(name in declared and is_distinctive(name) for name in names):
        return True
    if {"appId", "schemaId"} <= set(names) or names[:2] == ["log", "version"]:
        return True
    truncated = re.fullmatch(r'[\s\[]*+\{\s*+"(\w{6,}+)"?\s*+', text)
    if truncated and any(
        name.startswith(truncated[1]) and is_distinctive(name) for name in declared
    ):
        return True
    return (
        re.search(r"source\W{2,9}[0-2]\.[0-9]+\.[0-9]", text) is not None and "destination" in text
    )


def is_json_schema(value: Any) -> bool:
    """Whether a value is a JSON Schema, which names a message's members but is none."""
    if type(value) is not dict:
        return False
    if "json-schema.org" in str(value.get("$schema")) or "$defs" in value:
        return True
    properties = value.get("properties")
    if type(properties) is not dict or value.get("type") != "object":
        return False
    return all(type(schema) in (dict, bool) for schema in properties.values())
