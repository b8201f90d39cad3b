"""Finds where a JSON object or array ends, even if it is malformed."""

import re
from functools import cache
from typing import NamedTuple

from ...core.lazy import lazy_pattern
from .buffer import Buffer

_STRING = rb'"(?:[^"\\\n]++|\\.)*+"'
_LEVELS_SKIPPED_AT_ONCE = 6
_MAX_TRACKED_DEPTH = 256
_MAX_RECORD_INDENT = 16
_OPENER_OF = {ord("]"): ord("["), ord("}"): ord("{")}
_UP_TO_A_BRACKET = lazy_pattern(rb'(?:[^"\[\]{}\\]++|\\.?|%b?)*+' % _STRING)


class TooLargeError(Exception):
    """The container has not ended within the size limit."""


class ContainerEnd(NamedTuple):
    """The index at which an object or array ends, and whether its brackets were closed."""

    end: int
    closed: bool
    fallback: int | None = None
    """An earlier end, to use if the container is malformed and has run into the next record."""


@cache
def _skip_pattern(indent: int) -> re.Pattern[bytes]:
    """Return a pattern that skips strings and balanced brackets.

    The pattern stops at any other bracket, and before a line that might start a new record: one
    that opens an object and is indented by at most `indent`.
    """
    plain = rb'[^"\[\]{}\n]++|%b|\n(?![ \t]{0,%d}\{)' % (_STRING, indent)
    balanced = rb"(?:%b)*+" % plain
    for _ in range(_LEVELS_SKIPPED_AT_ONCE):
        balanced = rb"(?:%b|[\[{]%b[\]}])*+" % (plain, balanced)
    return re.compile(balanced)


def find_container_end(buffer: Buffer, *, one_line: bool = False) -> ContainerEnd:
    """Find the end of the container at the buffer's start, reading more lines as needed."""
    data, start = buffer.data, buffer.start
    skip = _skip_pattern(buffer.column - 1 if buffer.column <= _MAX_RECORD_INDENT else 0).match
    limit = buffer.end_of_line(start) if one_line else None
    openers, position, fallback = [data[start]], start + 1, None
    while 0 < len(openers) < _MAX_TRACKED_DEPTH:
        match = skip(data, position, limit or len(data))
        position = match.end() if match else position
        if position - start > buffer.max_size + 2:
            raise TooLargeError
        if position >= (limit or len(data)):
            if one_line or not buffer.read_more():
                return ContainerEnd(position, False, fallback)
            # Rescan the line break, now that the next line is known.
            if data[position - 1] == ord("\n"):
                position -= 1
        elif data[position] == ord("\n"):
            if not _expects_value(data, start, position, openers[-1]):
                return ContainerEnd(position, False, fallback)
            fallback = fallback or position
            position += 1
        elif data[position] == ord('"'):  # The string is not closed on its line.
            position = buffer.end_of_line(position)
        else:
            _count_bracket(openers, data[position])
            position += 1
    return ContainerEnd(
        buffer.end_of_line(position) if openers else position, not openers, fallback
    )


def _count_bracket(openers: list[int], bracket: int) -> None:
    if bracket not in _OPENER_OF:
        openers.append(bracket)
    elif _OPENER_OF[bracket] in openers:
        while openers.pop() != _OPENER_OF[bracket]:
            pass


def _expects_value(data: bytearray, start: int, position: int, opener: int) -> bool:
    """Whether JSON's grammar expects a value at `position`, judged by the preceding character."""
    last = bytes(data[max(position - 256, start) : position]).rstrip()[-1:]
    return last in (b"[", b":") or (last == b"," and opener == ord("["))


def match_brackets(raw: bytes | bytearray, position: int = 0, depth: int = 0) -> tuple[int, int]:
    """Count brackets from `position` until all are closed, with `depth` already open.

    Return the index after the closing bracket and 0, or else the end of `raw` and the number of
    brackets that are still open.
    """
    while match := _UP_TO_A_BRACKET.match(raw, position):
        position = match.end() + 1
        if position > len(raw):
            break
        depth += 1 if raw[position - 1] in b"[{" else -1
        if depth <= 0:
            return position, 0
    return len(raw), depth
