"""Counts what a run has seen, and says it in a few sentences."""

from collections import Counter
from collections.abc import Callable, Iterator

from ..core.model import (
    CleanLines,
    Conversation,
    Finding,
    Mended,
    Repaired,
    RepairedAssumingUtc,
    Result,
    SchemaId,
    Severity,
    Skipped,
)
from ..core.options import Options
from ..core.sentences import N_, Public, Renderer, Sentence, any_of, counted, say
from ..core.skipping import Skip
from ..rules.index import HALTING, UNEXPECTEDLY_VALID
from ..rules.input import INCOMPLETE_CAPTURE, UNREADABLE_CAPTURE
from ..rules.transport import ENCRYPTED_PAYLOAD
from .overview import Overview

_COUNTS: dict[str, Callable[[int], Sentence]] = {
    "error": lambda n: counted("{count} error", "{count} errors", n),
    "warning": lambda n: counted("{count} warning", "{count} warnings", n),
    "note": lambda n: counted("{count} note", "{count} notes", n),
    "format": lambda n: counted("{count} format error", "{count} format errors", n),
    "property": lambda n: counted("{count} unknown property", "{count} unknown properties", n),
    "quirk": lambda n: counted("{count} quirk", "{count} quirks", n),
}
_NAMED_CATEGORIES = ("format", "property", "quirk")
_NEVER_RECORDED = {rule.id for rule in HALTING}
_MOST_WAYS = _MOST_NAMED = 3


def is_expected(result: Result, finding: Finding) -> bool:
    """Whether the finding is what a negative fixture is there for."""
    return result.expect_invalid and finding.rule != UNEXPECTEDLY_VALID.id


def failing(result: Result, *, strict: bool) -> list[Finding]:
    """The findings that fail the run."""
    levels = (Severity.ERROR, Severity.WARNING) if strict else (Severity.ERROR,)
    return [f for f in result.findings if f.severity in levels and not is_expected(result, f)]


class Summary:
    def __init__(self, options: Options, flags: list[str]) -> None:
        self.options, self.flags = options, flags
        self.strict = options.strict
        self.failed = False
        self.messages = self.invalid = self.expected = self.encrypted = 0
        self.skipped = self.unchecked = self.excluded = 0
        self.unreadable = self.unwritable = self.refused = 0
        self.fixable = self.repaired = self.omitted = 0
        self.schema: SchemaId | None = None
        """Of the last message."""
        self.findings: Counter[tuple[Severity, str]] = Counter()
        self.states: Counter[str] = Counter()
        self.incomplete = self.illegible = self.templates = self.mentions = self.predecessors = 0
        self.overview = Overview()
        self.baselined = self.unchecked_by_baseline = 0
        self.assumes_utc = False
        self._hidden = self._in_baseline = 0
        """Messages whose only errors are in the baseline."""
        self._baseline_codes: set[int] = set()
        self._not_recorded = 0
        """Findings that keep a message from being checked, which no baseline takes."""
        self.mended: list[Mended] = []
        self.recorded_in: str | None = None
        self._unseen = 0
        """Results that only say that a message could not be seen, and so are not valid either."""
        self._layers: dict[tuple[str, ...], None] = {}
        self._codes: set[int] = set()
        self._excused_codes: set[int] = set()

    def add_result(self, result: Result) -> None:
        self.messages += 1
        self.schema = result.schema
        self.unchecked += result.unchecked
        self.baselined += result.baselined
        if result.read_as and len(self._layers) < _MOST_WAYS:
            self._layers[result.read_as] = None
        if result.unchecked and result.baselined:
            self.unchecked_by_baseline += 1
            self._unseen += result.valid
            self._hidden += result.valid
        elif result.valid and result.baselined_errors:
            self._in_baseline += 1
            self._baseline_codes.update(filter(None, [result.ucri_code]))
        elif result.valid and result.ucri_code:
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
        self._add_findings(result)

    def _add_findings(self, result: Result) -> None:
        for finding in result.findings:
            self.findings[finding.severity, finding.category] += 1
            if not is_expected(result, finding):
                self.overview.add(result.source, finding)
            self.fixable += finding.fixable
            self._not_recorded += finding.rule in _NEVER_RECORDED
            self.encrypted += finding.rule == ENCRYPTED_PAYLOAD.id
            self.illegible += finding.rule == UNREADABLE_CAPTURE.id
            if finding.rule == INCOMPLETE_CAPTURE.id:
                self.incomplete += 1
                self._unseen += result.valid
        for _, category, severity, number in result.omitted:
            self.findings[severity, category] += number
            self.omitted += number
        if result.omitted and not result.expect_invalid:
            self.overview.add_omitted(result)

    def add_clean_lines(self, lines: CleanLines) -> None:
        self.messages += len(lines.matches)
        self.schema = lines.matches[-1].schema

    def add_conversation(self, conversation: Conversation) -> None:
        self.states[conversation.state] += 1
        self.baselined += conversation.baselined
        for result in conversation.results():
            self.failed |= bool(failing(result, strict=self.strict))
            self._add_findings(result)

    def add_skipped(self, skipped: Skipped) -> None:
        if skipped.reason == Skip.EXCLUDED:
            self.excluded += 1
        elif skipped.reason != Skip.OWN_REPORT:
            self.skipped += 1
            self.templates += skipped.reason == Skip.TEMPLATE
            self.predecessors += skipped.reason == Skip.PREDECESSOR
            self.mentions += skipped.reason == Skip.MENTION

    def add_repaired(self, repaired: Repaired) -> None:
        self.repaired += repaired.repairs if repaired.applied else 0
        self.assumes_utc |= isinstance(repaired, RepairedAssumingUtc)

    @property
    def valid(self) -> int:
        """The messages without an error, less those that the baseline keeps from being checked."""
        return self.messages - self.invalid - self._hidden

    def count(self, severity: Severity) -> int:
        return sum(number for (found, _), number in self.findings.items() if found is severity)

    def counts(self) -> list[int]:
        """Of errors, warnings and notes."""
        return [self.count(severity) for severity in Severity]

    def lines(self, width: int, render: Renderer) -> list[str]:
        """A clean run is one line. Otherwise sentences share a line as far as they fit."""
        lines = [render(self.verdicts())]
        sentences = list(self._totals())
        if parts := self.not_checked():
            sentences.append(say("Not checked: {parts}.", parts=parts))
        for sentence in map(render, (*sentences, *self.ways())):
            if self.findings and len(lines[-1]) + len(sentence) >= width:
                lines.append(sentence)
            else:
                lines[-1] += f" {sentence}"
        return lines + [render(sentence) for sentence in self.afterwords()]

    def ways(self) -> Iterator[Sentence]:
        for layers in self._layers:
            if sum(other[: len(layers)] == layers for other in self._layers) == 1:
                yield say("Read as: {layers}.", layers=tuple(map(say, layers)))

    def afterwords(self) -> Iterator[Sentence]:
        if self.states:
            states = [
                say("{number} {state}", number=Public(number), state=say(state))
                for state, number in self.states.most_common()
            ]
            yield counted(
                "{count} conversation: {states}.",
                "{count} conversations: {states}.",
                self.states.total(),
                states=tuple(states),
            )
        yield from self._baseline()
        if self.repaired:
            yield counted("{count} fault repaired.", "{count} faults repaired.", self.repaired)
        if self.assumes_utc:
            yield say("UTC was assumed for times without a zone; --assume-zone names another.")
        if self.fixable:
            yield counted(
                "{count} can be repaired with --fix.",
                "{count} can be repaired with --fix.",
                self.fixable,
            )

    def _baseline(self) -> Iterator[Sentence]:
        if self.recorded_in is not None and not self.unreadable:
            yield counted(
                "{count} finding recorded in {file}.",
                "{count} findings recorded in {file}.",
                self.baselined,
                file=Public(self.recorded_in),
            )
            if self._not_recorded:
                yield counted(
                    "{count} finding is not recorded, since its message cannot be checked.",
                    "{count} findings are not recorded, since their messages cannot be checked.",
                    self._not_recorded,
                )
        elif self.baselined:
            yield counted(
                "{count} finding is in the baseline.",
                "{count} findings are in the baseline.",
                self.baselined,
            )
        if self.mended:
            named = [
                Public(" ".join(filter(None, entry[:3]))) for entry in self.mended[:_MOST_NAMED]
            ]
            yield counted(
                "{count} baseline entry no longer occurs; --write-baseline drops it: {entries}",
                "{count} baseline entries no longer occur; --write-baseline drops them: {entries}",
                len(self.mended),
                entries=(*named, *([Public("...")] if len(self.mended) > _MOST_NAMED else ())),
            )

    def verdicts(self) -> Sentence:
        valid = self.messages - self.invalid - self._unseen - self._in_baseline
        invalid = self.invalid - self.expected - self.illegible
        parts = [self._valid(valid)] if valid else []
        if self._in_baseline:
            parts.append(self._invalid_but_recorded())
        if self.expected:
            parts.append(say("{number} invalid as expected", number=Public(self.expected)))
        if invalid > 0 and self._codes and not self.expected:
            parts.append(
                say(
                    "{number} invalid (a router would answer {codes})",
                    number=Public(invalid),
                    codes=any_of(map(Public, sorted(self._codes))),
                )
            )
        elif invalid > 0:
            parts.append(say("{number} invalid", number=Public(invalid)))
        if unseen := self._unseen + self.illegible:
            parts.append(say("{number} not checked", number=Public(unseen)))
        total = counted("{count} message", "{count} messages", self.messages)
        return _itemised(total, parts)

    def _invalid_but_recorded(self) -> Sentence:
        number = Public(self._in_baseline)
        if not self._baseline_codes:
            return say("{number} invalid but in the baseline", number=number)
        return say(
            "{number} invalid but in the baseline (a router would answer {codes})",
            number=number,
            codes=any_of(map(Public, sorted(self._baseline_codes))),
        )

    def _valid(self, valid: int) -> Sentence:
        if self.refused:
            template = N_("{number} valid (a router would still answer {codes})")
            if valid > 1:
                template = N_(
                    "{number} valid (a router would still answer {codes} to {some} of them)"
                )
            codes = any_of(map(Public, sorted(self._excused_codes)))
            return say(template, number=Public(valid), codes=codes, some=Public(self.refused))
        if self.messages == 1 and self.schema and not (self.findings or self.baselined):
            return say("1 valid ({schema})", schema=self.schema)
        return say("{number} valid", number=Public(valid))

    def _totals(self) -> Iterator[Sentence]:
        if self.messages <= self.expected:
            return
        for severity in filter(self.count, Severity):
            named = {name: self.findings[severity, name] for name in _NAMED_CATEGORIES}
            kinds = [_COUNTS[name](number) for name, number in named.items() if number]
            rest = self.count(severity) - sum(named.values())
            if kinds and rest:
                kinds.append(counted("{count} other", "{count} other", rest))
            total = _COUNTS[severity](self.count(severity))
            if self.strict and severity is Severity.WARNING:
                total = say("{warnings} (--strict)", warnings=total)
            yield _itemised(total, kinds)

    def not_checked(self) -> tuple[Sentence, ...]:
        counts = {
            N_("{number} encrypted"): self.encrypted,
            N_("{number} for a reason that is ignored"): self.unchecked
            - self.unchecked_by_baseline,
            N_("{number} for a reason that is in the baseline"): self.unchecked_by_baseline,
            N_("{number} incomplete"): self.incomplete,
            N_("{number} in a form that we cannot read"): self.illegible,
            N_("{number} with placeholders"): self.templates,
            N_("{number} with UCRI2's names outside JSON"): self.mentions,
            N_("{number} of UCRI 1"): self.predecessors,
            N_("{number} skipped as not UCRI2"): self.skipped
            - self.templates
            - self.mentions
            - self.predecessors,
            N_("{number} excluded"): self.excluded,
            N_("{number} unreadable"): self.unreadable,
        }
        return tuple(say(why, number=Public(number)) for why, number in counts.items() if number)


def _itemised(total: Sentence, parts: list[Sentence]) -> Sentence:
    if parts:
        return say("{total}: {parts}.", total=total, parts=tuple(parts))
    return say("{total}.", total=total)
