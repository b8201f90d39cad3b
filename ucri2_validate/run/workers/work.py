"""What a worker does. It leaves to its parent whatever depends on what came before."""

import gc
import io
import os
import pickle
from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

from ...check.results import Detail
from ...core.model import CleanLines, Event, Finding, Result, Span
from ...core.naming import Names
from ...core.options import Options
from ...detect.search import Search
from ...fast.lines import CleanBlock
from ...read.records.buffer import Buffer
from ...read.records.lines import whole_lines
from ...read.text.document import Document
from ...rules.turns import Turn
from ..events import EventMaker
from ..files import FileLoop, Task
from ..outcomes import Checked
from ..stages import Setup, Stages

HEAVIEST_ANSWER = 6000
"""In events, findings and long excerpts. It bounds the memory of both sides."""
_setup: Setup


class FileAnswer(NamedTuple):
    checked: Checked
    has_messages: bool
    hosts: set[str]


class Stretch(NamedTuple):
    """Whole lines of a large file."""

    task: Task
    inode: int
    offset: int
    size: int
    first_line: int
    end_line: int


class Piece(NamedTuple):
    """Consecutive lines of a stretch that have been checked. The ends are exclusive."""

    first_line: int
    end_line: int
    end_offset: int
    checked: Checked


def prepare(options: Options, detail: Detail) -> None:
    global _setup
    gc.set_threshold(100_000)
    _setup = Setup(options, detail)


def weight_of(event: Event) -> int:
    findings = event.findings if isinstance(event, Result) else ()
    return 1 + sum(
        1 + len(found.excerpt.text if found.excerpt else "") // 2000 for found in findings
    )


def _new_run(turns: list[Turn]) -> FileLoop:
    add_turn = (lambda turn, _: turns.append(turn)) if _setup.options.flows else None
    return FileLoop(_setup, EventMaker(Names(_setup.options), add_turn))


def check_files(tasks: list[Task]) -> bytes:
    """A `FileAnswer` for each of the first files, as far as they fit one answer."""
    answers, weight = list[FileAnswer](), 0
    for task in tasks:
        checked = Checked([], [])
        run = _new_run(checked.turns)
        for event in run.file(task):
            checked.events.append(event)
            if (weight := weight + weight_of(event)) + len(checked.turns) > HEAVIEST_ANSWER:
                return _packed(answers)
        answers.append(FileAnswer(checked, run.has_messages, run.hosts))
    return _packed(answers)


def check_stretch(stretch: Stretch) -> bytes:
    """Its `Piece`s. There are none if the file has been replaced."""
    try:
        with open(stretch.task.source.name, "rb") as file:
            file.seek(stretch.offset)
            is_same = os.fstat(file.fileno()).st_ino == stretch.inode
            content = file.read(stretch.size) if is_same else b""
    except OSError:
        content = b""
    offsets = [stretch.offset]
    for line in io.BytesIO(content):
        offsets.append(offsets[-1] + len(line))
    pieces, turns, weight = list[Piece](), list[Turn](), 0
    for first, end, event in _line_events(stretch, content, _new_run(turns)):
        if not pieces or pieces[-1].end_line != first:
            pieces.append(Piece(first, end, 0, Checked([], [])))
        first, _, _, checked = pieces[-1]
        pieces[-1] = Piece(first, end, offsets[end - stretch.first_line], checked)
        checked.events.append(event)
        checked.turns.extend(turns)
        turns.clear()
        if (weight := weight + weight_of(event)) > HEAVIEST_ANSWER:
            break
    return _packed(pieces)


def _line_events(
    stretch: Stretch, content: bytes, run: FileLoop
) -> Iterator[tuple[int, int, Event]]:
    """Each with its first line and the line after it."""
    name, options = stretch.task.source.name, stretch.task.options
    stages: Stages = _setup.stages(options)
    search, buffer = (
        Search(stages.context),
        Buffer(iter(()), options.max_size, stretch.first_line),
    )
    buffer.data += content
    while buffer.start < len(buffer.data):
        for part in (part for lines in whole_lines(buffer) for part in stages.sift(lines)):
            if isinstance(part, CleanBlock):
                clean = run.maker.clean(name, part, stages)
                assert isinstance(clean, CleanLines)
                yield clean.first_line, clean.first_line + len(clean.matches), clean
            elif isinstance(part, Document) and (message := search.alone(part)):
                verdict = stages.checker.check(message)
                yield part.line, part.line + 1, run.maker.result(name, verdict, stages)
        buffer.skip(min(buffer.end_of_line(buffer.start) + 1, len(buffer.data)))


def _by_arguments(kind: type) -> Any:
    """Several times quicker than the way in which a dataclass pickles itself."""
    arguments = attrgetter(*(field.name for field in fields(kind)))
    return lambda value: (kind, arguments(value))


_REDUCERS: dict[type, Any] = {kind: _by_arguments(kind) for kind in (Result, Finding, Span, Turn)}


def _packed(answer: object) -> bytes:
    """It stays packed, and small, until its turn comes."""
    pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _REDUCERS
    pickler.dump(answer)
    return file.getvalue()
