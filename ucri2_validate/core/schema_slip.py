"""The public record of a slip in a user's schema."""

from typing import NamedTuple


class SchemaSlip(NamedTuple):
    """A misspelling in a folder of schemas that switches a check off."""

    source: str
    """The schema's file."""
    pointer: str
    """The misspelt keyword or format in that file. Empty if the file's name is at fault."""
    message: str

    def __str__(self) -> str:
        return f"{self.source}{self.pointer and '#'}{self.pointer}: {self.message}"
