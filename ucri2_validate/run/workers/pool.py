"""Worker processes, each with a pipe of its own.

The standard library's pools need threads and semaphores, which a limit on processes or a container
may refuse halfway. They can also wait for ever on a worker that dies while it answers.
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
"""Does one job, and gives its answer pickled."""


class WorkerDiedError(OSError):
    """The file that it worked on counts as unreadable, so the run cannot pass."""

    def __init__(self) -> None:
        super().__init__("a worker process has died; check its memory, or try --jobs 1")


class Pool:
    """A worker has one job at a time, so neither side can block the other on a full pipe."""

    def __init__(self, size: int, prepare: Callable[[], Work]) -> None:
        """Each worker calls `prepare` once. If one cannot be started, the pool is not open."""
        self._processes: list[BaseProcess] = []
        self._idle: list[Connection] = []
        self._busy: dict[Connection, int] = {}
        """With the ticket of the job that each is doing."""
        self._tickets = count()
        try:
            with _holding_back_ctrl_c():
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
        ours, theirs = multiprocessing.Pipe()
        self._idle.append(ours)
        with theirs:
            process = multiprocessing.Process(
                target=_serve, args=(theirs, ours, prepare), daemon=True
            )
            process.start()
        self._processes.append(process)

    def answers(self, jobs: Iterable[_Job]) -> Generator[tuple[_Job, Any], None, None]:
        """Each job with its answer, in order. The answer of a job that was given up is dropped."""
        unasked, most_ahead = iter(jobs), len(self._processes) + 2
        asked: deque[tuple[int, _Job]] = deque()
        # An answer stays pickled, and small, until its turn comes.
        ready: dict[int, bytes] = {}
        has_more = True
        while has_more or asked:
            while has_more and self._idle and len(asked) < most_ahead:
                if has_more := (job := next(unasked, None)) is not None:
                    asked.append((self._ask(job), job))
            if asked and asked[0][0] in ready:
                ticket, job = asked.popleft()
                yield job, pickle.loads(ready.pop(ticket))
            elif self._busy:
                ready.update(self._collect())

    def _ask(self, job: object) -> int:
        worker = self._idle.pop()
        ticket = self._busy[worker] = next(self._tickets)
        with self._noticing_a_death():
            worker.send(job)
        return ticket

    def _collect(self) -> Iterator[tuple[int, bytes]]:
        finished = wait(self._busy)
        for worker in [worker for worker in self._busy if worker in finished]:
            with self._noticing_a_death():
                answer = worker.recv_bytes()
            self._idle.append(worker)
            yield self._busy.pop(worker), answer

    @contextmanager
    def _noticing_a_death(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            self.close()
            raise WorkerDiedError from None

    def close(self) -> None:
        """No job is waited for, since a worker writes no file."""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        for worker in (*self._idle, *self._busy):
            worker.close()
        self._processes, self._idle, self._busy = [], [], {}


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A worker that got Ctrl-C before it could ignore the signal would print a traceback."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _serve(own_end: "Connection", parents_end: "Connection", prepare: Callable[[], Work]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A forked worker holds both ends. With only its own, the pipe breaks when the parent dies.
    parents_end.close()
    work = prepare()
    with suppress(EOFError, OSError):
        while True:
            own_end.send_bytes(work(own_end.recv()))
