"""The standard library's process pool, made to end with its parent and to notice a death."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

_SECONDS_BETWEEN_LOOKS = 0.5


class WorkerDiedError(OSError):
    """The file that it worked on counts as unreadable, so the run cannot pass."""

    def __init__(self) -> None:
        super().__init__("a worker process has died; check its memory, or try --jobs 1")


class Pool:
    def __init__(self, size: int, prepare: Callable[[], None]) -> None:
        self._executor = ProcessPoolExecutor(size, initializer=_start, initargs=(prepare,))
        self.size = size
        self.is_open = True

    def submit(self, work: Callable[..., bytes], *arguments: Any) -> Future[bytes]:
        """Workers start here. Until they ignore Ctrl-C, it is held back."""
        mask = getattr(signal, "pthread_sigmask", None)
        before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else None
        try:
            return self._executor.submit(work, *arguments)
        except (BrokenProcessPool, OSError) as error:
            failed = Future[bytes]()
            failed.set_exception(BrokenProcessPool(error))
            return failed
        finally:
            if mask:
                mask(signal.SIG_SETMASK, before)

    def result(self, future: Future[bytes]) -> bytes:
        """The executor itself would wait for ever on a worker that died while it answered."""
        with suppress(BrokenProcessPool):
            while True:
                with suppress(TimeoutError):
                    return future.result(_SECONDS_BETWEEN_LOOKS)
                if not all(worker.is_alive() for worker in self._workers()):
                    break
        self.close()
        raise WorkerDiedError

    def close(self) -> None:
        """Nothing is waited for: a worker writes no file."""
        self.is_open = False
        for worker in self._workers():
            worker.kill()
        with suppress(AttributeError):  # It ends the reading of half an answer.
            self._executor._result_queue._writer.close()  # type: ignore[attr-defined]
        self._executor.shutdown()

    def _workers(self) -> list[Any]:
        return list((getattr(self._executor, "_processes", None) or {}).values())


def _start(prepare: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    prepare()


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
