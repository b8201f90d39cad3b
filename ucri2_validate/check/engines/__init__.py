"""The seam behind which a library evaluates a schema. Its error objects go no further."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ...catalog.linking import Schema
from ...core.model import Path


class Violation(NamedTuple):
    path: Path
    keyword: str
    expected: Any
    """The keyword's value in the schema; for one that closes an object, the members refused."""


Violations = Callable[[Any], Iterable[Violation]]
"""Finds all violations of one schema in a value."""


def engine_named(name: str) -> Callable[[Schema], Violations]:
    """What compiles a bundled schema into the function that finds a value's violations."""
    if name == "jsonschema":
        from .reference import compile_reference

        return compile_reference
    from .native import NativeSchema

    return lambda schema: NativeSchema(schema).violations


def violation(path: Path, route: list[Any], expected: Any) -> Violation:
    """Evens out how the libraries name a failure; `route` is the way through the schema."""
    keyword, previous = str(route[-1]), None
    for step in route:
        if step == "propertyNames" and previous not in ("properties", "patternProperties"):
            return Violation(path, step, None)
        previous = step
    if keyword in ("minContains", "maxContains"):
        return Violation(path, "contains", None)
    return Violation(path, keyword, expected)
