"""Mutations that make a message invalid.

Each one either violates a single constraint of the schema, or is a mistake that real senders make,
often because the standard's text suggests it.
"""

import math
from collections.abc import Iterator
from typing import Any

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS
from ..catalog.shape import Shape
from ..core.ecma_regex import ecma_search
from ..core.sentences import N_, Public, Sentence, literal, say
from . import scalars
from .builder import BuildOptions, branches, dependent_members
from .cases import SMALLEST, CaseSite, Mutation, without

_UNDECLARED = "testUndeclared"
_MALFORMED = {"date": "1951-02-30", "date-time": "14.05.2026 07:42", "uuid": "b7e2c1a4-5d38-4f6b"}
_UNTESTED_KEYWORDS = (
    *("not", "if", "contains", "propertyNames", "patternProperties"),
    *("dependentSchemas", "maxProperties", "prefixItems", "unevaluatedItems"),
)
_SPELT_CORRECTLY = {
    "completed_sucessfully": "completed_successfully",
    "liquidePropaneGas": "liquidPropaneGas",
}
_OPTIONAL_BY_THE_TEXT = {
    "arrivalTime": ("single-transport-time", N_("only one of a transport's two times")),
    "patients": ("request-without-patients", N_("a request for resources without a patient")),
}
"""Members that the schema requires although the standard's text does not, with rule and purpose."""


def untested_keywords(shape: Shape) -> list[str]:
    """The shape's keywords for which no invalid case is generated.

    Only a vendor's schemas have such keywords. The valid cases still satisfy them.
    """
    keywords = [keyword for keyword in _UNTESTED_KEYWORDS if keyword in shape.keywords]
    keywords += [keyword for keyword in CLOSING_KEYWORDS if isinstance(shape.get(keyword), dict)]
    keywords += [k for k in ("maxLength", "maxItems") if shape.get(k, 0) >= scalars.LARGEST_SIZE]
    of_alternatives = [
        part for part in shape.possible_parts if id(part) not in map(id, shape.parts)
    ]
    constraints = {keyword for part in of_alternatives for keyword in part} - ANNOTATIONS
    return keywords + sorted(constraints - {"required", "properties", "type", "$ref", *keywords})


def violations(site: CaseSite, *, has_drafts: bool = False) -> Iterator[Mutation]:
    """For each constraint at the site, a mutation that violates it and no other.

    The drafts of a schema accept numbers for some of its strings, and so may a lenient router. With
    `has_drafts`, the wrong type for a string is therefore a boolean.
    """
    shape, value = site.shape, site.value
    others: list[Any] = [True if has_drafts else 7] if type(value) is str else []
    if shape.types == ("integer",) and not shape.get("enum"):
        others = [value + 0.5]
    others += ["TEST", 7, True, []]
    for other in [other for other in others if not shape.allows_type(other)][:1]:
        yield _violation("type", site, other)
    for keyword in ("enum", "const"):
        if keyword in shape.keywords:
            yield _violation(keyword, site, _value_outside_enum(site))
    if type(value) is dict:
        yield from _object_violations(site)
    elif type(value) is list:
        yield from _list_violations(site)
    elif type(value) is str and not shape.get("enum"):
        yield from _string_violations(site)
    elif type(value) in (int, float):
        yield from _number_violations(site)


def traps(site: CaseSite) -> Iterator[Mutation]:
    """The mistakes that real senders make at the site, such as a date without hyphens."""
    shape, value = site.shape, site.value
    if type(value) is dict:
        yield from _object_traps(site)
    elif shape.get("enum"):
        yield from _enum_traps(site)
    elif shape.get("format") == "date":
        purpose = say("a date without hyphens, as in the standard's examples")
        yield Mutation("compact-date", purpose, value.replace("-", ""))
    elif shape.get("format") == "date-time":
        purpose = say("a timestamp without a zone, as in the standard's text")
        yield Mutation("timestamp-without-zone", purpose, value[:19])
    if isinstance(site.name, str) and not shape.allows_type(None):
        yield Mutation("null", say("null in the place of a value"), None)


def _violation(keyword: str, site: CaseSite, value: Any) -> Mutation:
    limit = literal(site.shape.get(keyword))
    purpose = say("breaks {keyword} {limit}", keyword=Public(keyword), limit=limit)
    return Mutation(keyword, purpose, value)


def _value_outside_enum(site: CaseSite) -> Any:
    """A value that the site's enum or const does not allow."""
    value, options = site.value, site.shape.get("enum", ())
    if type(value) in (int, float):
        return max(value, *(option for option in options if type(option) in (int, float)), 0) + 1
    return not value if type(value) is bool else "testUnknownValue"


def _object_violations(site: CaseSite) -> Iterator[Mutation]:
    builder, _, shape, value = site
    for name in shape.required:
        yield Mutation(f"missing-{name}", _lacks(name), without(value, name))
    for name in shape.members:
        for needed in (
            other for other in dependent_members(shape, name) if other not in shape.required
        ):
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
        yield _violation("minProperties", site, {name: value[name] for name in kept})
    if shape.closed:
        purpose = say("a member that the schema does not allow")
        yield Mutation("unknown-member", purpose, value | {_UNDECLARED: "TEST"}, (_UNDECLARED,))


def _lacks(name: str) -> Sentence:
    return say("lacks {name}", name=literal(name))


def _list_violations(site: CaseSite) -> Iterator[Mutation]:
    builder, _, shape, value = site
    if least := scalars.size(shape, "minItems", 0):
        yield _violation("minItems", site, value[: least - 1])
    if (most := scalars.size(shape, "maxItems", scalars.LARGEST_SIZE)) < scalars.LARGEST_SIZE:
        more = builder.entries(shape, most + 1, SMALLEST)[len(value) :]
        yield _violation("maxItems", site, value + more)
    if shape.get("uniqueItems") and value and most > 1:
        yield _violation("uniqueItems", site, value[: most - 1] + value[:1])


def _string_violations(site: CaseSite) -> Iterator[Mutation]:
    shape, value = site.shape, site.value
    matches = ecma_search(shape.get("pattern", ""))
    if (name := shape.get("format")) in scalars.BY_FORMAT:
        yield _violation("format", site, _MALFORMED.get(name, "kein <Wert>"))
    candidates = [value[:-1] + "x", value[:-1] + "!", "x" * len(value), "!" * len(value), "0", ""]
    for text in [text for text in candidates if not matches(text)][:1]:
        yield _violation("pattern", site, text)
    for keyword, beyond in (("minLength", -1), ("maxLength", 1)):
        length = int(shape.get(keyword, -2)) + beyond
        if 0 <= length <= scalars.LARGEST_SIZE:
            texts = [text for text in scalars.strings(shape, length) if len(text) == length]
            yield _violation(keyword, site, next(filter(matches, texts), texts[0]))


def _number_violations(site: CaseSite) -> Iterator[Mutation]:
    step = scalars.step_of(site.shape)
    for keyword, (direction, inclusive) in scalars.BOUND_KEYWORDS.items():
        if (limit := site.shape.get(keyword)) is not None:
            beyond = scalars.nearest_multiple(limit, step, -direction, inclusive=not inclusive)
            yield _violation(keyword, site, beyond)
    if "multipleOf" in site.shape.keywords:
        offsets = (1, -1, float(step) / 2, -float(step) / 2)
        shape = site.shape
        low, high = shape.get("minimum", -math.inf), shape.get("maximum", math.inf)
        near = [n for offset in offsets if low <= (n := site.value + offset) <= high]
        non_multiples = [
            n for n in near if shape.allows_type(n) and not site.builder.validator_for(shape)(n)
        ]
        yield from (_violation("multipleOf", site, number) for number in non_multiples[:1])


def _object_traps(site: CaseSite) -> Iterator[Mutation]:
    shape, value = site.shape, site.value
    for name, (rule, purpose) in _OPTIONAL_BY_THE_TEXT.items():
        applies = name != "patients" or "requestedResources" in shape.members
        if name in shape.required and applies:
            yield Mutation(rule, say(purpose), without(value, name))
    old, new = "additionalInfo", "additionalInformation"
    if shape.closed and new in shape.members and not shape.declares(old):
        text = site.builder.build(shape.members[new], SMALLEST)
        purpose_here = say("the free text under the name that it had in version 0.1")
        yield Mutation("old-name", purpose_here, without(value, new) | {old: text}, (old,))


def _enum_traps(site: CaseSite) -> Iterator[Mutation]:
    options = site.shape.get("enum")
    for misspelt, correct in _SPELT_CORRECTLY.items():
        if misspelt in options:
            yield Mutation(
                "misspelt-enum", say("correct English, which the schema misspells"), correct
            )
    if site.name == "vehiclePropulsionStorageType":
        purpose = say("several kinds of propulsion, as the standard's text allows")
        yield Mutation("propulsion-list", purpose, ",".join(options[:2]))
    elif site.name == "statusCode" and 500 not in options:
        yield Mutation(
            "delivery-status-500", say("the code 500, as in the standard's example"), 500
        )
    if type(site.value) is str and site.value.swapcase() not in options:
        yield Mutation("letter-case", say("a word in the wrong letter case"), site.value.swapcase())
