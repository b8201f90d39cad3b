"""Has the lines of one large file checked ahead of its reader."""

import io
import os
import pickle
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import BinaryIO

from ...core.model import CleanEnvelopes, CleanLines, Event, Result
from ...read.records.buffer import Buffer
from ..files import Task
from ..outcomes import Checked
from .pool import Pool
from .work import HEAVIEST_ANSWER, Piece, Stretch, check_stretch, weight_of

_SHORTEST, _LONGEST = 16 * 1024, 1024 * 1024


class Stretches:
    def __init__(self, pool: Pool, task: Task, file: BinaryIO, start: int) -> None:
        """`file` is a handle of its own, and `start` is where the first line begins."""
        self._pool, self._task, self._file, self._start = pool, task, file, start
        self._size = _SHORTEST * 4
        self._unasked = self._stretches()
        self._asked: deque[tuple[Stretch, Future[bytes]]] = deque()
        self._pieces: deque[Piece] = deque()
        self._answered_up_to = 0

    def take(self, buffer: Buffer) -> Iterator[Checked]:
        """What has been checked from the buffer's line on. The buffer moves past it."""
        while piece := self._piece_at(line := buffer.line):
            position = self._start + buffer.dropped + buffer.start
            buffer.pass_over(piece.end_offset - position, piece.end_line - line)
            yield piece.checked if line == piece.first_line else _from(line, piece.checked)

    def _piece_at(self, line: int) -> Piece | None:
        while self._answered_up_to <= line and self._ask_ahead(line):
            stretch, future = self._asked.popleft()
            self._pieces = deque(pickle.loads(self._pool.result(future)))
            self._answered_up_to = stretch.end_line
            weight = sum(weight_of(e) for piece in self._pieces for e in piece.checked.events)
            fitting = stretch.size * HEAVIEST_ANSWER // 4 // max(weight, 1)
            self._size = max(_SHORTEST, min(fitting, _LONGEST))
        while self._pieces and self._pieces[0].end_line <= line:
            self._pieces.popleft()
        return self._pieces[0] if self._pieces and self._pieces[0].first_line <= line else None

    def _ask_ahead(self, line: int) -> bool:
        while len(self._asked) < self._pool.size + 3 and (stretch := next(self._unasked, None)):
            if stretch.end_line > line:
                self._asked.append((stretch, self._pool.submit(check_stretch, stretch)))
        return bool(self._asked)

    def _stretches(self) -> Iterator[Stretch]:
        file, line, inode = self._file, 1, os.fstat(self._file.fileno()).st_ino
        offset = file.seek(self._start)
        while lines := io.BytesIO(file.read(self._size)).readlines():
            if not lines[-1].endswith(b"\n"):
                lines[-1] += file.readline(_LONGEST)
            whole = lines if lines[-1].endswith(b"\n") else lines[:-1]
            size, end = sum(map(len, whole)), line + len(whole)
            yield Stretch(self._task, inode, offset, size, line, end)
            rest = lines[-1]
            while rest and not rest.endswith(b"\n"):  # A very long line is the reader's.
                rest = file.readline(_LONGEST)
            if not rest:
                return
            offset, line = file.tell(), line + len(lines)


def _from(line: int, checked: Checked) -> Checked:
    """The reader has been through the lines before this one itself."""
    events: list[Event] = []
    for event in checked.events:
        if isinstance(event, Result) and event.line >= line:
            events.append(event)
        elif isinstance(event, CleanLines):
            passed = max(line - event.first_line, 0)
            if matches := event.matches[passed:]:
                events.append(rest := type(event)(event.first_line + passed, matches, event.source))
                if isinstance(event, CleanEnvelopes) and isinstance(rest, CleanEnvelopes):
                    rest.envelopes = event.envelopes[passed:]
    return Checked(events, [turn for turn in checked.turns if turn.location.span.line >= line])
