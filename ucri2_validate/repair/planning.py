"""Chooses the repairs of one message that pass the check, and gives each other one its reason."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..check.message import MessageChecker
from ..check.verdict import Verdict
from ..core.model import Rule
from ..core.sentences import Sentence, say
from .policy import withhold_repairs
from .text_edits import TextEdit
from .times import settle_times
from .verify import CleanTest, MessageFault, Passed, try_repairs, would_pass

_TOO_ENTANGLED = say("too many of this message's repairs fail their check")
_FEWEST_TRIALS, _BYTES_TRIED = 20, 5_000_000
"""Each trial reads the whole message again, so a large message gets fewer trials."""


class Plan(NamedTuple):
    verdict: Verdict
    """In it, each repair that is not to be made has its reason."""
    value: Any
    """What the message is once the changes are made."""
    changes: Sequence[TextEdit] = ()
    repairs: Sequence[MessageFault] = ()


class Planner:
    def __init__(self, checker: MessageChecker, ignored: frozenset[Rule], vouch: CleanTest) -> None:
        self._checker = checker
        self._ignored = ignored
        self._vouch = vouch

    def plan(
        self,
        verdict: Verdict,
        around: tuple[str, ...] = (),
        recorded: Sequence[MessageFault] = (),
        kept_because: Sentence | None = None,
    ) -> Plan:
        """`around` are the layers around the file, and `recorded` the faults in the baseline.

        The verdict comes without the recorded faults. With `kept_because`, nothing is repaired.
        """
        if all(fault.repair is None for _, fault in verdict.faults):
            return Plan(verdict, verdict.message.value)
        verdict = withhold_repairs(settle_times(verdict), around, recorded, kept_because)
        return self._tried(verdict, recorded)

    def forecast(
        self,
        verdict: Verdict,
        around: tuple[str, ...],
        recorded: Sequence[MessageFault],
        kept_because: Sentence | None,
    ) -> Verdict:
        """The verdict that `plan` gives, at less cost, for a report that needs no changes."""
        verdict = withhold_repairs(settle_times(verdict), around, recorded, kept_because)
        wanted = self._wanted(verdict)
        if not wanted or would_pass(_with(verdict, recorded), wanted, self._checker, self._vouch):
            return verdict
        return self._tried(verdict, recorded).verdict

    def _wanted(self, verdict: Verdict) -> list[MessageFault]:
        return [
            (holder, fault)
            for holder, fault in verdict.faults
            if fault.repair is not None and not fault.withheld and fault.rule not in self._ignored
        ]

    def _tried(self, verdict: Verdict, recorded: Sequence[MessageFault]) -> Plan:
        trials = _Trials(_with(verdict, recorded), self._checker)
        trials.take_as_many_as_pass(self._wanted(verdict))
        if reasons := trials.reasons:
            faults = [
                (holder, fault._replace(withheld=reasons.get(id(fault), fault.withheld)))
                for holder, fault in verdict.faults
            ]
            verdict = verdict._replace(faults=faults)
        return Plan(verdict, trials.passed.value, trials.passed.changes, trials.taken)


def _with(verdict: Verdict, recorded: Sequence[MessageFault]) -> Verdict:
    return verdict._replace(faults=[*verdict.faults, *recorded]) if recorded else verdict


class _Trials:
    """Tries all repairs at once, and halves the lot where that fails."""

    def __init__(self, verdict: Verdict, checker: MessageChecker) -> None:
        self._verdict, self._checker = verdict, checker
        self._trials = 0
        self.taken: list[MessageFault] = []
        self.passed = Passed([], verdict.message.value)
        self.reasons: dict[int, Sentence] = {}
        """Why a repair was not taken, by the id() of its fault."""

    def take_as_many_as_pass(self, wanted: list[MessageFault]) -> None:
        # A repair that has failed may pass together with one that was taken after it.
        while wanted:
            self.reasons.clear()
            self._take(wanted)
            failed = [found for found in wanted if id(found[1]) in self.reasons]
            wanted = failed if len(failed) < len(wanted) and self._may_go_on() else []

    def _take(self, repairs: list[MessageFault]) -> None:
        if not self._may_go_on():
            self.reasons |= {id(fault): _TOO_ENTANGLED for _, fault in repairs}
            return
        self._trials += 1
        outcome = try_repairs(self._verdict, self.taken + repairs, self._checker)
        if isinstance(outcome, Passed):
            self.taken, self.passed = self.taken + repairs, outcome
        elif len(repairs) == 1:
            self.reasons[id(repairs[0][1])] = outcome
        else:
            self._take(repairs[: len(repairs) // 2])
            self._take(repairs[len(repairs) // 2 :])

    def _may_go_on(self) -> bool:
        if self._trials < _FEWEST_TRIALS:
            return True
        document = self._verdict.message.document
        start, end = document.text.locator.value(document.path)
        return self._trials * (end - start) < _BYTES_TRIED
