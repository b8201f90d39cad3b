"""Messages to start from, put together from the examples inside the schemas."""

from collections.abc import Iterator
from typing import Any

from ..core.model import SchemaId
from .catalog import Catalog
from .shape import Shape

_LARGEST_SIZE = 10_000
_NOT_IN_AN_ACCEPTANCE = ("alternativeProposal",)
_BY_FORMAT = {
    "uuid": "00000000-0000-4000-8000-000000000000",
    "date": "2026-01-01",
    "date-time": "2026-01-01T00:00:00Z",
}


def candidate_examples(catalog: Catalog, schema_id: SchemaId) -> Iterator[Any]:
    """Best first. A user's schema may refuse any of them, so the caller checks."""
    shape = catalog.shape(schema_id)
    yield from shape.get("examples", ())
    builtin = Catalog()
    if schema_id in builtin.schemas:
        yield _build(builtin.shape(schema_id), full=True)
    if not shape.unbounded:
        yield _build(shape, full=True)
    yield _build(shape, full=False)


def _build(shape: Shape, *, full: bool, above: tuple[Shape, ...] = ()) -> Any:
    for keyword in ("examples", "enum"):
        if shape.get(keyword):
            return shape.get(keyword)[0]
    if shape in above:
        return None
    above = (*above, shape)
    if shape.members:
        return {
            name: _build(member, full=full, above=above)
            for name, member in shape.members.items()
            if name in shape.required
            or (full and name not in _NOT_IN_AN_ACCEPTANCE and _can_invent(member))
        }
    if shape.items:
        return [_build(shape.items, full=full, above=above)] * _least(shape, "minItems", 1)
    text = _BY_FORMAT.get(shape.get("format"), "text".ljust(_least(shape, "minLength", 0), "x"))
    number = shape.get("minimum", 0)
    by_type = {"integer": number, "number": number, "boolean": False, "object": {}, "array": []}
    return shape.get("const", by_type.get(shape.types[0], text) if shape.types else text)


def _least(shape: Shape, keyword: str, default: int) -> int:
    """A size may be written as 2.0, and may be more than anybody wants to see."""
    return min(int(shape.get(keyword, default)), _LARGEST_SIZE)


def _can_invent(shape: Shape) -> bool:
    """Keys and signatures cannot be made up."""
    if shape.members:
        return all(_can_invent(shape.members[n]) for n in shape.required if n in shape.members)
    return bool(shape.items or shape.get("examples") or shape.get("enum"))
