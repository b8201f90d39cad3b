"""Merges a schema with the value rules' prefilters, so that native code can find suspect values."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cache, partial
from typing import Any

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema
from ..catalog.shape import Shape
from ..check.chunking import chunks_of
from ..check.engines.native import NativeSchema
from ..check.schema_errors import checks_for
from ..core.ecma_regex import to_portable_pattern
from ..core.model import Path, SchemaId
from ..core.pointers import last_name
from ..rules.hooks import ValueCheck
from ..rules.message.input import garbled_text
from .prefilters import FOR_VALUES

_KEYWORDS_BY_TYPE = {
    "object": {"properties", "additionalProperties", "required", "minProperties"},
    "array": {"items", "minItems", "maxItems"},
    "string": {"minLength", "maxLength", "pattern", "format", "not"},
    "number": {"minimum", "maximum"},
    "integer": {"minimum", "maximum"},
}
_TYPED_KEYWORDS = set().union(*_KEYWORDS_BY_TYPE.values())
_STRUCTURAL_KEYWORDS = {"$ref", "allOf", "properties", "items", *CLOSING_KEYWORDS, *ANNOTATIONS}
_SUPPORTED_KEYWORDS = (_STRUCTURAL_KEYWORDS | _TYPED_KEYWORDS | {"type", "enum", "anyOf"}) - {"not"}
_SCALAR_TYPES = ("null", "boolean", "number")
_NUMBER_BOUND = 2**53
"""A bound far below the real limit on numbers, against which the library would compare slowly."""
_TIGHTER: dict[str, Callable[[Any, Any], Any]] = {
    **dict.fromkeys(("minimum", "minLength", "minItems"), max),
    **dict.fromkeys(("maximum", "maxLength", "maxItems"), min),
    "required": lambda first, second: sorted({*first, *second}),
}

Accepts = Callable[[Any], bool]


class StrictSchema:
    """A stricter form of one schema, which also refuses values that a rule might report.

    Each variant is compiled on first use.
    """

    def __init__(self, schema: SchemaId, shape: Shape, without: Set[object]) -> None:
        """`without` lists the checks to leave out."""
        self._id = schema
        self._shape = shape
        self._skipped_checks = without
        self.unfiltered_patterns = [
            path
            for path, inner in shape.by_path.items()
            if not FOR_VALUES.keys() >= set(self._checks(last_name(path), inner))
        ]
        """The path patterns at which a check without a prefilter applies, and must always run."""
        self.strict = cache(partial(self._compile, keywords=True))
        """The schema, limits and prefilters in one. Pass False if no text can be garbled."""
        self._prefilters_alone = cache(partial(self._compile, keywords=False))

    def failing_paths(self, value: Any, *, garbled: bool, is_large: bool) -> list[Path]:
        """The distinct paths in a value at which a prefilter fails."""
        failing_paths = self._prefilters_alone(garbled).failing_paths
        if is_large:
            chunks = chunks_of(value, self._shape)
            paths_in_message = (
                chunk.path_in_message(path)
                for chunk in chunks
                for path in failing_paths(chunk.value)
            )
            return [path for path in dict.fromkeys(paths_in_message) if path is not None]
        return failing_paths(value)

    def _checks(self, name: str | None, shape: Shape) -> list[ValueCheck]:
        return [
            check
            for check in checks_for(self._id, name, shape)
            if check not in self._skipped_checks
        ]

    def _compile(self, garbled: bool, *, keywords: bool) -> NativeSchema:
        return NativeSchema(self._build(None, self._shape, keywords=keywords, garbled=garbled))

    def unfiltered_paths(self, value: Any) -> list[Path]:
        """The paths in a value that match one of `unfiltered_patterns`."""
        return [
            path
            for pattern in self.unfiltered_patterns
            for path in _matching_paths(value, pattern, ())
        ]

    def _build(self, name: str | None, shape: Shape, *, keywords: bool, garbled: bool) -> Schema:
        """Build the strict schema for one shape; with `keywords`, including the original ones.

        It also refuses undeclared members and huge numbers, since the rules must see those.
        """

        def inner(name: str | None, shape: Shape) -> Schema:
            return self._build(name, shape, keywords=keywords, garbled=garbled)

        members = {name: inner(name, member) for name, member in shape.members.items()}
        own: Schema = {"properties": members, "additionalProperties": False}
        own |= {"minimum": -_NUMBER_BOUND, "maximum": _NUMBER_BOUND}
        own |= {"items": inner(name, shape.items)} if shape.items else {"maxItems": 0}
        constraints = [own]
        for check in self._checks(name, shape):
            if check in FOR_VALUES and (garbled or check is not garbled_text):
                constraints.append(FOR_VALUES[check](shape))
        if keywords:
            constraints += [{k: p[k] for k in p.keys() - _STRUCTURAL_KEYWORDS} for p in shape.parts]
            return _merged(constraints, shape.types)
        # A scalar of the wrong type gets the engine's error, so no rule needs to see it.
        return _merged(
            constraints, shape.types and [*dict.fromkeys((*shape.types, *_SCALAR_TYPES))]
        )


def supports_strict_schema(shape: Shape) -> bool:
    """Whether a `StrictSchema` can be built for a shape without changing its meaning."""
    return not shape.unbounded and all(map(_is_mergeable, set(shape.by_path.values())))


def _matching_paths(value: Any, pattern: Path, path: Path) -> Iterator[Path]:
    """The paths in a value that match a path of `Shape.by_path`, in which 0 is any index."""
    if not pattern:
        yield path
    elif pattern[0] == 0 and type(value) is list:
        for index, entry in enumerate(value):
            yield from _matching_paths(entry, pattern[1:], (*path, index))
    elif type(value) is dict and pattern[0] in value:
        yield from _matching_paths(value[pattern[0]], pattern[1:], (*path, pattern[0]))


def _is_mergeable(shape: Shape) -> bool:
    """Whether the keywords of one shape keep their meaning when its subschemas are merged."""
    for part in shape.parts:
        branches = part.get("anyOf", ())
        if part.keys() - _SUPPORTED_KEYWORDS or any(
            branch.keys() != {"required"} for branch in branches
        ):
            return False
        if to_portable_pattern(pattern := part.get("pattern", "")) != pattern:
            return False
        if any(isinstance(part.get(keyword), dict) for keyword in CLOSING_KEYWORDS):
            return False
        # The merged schema allows all members of the shape, but a closed subschema may allow fewer.
        declares_all = part.get("properties", {}).keys() == shape.members.keys()
        if not declares_all and not part.keys().isdisjoint(CLOSING_KEYWORDS):
            return False
    return True


def _merged(constraints: Iterable[Schema], types: Sequence[str]) -> Schema:
    """Merge schemas into one that demands all of them, with as little ``allOf`` as possible."""
    if not types:
        return {"allOf": list(constraints)}
    # A value of another type fails "type" anyway, so drop the keywords for other types.
    needless = _TYPED_KEYWORDS.difference(*(_KEYWORDS_BY_TYPE.get(name, ()) for name in types))
    merged: Schema = {"type": types[0] if len(types) == 1 else list(types)}
    for constraint in constraints:
        for keyword in sorted(constraint.keys() - needless):
            value = constraint[keyword]
            if keyword in merged and keyword in _TIGHTER:
                merged[keyword] = _TIGHTER[keyword](merged[keyword], value)
            elif keyword not in merged:
                merged[keyword] = value
            elif repr(merged[keyword]) != repr(value):  # Compare by repr, because True == 1.
                merged.setdefault("allOf", []).append({keyword: value})
    return merged
