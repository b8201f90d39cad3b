"""For each constraint at one place of a message, a value that breaks it and no other."""

import math
from collections.abc import Iterator
from typing import Any

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS
from ..catalog.shape import Shape
from ..core.ecma_regex import ecma_search
from ..core.sentences import N_, Public, Sentence, literal, say
from . import scalars
from .builder import BuildOptions, branches, needs
from .cases import SMALLEST, CaseSite, Mutation, without

_UNDECLARED = "testUndeclared"
_MALFORMED = {"date": "1951-02-30", "date-time": "14.05.2026 07:42", "uuid": "b7e2c1a4-5d38-4f6b"}
_NEVER_BROKEN = (
    *("not", "if", "contains", "propertyNames", "patternProperties"),
    *("dependentSchemas", "maxProperties", "prefixItems", "unevaluatedItems"),
)


def without_a_case(shape: Shape) -> list[str]:
    """Only a vendor's schemas have such keywords. Valid cases obey them, but none breaks them."""
    found = [keyword for keyword in _NEVER_BROKEN if keyword in shape.keywords]
    found += [keyword for keyword in CLOSING_KEYWORDS if isinstance(shape.get(keyword), dict)]
    found += [k for k in ("maxLength", "maxItems") if shape.get(k, 0) >= scalars.LARGEST_SIZE]
    of_alternatives = [
        part for part in shape.possible_parts if id(part) not in map(id, shape.parts)
    ]
    demands = {keyword for part in of_alternatives for keyword in part} - ANNOTATIONS
    return found + sorted(demands - {"required", "properties", "type", "$ref", *found})


def _breaking(keyword: str, place: CaseSite, value: Any) -> Mutation:
    limit = literal(place.shape.get(keyword))
    purpose = say("breaks {keyword} {limit}", keyword=Public(keyword), limit=limit)
    return Mutation(keyword, purpose, value)


def faults(place: CaseSite, *, has_drafts: bool = False) -> Iterator[Mutation]:
    """A schema's drafts take numbers for some of its strings, and so may a lenient router."""
    shape, value = place.shape, place.value
    others: list[Any] = [True if has_drafts else 7] if type(value) is str else []
    if shape.types == ("integer",) and not shape.get("enum"):
        others = [value + 0.5]
    others += ["TEST", 7, True, []]
    for other in [other for other in others if not shape.allows_type(other)][:1]:
        yield _breaking("type", place, other)
    for keyword in ("enum", "const"):
        if keyword in shape.keywords:
            yield _breaking(keyword, place, _no_option(place))
    if type(value) is dict:
        yield from _of_an_object(place)
    elif type(value) is list:
        yield from _of_a_list(place)
    elif type(value) is str and not shape.get("enum"):
        yield from _of_a_string(place)
    elif type(value) in (int, float):
        yield from _of_a_number(place)


def _no_option(place: CaseSite) -> Any:
    value, options = place.value, place.shape.get("enum", ())
    if type(value) in (int, float):
        return max(value, *(option for option in options if type(option) in (int, float)), 0) + 1
    return not value if type(value) is bool else "testUnknownValue"


def _of_an_object(place: CaseSite) -> Iterator[Mutation]:
    builder, _, shape, value = place
    for name in shape.required:
        yield Mutation(f"missing-{name}", _lacks(name), without(value, name))
    for name in shape.members:
        for needed in (other for other in needs(shape, name) if other not in shape.required):
            having = builder.build(shape, BuildOptions(SMALLEST.wants, (name,)))
            yield Mutation(f"{name}-without-{needed}", _lacks(needed), without(having, needed))
    choices = [shape.narrowed(branch) for branch in branches(shape)]
    if names := [name for form in choices for name in form.required if name not in shape.required]:
        yield Mutation(
            "no-alternative", say("has none of the alternatives"), without(value, *names)
        )
    if len(shape.get("oneOf", ())) > 1 and all(b.keys() == {"required"} for b in branches(shape)):
        both = builder.build_as(shape, [shape.narrowed(*shape.get("oneOf")[:2])], SMALLEST)
        yield Mutation(
            "two-alternatives", say("has two alternatives that exclude each other"), both
        )
    if (least := scalars.size(shape, "minProperties", 0)) > len(shape.required):
        kept = sorted(value, key=lambda name: name not in shape.required)[: least - 1]
        yield _breaking("minProperties", place, {name: value[name] for name in kept})
    if shape.closed:
        purpose = say("a member that the schema does not allow")
        yield Mutation("unknown-member", purpose, value | {_UNDECLARED: "TEST"}, (_UNDECLARED,))


def _lacks(name: str) -> Sentence:
    return say("lacks {name}", name=literal(name))


def _of_a_list(place: CaseSite) -> Iterator[Mutation]:
    builder, _, shape, value = place
    if least := scalars.size(shape, "minItems", 0):
        yield _breaking("minItems", place, value[: least - 1])
    if (most := scalars.size(shape, "maxItems", scalars.LARGEST_SIZE)) < scalars.LARGEST_SIZE:
        more = builder.entries(shape, most + 1, SMALLEST)[len(value) :]
        yield _breaking("maxItems", place, value + more)
    if shape.get("uniqueItems") and value and most > 1:
        yield _breaking("uniqueItems", place, value[: most - 1] + value[:1])


def _of_a_string(place: CaseSite) -> Iterator[Mutation]:
    shape, value = place.shape, place.value
    matches = ecma_search(shape.get("pattern", ""))
    if (name := shape.get("format")) in scalars.BY_FORMAT:
        yield _breaking("format", place, _MALFORMED.get(name, "kein <Wert>"))
    spoilt = [value[:-1] + "x", value[:-1] + "!", "x" * len(value), "!" * len(value), "0", ""]
    for text in [text for text in spoilt if not matches(text)][:1]:
        yield _breaking("pattern", place, text)
    for keyword, beyond in (("minLength", -1), ("maxLength", 1)):
        length = int(shape.get(keyword, -2)) + beyond
        if 0 <= length <= scalars.LARGEST_SIZE:
            texts = [text for text in scalars.strings(shape, length) if len(text) == length]
            yield _breaking(keyword, place, next(filter(matches, texts), texts[0]))


def _of_a_number(place: CaseSite) -> Iterator[Mutation]:
    step = scalars.step_of(place.shape)
    for keyword, (direction, inclusive) in scalars.BOUND_KEYWORDS.items():
        if (limit := place.shape.get(keyword)) is not None:
            beyond = scalars.next_to(limit, step, -direction, inclusive=not inclusive)
            yield _breaking(keyword, place, beyond)
    if "multipleOf" in place.shape.keywords:
        offsets = (1, -1, float(step) / 2, -float(step) / 2)
        shape = place.shape
        low, high = shape.get("minimum", -math.inf), shape.get("maximum", math.inf)
        near = [n for offset in offsets if low <= (n := place.value + offset) <= high]
        odd = [n for n in near if shape.allows_type(n) and not place.builder.test_for(shape)(n)]
        yield from (_breaking("multipleOf", place, number) for number in odd[:1])


_SPELT_CORRECTLY = {
    "completed_sucessfully": "completed_successfully",
    "liquidePropaneGas": "liquidPropaneGas",
}
_OPTIONAL_BY_THE_TEXT = {
    "arrivalTime": ("single-transport-time", N_("only one of a transport's two times")),
    "patients": ("request-without-patients", N_("a request for resources without a patient")),
}


def traps(place: CaseSite) -> Iterator[Mutation]:
    shape, value = place.shape, place.value
    if type(value) is dict:
        yield from _traps_of_an_object(place)
    elif shape.get("enum"):
        yield from _of_an_enum(place)
    elif shape.get("format") == "date":
        purpose = say("a date without hyphens, as in the standard's examples")
        yield Mutation("compact-date", purpose, value.replace("-", ""))
    elif shape.get("format") == "date-time":
        purpose = say("a timestamp without a zone, as in the standard's text")
        yield Mutation("timestamp-without-zone", purpose, value[:19])
    if isinstance(place.name, str) and not shape.allows_type(None):
        yield Mutation("null", say("null in the place of a value"), None)


def _traps_of_an_object(place: CaseSite) -> Iterator[Mutation]:
    shape, value = place.shape, place.value
    for name, (rule, purpose) in _OPTIONAL_BY_THE_TEXT.items():
        is_meant = name != "patients" or "requestedResources" in shape.members
        if name in shape.required and is_meant:
            yield Mutation(rule, say(purpose), without(value, name))
    old, new = "additionalInfo", "additionalInformation"
    if shape.closed and new in shape.members and not shape.declares(old):
        text = place.builder.build(shape.members[new], SMALLEST)
        purpose_here = say("the free text under the name that it had in version 0.1")
        yield Mutation("old-name", purpose_here, without(value, new) | {old: text}, (old,))


def _of_an_enum(place: CaseSite) -> Iterator[Mutation]:
    options = place.shape.get("enum")
    for misspelt, correct in _SPELT_CORRECTLY.items():
        if misspelt in options:
            yield Mutation(
                "misspelt-enum", say("correct English, which the schema misspells"), correct
            )
    if place.name == "vehiclePropulsionStorageType":
        purpose = say("several kinds of propulsion, as the standard's text allows")
        yield Mutation("propulsion-list", purpose, ",".join(options[:2]))
    elif place.name == "statusCode" and 500 not in options:
        yield Mutation(
            "delivery-status-500", say("the code 500, as in the standard's example"), 500
        )
    if type(place.value) is str and place.value.swapcase() not in options:
        yield Mutation(
            "letter-case", say("a word in the wrong letter case"), place.value.swapcase()
        )
