"""The entry point of ``ucri2-validate`` and ``python -m ucri2_validate``."""

import gc
import sys

INTERRUPTED = 130


def main() -> None:
    # Parsed JSON holds no cycles, so the collector need seldom look for any.
    gc.set_threshold(100_000)
    try:
        from .cli.command import run_command

        code = run_command(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    gc.freeze()  # Nor as the process ends.
    sys.exit(code)


if __name__ == "__main__":
    main()
