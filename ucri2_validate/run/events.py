"""Turns outcomes into the events that reports and the API get, and keeps what files share."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ..check.checker import Verdict
from ..check.results import ResultBuilder
from ..core.model import CleanLines, Event, Result
from ..core.sentences import Sentence
from ..core.skipping import Unchecked
from ..detect.context import transport_body
from ..detect.messages import Message, identify
from ..fast.lines import Clean, CleanDocument
from ..rules.fault import Fault
from ..rules.index import HALTING
from ..rules.transport import ENCRYPTED_PAYLOAD
from ..rules.turns import Turn
from .outcomes import Checked
from .stages import Stages

if TYPE_CHECKING:
    from ..baseline.ledger import Ledger

AddTurn = Callable[[Turn, ResultBuilder], None]
REGISTRY = transport_body("registry")


class EventMaker:
    def __init__(self, add_turn: AddTurn | None = None, ledger: "Ledger | None" = None) -> None:
        """With `add_turn`, each message is also passed on to its conversation."""
        self._add_turn = add_turn
        if add_turn:
            from ..correlate.turns import turn_of

            self._turn_of = turn_of
        self.ledger = ledger
        self.registries: set[str] = set()
        """The files that hold a registry."""

    def has_read(self, registry: str | os.PathLike[str]) -> bool:
        return os.path.realpath(registry) in map(os.path.realpath, self.registries)

    def note_file(self, name: str, stages: Stages) -> None:
        if self.ledger:
            self.ledger.note_file(name, stages.results)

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
        if verdict.message.schema == REGISTRY:
            self.registries.add(name)
        self._note_turn(name, verdict, builder)
        recorded: list[tuple[Message, Fault]] = []
        if self.ledger and verdict.faults:
            verdict, recorded = self.ledger.sift(name, verdict, builder)
        if any(fault.repair is not None for _, fault in verdict.faults):
            verdict = stages.planner.plan(verdict, around, recorded, kept_because).verdict
        result = builder.result(name, verdict, around)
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
            baselined_errors=sum(map(builder.is_error, rules)),
            unchecked=reason is not None,
            unchecked_reason=reason,
            ucri_code=verdict.ucri_code,  # A router knows nothing of the baseline.
        )

    def clean(
        self, name: str, clean: Clean, stages: Stages, around: tuple[str, ...] = ()
    ) -> Result | CleanLines:
        for document in clean.documents() if self._add_turn else ():
            self._note_turn(name, Verdict(identify(document, stages.context), []), stages.results)
        if not isinstance(clean, CleanDocument):
            return CleanLines(clean.lines.first_line + clean.start, clean.matches, name)
        if clean.match.schema == REGISTRY:
            self.registries.add(name)
        document = clean.document
        return Result(name, document.line, *clean.match, read_as=around + document.layers)

    def taken_over(self, checked: Checked, stages: Stages) -> list[Event]:
        if self._add_turn:
            for turn in checked.turns:
                self._add_turn(turn, stages.results)
        return checked.events

    def _note_turn(self, name: str, verdict: Verdict, builder: ResultBuilder) -> None:
        if self._add_turn and (turn := self._turn_of(name, verdict, builder)):
            self._add_turn(turn, builder)
