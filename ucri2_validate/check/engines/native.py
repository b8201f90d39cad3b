"""The default engine, jsonschema-rs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import jsonschema_rs

from ...catalog.linking import CLOSING_KEYWORDS, Schema
from ...core.model import Path
from ...core.pointers import walk
from . import Violation, violation

_ROUTES_REMEMBERED = 1024


class NativeSchema:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        # The mask spares the library writing values into messages that nobody reads.
        validator = jsonschema_rs.Draft202012Validator(
            schema, validate_formats=True, offline=True, mask=""
        )
        self._errors = validator.iter_errors
        self.accepts = validator.is_valid
        self._broken_at = lru_cache(_ROUTES_REMEMBERED)(self._find_broken)

    def violations(self, value: Any) -> Iterator[Violation]:
        for error in self._errors(value):
            route, path = error.schema_path, _path(value, error)
            if route[-1] in CLOSING_KEYWORDS and hasattr(error.kind, "unexpected"):
                yield violation(path, route, error.kind.as_dict()["unexpected"])
            else:
                yield Violation(path, *self._broken_at(*route))

    def failing_paths(self, value: Any) -> list[Path]:
        if self.accepts(value):  # Several times quicker than asking for no errors.
            return []
        return list(dict.fromkeys(_path(value, error) for error in self._errors(value)))

    def _find_broken(self, *route: str | int) -> tuple[str, Any]:
        """The keyword at the end of a way through the schema, and its value."""
        found: Any = self._schema
        for step in route:
            found = found[int(step)] if isinstance(found, list) else found.get(str(step), {})
        return violation((), list(route), found)[1:]


def _path(root: Any, error: jsonschema_rs.ValidationError) -> Path:
    """The library reads member names such as "007" as numbers, and drops empty ones."""
    steps, value = error.instance_path, root
    for step in steps:
        if type(value) is list:
            value = value[step] if type(step) is int and step < len(value) else _LOST
        else:
            value = value.get(step, _LOST) if type(value) is dict and "" not in value else _LOST
    if value is not _LOST and not (type(value) is dict and "" in value):
        return tuple(steps)
    alike = [(path, found) for path, found in walk(root) if _as_reported(path) == steps]
    return next((path for path, found in alike if found == error.instance), alike[0][0])


_LOST = object()


def _as_reported(path: Path) -> list[str | int]:
    def convert(step: str | int) -> str | int:
        digits = str(step).removeprefix("+")
        return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else step

    return [convert(step) for step in path if step != ""]
