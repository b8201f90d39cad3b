"""The reference engine, jsonschema, corrected where Python differs from JSON Schema."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from fractions import Fraction
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError, validators
from referencing import Registry
from rfc3339_validator import validate_rfc3339

from ...catalog.linking import CLOSING_KEYWORDS, Schema, convert_subschemas
from ...core.ecma_regex import ecma_search
from ...core.pointers import walk
from ...core.timestamps import is_uuid
from . import Violation, violation
from .native import NativeSchema

_PYTHON_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""


def _is_timestamp(text: str) -> bool:
    """Wrap rfc3339-validator, which accepts a final newline and rejects leap seconds and year 0."""
    if not text.isascii() or text.endswith("\n"):
        return False
    text = text.upper()
    if text.startswith("0000"):  # The calendar repeats every 400 years.
        text = "0400" + text[4:]
    if text[17:19] != "60":
        return bool(validate_rfc3339(text))
    if not validate_rfc3339(before := text[:17] + "59" + text[19:]):
        return False
    moment = datetime.fromisoformat("2000-01-02" + before[10:]).astimezone(UTC)
    return (moment.hour, moment.minute) == (23, 59)


_FORMATS: dict[str, Callable[[str], bool]] = {
    "date": lambda text: len(text) == 10 and _is_timestamp(text + "T00:00:00Z"),
    "date-time": _is_timestamp,
    "uuid": is_uuid,
}


@cache
def _format_check(name: str) -> Callable[[str], object]:
    return _FORMATS.get(name) or NativeSchema({"format": name}).accepts


def _string_keyword(check_for: Callable[[str], Callable[[str], object]]) -> Any:
    def keyword(_: Any, expected: str, value: Any, __: Schema) -> Iterator[ValidationError]:
        if isinstance(value, str) and not check_for(expected)(value):
            yield ValidationError("")

    return keyword


def _multiple_of(validator: Any, step: float, value: Any, _: Schema) -> Iterator[ValidationError]:
    """Compare as decimals: in JSON 0.3 is a multiple of 0.1, although as floats it is not."""
    if validator.is_type(value, "number") and Fraction(str(value)) % Fraction(str(step)):
        yield ValidationError("")


_Validator = validators.extend(  # type: ignore[no-untyped-call]
    Draft202012Validator,
    {
        "format": _string_keyword(_format_check),
        "pattern": _string_keyword(ecma_search),
        "multipleOf": _multiple_of,
    },
)


def compile_reference(schema: Schema) -> Callable[[Any], Iterator[Violation]]:
    """Compile a schema into a function that yields a value's violations."""
    compiled = _Validator(schema, registry=Registry())
    has_name_patterns = any("patternProperties" in path[-1:] for path, _ in walk(schema))

    def violations(value: Any) -> Iterator[Violation]:
        validator = compiled
        if has_name_patterns:
            names = {step for path, _ in walk(value) for step in path[-1:] if isinstance(step, str)}
            validator = _Validator(_with_names_listed(schema, names), registry=Registry())
        for error in validator.iter_errors(value):
            schema_path, expected = [*error.absolute_schema_path], error.validator_value
            if error.validator in CLOSING_KEYWORDS:
                # The library lists the refused members only in its error message.
                listed = error.message.rpartition(" any of the regexes: ")[0] or error.message
                quoted = set(re.findall(_PYTHON_STRING, listed))
                expected = [name for name in error.instance if repr(name) in quoted]
            yield violation(tuple(error.absolute_path), schema_path, expected)

    return violations


def _with_names_listed(schema: Schema, names: set[str]) -> Schema:
    """Replace each key of ``patternProperties`` with a list of the names that match it.

    The library matches names with Python's `re` in three places, so the ECMA-262 matching is done
    here in advance.
    """
    listed = convert_subschemas(schema, lambda inner: _with_names_listed(inner, names))
    if "$defs" in listed:
        listed["$defs"] = {n: _with_names_listed(s, names) for n, s in listed["$defs"].items()}
    if "patternProperties" in listed:
        by_names = {}
        for index, (pattern, subschema) in enumerate(listed["patternProperties"].items()):
            matching = "|".join(
                re.escape(name) + r"\Z" for name in filter(ecma_search(pattern), names)
            )
            by_names[f"(?#{index})^(?:{matching or '(?!)'})"] = subschema
        listed["patternProperties"] = by_names
    return listed
