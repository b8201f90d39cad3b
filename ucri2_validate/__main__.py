"""The entry point of ``ucri2-validate`` and ``python -m ucri2_validate``."""

import gc
import os
import signal
import sys

from .core.files import discard_unfinished

INTERRUPTED = 130


def main() -> None:
    # Parsed JSON holds no cycles, so the collector need seldom look for any.
    gc.set_threshold(100_000)
    try:
        _tidy_up_when_terminated()
        from .cli.command import run_command

        code = run_command(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    finally:
        discard_unfinished()  # Ctrl-C may have interrupted the tidying itself.
    gc.freeze()  # Nor as the process ends.
    sys.exit(code)


def _tidy_up_when_terminated() -> None:
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # nohup ignores SIGHUP.
            signal.signal(number, _terminate)


def _terminate(number: int, _frame: object) -> None:
    """Raises nothing, since unwinding could block on a full pipe or be caught on its way."""
    discard_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # The first process of a container survives its own signal.


if __name__ == "__main__":
    main()
