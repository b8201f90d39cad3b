"""What a schema declares for one path in a message, with ``$ref`` and ``allOf`` merged."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any

from ..core.ecma_regex import ecma_search
from ..core.lazy import lazy
from ..core.model import Path
from .linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema

_TYPE_NAMES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer"}
_MAX_PATHS = 2000
"""Limits `Shape.by_path`: mutually recursive definitions have too many paths to list."""


def json_type(value: Any) -> str:
    """Return the name of a value's JSON Schema type. A float without a fraction is an integer."""
    if isinstance(value, float):
        return "integer" if value.is_integer() else "number"
    return _TYPE_NAMES.get(type(value), "null")


def _common_values(first: list[Any], second: list[Any]) -> list[Any]:
    return [a for a in first if any(a == b and json_type(a) == json_type(b) for b in second)]


def _common_types(first: str | list[str], second: str | list[str]) -> str | list[str]:
    """Return the types that both allow, or `first` if there is none."""
    ours, theirs = ([types] if isinstance(types, str) else types for types in (first, second))
    common = [name for name in ours if name in theirs]
    if "number" not in common and all({"integer", "number"} & {*types} for types in (ours, theirs)):
        common = [*dict.fromkeys([*common, "integer"])]
    return common[0] if len(common) == 1 else common or first


_SIZE_UNITS = ("Length", "Items", "Properties")
COMBINERS: dict[str, Callable[[Any, Any], Any]] = {
    "enum": _common_values,
    "type": _common_types,
    **dict.fromkeys(("minimum", "exclusiveMinimum", *("min" + unit for unit in _SIZE_UNITS)), max),
    **dict.fromkeys(("maximum", "exclusiveMaximum", *("max" + unit for unit in _SIZE_UNITS)), min),
}
"""For a keyword, the function that turns two of its values into one that demands both."""


def _at_last_mention(names: Iterable[str]) -> list[str]:
    """Return each name once, so that a profile leaves the order of what it refers to as it is."""
    return [*dict.fromkeys([*names][::-1])][::-1]


def _declares(schema: Schema, name: str) -> bool:
    patterns = schema.get("patternProperties", ())
    return name in schema.get("properties", ()) or any(ecma_search(p)(name) for p in patterns)


def _is_closed_to(schema: Schema, name: str) -> bool:
    if schema.get("additionalProperties") is False:
        return not _declares(schema, name)
    return schema.get("unevaluatedProperties") is False and not any(
        _declares(part, name) or any(isinstance(part.get(key), dict) for key in CLOSING_KEYWORDS)
        for part in _expand([schema], branches=True)
    )


def _expand(schemas: Sequence[Schema], *, branches: bool) -> list[Schema]:
    """Return the schemas and, recursively, their subschemas that apply to the same value."""
    expanded: dict[int, Schema] = {}
    pending = list(schemas)
    for schema in pending:
        if id(schema) not in expanded:
            expanded[id(schema)] = schema
            pending += _in_place_subschemas(schema, branches=branches)
    return list(expanded.values())


def _in_place_subschemas(schema: Schema, *, branches: bool) -> Iterator[Schema]:
    """Yield the direct subschemas for the same value; with `branches`, also conditional ones."""
    if "$ref" in schema:
        yield schema["$ref"]
    yield from schema.get("allOf", ())
    if branches:
        yield from (*schema.get("anyOf", ()), *schema.get("oneOf", ()))
        yield from (schema[keyword] for keyword in ("if", "then", "else") if keyword in schema)
        yield from schema.get("dependentSchemas", {}).values()


def loops_in_place(schemas: Sequence[Schema]) -> bool:
    """Whether a schema applies itself to the same value again, so that an engine never ends."""
    from graphlib import CycleError, TopologicalSorter

    graph: TopologicalSorter[int] = TopologicalSorter()
    for schema in schemas:
        graph.add(id(schema), *map(id, _in_place_subschemas(schema, branches=True)))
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
    """The merged view of all schemas that apply at one path in a message.

    Shapes are cached: the same linked schemas give the identical object, also in a cycle.
    """

    def __init__(
        self, certain: Sequence[Schema], possible: Sequence[Schema], cache: dict[object, Shape]
    ) -> None:
        self._cache = cache
        self.parts = _expand(certain, branches=False)
        """The schemas that always apply here."""
        self.possible_parts = _expand([*certain, *possible], branches=True)
        """`parts`, and the schemas that apply only in a branch such as ``anyOf`` or ``then``."""

    def _child(self, children_of: Callable[[Schema], list[Schema]]) -> Shape:
        def collect(parts: list[Schema]) -> list[Schema]:
            children = [schema for part in parts for schema in children_of(part)]
            return [schema["$ref"] if schema.keys() == {"$ref"} else schema for schema in children]

        certain, possible = collect(self.parts), collect(self.possible_parts)
        key = (tuple(map(id, certain)), tuple(map(id, possible)))
        if key not in self._cache:
            self._cache[key] = Shape(certain, possible, self._cache)
        return self._cache[key]

    def narrowed(self, *branches: Schema) -> Shape:
        """Return the shape of the values that also satisfy `branches`."""
        key = (self, *map(id, branches))
        if key not in self._cache:
            self._cache[key] = Shape([*self.parts, *branches], [], self._cache)
        return self._cache[key]

    def get(self, keyword: str, default: Any = None) -> Any:
        """Return the value of a keyword in `keywords`."""
        return self.keywords.get(keyword, default)

    def values(self, keyword: str) -> list[Any]:
        """Return the value of a keyword in each of `parts` that has it, the outermost first."""
        return [part[keyword] for part in self.parts if keyword in part]

    @lazy
    def keywords(self) -> Schema:
        """Each keyword's value in the first part that has it; for `COMBINERS`, what all allow."""
        keywords = {key: value for part in reversed(self.parts) for key, value in part.items()}
        if len(self.parts) > 1:
            for key in keywords.keys() & COMBINERS.keys():
                keywords[key] = reduce(COMBINERS[key], self.values(key))
        if "const" in keywords and "enum" in keywords:
            keywords["enum"] = _common_values(keywords["enum"], [keywords["const"]])
        return keywords

    @lazy
    def members(self) -> dict[str, Shape]:
        """The shape of each declared member, including those that only a branch declares."""
        certain = _at_last_mention(name for names in self.values("properties") for name in names)
        names = (name for part in self.possible_parts for name in part.get("properties", ()))
        return {
            name: self._child(partial(_member_schemas, name))
            for name in dict.fromkeys([*certain, *names])
        }

    @lazy
    def items(self) -> Shape | None:
        """The shape of a list's entries, after those that ``prefixItems`` describes."""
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

    def closed_to(self, name: str) -> list[Schema]:
        """Return the parts that always refuse a member, even if another part declares it."""
        return [part for part in self.parts if _is_closed_to(part, name)]

    @lazy
    def free_form(self) -> bool:
        """Whether the object is meant to accept any member, as a map does."""
        has_schema_for_extras = any(isinstance(self.get(key), dict) for key in CLOSING_KEYWORDS)
        return not self.closed and (has_schema_for_extras or not self.members)

    @lazy
    def _name_patterns(self) -> list[str]:
        return [key for part in self.possible_parts for key in part.get("patternProperties", ())]

    def declares(self, name: str) -> bool:
        """Whether a member is declared by name or by pattern, or the object is free-form."""
        if name in self.members or self.free_form:
            return True
        return any(ecma_search(pattern)(name) for pattern in self._name_patterns)

    def allows_type(self, value: Any) -> bool:
        actual = json_type(value)
        widened = "number" if actual == "integer" else actual
        return not self.types or actual in self.types or widened in self.types

    def takes(self, value: str | float) -> bool:
        """Whether a scalar is certainly valid here. False if the schema is too complex to say."""
        if len(self.possible_parts) > len(self.parts) or not self.allows_type(value):
            return False
        keywords = (item for part in self.parts for item in part.items())
        return all(_satisfies(value, keyword, expected) for keyword, expected in keywords)

    def step(self, step: str | int) -> Shape | None:
        """Return the shape of one member or list entry, or None if it is not declared."""
        if isinstance(step, str):
            return self.members.get(step)
        if step < self._prefix_length:
            return self._child(partial(_entry_schemas, step))
        return self.items

    def at(self, path: Path) -> Shape | None:
        """Return the shape at a path below this one, or None if it is not declared."""
        shape = self
        for step in path:
            inner = shape.members.get(step) if type(step) is str else shape.step(step)
            if inner is None:
                return None
            shape = inner
        return shape

    @lazy
    def by_path(self) -> dict[Path, Shape]:
        """This shape and all below it by path, breadth first. The index 0 means any list entry."""
        shapes: dict[Path, Shape] = {}
        pending: list[tuple[Path, Shape, tuple[Shape, ...]]] = [((), self, ())]
        expanded = set()
        for path, shape, ancestors in pending:
            shapes[path] = shape
            if shape not in ancestors and (len(pending) < _MAX_PATHS or shape not in expanded):
                expanded.add(shape)
                inner: list[tuple[str | int, Shape]] = [*shape.members.items()]
                inner += [(0, shape.items)] if shape.items else []
                pending += [((*path, step), child, (*ancestors, shape)) for step, child in inner]
        return shapes

    @lazy
    def unbounded(self) -> bool:
        """Whether `by_path` is incomplete, because the schema is recursive or very large."""
        return len(self.by_path) >= _MAX_PATHS or any(
            shape is self.by_path[path[:length]]
            for path, shape in self.by_path.items()
            for length in range(len(path))
        )

    def visit(self, value: Any, path: Path = ()) -> Iterator[tuple[Path, Any, Shape]]:
        """Yield the path, value and shape of `value` and of each declared value inside it."""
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
    """Replace each list index in a path with 0, as in the keys of `Shape.by_path`."""
    return tuple([0 if isinstance(step, int) else step for step in path])
