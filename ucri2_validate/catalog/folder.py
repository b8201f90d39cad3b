"""Loads a user's ``--schema-dir``, refusing what is broken or leads outside it."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import unquote, urldefrag, urlsplit

import jsonschema_rs
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from referencing import Registry, Resource
from referencing.exceptions import Unresolvable
from referencing.jsonschema import DRAFT202012

from ..core.errors import UsageError
from ..core.model import SchemaId
from ..core.pointers import pointer
from .builtin import SUFFIX, schema_files
from .linking import Linker, Schema, bundle
from .shape import Shape, loops_in_place

_DIALECT = "json-schema.org/draft/2020-12/schema"


def load_folder(folder: str | os.PathLike[str]) -> dict[SchemaId, Schema]:
    folder = os.fspath(folder)
    if not os.path.isdir(folder):
        raise UsageError(f"--schema-dir: {folder} is not a folder")
    files = schema_files(folder)
    if not files:
        raise UsageError(f"--schema-dir: {folder} holds no app/version/message{SUFFIX}")
    documents, linker = _Documents(Path(folder).resolve()), Linker()
    schemas = {}
    for schema_id, name in files.items():
        try:
            schemas[schema_id] = linker.link(*documents.open(Path(name).resolve()))
            _check_usable(schemas[schema_id])
        except (UsageError, RecursionError) as error:
            reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
            raise UsageError(f"the schema {name} cannot be used: {reason}") from None
    return schemas


def _check_usable(schema: Schema) -> None:
    shapes = Shape([schema], [], {}).places.values()
    if any(loops_in_place(part) for shape in shapes for part in shape.possible_parts):
        raise UsageError("its references go round in a circle")
    try:
        jsonschema_rs.Draft202012Validator(bundle(schema), offline=True)
        for shape in shapes:
            shape.declares("")  # Compiles the patterns of `patternProperties`.
    except Exception as error:
        raise UsageError(str(error).splitlines()[0]) from None


def _check_schema(contents: Any, name: str) -> None:
    dialect = contents.get("$schema", _DIALECT) if isinstance(contents, dict) else _DIALECT
    if _DIALECT not in str(dialect):
        raise UsageError(f"{name} is written for {dialect}, but UCRI2 uses draft 2020-12")
    checker = Draft202012Validator(Draft202012Validator.META_SCHEMA)
    if error := best_match(checker.iter_errors(contents)):
        place = pointer(tuple(error.absolute_path)) or "the top"
        raise UsageError(f"{name} is no JSON Schema: at {place}, {error.message}")


class _Documents:
    """The files of one folder. References find them by path or, failing that, by ``$id``."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._resources: dict[Path, Resource[Any]] = {}

    def open(self, path: Path) -> tuple[Any, "_Scope"]:
        if path not in self._resources:
            contents = self._read(path)
            _check_schema(contents, path.name)
            self._resources[path] = DRAFT202012.create_resource(contents)
        resource = self._resources[path]
        # One registry per file: two files may claim one $id, as the standard's own do.
        base = resource.id() or path.as_uri()
        resolver = Registry().with_resource(base, resource).resolver(base)
        return resource.contents, _Scope(self, path, resolver)

    def find(self, address: str, beside: Path) -> Path:
        parts = urlsplit(address)
        if not parts.scheme and not parts.netloc:
            path = (beside.parent / unquote(parts.path)).resolve()
            if not path.is_relative_to(self._root):
                raise UsageError(f"the reference {address} leads outside the folder")
            if not path.is_file():
                raise UsageError(f"the reference {address} names no file in the folder")
            return path
        for path in sorted(self._root.rglob("*.json")):
            if address in path.read_text("utf-8", "replace"):
                contents = self._read(path)
                if isinstance(contents, dict) and contents.get("$id") == address:
                    return path
        raise UsageError(f"the reference {address} leads outside the folder; nothing is fetched")

    @staticmethod
    def _read(path: Path) -> Any:
        try:
            return json.loads(path.read_bytes())
        except OSError as error:
            raise UsageError(f"{path.name} cannot be read: {error.strerror}") from None
        except ValueError as error:
            raise UsageError(f"{path.name} is not JSON: {error}") from None


class _Scope(NamedTuple):
    documents: _Documents
    path: Path
    resolver: Any

    def enter(self, schema: Schema) -> Self:
        inner = self.resolver.in_subresource(DRAFT202012.create_resource(schema))
        return self._replace(resolver=inner)

    def follow(self, reference: str) -> tuple[Any, "_Scope"]:
        try:
            found = self.resolver.lookup(reference)
        except (Unresolvable, ValueError, TypeError):
            address, fragment = urldefrag(reference)
            if not address:
                raise UsageError(f"the reference {reference} leads nowhere") from None
            _, scope = self.documents.open(self.documents.find(address, self.path))
            return scope.follow(f"#{fragment}")
        if "$defs/" not in reference:  # Elsewhere it may be something that was not checked yet.
            _check_schema(found.contents, f"the target of {reference}")
        return found.contents, self._replace(resolver=found.resolver)
