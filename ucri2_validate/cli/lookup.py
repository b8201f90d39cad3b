"""The flags that look something up instead of checking."""

import json
from collections.abc import Iterable
from typing import Any

from ..catalog.catalog import Catalog
from ..core.errors import UsageError
from ..core.model import TRANSPORT, SchemaId, Severity
from ..core.options import Options
from ..core.sentences import Renderer
from ..detect.identify import Message
from ..explain import rules, schemas
from ..explain.lookup import Explainer
from ..generate.envelopes import Addresses
from ..generate.examples import candidate_examples, minimal_examples
from ..read.text.document import Document
from ..read.text.text import FileText
from ..report.output import Output
from ..run.setup import Stages
from .schemas import load_catalog
from .settings import RunSettings


def look_up(settings: RunSettings, output: Output) -> None:
    """Prints the answer to --list-rules, --list-schemas, --explain or --example."""
    for line in _lines(settings, min(output.width, 100), output.render):
        output.line(line)


def _lines(settings: RunSettings, width: int, render: Renderer) -> Iterable[str]:
    if settings.get("list_rules"):
        return rules.rule_list(render)
    catalog, version = load_catalog(settings), settings.get("app_version")
    if settings.get("list_schemas"):
        shown = {*catalog.app_ids, *catalog.replaced}
        listed = [i for i in catalog.ids if i in shown or settings.get("verbose")]
        return schemas.schema_list(catalog, listed, width, render)
    if (name := settings.get("explain")) is not None:
        return Explainer(catalog, render, width, settings.get("schema"), version).lines(name)
    schema_id = _one_schema(catalog, settings.get("example"), version)
    example = _example(catalog, schema_id, minimal=bool(settings.get("minimal")))
    if settings.get("envelope") is not None and schema_id.app != TRANSPORT:
        example = Addresses.of(settings.get("envelope")).envelope(schema_id, example)
    return json.dumps(example, ensure_ascii=False, indent=2).split("\n")


def _one_schema(catalog: Catalog, name: str, version: str | None) -> SchemaId:
    """The newest schema that a name selects. Raises UsageError if it selects several messages."""
    selected = catalog.select(name, None if "/" in name else version)
    newest = [schema_id for schema_id in selected if schema_id.version == selected[0].version]
    if len(newest) > 1:
        raise UsageError(f'"{name}" has several messages; choose from {", ".join(newest)}')
    return newest[0]


def _example(catalog: Catalog, schema_id: SchemaId, *, minimal: bool) -> Any:
    """The first candidate example in which the validator finds no error."""
    stages = Stages(catalog, Options(), None)
    candidates = minimal_examples if minimal else candidate_examples
    for example in candidates(catalog, schema_id):
        message = Message(
            Document(FileText(json.dumps(example).encode()), example), stages.context, schema_id
        )
        faults = stages.checker.check(message).faults
        if all(fault.rule.severity is not Severity.ERROR for _, fault in faults):
            return example
    raise UsageError(f'no valid {schema_id} can be made up; give its schema "examples"')
