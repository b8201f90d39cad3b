"""Turns outcomes into the events that reports and the API get, and keeps what files share."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..check.verdict import Verdict
from ..core.model import CleanEnvelopes, CleanLines, Envelope, Match, Result, SchemaId
from ..core.reasons import Unchecked
from ..core.redaction import Pseudonymiser
from ..core.sentences import Sentence
from ..detect.identify import Message, identify
from ..fast.fast_path import Clean, CleanBlock, CleanDocument
from ..findings.builder import Detail, ResultBuilder
from ..findings.stand_ins import StandInCache
from ..read.http.exchanges import Exchange
from ..rules.base import Fault
from ..rules.index import HALTING
from ..rules.message.transport import ENCRYPTED_PAYLOAD
from ..traffic.conversations.model import ConversationMessage
from .setup import Stages

if TYPE_CHECKING:
    from ..check.delivery import Deliveries
    from ..conformance.counter import DutyCounter
    from ..findings.baseline import Baseline

AddTurn = Callable[[ConversationMessage, ResultBuilder], None]


class EventMaker:
    def __init__(
        self,
        names: Pseudonymiser,
        add_turn: AddTurn | None = None,
        baseline: "Baseline | None" = None,
        counter: "DutyCounter | None" = None,
        deliveries: "Deliveries | None" = None,
    ) -> None:
        """With `add_turn`, each message is also passed on to its conversation."""
        self._names, self._add_turn, self._counter = names, add_turn, counter
        self._deliveries = deliveries
        if add_turn:
            from ..check.conversation import conversation_message

            self._turn_of = conversation_message
        self.baseline = baseline
        self.is_repairing = False
        """With --fix or --diff, a result says what the trial of the repaired text has shown."""
        self._repeats = StandInCache()

    def note_file(self, name: str, stages: Stages) -> None:
        if self.baseline:
            self.baseline.note_file(name, stages.policy)

    def result(
        self,
        name: str,
        verdict: Verdict,
        stages: Stages,
        around: tuple[str, ...] = (),
        kept_because: Sentence | None = None,
    ) -> Result:
        """`around` are the layers around the file, and `kept_because` why it was not repaired."""
        builder = stages.results
        self._note_turn(name, verdict, builder)
        recorded: list[tuple[Message, Fault]] = []
        if self.baseline and verdict.faults:
            verdict, recorded = self.baseline.partition(name, verdict, stages.policy)
        if self._counter:
            self._counter.add_message(name, verdict, recorded, stages.policy)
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
        for document in clean.documents() if self._add_turn else ():
            verdict = Verdict(identify(document, stages.context), [])
            self._note_turn(name, verdict, stages.results)
            if self._counter:
                self._counter.add_message(name, verdict, [], stages.policy)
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
        if self._counter:
            self._counter.add_exchange(name, call, sent, stages.policy)
        if self._deliveries:
            self._deliveries.add(name, call, sent, answered, stages.results)

    def add_turns(self, messages: list[ConversationMessage], stages: Stages) -> None:
        """For the messages that another maker has seen."""
        if self._add_turn:
            for message in messages:
                self._add_turn(message, stages.results)

    def _note_turn(self, name: str, verdict: Verdict, builder: ResultBuilder) -> None:
        if self._add_turn and (message := self._turn_of(name, verdict, builder)):
            self._add_turn(message, builder)


def _only_counts_clean(stages: Stages) -> bool:
    return stages.results.detail is Detail.EXAMPLES and not stages.options.expect_invalid


@lru_cache(maxsize=64)
def _counted(name: str, schema: SchemaId | None, read_as: tuple[str, ...]) -> Result:
    """Stands in for a clean message that no report shows, so its line is not looked for."""
    return Result(name, 0, schema, read_as=read_as)
