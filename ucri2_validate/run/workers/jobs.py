"""The two jobs of a worker: some small files, or a part of a large one. Both run the usual loop."""

import gc
import io
import os
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from ...check.conversation_messages import MessageCollector
from ...core.events import RunEvent
from ...core.model import Finding, Result, Span
from ...core.options import Options
from ...core.redaction import Pseudonymiser
from ...core.report_formats import Detail
from ...read.files.reader import ResumePoint
from ...search.policy import FileFacts
from ...traffic.conversations.model import ConversationMessage
from ..events import EventMaker
from ..files import FileLoop, Reading, Task
from ..setup import Setup

HEAVIEST_ANSWER = 20_000
"""In events, findings and long excerpts. It bounds the memory of both sides."""


class FilePart(NamedTuple):
    """Whole lines of a large file."""

    task: Task
    inode: int
    offset: int
    size: int
    start: ResumePoint | None
    """None for the file's first part."""


@dataclass
class JobResult:
    """What has come of one file or part, apart from the run."""

    events: list[RunEvent] = field(default_factory=list)
    messages: list[ConversationMessage] = field(default_factory=list)
    has_messages: bool = False
    hosts: set[str] = field(default_factory=set)
    facts: FileFacts = field(default_factory=FileFacts)
    next_start: ResumePoint | None = None
    weight: int = 0

    def gather(self, setup: Setup, work: Callable[[FileLoop], Iterable[RunEvent]]) -> bool:
        """Runs a loop of its own. False if more comes of it than an answer may hold."""
        observers = [MessageCollector(self.messages.append)] if setup.options.flows else []
        loop = FileLoop(setup, EventMaker(Pseudonymiser(setup.options), observers))
        for event in work(loop):
            self.events.append(event)
            self.weight += _weight_of(event)
            if self.weight + len(self.messages) > HEAVIEST_ANSWER:
                return False
        self.has_messages, self.hosts = loop.has_messages, loop.hosts
        return True


def _weight_of(event: RunEvent) -> int:
    findings = event.findings if isinstance(event, Result) else ()
    return 1 + sum(1 + len(f.excerpt.text) // 2000 if f.excerpt else 1 for f in findings)


def check_files(setup: Setup, tasks: list[Task]) -> list[JobResult]:
    """An answer for each of the first files, as far as they fit."""
    answers: list[JobResult] = []
    for task in tasks:
        answer = JobResult(weight=answers[-1].weight if answers else 0)
        if not answer.gather(setup, partial(FileLoop.file, task=task)):
            break
        answers.append(answer)
    return answers


def check_part(setup: Setup, part: FilePart) -> JobResult | None:
    """None unless the part stands alone: nothing in it reaches beyond its end, or back."""
    source, answer = part.task.source, JobResult()
    try:
        with open(source.name, "rb") as file:
            file.seek(part.offset)
            is_same_file = os.fstat(file.fileno()).st_ino == part.inode
            content = file.read(part.size)
    except OSError:
        return None
    if not is_same_file or len(content) < part.size:  # A log may be rotated while it is read.
        return None
    reading = Reading(source, setup.stages(part.task.options), start=part.start)
    if not answer.gather(setup, lambda loop: loop.read(reading, io.BytesIO(content))):
        return None
    if not (end := reading.start):
        return None
    # The later parts are read as the first part has shown, so this one must not change that.
    if part.start and (part.start.is_log, part.start.log_members) != (end.is_log, end.log_members):
        return None
    answer.facts, answer.next_start = reading.facts, reading.start
    return answer


def prepare(options: Options, detail: Detail) -> Callable[[FilePart | list[Task]], bytes]:
    gc.set_threshold(100_000)
    return partial(_work, Setup(options, detail))


def _work(setup: Setup, job: FilePart | list[Task]) -> bytes:
    pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _REDUCERS
    pickler.dump(check_part(setup, job) if isinstance(job, FilePart) else check_files(setup, job))
    return file.getvalue()


def _by_arguments(kind: type) -> Any:
    """Several times quicker than the way in which a dataclass pickles itself."""
    arguments = attrgetter(*(member.name for member in fields(kind)))
    return lambda value: (kind, arguments(value))


_REDUCERS: dict[type, Any] = {
    kind: _by_arguments(kind) for kind in (Result, Finding, Span, ConversationMessage)
}
