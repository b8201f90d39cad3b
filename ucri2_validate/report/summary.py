"""Counts what a run has seen, and says it in a few sentences."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from enum import Enum, auto

from ..core.events import CleanMessages
from ..core.model import (
    Conversation,
    Finding,
    Mended,
    Repaired,
    RepairedAssumingUtc,
    Result,
    SchemaId,
    Severity,
    Statement,
)
from ..core.options import Options
from ..core.reasons import Unchecked
from ..core.sentences import N_, Public, Renderer, Sentence, any_of, counted, say
from ..rules.index import HALTING, NO_VERDICT, UNEXPECTEDLY_VALID
from .coverage import Coverage, CoverageLevel
from .groups import Overview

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
_NO_VERDICT = {rule.id for rule in NO_VERDICT}
_MOST_WAYS = _MOST_NAMED = 3


def is_expected(result: Result, finding: Finding) -> bool:
    """Whether the finding is what a negative fixture is there for."""
    return result.expect_invalid and finding.rule != UNEXPECTEDLY_VALID.id


def failing(result: Result, *, strict: bool) -> list[Finding]:
    """The findings that fail the run."""
    levels = (Severity.ERROR, Severity.WARNING) if strict else (Severity.ERROR,)
    return [f for f in result.findings if f.severity in levels and not is_expected(result, f)]


class _Standing(Enum):
    """The one count of the summary that a message is in."""

    VALID = auto()
    IN_BASELINE = auto()
    EXPECTED = auto()
    INVALID = auto()
    NOT_CHECKED = auto()


_WORDS = {
    _Standing.VALID: (
        N_("{number} valid"),
        N_("{number} valid (a router would still answer {codes})"),
    ),
    _Standing.IN_BASELINE: (
        N_("{number} invalid but in the baseline"),
        N_("{number} invalid but in the baseline (a router would answer {codes})"),
    ),
    _Standing.EXPECTED: (N_("{number} invalid as expected"), None),
    _Standing.INVALID: (
        N_("{number} invalid"),
        N_("{number} invalid (a router would answer {codes})"),
    ),
    _Standing.NOT_CHECKED: (N_("{number} not checked"), None),
}
"""For each standing: its count, and the same where a router would refuse some of the messages."""


def _standing(result: Result) -> _Standing:
    errors = {f.rule for f in result.findings if f.severity is Severity.ERROR}
    if result.unchecked and errors <= {*_NO_VERDICT, UNEXPECTEDLY_VALID.id}:
        return _Standing.NOT_CHECKED
    if not errors:
        return _Standing.IN_BASELINE if result.baselined_errors else _Standing.VALID
    is_meant = result.expect_invalid and UNEXPECTEDLY_VALID.id not in errors
    return _Standing.EXPECTED if is_meant else _Standing.INVALID


class Summary:
    def __init__(self, options: Options, flags: list[str]) -> None:
        self.options, self.flags = options, flags
        self.strict = options.strict
        self.coverage = Coverage(options)
        self.messages = self.invalid = self.unwritable = 0
        self.fixable = self.repaired = self.omitted = self.baselined = 0
        self.schema: SchemaId | None = None
        """Of the last message."""
        self.findings: Counter[tuple[Severity, str]] = Counter()
        self.states: Counter[str] = Counter()
        self.overview = Overview()
        self.assumes_utc = False
        self.mended: list[Mended] = []
        self.statement: Statement | None = None
        self.recorded_in: str | None = None
        self._failing: set[Severity] = set()
        """The severities of the findings that fail the run."""
        self._standings: Counter[_Standing] = Counter()
        self._codes: dict[_Standing, Counter[int]] = defaultdict(Counter)
        """What a router would answer to the messages of each standing."""
        self._hidden = 0
        """Messages without an error, which the baseline keeps from being checked."""
        self._not_recorded = 0
        """Findings that keep a message from being checked, which no baseline takes."""
        self._layers: dict[tuple[str, ...], None] = {}

    def add_result(self, result: Result) -> None:
        self.messages += 1
        self.schema = result.schema
        self.baselined += result.baselined
        if result.read_as and len(self._layers) < _MOST_WAYS:
            self._layers[result.read_as] = None
        standing, is_valid = _standing(result), result.valid
        if result.is_message:
            self.coverage.add_result(result)
            self._standings[standing] += 1
        self.invalid += not is_valid
        self._hidden += is_valid and result.unchecked_reason == Unchecked.BASELINED
        if result.ucri_code:
            self._codes[standing][result.ucri_code] += 1
        if result.findings:
            self._add_findings(result)

    def _add_findings(self, result: Result) -> None:
        self._failing.update(f.severity for f in failing(result, strict=self.strict))
        for finding in result.findings:
            self.findings[finding.severity, finding.category] += 1
            if not is_expected(result, finding):
                self.overview.add(result.source, finding)
            self.fixable += finding.fixable
            self._not_recorded += finding.rule in _NEVER_RECORDED
        for _, category, severity, number in result.omitted:
            self.findings[severity, category] += number
            self.omitted += number
        if result.omitted and not result.expect_invalid:
            self.overview.add_omitted(result)

    def add_clean_messages(self, clean: CleanMessages) -> None:
        self.messages += len(clean.matches)
        self.coverage.checked += len(clean.matches)
        self._standings[_Standing.VALID] += len(clean.matches)
        self.schema = clean.matches[-1].schema
        if clean.read_as and len(self._layers) < _MOST_WAYS:
            self._layers[clean.read_as] = None

    def add_conversation(self, conversation: Conversation) -> None:
        self.states[conversation.state] += 1
        self.baselined += conversation.baselined
        for result in conversation.results():
            self._add_findings(result)

    def add_repaired(self, repaired: Repaired) -> None:
        self.repaired += repaired.repairs if repaired.applied else 0
        self.assumes_utc |= isinstance(repaired, RepairedAssumingUtc)

    @property
    def has_error(self) -> bool:
        """Whether an error fails the run. One that a negative fixture is there for does not."""
        return Severity.ERROR in self._failing

    @property
    def failed(self) -> bool:
        return bool(self._failing) or self.coverage.fails_strict

    @property
    def is_all_well(self) -> bool:
        """Whether a report may be green."""
        return self.coverage.level is CoverageLevel.ALL and not (self.failed or self.unwritable)

    @property
    def judged(self) -> int:
        """The messages alone. `messages` also counts results that only hold a finding."""
        return self._standings.total()

    @property
    def expected(self) -> int:
        return self._standings[_Standing.EXPECTED]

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
        if caveat := self.caveat():
            lines.insert(0, render(caveat))
        elif parts := self.coverage.not_checked():
            sentences.append(say("Not checked: {parts}.", parts=parts))
        for sentence in map(render, (*sentences, *self.ways())):
            if self.findings and len(lines[-1]) + len(sentence) >= width:
                lines.append(sentence)
            else:
                lines[-1] += f" {sentence}"
        return lines + [render(sentence) for sentence in self.afterwords()]

    def caveat(self) -> Sentence | None:
        """What a reader must know before any count of valid messages."""
        coverage = self.coverage
        if coverage.level is CoverageLevel.PART:
            return say("Only part was checked. Not checked: {parts}.", parts=coverage.not_checked())
        if coverage.unchecked:
            return say("Not checked: {parts}.", parts=coverage.not_checked())
        return None

    def ways(self) -> Iterator[Sentence]:
        for layers in self._layers:
            if sum(other[: len(layers)] == layers for other in self._layers) == 1:
                yield say("Read as: {layers}.", layers=tuple(map(say, layers)))

    def afterwords(self) -> Iterator[Sentence]:
        if left_out := self.coverage.about_left_out():
            yield left_out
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
        if self.recorded_in is not None and not self.coverage.unreadable:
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
        parts = [self._count_of(standing) for standing in _Standing if self._standings[standing]]
        return _itemised(
            counted("{count} message", "{count} messages", self._standings.total()), parts
        )

    def _count_of(self, standing: _Standing) -> Sentence:
        number, codes = self._standings[standing], self._codes[standing]
        plain, refused = _WORDS[standing]
        if codes and refused:
            if standing is _Standing.VALID and number > 1:
                refused = N_(
                    "{number} valid (a router would still answer {codes} to {some} of them)"
                )
            listed = any_of(map(Public, sorted(codes)))
            return say(refused, number=Public(number), codes=listed, some=Public(codes.total()))
        if (
            self.messages == 1
            and self.schema
            and standing is _Standing.VALID
            and not (self.findings or self.baselined)
        ):
            return say("1 valid ({schema})", schema=self.schema)
        return say(plain, number=Public(number))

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


def _itemised(total: Sentence, parts: list[Sentence]) -> Sentence:
    if parts:
        return say("{total}: {parts}.", total=total, parts=tuple(parts))
    return say("{total}.", total=total)
