"""Splits a large file into parts of whole lines, at points that depend only on its content."""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO

from ...read.files.reader import ResumePoint
from ...read.text.encodings import encoding_of
from ..files import Task
from .jobs import FilePart

FIRST_PART_SIZE, PART_SIZE = 64 * 1024, 1024 * 1024
_MAX_LINES = 10_000
_MAX_LINES_BACK = 2000
# A line that continues pretty-printed JSON, possibly after a logger's prefix.
_CONTINUATION_LINE = re.compile(rb'(?:[^{"\n]*[ \t|])?(?:"|[\]}],?\s*$|\{\s*$)|[ \t]')


def first_part(task: Task, file: BinaryIO) -> FilePart | None:
    """A file's first part, or None if the file cannot be split.

    This part is short, because it is checked before any worker starts in order to learn how the
    other parts must be read.
    """
    block = _read_block(file, 0, FIRST_PART_SIZE)
    if not block or encoding_of(block)[0] != "utf-8" or block.startswith((b"\x1f\x8b", b"PK")):
        return None
    return FilePart(task, os.fstat(file.fileno()).st_ino, 0, len(block), None)


class LaterParts:
    """Iterates over the parts after the first one."""

    def __init__(self, first: FilePart, file: BinaryIO, after_first: ResumePoint) -> None:
        self._first, self._file = first, file
        file.seek(0)
        self.rest = after_first._replace(
            line=file.read(first.size).count(b"\n") + 1, offset=first.size
        )
        """The point at which the text starts that no part has covered yet."""

    def __iter__(self) -> Iterator[FilePart]:
        size = PART_SIZE
        while block := _read_block(self._file, self.rest.offset, size):
            if (lines := block.count(b"\n")) > _MAX_LINES and size > FIRST_PART_SIZE:
                size //= 2
                continue
            start = self.rest
            self.rest = start._replace(line=start.line + lines, offset=start.offset + len(block))
            yield self._first._replace(offset=start.offset, size=len(block), start=start)


def _read_block(file: BinaryIO, offset: int, size: int) -> bytes:
    """Read whole lines, if possible ending before a line that seems to start a new record."""
    file.seek(offset)
    data = file.read(size)
    last_line_end = end = data.rfind(b"\n") + 1
    for _ in range(_MAX_LINES_BACK):
        if not (start := data.rfind(b"\n", 0, max(end - 1, 0)) + 1):
            break
        if not _CONTINUATION_LINE.match(data, start, end):
            return data[:start]
        end = start
    return data[:last_line_end]
