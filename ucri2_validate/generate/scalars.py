"""Candidate strings and numbers for a shape, the likeliest first. The caller validates them."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from random import Random
from typing import Any

from ..catalog.shape import Shape

LARGEST_SIZE = 10_000
"""The most characters or entries that are generated, even if a schema allows or asks for more."""
_VARIANTS = 120
BY_FORMAT = {
    "uuid": "00000000-0000-4000-8000-{:012}",
    "date": "2{:03}-01-01",
    "date-time": "2026-01-01T00:00:00.{:03}Z",
    "time": "00:00:00.{:03}Z",
    "duration": "PT{}S",
    "email": "test{}@example.org",
    "hostname": "test{}.example.org",
    "ipv4": "192.0.2.{}",
    "ipv6": "2001:db8::{}",
    "uri": "https://example.org/test{}",
    "uri-reference": "/test{}",
}
BOUND_KEYWORDS = {
    "minimum": (1, True),
    "exclusiveMinimum": (1, False),
    "maximum": (-1, True),
    "exclusiveMaximum": (-1, False),
}
"""The direction in which the allowed numbers lie, and whether the limit is one of them."""


def size(shape: Shape, keyword: str, default: int) -> int:
    """A size keyword's value as an int, at most `LARGEST_SIZE`. A schema may write it as 2.0."""
    return min(int(shape.get(keyword, default)), LARGEST_SIZE)


def strings(shape: Shape, length: int | None = None) -> Iterator[str]:
    """Candidate strings, aiming at `length` if given, and else at the shape's length limits."""
    least = size(shape, "minLength", 0) if length is None else length
    most = size(shape, "maxLength", LARGEST_SIZE) if length is None else length
    if template := BY_FORMAT.get(shape.get("format")):
        yield from map(template.format, range(1, _VARIANTS))
    for example in shape.get("examples", ()):
        if type(example) is str and example and length is not None:
            yield example.ljust(length, example[-1])[:length]
    if pattern := shape.get("pattern"):
        for text in _matching(pattern, least):
            yield text.ljust(least, "x")
    for number in range(_VARIANTS):
        yield f"{number or ''}TEST".ljust(least, "x")[:most]


def step_of(shape: Shape) -> Decimal:
    """The smallest difference between two numbers that is worth testing."""
    is_whole = "number" not in shape.types and "integer" in shape.types
    return Decimal(str(shape.get("multipleOf", 1 if is_whole else 0.001)))


def as_number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() else float(value)


def nearest_multiple(
    limit: float, step: Decimal, direction: int, *, inclusive: bool
) -> int | float:
    """The nearest multiple of `step` above `limit` (direction 1) or below it (direction -1)."""
    steps = Decimal(str(limit)) / step * direction
    return as_number((math.ceil(steps) if inclusive else math.floor(steps) + 1) * step * direction)


def numbers(shape: Shape) -> Iterator[int | float]:
    step = step_of(shape)
    stride = step if "multipleOf" in shape.keywords else Decimal(1)
    yield from (as_number(stride * count) for count in range(1, _VARIANTS))
    for keyword, (direction, inclusive) in BOUND_KEYWORDS.items():
        if keyword in shape.keywords:
            edge = Decimal(
                str(nearest_multiple(shape.get(keyword), step, direction, inclusive=inclusive))
            )
            yield from (as_number(edge + step * direction * count) for count in range(_VARIANTS))


class _RepeatableRandom(Random):
    """A repeatable source of choices for rstr.

    A quantifier repeats `repeats` times if it can, and a choice of characters does not depend on
    the iteration order of a set.
    """

    repeats = 1

    def randint(self, a: int, b: int) -> int:
        return max(a, min(self.repeats, b))

    def choice(self, seq: Any) -> Any:
        if isinstance(seq, Sequence) and all(isinstance(entry, str) for entry in seq):
            seq = sorted(filter(str.isalnum, seq)) or sorted(seq)
        return seq[int(self.random() * len(seq))]


def _matching(pattern: str, least: int) -> Iterator[str]:
    """Strings that are generated from a regular expression, with various lengths."""
    from rstr.xeger import Xeger

    # Translate ECMA's named groups and letter classes for Python. The caller checks each result by
    # ECMA's rules.
    pattern = re.sub(r"\(\?<(?=\w)", "(?P<", re.sub(r"\\p\{L[ul]?\}", _letter, pattern))
    chooser = _RepeatableRandom(0)
    for chooser.repeats in (*range(1, 13), *range(max(least - 12, 0), least + 1), *[3] * _VARIANTS):
        with suppress(re.error, KeyError, IndexError, ValueError):
            yield Xeger(chooser).xeger(pattern)


def _letter(letter_class: re.Match[str]) -> str:
    return "A" if "u" in letter_class[0] else "a"
