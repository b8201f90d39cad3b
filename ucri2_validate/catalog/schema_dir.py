"""Loads a user's ``--schema-dir``, resolves its references and refuses unusable schemas."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from glob import glob
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

import jsonschema_rs
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from referencing import Registry, Resource
from referencing.exceptions import NoSuchResource, Unresolvable
from referencing.jsonschema import DRAFT202012

from ..core.ecma_regex import ecma_search
from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.model import Path as Place
from ..core.model import SchemaId
from ..core.pointers import pointer, walk
from .builtin import SUFFIX, schema_files
from .linking import Linker, Schema, bundle, subschemas
from .official import is_official, official_target
from .shape import loops_in_place
from .slips import Slip, keyword_slips, name_slip

# Folders with these names hold shared building blocks, not apps. Only the name can show that: a
# block looks like a message, and a bundled app does not even refer to it. Being the target of a
# reference proves nothing either, since one app may build on the messages of another.
_BUILDING_BLOCK_FOLDER = (
    r"(?i)_.*|(?:building[_-]?)?blocks|parts|common|shared|components|def(?:inition)?s"
)
_DIALECT = "json-schema.org/draft/2020-12/schema"


class LoadedFolder(NamedTuple):
    """What one folder of schemas holds."""

    schemas: dict[SchemaId, Schema]
    """The linked schemas."""
    files: list[str]
    """The files that they were read from."""
    slips: dict[SchemaId, list[Slip]]
    misnamed: list[Slip]
    """The slip of each file that is not loaded because of its name."""


def load_folder(folder: str | os.PathLike[str]) -> LoadedFolder:
    """Load the schemas of one folder. Raises UsageError if one of them cannot be used."""
    folder = os.fspath(folder)
    if not os.path.isdir(folder):
        raise UsageError(f"--schema-dir: {folder} is not a folder")
    all_files = schema_files(folder)
    app_files = {
        i: name for i, name in all_files.items() if not re.fullmatch(_BUILDING_BLOCK_FOLDER, i.app)
    }
    if all_files and not app_files:
        parts = ", ".join(dict.fromkeys(i.app for i in all_files))
        raise UsageError(f"--schema-dir: {folder} holds no app, only parts of schemas: {parts}")
    files, schemas, slips = SchemaFiles(folder), {}, {}
    if not app_files:
        advice = "".join(f"; rename {slip.source}" for slip in files.misnamed())
        raise UsageError(f"--schema-dir: {folder} holds no app/version/message{SUFFIX}{advice}")
    for schema_id, name in app_files.items():
        visited: set[Path] = set()
        linker = Linker()
        try:
            schemas[schema_id] = linker.link(*files.open(Path(name).resolve(), visited))
            files.refuse_ambiguous_dynamic_refs(visited)
            _check_usable(schemas[schema_id])
        except (UsageError, RecursionError) as error:
            reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
            raise UsageError(f"the schema {name} cannot be used: {reason}") from None
        slips[schema_id] = [slip for part in linker.originals() for slip in files.slips_in(part)]
    return LoadedFolder(schemas, [str(path) for path in files.used], slips, [*files.misnamed()])


class SchemaFiles:
    """The JSON files of one folder, which references find by ``$id`` or else by relative path."""

    def __init__(self, folder: str) -> None:
        self._folder, self._root = folder, Path(folder).resolve()
        self._contents: dict[Path, Any] = {}
        self._origins: dict[int, tuple[Path, Place]] = {}
        """The file and the place that each parsed JSON object came from, by the object's id()."""
        self.used: set[Path] = set()

    def open(self, path: Path, visited: set[Path]) -> tuple[Any, "FileScope"]:
        """Return a schema file's contents, and the scope that resolves its references."""
        contents = self._read_schema(path, visited)
        resource = DRAFT202012.create_resource(contents)
        # One registry per file: two files may claim one $id, as the standard's own do.
        base = resource.id() or path.as_uri()
        registry = Registry(retrieve=self._retrieve)  # type: ignore[call-arg]
        resolver = registry.with_resource(base, resource).resolver(base)
        return contents, FileScope(self, path, resolver, visited)

    def visit(self, schema: Any, visited: set[Path]) -> Path | None:
        """Return the file that contains a reference's target, after checking it as a schema."""
        path, _ = self._origins.get(id(schema), (None, ()))
        if path:
            self._read_schema(path, visited)
        return path

    def slips_in(self, schema: Schema) -> Iterator[Slip]:
        """Yield the slips among the keywords of a schema that was read from these files."""
        if id(schema) not in self._origins:  # The linker made it up, or it is a metaschema.
            return
        path, place = self._origins[id(schema)]
        name = path.relative_to(self._root) if path.is_relative_to(self._root) else path
        yield from keyword_slips(schema, os.path.join(self._folder, name), place)

    def misnamed(self) -> Iterator[Slip]:
        """Yield a slip for each schema in an app's folder that is not loaded or referred to."""
        for name in sorted(glob("*/*/*.[jJ][sS][oO][nN]", root_dir=self._folder)):
            *folders, file_name = Path(name).parts
            path = (self._root / name).resolve()
            if path in self.used or any(re.fullmatch(_BUILDING_BLOCK_FOLDER, f) for f in folders):
                continue
            with suppress(UsageError, RecursionError):  # What cannot be read is no schema.
                if slip := name_slip(os.path.join(self._folder, name), file_name, self._read(path)):
                    yield slip

    def official_address(self, path: Path, reference: str) -> str | None:
        """Return the official address that a reference in the file at `path` stands for, if any."""
        with suppress(ValueError):  # The $id may be no URL.
            if is_official(absolute := urljoin(self._contents[path].get("$id", ""), reference)):
                return absolute
        return None

    def is_whole_file(self, schema: Any, path: Path) -> bool:
        return schema is self._contents[path]

    def resolve_relative(self, path: Path, address: str) -> Path:
        """Resolve an address relative to `path`. The result must be a file inside the folder."""
        parts = urlsplit(address)
        if parts.scheme or parts.netloc:
            raise UsageError(
                f"the reference {address} leads outside the folder; nothing is fetched"
            )
        target = (path.parent / unquote(parts.path)).resolve()
        if not target.is_relative_to(self._root):
            raise UsageError(f"the reference {address} leads outside the folder")
        if not target.is_file():
            raise UsageError(f"the reference {address} names no file in the folder")
        return target

    def refuse_ambiguous_dynamic_refs(self, visited: set[Path]) -> None:
        """Raise UsageError if a ``$dynamicRef`` has several possible targets.

        With only one anchor of its name, a ``$dynamicRef`` is linked like a plain reference.
        """
        objects = [v for p in visited for _, v in walk(self._contents[p]) if isinstance(v, dict)]
        anchors = Counter(str(v["$dynamicAnchor"]) for v in objects if "$dynamicAnchor" in v)
        for reference in sorted(str(v["$dynamicRef"]) for v in objects if "$dynamicRef" in v):
            if anchors[urldefrag(reference).fragment] > 1:
                raise UsageError(
                    f"the $dynamicRef {reference} has several anchors to choose from, "
                    "which is not supported; write a $ref to the one that is meant"
                )

    def _read_schema(self, path: Path, visited: set[Path]) -> Any:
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
        resources: dict[str, Resource[Any]] = {}
        for path in sorted({path.resolve() for path in self._root.rglob("*.json")}):
            # The folder may also hold JSON that is not a schema, so errors are ignored here. A file
            # is checked only when a reference leads to it.
            with suppress(ValueError, TypeError, AttributeError):
                if path.is_relative_to(self._root):
                    resource = DRAFT202012.create_resource(self._read(path))
                    registry = Registry().with_resource(resource.id() or "", resource).crawl()
                    resources = {uri: registry[uri] for uri in registry if uri} | resources
        return resources

    def _read(self, path: Path) -> Any:
        if path not in self._contents:
            try:
                contents = json.loads(path.read_bytes(), parse_constant=_refuse_constant)
            except OSError as error:
                raise UsageError(f"{path.name} cannot be read: {error.strerror}") from None
            except ValueError as error:
                raise UsageError(f"{path.name} is not JSON: {error}") from None
            self._contents[path] = contents
            self._origins |= {id(v): (path, at) for at, v in walk(contents) if isinstance(v, dict)}
        return self._contents[path]


class FileScope(NamedTuple):
    """The `ReferenceScope` of a schema in a user's folder."""

    files: SchemaFiles
    path: Path
    resolver: Any
    visited: set[Path]
    """The files reached so far from the schema of one message."""

    def enter(self, schema: Schema) -> Self:
        inner = self.resolver.in_subresource(DRAFT202012.create_resource(schema))
        return self._replace(resolver=inner)

    def follow(self, reference: str) -> tuple[Any, "FileScope | None"]:
        try:
            resolved = self.resolver.lookup(reference)
        except (Unresolvable, ValueError, TypeError):
            return self._follow_by_address(reference)
        # A profile may carry the $id of the schema that it replaces and refers to.
        if is_official(reference) and self.files.is_whole_file(resolved.contents, self.path):
            return official_target(reference), None
        target_file = self.files.visit(resolved.contents, self.visited) or self.path
        # Checking a file covers its $defs, but a target elsewhere may not have been checked yet.
        if "$defs/" not in reference:
            _check_schema(resolved.contents, f"the target of {reference}")
        return resolved.contents, self._replace(path=target_file, resolver=resolved.resolver)

    def _follow_by_address(self, reference: str) -> tuple[Any, "FileScope | None"]:
        """Follow a reference that no ``$id`` matches: to a file, or else to a built-in schema."""
        address, fragment = urldefrag(reference)
        if not address:
            raise UsageError(f"the reference {reference} leads nowhere")
        try:
            path = self.files.resolve_relative(self.path, address)
        except UsageError:
            if official := self.files.official_address(self.path, reference):
                return official_target(official), None
            raise
        return self.files.open(path, self.visited)[1].follow(f"#{fragment}")


def _check_usable(schema: Schema) -> None:
    """Raise UsageError if an engine could not run the linked schema."""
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


def _check_schema(contents: Any, name: str) -> None:
    """Raise UsageError unless the contents are a valid JSON Schema of draft 2020-12."""
    dialect = contents.get("$schema", _DIALECT) if isinstance(contents, dict) else _DIALECT
    if _DIALECT not in str(dialect):
        raise UsageError(f"{name} is written for {dialect}, but UCRI2 uses draft 2020-12")
    checker = Draft202012Validator(Draft202012Validator.META_SCHEMA)
    if error := best_match(checker.iter_errors(contents)):
        place = pointer(tuple(error.absolute_path)) or "the top"
        raise UsageError(f"{name} is no JSON Schema: at {place}, {error.message}")


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is no JSON number")
