"""Sets up stdout and stderr for reports."""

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
    stream = stream or io.TextIOWrapper(io.BytesIO())  # The descriptor was closed.
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
        if not stream.isatty():  # Windows would write its code page, and \r\n.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    width, is_terminal = _PIPED_WIDTH, stream.isatty()
    obeys_escapes = is_terminal and _switch_on_escapes(stream)
    with suppress(OSError):
        width = (os.get_terminal_size(stream.fileno()).columns or width) if is_terminal else width
    with suppress(KeyError, ValueError):
        width = int(os.environ["COLUMNS"])
    if colour == "auto":
        capable = obeys_escapes and os.environ.get("TERM") != "dumb"
        wanted = capable or os.environ.get("FORCE_COLOR", "0") not in ("", "0")
        colour = "always" if wanted and not os.environ.get("NO_COLOR") else "never"
    return Output(stream, name, language, colour=colour == "always", width=max(width, 40))


def _switch_on_escapes(terminal: TextIO) -> bool:
    """Whether that worked. Unless it is asked, Windows' console prints a colour's code as text."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt
        from ctypes import wintypes

        system, mode = ctypes.windll.kernel32, wintypes.DWORD()
        console = wintypes.HANDLE(msvcrt.get_osfhandle(terminal.fileno()))
        return bool(
            system.GetConsoleMode(console, ctypes.byref(mode))
            and system.SetConsoleMode(console, mode.value | _VIRTUAL_TERMINAL_PROCESSING)
        )
    return True


def complain(stderr: Output, problem: str) -> None:
    draw(stderr, ("ucri2-validate: error: ", "bold red"), (visible(problem), ""))
    stderr.flush()


def abandon_stdout() -> None:
    """Otherwise Python tries the broken stream again as it exits, and says so."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def has_piped_input() -> bool:
    """It waits for the first byte, and leaves it to be read."""
    if not sys.stdin or sys.stdin.isatty():
        return False
    stdin = sys.stdin.buffer
    if isinstance(stdin, io.BufferedReader):
        return bool(stdin.peek(1))
    position = stdin.tell()
    first = stdin.read(1)
    stdin.seek(position)
    return bool(first)
