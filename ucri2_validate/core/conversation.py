"""The immutable data types of a conversation, as the reports and the API get it."""

from dataclasses import dataclass
from typing import NamedTuple

from .model import Envelope
from .results import Finding, Result


class Step(NamedTuple):
    """One message of a conversation. Copies of it in the capture are merged into one step."""

    source: str
    line: int
    time: str | None
    sender: str | None
    receiver: str | None
    message: str
    outcome: str | None
    delivery: int | None
    """The delivery status code that a router reported for the message."""


class FlowFinding(NamedTuple):
    """A finding about a conversation, with the name of the file that it points into."""

    source: str
    finding: Finding


@dataclass(frozen=True, slots=True)
class Conversation:
    """A request and all the messages that follow from it."""

    id: str
    app: str
    state: str
    steps: tuple[Step, ...]
    findings: tuple[FlowFinding, ...]
    refused: frozenset[int] = frozenset()
    """The indexes of the steps that a router refused, or would refuse."""
    baselined: int = 0
    turned_away: frozenset[int] = frozenset()
    """The subset of `refused` for which the capture shows the router's refusal."""
    blamed: tuple[int | None, ...] = ()
    """For each finding, the index of the step that it is about."""
    envelopes: tuple[Envelope | None, ...] = ()
    """For each finding, the envelope of the message that it points to."""

    def results(self) -> list[Result]:
        """Each finding as a result of its own, at the message that it points to."""
        envelopes = self.envelopes or (None,) * len(self.findings)
        return [
            Result(source, finding.line, None, findings=(finding,), envelope=envelope)
            for (source, finding), envelope in zip(self.findings, envelopes, strict=True)
        ]
