"""The flags that look something up instead of checking."""

import json
from collections.abc import Iterable

from ..catalog.catalog import Catalog, app_name
from ..catalog.examples import candidate_examples
from ..core.errors import UsageError
from ..core.model import SchemaId, Severity
from ..core.options import Options
from ..core.sentences import Renderer
from ..core.similar import suggestion
from ..detect.messages import Message
from ..pipeline import Pipeline
from ..read.document import Document
from ..read.text import FileText
from ..report import pages
from ..report.output import Output
from ..rules.codes import CODES
from ..rules.index import CATEGORIES, EXPLAINED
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
        return pages.schema_list(catalog, catalog.app_ids, render)
    if name is None:
        return _example(catalog, _one_schema(catalog, settings.get("example"), version))
    apps = [schema_id.app for schema_id in catalog.ids]
    if "/" not in name and app_name(name, None) not in apps:
        close = suggestion(name, [*EXPLAINED, *apps], "see --list-rules and --list-schemas")
        raise UsageError(f'unknown rule or schema "{name}"; {close}')
    schema_id = _one_schema(catalog, name, version)
    return pages.schema_text(schema_id, catalog.shape(schema_id), width, render)


def _one_schema(catalog: Catalog, name: str, version: str | None) -> SchemaId:
    found = catalog.select(name, None if "/" in name else version)
    newest = [schema_id for schema_id in found if schema_id.version == found[0].version]
    if len(newest) > 1:
        raise UsageError(f'"{name}" has several messages; choose from {", ".join(newest)}')
    return newest[0]


def _example(catalog: Catalog, schema_id: SchemaId) -> list[str]:
    pipeline = Pipeline(catalog, Options(), None)
    for example in candidate_examples(catalog, schema_id):
        message = Message(Document(FileText(b""), example), pipeline.context, schema_id)
        faults = pipeline.checker.check(message).faults
        if all(fault.rule.severity is not Severity.ERROR for _, fault in faults):
            return json.dumps(example, ensure_ascii=False, indent=2).split("\n")
    raise UsageError(f'no valid {schema_id} can be made up; give its schema "examples"')
