"""Strings and numbers that may satisfy a shape, the likeliest first."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from random import Random
from typing import Any

from ..catalog.shape import Shape

LARGEST_SIZE = 10_000
"""A schema may ask for more characters or entries than anybody wants in a file."""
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


def size(shape: Shape, keyword: str, default: int) -> int:
    """It may be written as 2.0."""
    return min(int(shape.get(keyword, default)), LARGEST_SIZE)


def strings(shape: Shape, length: int | None = None) -> Iterator[str]:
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


class _Dice(Random):
    """Repeats as often as it is told, and picks the same whatever order a set has."""

    repeats = 1

    def randint(self, a: int, b: int) -> int:
        return max(a, min(self.repeats, b))

    def choice(self, seq: Any) -> Any:
        if isinstance(seq, Sequence) and all(isinstance(entry, str) for entry in seq):
            seq = sorted(filter(str.isalnum, seq)) or sorted(seq)
        return seq[int(self.random() * len(seq))]


def _matching(pattern: str, least: int) -> Iterator[str]:
    from rstr.xeger import Xeger

    # Python spells these two otherwise; the caller checks the result by ECMA's rules.
    pattern = re.sub(r"\(\?<(?=\w)", "(?P<", re.sub(r"\\p\{L[ul]?\}", _letter, pattern))
    dice = _Dice(0)
    for dice.repeats in (*range(1, 13), *range(max(least - 12, 0), least + 1), *[3] * _VARIANTS):
        with suppress(re.error, KeyError, IndexError, ValueError):
            yield Xeger(dice).xeger(pattern)


def _letter(kind: re.Match[str]) -> str:
    return "A" if "u" in kind[0] else "a"


def step_of(shape: Shape) -> Decimal:
    """The distance between two numbers that differ as little as is worth testing."""
    is_whole = "number" not in shape.types and "integer" in shape.types
    return Decimal(str(shape.get("multipleOf", 1 if is_whole else 0.001)))


def as_number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() else float(value)


def next_to(limit: float, step: Decimal, direction: int, *, inclusive: bool) -> int | float:
    """The nearest multiple of the step above or below a limit."""
    steps = Decimal(str(limit)) / step * direction
    return as_number((math.ceil(steps) if inclusive else math.floor(steps) + 1) * step * direction)


BOUND_KEYWORDS = {
    "minimum": (1, True),
    "exclusiveMinimum": (1, False),
    "maximum": (-1, True),
    "exclusiveMaximum": (-1, False),
}
"""The direction in which the allowed numbers lie, and whether the limit is one of them."""


def numbers(shape: Shape) -> Iterator[int | float]:
    step = step_of(shape)
    stride = step if "multipleOf" in shape.keywords else Decimal(1)
    yield from (as_number(stride * count) for count in range(1, _VARIANTS))
    for keyword, (direction, inclusive) in BOUND_KEYWORDS.items():
        if keyword in shape.keywords:
            edge = Decimal(str(next_to(shape.get(keyword), step, direction, inclusive=inclusive)))
            yield from (as_number(edge + step * direction * count) for count in range(_VARIANTS))
