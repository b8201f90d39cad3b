"""Turns outcomes into the events that reports and the API get, and keeps what files share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..check.observer import Observer
from ..check.verdict import Verdict
from ..core.events import CleanMessages
from ..core.model import Envelope, Match, Result, SchemaId
from ..core.reasons import Unchecked
from ..core.redaction import Pseudonymiser
from ..core.report_formats import Detail
from ..core.sentences import Sentence
from ..detect.identify import Message, identify
from ..fast.fast_path import KnownClean
from ..findings.stand_ins import StandInCache
from ..read.http.exchanges import Exchange
from ..read.text.document import Document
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
    ) -> Result | CleanMessages:
        """`around` are the layers around the file, and `kept_because` why it was not repaired."""
        builder, whole = stages.results, verdict
        recorded: list[tuple[Message, Fault]] = []
        if self.baseline and verdict.faults:
            verdict, recorded = self.baseline.partition(name, verdict, stages.policy)
        for observer in self._observers_of(stages):
            observer.on_message(name, whole, recorded, stages.policy)
        message = verdict.message
        if not whole.faults and _only_counts_clean(stages) and message.content_schema:
            return _only_counted(name, message.content_schema, around + message.document.layers)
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
        self, name: str, clean: KnownClean, stages: Stages, around: tuple[str, ...] = ()
    ) -> CleanMessages:
        for document in clean.documents() if self._observers else ():
            verdict = Verdict(identify(document, stages.context), [])
            for observer in self._observers_of(stages):
                observer.on_message(name, verdict, [], stages.policy)
        origin, matches, start = clean
        if isinstance(origin, Document):
            if _only_counts_clean(stages):
                return _only_counted(name, matches[0].schema, around + origin.layers)
            envelopes = self._envelopes(matches, [origin.value])
            return CleanMessages(name, origin.line, matches, envelopes, around + origin.layers)
        envelopes = None
        if stages.results.detail >= Detail.ENVELOPES:
            envelopes = self._envelopes(matches, origin.values[start : start + len(matches)])
        return CleanMessages(name, origin.first_line + start, matches, envelopes, are_lines=True)

    def _envelopes(self, matches: list[Match], values: list[Any]) -> list[Envelope | None] | None:
        if all(match.chosen_by != "envelope" for match in matches):
            return None
        return [
            self._names.envelope(value) if match.chosen_by == "envelope" else None
            for match, value in zip(matches, values, strict=True)
        ]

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
def _only_counted(name: str, schema: SchemaId, read_as: tuple[str, ...]) -> CleanMessages:
    """The event for a clean message that no report shows, so that its line is not looked for."""
    return CleanMessages(name, 0, [Match(schema, (), "detection")], read_as=read_as)
