"""The entry point of ``ucri2-validate`` and ``python -m ucri2_validate``."""

import gc
import os
import signal
import sys

from .core.files import discard_unfinished

INTERRUPTED = 130
"""The exit code after Ctrl-C."""


def main() -> None:
    """Run the command and exit with its exit code."""
    # Parsed JSON has no reference cycles, so the garbage collector rarely needs to run.
    gc.set_threshold(100_000)
    try:
        _install_signal_handlers()
        from .cli.command import run_command

        code = run_command(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    finally:
        discard_unfinished()  # Ctrl-C may have interrupted the normal clean-up.
    gc.freeze()  # Skip the garbage collection at exit, which only costs time.
    sys.exit(code)


def _install_signal_handlers() -> None:
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup, SIGHUP stays ignored.
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)


def _terminate(number: int, _frame: object) -> None:
    """Remove the temporary files, then let the signal end the process.

    This raises no exception, because unwinding could block on a full pipe or be caught.
    """
    discard_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # PID 1 in a container is not killed by its own signal.


if __name__ == "__main__":
    main()
