"""Finds JSON inside the strings and byte lists of other JSON, such as a structured log."""

import re
from collections.abc import Iterator
from typing import Any

from ...core import layers
from ...core.model import Path
from ...core.options import MAX_DEPTH
from ..text.document import LogMembers, Position, parse
from ..text.text import QuotedText, Text
from ..text.unpacking import MIN_BYTE_VALUES, from_byte_values, unpacked
from .reader import LogItem, LogReader

_MAY_HOLD_MESSAGE = re.compile(r"\{|[a-z][A-Z]|%7[Bb]|HTTP/|H4sI|7b(?:22|0a)| bytes|\n\Z")
_DOCKER_FRAGMENT_SIZES = range(16_380, 16_392)
_MAX_LOGS = 64


class NestedReader:
    """Reads string values and byte lists as log text.

    The values of the same member in consecutive records form one log, so a message may continue
    from one record to the next.
    """

    def __init__(
        self, max_size: int, *, skims: bool = False, members: LogMembers = frozenset()
    ) -> None:
        """`members` are the members that a reader of the earlier records has treated as logs."""
        self._max_size, self._skims = max_size, skims
        self._logs = {
            key: LogReader(max_size, is_stream=is_stream, skims=skims) for key, is_stream in members
        }

    @property
    def is_waiting(self) -> bool:
        """Whether any member's log is in the middle of something that a later record may finish."""
        return bool(self._logs) and any(log.is_waiting for log in self._logs.values())

    @property
    def is_at_rest(self) -> bool:
        """Whether a new reader with the same `members` would find the same in later records."""
        return all(log.is_at_rest for log in self._logs.values())

    @property
    def members(self) -> LogMembers:
        """The members that are being read as logs."""
        return frozenset((key, log.is_stream) for key, log in self._logs.items())

    def wants(self, value: str | list[Any], outer: Text, path: Path) -> bool:
        """Whether `read` might do anything with this value. This is a cheap test."""
        if not isinstance(value, str):
            return len(value) >= MIN_BYTE_VALUES
        is_log_member = bool(self._logs) and _member_key(outer, path) in self._logs
        return is_log_member or _MAY_HOLD_MESSAGE.search(value) is not None

    def read(self, value: str | list[Any], outer: Text, path: Path) -> Iterator[LogItem]:
        """Yield the documents and exchanges in the value at `path` of the text `outer`."""
        if not self.wants(value, outer, path):
            return
        if isinstance(value, str):
            text: Text = QuotedText(value.encode(), outer, path, layers.WRAPPER)
        else:
            packed = from_byte_values(value, outer, path)
            if not packed or not isinstance(plain := unpacked(packed, self._max_size), Text):
                return
            text = plain
        text.record = object()
        log = self._logs.get(key := _member_key(outer, path))
        if text.raw.startswith((b"{", b"[")) and not (log and log.is_waiting):
            whole = parse(text)
            if not whole.problem and text.depth <= MAX_DEPTH:
                yield whole._replace(place=Position.AMONG_OTHERS)
                return
        if not log:
            is_docker_fragment = len(text.raw) in _DOCKER_FRAGMENT_SIZES
            if len(self._logs) >= _MAX_LOGS:
                idle = (other for other, log in self._logs.items() if not log.is_waiting)
                yield from self._logs.pop(next(idle, next(iter(self._logs)))).close()
            log = LogReader(self._max_size, is_stream=is_docker_fragment, skims=self._skims)
            self._logs[key] = log
        yield from log.feed(text)

    def close(self) -> Iterator[LogItem]:
        """Flush every member's log, the least deeply nested first.

        What is flushed may contain strings too, so the caller can open new logs during the loop.
        """
        while self._logs:
            yield from self._logs.pop(min(self._logs, key=lambda key: int(key[0]))).close()


def _member_key(outer: Text, path: Path) -> Path:
    """Identify a member across records, by its text's depth and the last names of its path."""
    return (outer.depth, *[step for step in path if type(step) is str][-4:])
