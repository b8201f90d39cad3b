"""Rules for a value that breaks its schema. Each value gets the finding that says the most."""

import re
from collections.abc import Callable
from typing import Any

from ..catalog.shape import Shape, json_type
from ..core.model import TRANSPORT, Example, Rule, Severity
from ..core.patterns import OID_PATTERN
from ..core.similar import nearest
from ..core.wording import brief, counted, listing, literal, private
from .fault import Broken, Fault, Place
from .samples import answer, incident, location

DATA_TYPES_BASIS = 'The app documents, chapter "Verwendete Datentypen"'
SCHEMA_BASIS = "The message's schema"
TYPE_WORDS = {
    "string": "a string",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "object": "an object",
    "array": "a list",
    "null": "null",
}


def write(value: Any, instead: str) -> str:
    """A hint that spells a corrected value out, or says `instead` when values are redacted."""
    return private(f"write {brief(value)}", instead)


def _is_optional(place: Place) -> bool:
    if not place.path or isinstance(place.path[-1], int):
        return False
    parent = place.message.shape.at(place.path[:-1])
    return not parent or place.path[-1] not in parent.required


def leave_out_if_empty(place: Place) -> str | None:
    if place.value in ("", [], {}) and _is_optional(place):
        return "leave the member out if there is nothing to say"
    return None


WRONG_TYPE = Rule(
    "wrong-type",
    "structure",
    Severity.ERROR,
    "A value has the wrong JSON type",
    "Codes such as postal codes are strings, coordinates are numbers, and a list stays a list "
    "when it has one entry. No member may be null: one without a value is left out. An envelope's "
    "data is the message serialised as a string, exactly once.",
    SCHEMA_BASIS + ", keyword type",
    bad=Example(incident(issue=None)),
    good=Example(incident()),
)


def wrong_type(place: Place, broken: Broken) -> Fault:
    wanted = [broken["type"]] if isinstance(broken["type"], str) else broken["type"]
    actual = json_type(place.value)
    actual = "number" if actual == "integer" else actual
    found = "a boolean" if actual == "boolean" else TYPE_WORDS[actual]
    if actual == "number" and "integer" in wanted:
        found = "a fraction"
    expected = listing([TYPE_WORDS[name] for name in wanted], "or")
    hint = _type_hint(place, actual, wanted[0]) or _by_example(place) or f"give {expected}"
    return Fault(WRONG_TYPE, place.path, f"{place.label} must be {expected}, not {found}", hint)


def _type_hint(place: Place, actual: str, wanted: str) -> str | None:
    value = place.value
    if actual == "null":
        if _is_optional(place):
            return "leave the member out; null is never allowed"
        in_list = place.path and isinstance(place.path[-1], int)
        return "leave the entry out" if in_list else "it is required, so it needs a real value"
    if wanted == "array":
        return leave_out_if_empty(place) or "put it in a list, [...], also if there is only one"
    if actual == "array" and len(value) == 1 and place.shape and place.shape.allows_type(value[0]):
        return "give the entry itself, without the list around it"
    if wanted == "string":
        return _string_hint(place, actual)
    return _unquoting_hint(place, wanted) if actual == "string" else None


def _string_hint(place: Place, actual: str) -> str | None:
    if place.message.schema.app == TRANSPORT and place.name == "data":
        return 'serialise the message once and put that JSON string into "data"'
    if actual != "number" or place.keyword("format") or place.keyword("enum"):
        return None
    if place.name in ("rmi", "rmc", "pzc", "healthInsuranceCompanyNumber"):
        return "put the digits in quotes; only the drafts of 0.1 had a number here"
    lost_zero = place.name == "postalCode" and len(brief(place.value)) < 5
    return "put it in quotes" + (", and restore a leading zero if it has lost one" * lost_zero)


def _unquoting_hint(place: Place, wanted: str) -> str | None:
    text = place.value.strip()
    if wanted in ("number", "integer") and re.fullmatch(r"-?[0-9]{1,20}([.,][0-9]{1,20})?", text):
        point = ", with a decimal point" if "," in text else ""
        return f"write the number without quotes{point}"
    if wanted == "boolean":
        return "write true or false, without quotes"
    if wanted == "object" and text.startswith("{"):
        return "the object is encoded twice: serialise it only once"
    return leave_out_if_empty(place)


def _by_example(place: Place) -> str | None:
    if options := place.keyword("enum"):
        return f"use {_choices(options)}"
    if examples := place.keyword("examples"):
        return f"write it like {literal(examples[0])}"
    if place.shape and place.shape.required:
        return f"give an object with {listing(map(literal, place.shape.required))}"
    return None


INVALID_VALUE = Rule(
    "invalid-value",
    "structure",
    Severity.ERROR,
    "A value is not one of those allowed",
    "The member takes one of a fixed set of values, in exactly the schema's spelling and letter "
    "case. A value that differs by letter case alone can be repaired with --fix.",
    SCHEMA_BASIS + ", keyword enum",
    bad=Example(answer("Accepted")),
    good=Example(answer("accepted")),
)
_NEGATION = "no|un|nicht|kein|never"
_TRANSLATIONS = {
    "Male": ("m", "männlich"),
    "Female": ("f", "w", "weiblich"),
    "Diverse": ("d", "divers"),
    "accepted": ("ok", "angenommen"),
    "rejected": ("declined", "denied", "refused", "abgelehnt"),
    "aborted": ("cancelled", "canceled", "abgebrochen"),
}


def _choices(options: list[Any]) -> str:
    return listing(map(literal, options), "or") if options else "no value at all"


def _negates(written: str, meant: str) -> bool:
    """The word nearest to "not accepted" is "accepted", which must not be recommended."""
    return len(re.findall(_NEGATION, written)) > len(re.findall(_NEGATION, meant))


def invalid_value(place: Place, broken: Broken) -> Fault:
    options = broken["enum"] if "enum" in broken else [broken["const"]]
    hint, repair = f"use {_choices(options)}", None
    if isinstance(place.value, str):
        words, written = [o for o in options if isinstance(o, str)], place.value[:200].lower()
        same = [word for word in words if word.lower() == written]
        translated = (word for word in words if written in _TRANSLATIONS.get(word, ()))
        meant = same[0] if same else next(translated, nearest(place.value, words))
        if meant and not _negates(written, meant.lower()):
            others = [option for option in options if option != meant]
            close = f"write {literal(meant)}" + (f" (or {_choices(others)})" if others else "")
            hint = private(close, hint)
        repair = same[0] if len(same) == 1 else None
    message = f"{place.label} cannot be {place.quoted}"
    return Fault(INVALID_VALUE, place.path, message, hint, repair=repair)


PATTERN_MISMATCH = Rule(
    "pattern-mismatch",
    "structure",
    Severity.ERROR,
    "A string does not have the required form",
    "Postal codes and assessment codes are digits only, a country is two capital letters, and an "
    "address on the network is an OID. A space or a line break at the end counts as a character.",
    SCHEMA_BASIS + ", keyword pattern",
    bad=Example(incident(missionLocation=location(country="Deutschland"))),
    good=Example(incident(missionLocation=location(country="DE"))),
)
_DIGITS = ("^[0-9]+$", "^[0-9]*$", "[0-9]+")
_CAPITALS = ("^[A-Z]{2}$", "[A-Z]{2}")
_COUNTRIES = {"d": "DE", "deu": "DE", "ger": "DE", "deutschland": "DE", "germany": "DE"}


def pattern_in_words(pattern: str, length: int | None = None) -> str:
    if pattern in _DIGITS:
        return f"exactly {length} digits" if length else "digits only"
    if pattern in _CAPITALS:
        return "two capital letters"
    return (
        "numbers joined by dots" if pattern == OID_PATTERN else f"text matching {literal(pattern)}"
    )


def _exact_length(place: Place) -> int | None:
    length: int | None = place.keyword("minLength")
    return length if length == place.keyword("maxLength") else None


def pattern_mismatch(place: Place, broken: Broken) -> Fault:
    pattern, text = broken["pattern"], place.value
    words = pattern_in_words(pattern, _exact_length(place))
    examples = place.keyword("examples")
    hint = f"use {words}" + (f", such as {literal(examples[0])}" if examples else "")
    if text != text.strip():
        hint = f"remove the white space around it: it takes {words}"
    elif pattern in _CAPITALS and (text.lower() in _COUNTRIES or re.fullmatch("[a-zA-Z]{2}", text)):
        code = _COUNTRIES.get(text.lower(), text.upper())
        hint = private(f'write "{code}": a country is {words} (ISO 3166-1)', hint)
    message = f"{place.label} must be {words}, but is {place.quoted}"
    return Fault(PATTERN_MISMATCH, place.path, message, leave_out_if_empty(place) or hint)


OUT_OF_RANGE = Rule(
    "out-of-range",
    "structure",
    Severity.ERROR,
    "A number is too small or too large",
    "The number lies outside the schema's limits. Coordinates are decimal degrees in WGS 84, not "
    "metres in UTM or Gauß-Krüger.",
    SCHEMA_BASIS + ", keywords minimum and maximum",
    bad=Example(incident(missionLocation={"coordinate": {"lat": 5678901, "lon": 12.9063}})),
    good=Example(incident(missionLocation={"coordinate": {"lat": 51.2417, "lon": 12.9063}})),
)
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "more than",
    "maximum": "at most",
    "exclusiveMaximum": "less than",
}


def out_of_range(place: Place, broken: Broken) -> Fault:
    keyword = next(keyword for keyword in _BOUNDS if keyword in broken)
    limits = {key: broken.get(key, place.keyword(key)) for key in _BOUNDS}
    allowed = listing(f"{_BOUNDS[key]} {n}" for key, n in limits.items() if n is not None)
    unit = "decimal degrees (WGS 84)" if place.name in ("lat", "lon") else "a number"
    if limits["minimum"] is not None and limits["maximum"] is not None:
        allowed = f"{limits['minimum']} to {limits['maximum']}"
    message = f"{place.label} must be {_BOUNDS[keyword]} {broken[keyword]}, but is {place.quoted}"
    return Fault(OUT_OF_RANGE, place.path, message, f"give {unit}: {allowed}")


WRONG_SIZE = Rule(
    "wrong-size",
    "structure",
    Severity.ERROR,
    "A string, list or object is too short or too long",
    "Codes have a fixed length, and most lists need at least one entry: an optional list with "
    "nothing in it is left out.",
    SCHEMA_BASIS + ", keywords such as minItems and maxLength",
    bad=Example(incident(classifications=[])),
    good=Example(incident(classifications=["RD2"])),
)
_UNITS = {"Length": ("character",), "Items": ("entry", "entries"), "Properties": ("member",)}
_SIZES = [bound + unit for unit in _UNITS for bound in ("min", "max")]


def wrong_size(place: Place, broken: Broken) -> Fault:
    keyword = next(keyword for keyword in _SIZES if keyword in broken)
    too_short, unit = keyword.startswith("min"), keyword[3:]
    exact = place.keyword("min" + unit, -1) == place.keyword("max" + unit)
    bound = "exactly" if exact else "at least" if too_short else "at most"
    wanted = f"{bound} {counted(int(broken[keyword]), *_UNITS[unit])}"
    hint = f"give {wanted}"
    if place.keyword("pattern") in _DIGITS and exact:
        hint = f"give exactly {broken[keyword]} digits, with any leading zeros"
    elif place.name == "destinations" and not too_short:
        hint = "send one envelope to each destination"
    message = f"{place.label} must have {wanted}, but has {len(place.value):,}"
    return Fault(WRONG_SIZE, place.path, message, leave_out_if_empty(place) or hint)


SCHEMA_VIOLATION = Rule(
    "schema-violation",
    "structure",
    Severity.ERROR,
    "A value breaks another keyword of its schema",
    "The standard's schemas never give this finding. Schemas from --schema-dir may use keywords "
    "that no other rule covers, such as uniqueItems, multipleOf or oneOf.",
    "JSON Schema, draft 2020-12",
    bad=Example({"sirenDrillId": "P-7", "sirens": [4, 4]}, "--schema-dir fixtures/vendor"),
    good=Example({"sirenDrillId": "P-7", "sirens": [4, 5]}, "--schema-dir fixtures/vendor"),
)
_DEMANDS = {
    "uniqueItems": "must not hold the same entry twice",
    "anyOf": "must have one of the forms that the schema allows",
    "oneOf": "must have exactly one of the forms that the schema allows",
    "not": "is ruled out by the schema",
    "contains": "must hold the right number of entries of a certain form",
    "propertyNames": "has a member whose name the schema does not allow",
}


def schema_violation(place: Place, broken: Broken) -> Fault:
    keyword = min(broken)
    demand = _DEMANDS.get(keyword, "breaks its schema")
    if keyword == "multipleOf":
        demand = f"must be a multiple of {broken[keyword]}"
    hint = f"see the keyword {keyword} in the schema {place.message.schema}"
    if keyword in ("anyOf", "oneOf") and isinstance(place.value, dict):
        hint = _forms_hint(place, keyword) or hint
    return Fault(SCHEMA_VIOLATION, place.path, f"{place.label} {demand}", hint)


def _forms_hint(place: Place, keyword: str) -> str | None:
    """Names the members by which the allowed forms of an object differ."""
    shapes = [Shape([branch], [], {}) for branch in place.keyword(keyword, ())]
    forms = [shape.required or tuple(shape.members) for shape in shapes]
    if not any(forms):
        return None
    described = dict.fromkeys(listing(map(literal, form), "with") for form in forms if form)
    hint = f"give {listing(described, 'or')}"
    complete = [form for form in forms if form and place.value.keys() >= set(form)]
    if keyword == "oneOf" and len(complete) > 1 and len(described) > 1:
        return f"{hint}, but only one of these"
    return f"{hint}, with the values that the schema allows for them" if complete else hint


Explainer = Callable[[Place, Broken], Fault]
BEFORE_FORMAT: dict[str, Explainer] = {
    "type": wrong_type,
    "enum": invalid_value,
    "const": invalid_value,
}
AFTER_FORMAT: dict[str, Explainer] = {
    "pattern": pattern_mismatch,
    **dict.fromkeys(_SIZES, wrong_size),
    **dict.fromkeys(_BOUNDS, out_of_range),
}
RULES = (WRONG_TYPE, INVALID_VALUE, PATTERN_MISMATCH, OUT_OF_RANGE, WRONG_SIZE, SCHEMA_VIOLATION)
