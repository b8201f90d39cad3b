"""The default engine, jsonschema-rs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import jsonschema_rs

from ...catalog.linking import CLOSING_KEYWORDS, Schema
from ...core.model import Path
from ...core.pointers import walk
from . import Violation, violation

_CACHE_SIZE = 1024
_NOT_FOUND = object()


class NativeSchema:
    """A schema compiled by jsonschema-rs. `accepts` tests a value without building errors."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        # The empty mask stops the library from formatting values into its messages, which are not
        # used.
        validator = jsonschema_rs.Draft202012Validator(
            schema, validate_formats=True, offline=True, mask=""
        )
        self._errors = validator.iter_errors
        self.accepts = validator.is_valid
        self._keyword_at = lru_cache(_CACHE_SIZE)(self._find_keyword)

    def violations(self, value: Any) -> Iterator[Violation]:
        for error in self._errors(value):
            schema_path, path = error.schema_path, _instance_path(value, error)
            if schema_path[-1] in CLOSING_KEYWORDS and hasattr(error.kind, "unexpected"):
                yield violation(path, schema_path, error.kind.as_dict()["unexpected"])
            else:
                # The named tuple's own constructor is slow, and this runs for each fault.
                yield tuple.__new__(Violation, (path, *self._keyword_at(*schema_path)))

    def failing_paths(self, value: Any) -> list[Path]:
        """The distinct paths in a value that have a violation."""
        if self.accepts(value):  # This is several times faster than iterating over no errors.
            return []
        return [*{_instance_path(value, error): None for error in self._errors(value)}]

    def _find_keyword(self, *schema_path: str | int) -> tuple[str, Any]:
        """The keyword at the end of a schema path, and the keyword's value."""
        node: Any = self._schema
        for step in schema_path:
            node = node[int(step)] if isinstance(node, list) else node.get(str(step), {})
        return violation((), list(schema_path), node)[1:]


def _instance_path(root: Any, error: jsonschema_rs.ValidationError) -> Path:
    """An error's real path. The library turns names such as "007" into numbers, and drops ""."""
    steps, value = error.instance_path, root
    for step in steps:
        if type(value) is dict and "" not in value:
            value = value.get(step, _NOT_FOUND)
        elif type(value) is list and type(step) is int and step < len(value):
            value = value[step]
        else:
            value = _NOT_FOUND
    if value is not _NOT_FOUND and not (type(value) is dict and "" in value):
        return tuple(steps)
    candidates = [(path, inner) for path, inner in walk(root) if _as_reported(path) == steps]
    return next((path for path, inner in candidates if inner == error.instance), candidates[0][0])


def _as_reported(path: Path) -> list[str | int]:
    def convert(step: str | int) -> str | int:
        digits = str(step).removeprefix("+")
        return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else step

    return [convert(step) for step in path if step != ""]
