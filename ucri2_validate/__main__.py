"""The entry point of ``ucri2-validate`` and ``python -m ucri2_validate``."""

import sys

INTERRUPTED = 130


def main() -> None:
    try:
        from .cli.command import run_command

        code = run_command(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    sys.exit(code)


if __name__ == "__main__":
    main()
