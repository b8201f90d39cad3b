"""How detection sees the schemas from ``--schema-dir``, so that no message escapes them.

An own schema is seen without what it takes away from the built-in schema that it is based on.
Otherwise a message that fails it would fit a similar app or version better, and pass as that.
"""

from enum import IntEnum
from functools import cache

from ..catalog.builtin import load_builtin
from ..catalog.catalog import Catalog, is_draft
from ..catalog.linking import ANNOTATIONS
from ..catalog.shape import Shape
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId


class Origin(IntEnum):
    """Where a schema comes from. In a tie, the lowest wins."""

    OWN = 0
    COPY = 1
    """An own file that asks for the same as the built-in schema that it replaces."""
    BUILT_IN = 2


class _Widened(Shape):
    """An own shape, without the requirements that it adds to its base."""

    def __init__(self, own: Shape, base: Shape, *, restores: bool, is_same_message: bool) -> None:
        """With `restores`, the members that the own shape has removed are declared again."""
        super().__init__(base.parts, own.possible_parts, {})
        self._own, self._base = own, base
        self._restores, self._is_same_message = restores, is_same_message

    def _widened(self, own: Shape, base: Shape | None) -> Shape:
        if base is None or own is base:
            return own
        return _Widened(own, base, restores=self._restores, is_same_message=self._is_same_message)

    @lazy
    def members(self) -> dict[str, Shape]:
        base = self._base.members
        own = {name: self._widened(s, base.get(name)) for name, s in self._own.members.items()}
        return base | own if self._restores else own

    @lazy
    def items(self) -> Shape | None:
        own, base = self._own.items, self._base.items
        return self._widened(own, base) if own else base

    @lazy
    def required(self) -> tuple[str, ...]:
        # A required member that the base does not know is what tells another app from the base.
        return tuple(
            name
            for name in self._own.required
            if name in self._base.required_set
            or not (self._is_same_message or name in self._base.members)
        )

    def declares(self, name: str) -> bool:
        return name in self.members or (bool(self._own.members) and self._own.declares(name))


class DetectionShapes:
    """The shape that detection compares a message with, and the origin, of each schema."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.shape = cache(self._shape)
        self.origin = cache(self._origin)
        self.of_family = cache(lambda i: self.of_versions(catalog.versions(i)))
        self._cache: dict[object, Shape] = {}
        self._built_in = cache(lambda i: Shape([load_builtin()[i]], [], self._cache))

    def of_versions(self, versions: list[SchemaId]) -> list[Shape]:
        """The shapes that may show a message to be one of these versions: widened, and as given."""
        return [*dict.fromkeys([*map(self.shape, versions), *map(self.catalog.shape, versions)])]

    def _origin(self, schema_id: SchemaId) -> Origin:
        if self.catalog.is_built_in(schema_id):
            return Origin.BUILT_IN
        if schema_id not in load_builtin():
            return Origin.OWN
        own, replaced = self.catalog.shape(schema_id), self._built_in(schema_id)
        return Origin.COPY if _constraints(own) == _constraints(replaced) else Origin.OWN

    def _shape(self, schema_id: SchemaId) -> Shape:
        own = self.catalog.shape(schema_id)
        if self.origin(schema_id) is not Origin.OWN or not (base_id := self._base_of(schema_id)):
            return own
        base = self._built_in(base_id)
        # A new app or version that also adds names is no profile, so the names that it has dropped
        # do tell the two apart.
        restores = base_id == schema_id or own.by_path.keys() <= base.by_path.keys()
        is_same_message = base_id in self.catalog.versions(schema_id)
        return _Widened(own, base, restores=restores, is_same_message=is_same_message)

    def _base_of(self, schema_id: SchemaId) -> SchemaId | None:
        """The built-in schema that an own one replaces, or else the one that it is closest to."""
        if schema_id in load_builtin():
            return schema_id
        own, versions = self.catalog.shape(schema_id), self.catalog.versions(schema_id)
        released = [i for i in load_builtin() if i.app != TRANSPORT and not is_draft(i.version)]
        bases = [i for i in released if i in versions] or [
            i for i in released if self._built_in(i).required_set <= own.required_set
        ]

        def distance(base: SchemaId) -> tuple[object, ...]:
            paths = self._built_in(base).by_path
            added = len(own.by_path.keys() - paths.keys())
            other_ids = base.message != schema_id.message, base.version != schema_id.version
            return added, other_ids, self.catalog.rank(base), len(paths), base

        return min(bases, key=distance, default=None)


def _constraints(root: Shape) -> set[tuple[object, ...]]:
    """What a schema asks for at each path, however it is split into parts."""
    found: set[tuple[object, ...]] = set()
    for path, shape in root.by_path.items():
        found.add((path, shape.closed, shape.required_set))
        for keyword, value in (item for part in shape.possible_parts for item in part.items()):
            if keyword not in ANNOTATIONS and keyword not in ("$ref", "allOf", "properties"):
                found.add((path, keyword, _without_subschemas(value)))
    return found


def _without_subschemas(value: object) -> object:
    if isinstance(value, list):
        return frozenset(map(_without_subschemas, value))
    return None if isinstance(value, dict) else value
