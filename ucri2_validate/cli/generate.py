"""The flags that write files instead of checking: --generate and --export-schemas."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from ..catalog.catalog import Catalog, is_draft
from ..catalog.flows import ROUTER_APP
from ..core.errors import UsageError
from ..core.files import atomic_write
from ..core.model import TRANSPORT, SchemaId
from ..core.sentences import Public, Renderer, Sentence, counted, say
from ..generate.builder import InstanceBuilder
from ..generate.cases import Case
from ..generate.envelopes import Addresses, envelope_cases, with_message_id
from ..generate.export import EXPORTED, exported
from ..generate.manifest import MANIFEST, write_suite
from ..generate.suite import Suite
from ..report.output import Output, OutputError
from ..report.terminal import draw_wrapped
from .schemas import load_catalog
from .settings import RunSettings

_MOST_NAMED = 5


def write_files(settings: RunSettings, folders: dict[str, str], output: Output) -> None:
    """Runs --generate and --export-schemas. `folders` has the folder of each that is given."""
    catalog = load_catalog(settings)
    for flag, folder in folders.items():
        write = _generate if flag == "generate" else _export
        if not folder:
            raise UsageError(f"--{flag.replace('_', '-')} needs the name of a folder")
        # A path such as new/.. does not exist yet, but resolves to a folder that may hold files.
        path = Path(os.path.realpath(folder) if os.pardir in Path(folder).parts[1:] else folder)
        try:
            sentences = list(write(catalog, settings, path, output.render))
        except OSError as error:
            raise OutputError(str(error.filename or folder), error) from None
        for sentence in sentences if not settings.get("quiet") else ():
            draw_wrapped(output, [], output.render(sentence), indent=2)


def _generate(
    catalog: Catalog, settings: RunSettings, folder: Path, render: Renderer
) -> Iterator[Sentence]:
    schemas = catalog.select(settings.get("schema"), settings.get("app_version"))
    if schemas[0].app == TRANSPORT:
        raise UsageError("--generate makes an app's messages; --envelope adds the envelope's cases")
    addresses = None
    if settings.get("envelope") is not None:
        addresses = Addresses.of(settings.get("envelope"))
        # A router refuses a status from a client, and checks a draft against the released schema.
        sendable = [i for i in schemas if i.app != ROUTER_APP and not is_draft(i.version)]
        if not sendable:
            raise UsageError(f"no client may send a draft or {ROUTER_APP}; leave --envelope out")
        if sendable != schemas:
            app = Public(ROUTER_APP)
            yield say("Left out, since no client may send them: drafts, and {app}.", app=app)
        schemas = sendable
    builder, cases = InstanceBuilder(), list[Case]()
    for schema in schemas:
        suite = Suite(catalog, builder, schema)
        cases += (schema_cases := list(suite.cases()))
        if not schema_cases:
            yield say("Left out, since no valid message could be made: {schema}.", schema=schema)
        elif suite.left_out:
            yield _left_out(schema, suite.left_out, everything=bool(settings.get("verbose")))
    if not cases:
        raise UsageError(f'no valid {schemas[0]} can be made up; give its schema "examples"')
    if addresses:
        envelope_tests = envelope_cases(catalog, builder, addresses, cases[0])
        cases = [*map(addresses.enveloped, cases), *envelope_tests]
        cases = [*map(with_message_id, cases)]
    write_suite(folder, cases, render)
    valid = sum(case.fault is None for case in cases)
    yield counted(
        "{valid} valid and {invalid} invalid cases for {count} schema, listed in {manifest}.",
        "{valid} valid and {invalid} invalid cases for {count} schemas, listed in {manifest}.",
        len({case.schema for case in cases}),
        valid=Public(valid),
        invalid=Public(len(cases) - valid),
        manifest=Public(str(folder / MANIFEST)),
    )


def _left_out(schema: SchemaId, names: list[str], *, everything: bool) -> Sentence:
    shown = names if everything or len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], "... (-v)"]
    return say(
        "No case could be made in {schema} for: {names}",
        schema=schema,
        names=tuple(map(Public, shown)),
    )


def _export(
    catalog: Catalog, settings: RunSettings, folder: Path, render: Renderer
) -> Iterator[Sentence]:
    schemas = catalog.select_with_transport(settings.get("schema"), settings.get("app_version"))
    paths = {schema: folder / f"{schema}.schema.json" for schema in schemas}
    sources = set(map(os.path.realpath, catalog.files()))
    for path in filter(os.path.lexists, paths.values()):
        is_ours = path.is_file() and EXPORTED.encode() in path.read_bytes()[:200]
        if not is_ours or os.path.realpath(path) in sources:
            raise UsageError(f"--export-schemas would overwrite {path}")
    for schema, path in paths.items():
        document = exported(catalog.schemas[schema], render.translate)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(str(path)) as file:
            text = json.dumps(document, ensure_ascii=False, indent=2) + "\n"
            file.write(text.encode("utf-8", "backslashreplace"))
    yield counted(
        "{count} schema written to {folder}.",
        "{count} schemas written to {folder}.",
        len(paths),
        folder=Public(str(folder)),
    )
