"""Folds the rules that no schema holds into a stricter schema, so that native code runs them.

The *guard* refuses every value at which a watch, a limit or an undeclared member might give a
finding. It may refuse more: it only says where the rules have to look.
"""

from functools import cached_property

from ..catalog.linking import Schema, bundle
from ..catalog.shape import Shape
from ..core.model import SchemaId
from ..rules.fault import Site
from ..rules.index import WATCHES
from ..rules.input import LARGEST_NUMBER
from .engines.native import NativeSchema

_KEYWORDS_OF = {
    "object": {"properties", "additionalProperties", "required"},
    "array": {"items", "maxItems"},
    "string": {"maxLength", "pattern", "not"},
    "number": {"minimum", "maximum"},
    "integer": {"minimum", "maximum"},
}
_TYPED_KEYWORDS = set().union(*_KEYWORDS_OF.values())


class Screen:
    def __init__(self, schema_id: SchemaId, schema: Schema, shape: Shape) -> None:
        self._guard = _guard(Site(schema_id, None, shape))
        bundled = bundle(schema)
        definitions = bundled.pop("$defs")
        self.passes = NativeSchema({"allOf": [bundled, self._guard], "$defs": definitions}).accepts
        """Whether neither the schema nor the guard has anything to say."""

    @cached_property
    def guard(self) -> NativeSchema:
        return NativeSchema(self._guard)


def _guard(site: Site) -> Schema:
    shape = site.shape
    members = {name: _guard(Site(site.schema, name, s)) for name, s in shape.members.items()}
    own: Schema = {"properties": members, "additionalProperties": False}
    own |= {"items": _guard(site._replace(shape=shape.items))} if shape.items else {"maxItems": 0}
    own |= {"minimum": -LARGEST_NUMBER, "maximum": LARGEST_NUMBER}
    demands = [own, *filter(None, (watch.guard(site) for watch in WATCHES))]
    if not shape.types:
        return {"allOf": demands}
    # A value of another type is looked at anyway, so keywords for other types can go.
    needless = _TYPED_KEYWORDS.difference(*(_KEYWORDS_OF.get(name, ()) for name in shape.types))
    guard: Schema = {"type": list(shape.types)}
    for demand in demands:
        for keyword in demand.keys() - needless:
            if keyword in guard:
                guard.setdefault("allOf", []).append({keyword: demand[keyword]})
            else:
                guard[keyword] = demand[keyword]
    return guard


def names_schema(shape: Shape) -> Schema:
    """Takes a message in which no name is undeclared or missing, whatever its values."""
    inner = shape.items or shape
    if not inner.members:
        return {}
    members = {name: names_schema(member) for name, member in inner.members.items()}
    names = {"properties": members, "additionalProperties": False, "required": [*inner.required]}
    return names | {"items": names}
