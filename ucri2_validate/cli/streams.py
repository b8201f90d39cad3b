"""Sets up stdout and stderr for reports, and detects piped input."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from ..core.sentences import visible
from ..report.output import Output
from ..report.terminal import draw

_PIPED_WIDTH = 80
_VIRTUAL_TERMINAL_PROCESSING = 4


def standard_output(
    stream: TextIO | None, name: str, colour: str = "never", language: str = "en"
) -> Output:
    """Wraps stdout or stderr in an `Output`, choosing its encoding, width and colour."""
    stream = stream or io.TextIOWrapper(io.BytesIO())  # The descriptor was closed.
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
        # Otherwise Windows would write in its code page, and end lines with \r\n.
        if not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    width, is_terminal = _PIPED_WIDTH, stream.isatty()
    supports_escapes = is_terminal and _enable_escapes(stream)
    with suppress(OSError):
        width = (os.get_terminal_size(stream.fileno()).columns or width) if is_terminal else width
    with suppress(KeyError, ValueError):
        width = int(os.environ["COLUMNS"])
    if colour == "auto":
        capable = supports_escapes and os.environ.get("TERM") != "dumb"
        wanted = capable or os.environ.get("FORCE_COLOR", "0") not in ("", "0")
        colour = "always" if wanted and not os.environ.get("NO_COLOR") else "never"
    return Output(stream, name, language, colour=colour == "always", width=max(width, 40))


def print_error(stderr: Output, problem: str) -> None:
    """Prints an error message at once."""
    draw(stderr, ("ucri2-validate: error: ", "bold red"), (visible(problem), ""))
    stderr.flush()


def discard_stdout() -> None:
    """Redirects stdout to the null device after a failed write.

    Otherwise Python flushes the broken stream again at exit, and prints an error.
    """
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_warning(stderr: Output, problem: str) -> None:
    draw(stderr, ("ucri2-validate: warning: ", "bold yellow"), (visible(problem), ""))
    stderr.flush()


def has_piped_input() -> bool:
    """Whether stdin has data. Blocks until the first byte or the end, and consumes nothing."""
    if not sys.stdin or sys.stdin.isatty():
        return False
    stdin = sys.stdin.buffer
    if isinstance(stdin, io.BufferedReader):
        return bool(stdin.peek(1))
    position = stdin.tell()
    first = stdin.read(1)
    stdin.seek(position)
    return bool(first)


def _enable_escapes(terminal: TextIO) -> bool:
    """Enables escape sequences on a terminal, and returns whether that worked.

    By default, the Windows console prints them as text.
    """
    if sys.platform == "win32":
        import ctypes
        import msvcrt
        from ctypes import wintypes

        kernel32, mode = ctypes.windll.kernel32, wintypes.DWORD()
        console = wintypes.HANDLE(msvcrt.get_osfhandle(terminal.fileno()))
        return bool(
            kernel32.GetConsoleMode(console, ctypes.byref(mode))
            and kernel32.SetConsoleMode(console, mode.value | _VIRTUAL_TERMINAL_PROCESSING)
        )
    return True
