"""Turns outcomes into the events for reports and the API, and notifies the observers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..check.verdict import Verdict
from ..core.events import CleanMessages
from ..core.lazy import lazy
from ..core.model import Envelope, Match, SchemaId
from ..core.reasons import Unchecked
from ..core.redaction import Pseudonymiser
from ..core.report_formats import Detail
from ..detect.identify import Message, identify
from ..fast.fast_path import KnownClean
from ..read.files.file_state import FileState
from ..read.text.document import Document
from ..rules.base import Fault
from ..rules.message.transport import ENCRYPTED_PAYLOAD
from ..rules.outcomes import HALTING
from .setup import Stages

if TYPE_CHECKING:
    from ..check.observer import Observer
    from ..core.results import Result
    from ..findings.baseline import Baseline
    from ..findings.stand_ins import StandInCache
    from ..read.http.exchanges import Exchange


class EventMaker:
    """Builds a run's events. It holds the state that files share, such as the baseline."""

    def __init__(
        self,
        pseudonymiser: Pseudonymiser,
        observers: Sequence[Observer] = (),
        baseline: Baseline | None = None,
    ) -> None:
        self._pseudonymiser, self._observers, self.baseline = pseudonymiser, observers, baseline
        self.is_repairing = False
        """Set for --fix and --diff, whose results must reflect a trial on the repaired text."""

    @lazy
    def _stand_ins(self) -> StandInCache:
        from ..findings.stand_ins import StandInCache

        return StandInCache()

    def _observers_of(self, stages: Stages) -> Sequence[Observer]:
        return () if stages.options.expect_invalid else self._observers

    def note_file(self, name: str, stages: Stages) -> None:
        """Announce a file to the baseline and the observers, before its messages."""
        if self.baseline:
            self.baseline.note_file(name, stages.policy)
        for observer in self._observers_of(stages):
            observer.on_file(name, stages.policy)

    def result(
        self,
        name: str,
        verdict: Verdict,
        stages: Stages,
        file: FileState,
    ) -> Result | CleanMessages:
        """The event for one verdict, after applying the baseline and planning the repairs."""
        full_verdict = verdict
        baselined: list[tuple[Message, Fault]] = []
        if self.baseline and verdict.faults:
            verdict, baselined = self.baseline.partition(name, verdict, stages.policy)
        for observer in self._observers_of(stages):
            observer.on_message(name, full_verdict, baselined, stages.policy)
        message = verdict.message
        if not full_verdict.faults and _only_counts_clean(stages) and message.content_schema:
            return _only_counted(
                name, message.content_schema, file.layers + message.document.layers
            )
        if any(fault.repair is not None for _, fault in verdict.faults):
            if self.is_repairing or not stages.fast:
                verdict = stages.planner.plan(verdict, file, baselined).verdict
            else:
                verdict = stages.planner.forecast(verdict, file, baselined)
        builder = stages.results
        stand_ins = self._stand_ins if builder.detail is Detail.EXAMPLES else None
        result = builder.result(name, verdict, self._pseudonymiser, file.layers, stand_ins)
        if not baselined:
            return result
        rules = [fault.rule for _, fault in baselined]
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
            ucri_code=verdict.ucri_code,  # The baseline does not change a router's answer.
        )

    def clean(
        self, name: str, clean: KnownClean, stages: Stages, file_layers: tuple[str, ...] = ()
    ) -> CleanMessages:
        """The event for messages that the fast path has proved clean."""
        observers = self._observers and self._observers_of(stages)
        for document in clean.documents() if observers else ():
            verdict = Verdict(identify(document, stages.context), [])
            for observer in observers:
                observer.on_message(name, verdict, [], stages.policy)
        origin, matches, start = clean
        if isinstance(origin, Document):
            if _only_counts_clean(stages):
                return _only_counted(name, matches[0].schema, file_layers + origin.layers)
            envelopes = self._envelopes(matches, [origin.value])
            return CleanMessages(name, origin.line, matches, envelopes, file_layers + origin.layers)
        envelopes = None
        if stages.detail >= Detail.ENVELOPES:
            envelopes = self._envelopes(matches, origin.values[start : start + len(matches)])
        return CleanMessages(name, origin.first_line + start, matches, envelopes, are_lines=True)

    def _envelopes(self, matches: list[Match], values: list[Any]) -> list[Envelope | None] | None:
        if all(match.chosen_by != "envelope" for match in matches):
            return None
        return [
            self._pseudonymiser.envelope(value) if match.chosen_by == "envelope" else None
            for match, value in zip(matches, values, strict=True)
        ]

    def named(self, call: Exchange) -> Exchange:
        """Return the exchange with the name under which the observers know its router."""
        for observer in self._observers:
            call = observer.named(call)
        return call

    def exchange(
        self,
        name: str,
        stages: Stages,
        call: Exchange,
        sent: list[Verdict],
        answered: list[Verdict],
    ) -> None:
        """Pass an exchange to the observers before its messages, even if it has no body."""
        for observer in self._observers_of(stages):
            observer.on_exchange(name, call, sent, answered)


def _only_counts_clean(stages: Stages) -> bool:
    return stages.detail is Detail.EXAMPLES and not stages.options.expect_invalid


@lru_cache(maxsize=64)
def _only_counted(name: str, schema: SchemaId, read_as: tuple[str, ...]) -> CleanMessages:
    """A cached event for a clean message that is only counted, which saves finding its line."""
    return CleanMessages(name, 0, [Match(schema, (), "detection")], read_as=read_as)
