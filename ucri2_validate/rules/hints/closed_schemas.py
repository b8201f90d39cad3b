"""Hints for a member that one part of a schema asks for and another part refuses."""

from ...catalog.shape import Shape
from ...core.sentences import Sentence, literal, say
from ..base import Node


def contradiction_hint(node: Node, name: str) -> Sentence | None:
    """Return the hint to correct the schema, if it refuses a member that it declares or requires.

    A profile may forbid an optional member of its base, which is no contradiction.
    """
    shape, schema = node.shape, node.message.known_schema
    if not shape or not (name in shape.members or name in shape.required_set):
        return None
    if not (closed := shape.closed_to(name)):
        return None
    base = node.message.context.catalog.base_shape(schema)
    in_base = base and base.at((*node.path, name))
    if not in_base and any(name not in Shape([part], [], {}).members for part in closed):
        return say(
            "the cause is the schema {schema}: it adds {name} to a closed schema, which refuses "
            "every further member; narrow that schema only, or copy it and add the member there",
            schema=schema,
            name=literal(name),
        )
    if name in shape.required_set:
        return say(
            'the cause is the schema {schema}: it requires {name}, but its "additionalProperties" '
            'does not see the members behind "$ref" or "allOf"; take that keyword out',
            schema=schema,
            name=literal(name),
        )
    return None
