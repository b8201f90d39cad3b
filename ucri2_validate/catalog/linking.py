"""Resolves ``$ref``s once, so that no later stage and no engine ever has to fetch anything.

A *linked* schema is one in which each ``$ref`` holds its target instead of a URI.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self

from ..core.ecma_regex import portable

Schema = dict[str, Any]

_HOLD_ONE = {
    *("items", "contains", "not", "if", "then", "else", "propertyNames"),
    *("additionalProperties", "unevaluatedProperties", "unevaluatedItems"),
}
_HOLD_A_LIST = {"allOf", "anyOf", "oneOf", "prefixItems"}
_HOLD_BY_NAME = {"properties", "patternProperties", "dependentSchemas"}
_HOLD_SCHEMAS = _HOLD_ONE | _HOLD_A_LIST | _HOLD_BY_NAME
CLOSING_KEYWORDS = ("additionalProperties", "unevaluatedProperties")
ANNOTATIONS = {"title", "description", "examples", "$comment", "default", "deprecated"}
_ADDRESSING = {"$schema", "$id", "$defs", "definitions", "$anchor", "$dynamicAnchor"}
FORBIDDEN: Schema = {"not": {}}
"""The schema ``false``, in the spelling for which both engines report the same place."""


class ReferenceScope(Protocol):
    """Where a schema stands, which decides what its references mean."""

    def enter(self, schema: Schema) -> Self: ...

    def follow(self, reference: str) -> tuple[Any, Self]: ...


def convert_subschemas(schema: Schema, convert: Callable[[Any], Any]) -> Schema:
    converted = dict(schema)
    for keyword in schema.keys() & _HOLD_SCHEMAS:
        held = schema[keyword]
        if keyword in _HOLD_A_LIST:
            converted[keyword] = [convert(item) for item in held]
        elif keyword in _HOLD_BY_NAME:
            converted[keyword] = {name: convert(item) for name, item in held.items()}
        elif not (keyword in CLOSING_KEYWORDS and held is False):
            converted[keyword] = convert(held)
    return converted


def subschemas(root: Schema) -> Iterator[Schema]:
    """A linked schema and every schema that it holds or refers to, each once."""
    seen, pending = {id(root)}, [root]
    for schema in pending:
        yield schema
        held = [schema["$ref"]] if "$ref" in schema else []
        convert_subschemas(schema, held.append)
        pending += {id(inner): inner for inner in held if id(inner) not in seen}.values()
        seen.update(map(id, held))


def _without_dependencies(schema: Schema) -> Schema:
    """Routers and the default engine still honour this older keyword, so all must."""
    if "dependencies" not in schema:
        return schema
    current = dict(schema)
    demands = current.pop("dependencies").items()
    successors = {
        "dependentRequired": {name: held for name, held in demands if isinstance(held, list)},
        "dependentSchemas": {name: held for name, held in demands if not isinstance(held, list)},
    }
    return current | {"allOf": [*current.get("allOf", ()), successors]}


class Linker:
    def __init__(self) -> None:
        # The original is kept beside its linked form so that its id is not reused.
        self._done: dict[int, tuple[Schema, Schema]] = {}

    def link(self, schema: Schema | bool, scope: ReferenceScope) -> Schema:
        if isinstance(schema, bool):
            return {} if schema else FORBIDDEN
        if id(schema) in self._done:
            return self._done[id(schema)][1]
        linked: Schema = {}
        self._done[id(schema)] = schema, linked
        current = _without_dependencies(schema)
        linked.update(convert_subschemas(current, lambda sub: self._link_inner(sub, scope)))
        for keyword in _ADDRESSING.intersection(linked):
            del linked[keyword]
        if "$ref" in schema:
            linked["$ref"] = self.link(*scope.follow(schema["$ref"]))
        if "$dynamicRef" in schema:  # The loader refuses those that could have several targets.
            target = self.link(*scope.follow(linked.pop("$dynamicRef")))
            linked["allOf"] = [*linked.get("allOf", ()), {"$ref": target}]
        return linked

    def _link_inner(self, schema: Schema | bool, scope: ReferenceScope) -> Schema:
        return self.link(schema, scope if isinstance(schema, bool) else scope.enter(schema))


def _portable_patterns(schema: Schema) -> Schema:
    changed: Schema = {}
    if "pattern" in schema:
        changed["pattern"] = portable(schema["pattern"])
    if "patternProperties" in schema:
        by_pattern = schema["patternProperties"].items()
        changed["patternProperties"] = {portable(key): held for key, held in by_pattern}
    return changed


def bundle(root: Schema) -> Schema:
    """A linked schema as one self-contained document without annotations, for an engine."""
    names: dict[int, str] = {}
    definitions: Schema = {}

    def convert(schema: Schema) -> Schema:
        own = {key: value for key, value in schema.items() if key not in ANNOTATIONS}
        own |= _portable_patterns(own)
        target = own.get("$ref")
        if target is None:
            return convert_subschemas(own, convert)
        if len(own) == 1 and "$ref" not in target and _HOLD_SCHEMAS.isdisjoint(target):
            return convert(target)  # Following a reference costs more than checking one value.
        if id(target) not in names:
            name = names[id(target)] = f"block{len(names)}"
            definitions[name] = convert(target)
        return convert_subschemas(own, convert) | {"$ref": f"#/$defs/{names[id(target)]}"}

    return convert(root) | {"$defs": definitions}
