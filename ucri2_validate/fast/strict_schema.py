"""Folds the rules on values into a stricter schema, so that native code finds where to look."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cache, partial
from typing import Any

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema
from ..catalog.shape import Shape
from ..check.chunking import chunks_of
from ..check.engines.native import NativeSchema
from ..check.schema_errors import checks_for
from ..core.ecma_regex import portable
from ..core.model import Path, SchemaId
from ..core.pointers import last_name
from ..rules.hooks import ValueCheck
from ..rules.message.input import garbled_text
from .prefilters import FOR_VALUES

_KEYWORDS_OF = {
    "object": {"properties", "additionalProperties", "required", "minProperties"},
    "array": {"items", "minItems", "maxItems"},
    "string": {"minLength", "maxLength", "pattern", "format", "not"},
    "number": {"minimum", "maximum"},
    "integer": {"minimum", "maximum"},
}
_TYPED_KEYWORDS = set().union(*_KEYWORDS_OF.values())
_SAID_BY_THE_SHAPE = {"$ref", "allOf", "properties", "items", *CLOSING_KEYWORDS, *ANNOTATIONS}
_FOLDABLE = (_SAID_BY_THE_SHAPE | _TYPED_KEYWORDS | {"type", "enum", "anyOf"}) - {"not"}
_PLAIN_TYPES = ("null", "boolean", "number")
_ORDINARY_NUMBER = 2**53
"""Far below the limit on numbers, with which the library compares slowly."""
_TIGHTER: dict[str, Callable[[Any, Any], Any]] = {
    **dict.fromkeys(("minimum", "minLength", "minItems"), max),
    **dict.fromkeys(("maximum", "maxLength", "maxItems"), min),
    "required": lambda first, second: sorted({*first, *second}),
}

Accepts = Callable[[Any], bool]


class StrictSchema:
    """Compiles each of its schemas when it is first needed."""

    def __init__(self, schema: SchemaId, shape: Shape, without: Set[object]) -> None:
        """`without` are the checks to leave out."""
        self._id = schema
        self._shape = shape
        self._without = without
        self.unfolded = [
            path
            for path, inner in shape.by_path.items()
            if not FOR_VALUES.keys() >= set(self._checks(last_name(path), inner))
        ]
        """Where a check applies that has no prefilter."""
        self.strict = cache(partial(self._compile, keywords=True))
        """The schema, the limits and all prefilters; quicker if no text can be garbled."""
        self._prefilters_alone = cache(partial(self._compile, keywords=False))

    def survey(self, value: Any, *, garbled: bool, is_large: bool) -> tuple[bool, list[Path]]:
        paths = self.unfolded_paths(value) if self.unfolded else []
        if self.strict(garbled).accepts(value):
            return True, paths
        failing_paths = self._prefilters_alone(garbled).failing_paths
        if is_large:
            chunks = chunks_of(value, self._shape)
            found = (each.in_whole(path) for each in chunks for path in failing_paths(each.value))
            failing = [path for path in found if path is not None]
        else:
            failing = failing_paths(value)
        return False, [*dict.fromkeys(failing + paths)]

    def _checks(self, name: str | None, shape: Shape) -> list[ValueCheck]:
        return [check for check in checks_for(self._id, name, shape) if check not in self._without]

    def _compile(self, garbled: bool, *, keywords: bool) -> NativeSchema:
        return NativeSchema(self._fold(None, self._shape, keywords=keywords, garbled=garbled))

    def unfolded_paths(self, value: Any) -> list[Path]:
        return [path for pattern in self.unfolded for path in _matches(value, pattern, ())]

    def _fold(self, name: str | None, shape: Shape, *, keywords: bool, garbled: bool) -> Schema:
        """It refuses whatever is undeclared or huge too, since the rules have to see that."""

        def inner(name: str | None, shape: Shape) -> Schema:
            return self._fold(name, shape, keywords=keywords, garbled=garbled)

        members = {name: inner(name, member) for name, member in shape.members.items()}
        own: Schema = {"properties": members, "additionalProperties": False}
        own |= {"minimum": -_ORDINARY_NUMBER, "maximum": _ORDINARY_NUMBER}
        own |= {"items": inner(name, shape.items)} if shape.items else {"maxItems": 0}
        demands = [own]
        for check in self._checks(name, shape):
            if check in FOR_VALUES and (garbled or check is not garbled_text):
                demands.append(FOR_VALUES[check](shape))
        if keywords:
            demands += [{k: p[k] for k in p.keys() - _SAID_BY_THE_SHAPE} for p in shape.parts]
            return _joined(demands, shape.types)
        # A plain value of a wrong type gets the engine's error, and then no rule looks at it.
        return _joined(demands, shape.types and [*dict.fromkeys((*shape.types, *_PLAIN_TYPES))])


def _matches(value: Any, pattern: Path, path: Path) -> Iterator[Path]:
    """The paths in a value that a path of `Shape.by_path` stands for."""
    if not pattern:
        yield path
    elif pattern[0] == 0 and type(value) is list:
        for index, entry in enumerate(value):
            yield from _matches(entry, pattern[1:], (*path, index))
    elif type(value) is dict and pattern[0] in value:
        yield from _matches(value[pattern[0]], pattern[1:], (*path, pattern[0]))


def can_fold(shape: Shape) -> bool:
    return not shape.unbounded and all(map(_is_foldable, set(shape.by_path.values())))


def _is_foldable(shape: Shape) -> bool:
    """Whether the keywords here keep their meaning when they are folded."""
    for part in shape.parts:
        branches = part.get("anyOf", ())
        if part.keys() - _FOLDABLE or any(branch.keys() != {"required"} for branch in branches):
            return False
        if portable(pattern := part.get("pattern", "")) != pattern:
            return False
        if any(isinstance(part.get(keyword), dict) for keyword in CLOSING_KEYWORDS):
            return False
        # Folding closes the object for all its members, which a part may do for fewer.
        sees_all = part.get("properties", {}).keys() == shape.members.keys()
        if not sees_all and not part.keys().isdisjoint(CLOSING_KEYWORDS):
            return False
    return True


def _joined(demands: Iterable[Schema], types: Sequence[str]) -> Schema:
    if not types:
        return {"allOf": list(demands)}
    # A value of another type is looked at anyway, so keywords for other types can go.
    needless = _TYPED_KEYWORDS.difference(*(_KEYWORDS_OF.get(name, ()) for name in types))
    joined: Schema = {"type": types[0] if len(types) == 1 else list(types)}
    for demand in demands:
        for keyword in sorted(demand.keys() - needless):
            value = demand[keyword]
            if keyword in joined and keyword in _TIGHTER:
                joined[keyword] = _TIGHTER[keyword](joined[keyword], value)
            elif keyword not in joined:
                joined[keyword] = value
            elif repr(joined[keyword]) != repr(value):  # True is not 1.
                joined.setdefault("allOf", []).append({keyword: value})
    return joined
