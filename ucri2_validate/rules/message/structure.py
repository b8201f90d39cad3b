"""Rules for a value that breaks its schema, and the wording helpers that other rules share.

Each value gets only its most informative finding.
"""

import re
from typing import Any

from ...catalog.shape import Shape
from ...core.ecma_regex import OID_PATTERN
from ...core.model import Example, Rule, Severity
from ...core.pointers import value_at
from ...core.sentences import N_, Public, Sentence, all_of, any_of, counted, literal, say
from ...core.spelling import is_recased, nearest
from ..base import FailedKeywords, Fault, Node
from ..duties import Duty
from ..examples import answer, incident, location
from ..hints.causes import ENUM_NAMES
from ..hints.countries import COUNTRIES
from ..hooks import on_failed_keyword

TYPE_WORDS = {
    "string": say("a string"),
    "integer": say("a whole number"),
    "number": say("a number"),
    "boolean": say("true or false"),
    "object": say("an object"),
    "array": say("a list"),
    "null": say("null"),
}


def write(value: Any, instead: Sentence) -> Sentence:
    """Return a hint that gives the corrected value, or says `instead` if values are redacted."""
    return say("write {value}", value=value).or_redacted(instead)


def is_optional(node: Node) -> bool:
    """Whether the member could be left out without breaking its object's schema."""
    if not (path := node.path) or isinstance(name := path[-1], int):
        return False
    parent = node.message.shape.at(path[:-1])
    if parent and name in parent.alternatives:
        siblings = value_at(node.message.value, path[:-1])
        return any(siblings.get(other) for other in parent.alternatives if other != name)
    return not parent or name not in parent.required


def or_another_app(node: Node, remedy: Sentence) -> Sentence:
    """Extend the hint for an empty required member with an app that does not require it.

    This keeps the sender from inventing content.
    """
    message = node.message
    base = message.context.catalog.base_shape(message.known_schema)
    if base and node.name not in base.required:  # Another app would only evade the user's schema.
        return remedy
    if len(node.path) == 1 and type(message.value) is dict and not message.is_transport:
        rest = tuple(name for name in message.value if name != node.path[0])
        fitting = message.context.any_detector.fitting(rest) if len(rest) < 64 else []
        if fitting and fitting[0].message == node.standard_id.message:
            return say(
                "{remedy}, or leave it out and send {other}", remedy=remedy, other=fitting[0]
            )
    return remedy


def or_leave_out(node: Node, remedy: Sentence) -> Sentence:
    """Extend a hint with the option to leave an optional member out if its value is unknown."""
    if is_optional(node) and not node.message.is_transport:
        return say("{remedy}; if the value is not known, leave the member out", remedy=remedy)
    return remedy


def leave_out_if_empty(node: Node) -> Sentence | None:
    """Return the hint to leave the member out, if it is optional and empty."""
    if node.value in ("", [], {}) and is_optional(node):
        return say("leave the member out if there is nothing to say")
    return None


INVALID_VALUE = Rule(
    "invalid-value",
    "structure",
    Severity.ERROR,
    N_("A value is not one of those allowed"),
    N_(
        "The member takes one of a fixed set of values, in exactly the schema's spelling and "
        "letter case. A value that differs by letter case alone can be repaired with --fix."
    ),
    N_("The message's schema, keyword enum"),
    bad=Example(answer("Accepted")),
    good=Example(answer("accepted")),
    duty=Duty.VALID_MESSAGES,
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


def use_one_of(options: list[Any]) -> Sentence:
    if not options:
        return say("the schema allows no value here")
    return say("use {choices}", choices=any_of(map(literal, options)))


def cannot_be(node: Node) -> Sentence:
    return say("{label} cannot be {value}", label=node.label, value=node.shown)


def _negates(written: str, meant: str) -> bool:
    """Whether the written value negates the nearest option, which must then not be proposed.

    For example, the option nearest to "not accepted" is "accepted".
    """
    return len(re.findall(_NEGATION, written)) > len(re.findall(_NEGATION, meant))


@on_failed_keyword("enum", "const", general=INVALID_VALUE)
def invalid_value(node: Node, failed: FailedKeywords) -> Fault:
    options = failed["enum"] if "enum" in failed else [failed["const"]]
    hint, repair = or_leave_out(node, use_one_of(options)), None
    if isinstance(node.value, str):
        words, written = [o for o in options if isinstance(o, str)], node.value[:200].lower()
        recased = [w for w in words if w.lower() == written or is_recased(node.value, w)]
        translated = (word for word in words if written in _TRANSLATIONS.get(word, ()))
        meant = recased[0] if recased else next(translated, nearest(node.value, words))
        if meant and not _negates(written, meant.lower()):
            hint = _proposal(meant, options).or_redacted(hint)
        repair = recased[0] if len(recased) == 1 else None
    cause = ENUM_NAMES if repair and node.value.isupper() else None
    return node.fault(INVALID_VALUE, cannot_be(node), hint, repair=repair, cause=cause)


def _proposal(meant: str, options: list[Any]) -> Sentence:
    if others := [literal(option) for option in options if option != meant]:
        return say("write {value} (or {others})", value=literal(meant), others=any_of(others))
    return say("write {value}", value=literal(meant))


PATTERN_MISMATCH = Rule(
    "pattern-mismatch",
    "structure",
    Severity.ERROR,
    N_("A string does not have the required form"),
    N_(
        "Postal codes and assessment codes are digits only, a country is two capital letters, "
        "and an address on the network is an OID. A space or a line break at the end counts as "
        "a character."
    ),
    N_("The message's schema, keyword pattern"),
    bad=Example(incident(missionLocation=location(country="Deutschland"))),
    good=Example(incident(missionLocation=location(country="DE"))),
    duty=Duty.VALID_MESSAGES,
)
_DIGIT_PATTERNS = ("^[0-9]+$", "^[0-9]*$", "[0-9]+")
_CAPITAL_PATTERNS = ("^[A-Z]{2}$", "[A-Z]{2}")
_COUNTRY_ALIASES = {
    "d": "DE",
    "deu": "DE",
    "ger": "DE",
    "deutschland": "DE",
    "germany": "DE",
    "uk": "GB",
}


def pattern_in_words(pattern: str, length: int | None = None) -> Sentence:
    """Describe a schema's pattern for a hint. `length` is the exact length, if one is required."""
    if pattern in _DIGIT_PATTERNS and length:
        return say("exactly {length} digits", length=Public(length))
    if pattern in _DIGIT_PATTERNS:
        return say("digits only")
    if pattern in _CAPITAL_PATTERNS:
        return say("two capital letters")
    if pattern == OID_PATTERN:
        return say("numbers joined by dots")
    return say("text matching {pattern}", pattern=literal(pattern))


def must_be(node: Node, form: Sentence) -> Sentence:
    return say(
        "{label} must be {form}, but is {value}", label=node.label, form=form, value=node.shown
    )


def _exact_length(shape: Shape | None) -> int | None:
    length: int | None = shape.get("minLength") if shape else None
    return length if shape and length == shape.get("maxLength") else None


_FORMAT_WORDS = {
    "date": say("a date in the form YYYY-MM-DD"),
    "date-time": say("a timestamp in the form YYYY-MM-DDThh:mm:ssZ, in UTC"),
    "uuid": say("a UUID"),
}


def form_in_words(shape: Shape) -> Sentence | None:
    """Describe what a value must look like. There is no sample, since somebody would send it."""
    if shape.get("format") in _FORMAT_WORDS:
        return _FORMAT_WORDS[shape.get("format")]
    if pattern := shape.get("pattern"):
        return say("a string ({form})", form=pattern_in_words(pattern, _exact_length(shape)))
    return TYPE_WORDS[shape.types[0]] if shape.types else None


@on_failed_keyword("pattern", general=PATTERN_MISMATCH)
def pattern_mismatch(node: Node, failed: FailedKeywords) -> Fault:
    pattern, text = failed["pattern"], node.value
    form = pattern_in_words(pattern, _exact_length(node.shape))
    hint, repair = or_leave_out(node, say("write the real value as {form}", form=form)), None
    if pattern == OID_PATTERN:
        hint = say("use the participant's address from the registry: {form}", form=form)
    elif pattern in _CAPITAL_PATTERNS and node.name == "country":
        hint = or_leave_out(node, say("use the country's code from ISO 3166-1: {form}", form=form))
    if text != text.strip():
        hint = say("remove the white space around the value, which must be {form}", form=form)
    elif pattern in _CAPITAL_PATTERNS and (
        text.lower() in _COUNTRY_ALIASES or re.fullmatch("[a-zA-Z]{2}", text)
    ):
        code = _COUNTRY_ALIASES.get(text.lower(), text.upper())
        code_hint = say("write {code}: a country is two capital letters (ISO 3166-1)", code=code)
        hint = code_hint.or_redacted(hint) if code in COUNTRIES else hint
        repair = code if code == text.upper() in COUNTRIES and node.name == "country" else None
    hint = leave_out_if_empty(node) or hint
    return node.fault(PATTERN_MISMATCH, must_be(node, form), hint, repair=repair)


OUT_OF_RANGE = Rule(
    "out-of-range",
    "structure",
    Severity.ERROR,
    N_("A number is too small or too large"),
    N_(
        "The number lies outside the schema's limits. Coordinates are decimal degrees in WGS "
        "84, not metres in UTM or Gauß-Krüger."
    ),
    N_("The message's schema, keywords minimum and maximum"),
    bad=Example(incident(missionLocation={"coordinate": {"lat": 5678901, "lon": 12.9063}})),
    good=Example(incident(missionLocation={"coordinate": {"lat": 51.2417, "lon": 12.9063}})),
    duty=Duty.VALID_MESSAGES,
)
BOUNDS = {
    "minimum": N_("at least {limit}"),
    "exclusiveMinimum": N_("more than {limit}"),
    "maximum": N_("at most {limit}"),
    "exclusiveMaximum": N_("less than {limit}"),
}


@on_failed_keyword(*BOUNDS, general=OUT_OF_RANGE)
def out_of_range(node: Node, failed: FailedKeywords) -> Fault:
    limits = {key: failed.get(key, node.keyword(key)) for key in BOUNDS}
    bounds = {k: say(BOUNDS[k], limit=literal(n)) for k, n in limits.items() if n is not None}
    allowed = all_of(bounds.values())
    if "minimum" in bounds and "maximum" in bounds:
        least, most = literal(limits["minimum"]), literal(limits["maximum"])
        allowed = say("{least} to {most}", least=least, most=most)
    if node.name in ("lat", "lon"):
        hint = say("convert the position to decimal degrees (WGS 84): {range}", range=allowed)
    else:
        hint = or_leave_out(
            node, say("correct the number; the allowed range is {range}", range=allowed)
        )
    keyword = next(keyword for keyword in BOUNDS if keyword in failed)
    return node.fault(OUT_OF_RANGE, must_be(node, bounds[keyword]), hint)


WRONG_SIZE = Rule(
    "wrong-size",
    "structure",
    Severity.ERROR,
    N_("A string, list or object is too short or too long"),
    N_(
        "Codes have a fixed length, and most lists need at least one entry: an optional list "
        "with nothing in it is left out."
    ),
    N_("The message's schema, keywords such as minItems and maxLength"),
    bad=Example(incident(classifications=[])),
    good=Example(incident(classifications=["RD2"])),
    duty=Duty.VALID_MESSAGES,
)
SIZES = [bound + unit for unit in ("Length", "Items", "Properties") for bound in ("min", "max")]


def _size_in_words(unit: str, number: int) -> Sentence:
    if unit == "Length":
        return counted("{count} character", "{count} characters", number)
    if unit == "Items":
        return counted("{count} entry", "{count} entries", number)
    return counted("{count} member", "{count} members", number)


@on_failed_keyword(*SIZES, general=WRONG_SIZE)
def wrong_size(node: Node, failed: FailedKeywords) -> Fault:
    keyword = next(keyword for keyword in SIZES if keyword in failed)
    too_short, unit, limit = keyword.startswith("min"), keyword[3:], int(failed[keyword])
    exact = node.keyword("min" + unit, -1) == node.keyword("max" + unit)
    wanted = say(BOUNDS["minimum" if too_short else "maximum"], limit=_size_in_words(unit, limit))
    if exact:
        wanted = say("exactly {limit}", limit=_size_in_words(unit, limit))
    hint = say("correct the content so that it has {size}", size=wanted)
    if node.keyword("pattern") in _DIGIT_PATTERNS and exact:
        hint = say(
            "write the real code, which has exactly {length} digits including any leading zeros",
            length=Public(limit),
        )
        hint = or_leave_out(node, hint)
    elif node.name == "destinations" and not too_short:
        hint = say("send one envelope to each destination")
    elif node.value == [] and not node.message.is_transport:
        hint = or_another_app(node, say("the list is required: fill it with real data"))
    message = say(
        "{label} must have {size}, but has {actual}",
        label=node.label,
        size=wanted,
        actual=Public(len(node.value)),
    )
    return node.fault(WRONG_SIZE, message, leave_out_if_empty(node) or hint)


SCHEMA_VIOLATION = Rule(
    "schema-violation",
    "structure",
    Severity.ERROR,
    N_("A value breaks another keyword of its schema"),
    N_(
        "The standard's schemas never give this finding. Schemas from --schema-dir may use "
        "keywords that no other rule covers, such as uniqueItems, multipleOf or oneOf."
    ),
    N_("JSON Schema, draft 2020-12"),
    bad=Example({"sirenDrillId": "P-7", "sirens": [4, 4]}, "--schema-dir fixtures/vendor"),
    good=Example({"sirenDrillId": "P-7", "sirens": [4, 5]}, "--schema-dir fixtures/vendor"),
    duty=Duty.VALID_MESSAGES,
)
_KEYWORD_MESSAGES = {
    "uniqueItems": N_("{label} must not hold the same entry twice"),
    "anyOf": N_("{label} must have one of the forms that the schema allows"),
    "oneOf": N_("{label} must have exactly one of the forms that the schema allows"),
    "not": N_("{label} is ruled out by the schema"),
    "contains": N_("{label} must hold the right number of entries of a certain form"),
    "propertyNames": N_("{label} has a member whose name the schema does not allow"),
    "multipleOf": N_("{label} must be a multiple of {step}"),
}


def schema_violation(node: Node, failed: FailedKeywords) -> Fault:
    """Return the fallback fault for a failed keyword that no other check explains."""
    keyword = min(failed)
    template = _KEYWORD_MESSAGES.get(keyword, N_("{label} breaks its schema"))
    message = say(template, label=node.label, step=literal(failed.get("multipleOf")))
    hint = say(
        "see the keyword {keyword} in the schema {schema}",
        keyword=Public(keyword),
        schema=node.message.schema,
    )
    if keyword in ("anyOf", "oneOf") and isinstance(node.value, dict):
        hint = _forms_hint(node, keyword) or hint
    return node.fault(SCHEMA_VIOLATION, message, hint)


def _forms_hint(node: Node, keyword: str) -> Sentence | None:
    """Return a hint that names the members by which the allowed forms of an object differ."""
    shapes = [Shape([branch], [], {}) for branch in node.keyword(keyword, ())]
    every_form = [shape.required or tuple(shape.members) for shape in shapes]
    if not (forms := [*dict.fromkeys(filter(None, every_form))]):
        return None
    described = any_of(map(_members_in_words, forms))
    complete = [form for form in forms if node.value.keys() >= set(form)]
    if keyword == "oneOf" and len(complete) > 1:
        return say("keep only one of these: {forms}", forms=described)
    if complete:
        return say("give {forms}, with the values that the schema allows for them", forms=described)
    return say("add {names}", names=described)


def _members_in_words(names: tuple[str, ...]) -> Any:
    *others, last = map(literal, names)
    return say("{others} with {last}", others=tuple(others), last=last) if others else last
