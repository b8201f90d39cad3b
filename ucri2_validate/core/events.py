"""The events of a run as the reports get them. The Python API hands on the public ones."""

from collections.abc import Iterator
from typing import NamedTuple

from .model import (
    Conversation,
    Envelope,
    Match,
    Mended,
    Repaired,
    Result,
    Skipped,
    Statement,
    Unreadable,
)


class CleanMessages(NamedTuple):
    """Messages without findings: a single one, or consecutive lines that each hold one.

    They travel together, because a `Result` for each would cost as much as checking them.
    """

    source: str
    first_line: int
    matches: list[Match]
    envelopes: list[Envelope | None] | None = None
    """None if there is no envelope among them, or if no report shows envelopes."""
    read_as: tuple[str, ...] = ()
    are_lines: bool = False

    def results(self) -> Iterator[Result]:
        envelopes = self.envelopes or [None] * len(self.matches)
        for line, (match, envelope) in enumerate(
            zip(self.matches, envelopes, strict=True), self.first_line
        ):
            yield Result(self.source, line, *match, read_as=self.read_as, envelope=envelope)


RunEvent = (
    Result | CleanMessages | Conversation | Repaired | Skipped | Unreadable | Mended | Statement
)
