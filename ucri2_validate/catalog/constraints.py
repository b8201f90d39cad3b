"""What a `Shape` demands of a value, in a form that does not depend on how it is written."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..core.ecma_regex import ecma_search
from .linking import CLOSING_KEYWORDS, FORBIDDEN, Schema
from .shape import Shape, json_type

LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
CUMULATIVE = ("format", "pattern", "multipleOf", "uniqueItems")
"""The keywords of which each occurrence adds a demand."""
_ALL_TYPES = frozenset(("object", "array", "string", "number", "integer", "boolean", "null"))
_TYPE_OF = {
    **dict.fromkeys(("format", "pattern", "minLength", "maxLength"), "string"),
    **dict.fromkeys(("minItems", "maxItems", "uniqueItems"), "array"),
    **dict.fromkeys(("minProperties", "maxProperties"), "object"),
}
"""The type that a keyword constrains. The other limits constrain numbers."""
_CONDITIONS = {
    **{name: (name,) for name in ("anyOf", "oneOf", "not", "propertyNames")},
    **{name: (name,) for name in ("dependentRequired", "dependentSchemas", "unevaluatedItems")},
    "if": ("if", "then", "else"),
    "contains": ("contains", "minContains", "maxContains"),
    "prefixItems": ("prefixItems", "items"),
    "patternProperties": ("patternProperties", "additionalProperties"),
}
"""The keywords that we compare but do not put into words, each with those that belong to it."""


class Condition(NamedTuple):
    """A demand that is too complex for words, as a schema of its own."""

    keyword: str
    schema: Schema
    names: frozenset[str] = frozenset()
    """The members that are exempt, for a keyword that describes all others."""


def types_of(shape: Shape) -> frozenset[str]:
    """The types that a value may have. "number" implies "integer"."""
    types = _ALL_TYPES
    for declared in (part["type"] for part in shape.parts if "type" in part):
        listed = {declared} if isinstance(declared, str) else set(declared)
        types &= listed | ({"integer"} if "number" in listed else set())
    return types


def values_of(shape: Shape) -> dict[str, Any] | None:
    """The allowed values by their JSON text, or None if they are not listed."""
    lists = [part["enum"] for part in shape.parts if "enum" in part]
    lists += [[part["const"]] for part in shape.parts if "const" in part]
    if not lists:
        return None
    types, shared = types_of(shape), set.intersection(*({*map(_text, each)} for each in lists))
    return {_text(v): v for v in lists[0] if _text(v) in shared and json_type(v) in types}


def _text(value: Any) -> str:
    is_whole = type(value) is float and value.is_integer()
    return json.dumps(int(value) if is_whole else value, sort_keys=True)


def effective(keywords: Iterable[str], shape: Shape) -> list[str]:
    """Those of the keywords that can have an effect on the types that the shape allows."""
    types = types_of(shape)
    return [keyword for keyword in keywords if _TYPE_OF.get(keyword, "integer") in types]


def limit_of(shape: Shape, keyword: str) -> float | None:
    """The tightest value of a limit, or None if it limits nothing."""
    limits = [part[keyword] for part in shape.parts if keyword in part]
    limit: float | None = (max if keyword in LOWER_LIMITS else min)(limits, default=None)
    return None if limit == 0 and keyword in ("minLength", "minItems", "minProperties") else limit


def demands_of(shape: Shape, keyword: str) -> set[Any]:
    """All values of one of the `CUMULATIVE` keywords."""
    return {part[keyword] for part in shape.parts if part.get(keyword)}


def is_closed(shape: Shape) -> bool:
    return any(_closing_scopes(shape))


def allows(shape: Shape, name: str) -> bool:
    """Whether an object may have this member."""
    if name in shape.members and FORBIDDEN in shape.members[name].parts:
        return False
    return all(
        any(name in part.get("properties", ()) or _matches(part, name) for part in scope)
        for scope in _closing_scopes(shape)
    )


def _matches(part: Schema, name: str) -> bool:
    return any(ecma_search(pattern)(name) for pattern in part.get("patternProperties", ()))


def _closing_scopes(shape: Shape) -> Iterator[list[Schema]]:
    """For each keyword that closes the object, the schemas whose members it lets pass."""
    for part in shape.parts:
        if part.get("additionalProperties") is False:
            yield [part]
        elif part.get("unevaluatedProperties") is False:
            inner = Shape([part], [], {})
            # A schema for all other members leaves none of them unevaluated.
            if not any(_takes_others(each) for each in inner.parts):
                yield inner.possible_parts


def _takes_others(part: Schema) -> bool:
    return any(isinstance(part.get(keyword), dict) for keyword in CLOSING_KEYWORDS)


def conditions_of(shape: Shape) -> Iterator[Condition]:
    """Yield each demand that the other functions of this module do not cover."""
    for part in shape.parts:
        names = frozenset(part.get("properties", ()))
        for keyword, group in _CONDITIONS.items():
            if keyword in part:
                own = {name: part[name] for name in group if name in part}
                yield Condition(
                    keyword, own, names if len(own.keys() & CLOSING_KEYWORDS) else frozenset()
                )
        for keyword in CLOSING_KEYWORDS:
            if part.get(keyword):
                scope = Shape([part], [], {}).members if keyword.startswith("un") else names
                yield Condition(keyword, {keyword: part[keyword]}, frozenset(scope))
