"""The loop over files that hands small files, and the parts of large ones, to workers."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, BinaryIO

from ...core.events import RunEvent
from ...core.model import Skipped
from ...core.reasons import Skip
from ...read.files.sources import STDIN, unreadable
from ..events import EventMaker
from ..files import BeforeRead, FileLoop, Reading, RepairMode, Task
from ..setup import Setup

if TYPE_CHECKING:
    from ..flows import FlowChecks
    from .jobs import JobResult
    from .pool import Pool

_MIB = 1024 * 1024
_WORK_THAT_PAYS_A_WORKER = 4 * _MIB
_LARGE_FILE = 2 * _MIB
_COST_OF_A_FILE = 4 * 1024
"""Opening one takes as long as checking so many bytes."""
_BATCH = _MIB // 2
_MOST_BY_DEFAULT, _MOST = 8, 61  # Windows takes no more.


class ParallelFileLoop(FileLoop):
    """A large file is cut into the same parts even without workers, so the events never differ."""

    def __init__(
        self,
        setup: Setup,
        maker: EventMaker,
        before_read: BeforeRead | None,
        flows: "FlowChecks | None",
    ) -> None:
        super().__init__(setup, maker, before_read)
        self._flows = flows
        self._pool: Pool | None = None
        self._workers = 0
        """How many are still to be started, which happens when they are first needed."""

    def events(
        self, tasks: Iterable[Task | RunEvent], repair: RepairMode = None
    ) -> Iterator[RunEvent]:
        if self.setup.options.jobs == 1:
            yield from super().events(tasks)
            return
        costs = [(task, _cost(task)) for task in tasks]
        self._workers = self._workers_for(sum(cost for _, cost in costs))
        try:
            for are_small, group in groupby(costs, lambda entry: 0 < entry[1] <= _LARGE_FILE):
                if are_small:
                    yield from self._small_files(list(_batches(group)))
                else:
                    yield from super().events(task for task, _ in group)
        finally:
            if self._pool:
                self._pool.close()

    def _workers_for(self, work: int) -> int:
        options = self.setup.options
        if options.registry is not None and not os.path.isfile(options.registry):
            return 1  # A pipe can be read only once.
        if options.jobs:
            return min(options.jobs, _MOST, work // _MIB)
        if (that_pay := work // _WORK_THAT_PAYS_A_WORKER) < 2:
            return 1
        from .cores import usable_cores

        return min(usable_cores(), _MOST_BY_DEFAULT, that_pay)

    def _open_pool(self) -> "Pool | None":
        """None if this process has to do it all."""
        if self._workers > 1:
            from .jobs import prepare
            from .pool import Pool

            size, self._workers = self._workers, 0
            self._pool = Pool(size, partial(prepare, self.setup.options, self.setup.detail))
        return self._pool if self._pool and self._pool.is_open else None

    def _small_files(self, batches: list[list[Task]]) -> Iterator[RunEvent]:
        done = 0
        if pool := self._open_pool():
            from .pool import WorkerDiedError

            try:
                for batch, answers in pool.answers(batches):
                    yield from self._answered(batch, answers)
                    done += 1
            except WorkerDiedError as error:
                yield unreadable(batches[done].pop(0).source.name, error)
        yield from super().events(task for batch in batches[done:] for task in batch)

    def _answered(self, batch: list[Task], answers: list["JobResult"]) -> Iterator[RunEvent]:
        if self._before_read:
            self._before_read(batch[0].source.name, io.BytesIO())
        for task, answer in zip(batch, answers, strict=False):
            if self.hosts.isdisjoint(answer.hosts):
                yield from self._taken_over(task, answer)
            else:  # A host without TLS would be reported a second time.
                yield from self.file(task)
        yield from super().events(batch[len(answers) :])

    def _taken_over(self, task: Task, answer: "JobResult") -> list[RunEvent]:
        self.has_messages |= answer.has_messages
        self.hosts |= answer.hosts
        if self._flows:
            self._flows.add_messages(answer.messages, self.setup.stages(task.options).policy)
        return answer.events

    def _content(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        task = Task(reading.source, reading.stages.options)
        if _cost(task) <= _LARGE_FILE:
            return self.read(reading, file)
        return _with_one_mention(self._part_by_part(task, reading, file))

    def _part_by_part(self, task: Task, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """From the first part that does not stand alone, the rest is read in one piece."""
        from .jobs import check_part
        from .parts import LaterParts, first_part

        first = first_part(task, file)
        answer = first and check_part(self.setup, first)
        if first and answer and answer.next_start:
            parts = LaterParts(first, file, answer.next_start)
            reading.facts.add(answer.facts)
            yield from self._taken_over(task, answer)
            pool = self._open_pool()
            alone = ((part, check_part(self.setup, part)) for part in parts)
            for part, answer in pool.answers(parts) if pool else alone:
                if not answer:
                    reading.start = part.start
                    break
                if self._before_read:
                    self._before_read(task.source.name, file)
                reading.facts.add(answer.facts)
                yield from self._taken_over(task, answer)
            else:
                reading.start = parts.rest
        file.seek(reading.start.offset if reading.start else 0)
        yield from self.read(reading, file)


def _with_one_mention(events: Iterable[RunEvent]) -> Iterator[RunEvent]:
    """Each part notes its own first mention of a member, but a file counts only one."""
    has_mentioned = False
    for event in events:
        is_mention = type(event) is Skipped and event.reason == Skip.MENTION
        if not (is_mention and has_mentioned):
            yield event
        has_mentioned |= is_mention


def _cost(task: Task | RunEvent) -> int:
    """In bytes. Nothing for what a worker could not read as its parent does."""
    if not isinstance(task, Task) or task.source.content is not None or task.source.name == STDIN:
        return 0
    try:
        status = os.stat(task.source.name)
    except (OSError, ValueError):
        return 0
    is_special = task.source.name.startswith(("/dev/", "/proc/"))
    return (
        status.st_size + _COST_OF_A_FILE if stat.S_ISREG(status.st_mode) and not is_special else 0
    )


def _batches(costs: Iterable[tuple[Task | RunEvent, int]]) -> Iterator[list[Task]]:
    batch, size = list[Task](), 0
    for task, cost in costs:
        assert isinstance(task, Task)
        batch.append(task)
        if (size := size + cost) > _BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
