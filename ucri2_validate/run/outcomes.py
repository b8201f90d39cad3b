"""What comes of a file's content, before it has the file's name and its words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..check.checker import Verdict
from ..core.model import Event, Match
from ..read.records.lines import Lines
from ..read.text.document import Document
from ..rules.turns import Turn

if TYPE_CHECKING:
    from ..read.files.archives import Member


class Clean(NamedTuple):
    """Some consecutive lines without findings."""

    lines: Lines
    start: int
    matches: list[Match]

    def documents(self) -> Iterator[Document]:
        return map(self.lines.document, range(self.start, self.start + len(self.matches)))


class Checked(NamedTuple):
    """What has been through all stages already."""

    events: list[Event]
    turns: list[Turn]


Outcome: TypeAlias = "Verdict | Clean | Checked | Member | str"
"""A string is the reason why something was passed over. A zip's member is a file of its own."""
