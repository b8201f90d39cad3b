"""The internal events that a run sends to the reports. The Python API exposes a subset."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from .model import Envelope, Match, Mended, Repaired, Skipped, Unreadable

if TYPE_CHECKING:
    from .conversation import Conversation
    from .results import Result
    from .statement import Statement


class CleanMessages(NamedTuple):
    """Messages without findings: a single one, or consecutive lines that each hold one.

    They are batched, because creating a `Result` for each would cost as much as checking it.
    """

    source: str
    first_line: int
    matches: list[Match]
    envelopes: list[Envelope | None] | None = None
    """None if there is no envelope among them, or if no report shows envelopes."""
    read_as: tuple[str, ...] = ()
    are_lines: bool = False
    """Whether these are consecutive lines, which the API yields as one `CleanLines`."""

    def results(self) -> Iterator[Result]:
        """Expand the batch into one `Result` for each message."""
        from .results import Result

        envelopes = self.envelopes or [None] * len(self.matches)
        for line, (match, envelope) in enumerate(
            zip(self.matches, envelopes, strict=True), self.first_line
        ):
            yield Result(self.source, line, *match, read_as=self.read_as, envelope=envelope)


RunEvent: TypeAlias = (
    "Result | CleanMessages | Conversation | Repaired | Skipped | Unreadable | Mended | Statement"
)
