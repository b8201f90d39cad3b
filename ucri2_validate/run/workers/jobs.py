"""The two kinds of job for a worker: a batch of small files, or one part of a large file."""

from __future__ import annotations

import gc
import io
import os
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.events import RunEvent
from ...core.model import Span
from ...core.options import Options
from ...core.redaction import Pseudonymiser
from ...core.report_formats import Detail
from ...core.results import Finding, Result
from ...read.files.reader import ResumePoint
from ...search.policy import FileFacts
from ..events import EventMaker
from ..files import FileLoop, Reading, Task
from ..setup import Setup

if TYPE_CHECKING:
    from ...traffic.conversations.model import ConversationMessage

MAX_RESULT_WEIGHT = 20_000
"""The size limit of a job's result, in events, findings and long excerpts. It bounds memory."""


class FilePart(NamedTuple):
    """A range of whole lines in a large file."""

    task: Task
    inode: int
    offset: int
    size: int
    start: ResumePoint | None
    """None for the file's first part."""


@dataclass
class JobResult:
    """The events and state that one file or part produced, to be merged into the run."""

    events: list[RunEvent] = field(default_factory=list)
    messages: list[ConversationMessage] = field(default_factory=list)
    has_messages: bool = False
    plain_http_hosts: set[str] = field(default_factory=set)
    facts: FileFacts = field(default_factory=FileFacts)
    next_start: ResumePoint | None = None
    weight: int = 0

    def gather(self, setup: Setup, work: Callable[[FileLoop], Iterable[RunEvent]]) -> bool:
        """Run `work` in a new `FileLoop` and collect its events. False if they exceed the limit."""
        observers = []
        if setup.options.flows:
            from ...check.conversation_messages import MessageCollector

            observers.append(MessageCollector(self.messages.append))
        loop = FileLoop(setup, EventMaker(Pseudonymiser(setup.options), observers))
        for event in work(loop):
            self.events.append(event)
            self.weight += _weight_of(event)
            if self.weight + len(self.messages) > MAX_RESULT_WEIGHT:
                return False
        self.has_messages, self.plain_http_hosts = loop.has_messages, loop.plain_http_hosts
        return True


def check_files(setup: Setup, tasks: list[Task]) -> list[JobResult]:
    """Check files until the size limit is reached, and return a result for each finished one."""
    results: list[JobResult] = []
    for task in tasks:
        result = JobResult(weight=results[-1].weight if results else 0)
        if not result.gather(setup, partial(FileLoop.file, task=task)):
            break
        results.append(result)
    return results


def check_part(setup: Setup, part: FilePart) -> JobResult | None:
    """Check one part of a file. None if the main process must read on from here itself.

    That happens if the part depends on the lines before or after it, if its result is too large, or
    if the file has changed.
    """
    source, result = part.task.source, JobResult()
    try:
        with open(source.name, "rb") as file:
            file.seek(part.offset)
            is_same_file = os.fstat(file.fileno()).st_ino == part.inode
            content = file.read(part.size)
    except OSError:
        return None
    if not is_same_file or len(content) < part.size:  # A log may be rotated while it is read.
        return None
    reading = Reading(
        source, setup.stages(part.task.options), part.task.unchanged_reason, start=part.start
    )
    if not result.gather(setup, lambda loop: loop.read(reading, io.BytesIO(content))):
        return None
    if not (end := reading.start):
        return None
    # All later parts start from the state that the first part ended in, so this part must not have
    # changed that state.
    if part.start and (part.start.is_log, part.start.log_members) != (end.is_log, end.log_members):
        return None
    result.facts, result.next_start = reading.facts, reading.start
    return result


def prepare(options: Options, detail: Detail) -> Callable[[FilePart | list[Task]], bytes]:
    """Initialise a worker process, and return the function that runs one job."""
    gc.set_threshold(100_000)
    classes: list[type] = [Result, Finding, Span]
    if options.flows:
        from ...traffic.conversations.model import ConversationMessage

        classes.append(ConversationMessage)
    return partial(_run_job, Setup(options, detail), {cls: _reducer_for(cls) for cls in classes})


def _weight_of(event: RunEvent) -> int:
    findings = event.findings if isinstance(event, Result) else ()
    if not findings:
        return 1
    return 1 + len(findings) + sum([len(f.excerpt.text) // 2000 for f in findings if f.excerpt])


def _run_job(setup: Setup, reducers: dict[type, Any], job: FilePart | list[Task]) -> bytes:
    pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = reducers
    pickler.dump(check_part(setup, job) if isinstance(job, FilePart) else check_files(setup, job))
    return file.getvalue()


def _reducer_for(cls: type) -> Any:
    """A pickle reducer for a dataclass, several times faster than its default one."""
    arguments = attrgetter(*(member.name for member in fields(cls)))
    return lambda value: (cls, arguments(value))
