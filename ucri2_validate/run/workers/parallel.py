"""The loop over files that distributes small files, and the parts of large ones, to workers."""

from __future__ import annotations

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
from ...read.files.sources import unreadable
from ..events import EventMaker
from ..files import BeforeRead, FileLoop, Reading, RepairMode, Task
from ..setup import Setup

if TYPE_CHECKING:
    from ..flows import FlowChecks
    from .jobs import JobResult
    from .pool import Pool

_MIB = 1024 * 1024
_BYTES_PER_WORKER = 4 * _MIB
"""By default, one worker is started for each multiple of this much input."""
_LARGE_FILE = 2 * _MIB
_FILE_OVERHEAD = 4 * 1024
"""Opening a file takes about as long as checking this many bytes."""
_BATCH = _MIB // 2
_MAX_DEFAULT_WORKERS, _MAX_WORKERS = 8, 61  # Windows cannot wait for more.


class ParallelFileLoop(FileLoop):
    """A `FileLoop` that uses worker processes if there is enough input.

    A large file is split into the same parts even without workers, so that the events never depend
    on the number of workers.
    """

    def __init__(
        self,
        setup: Setup,
        maker: EventMaker,
        before_read: BeforeRead | None,
        flows: FlowChecks | None,
    ) -> None:
        super().__init__(setup, maker, before_read)
        self._flows = flows
        self._pool: Pool | None = None
        self._workers_to_start = 0
        """The number of workers still to be started. They start when they are first needed."""

    def events(
        self, tasks: Iterable[Task | RunEvent], repair: RepairMode = None
    ) -> Iterator[RunEvent]:
        if self.setup.options.jobs == 1:
            yield from super().events(tasks)
            return
        costs = [(task, _cost(task)) for task in tasks]
        self._workers_to_start = self._workers_for(sum(cost for _, cost in costs))
        try:
            for are_small, group in groupby(costs, lambda entry: 0 < entry[1] <= _LARGE_FILE):
                if are_small:
                    yield from self._small_files(list(_batches(group)))
                else:
                    yield from super().events(task for task, _ in group)
        finally:
            if self._pool:
                self._pool.close()

    def _workers_for(self, total_bytes: int) -> int:
        options = self.setup.options
        if not all(map(os.path.isfile, options.registry_paths)):
            return 1  # A pipe can be read only once.
        if options.jobs:
            return min(options.jobs, _MAX_WORKERS, total_bytes // _MIB)
        if (worthwhile := total_bytes // _BYTES_PER_WORKER) < 2:
            return 1
        from .cores import usable_cores

        return min(usable_cores(), _MAX_DEFAULT_WORKERS, worthwhile)

    def _open_pool(self) -> Pool | None:
        """Start the pool if necessary. None if this process must do all the work."""
        if self._workers_to_start > 1:
            from .jobs import prepare
            from .pool import Pool

            size, self._workers_to_start = self._workers_to_start, 0
            self._pool = Pool(size, partial(prepare, self.setup.options, self.setup.detail))
        return self._pool if self._pool and self._pool.is_open else None

    def _small_files(self, batches: list[list[Task]]) -> Iterator[RunEvent]:
        done = 0
        if pool := self._open_pool():
            from .pool import WorkerDiedError

            try:
                for batch, results in pool.answers(batches):
                    yield from self._batch_events(batch, results)
                    done += 1
            except WorkerDiedError as error:
                yield unreadable(batches[done].pop(0).source.name, error)
        yield from super().events(task for batch in batches[done:] for task in batch)

    def _batch_events(self, batch: list[Task], results: list[JobResult]) -> Iterator[RunEvent]:
        """Yield a batch's events, checking here the files that the worker did not finish."""
        if self._before_read:
            self._before_read(batch[0].source.name, io.BytesIO())
        for task, result in zip(batch, results, strict=False):
            if self.plain_http_hosts.isdisjoint(result.plain_http_hosts):
                yield from self._merge(task, result)
            # Check the file again, since the worker has repeated a report of a host without TLS.
            else:
                yield from self.file(task)
        yield from super().events(batch[len(results) :])

    def _merge(self, task: Task, result: JobResult) -> list[RunEvent]:
        """Merge a job's state into this loop, and return the job's events."""
        self.has_messages |= result.has_messages
        self.plain_http_hosts |= result.plain_http_hosts
        if self._flows:
            self._flows.add_messages(result.messages, self.setup.stages(task.options).policy)
        return result.events

    def _content(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        task = Task(reading.source, reading.stages.options, reading.unchanged_reason)
        if _cost(task) <= _LARGE_FILE:
            return self.read(reading, file)
        return _with_one_mention(self._part_by_part(task, reading, file))

    def _part_by_part(self, task: Task, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """Check a file in parts. From the first part that fails, read the rest sequentially."""
        from .jobs import check_part
        from .parts import LaterParts, first_part

        first = first_part(task, file)
        result = first and check_part(self.setup, first)
        if first and result and result.next_start:
            parts = LaterParts(first, file, result.next_start)
            reading.facts.add(result.facts)
            yield from self._merge(task, result)
            pool = self._open_pool()
            in_this_process = ((part, check_part(self.setup, part)) for part in parts)
            for part, result in pool.answers(parts) if pool else in_this_process:
                if not result:
                    reading.start = part.start
                    break
                if self._before_read:
                    self._before_read(task.source.name, file)
                reading.facts.add(result.facts)
                yield from self._merge(task, result)
            else:
                reading.start = parts.rest
        file.seek(reading.start.offset if reading.start else 0)
        yield from self.read(reading, file)


def _with_one_mention(events: Iterable[RunEvent]) -> Iterator[RunEvent]:
    """Keep only a file's first `Skip.MENTION`, since each part reports its own first one."""
    has_mentioned = False
    for event in events:
        is_mention = type(event) is Skipped and event.reason == Skip.MENTION
        if not (is_mention and has_mentioned):
            yield event
        has_mentioned |= is_mention


def _cost(task: Task | RunEvent) -> int:
    """The work of a task in bytes. 0 if a worker cannot read it, as with stdin or a device."""
    if not isinstance(task, Task) or task.source.content is not None or task.source.is_stdin:
        return 0
    try:
        status = os.stat(task.source.name)
    except (OSError, ValueError):
        return 0
    is_special = task.source.name.startswith(("/dev/", "/proc/"))
    return status.st_size + _FILE_OVERHEAD if stat.S_ISREG(status.st_mode) and not is_special else 0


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
