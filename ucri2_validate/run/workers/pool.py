"""A minimal process pool, with one pipe for each worker.

The standard library's pools need threads and semaphores, which a process limit or a container may
refuse halfway through start-up. They can also hang on a worker that dies while it sends a result.
"""

import multiprocessing
import pickle
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from multiprocessing.connection import wait
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

_Job = TypeVar("_Job")
Work = Callable[[Any], bytes]
"""Runs one job and returns its pickled result."""


class WorkerDiedError(OSError):
    """A worker ended unexpectedly. Its file counts as unreadable, so the run cannot pass."""

    def __init__(self) -> None:
        super().__init__("a worker process has died; check its memory, or try --jobs 1")


class Pool:
    """Worker processes that each run one job at a time, so a full pipe cannot cause a deadlock."""

    def __init__(self, size: int, prepare: Callable[[], Work]) -> None:
        """Start the workers, which each call `prepare` once. If any fails, `is_open` is false."""
        self._processes: list[BaseProcess] = []
        self._idle: list[Connection] = []
        self._busy: dict[Connection, int] = {}
        """The ticket number of the job that each busy worker is running."""
        self._tickets = count()
        try:
            with _blocking_sigint():
                for _ in range(size):
                    self._start_worker(prepare)
        except (OSError, EOFError):  # A limit on processes or on open files has been reached.
            self.close()
        except BaseException:
            self.close()
            raise

    @property
    def is_open(self) -> bool:
        return bool(self._processes)

    def _start_worker(self, prepare: Callable[[], Work]) -> None:
        parent_end, worker_end = multiprocessing.Pipe()
        self._idle.append(parent_end)
        with worker_end:
            process = multiprocessing.Process(
                target=_serve, args=(worker_end, parent_end, prepare), daemon=True
            )
            process.start()
        self._processes.append(process)

    def answers(self, jobs: Iterable[_Job]) -> Generator[tuple[_Job, Any], None, None]:
        """Yield each job with its result, in order. Results of an abandoned call are dropped."""
        remaining, max_in_flight = iter(jobs), len(self._processes) + 2
        submitted: deque[tuple[int, _Job]] = deque()
        # A result stays pickled, which takes less memory, until it is next in order.
        ready: dict[int, bytes] = {}
        has_more = True
        while has_more or submitted:
            while has_more and self._idle and len(submitted) < max_in_flight:
                if has_more := (job := next(remaining, None)) is not None:
                    submitted.append((self._submit(job), job))
            if submitted and submitted[0][0] in ready:
                ticket, job = submitted.popleft()
                yield job, pickle.loads(ready.pop(ticket))
            elif self._busy:
                ready.update(self._collect())

    def _submit(self, job: object) -> int:
        worker = self._idle.pop()
        ticket = self._busy[worker] = next(self._tickets)
        with self._detecting_dead_worker():
            worker.send(job)
        return ticket

    def _collect(self) -> Iterator[tuple[int, bytes]]:
        finished = wait(self._busy)
        for worker in [worker for worker in self._busy if worker in finished]:
            with self._detecting_dead_worker():
                result = worker.recv_bytes()
            self._idle.append(worker)
            yield self._busy.pop(worker), result

    @contextmanager
    def _detecting_dead_worker(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            self.close()
            raise WorkerDiedError from None

    def close(self) -> None:
        """Kill the workers without waiting for their jobs. That is safe, as they write no files."""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        for worker in (*self._idle, *self._busy):
            worker.close()
        self._processes, self._idle, self._busy = [], [], {}


@contextmanager
def _blocking_sigint() -> Iterator[None]:
    """Block SIGINT, since a new worker would print a traceback until it ignores the signal."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _serve(worker_end: "Connection", parent_end: "Connection", prepare: Callable[[], Work]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A forked worker inherits both ends. Close the parent's, so that the pipe breaks when the
    # parent dies.
    parent_end.close()
    work = prepare()
    with suppress(EOFError, OSError):
        while True:
            worker_end.send_bytes(work(worker_end.recv()))
