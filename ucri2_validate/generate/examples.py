"""Builds the messages for --example from the examples inside the schemas."""

from collections.abc import Iterator
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.model import SchemaId
from .builder import BuildOptions, InstanceBuilder, no_optional_members
from .cases import SMALLEST


def candidate_examples(catalog: Catalog, schema_id: SchemaId) -> Iterator[Any]:
    """Example messages, the best first.

    A user's schema may reject any of them, so the caller must validate them.
    """
    shape, builder, builtin = catalog.shape(schema_id), InstanceBuilder(), Catalog()
    yield from shape.get("examples", ())
    if (standard_id := catalog.standard_id(schema_id)) in builtin.schemas:
        yield builder.build(builtin.shape(standard_id), BuildOptions(_belongs_in_an_example))
    if not shape.unbounded:
        yield builder.build(shape, BuildOptions(_belongs_in_an_example))
    yield builder.build(shape, BuildOptions(no_optional_members))


def minimal_examples(catalog: Catalog, schema_id: SchemaId) -> Iterator[Any]:
    """Like `candidate_examples`, with only what the schema or the standard's text requires."""
    shape = catalog.shape(schema_id)
    smallest = InstanceBuilder().build(shape, SMALLEST)
    is_standard = catalog.is_built_in(schema_id) or schema_id in catalog.bases
    is_status = catalog.standard_id(schema_id).message == "message_delivery_status"
    if is_standard and is_status and shape.members["statusCode"].takes(200):
        # The usual example is 502, for which the standard's text also requires a "cause".
        smallest["statusCode"] = 200
    yield smallest
    yield from shape.get("examples", ())


def _belongs_in_an_example(name: str, shape: Shape) -> bool:
    """Whether to include an optional member."""
    # The example is an acceptance, and "alternativeProposal" belongs to a rejection.
    return name != "alternativeProposal" and _can_invent(shape)


def _can_invent(shape: Shape) -> bool:
    """Whether the schema has example values to build from. Keys and signatures have none."""
    if shape.members:
        return all(_can_invent(shape.members[n]) for n in shape.required if n in shape.members)
    return bool(shape.items or shape.get("examples") or shape.get("enum"))
