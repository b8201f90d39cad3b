"""The stream that a report is written to, and the escaping of CI runners' commands.

A CI runner executes commands that it finds in a job's log, so text from a message must never be
printed in the form of one.
"""

import errno
import re
import sys
from collections.abc import Callable
from typing import TextIO

from ..core.errors import describe_os_error
from ..core.sentences import Renderer

_FLUSH_AT = 512


class OutputError(Exception):
    """An output cannot be written.

    This is not an OSError, so that it is never mistaken for a failure to read the input.
    """

    def __init__(self, name: str, cause: OSError) -> None:
        super().__init__(f"{name} cannot be written: {describe_os_error(cause)}")
        self.closed_pipe = isinstance(cause, BrokenPipeError)


def defuse(text: str) -> str:
    """Escapes whatever a CI runner would execute as a command.

    Runners execute ``::`` at the start of a line and ``##[`` anywhere. Azure executes ``##vso[``.
    """
    if "::" in text:
        text = re.sub(r"(?m)^(\s*):(?=:)", r"\1:\\", text)
    return re.sub(r"(?i)(##(?:vso)?)\[", r"\1\\[", text) if "##" in text else text


def defuse_json(text: str) -> str:
    """Like `defuse`, but keeps the JSON's value. In our JSON, ``#`` occurs only in strings."""
    return text.replace("##", "#\\u0023")


class Output:
    """A buffered text stream, with the width, colour setting and language to write in."""

    def __init__(
        self, stream: TextIO, name: str, language: str, *, colour: bool = False, width: int = 80
    ) -> None:
        self.stream = stream
        self.colour = colour
        self.width = width
        self.render = Renderer(language)
        self.before_flush: Callable[[], None] | None = None
        self._name = name
        self._pending: list[str] = []

    def write(self, text: str) -> None:
        """Writes the text unescaped. The caller must have made it safe for CI logs."""
        self._pending.append(text)
        if len(self._pending) > _FLUSH_AT:
            self.flush()

    def line(self, text: str = "") -> None:
        """Writes one line, with CI runners' commands escaped."""
        self.write(defuse(text) + "\n")

    def flush(self, raw: bytes = b"") -> None:
        """Writes the buffered text to the stream, and then any `raw` bytes unchanged."""
        if not self._pending and not raw:
            return
        if self.before_flush:
            self.before_flush()
        text, self._pending = "".join(self._pending), []
        try:
            self.stream.write(text)
            self.stream.flush()
            if raw:
                self.stream.buffer.write(raw)
                self.stream.buffer.flush()
        except OSError as error:
            # Windows reports EINVAL, not EPIPE, when the reader has closed the pipe.
            is_closed = sys.platform == "win32" and error.errno == errno.EINVAL
            raise OutputError(self._name, BrokenPipeError() if is_closed else error) from None
