"""The list of schemas, and the pages of apps, messages and members."""

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..catalog.catalog import Catalog
from ..catalog.flows import FlowStep, Role
from ..catalog.shape import Shape
from ..core.model import SchemaId
from ..core.pointers import pointer
from ..core.sentences import Public, Renderer, Sentence, any_of, literal, say, visible
from ..rules.message.structure import BOUNDS, pattern_in_words
from .rules import page, paragraph, table

_ROLE_TEXTS = {
    Role.REQUEST: ("A -> B", say("It opens the conversation.")),
    Role.ANSWER: ("B -> A", say("It answers the request.")),
    Role.RESPONSE: ("B -> A", say("It answers the request.")),
    Role.FOLLOW_UP: ("B -> A", say("It may come only after an acceptance.")),
    Role.NOTIFICATION: ("A <-> B", say("Either side may send it after the hand-over.")),
    Role.STATUS: ("", say("Only a router sends it.")),
}
"""For each role in a flow: the direction of such a message, and when it may be sent."""


def schema_list(
    catalog: Catalog, ids: list[SchemaId], width: int, render: Renderer
) -> Iterator[str]:
    """A line for each schema, with its id and as much of its title as fits in whole words."""
    titles = [render.translate(catalog.shape(schema_id).get("title", "")) for schema_id in ids]
    column = min(max(map(len, ids)) + 1, width - max(map(len, titles)) - 1)
    for schema_id, title in zip(ids, titles, strict=True):
        start = f"{schema_id:{max(column, 0)}} "
        if schema_id in catalog.replaced:
            folder = Public(catalog.replaced[schema_id])
            start += render(say("(replaced from {folder})", folder=folder)) + " "
        fitting = textwrap.shorten(title, max(width - len(start), 1), placeholder="")
        yield visible(start + fitting).rstrip()


def schema_text(schema_id: SchemaId, shape: Shape, width: int, render: Renderer) -> Iterator[str]:
    """A schema's table of members. Each is indented under its object; ``[]`` marks a list."""
    yield visible(f"{schema_id}: {render.translate(shape.get('title', schema_id.message))}")
    yield from textwrap.wrap(visible(render.translate(shape.get("description", ""))), width)
    yield from ("", f"{render(say('MEMBER (* required)')):36}{render(say('VALUE AND MEANING'))}")
    for path, member, required, same_as in _fields(shape, (), {}, (shape,)):
        name = "  " * (len(path) - 1) + str(path[-1])
        name += ("[]" if member.items else "") + (" *" if required else "")
        text = f"{render(_constraints(member))}. {meaning(member, render)}".strip()
        if same_as:
            text += " " + render(
                say("Its members are those of {path}.", path=Public("/".join(same_as)))
            )
        first, *others = textwrap.wrap(visible(text), max(width - 36, 30), break_long_words=False)
        yield from (f"{visible(name):35} {first}", *(" " * 36 + line for line in others))


def meaning(shape: Shape, render: Renderer) -> str:
    """A shape's title and description, translated."""
    words = (render.translate(shape.get(key, "")) for key in ("title", "description"))
    return ": ".join(filter(None, words))


def member_text(
    name: str, catalog: Catalog, schemas: list[SchemaId], width: int, render: Renderer
) -> Iterator[str]:
    """The page of a member, with a section for each meaning that its name has."""
    sections: dict[tuple[str, ...], dict[SchemaId, list[str]]] = {}
    for schema_id in schemas:
        shapes = catalog.shape(schema_id).by_path
        for path, member in shapes.items():
            if path[-1:] == (name,):
                facts = [say("Value: {value}.", value=_constraints(member))]
                if member.members:
                    facts.append(say("Members: {names}.", names=tuple(map(Public, member.members))))
                if member.get("type") == "boolean" and name not in shapes[path[:-1]].required:
                    facts.append(say("If the value is not known, leave the member out."))
                for example in member.get("examples", ())[:1]:
                    facts.append(say("Example: {value}", value=literal(example)))
                paragraphs = f"{name}  {meaning(member, render)}", *map(render, facts)
                pointers = sections.setdefault(paragraphs, {}).setdefault(schema_id, [])
                pointer_text = pointer(tuple("*" if step == 0 else step for step in path))
                if name in shapes[path[:-1]].required:
                    pointer_text = render(say("{pointer} (required)", pointer=Public(pointer_text)))
                pointers.append(pointer_text)
    for paragraphs, by_schema in sections.items():
        for passage in paragraphs:
            yield from textwrap.wrap(visible(passage), width, subsequent_indent="    ")
        yield render(say("It occurs in:"))
        for schema_id, pointers in by_schema.items():
            text = visible(f"{schema_id}  {', '.join(pointers)}")
            yield from textwrap.wrap(
                text, width, initial_indent="  ", subsequent_indent=" " * 6, break_long_words=False
            )
        yield ""


def app_text(
    schemas: list[SchemaId], catalog: Catalog, width: int, render: Renderer
) -> Iterator[str]:
    """The page of an app and its flow. `schemas` are the messages of one of its versions."""
    app, version = schemas[0].app, schemas[0].version
    flow = catalog.flow(app)
    positions = {message: position for position, message in enumerate(flow)}
    ordered = sorted(schemas, key=lambda schema: positions.get(schema.message, len(positions)))
    is_ordered = len(flow) > 1
    rows = []
    for number, schema in enumerate(ordered, 1):
        name, text = schema.message, meaning(catalog.shape(schema), render)
        if flow_step := flow.get(schema.message):
            arrow, when_sent = _ROLE_TEXTS[flow_step.role]
            name = f"{number}. {arrow}  {name}" if is_ordered else f"{arrow}  {name}".strip()
            text += f" {render(when_sent)}"
        rows.append((visible(name), visible(text)))
    versions = dict.fromkeys(schema.version for schema in catalog.ids if schema.app == app)
    closing = [
        *_correlation_note(flow),
        say("Versions: {versions}.", versions=tuple(map(Public, versions))),
        *([_see_members(ordered[0])] if len(ordered) > 1 else []),
    ]
    opening = say("Its messages, in their order:") if is_ordered else say("Its messages:")
    yield from page(visible(f"{app}/{version}"), [render(opening)], width)
    yield from ("", *table(rows, width))
    yield from paragraph(" ".join(map(render, closing)), width)
    if len(ordered) == 1:
        yield from ("", *schema_text(ordered[0], catalog.shape(ordered[0]), width, render))


def message_text(
    schemas: list[SchemaId], catalog: Catalog, width: int, render: Renderer
) -> Iterator[str]:
    """The page of a message name. `schemas` are the messages of that name in all apps."""
    if len(schemas) == 1:
        yield from schema_text(schemas[0], catalog.shape(schemas[0]), width, render)
        return
    heading = visible(f"{schemas[0].message} ({render(say('message'))})")
    yield from page(heading, [render(say("Several apps have a message of this name."))], width)
    by_meaning: dict[str, list[SchemaId]] = {}
    for schema in schemas:
        by_meaning.setdefault(visible(meaning(catalog.shape(schema), render)), []).append(schema)
    for text, same_meaning in by_meaning.items():
        yield from paragraph(text, width)
        yield from (f"  {visible(schema)}" for schema in same_meaning)
    yield from paragraph(render(_see_members(schemas[0])), width)


class _Field(NamedTuple):
    """A row of a schema's table."""

    path: tuple[str, ...]
    shape: Shape
    is_required: bool
    same_as: tuple[str, ...] | None
    """The path of an earlier row that has the same members, which are then not listed again."""


def _fields(
    shape: Shape,
    path: tuple[str, ...],
    listed: dict[object, tuple[str, ...]],
    ancestors: tuple[Shape, ...],
) -> Iterator[_Field]:
    """Each member at any depth. `listed` has the path of each set of members that was listed."""
    for name, member in shape.members.items():
        inner, here = member.items or member, (*path, name)
        block = tuple(inner.members.items()), inner.required
        same_as = listed.get(block) if inner.members else None
        yield _Field(here, member, name in shape.required, same_as)
        if not same_as and inner not in ancestors:
            listed[block] = here
            yield from _fields(inner, here, listed, (*ancestors, inner))


def _constraints(shape: Shape) -> Sentence:
    """The values that a shape allows, in words."""
    if options := shape.get("enum"):
        return say("{words}", words=any_of(map(literal, options)))
    words: list[Any] = [say("any value")]
    if shape.items and shape.items.items:
        words = [say("list of lists")]
    elif shape.items:
        words = [say("list of {entries}", entries=_constraints(shape.items))]
    # "binary" and "int64" are OpenAPI's formats, not JSON Schema's.
    elif shape.get("format") not in (None, "binary", "int64"):
        words = [Public(shape.get("format"))]
    elif shape.types:
        words = [any_of(map(Public, shape.types))]
    words += map(pattern_in_words, dict.fromkeys(shape.values("pattern")))
    if length := _range(shape.get("minLength"), shape.get("maxLength")):
        words.append(say("{range} long", range=length))
    for low, high in (("minimum", "maximum"), ("minItems", "maxItems")):
        words += filter(None, [_range(shape.get(low), shape.get(high))])
    if shape.alternatives:
        words.append(say("with {names}", names=any_of(map(Public, shape.alternatives))))
    return say("{words}", words=tuple(words))


def _range(least: Any, most: Any) -> Sentence | None:
    if least is None:
        return None if most is None else say(BOUNDS["maximum"], limit=literal(most))
    if most is None:
        return say(BOUNDS["minimum"], limit=literal(least))
    if least == most:
        return say("exactly {limit}", limit=literal(least))
    return say("{least} to {most}", least=literal(least), most=literal(most))


def _correlation_note(flow: dict[str, FlowStep]) -> Iterator[Sentence]:
    """A sentence that names the members by which a flow's messages are correlated."""
    if names := dict.fromkeys(
        flow_step.id_member.rpartition("/")[2] for flow_step in flow.values()
    ):
        yield say("{member} ties a message to its conversation.", member=tuple(map(Public, names)))


def _see_members(schema: SchemaId) -> Sentence:
    return say("--explain {schema} shows that message's members.", schema=schema)
