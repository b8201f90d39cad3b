"""Collects the messages of all inputs, and gives the conversations at the end."""

from collections.abc import Iterator

from ..check.inspection import Inspection
from ..check.judge import Judge
from ..core.credentials import scrub
from ..core.model import Conversation, FlowFinding, Result, Step
from .copies import Steps
from .grouping import Grouping
from .records import Record, record_of
from .threads import Thread

_SCHEMA_WORDS = ("accepted", "rejected", "completed_sucessfully", "aborted", 200, 500, 502, 504)


class Tracker:
    def __init__(self, *, redact: bool) -> None:
        self._redact = redact
        self._steps = Steps()
        self._judges: dict[str, Judge] = {}
        self._aliases: dict[str, dict[str, int]] = {"party": {}, "id": {}}

    def add(self, inspection: Inspection, result: Result, judge: Judge) -> None:
        if not result.expect_invalid and (record := record_of(inspection, result)):
            self._steps.add(record)
            self._judges[result.source] = judge

    def conversations(self) -> Iterator[Conversation]:
        for thread in Grouping(self._steps.distinct()).threads:
            name, steps = self._shown("id", thread.id), tuple(map(self._step, thread.steps))
            yield Conversation(name, thread.app, thread.state, steps, tuple(self._findings(thread)))

    def _findings(self, thread: Thread) -> Iterator[FlowFinding]:
        for fault, record, related in thread.complaints:
            source, span = record.location
            judge = self._judges[source]
            if judge.heeds(fault.rule):
                yield FlowFinding(
                    source, judge.finding(fault, "", span, related.location if related else None)
                )

    def _step(self, record: Record) -> Step:
        hidden = self._redact and record.delivery not in _SCHEMA_WORDS
        return Step(
            record.location.source,
            record.location.span.line,
            None if self._redact else record.time,
            record.sender and self._shown("party", record.sender),
            record.receiver and self._shown("party", record.receiver),
            record.schema.message,
            str(record.outcome) if record.outcome in _SCHEMA_WORDS else None,
            None if hidden else record.delivery,
        )

    def _shown(self, kind: str, value: str) -> str:
        """Redacted values are numbered, so that one can still see who talks to whom."""
        if not self._redact:
            return scrub(value)
        aliases = self._aliases[kind]
        return f"<{kind} {aliases.setdefault(value, len(aliases) + 1)}>"
