"""Cuts a large file into parts of whole lines. The cuts depend on the file alone."""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO

from ...read.files.reader import ResumePoint
from ...read.text.encodings import encoding_of
from ..files import Task
from .jobs import FilePart

FIRST_SIZE, SIZE = 64 * 1024, 1024 * 1024
_MOST_LINES = 10_000
_MOST_LINES_BACK = 2000
# Pretty-printed JSON goes on in such a line, even behind a logger's prefix.
_GOES_ON = re.compile(rb'(?:[^{"\n]*[ \t|])?(?:"|[\]}],?\s*$|\{\s*$)|[ \t]')


def first_part(task: Task, file: BinaryIO) -> FilePart | None:
    """It is short, since it is read before any worker starts, to tell how the others are read."""
    block = _block(file, 0, FIRST_SIZE)
    if not block or encoding_of(block)[0] != "utf-8" or block.startswith((b"\x1f\x8b", b"PK")):
        return None
    return FilePart(task, os.fstat(file.fileno()).st_ino, 0, len(block), None)


class LaterParts:
    """The parts after the first, and where the file goes on after each."""

    def __init__(self, first: FilePart, file: BinaryIO, how: ResumePoint) -> None:
        self._first, self._file = first, file
        file.seek(0)
        self.rest = how._replace(line=file.read(first.size).count(b"\n") + 1, offset=first.size)
        """The start of what no part holds yet."""

    def __iter__(self) -> Iterator[FilePart]:
        size = SIZE
        while block := _block(self._file, self.rest.offset, size):
            if (lines := block.count(b"\n")) > _MOST_LINES and size > FIRST_SIZE:
                size //= 2
                continue
            start = self.rest
            self.rest = start._replace(line=start.line + lines, offset=start.offset + len(block))
            yield self._first._replace(offset=start.offset, size=len(block), start=start)


def _block(file: BinaryIO, offset: int, size: int) -> bytes:
    """Whole lines. If it can, it ends before a line that seems to start something new."""
    file.seek(offset)
    data = file.read(size)
    whole = end = data.rfind(b"\n") + 1
    for _ in range(_MOST_LINES_BACK):
        if not (start := data.rfind(b"\n", 0, max(end - 1, 0)) + 1):
            break
        if not _GOES_ON.match(data, start, end):
            return data[:start]
        end = start
    return data[:whole]
