"""Sets one run's faults against a baseline."""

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
from ..rules.index import HALTING, RULES
from ..rules.policy import RulePolicy
from .baseline_file import BaselineEntries, BaselineEntry, BaselineKey
from .builder import masked, without_credentials


class Baseline:
    def __init__(
        self, path: str | os.PathLike[str], entries: BaselineEntries, *, is_recording: bool = False
    ) -> None:
        """While it is recording, it passes over every fault that leaves its message checked."""
        self._folder = os.path.realpath(os.path.dirname(path))
        self._entries = entries
        self._is_recording = is_recording
        self._seen: Counter[BaselineKey] = Counter()
        self._files: dict[str, str] = {}
        self._checked: dict[str, tuple[str, RulePolicy]] = {}

    def note_file(self, source: str, policy: RulePolicy) -> None:
        file = source
        if source != STDIN:
            folder, name = os.path.split(source)
            file = relative_path(os.path.join(os.path.realpath(folder), name), self._folder)
        self._files[source] = file
        self._checked[file] = source, policy

    def dry_run(self, source: str, policy: RulePolicy) -> "Baseline":
        """A ledger for one file whose counts are its own, to tell what --fix must leave alone."""
        baseline = Baseline(os.path.join(self._folder, ""), self._entries)
        baseline.note_file(source, policy)
        return baseline

    def partition(
        self, source: str, verdict: Verdict, policy: RulePolicy
    ) -> tuple[Verdict, list[tuple[Message, Fault]]]:
        """The verdict with its new faults alone, and the recorded ones."""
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
        plain, hidden, as_written = (
            BaselineKey(
                self._files[source], fault.rule.id, schema, _general(holder.prefix + path), missing
            )
            for path in paths
        )
        if self._is_recording and fault.rule not in HALTING:
            key = hidden if holder.context.options.redact else plain
            self._seen[key._replace(is_tolerated=_is_tolerated(fault, verdict))] += 1
            return True
        # An entry that an earlier release wrote does not say whether a router refuses the value.
        grades = (True, False) if _is_tolerated(fault, verdict) else (False,)
        return any(
            self._take(key._replace(is_tolerated=grade))
            for grade in grades
            for key in (plain, hidden, as_written)
        )

    def covers_flow(self, source: str, schema: str, fault: Fault) -> bool:
        key = BaselineKey(self._files[source], fault.rule.id, schema, "")
        if self._is_recording:
            self._seen[key] += 1
        return self._is_recording or self._take(key)

    def _take(self, key: BaselineKey) -> bool:
        """Uses up one of the findings that the baseline allows for this kind, if one is left."""
        entry = self._entries.get(key)
        if is_covered := entry is not None and self._seen[key] < entry.number:
            self._seen[key] += 1
        return is_covered

    def mended(self) -> Iterator[Mended]:
        for key, entry in sorted(self._entries.items()):
            number = entry.number - self._seen[key]
            if number > 0 and not self._is_recording and self._was_looked_for(key):
                source, policy = self._checked[key.file]
                place = REDACTED if policy.options.redact and key.pointer else key.pointer
                yield Mended(source, key.rule, place, number)

    def recorded(self) -> BaselineEntries:
        """What this run found, and the old entries that it could say nothing about."""
        entries = {
            key: entry
            for key, entry in self._entries.items()
            if not self._was_looked_for(key) and self._still_exists(key.file)
        }
        for key, number in self._seen.items():
            regraded = key._replace(is_tolerated=not key.is_tolerated)
            earlier = self._entries.get(key) or self._entries.get(regraded) or BaselineEntry(0)
            entries[key] = earlier._replace(number=number)
        return entries

    def _still_exists(self, file: str) -> bool:
        names = file, file.partition("!")[0]  # It may lie in a zip.
        return file == STDIN or any(os.path.exists(os.path.join(self._folder, n)) for n in names)

    def _was_looked_for(self, key: BaselineKey) -> bool:
        if key.file not in self._checked:
            return False
        policy, rule = self._checked[key.file][1], RULES.get(key.rule)
        runs = {"flow": policy.options.flows, "delivery": policy.options.conformance}
        is_idle = rule and not runs.get(rule.category, True)
        return not is_idle and rule not in policy.ignored


def _is_tolerated(fault: Fault, verdict: Verdict) -> bool:
    """Whether this is an error for which no router would refuse, or has refused, the message."""
    is_refused = fault.code or (fault.tolerated and verdict.turned_away)
    return fault.rule.severity is Severity.ERROR and not is_refused


def _general(path: Path) -> str:
    return scrub(pointer(tuple("*" if isinstance(step, int) else step for step in path)))
