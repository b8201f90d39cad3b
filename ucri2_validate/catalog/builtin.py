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
    """The files ``app/version/message.schema.json`` in a folder."""
    names = sorted(glob(f"*/*/*{SUFFIX}", root_dir=folder))
    return {
        SchemaId(name.removesuffix(SUFFIX).replace(os.sep, "/")): os.path.join(folder, name)
        for name in names
    }


@cache
def _document(path: str) -> Any:
    with open(path, "rb") as file:
        return jiter.from_json(file.read())


class _File(NamedTuple):
    """Our files refer to each other by relative path alone, so start-up needs no URI registry."""

    path: str

    def enter(self, schema: Schema) -> Self:
        return self

    def follow(self, reference: str) -> tuple[Any, Self]:
        name, _, fragment = reference.partition("#")
        path = _beside(self.path, name) if name else self.path
        return value_at(_document(path), tuple(fragment.split("/")[1:])), type(self)(path)


@cache
def _beside(path: str, name: str) -> str:
    return os.path.normpath(os.path.join(path, "..", name))


def builtin_folder() -> str:
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    folder = os.path.join(package, "schemas")
    if not os.path.isdir(folder):  # In a checkout they lie beside the package.
        folder = os.path.join(os.path.dirname(package), "schemas")
    return folder


@cache
def load_builtin() -> dict[SchemaId, Schema]:
    linker = Linker()
    return {
        schema_id: linker.link(_document(path), _File(path))
        for schema_id, path in schema_files(builtin_folder()).items()
    }
