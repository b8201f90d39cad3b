"""The rule for a value of the wrong JSON type, with its hints and repairs."""

import json
import re
from functools import lru_cache

from ...catalog.shape import json_type
from ...core.model import Example, Rule, Severity
from ...core.sentences import N_, Sentence, all_of, any_of, literal, say
from ..base import FailedKeywords, Fault, Node, Reshape
from ..duties import Duty
from ..examples import incident
from ..hints.causes import OLD_NAMES
from ..hints.person_names import FAMILY, GIVEN, is_person, with_meaning
from ..hints.unknown_values import needs_a_real_value
from ..hooks import on_failed_keyword
from .structure import (
    TYPE_WORDS,
    form_in_words,
    is_optional,
    leave_out_if_empty,
    or_leave_out,
    use_one_of,
)

WRONG_TYPE = Rule(
    "wrong-type",
    "structure",
    Severity.ERROR,
    N_("A value has the wrong JSON type"),
    N_(
        "Codes such as postal codes are strings, coordinates are numbers, and a list stays a "
        "list when it has one entry. No member may be null: one without a value is left out. An "
        "envelope's data is the message serialised as a string, exactly once."
    ),
    N_("The message's schema, keyword type"),
    bad=Example(incident(issue=None)),
    good=Example(incident()),
    duty=Duty.VALID_MESSAGES,
)


_CODE_LENGTHS = {"rmi": 3, "rmc": 6, "pzc": 6, "healthInsuranceCompanyNumber": 9}
"""The digit count of each code that was a number in the drafts of 0.1.

A number with fewer digits may have lost a leading zero.
"""
_LITERALS = {
    "boolean": "[Tt]rue|[Ff]alse",
    "integer": "0|-?[1-9][0-9]{0,14}",
    "number": r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,20})?",
}
_NO_SINGLE_ENTRY = r"(?i)^\s*(?:null|none|nil|undefined)?\s*$|[,;|\[\n]"
"""Matches a string that stands for no entry, or may hold several."""
_LEAVE_NULL_OUT = say("leave the member out; null is never allowed")
_BOOLEAN_WORDS = {
    **dict.fromkeys(("1", "true", "yes", "y", "ja", "j", "wahr", "on"), True),
    **dict.fromkeys(("0", "false", "no", "n", "nein", "falsch", "off"), False),
}


@on_failed_keyword("type", general=WRONG_TYPE)
def wrong_type(node: Node, failed: FailedKeywords) -> Fault:
    wanted = (failed["type"],) if isinstance(failed["type"], str) else tuple(failed["type"])
    actual = json_type(node.value)
    actual = "number" if actual == "integer" else actual
    expected, actual_in_words = _in_words(wanted, actual)
    message = say(
        "{label} must be {expected}, not {found}",
        label=node.label,
        expected=expected,
        found=actual_in_words,
    )
    if node.value is None:
        return Fault(WRONG_TYPE, node.path, message, _null_hint(node))
    hint = _type_hint(node, actual, wanted[0]) or or_leave_out(
        node, _hint_from_schema(node, expected)
    )
    name = node.name
    if name in (FAMILY, GIVEN) and is_person(node.message.shape.at(node.path[:-1])):
        hint = with_meaning(hint)
    repair = _repair(node, wanted[0]) if len(wanted) == 1 else None
    cause = OLD_NAMES if type(node.value) is int and name in _CODE_LENGTHS else None
    return node.fault(WRONG_TYPE, message, hint, repair=repair, cause=cause)


@lru_cache(maxsize=256)
def _in_words(wanted: tuple[str, ...], actual: str) -> tuple[Sentence, Sentence]:
    """The words for the types that are wanted, and for the actual one."""
    found = say("a boolean") if actual == "boolean" else TYPE_WORDS[actual]
    if actual == "number" and "integer" in wanted:
        found = say("a fraction")
    return any_of(TYPE_WORDS[name] for name in wanted), found


def _repair(node: Node, wanted: str) -> Reshape | None:
    value, shape = node.value, node.shape
    if not shape or not node.path:
        return None
    if wanted == "array":
        return Reshape("wrap") if _is_one_entry(node) else None
    if wanted == "string" and type(value) is int and node.name in _CODE_LENGTHS:
        has_all_digits = len(str(value)) >= _CODE_LENGTHS[node.name]
        return Reshape("quote") if has_all_digits and shape.takes(str(value)) else None
    if type(value) is str and re.fullmatch(_LITERALS.get(wanted, "(?!)"), value):
        return Reshape("unquote") if shape.takes(json.loads(value.lower())) else None
    return None


def _is_one_entry(node: Node) -> bool:
    """Whether the value is one entry of the expected list, so that wrapping it is safe."""
    value, entry = node.value, node.shape and node.shape.items
    if not entry or node.keyword("minItems", 0) > 1:
        return False
    # An object with none of an entry's members may be a wrapper around the list.
    if type(value) is dict:
        return not entry.members.keys().isdisjoint(value)
    is_several = type(value) is str and re.search(_NO_SINGLE_ENTRY, value)
    return not is_several and entry.takes(value)


def _null_hint(node: Node) -> Sentence:
    if is_optional(node):
        return _LEAVE_NULL_OUT
    if node.path and isinstance(node.path[-1], int):
        return say("leave the entry out")
    return needs_a_real_value(node)


def _type_hint(node: Node, actual: str, wanted: str) -> Sentence | None:
    value = node.value
    if wanted == "boolean" and actual != "array":
        return leave_out_if_empty(node) or _boolean_hint(node)
    if wanted == "array":
        return leave_out_if_empty(node) or say(
            "put it in a list, [...], even if there is only one entry"
        )
    if actual == "array" and len(value) == 1 and node.shape and node.shape.allows_type(value[0]):
        return say("give the entry itself, without the list around it")
    if wanted == "string":
        return _string_hint(node, actual)
    return _unquoting_hint(node, wanted) if actual == "string" else None


def _boolean_hint(node: Node) -> Sentence:
    either = or_leave_out(node, say("write true or false, without quotes"))
    if (meant := _BOOLEAN_WORDS.get(str(node.value)[:10].strip().lower())) is None:
        return either
    return say("write {value}, without quotes", value=meant).or_redacted(either)


def _string_hint(node: Node, actual: str) -> Sentence | None:
    name = node.name
    if name == "data" and node.message.is_envelope:
        return say('serialise the message once and put that JSON string into "data"')
    if actual != "number" or node.keyword("format") or node.keyword("enum"):
        return None
    if len(str(node.value)) < _CODE_LENGTHS.get(name or "", 0):
        return say("put it in quotes, and restore a leading zero if it has lost one")
    if name in _CODE_LENGTHS:
        return say("put the digits in quotes; only the drafts of 0.1 had a number here")
    if name == "phone" or (name == "postalCode" and len(str(node.value)) < 5):
        return say("put it in quotes, and restore a leading zero if it has lost one")
    return say("put it in quotes")


def _unquoting_hint(node: Node, wanted: str) -> Sentence | None:
    text = node.value.strip()
    if wanted in ("number", "integer") and re.fullmatch(r"-?[0-9]{1,20}([.,][0-9]{1,20})?", text):
        if "," in text:
            return say("write the number without quotes, with a decimal point")
        return say("write the number without quotes")
    if wanted == "object" and text.startswith("{"):
        return say("the object is encoded twice: serialise it only once")
    return leave_out_if_empty(node)


def _hint_from_schema(node: Node, expected: Sentence) -> Sentence:
    """Return the fallback hint, which describes what the schema expects."""
    if options := node.keyword("enum"):
        return use_one_of(options)
    if node.shape and node.shape.required:
        return say("write an object with {names}", names=all_of(map(literal, node.shape.required)))
    form = form_in_words(node.shape) if node.shape and len(node.shape.types) == 1 else None
    return say("write the real value as {form}", form=form or expected)
