"""A progress bar on a terminal's stderr, for runs that take long."""

import os
import time
from contextlib import suppress
from typing import BinaryIO

from ..core.sentences import counted, visible
from ..report.output import Output
from ..report.summary import Summary

_DELAY_SECONDS = 1.0
_SECONDS_PER_FRAME = 0.1
_BAR_WIDTH = 24


class Progress:
    """A one-line progress bar. It is cleared before other output, so it never breaks a report."""

    def __init__(self, terminal: Output, summary: Summary) -> None:
        self._terminal = terminal
        self._summary = summary
        self._next_frame = time.monotonic() + _DELAY_SECONDS
        self._drawn = False

    def update(self, source: str, file: BinaryIO) -> None:
        """Redraws the bar if the next frame is due. The file's position gives the percentage."""
        if (now := time.monotonic()) < self._next_frame:
            return
        self._next_frame = now + _SECONDS_PER_FRAME
        done = counted("{count} message", "{count} messages", self._summary.messages)
        text = f"{self._terminal.render(done)}  {visible(os.path.basename(source))}"
        bar = ""
        with suppress(OSError, ValueError, ZeroDivisionError):  # A pipe has no size.
            bar = self._bar(file.tell() / os.fstat(file.fileno()).st_size)
        self._show(bar + text[: max(self._terminal.width - _BAR_WIDTH - 9, 0)])

    def _bar(self, fraction: float) -> str:
        from rich.console import Console
        from rich.progress_bar import ProgressBar

        stream, colour = self._terminal.stream, self._terminal.colour
        console = Console(file=stream, force_terminal=colour, no_color=not colour)
        with console.capture() as capture:
            console.print(ProgressBar(total=1, completed=fraction, width=_BAR_WIDTH), end="")
        return f"{fraction:4.0%} {capture.get()}  "

    def clear(self) -> None:
        if self._drawn:
            self._show("")

    def _show(self, line: str) -> None:
        self._drawn = bool(line)
        with suppress(OSError):
            self._terminal.stream.write(f"\r\x1b[K{line}")
            self._terminal.stream.flush()
