"""Loads a user's ``--schema-dir``, refusing what an engine could not run."""

import json
import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import unquote, urldefrag, urlsplit

import jsonschema_rs
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from referencing import Registry, Resource
from referencing.exceptions import NoSuchResource, Unresolvable
from referencing.jsonschema import DRAFT202012

from ..core.ecma_regex import ecma_search
from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.model import SchemaId
from ..core.pointers import pointer, walk
from .builtin import SUFFIX, schema_files
from .linking import Linker, Schema, bundle, subschemas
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


_DIALECT = "json-schema.org/draft/2020-12/schema"


def _check_schema(contents: Any, name: str) -> None:
    dialect = contents.get("$schema", _DIALECT) if isinstance(contents, dict) else _DIALECT
    if _DIALECT not in str(dialect):
        raise UsageError(f"{name} is written for {dialect}, but UCRI2 uses draft 2020-12")
    checker = Draft202012Validator(Draft202012Validator.META_SCHEMA)
    if error := best_match(checker.iter_errors(contents)):
        place = pointer(tuple(error.absolute_path)) or "the top"
        raise UsageError(f"{name} is no JSON Schema: at {place}, {error.message}")


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is no JSON number")


class SchemaFiles:
    """The files of one folder. References find them by ``$id`` or, failing that, by path."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._contents: dict[Path, Any] = {}
        self._homes: dict[int, Path] = {}
        """The file of each object that was read."""
        self.used: set[Path] = set()

    def open(self, path: Path, visited: set[Path]) -> tuple[Any, "FileScope"]:
        contents = self._checked(path, visited)
        resource = DRAFT202012.create_resource(contents)
        # One registry per file: two files may claim one $id, as the standard's own do.
        base = resource.id() or path.as_uri()
        registry = Registry(retrieve=self._retrieve)  # type: ignore[call-arg]
        resolver = registry.with_resource(base, resource).resolver(base)
        return contents, FileScope(self, path, resolver, visited)

    def visit(self, schema: Any, visited: set[Path]) -> Path | None:
        """The file in which a reference's target stands, which must be a schema too."""
        if home := self._homes.get(id(schema)):
            self._checked(home, visited)
        return home

    def beside(self, path: Path, address: str) -> Path:
        parts = urlsplit(address)
        if parts.scheme or parts.netloc:
            raise UsageError(
                f"the reference {address} leads outside the folder; nothing is fetched"
            )
        found = (path.parent / unquote(parts.path)).resolve()
        if not found.is_relative_to(self._root):
            raise UsageError(f"the reference {address} leads outside the folder")
        if not found.is_file():
            raise UsageError(f"the reference {address} names no file in the folder")
        return found

    def refuse_dynamic_choice(self, visited: set[Path]) -> None:
        """With one anchor of its name, a ``$dynamicRef`` is a plain reference."""
        objects = [v for p in visited for _, v in walk(self._contents[p]) if isinstance(v, dict)]
        anchors = Counter(str(v["$dynamicAnchor"]) for v in objects if "$dynamicAnchor" in v)
        for reference in sorted(str(v["$dynamicRef"]) for v in objects if "$dynamicRef" in v):
            if anchors[urldefrag(reference).fragment] > 1:
                raise UsageError(
                    f"the $dynamicRef {reference} has several anchors to choose from, "
                    "which is not supported; write a $ref to the one that is meant"
                )

    def _checked(self, path: Path, visited: set[Path]) -> Any:
        contents = self._read(path)
        if path not in self.used:
            _check_schema(contents, path.name)
            self.used.add(path)
        visited.add(path)
        return contents

    def _retrieve(self, uri: str) -> Resource[Any]:
        if uri not in self._by_id:
            raise NoSuchResource(ref=uri)  # type: ignore[call-arg]
        return self._by_id[uri]

    @lazy
    def _by_id(self) -> dict[str, Resource[Any]]:
        found: dict[str, Resource[Any]] = {}
        for path in sorted({path.resolve() for path in self._root.rglob("*.json")}):
            # The folder may hold any other JSON; a file is checked once a reference leads to it.
            with suppress(ValueError, TypeError, AttributeError):
                if path.is_relative_to(self._root):
                    resource = DRAFT202012.create_resource(self._read(path))
                    registry = Registry().with_resource(resource.id() or "", resource).crawl()
                    found = {uri: registry[uri] for uri in registry if uri} | found
        return found

    def _read(self, path: Path) -> Any:
        if path not in self._contents:
            try:
                contents = json.loads(path.read_bytes(), parse_constant=_refuse_constant)
            except OSError as error:
                raise UsageError(f"{path.name} cannot be read: {error.strerror}") from None
            except ValueError as error:
                raise UsageError(f"{path.name} is not JSON: {error}") from None
            self._contents[path] = contents
            self._homes |= {id(v): path for _, v in walk(contents) if isinstance(v, dict)}
        return self._contents[path]


class FileScope(NamedTuple):
    files: SchemaFiles
    path: Path
    resolver: Any
    visited: set[Path]
    """The files that one message's schema has led to."""

    def enter(self, schema: Schema) -> Self:
        inner = self.resolver.in_subresource(DRAFT202012.create_resource(schema))
        return self._replace(resolver=inner)

    def follow(self, reference: str) -> tuple[Any, "FileScope"]:
        try:
            found = self.resolver.lookup(reference)
        except (Unresolvable, ValueError, TypeError):
            address, fragment = urldefrag(reference)
            if not address:
                raise UsageError(f"the reference {reference} leads nowhere") from None
            _, scope = self.files.open(self.files.beside(self.path, address), self.visited)
            return scope.follow(f"#{fragment}")
        home = self.files.visit(found.contents, self.visited) or self.path
        if "$defs/" not in reference:  # Elsewhere it may be something that was not checked yet.
            _check_schema(found.contents, f"the target of {reference}")
        return found.contents, self._replace(path=home, resolver=found.resolver)
