"""What is known about some checks that spares running them. A check without an entry just runs."""

from collections.abc import Callable
from typing import Any

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..core.countries import COUNTRIES
from ..rules import advice, detection, quirks, signatures, transport
from ..rules import input as input_rules
from ..rules.hooks import MessageCheck, ValueCheck

FOR_VALUES: dict[ValueCheck, Callable[[Shape], Schema]] = {
    input_rules.garbled_text: lambda _: {"not": {"type": "string", "pattern": input_rules.GARBLED}},
    quirks.incomplete_insurance: lambda _: {"required": [*quirks.INSURANCE]},
    quirks.loose_pattern: lambda shape: {"pattern": quirks.MEANT_PATTERNS[shape.get("pattern")]},
    quirks.no_requested_resources: lambda _: {"required": ["requestedResources"]},
    advice.non_utc_timestamp: lambda _: {"pattern": "[Zz]$|[+-]00:00$"},
    advice.unknown_country: lambda _: {"enum": ["DE", *sorted(COUNTRIES - {"DE"})]},
    advice.long_text: lambda _: {"maxLength": advice.LONGEST_TEXT},
}
"""For a value of some shape: a schema that only values without a finding satisfy."""


def _born_years_before(message: dict[str, Any]) -> bool:
    year = message.get("sentByDispatcherAt", "")[:4]
    for name in advice.PEOPLE:
        if people := message.get(name):
            for person in people if type(people) is list else (people,):
                if person.get("dateOfBirth", "") >= year:
                    return False
    return True


FOR_MESSAGES: dict[MessageCheck, Callable[[Any], bool]] = {
    advice.birth_after_sending: _born_years_before,
    advice.request_id_twice: lambda message: len(message.get("requestedResources", ())) < 2,
    advice.proposal_without_rejection: lambda message: message.get("status") != "accepted",
    signatures.malformed_signature: lambda sent: not signatures.flaw_in_form(sent["signature"]),
}
"""For a message that satisfies a built-in schema: true only if there is no finding."""

SETTLED_BY_NAMES: set[MessageCheck] = {
    *(input_rules.duplicate_keys, input_rules.legacy_encoding),
    *(detection.schema_mismatch, detection.draft_revision),
    *(detection.outdated_version, detection.outdated_envelope),
    *(transport.unknown_name, transport.encrypted_payload),
}
"""These say the same of all valid UTF-8 lines with the same top-level names and payload ids."""

NEED_A_REGISTRY: set[MessageCheck] = {
    transport.destination,
    transport.forbidden_app,
    signatures.signature,
}


def may_be_garbled(raw: bytes) -> bool:
    """Each garbled character has one of these bytes in its UTF-8, unless it is escaped."""
    return 0x82 in raw or 0x83 in raw or 0x85 in raw or 0xA2 in raw or 0xBD in raw or 0x5C in raw
