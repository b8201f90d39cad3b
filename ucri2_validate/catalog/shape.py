"""What a schema says about one place in a message, with references and ``allOf`` merged."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ..core.ecma_regex import ecma_search
from ..core.lazy import lazy
from ..core.model import Path
from .linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema

_TYPE_NAMES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer"}
_MOST_PATHS = 2000
"""Definitions that refer to each other have more places than can be listed."""


def json_type(value: Any) -> str:
    if isinstance(value, float):
        return "integer" if value.is_integer() else "number"
    return _TYPE_NAMES.get(type(value), "null")


def _expand(schemas: Sequence[Schema], *, branches: bool) -> list[Schema]:
    found: dict[int, Schema] = {}
    pending = list(schemas)
    for schema in pending:
        if id(schema) not in found:
            found[id(schema)] = schema
            pending += _in_place(schema, branches=branches)
    return list(found.values())


def _in_place(schema: Schema, *, branches: bool) -> Iterator[Schema]:
    if "$ref" in schema:
        yield schema["$ref"]
    yield from schema.get("allOf", ())
    if branches:
        yield from (*schema.get("anyOf", ()), *schema.get("oneOf", ()))
        yield from (schema[keyword] for keyword in ("if", "then", "else") if keyword in schema)
        yield from schema.get("dependentSchemas", {}).values()


def loops_in_place(schemas: Sequence[Schema]) -> bool:
    """Whether a schema applies itself to the same value again, which no engine survives."""
    from graphlib import CycleError, TopologicalSorter

    graph: TopologicalSorter[int] = TopologicalSorter()
    for schema in schemas:
        graph.add(id(schema), *map(id, _in_place(schema, branches=True)))
        if "not" in schema:
            graph.add(id(schema), id(schema["not"]))
    try:
        graph.prepare()
    except CycleError:
        return True
    return False


def _member_schemas(name: str, schema: Schema) -> list[Schema]:
    return [schema["properties"][name]] if name in schema.get("properties", ()) else []


def _entry_schemas(index: int, schema: Schema) -> list[Schema]:
    if index < len(schema.get("prefixItems", ())):
        return [schema["prefixItems"][index]]
    return [schema["items"]] if "items" in schema else []


def _satisfies(value: Any, keyword: str, expected: Any) -> bool:
    is_text = type(value) is str
    tests: dict[str, Callable[[], object]] = {
        "enum": lambda: any(type(value) is type(o) and value == o for o in expected),
        "pattern": lambda: not is_text or ecma_search(expected)(value),
        "minLength": lambda: not is_text or len(value) >= expected,
        "maxLength": lambda: not is_text or len(value) <= expected,
        "minimum": lambda: is_text or value >= expected,
        "maximum": lambda: is_text or value <= expected,
        "format": lambda: not is_text,
    }
    if keyword in tests:
        return bool(tests[keyword]())
    return keyword in ANNOTATIONS or keyword in ("type", "$ref", "allOf")


class Shape:
    """Shapes are shared: equal linked schemas give the identical shape, also in a cycle."""

    def __init__(
        self, certain: Sequence[Schema], possible: Sequence[Schema], known: dict[object, Shape]
    ) -> None:
        self._known = known
        self.parts = _expand(certain, branches=False)
        """The schemas that always apply here."""
        self.possible_parts = _expand([*certain, *possible], branches=True)

    def _child(self, held_by: Callable[[Schema], list[Schema]]) -> Shape:
        def held(parts: list[Schema]) -> list[Schema]:
            found = [schema for part in parts for schema in held_by(part)]
            return [schema["$ref"] if schema.keys() == {"$ref"} else schema for schema in found]

        certain, possible = held(self.parts), held(self.possible_parts)
        key = (tuple(map(id, certain)), tuple(map(id, possible)))
        if key not in self._known:
            self._known[key] = Shape(certain, possible, self._known)
        return self._known[key]

    def narrowed(self, *branches: Schema) -> Shape:
        """The shape of the values that satisfy these too."""
        key = (self, *map(id, branches))
        if key not in self._known:
            self._known[key] = Shape([*self.parts, *branches], [], self._known)
        return self._known[key]

    def get(self, keyword: str, default: Any = None) -> Any:
        return self.keywords.get(keyword, default)

    @lazy
    def keywords(self) -> Schema:
        return {key: value for part in reversed(self.parts) for key, value in part.items()}

    @lazy
    def members(self) -> dict[str, Shape]:
        names = (name for part in self.possible_parts for name in part.get("properties", ()))
        return {name: self._child(partial(_member_schemas, name)) for name in names}

    @lazy
    def items(self) -> Shape | None:
        """The entries of a list, after those that `prefixItems` describes one by one."""
        if self.get("items") is None:
            return None
        return self._child(partial(_entry_schemas, self._prefix_length))

    @lazy
    def _prefix_length(self) -> int:
        return max((len(part.get("prefixItems", ())) for part in self.possible_parts), default=0)

    @lazy
    def required(self) -> tuple[str, ...]:
        return tuple({name: 0 for part in self.parts for name in part.get("required", ())})

    @lazy
    def required_set(self) -> frozenset[str]:
        return frozenset(self.required)

    @lazy
    def nested_members(self) -> list[str]:
        """The members that hold an object with declared members, or a list of such."""
        return [name for name, shape in self.members.items() if (shape.items or shape).members]

    @lazy
    def alternatives(self) -> list[str]:
        """The members of which the object needs at least one."""
        return [name for branch in self.get("anyOf", ()) for name in branch.get("required", ())]

    @lazy
    def types(self) -> tuple[str, ...]:
        declared = self.get("type", ())
        return (declared,) if isinstance(declared, str) else tuple(declared)

    @lazy
    def closed(self) -> bool:
        """Whether the schema refuses members that it does not declare."""
        return any(part.get(key) is False for part in self.parts for key in CLOSING_KEYWORDS)

    @lazy
    def free_form(self) -> bool:
        """Whether the schema means to take any member, as a map does."""
        invites = any(isinstance(self.get(key), dict) for key in CLOSING_KEYWORDS)
        return not self.closed and (invites or not self.members)

    @lazy
    def _name_patterns(self) -> list[str]:
        return [key for part in self.possible_parts for key in part.get("patternProperties", ())]

    def declares(self, name: str) -> bool:
        if name in self.members or self.free_form:
            return True
        return any(ecma_search(pattern)(name) for pattern in self._name_patterns)

    def allows_type(self, value: Any) -> bool:
        actual = json_type(value)
        widened = "number" if actual == "integer" else actual
        return not self.types or actual in self.types or widened in self.types

    def takes(self, value: str | float) -> bool:
        """Whether a plain value certainly satisfies this. False if a keyword is not known here."""
        if len(self.possible_parts) > len(self.parts) or not self.allows_type(value):
            return False
        keywords = (item for part in self.parts for item in part.items())
        return all(_satisfies(value, keyword, expected) for keyword, expected in keywords)

    def step(self, step: str | int) -> Shape | None:
        if isinstance(step, str):
            return self.members.get(step)
        if step < self._prefix_length:
            return self._child(partial(_entry_schemas, step))
        return self.items

    def at(self, path: Path) -> Shape | None:
        shape = self
        for step in path:
            inner = shape.step(step)
            if inner is None:
                return None
            shape = inner
        return shape

    @lazy
    def by_path(self) -> dict[Path, Shape]:
        """Every place in and below this one, nearest first; 0 stands for any list entry."""
        found: dict[Path, Shape] = {}
        pending: list[tuple[Path, Shape, tuple[Shape, ...]]] = [((), self, ())]
        expanded = set()
        for path, shape, above in pending:
            found[path] = shape
            if shape not in above and (len(pending) < _MOST_PATHS or shape not in expanded):
                expanded.add(shape)
                inner: list[tuple[str | int, Shape]] = [*shape.members.items()]
                inner += [(0, shape.items)] if shape.items else []
                pending += [((*path, step), child, (*above, shape)) for step, child in inner]
        return found

    @lazy
    def unbounded(self) -> bool:
        """Whether `by_path` leaves some out, because the schema refers to itself or is vast."""
        return len(self.by_path) >= _MOST_PATHS or any(
            shape is self.by_path[path[:length]]
            for path, shape in self.by_path.items()
            for length in range(len(path))
        )

    def visit(self, value: Any, path: Path = ()) -> Iterator[tuple[Path, Any, Shape]]:
        """Each value that stands in a declared place, with that place's shape."""
        yield path, value, self
        if isinstance(value, dict):
            for name, child in value.items():
                if name in self.members:
                    yield from self.members[name].visit(child, (*path, name))
        elif isinstance(value, list):
            for index, child in enumerate(value):
                if entry := self.step(index):
                    yield from entry.visit(child, (*path, index))


def any_entry(path: Path) -> Path:
    """The path as `Shape.by_path` spells it."""
    return tuple([0 if isinstance(step, int) else step for step in path])
