"""Cheap conditions under which a check cannot find anything. A check without one always runs."""

from collections.abc import Callable
from typing import Any

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..rules.hints.countries import COUNTRIES
from ..rules.hints.mojibake import MAY_BE_GARBLED
from ..rules.hooks import MessageCheck, ValueCheck
from ..rules.message import advice, detection, plausibility, quirks, signatures, transport
from ..rules.message import input as input_rules

FOR_VALUES: dict[ValueCheck, Callable[[Shape], Schema]] = {
    input_rules.garbled_text: lambda _: {"not": {"type": "string", "pattern": MAY_BE_GARBLED}},
    quirks.incomplete_insurance: lambda _: {"required": [*quirks.INSURANCE]},
    quirks.loose_pattern: lambda shape: {"pattern": quirks.MEANT_PATTERNS[shape.get("pattern")]},
    quirks.no_requested_resources: lambda _: {"required": ["requestedResources"]},
    advice.non_utc_timestamp: lambda _: {"pattern": "[Zz]$|[+-]00:00$"},
    advice.unknown_country: lambda _: {"enum": ["DE", *sorted(COUNTRIES - {"DE"})]},
    plausibility.nil_uuid: lambda _: {"pattern": "[1-9a-fA-F]"},
    plausibility.unset_time: lambda shape: {
        "pattern": "^[12]" if shape.get("format") == "date" else "^2"
    },
    plausibility.odd_coordinate: lambda _: {"minimum": plausibility.MIN_UNSWAPPED_LATITUDE},
    plausibility.negative_count: lambda _: {"minimum": 0},
    plausibility.empty_required_text: lambda _: {"pattern": "[!-~]"},
    advice.long_text: lambda _: {"maxLength": advice.LONGEST_TEXT},
}
"""For each value check, a function from a shape to a schema that only clean values satisfy."""


def _born_years_before(message: dict[str, Any]) -> bool:
    year = message.get("sentByDispatcherAt", "")[:4]
    for name in advice.PEOPLE:
        if people := message.get(name):
            for person in people if type(people) is list else (people,):
                if person.get("dateOfBirth", "") >= year:
                    return False
    return True


def _ages_fit(message: dict[str, Any]) -> bool:
    year = int(message.get("sentByDispatcherAt", "0")[:4])
    for person in message.get("patients") or filter(None, [message.get("patient")]):
        has_both = "age" in person and "dateOfBirth" in person
        if has_both and not 0 <= year - int(person["dateOfBirth"][:4]) - person["age"] <= 1:
            return False
    return True


def _started_before(message: dict[str, Any]) -> bool:
    """Compare as text. Both times are in UTC, or the strict schema would have refused them."""
    start: str = message.get("startTimestamp", "")
    sent: str = message.get("sentByDispatcherAt", "")
    return start[:19].upper() < sent[:19].upper() or start == sent


FOR_MESSAGES: dict[MessageCheck, Callable[[Any], bool]] = {
    advice.birth_after_sending: _born_years_before,
    plausibility.age_against_birth: _ages_fit,
    plausibility.start_after_dispatch: _started_before,
    advice.request_id_twice: lambda message: len(message.get("requestedResources", ())) < 2,
    advice.proposal_without_rejection: lambda message: message.get("status") != "accepted",
    signatures.malformed_signature: lambda sent: (
        not signatures.signature_format_error(sent["signature"])
    ),
}
"""For each message check, a test that is true only if the check would find nothing.

The tests assume that the message satisfies a built-in schema.
"""

DECIDED_BY_NAMES: set[MessageCheck] = {
    *(input_rules.duplicate_keys, input_rules.legacy_encoding),
    *(detection.schema_mismatch, detection.draft_revision),
    *(detection.outdated_version, detection.outdated_envelope),
    *(transport.unknown_name, transport.encrypted_payload, transport.delivered_update),
}
"""Checks whose outcome, on valid UTF-8, depends only on the top-level names and payload ids."""

ADVICE_CHECKS: frozenset[ValueCheck | MessageCheck] = frozenset(
    {
        *(advice.non_utc_timestamp, advice.long_text, advice.unknown_country),
        *(advice.arrival_before_pickup, advice.birth_after_sending),
        *(advice.proposal_without_rejection, advice.request_id_twice),
        *(plausibility.nil_uuid, plausibility.unset_time, plausibility.odd_coordinate),
        *(plausibility.negative_count, plausibility.empty_required_text),
        *(plausibility.start_after_dispatch, plausibility.age_against_birth),
    }
)
"""Checks whose rules are all in the category "advice", which has no errors."""

NEED_A_REGISTRY: set[MessageCheck] = {
    transport.destination,
    transport.forbidden_app,
    signatures.signature,
}


def may_be_garbled(raw: bytes) -> bool:
    """Whether UTF-8 may hold mojibake, which always has one of these bytes or an escape."""
    if 0x82 in raw or 0x83 in raw or 0x85 in raw or 0xA2 in raw or 0xBD in raw:  # Windows-1252
        return True
    return 0x94 in raw or 0xCE in raw or 0x5C in raw  # A console's code page, or a backslash
