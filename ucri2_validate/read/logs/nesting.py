"""Reads the strings and byte lists of JSON that is no message itself, such as a log's records."""

import re
from collections.abc import Iterator
from typing import Any

from ...core import layers
from ...core.model import Path
from ...core.options import MAX_DEPTH
from ..text.document import LogMembers, Position, parse
from ..text.text import QuotedText, Text
from ..text.unpacking import FEWEST_BYTES, from_byte_values, unpacked
from .reader import LogItem, LogReader

_WORTH_READING = re.compile(r"\{|[a-z][A-Z]|%7[Bb]|HTTP/|H4sI|7b(?:22|0a)| bytes|\n\Z")
_DOCKER_SPLITS_AT = range(16_380, 16_392)
_MOST_MEMBERS = 64


class NestedReader:
    """The same member of one record after another is one log, so a message may go on in it."""

    def __init__(
        self, max_size: int, *, skims: bool = False, members: LogMembers = frozenset()
    ) -> None:
        """`members` are those that the reader of the earlier records has taken for logs."""
        self._max_size, self._skims = max_size, skims
        self._logs = {
            key: LogReader(max_size, is_stream=is_stream, skims=skims) for key, is_stream in members
        }

    @property
    def is_waiting(self) -> bool:
        return bool(self._logs) and any(log.is_waiting for log in self._logs.values())

    @property
    def is_at_rest(self) -> bool:
        """Whether a new reader with the same `members` would find the same in later records."""
        return all(log.is_at_rest for log in self._logs.values())

    @property
    def members(self) -> LogMembers:
        return frozenset((key, log.is_stream) for key, log in self._logs.items())

    def wants(self, value: str | list[Any], outer: Text, path: Path) -> bool:
        """False if `read` would do nothing with this value."""
        if not isinstance(value, str):
            return len(value) >= FEWEST_BYTES
        is_of_a_log = bool(self._logs) and _key(outer, path) in self._logs
        return is_of_a_log or _WORTH_READING.search(value) is not None

    def read(self, value: str | list[Any], outer: Text, path: Path) -> Iterator[LogItem]:
        if not self.wants(value, outer, path):
            return
        if isinstance(value, str):
            text: Text = QuotedText(value.encode(), outer, path, layers.WRAPPER)
        else:
            packed = from_byte_values(value, outer, path)
            if not packed or not isinstance(plain := unpacked(packed, self._max_size), Text):
                return
            text = plain
        log = self._logs.get(key := _key(outer, path))
        if text.raw.startswith((b"{", b"[")) and not (log and log.is_waiting):
            whole = parse(text)
            if not whole.problem and text.depth <= MAX_DEPTH:
                yield whole._replace(place=Position.AMONG_OTHERS)
                return
        if not log:
            is_a_part = len(text.raw) in _DOCKER_SPLITS_AT
            if len(self._logs) >= _MOST_MEMBERS:
                idle = (other for other, log in self._logs.items() if not log.is_waiting)
                yield from self._logs.pop(next(idle, next(iter(self._logs)))).close()
            log = LogReader(self._max_size, is_stream=is_a_part, skims=self._skims)
            self._logs[key] = log
        yield from log.feed(text)

    def close(self) -> Iterator[LogItem]:
        """What is found at the end may hold strings in its turn."""
        while self._logs:
            yield from self._logs.pop(min(self._logs, key=lambda key: int(key[0]))).close()


def _key(outer: Text, path: Path) -> Path:
    return (outer.depth, *[step for step in path if type(step) is str][-4:])
