"""One member of a zip archive, as the readers hand it on."""

from typing import NamedTuple

from ..text.syntax_errors import ReadProblem


class ZipEntry(NamedTuple):
    """One file of a zip: its content, or the reason why it cannot be read."""

    name: str
    """The file's path in the zip, preceded by "!". Empty for a problem of the zip itself."""
    content: bytes | ReadProblem
    reply: "ZipEntry | None" = None
    """The file with the reply, if this one holds an HTTP request."""
