"""The page of an app, with its messages in their order, and the page of a message's name."""

from collections.abc import Iterator

from ..catalog.catalog import Catalog
from ..catalog.flows import FLOWS, Part, Role
from ..core.model import SchemaId
from ..core.sentences import Public, Renderer, Sentence, say, visible
from .fields import meaning, schema_text
from .pages import page, paragraph, table

_TURNS = {
    Role.REQUEST: ("A -> B", say("It opens the conversation.")),
    Role.ANSWER: ("B -> A", say("It answers the request.")),
    Role.RESPONSE: ("B -> A", say("It answers the request.")),
    Role.FOLLOW_UP: ("B -> A", say("It may come only after an acceptance.")),
    Role.NOTIFICATION: ("A <-> B", say("Either side may send it after the hand-over.")),
    Role.STATUS: ("", say("Only a router sends it.")),
}


def app_text(
    schemas: list[SchemaId], catalog: Catalog, width: int, render: Renderer
) -> Iterator[str]:
    """`schemas` are the messages of one version of one app."""
    app, version = schemas[0].app, schemas[0].version
    flow = FLOWS.get(app, {})
    places = {message: place for place, message in enumerate(flow)}
    ordered = sorted(schemas, key=lambda schema: places.get(schema.message, len(places)))
    is_ordered = len(flow) > 1
    rows = []
    for number, schema in enumerate(ordered, 1):
        name, text = schema.message, meaning(catalog.shape(schema), render)
        if part := flow.get(schema.message):
            arrow, turn = _TURNS[part.role]
            name = f"{number}. {arrow}  {name}" if is_ordered else f"{arrow}  {name}".strip()
            text += f" {render(turn)}"
        rows.append((visible(name), visible(text)))
    versions = dict.fromkeys(schema.version for schema in catalog.ids if schema.app == app)
    closing = [
        *_ties(flow),
        say("Versions: {versions}.", versions=tuple(map(Public, versions))),
        *([_see_members(ordered[0])] if len(ordered) > 1 else []),
    ]
    opening = say("Its messages, in their order:") if is_ordered else say("Its messages:")
    yield from page(visible(f"{app}/{version}"), [render(opening)], width)
    yield from ("", *table(rows, width))
    yield from paragraph(" ".join(map(render, closing)), width)
    if len(ordered) == 1:
        yield from ("", *schema_text(ordered[0], catalog.shape(ordered[0]), width, render))


def _ties(flow: dict[str, Part]) -> Iterator[Sentence]:
    if names := dict.fromkeys(part.tie.rpartition("/")[2] for part in flow.values()):
        yield say("{member} ties a message to its conversation.", member=tuple(map(Public, names)))


def _see_members(schema: SchemaId) -> Sentence:
    return say("--explain {schema} shows that message's members.", schema=schema)


def message_text(
    schemas: list[SchemaId], catalog: Catalog, width: int, render: Renderer
) -> Iterator[str]:
    """`schemas` are the messages of one name, in the apps that have it."""
    if len(schemas) == 1:
        yield from schema_text(schemas[0], catalog.shape(schemas[0]), width, render)
        return
    heading = visible(f"{schemas[0].message} ({render(say('message'))})")
    yield from page(heading, [render(say("Several apps have a message of this name."))], width)
    by_meaning: dict[str, list[SchemaId]] = {}
    for schema in schemas:
        by_meaning.setdefault(visible(meaning(catalog.shape(schema), render)), []).append(schema)
    for text, alike in by_meaning.items():
        yield from paragraph(text, width)
        yield from (f"  {visible(schema)}" for schema in alike)
    yield from paragraph(render(_see_members(schemas[0])), width)
