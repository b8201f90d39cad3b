"""Where a report goes. No text that passes here can become a CI runner's command."""

import errno
import re
import sys
from collections.abc import Callable
from typing import TextIO

from ..core.errors import reason_for
from ..core.sentences import Renderer

_FLUSH_AT = 512


class OutputError(Exception):
    """Not an OSError, so that it is never taken for a fault of the input being read."""

    def __init__(self, name: str, cause: OSError) -> None:
        super().__init__(f"{name} cannot be written: {reason_for(cause)}")
        self.closed_pipe = isinstance(cause, BrokenPipeError)


def defuse(text: str) -> str:
    """Runners obey ``::`` at the start of a line and ``##[`` anywhere; Azure, ``##vso[``."""
    if "::" in text:
        text = re.sub(r"(?m)^(\s*):(?=:)", r"\1:\\", text)
    return re.sub(r"(?i)(##(?:vso)?)\[", r"\1\\[", text) if "##" in text else text


def defuse_json(text: str) -> str:
    """Like `defuse`, keeping the value: in our JSON, ``#`` stands only inside strings."""
    return text.replace("##", "#\\u0023")


class Output:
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
        """For text that is safe already."""
        self._pending.append(text)
        if len(self._pending) > _FLUSH_AT:
            self.flush()

    def line(self, text: str = "") -> None:
        self.write(defuse(text) + "\n")

    def flush(self, raw: bytes = b"") -> None:
        """Pass on what is pending, and then any `raw` bytes as they are."""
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
            # Windows calls it an invalid argument when the reader of a pipe has gone.
            is_closed = sys.platform == "win32" and error.errno == errno.EINVAL
            raise OutputError(self._name, BrokenPipeError() if is_closed else error) from None
