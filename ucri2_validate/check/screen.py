"""Folds the rules that no schema holds into a stricter schema, so that native code runs them.

The *guard* refuses every value at which a watch, a limit or an undeclared member might give a
finding. It may refuse more: it only says where the rules have to look.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema
from ..catalog.shape import Shape
from ..core.model import SchemaId
from ..core.patterns import portable
from ..rules.fault import Site, Watch
from ..rules.index import WATCHES
from ..rules.input import GARBLED_WATCH
from .engines.native import NativeSchema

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
_ORDINARY_NUMBER = 2**53
"""Far below the limit on numbers, with which the library compares slowly."""
_TIGHTER: dict[str, Callable[[Any, Any], Any]] = {
    **dict.fromkeys(("minimum", "minLength", "minItems"), max),
    **dict.fromkeys(("maximum", "maxLength", "maxItems"), min),
    "required": lambda first, second: sorted({*first, *second}),
}

Accepts = Callable[[Any], bool]


class Screen:
    def __init__(self, schema_id: SchemaId, shape: Shape) -> None:
        self._root = Site(schema_id, None, shape)

    @cached_property
    def passes(self) -> Accepts:
        """Whether neither the schema nor the guard has anything to say."""
        return self._compile(WATCHES)

    @cached_property
    def passes_ungarbled(self) -> Accepts:
        """Like `passes` but quicker, for a message whose bytes rule out garbled text."""
        return self._compile([watch for watch in WATCHES if watch is not GARBLED_WATCH])

    @cached_property
    def guard(self) -> NativeSchema:
        return NativeSchema(_guard(self._root, WATCHES, folded=False))

    def _compile(self, watches: Sequence[Watch]) -> Accepts:
        return NativeSchema(_guard(self._root, watches, folded=True)).accepts


def can_fold(shape: Shape) -> bool:
    return not shape.unbounded and all(map(_is_foldable, set(shape.places.values())))


def _is_foldable(shape: Shape) -> bool:
    """Whether the keywords here keep their meaning when they move into the guard."""
    for part in shape.parts:
        branches = part.get("anyOf", ())
        if part.keys() - _FOLDABLE or any(branch.keys() != {"required"} for branch in branches):
            return False
        if portable(pattern := part.get("pattern", "")) != pattern:
            return False
        if any(isinstance(part.get(keyword), dict) for keyword in CLOSING_KEYWORDS):
            return False
        # The guard closes the object for all its members, which a part may do for fewer.
        sees_all = part.get("properties", {}).keys() == shape.members.keys()
        if not sees_all and not part.keys().isdisjoint(CLOSING_KEYWORDS):
            return False
    return True


def _guard(site: Site, watches: Sequence[Watch], *, folded: bool) -> Schema:
    """With `folded`, the schema's own keywords are in it, so one walk checks both."""
    shape = site.shape
    members = {
        name: _guard(Site(site.schema, name, member), watches, folded=folded)
        for name, member in shape.members.items()
    }
    own: Schema = {"properties": members, "additionalProperties": False}
    own |= {"minimum": -_ORDINARY_NUMBER, "maximum": _ORDINARY_NUMBER}
    if shape.items:
        own["items"] = _guard(site._replace(shape=shape.items), watches, folded=folded)
    else:
        own["maxItems"] = 0
    demands = [own, *filter(None, (watch.guard(site) for watch in watches))]
    if folded:
        demands += [{k: p[k] for k in p.keys() - _SAID_BY_THE_SHAPE} for p in shape.parts]
    return _joined(demands, shape.types)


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
            elif repr(joined.setdefault(keyword, value)) != repr(value):  # True is not 1.
                joined.setdefault("allOf", []).append({keyword: value})
    return joined
