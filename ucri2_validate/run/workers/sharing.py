"""A run that hands small files, and the lines of large ones, to workers."""

import io
import os
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO

from ...core.model import Event
from ...read.files.reader import FileReader, Item
from ...read.files.sources import STDIN, Source, unreadable
from ...read.records.lines import Lines
from ...read.text.characters import encoding_of
from ..files import FileLoop, RepairMode, Task
from ..outcomes import Checked
from ..stages import Stages

if TYPE_CHECKING:
    from concurrent.futures import Future

    from .pool import Pool

_MIB = 1024 * 1024
_WORK_THAT_PAYS_A_WORKER = 4 * _MIB
_LARGE_FILE = 2 * _MIB
_COST_OF_A_FILE = 4 * 1024
"""Opening one takes as long as checking so many bytes."""
_BATCH = _MIB // 2
_MOST_BY_DEFAULT, _MOST = 8, 61  # Windows takes no more.


class SharedRun(FileLoop):
    _pool: "Pool | None" = None
    _size = 0
    """Of the pool, which is started when it is first needed."""

    def events(self, tasks: Iterable[Task | Event], repair: RepairMode = None) -> Iterator[Event]:
        costs = [(task, _cost(task)) for task in tasks]
        self._size = self._workers_for(sum(cost for _, cost in costs))
        try:
            if self._size > 1:
                yield from self._shared(_batches(costs))
            else:
                yield from super().events(task for task, _ in costs)
        finally:
            if self._pool:
                self._pool.close()

    def _workers_for(self, work: int) -> int:
        options = self.setup.options
        if options.registry is not None and not os.path.isfile(options.registry):
            return 1  # A pipe can be read only once.
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        if options.jobs:
            return min(options.jobs, _MOST, work // _MIB)
        return min(cores or 1, _MOST_BY_DEFAULT, work // _WORK_THAT_PAYS_A_WORKER)

    def _open_pool(self) -> "Pool | None":
        if self._size > 1 and not self._pool:
            from .pool import Pool
            from .work import prepare

            options, detail = self.setup.options, self.setup.detail
            # Some containers have no /dev/shm, so no pool can start. Then one process does it all.
            with suppress(OSError, NotImplementedError, ImportError):
                self._pool = Pool(self._size, partial(prepare, options, detail))
            self._size = 0
        return self._pool if self._pool and self._pool.is_open else None

    def _shared(self, batches: Iterator[list[Task] | Task | Event]) -> Iterator[Event]:
        ahead = self._size + 2
        asked = deque(map(self._ask, islice(batches, ahead)))
        while asked:
            batch, future = asked.popleft()
            asked += map(self._ask, islice(batches, 1))
            if isinstance(batch, list):
                yield from self._answered(batch, future)
            else:
                yield from super().events([batch])

    def _ask(
        self, batch: list[Task] | Task | Event
    ) -> tuple[list[Task] | Task | Event, "Future[bytes] | None"]:
        if isinstance(batch, list) and (pool := self._open_pool()):
            from .work import check_files

            return batch, pool.submit(check_files, batch)
        return batch, None

    def _answered(self, batch: list[Task], future: "Future[bytes] | None") -> Iterator[Event]:
        import pickle

        answers = []
        if future and (pool := self._open_pool()):
            if self._before_read:
                self._before_read(batch[0].source.name, io.BytesIO())
            try:
                answers = pickle.loads(pool.result(future))
            except OSError as error:
                yield unreadable(batch[0].source.name, error)
                batch = batch[1:]
        for task, answer in zip(batch, answers, strict=False):
            if not self.hosts.isdisjoint(answer.hosts):  # It would be reported a second time.
                yield from self.file(task)
                continue
            self.has_messages |= answer.has_messages
            self.hosts |= answer.hosts
            yield from self.maker.taken_over(answer.checked, self.setup.stages(task.options))
        yield from super().events(batch[len(answers) :])

    def _items(
        self, reader: FileReader, source: Source, file: BinaryIO, stages: Stages
    ) -> Iterator["Item | Checked"]:
        found, task = iter(reader), Task(source, stages.options)
        is_large = (self._size > 1 or self._pool) and _cost(task) > _LARGE_FILE
        for entry in found:
            yield entry
            if is_large and isinstance(entry, Lines) and not reader.layers:
                break
        else:
            return
        with open(source.name, "rb") as again:
            head = again.read(4)
            is_same = os.path.sameopenfile(file.fileno(), again.fileno())
            is_utf8 = encoding_of(head)[0] == "utf-8"
            if is_same and is_utf8 and reader.buffer and (pool := self._open_pool()):
                from .stretches import Stretches

                stretches = Stretches(pool, task, again, len(encoding_of(head)[1]))
                yield from stretches.take(reader.buffer)
                for entry in found:
                    yield entry
                    if isinstance(entry, Lines):
                        yield from stretches.take(reader.buffer)
        yield from found


def _cost(task: Task | Event) -> int:
    """In bytes. Nothing for what a worker could not read as its parent does."""
    if not isinstance(task, Task) or task.source.content is not None or task.source.name == STDIN:
        return 0
    try:
        status = os.stat(task.source.name)
    except (OSError, ValueError):
        return 0
    is_shared = stat.S_ISREG(status.st_mode) and not task.source.name.startswith(
        ("/dev/", "/proc/")
    )
    return status.st_size + _COST_OF_A_FILE if is_shared else 0


def _batches(costs: list[tuple[Task | Event, int]]) -> Iterator[list[Task] | Task | Event]:
    """Small files come in lists, and all else singly."""
    batch, size = list[Task](), 0
    for task, cost in costs:
        is_small = isinstance(task, Task) and 0 < cost <= _LARGE_FILE
        if batch and (size > _BATCH or not is_small):
            yield batch
            batch, size = [], 0
        if isinstance(task, Task) and is_small:
            batch.append(task)
            size += cost
        else:
            yield task
    if batch:
        yield batch
