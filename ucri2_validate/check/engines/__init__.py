"""A common interface to the JSON Schema libraries, whose error objects never leave this package."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ...catalog.linking import Schema
from ...core.model import Path


class Violation(NamedTuple):
    """One schema keyword that the value at `path` fails."""

    path: Path
    keyword: str
    expected: Any
    """The keyword's value in the schema. For `CLOSING_KEYWORDS`, the refused member names."""


Violations = Callable[[Any], Iterable[Violation]]
"""Finds all violations of one schema in a value."""


def engine_named(name: str) -> Callable[[Schema], Violations]:
    """An engine's compiler, which turns a bundled schema into a `Violations` function."""
    if name == "jsonschema":
        from .reference import compile_reference

        return compile_reference
    from .native import NativeSchema

    return lambda schema: NativeSchema(schema).violations


def violation(path: Path, schema_path: list[Any], expected: Any) -> Violation:
    """Build a violation, normalising the keywords that the libraries report differently."""
    keyword, previous = str(schema_path[-1]), None
    for step in schema_path:
        if step == "propertyNames" and previous not in ("properties", "patternProperties"):
            return Violation(path, step, None)
        previous = step
    if keyword in ("minContains", "maxContains"):
        return Violation(path, "contains", None)
    return Violation(path, keyword, expected)
