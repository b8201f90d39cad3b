"""Matches a run's faults against a baseline of known findings, or records a new baseline."""

import os
from collections import Counter
from collections.abc import Iterator

from ..check.verdict import Verdict
from ..core.credentials import scrub
from ..core.files import relative_path
from ..core.model import Mended, Path, Severity
from ..core.pointers import pointer
from ..core.sentences import REDACTED
from ..detect.identify import Message
from ..read.files.sources import STDIN
from ..rules.base import Fault
from ..rules.index import RULES
from ..rules.outcomes import HALTING
from ..rules.policy import RulePolicy
from .baseline_file import BaselineEntries, BaselineEntry, BaselineKey
from .builder import masked, without_credentials


class Baseline:
    """The known findings, and a count of how many of them the current run has seen."""

    def __init__(
        self, path: str | os.PathLike[str], entries: BaselineEntries, *, is_recording: bool = False
    ) -> None:
        """With `is_recording`, every fault is recorded and hidden, unless it halts the check."""
        self._folder = os.path.realpath(os.path.dirname(path))
        self._entries = entries
        self._is_recording = is_recording
        self._seen: Counter[BaselineKey] = Counter()
        self._files: dict[str, str] = {}
        self._checked: dict[str, tuple[str, RulePolicy]] = {}

    def note_file(self, source: str, policy: RulePolicy) -> None:
        """Register a file as checked. This must precede any other call about that file."""
        file = source
        if source != STDIN:
            folder, name = os.path.split(source)
            file = relative_path(os.path.join(os.path.realpath(folder), name), self._folder)
        self._files[source] = file
        self._checked[file] = source, policy

    def dry_run(self, source: str, policy: RulePolicy) -> "Baseline":
        """A copy for one file with its own counts, to find the faults that ``--fix`` must skip."""
        baseline = Baseline(os.path.join(self._folder, ""), self._entries)
        baseline.note_file(source, policy)
        return baseline

    def partition(
        self, source: str, verdict: Verdict, policy: RulePolicy
    ) -> tuple[Verdict, list[tuple[Message, Fault]]]:
        """Split a verdict into one with only the new faults, and a list of the baselined faults."""
        if policy.options.expect_invalid:
            return verdict, []
        new, recorded = [], []
        for holder, fault in verdict.faults:
            if fault.rule not in policy.ignored and self._covers(source, verdict, holder, fault):
                recorded.append((holder, fault))
            else:
                new.append((holder, fault))
        return verdict._replace(faults=new), recorded

    def _covers(self, source: str, verdict: Verdict, holder: Message, fault: Fault) -> bool:
        schema, missing = verdict.message.content_schema or "", ", ".join(fault.missing)
        paths = without_credentials(fault.path, holder), masked(fault.path, holder), fault.path
        scrubbed, redacted, as_written = (
            BaselineKey(
                self._files[source],
                fault.rule.id,
                schema,
                _wildcard_pointer(holder.prefix + path),
                missing,
            )
            for path in paths
        )
        if self._is_recording and fault.rule not in HALTING:
            key = redacted if holder.context.options.redact else scrubbed
            self._seen[key._replace(is_tolerated=_is_tolerated(fault, verdict))] += 1
            return True
        # Entries from earlier releases never say that a fault is tolerated, so a tolerated fault
        # matches either kind of entry.
        tolerances = (True, False) if _is_tolerated(fault, verdict) else (False,)
        return any(
            self._take(key._replace(is_tolerated=is_tolerated))
            for is_tolerated in tolerances
            for key in (scrubbed, redacted, as_written)
        )

    def covers_flow(self, source: str, schema: str, fault: Fault) -> bool:
        """Whether a conversation's or a delivery's fault is baselined. If so, it is counted."""
        key = BaselineKey(self._files[source], fault.rule.id, schema, "")
        if self._is_recording:
            self._seen[key] += 1
        return self._is_recording or self._take(key)

    def _take(self, key: BaselineKey) -> bool:
        """Count one finding against its entry. False if there is no entry, or if it is used up."""
        entry = self._entries.get(key)
        if is_covered := entry is not None and self._seen[key] < entry.number:
            self._seen[key] += 1
        return is_covered

    def mended(self) -> Iterator[Mended]:
        """Yield the entries that were looked for, but occurred less often than recorded."""
        for key, entry in sorted(self._entries.items()):
            number = entry.number - self._seen[key]
            if number > 0 and not self._is_recording and self._was_looked_for(key):
                source, policy = self._checked[key.file]
                shown_pointer = REDACTED if policy.options.redact and key.pointer else key.pointer
                yield Mended(source, key.rule, shown_pointer, number)

    def recorded(self) -> BaselineEntries:
        """The entries to write: this run's findings, and the old ones that it did not look for."""
        entries = {
            key: entry
            for key, entry in self._entries.items()
            if not self._was_looked_for(key) and self._still_exists(key.file)
        }
        for key, number in self._seen.items():
            counterpart = key._replace(is_tolerated=not key.is_tolerated)
            earlier = self._entries.get(key) or self._entries.get(counterpart) or BaselineEntry(0)
            entries[key] = earlier._replace(number=number)
        return entries

    def _still_exists(self, file: str) -> bool:
        names = file, file.partition("!")[0]  # A file inside a zip is named archive!member.
        return file == STDIN or any(os.path.exists(os.path.join(self._folder, n)) for n in names)

    def _was_looked_for(self, key: BaselineKey) -> bool:
        if key.file not in self._checked:
            return False
        policy, rule = self._checked[key.file][1], RULES.get(key.rule)
        is_enabled = {"flow": policy.options.flows, "delivery": policy.options.conformance}
        is_disabled = rule and not is_enabled.get(rule.category, True)
        return not is_disabled and rule not in policy.ignored


def _is_tolerated(fault: Fault, verdict: Verdict) -> bool:
    """Whether this is an error for which no router would refuse, or has refused, the message."""
    is_refused = fault.code or (fault.tolerated and verdict.turned_away)
    return fault.rule.severity is Severity.ERROR and not is_refused


def _wildcard_pointer(path: Path) -> str:
    """The pointer for a baseline key, with * for each list index and credentials masked."""
    return scrub(pointer(tuple("*" if isinstance(step, int) else step for step in path)))
