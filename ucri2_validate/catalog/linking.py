"""Resolves ``$ref``s once, so that no later stage and no engine ever has to fetch anything.

A *linked* schema is one in which each ``$ref`` holds its target instead of a URI.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self

from ..core.ecma_regex import to_portable_pattern

Schema = dict[str, Any]

_SINGLE_SCHEMA_KEYWORDS = {
    *("items", "contains", "not", "if", "then", "else", "propertyNames"),
    *("additionalProperties", "unevaluatedProperties", "unevaluatedItems"),
}
_SCHEMA_LIST_KEYWORDS = {"allOf", "anyOf", "oneOf", "prefixItems"}
_SCHEMA_MAP_KEYWORDS = {"properties", "patternProperties", "dependentSchemas"}
SUBSCHEMA_KEYWORDS = _SINGLE_SCHEMA_KEYWORDS | _SCHEMA_LIST_KEYWORDS | _SCHEMA_MAP_KEYWORDS
CLOSING_KEYWORDS = ("additionalProperties", "unevaluatedProperties")
ANNOTATIONS = {"title", "description", "examples", "$comment", "default", "deprecated"}
_ADDRESSING_KEYWORDS = {"$schema", "$id", "$defs", "definitions", "$anchor", "$dynamicAnchor"}
FORBIDDEN: Schema = {"not": {}}
"""The schema ``false``, written so that both engines report its error at the same path."""


class ReferenceScope(Protocol):
    """The location of a schema, against which its references are resolved."""

    def enter(self, schema: Schema) -> Self: ...

    def follow(self, reference: str) -> tuple[Any, Self | None]:
        """Return the target and its scope. A target without a scope is linked already."""


def convert_subschemas(schema: Schema, convert: Callable[[Any], Any]) -> Schema:
    """Return a copy of the schema with `convert` applied to each direct subschema.

    The target of a ``$ref``, and ``false`` under one of the `CLOSING_KEYWORDS`, stay as they are.
    """
    converted = dict(schema)
    for keyword in schema.keys() & SUBSCHEMA_KEYWORDS:
        value = schema[keyword]
        if keyword in _SCHEMA_LIST_KEYWORDS:
            converted[keyword] = [convert(item) for item in value]
        elif keyword in _SCHEMA_MAP_KEYWORDS:
            converted[keyword] = {name: convert(item) for name, item in value.items()}
        elif not (keyword in CLOSING_KEYWORDS and value is False):
            converted[keyword] = convert(value)
    return converted


def subschemas(root: Schema) -> Iterator[Schema]:
    """Yield a linked schema and every schema that it contains or refers to, each once."""
    seen, pending = {id(root)}, [root]
    for schema in pending:
        yield schema
        children = [schema["$ref"]] if "$ref" in schema else []
        convert_subschemas(schema, children.append)
        pending += {id(inner): inner for inner in children if id(inner) not in seen}.values()
        seen.update(map(id, children))


def _without_dependencies(schema: Schema) -> Schema:
    """Rewrite the obsolete keyword ``dependencies`` as its two successors.

    Routers and the default engine still honour the keyword, so every engine must.
    """
    if "dependencies" not in schema:
        return schema
    current = dict(schema)
    dependencies = current.pop("dependencies").items()
    successors = {
        "dependentRequired": {
            name: dependency for name, dependency in dependencies if isinstance(dependency, list)
        },
        "dependentSchemas": {
            name: dependency
            for name, dependency in dependencies
            if not isinstance(dependency, list)
        },
    }
    return current | {"allOf": [*current.get("allOf", ()), successors]}


class Linker:
    """Converts schemas to their linked form. Each is linked once, so references may be cyclic."""

    def __init__(self) -> None:
        # Keyed by id(). The original is kept beside its linked form so that Python cannot reuse the
        # id.
        self._cache: dict[int, tuple[Schema, Schema]] = {}

    def originals(self) -> list[Schema]:
        """Return each schema that has been linked, as it was written."""
        return [original for original, _ in self._cache.values()]

    def link(self, schema: Schema | bool, scope: ReferenceScope | None) -> Schema:
        if isinstance(schema, bool):
            return {} if schema else FORBIDDEN
        if scope is None:
            return schema
        if id(schema) in self._cache:
            return self._cache[id(schema)][1]
        linked = dict(current := _without_dependencies(schema))
        self._cache[id(schema)] = schema, linked
        if not SUBSCHEMA_KEYWORDS.isdisjoint(current):
            linked |= convert_subschemas(current, lambda sub: self._link_inner(sub, scope))
        for keyword in _ADDRESSING_KEYWORDS.intersection(linked):
            del linked[keyword]
        if "$ref" in schema:
            linked["$ref"] = self.link(*scope.follow(schema["$ref"]))
        if "$dynamicRef" in schema:  # The loader refuses any that could have several targets.
            target = self.link(*scope.follow(linked.pop("$dynamicRef")))
            linked["allOf"] = [*linked.get("allOf", ()), {"$ref": target}]
        return linked

    def _link_inner(self, schema: Schema | bool, scope: ReferenceScope) -> Schema:
        return self.link(schema, scope if isinstance(schema, bool) else scope.enter(schema))


def _portable_patterns(schema: Schema) -> Schema:
    changed: Schema = {}
    if "pattern" in schema:
        changed["pattern"] = to_portable_pattern(schema["pattern"])
    if "patternProperties" in schema:
        by_pattern = schema["patternProperties"].items()
        changed["patternProperties"] = {
            to_portable_pattern(key): subschema for key, subschema in by_pattern
        }
    return changed


def bundle(root: Schema) -> Schema:
    """Convert a linked schema to a self-contained document without annotations, for an engine."""
    names: dict[int, str] = {}
    definitions: Schema = {}

    def convert(schema: Schema) -> Schema:
        keywords = {key: value for key, value in schema.items() if key not in ANNOTATIONS}
        keywords |= _portable_patterns(keywords)
        target = keywords.get("$ref")
        if target is None:
            return convert_subschemas(keywords, convert)
        if len(keywords) == 1 and "$ref" not in target and SUBSCHEMA_KEYWORDS.isdisjoint(target):
            # Inline a leaf schema: following a reference costs more than checking one value.
            return convert(target)
        if id(target) not in names:
            name = names[id(target)] = f"block{len(names)}"
            definitions[name] = convert(target)
        return convert_subschemas(keywords, convert) | {"$ref": f"#/$defs/{names[id(target)]}"}

    return convert(root) | {"$defs": definitions}
