"""Sets one run's faults against a baseline."""

import os
from collections import Counter
from collections.abc import Iterator

from ..check.checker import Verdict
from ..check.results import ResultBuilder, masked
from ..core.credentials import scrub
from ..core.model import Mended, Path
from ..core.pointers import pointer
from ..core.wording import REDACTED
from ..detect.messages import Message
from ..read.sources import STDIN
from ..rules.fault import Fault
from ..rules.index import RULES
from .file import Entries, Entry, Kind


class Ledger:
    def __init__(
        self, path: str | os.PathLike[str], entries: Entries, *, is_recording: bool = False
    ) -> None:
        """While it is recording, it passes over every fault."""
        self._folder = os.path.realpath(os.path.dirname(path))
        self._entries = entries
        self._is_recording = is_recording
        self._seen: Counter[Kind] = Counter()
        self._files: dict[str, str] = {}
        self._checked: dict[str, tuple[str, ResultBuilder]] = {}

    def note_file(self, source: str, builder: ResultBuilder) -> None:
        file = source
        if source != STDIN:
            folder, name = os.path.split(source)
            file = os.path.join(os.path.realpath(folder), name)
            if os.path.splitdrive(file)[0] == os.path.splitdrive(self._folder)[0]:
                file = os.path.relpath(file, self._folder)
        self._files[source] = file = file.replace(os.sep, "/")
        self._checked[file] = source, builder

    def sift(
        self, source: str, verdict: Verdict, builder: ResultBuilder
    ) -> tuple[Verdict, list[Fault]]:
        """The verdict with its new faults alone, and the recorded ones."""
        new, recorded = [], []
        for holder, fault in verdict.faults:
            if fault.rule not in builder.ignored and self._covers(source, verdict, holder, fault):
                recorded.append(fault)
            else:
                new.append((holder, fault))
        return verdict._replace(faults=new), recorded

    def _covers(self, source: str, verdict: Verdict, holder: Message, fault: Fault) -> bool:
        schema, missing = verdict.message.content_schema or "", ", ".join(fault.missing)
        plain, hidden = (
            Kind(
                self._files[source], fault.rule.id, schema, _general(holder.prefix + path), missing
            )
            for path in (fault.path, masked(fault.path, holder))
        )
        if self._is_recording:
            return self._take(hidden if holder.context.options.redact else plain)
        return self._take(plain) or self._take(hidden)

    def covers_flow(self, source: str, schema: str, fault: Fault) -> bool:
        return self._take(Kind(self._files[source], fault.rule.id, schema, ""))

    def _take(self, kind: Kind) -> bool:
        entry = self._entries.get(kind)
        is_covered = self._is_recording or (entry is not None and self._seen[kind] < entry.number)
        if is_covered:
            self._seen[kind] += 1
        return is_covered

    def mended(self) -> Iterator[Mended]:
        for kind, entry in sorted(self._entries.items()):
            number = entry.number - self._seen[kind]
            if number > 0 and not self._is_recording and self._was_looked_for(kind):
                source, builder = self._checked[kind.file]
                place = REDACTED if builder.options.redact and kind.pointer else kind.pointer
                yield Mended(source, kind.rule, place, number)

    def recorded(self) -> Entries:
        """What this run found, and the old entries that it could say nothing about."""
        entries = {
            kind: entry
            for kind, entry in self._entries.items()
            if not self._was_looked_for(kind) and self._still_exists(kind.file)
        }
        for kind, number in self._seen.items():
            entries[kind] = self._entries.get(kind, Entry(0))._replace(number=number)
        return entries

    def _still_exists(self, file: str) -> bool:
        names = file, file.partition("!")[0]  # It may lie in a zip.
        return file == STDIN or any(os.path.exists(os.path.join(self._folder, n)) for n in names)

    def _was_looked_for(self, kind: Kind) -> bool:
        if kind.file not in self._checked:
            return False
        builder, rule = self._checked[kind.file][1], RULES.get(kind.rule)
        is_idle = rule and rule.category == "flow" and not builder.options.flows
        return not is_idle and rule not in builder.ignored


def _general(path: Path) -> str:
    return scrub(pointer(tuple("*" if isinstance(step, int) else step for step in path)))
