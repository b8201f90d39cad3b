"""Loads the schemas that ship with the package."""

import os
from functools import cache
from glob import glob
from typing import Any, NamedTuple, Self

import jiter

from ..core.model import SchemaId
from ..core.pointers import value_at
from .linking import Linker, Schema

SUFFIX = ".schema.json"


def schema_files(folder: str) -> dict[SchemaId, str]:
    """Return the path of each ``app/version/message.schema.json`` in a folder, by schema id."""
    names = sorted(glob(f"*/*/*{SUFFIX}", root_dir=folder))
    return {
        SchemaId(name.removesuffix(SUFFIX).replace(os.sep, "/")): os.path.join(folder, name)
        for name in names
    }


@cache
def _read_json(path: str) -> Any:
    with open(path, "rb") as file:
        return jiter.from_json(file.read())


class _BuiltinScope(NamedTuple):
    """The `ReferenceScope` of a built-in schema file.

    The built-in files refer to each other only by relative path, so start-up needs no URI registry.
    """

    path: str

    def enter(self, schema: Schema) -> Self:
        return self

    def follow(self, reference: str) -> "tuple[Any, _BuiltinScope]":
        return _target(self.path, reference)


@cache
def _target(path: str, reference: str) -> tuple[Any, _BuiltinScope]:
    name, _, fragment = reference.partition("#")
    path = _resolve_relative(os.path.dirname(path), name) if name else path
    return value_at(_read_json(path), tuple(fragment.split("/")[1:])), _BuiltinScope(path)


@cache
def _resolve_relative(folder: str, name: str) -> str:
    return os.path.normpath(os.path.join(folder, name))


def builtin_folder() -> str:
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    folder = os.path.join(package, "schemas")
    if not os.path.isdir(folder):  # In a source checkout, the schemas are beside the package.
        folder = os.path.join(os.path.dirname(package), "schemas")
    return folder


@cache
def load_builtin() -> dict[SchemaId, Schema]:
    """Return the built-in schemas, linked, by id."""
    linker = Linker()
    return {
        schema_id: linker.link(_read_json(path), _BuiltinScope(path))
        for schema_id, path in schema_files(builtin_folder()).items()
    }
