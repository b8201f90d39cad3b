"""Loads a user's ``--schema-dir``, refusing what an engine could not run."""

import os
import re
from pathlib import Path

import jsonschema_rs

from ..core.ecma_regex import ecma_search
from ..core.errors import UsageError
from ..core.model import SchemaId
from .builtin import SUFFIX, schema_files
from .linking import Linker, Schema, bundle, subschemas
from .references import SchemaFiles
from .shape import loops_in_place

# A part looks like a message, and a bundled app does not even refer to it, so only its folder's
# name can tell. A reference cannot, since one app may build on the messages of another.
_HOLDS_PARTS = r"(?i)_.*|(?:building[_-]?)?blocks|parts|common|shared|components|def(?:inition)?s"


def load_folder(folder: str | os.PathLike[str]) -> tuple[dict[SchemaId, Schema], list[str]]:
    """The schemas, and the files that they were read from."""
    folder = os.fspath(folder)
    if not os.path.isdir(folder):
        raise UsageError(f"--schema-dir: {folder} is not a folder")
    found = schema_files(folder)
    names = {i: name for i, name in found.items() if not re.fullmatch(_HOLDS_PARTS, i.app)}
    if found and not names:
        parts = ", ".join(dict.fromkeys(i.app for i in found))
        raise UsageError(f"--schema-dir: {folder} holds no app, only parts of schemas: {parts}")
    if not names:
        raise UsageError(f"--schema-dir: {folder} holds no app/version/message{SUFFIX}")
    files, schemas = SchemaFiles(Path(folder).resolve()), {}
    for schema_id, name in names.items():
        visited: set[Path] = set()
        try:
            schemas[schema_id] = Linker().link(*files.open(Path(name).resolve(), visited))
            files.refuse_dynamic_choice(visited)
            _check_usable(schemas[schema_id])
        except (UsageError, RecursionError) as error:
            reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
            raise UsageError(f"the schema {name} cannot be used: {reason}") from None
    return schemas, [str(path) for path in files.used]


def _check_usable(schema: Schema) -> None:
    parts = list(subschemas(schema))
    if loops_in_place(parts):
        raise UsageError("its references go round in a circle")
    try:
        for part in parts:
            for pattern in (part.get("pattern", ""), *part.get("patternProperties", ())):
                ecma_search(pattern)
        jsonschema_rs.Draft202012Validator(bundle(schema), offline=True)
    except Exception as error:
        raise UsageError(str(error).splitlines()[0]) from None
