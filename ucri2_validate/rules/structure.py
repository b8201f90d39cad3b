"""Rules for a value that breaks its schema. Each value gets the finding that says the most."""

import re
from typing import Any

from ..catalog.shape import Shape, json_type
from ..core.model import Example, Rule, Severity
from ..core.patterns import OID_PATTERN
from ..core.sentences import N_, Public, Sentence, all_of, any_of, counted, literal, say
from ..core.similar import nearest
from .fault import Broken, Fault, Node
from .hooks import on_refusal
from .samples import answer, incident, location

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
    """A hint that spells a corrected value out, or says `instead` when values are redacted."""
    return say("write {value}", value=value).or_redacted(instead)


def is_optional(node: Node) -> bool:
    if not node.path or isinstance(node.path[-1], int):
        return False
    parent = node.message.shape.at(node.path[:-1])
    return not parent or node.path[-1] not in parent.required


def leave_out_if_empty(node: Node) -> Sentence | None:
    if node.value in ("", [], {}) and is_optional(node):
        return say("leave the member out if there is nothing to say")
    return None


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
)


@on_refusal("type", general=True)
def wrong_type(node: Node, broken: Broken) -> Fault:
    wanted = [broken["type"]] if isinstance(broken["type"], str) else broken["type"]
    actual = json_type(node.value)
    actual = "number" if actual == "integer" else actual
    found = say("a boolean") if actual == "boolean" else TYPE_WORDS[actual]
    if actual == "number" and "integer" in wanted:
        found = say("a fraction")
    expected = any_of(TYPE_WORDS[name] for name in wanted)
    message = say(
        "{label} must be {expected}, not {found}", label=node.label, expected=expected, found=found
    )
    hint = _type_hint(node, actual, wanted[0]) or _by_example(node)
    return node.fault(WRONG_TYPE, message, hint or say("give {expected}", expected=expected))


def _type_hint(node: Node, actual: str, wanted: str) -> Sentence | None:
    value = node.value
    if actual == "null":
        if is_optional(node):
            return say("leave the member out; null is never allowed")
        if node.path and isinstance(node.path[-1], int):
            return say("leave the entry out")
        return say("it is required, so it needs a real value")
    if wanted == "array":
        return leave_out_if_empty(node) or say("put it in a list, [...], also if there is only one")
    if actual == "array" and len(value) == 1 and node.shape and node.shape.allows_type(value[0]):
        return say("give the entry itself, without the list around it")
    if wanted == "string":
        return _string_hint(node, actual)
    return _unquoting_hint(node, wanted) if actual == "string" else None


def _string_hint(node: Node, actual: str) -> Sentence | None:
    if node.message.is_envelope and node.name == "data":
        return say('serialise the message once and put that JSON string into "data"')
    if actual != "number" or node.keyword("format") or node.keyword("enum"):
        return None
    if node.name in ("rmi", "rmc", "pzc", "healthInsuranceCompanyNumber"):
        return say("put the digits in quotes; only the drafts of 0.1 had a number here")
    if node.name == "postalCode" and len(str(node.value)) < 5:
        return say("put it in quotes, and restore a leading zero if it has lost one")
    return say("put it in quotes")


def _unquoting_hint(node: Node, wanted: str) -> Sentence | None:
    text = node.value.strip()
    if wanted in ("number", "integer") and re.fullmatch(r"-?[0-9]{1,20}([.,][0-9]{1,20})?", text):
        if "," in text:
            return say("write the number without quotes, with a decimal point")
        return say("write the number without quotes")
    if wanted == "boolean":
        return say("write true or false, without quotes")
    if wanted == "object" and text.startswith("{"):
        return say("the object is encoded twice: serialise it only once")
    return leave_out_if_empty(node)


def _by_example(node: Node) -> Sentence | None:
    if options := node.keyword("enum"):
        return use_one_of(options)
    if examples := node.keyword("examples"):
        return say("write it like {example}", example=literal(examples[0]))
    if node.shape and node.shape.required:
        return say("give an object with {names}", names=all_of(map(literal, node.shape.required)))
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
        return say("use no value at all")
    return say("use {choices}", choices=any_of(map(literal, options)))


def cannot_be(node: Node) -> Sentence:
    return say("{label} cannot be {value}", label=node.label, value=node.shown)


def _negates(written: str, meant: str) -> bool:
    """The word nearest to "not accepted" is "accepted", which must not be recommended."""
    return len(re.findall(_NEGATION, written)) > len(re.findall(_NEGATION, meant))


@on_refusal("enum", "const", general=True)
def invalid_value(node: Node, broken: Broken) -> Fault:
    options = broken["enum"] if "enum" in broken else [broken["const"]]
    hint, repair = use_one_of(options), None
    if isinstance(node.value, str):
        words, written = [o for o in options if isinstance(o, str)], node.value[:200].lower()
        same = [word for word in words if word.lower() == written]
        translated = (word for word in words if written in _TRANSLATIONS.get(word, ()))
        meant = same[0] if same else next(translated, nearest(node.value, words))
        if meant and not _negates(written, meant.lower()):
            hint = _proposal(meant, options).or_redacted(hint)
        repair = same[0] if len(same) == 1 else None
    return node.fault(INVALID_VALUE, cannot_be(node), hint, repair=repair)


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
)
_DIGITS = ("^[0-9]+$", "^[0-9]*$", "[0-9]+")
_CAPITALS = ("^[A-Z]{2}$", "[A-Z]{2}")
_COUNTRIES = {"d": "DE", "deu": "DE", "ger": "DE", "deutschland": "DE", "germany": "DE"}


def pattern_in_words(pattern: str, length: int | None = None) -> Sentence:
    if pattern in _DIGITS and length:
        return say("exactly {length} digits", length=Public(length))
    if pattern in _DIGITS:
        return say("digits only")
    if pattern in _CAPITALS:
        return say("two capital letters")
    if pattern == OID_PATTERN:
        return say("numbers joined by dots")
    return say("text matching {pattern}", pattern=literal(pattern))


def must_be(node: Node, form: Sentence) -> Sentence:
    return say(
        "{label} must be {form}, but is {value}", label=node.label, form=form, value=node.shown
    )


def _exact_length(node: Node) -> int | None:
    length: int | None = node.keyword("minLength")
    return length if length == node.keyword("maxLength") else None


@on_refusal("pattern", general=True)
def pattern_mismatch(node: Node, broken: Broken) -> Fault:
    pattern, text = broken["pattern"], node.value
    form = pattern_in_words(pattern, _exact_length(node))
    hint = say("use {form}", form=form)
    if examples := node.keyword("examples"):
        hint = say("use {form}, such as {example}", form=form, example=literal(examples[0]))
    if text != text.strip():
        hint = say("remove the white space around it: it takes {form}", form=form)
    elif pattern in _CAPITALS and (text.lower() in _COUNTRIES or re.fullmatch("[a-zA-Z]{2}", text)):
        code = _COUNTRIES.get(text.lower(), text.upper())
        close = say("write {code}: a country is two capital letters (ISO 3166-1)", code=code)
        hint = close.or_redacted(hint)
    return node.fault(PATTERN_MISMATCH, must_be(node, form), leave_out_if_empty(node) or hint)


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
)
BOUNDS = {
    "minimum": N_("at least {limit}"),
    "exclusiveMinimum": N_("more than {limit}"),
    "maximum": N_("at most {limit}"),
    "exclusiveMaximum": N_("less than {limit}"),
}


@on_refusal(*BOUNDS, general=True)
def out_of_range(node: Node, broken: Broken) -> Fault:
    limits = {key: broken.get(key, node.keyword(key)) for key in BOUNDS}
    bounds = {k: say(BOUNDS[k], limit=literal(n)) for k, n in limits.items() if n is not None}
    allowed = all_of(bounds.values())
    if "minimum" in bounds and "maximum" in bounds:
        least, most = literal(limits["minimum"]), literal(limits["maximum"])
        allowed = say("{least} to {most}", least=least, most=most)
    if node.name in ("lat", "lon"):
        hint = say("give decimal degrees (WGS 84): {range}", range=allowed)
    else:
        hint = say("give a number: {range}", range=allowed)
    keyword = next(keyword for keyword in BOUNDS if keyword in broken)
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
)
SIZES = [bound + unit for unit in ("Length", "Items", "Properties") for bound in ("min", "max")]


def _size(unit: str, number: int) -> Sentence:
    if unit == "Length":
        return counted("{count} character", "{count} characters", number)
    if unit == "Items":
        return counted("{count} entry", "{count} entries", number)
    return counted("{count} member", "{count} members", number)


@on_refusal(*SIZES, general=True)
def wrong_size(node: Node, broken: Broken) -> Fault:
    keyword = next(keyword for keyword in SIZES if keyword in broken)
    too_short, unit, limit = keyword.startswith("min"), keyword[3:], int(broken[keyword])
    exact = node.keyword("min" + unit, -1) == node.keyword("max" + unit)
    wanted = say(BOUNDS["minimum" if too_short else "maximum"], limit=_size(unit, limit))
    if exact:
        wanted = say("exactly {limit}", limit=_size(unit, limit))
    hint = say("give {expected}", expected=wanted)
    if node.keyword("pattern") in _DIGITS and exact:
        hint = say("give exactly {length} digits, with any leading zeros", length=Public(limit))
    elif node.name == "destinations" and not too_short:
        hint = say("send one envelope to each destination")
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
)
_DEMANDS = {
    "uniqueItems": N_("{label} must not hold the same entry twice"),
    "anyOf": N_("{label} must have one of the forms that the schema allows"),
    "oneOf": N_("{label} must have exactly one of the forms that the schema allows"),
    "not": N_("{label} is ruled out by the schema"),
    "contains": N_("{label} must hold the right number of entries of a certain form"),
    "propertyNames": N_("{label} has a member whose name the schema does not allow"),
    "multipleOf": N_("{label} must be a multiple of {step}"),
}


def schema_violation(node: Node, broken: Broken) -> Fault:
    """For what no other check explains."""
    keyword = min(broken)
    demand = _DEMANDS.get(keyword, N_("{label} breaks its schema"))
    message = say(demand, label=node.label, step=literal(broken.get("multipleOf")))
    hint = say(
        "see the keyword {keyword} in the schema {schema}",
        keyword=Public(keyword),
        schema=node.message.schema,
    )
    if keyword in ("anyOf", "oneOf") and isinstance(node.value, dict):
        hint = _forms_hint(node, keyword) or hint
    return node.fault(SCHEMA_VIOLATION, message, hint)


def _forms_hint(node: Node, keyword: str) -> Sentence | None:
    """Names the members by which the allowed forms of an object differ."""
    shapes = [Shape([branch], [], {}) for branch in node.keyword(keyword, ())]
    every_form = [shape.required or tuple(shape.members) for shape in shapes]
    if not (forms := [*dict.fromkeys(filter(None, every_form))]):
        return None
    described = any_of(map(_form_in_words, forms))
    complete = [form for form in forms if node.value.keys() >= set(form)]
    if keyword == "oneOf" and len(complete) > 1:
        return say("give {forms}, but only one of these", forms=described)
    if complete:
        return say("give {forms}, with the values that the schema allows for them", forms=described)
    return say("give {expected}", expected=described)


def _form_in_words(names: tuple[str, ...]) -> Any:
    *others, last = map(literal, names)
    return say("{others} with {last}", others=tuple(others), last=last) if others else last
