"""The reference engine, jsonschema, corrected where Python differs from JSON Schema."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError, validators
from referencing import Registry

from ...catalog.linking import Schema
from ...core.formats import is_date, is_timestamp, is_uuid
from . import Violation, violation
from .native import NativeSchema

_FORMATS: dict[str, Callable[[str], bool]] = {
    "date": is_date,
    "date-time": is_timestamp,
    "uuid": is_uuid,
}
# The standard's address pattern backtracks exponentially. This one takes the same strings.
_LINEAR = {r"^([0-9]+\.?)+$": r"^[0-9]++(?:\.[0-9]++)*+\.?$"}
_TOKENS = re.compile(r"\\.|\[(?:\\.|[^\]\\])*\]|\$", re.DOTALL)


@cache
def _format_check(name: str) -> Callable[[str], object]:
    return _FORMATS.get(name) or NativeSchema({"format": name}).accepts


@cache
def _pattern_check(pattern: str) -> Callable[[str], object]:
    # Python's $ also matches before a final line break.
    strict = _TOKENS.sub(lambda t: r"\Z" if t[0] == "$" else t[0], _LINEAR.get(pattern, pattern))
    try:
        return re.compile(strict, re.ASCII).search
    except re.error:  # A user's pattern in syntax that Python lacks, such as \p{L}.
        return NativeSchema({"pattern": pattern}).accepts


def _string_keyword(check_for: Callable[[str], Callable[[str], object]]) -> Any:
    def keyword(_: Any, expected: str, value: Any, __: Schema) -> Iterator[ValidationError]:
        if isinstance(value, str) and not check_for(expected)(value):
            yield ValidationError("")

    return keyword


_Validator = validators.extend(  # type: ignore[no-untyped-call]
    Draft202012Validator,
    {"format": _string_keyword(_format_check), "pattern": _string_keyword(_pattern_check)},
)


class ReferenceSchema:
    def __init__(self, schema: Schema) -> None:
        self._validator = _Validator(schema, registry=Registry())

    def violations(self, value: Any) -> Iterator[Violation]:
        for error in self._validator.iter_errors(value):
            route = [*error.absolute_schema_path]
            yield violation(tuple(error.absolute_path), route, error.validator_value)
