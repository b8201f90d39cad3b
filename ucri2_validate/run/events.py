"""Turns outcomes into the events that reports and the API get, and keeps what files share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..check.observer import Observer
from ..check.verdict import Verdict
from ..core.model import CleanEnvelopes, CleanLines, Envelope, Match, Result, SchemaId
from ..core.reasons import Unchecked
from ..core.redaction import Pseudonymiser
from ..core.report_formats import Detail
from ..core.sentences import Sentence
from ..detect.identify import Message, identify
from ..fast.fast_path import Clean, CleanBlock, CleanDocument
from ..findings.stand_ins import StandInCache
from ..read.http.exchanges import Exchange
from ..rules.base import Fault
from ..rules.index import HALTING
from ..rules.message.transport import ENCRYPTED_PAYLOAD
from .setup import Stages

if TYPE_CHECKING:
    from ..findings.baseline import Baseline


class EventMaker:
    def __init__(
        self,
        names: Pseudonymiser,
        observers: Sequence[Observer] = (),
        baseline: "Baseline | None" = None,
    ) -> None:
        self._names, self._observers, self.baseline = names, observers, baseline
        self.is_repairing = False
        """With --fix or --diff, a result says what the trial of the repaired text has shown."""
        self._repeats = StandInCache()

    def _observers_of(self, stages: Stages) -> Sequence[Observer]:
        return () if stages.options.expect_invalid else self._observers

    def note_file(self, name: str, stages: Stages) -> None:
        if self.baseline:
            self.baseline.note_file(name, stages.policy)
        for observer in self._observers_of(stages):
            observer.on_file(name, stages.policy)

    def result(
        self,
        name: str,
        verdict: Verdict,
        stages: Stages,
        around: tuple[str, ...] = (),
        kept_because: Sentence | None = None,
    ) -> Result:
        """`around` are the layers around the file, and `kept_because` why it was not repaired."""
        builder, whole = stages.results, verdict
        recorded: list[tuple[Message, Fault]] = []
        if self.baseline and verdict.faults:
            verdict, recorded = self.baseline.partition(name, verdict, stages.policy)
        for observer in self._observers_of(stages):
            observer.on_message(name, whole, recorded, stages.policy)
        if not verdict.faults and not recorded and _only_counts_clean(stages):
            message = verdict.message
            return _counted(name, message.content_schema, around + message.document.layers)
        if any(fault.repair is not None for _, fault in verdict.faults):
            if self.is_repairing or not stages.fast:
                verdict = stages.planner.plan(verdict, around, recorded, kept_because).verdict
            else:
                verdict = stages.planner.forecast(verdict, around, recorded, kept_because)
        repeats = self._repeats if builder.detail is Detail.EXAMPLES else None
        result = builder.result(name, verdict, self._names, around, repeats)
        if not recorded:
            return result
        rules = [fault.rule for _, fault in recorded]
        reason = result.unchecked_reason
        if halting := HALTING.intersection(rules):
            is_encrypted = halting == {ENCRYPTED_PAYLOAD}
            reason = (Unchecked.ENCRYPTED if is_encrypted else Unchecked.BASELINED).value
        return replace(
            result,
            baselined=len(rules),
            baselined_errors=sum(map(builder.policy.is_error, rules)),
            unchecked=reason is not None,
            unchecked_reason=reason,
            ucri_code=verdict.ucri_code,  # A router knows nothing of the baseline.
        )

    def clean(
        self, name: str, clean: Clean, stages: Stages, around: tuple[str, ...] = ()
    ) -> Result | CleanLines:
        for document in clean.documents() if self._observers else ():
            verdict = Verdict(identify(document, stages.context), [])
            for observer in self._observers_of(stages):
                observer.on_message(name, verdict, [], stages.policy)
        if not isinstance(clean, CleanDocument):
            return self._clean_lines(name, clean, stages.results.detail)
        document, read_as = clean.document, around + clean.document.layers
        if _only_counts_clean(stages):
            return _counted(name, clean.match.schema, read_as)
        envelope = self._envelope(clean.match, document.value)
        return Result(name, document.line, *clean.match, read_as=read_as, envelope=envelope)

    def _clean_lines(self, name: str, block: CleanBlock, detail: Detail) -> CleanLines:
        lines = CleanLines(block.lines.first_line + block.start, block.matches, name)
        if detail < Detail.ENVELOPES or all(m.chosen_by != "envelope" for m in block.matches):
            return lines
        values = block.lines.values[block.start : block.start + len(block.matches)]
        lines = CleanEnvelopes(*lines)
        lines.envelopes = [*map(self._envelope, block.matches, values)]
        return lines

    def _envelope(self, match: Match, value: Any) -> Envelope | None:
        return self._names.envelope(value) if match.chosen_by == "envelope" else None

    def exchange(
        self,
        name: str,
        stages: Stages,
        call: Exchange,
        sent: list[Verdict],
        answered: list[Verdict],
    ) -> None:
        """Is told of each exchange before its messages, even of one that has no body."""
        for observer in self._observers_of(stages):
            observer.on_exchange(name, call, sent, answered)


def _only_counts_clean(stages: Stages) -> bool:
    return stages.results.detail is Detail.EXAMPLES and not stages.options.expect_invalid


@lru_cache(maxsize=64)
def _counted(name: str, schema: SchemaId | None, read_as: tuple[str, ...]) -> Result:
    """Stands in for a clean message that no report shows, so its line is not looked for."""
    return Result(name, 0, schema, read_as=read_as)
