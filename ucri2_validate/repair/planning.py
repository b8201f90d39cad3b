"""Chooses which repairs of a message to make, and records why each other one is withheld."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..check.message import MessageChecker
from ..check.verdict import Verdict
from ..core.model import Rule
from ..core.sentences import Sentence, say
from ..read.files.file_state import FileState
from .policy import withhold_repairs
from .text_edits import TextEdit
from .times import resolve_zoneless_times
from .verify import CleanTest, MessageFault, VerifiedRepairs, try_repairs, would_pass

_TOO_MANY_FAILURES = say("too many of this message's repairs fail their check")
_FEWEST_TRIALS, _MOST_TRIAL_BYTES = 20, 5_000_000
"""A message gets at least this many trials, and more until they have read this many bytes.

Each trial parses the whole message again, so a large message gets fewer trials.
"""


class Plan(NamedTuple):
    """The verified repairs of one message, and the edits that make them."""

    verdict: Verdict
    """The verdict, with a reason on each fault whose repair is withheld."""
    value: Any
    """The message's value after the edits."""
    changes: Sequence[TextEdit] = ()
    repairs: Sequence[MessageFault] = ()


class Planner:
    """Decides for each message which of its repairs are safe to make."""

    def __init__(
        self, checker: MessageChecker, ignored: frozenset[Rule], match_clean: CleanTest
    ) -> None:
        self._checker = checker
        self._ignored = ignored
        self._match_clean = match_clean

    def plan(self, verdict: Verdict, file: FileState, recorded: Sequence[MessageFault]) -> Plan:
        """Plans the repairs of one message.

        `recorded` has the faults in the baseline, which `verdict` does not include.
        """
        if all(fault.repair is None for _, fault in verdict.faults):
            return Plan(verdict, verdict.message.value)
        return self._plan_by_trial(_with_reasons(verdict, file, recorded), recorded)

    def forecast(
        self, verdict: Verdict, file: FileState, recorded: Sequence[MessageFault]
    ) -> Verdict:
        """The same verdict as `plan` gives, but cheaper, for a run that needs no edits."""
        verdict = _with_reasons(verdict, file, recorded)
        candidates = self._candidates(verdict)
        if not candidates or would_pass(
            _with_recorded(verdict, recorded), candidates, self._checker, self._match_clean
        ):
            return verdict
        return self._plan_by_trial(verdict, recorded).verdict

    def _candidates(self, verdict: Verdict) -> list[MessageFault]:
        return [
            (holder, fault)
            for holder, fault in verdict.faults
            if fault.repair is not None and not fault.withheld and fault.rule not in self._ignored
        ]

    def _plan_by_trial(self, verdict: Verdict, recorded: Sequence[MessageFault]) -> Plan:
        trials = _Trials(_with_recorded(verdict, recorded), self._checker)
        trials.accept_passing(self._candidates(verdict))
        if reasons := trials.reasons:
            faults = [
                (holder, fault._replace(withheld=reasons.get(id(fault), fault.withheld)))
                for holder, fault in verdict.faults
            ]
            verdict = verdict._replace(faults=faults)
        return Plan(verdict, trials.passed.value, trials.passed.changes, trials.accepted)


def _with_reasons(verdict: Verdict, file: FileState, recorded: Sequence[MessageFault]) -> Verdict:
    verdict = resolve_zoneless_times(verdict, file.sign_of_local_time)
    return withhold_repairs(verdict, file.layers, recorded, file.unchanged_reason)


def _with_recorded(verdict: Verdict, recorded: Sequence[MessageFault]) -> Verdict:
    return verdict._replace(faults=[*verdict.faults, *recorded]) if recorded else verdict


class _Trials:
    """Finds the repairs that pass together. It tries all at once, and bisects on failure."""

    def __init__(self, verdict: Verdict, checker: MessageChecker) -> None:
        self._verdict, self._checker = verdict, checker
        self._trials = 0
        self.accepted: list[MessageFault] = []
        self.passed = VerifiedRepairs([], verdict.message.value)
        self.reasons: dict[int, Sentence] = {}
        """Why a repair was rejected, by the id() of its fault."""

    def accept_passing(self, candidates: list[MessageFault]) -> None:
        # Retry the failed repairs: one may pass together with a repair that was accepted after it.
        while candidates:
            self.reasons.clear()
            self._bisect(candidates)
            failed = [repair for repair in candidates if id(repair[1]) in self.reasons]
            candidates = failed if len(failed) < len(candidates) and self._has_budget() else []

    def _bisect(self, repairs: list[MessageFault]) -> None:
        if not self._has_budget():
            self.reasons |= {id(fault): _TOO_MANY_FAILURES for _, fault in repairs}
            return
        self._trials += 1
        outcome = try_repairs(self._verdict, self.accepted + repairs, self._checker)
        if isinstance(outcome, VerifiedRepairs):
            self.accepted, self.passed = self.accepted + repairs, outcome
        elif len(repairs) == 1:
            self.reasons[id(repairs[0][1])] = outcome
        else:
            self._bisect(repairs[: len(repairs) // 2])
            self._bisect(repairs[len(repairs) // 2 :])

    def _has_budget(self) -> bool:
        if self._trials < _FEWEST_TRIALS:
            return True
        document = self._verdict.message.document
        start, end = document.text.locator.value(document.path)
        return self._trials * (end - start) < _MOST_TRIAL_BYTES
