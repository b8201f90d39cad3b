"""Counts what a run has seen, and says it in a few sentences."""

from collections import Counter
from collections.abc import Iterator

from ..core.model import (
    EXCLUDED,
    OWN_REPORT,
    CleanLines,
    Conversation,
    Finding,
    Repaired,
    Result,
    SchemaId,
    Severity,
    Skipped,
)
from ..core.wording import counted, listing
from ..rules.index import UNEXPECTEDLY_VALID
from ..rules.transport import ENCRYPTED_PAYLOAD

_NOUNS = {"format": "format error", "property": "unknown property", "quirk": "quirk"}
_PLURALS = {"unknown property": "unknown properties"}


def is_expected(result: Result, finding: Finding) -> bool:
    """Whether the finding is what a negative fixture is there for."""
    return result.expect_invalid and finding.rule != UNEXPECTEDLY_VALID.id


def failing(result: Result, *, strict: bool) -> list[Finding]:
    """The findings that fail the run."""
    levels = (Severity.ERROR, Severity.WARNING) if strict else (Severity.ERROR,)
    return [f for f in result.findings if f.severity in levels and not is_expected(result, f)]


class Summary:
    def __init__(self, *, strict: bool) -> None:
        self.strict = strict
        self.failed = False
        self.messages = self.invalid = self.expected = self.encrypted = 0
        self.skipped = self.unchecked = self.excluded = self.unreadable = self.unwritable = (
            self.refused
        ) = 0
        self.fixable = self.repaired = self.omitted = 0
        self.schema: SchemaId | None = None
        """Of the last message."""
        self.findings: Counter[tuple[Severity, str]] = Counter()
        self.states: Counter[str] = Counter()
        self._codes: set[int] = set()
        self._excused_codes: set[int] = set()

    def add_result(self, result: Result) -> None:
        self.messages += 1
        self.schema = result.schema
        self.unchecked += result.unchecked
        if result.ucri_code and result.valid:
            self.refused += 1
            self._excused_codes.add(result.ucri_code)
        if not result.findings:
            return
        if result.expect_invalid or not self.failed:
            failures = failing(result, strict=self.strict)
            self.failed |= bool(failures)
            self.expected += result.expect_invalid and not failures
        if not result.valid:
            self.invalid += 1
            if result.ucri_code:
                self._codes.add(result.ucri_code)
        for finding in result.findings:
            self.findings[finding.severity, finding.category] += 1
            self.fixable += finding.fixable
            self.encrypted += finding.rule == ENCRYPTED_PAYLOAD.id
        for _, category, severity, number in result.omitted:
            self.findings[severity, category] += number
            self.omitted += number

    def add_clean_lines(self, lines: CleanLines) -> None:
        self.messages += len(lines.matches)
        self.schema = lines.matches[-1].schema

    def add_conversation(self, conversation: Conversation) -> None:
        self.states[conversation.state] += 1
        for result in conversation.results():
            self.failed |= bool(failing(result, strict=self.strict))
            self.findings.update((f.severity, f.category) for f in result.findings)

    def add_skipped(self, skipped: Skipped) -> None:
        if skipped.reason == EXCLUDED:
            self.excluded += 1
        elif skipped.reason != OWN_REPORT:
            self.skipped += 1

    def add_repaired(self, repaired: Repaired) -> None:
        self.repaired += repaired.repairs if repaired.applied else 0

    def count(self, severity: Severity) -> int:
        return sum(number for (found, _), number in self.findings.items() if found is severity)

    def lines(self, width: int) -> list[str]:
        """A clean run is one line. Otherwise sentences share a line as far as they fit."""
        lines = [self._verdicts()]
        for sentence in (*self._findings(), *self._unchecked()):
            if self.findings and len(lines[-1]) + len(sentence) >= width:
                lines.append(sentence)
            else:
                lines[-1] += f" {sentence}"
        if self.states:
            states = ", ".join(f"{n:,} {state}" for state, n in self.states.most_common())
            lines.append(f"{counted(self.states.total(), 'conversation')}: {states}.")
        if self.repaired:
            lines.append(f"{counted(self.repaired, 'fault')} repaired.")
        if self.fixable:
            lines.append(f"{self.fixable:,} can be repaired with --fix.")
        return lines

    def _verdicts(self) -> str:
        valid, invalid = self.messages - self.invalid, self.invalid - self.expected
        parts = [f"{valid:,} valid"] if valid else []
        if self.messages == valid == 1 and self.schema and not self.findings:
            parts = [f"1 valid ({self.schema})"]
        if self.refused:
            codes = listing(map(str, sorted(self._excused_codes)), "or")
            some = f" to {self.refused:,} of them" if valid > 1 else ""
            parts = [f"{valid:,} valid (a router would still answer {codes}{some})"]
        if self.expected:
            parts.append(f"{self.expected:,} invalid as expected")
        if invalid and self.expected + len(self._codes) == 0:
            parts.append(f"{invalid:,} invalid")
        elif invalid:
            codes = listing(map(str, sorted(self._codes)), "or") if not self.expected else ""
            parts.append(f"{invalid:,} invalid" + f" (a router would answer {codes})" * bool(codes))
        total = counted(self.messages, "message")
        return f"{total}: {', '.join(parts)}." if parts else f"{total}."

    def _findings(self) -> Iterator[str]:
        for severity in Severity if self.messages > self.expected else ():
            if not (total := self.count(severity)):
                continue
            kinds = [
                counted(number, noun, _PLURALS.get(noun))
                for category, noun in _NOUNS.items()
                if (number := self.findings[severity, category])
            ]
            rest = total - sum(self.findings[severity, category] for category in _NOUNS)
            kinds += [f"{rest:,} other"] if kinds and rest else []
            strict = " (--strict)" * (self.strict and severity is Severity.WARNING)
            yield f"{counted(total, severity)}{strict}{': ' * bool(kinds)}{', '.join(kinds)}."

    def _unchecked(self) -> Iterator[str]:
        parts = {
            "encrypted": self.encrypted,
            "for a reason that is ignored": self.unchecked,
            "skipped as not UCRI2": self.skipped,
            "excluded": self.excluded,
            "unreadable": self.unreadable,
        }
        if any(parts.values()):
            yield f"Not checked: {', '.join(f'{n:,} {why}' for why, n in parts.items() if n)}."
