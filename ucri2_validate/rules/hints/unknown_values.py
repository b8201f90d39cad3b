"""Hints for an invalid value that only means "not known". They never ask to invent a value."""

import re
from typing import Any

from ...core.sentences import Sentence, any_of, literal, say
from ...core.spelling import normalised_name
from ..base import Fault, Node
from ..message.structure import is_optional, or_another_app

_UNKNOWN = (
    "unknown|unk|unspecified|undetermined|unclear|unsure|tbd|na|nodata|noinformation"
    "|not(?:known|available|applicable|specified|set|given|provided|stated)"
    "|unbekannt|unbek|unklar|ungekl(?:ä|ae)rt|unbestimmt|ka|nb|nv|(?:keine|ohne)angaben?"
    "|nicht(?:bekannt|angegeben|vorhanden|erfasst|ermittelt|verf(?:ü|ue)gbar)"
)
_NO_VALUE = "|null|nil|none|nan|undefined|unset|empty|leer|u|xx+"
"""The empty alternative matches a text without letters or digits, such as "?" or "-"."""
_UNKNOWN_OR_NO_VALUE = f"{_UNKNOWN}|{_NO_VALUE}"
_ZERO_DATE = r"(?:0000-00-00|00\.00\.0000|00000000)(?:[T ]00:00:00Z?)?"
_MAX_LENGTH = 40


def _says_unknown(value: Any) -> bool:
    return (
        type(value) is str
        and len(value) < _MAX_LENGTH
        and bool(re.fullmatch(_UNKNOWN, normalised_name(value)))
    )


def _stands_for_no_value(node: Node) -> bool:
    value = node.value
    if type(value) is list and len(value) == 1 and node.keyword("type") != "array":
        value = value[0]
    if type(value) in (int, float):
        # For a boolean, -1 is how Visual Basic writes true.
        return value == -1 and not node.message.is_transport and node.keyword("type") != "boolean"
    if type(value) is not str or not 0 < len(value) < _MAX_LENGTH or value in ("[]", "{}"):
        return False
    if value.startswith("00") and node.keyword("format") in ("date", "date-time"):
        return bool(re.fullmatch(_ZERO_DATE, value))
    return bool(re.fullmatch(_UNKNOWN_OR_NO_VALUE, normalised_name(value)))


def needs_a_real_value(node: Node) -> Sentence:
    """Return the hint for an empty required member, whose whole object may be optional."""
    hint = say("it is required, so it needs a real value")
    if options := node.keyword("enum"):
        hint = say("{remedy}: {choices}", remedy=hint, choices=any_of(map(literal, options)))
    parent = node._replace(path=node.path[:-1])
    if is_optional(parent) and not node.message.is_transport:
        return say(
            "{remedy}; if that is not known, leave {name} out",
            remedy=hint,
            name=literal(parent.name),
        )
    return or_another_app(node, hint)


def with_unknown_value_hint(node: Node, fault: Fault) -> Fault:
    """Return the fault, with another hint if the value means "not known".

    The repair is then dropped too, since it must not turn such a value into data.
    """
    if not node.path or not _stands_for_no_value(node):
        return fault
    options = node.keyword("enum", ())
    if type(fault.repair) is str and fault.repair in options:  # It is a misspelt option.
        return fault
    if unknown_option := next(filter(_says_unknown, options), None):
        hint = say(
            "write {value}, the schema's word for a value that is not known",
            value=literal(unknown_option),
        )
    elif is_optional(node):
        hint = say("leave the member out if the value is not known; do not guess one")
    elif node.message.is_transport:
        return fault._replace(repair=None)
    elif isinstance(node.path[-1], int):
        hint = say("leave the entry out")
    else:
        hint = needs_a_real_value(node)
    return fault._replace(hint=hint, repair=None, cause=None)
