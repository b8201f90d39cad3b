"""The coverage of a run: what was checked, what was not and why, and what is not UCRI2.

The summary, the exit code and every report format take these counts from here.
"""

from __future__ import annotations

from collections import Counter
from enum import Enum, auto
from typing import TYPE_CHECKING

from ..core.model import Skipped
from ..core.options import Options
from ..core.reasons import Skip, Unchecked
from ..core.schema_slip import SchemaSlip
from ..core.sentences import N_, Public, Sentence, counted, say

if TYPE_CHECKING:
    from ..core.results import Result

_REASON_TEXTS = {
    Unchecked.INCOMPLETE: N_("{number} incomplete"),
    Unchecked.UNREADABLE: N_("{number} in a form that we cannot read"),
    Unchecked.OVER_LIMIT: N_("{number} over a limit"),
    Unchecked.IGNORED: N_("{number} for a reason that is ignored"),
    Unchecked.BASELINED: N_("{number} for a reason that is in the baseline"),
    Unchecked.ENCRYPTED: N_("{number} encrypted"),
    Unchecked.TEMPLATE: N_("{number} with placeholders"),
    Unchecked.UNRECOGNISED: N_("{number} not recognised"),
}
_MOST_NAMED_FILES = 10


def reason_in_words(reason: str, number: int = 1) -> Sentence:
    """A count of unchecked messages with its reason, such as "2 encrypted"."""
    return say(_REASON_TEXTS[Unchecked(reason)], number=Public(number))


class CoverageLevel(Enum):
    """How much of the input that may be UCRI2 was checked."""

    ALL = auto()
    PART = auto()
    NONE = auto()


class Coverage:
    """Counts the checked, unchecked and skipped input of a run."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self.checked = 0
        self.unchecked: Counter[Unchecked] = Counter()
        self.skipped: Counter[Skip] = Counter()
        self.unreadable = 0
        """The number of paths that could not be opened or read."""
        self.left_out: list[str] = []
        """Files that look like captures, but that the folder search did not select."""
        self.schema_slips: tuple[SchemaSlip, ...] = ()
        """The misspellings in the user's schemas, each of which switches a check off."""
        self.first_gap: tuple[str, int] | None = None
        """The file and line of the first message that `gaps` counts."""
        # These reasons do not count as gaps: the user can expect them, and no change to the input
        # would let us check such a message.
        self._excused = {Unchecked.ENCRYPTED, Unchecked.UNRECOGNISED}
        if options.skip_unknown:
            self._excused.add(Unchecked.TEMPLATE)

    def add_result(self, result: Result) -> None:
        if result.unchecked_reason:
            self._add_unchecked(Unchecked(result.unchecked_reason), result.source, result.line)
        else:
            self.checked += 1

    def add_skipped(self, skipped: Skipped) -> None:
        """Counts skipped input. A template counts as an unchecked message."""
        if skipped.reason == Skip.TEMPLATE:
            self._add_unchecked(Unchecked.TEMPLATE, skipped.source, 1)
        elif skipped.reason == Skip.LEFT_OUT:
            self.left_out.append(skipped.source)
        else:
            self.skipped[Skip(skipped.reason)] += 1

    def _add_unchecked(self, reason: Unchecked, source: str, line: int) -> None:
        self.unchecked[reason] += 1
        if not self.first_gap and reason not in self._excused:
            self.first_gap = source, line

    @property
    def level(self) -> CoverageLevel:
        if not self.checked:
            return CoverageLevel.NONE
        return CoverageLevel.PART if self.unchecked or self.unreadable else CoverageLevel.ALL

    @property
    def gaps(self) -> int:
        """The number of messages that should have been checked, and were not."""
        return sum(n for reason, n in self.unchecked.items() if reason not in self._excused)

    @property
    def foreign(self) -> int:
        """The number of inputs that were read and are not UCRI2."""
        reasons = (Skip.NOT_UCRI2, Skip.NO_JSON, Skip.UCRI1, Skip.MENTION)
        return sum(self.skipped[reason] for reason in reasons)

    @property
    def nothing_checked(self) -> bool:
        """Whether nothing was checked, although the user had every reason to expect a check."""
        if self.checked:
            return False
        is_skipping = self._options.skip_unknown and self.foreign
        on_purpose = self.unchecked or self.skipped[Skip.EXCLUDED] or is_skipping
        return bool(self.gaps or not on_purpose)

    @property
    def fails_strict(self) -> bool:
        return self._fails_for_gaps or self.fails_for_slips

    @property
    def fails_for_slips(self) -> bool:
        return self._options.strict and bool(self.schema_slips)

    @property
    def _fails_for_gaps(self) -> bool:
        # With a baseline only new faults may fail the run, so its gaps do not count.
        return self._options.strict and self.gaps > self.unchecked[Unchecked.BASELINED]

    def failure_reason(self) -> Sentence | None:
        """Why the run cannot pass whatever its findings are, or None if it can."""
        if (reason := self.unchecked_failure()) or not self.fails_for_slips:
            return reason
        return counted(
            "--strict fails a run with {count} slip in its schemas",
            "--strict fails a run with {count} slips in its schemas",
            len(self.schema_slips),
        )

    def unchecked_failure(self) -> Sentence | None:
        """The `failure_reason`, if it is that messages were not checked."""
        if not self.gaps:
            is_empty = self.nothing_checked and not self.unreadable
            return say("the input holds no UCRI2 message") if is_empty else None
        reasons = self._reasons(self._excused)
        if self.nothing_checked and self.unchecked[Unchecked.BASELINED]:
            return say("no message could be checked; --no-baseline shows why")
        if self.nothing_checked:
            return say("no message could be checked: {reasons}", reasons=reasons)
        if self._fails_for_gaps:
            return say(
                "--strict fails a run that leaves messages unchecked: {reasons}", reasons=reasons
            )
        return None

    def not_checked(self) -> tuple[Sentence, ...]:
        """Each reason for not checking, with its count: first for messages, then for the rest."""
        skipped = self.skipped
        others = {
            N_("{number} with UCRI2's names outside JSON"): skipped[Skip.MENTION],
            N_("{number} of UCRI 1"): skipped[Skip.UCRI1],
            N_("{number} skipped as not UCRI2"): skipped[Skip.NOT_UCRI2] + skipped[Skip.NO_JSON],
            N_("{number} excluded"): skipped[Skip.EXCLUDED],
            N_("{number} unreadable"): self.unreadable,
        }
        rest = (say(why, number=Public(number)) for why, number in others.items() if number)
        return (*self._reasons(set()), *rest)

    def left_out_notice(self) -> Sentence | None:
        """A notice that names the files in `left_out`, if there are any."""
        if not self.left_out:
            return None
        names = [Public(name) for name in self.left_out[:_MOST_NAMED_FILES]]
        return counted(
            "The folder search left out {count} file that may hold messages: {files}."
            " Name it, or give --include PATTERN for its kind.",
            "The folder search left out {count} files that may hold messages: {files}."
            " Name them, or give --include PATTERN for their kind.",
            len(self.left_out),
            files=(*names, *([Public("... (-v)")] if len(names) < len(self.left_out) else ())),
        )

    def _reasons(self, without: set[Unchecked]) -> tuple[Sentence, ...]:
        given = [reason for reason in _REASON_TEXTS if self.unchecked[reason]]
        return tuple(reason_in_words(r, self.unchecked[r]) for r in given if r not in without)
