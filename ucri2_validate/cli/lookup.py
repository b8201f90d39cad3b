"""The flags that look something up instead of checking."""

import json
import re
from collections.abc import Iterable
from typing import Any

from ..catalog.catalog import Catalog, app_name
from ..core.errors import UsageError
from ..core.model import TRANSPORT, SchemaId, Severity
from ..core.options import Options
from ..core.sentences import Renderer
from ..core.similar import suggestion
from ..detect.messages import Message
from ..generate.envelopes import Addresses
from ..generate.examples import candidate_examples
from ..read.text.document import Document
from ..read.text.text import FileText
from ..report import fields, pages
from ..report.output import Output
from ..rules.codes import CODES
from ..rules.index import CATEGORIES, EXPLAINED
from ..run.stages import Stages
from .settings import RunSettings


def look_up(settings: RunSettings, output: Output) -> None:
    for line in _lines(settings, min(output.width, 100), output.render):
        output.line(line)


def _lines(settings: RunSettings, width: int, render: Renderer) -> Iterable[str]:
    if settings.get("list_rules"):
        return pages.rule_list(render)
    if (name := settings.get("explain")) in EXPLAINED:
        return pages.rule_text(EXPLAINED[name], width, render)
    if name in CATEGORIES:
        return pages.rule_list(render, name)
    if name and name.isdecimal():
        if name not in map(str, CODES):
            raise UsageError(f"{name} is no router code; choose from {', '.join(map(str, CODES))}")
        return pages.code_text(int(name), width, render)
    catalog, version = Catalog(settings.get("schema_dir")), settings.get("app_version")
    if settings.get("list_schemas"):
        listed = catalog.ids if settings.get("verbose") else catalog.app_ids
        return fields.schema_list(catalog, listed, render)
    if name is None:
        schema_id = _one_schema(catalog, settings.get("example"), version)
        example = _example(catalog, schema_id)
        if settings.get("envelope") is not None and schema_id.app != TRANSPORT:
            example = Addresses.of(settings.get("envelope")).envelope(schema_id, example)
        return json.dumps(example, ensure_ascii=False, indent=2).split("\n")
    apps = [schema_id.app for schema_id in catalog.ids]
    if name.startswith("/") and name.split("/")[1] not in apps:  # A finding's pointer.
        name = re.sub(r"(?:/(?:[0-9]+|\*))+$", "", name).rpartition("/")[2]
    if "/" in name or app_name(name, None) in apps:
        schema_id = _one_schema(catalog, name, version)
        return fields.schema_text(schema_id, catalog.shape(schema_id), width, render)
    if name not in catalog.member_names:
        known = [*EXPLAINED, *apps, *sorted(catalog.member_names)]
        close = suggestion(name, known, "see --list-rules and --list-schemas")
        raise UsageError(f'unknown rule, schema or member "{name}"; {close}')
    return fields.member_text(name, catalog, _having(name, catalog, settings), width, render)


def _having(name: str, catalog: Catalog, settings: RunSettings) -> list[SchemaId]:
    """The schemas that declare a member. Of a message's versions, only the newest that does."""
    chosen = catalog.select_with_transport(settings.get("schema"), settings.get("app_version"))
    newest: dict[tuple[str, str], SchemaId] = {}
    for schema_id in chosen:
        if any(path[-1:] == (name,) for path in catalog.shape(schema_id).by_path):
            newest.setdefault((schema_id.app, schema_id.message), schema_id)
    if not newest:
        raise UsageError(f'"{name}" is in none of the schemas that the options leave')
    return list(newest.values())


def _one_schema(catalog: Catalog, name: str, version: str | None) -> SchemaId:
    found = catalog.select(name, None if "/" in name else version)
    newest = [schema_id for schema_id in found if schema_id.version == found[0].version]
    if len(newest) > 1:
        raise UsageError(f'"{name}" has several messages; choose from {", ".join(newest)}')
    return newest[0]


def _example(catalog: Catalog, schema_id: SchemaId) -> Any:
    stages = Stages(catalog, Options(), None)
    for example in candidate_examples(catalog, schema_id):
        message = Message(
            Document(FileText(json.dumps(example).encode()), example), stages.context, schema_id
        )
        faults = stages.checker.check(message).faults
        if all(fault.rule.severity is not Severity.ERROR for _, fault in faults):
            return example
    raise UsageError(f'no valid {schema_id} can be made up; give its schema "examples"')
