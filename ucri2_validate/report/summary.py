"""The counts of a run, and the sentences that summarise them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING

from ..core.events import CleanMessages
from ..core.model import Mended, Repaired, RepairedAssumingUtc, SchemaId, Severity
from ..core.options import Options
from ..core.reasons import Unchecked
from ..core.sentences import N_, Public, Renderer, Sentence, all_of, any_of, counted, say, visible
from ..rules.outcomes import HALTING, UNCHECKED_RULES, UNEXPECTEDLY_VALID
from .coverage import Coverage, CoverageLevel
from .groups import Overview

if TYPE_CHECKING:
    from ..core.conversation import Conversation
    from ..core.results import Finding, Result
    from ..core.statement import Statement

_COUNT_TEXTS: dict[str, Callable[[int], Sentence]] = {
    "error": lambda n: counted("{count} error", "{count} errors", n),
    "warning": lambda n: counted("{count} warning", "{count} warnings", n),
    "note": lambda n: counted("{count} note", "{count} notes", n),
    "format": lambda n: counted("{count} format error", "{count} format errors", n),
    "property": lambda n: counted("{count} unknown property", "{count} unknown properties", n),
    "quirk": lambda n: counted("{count} quirk", "{count} quirks", n),
}
_NAMED_CATEGORIES = ("format", "property", "quirk")
_NEVER_RECORDED = {rule.id for rule in HALTING}
_NO_VERDICT = {rule.id for rule in UNCHECKED_RULES}
_MOST_LAYER_CHAINS = _MOST_NAMED_ENTRIES = 3


class _Outcome(Enum):
    """The count of the summary that a message belongs to. Each message is in exactly one."""

    VALID = auto()
    IN_BASELINE = auto()
    EXPECTED = auto()
    INVALID = auto()
    NOT_CHECKED = auto()


_OUTCOME_TEXTS = {
    _Outcome.VALID: N_("{number} valid"),
    _Outcome.IN_BASELINE: N_("{number} invalid but in the baseline"),
    _Outcome.EXPECTED: N_("{number} invalid as expected"),
    _Outcome.INVALID: N_("{number} invalid"),
    _Outcome.NOT_CHECKED: N_("{number} not checked"),
}


_FAILING = {False: (Severity.ERROR,), True: (Severity.ERROR, Severity.WARNING)}
"""The severities that fail a run, without and with --strict."""


def is_expected(result: Result, finding: Finding) -> bool:
    """Whether the finding is expected, because its message is meant to be invalid."""
    return result.expect_invalid and finding.rule != UNEXPECTEDLY_VALID.id


def failing(result: Result, *, strict: bool) -> list[Finding]:
    """The findings that fail the run."""
    levels = _FAILING[strict]
    return [f for f in result.findings if f.severity in levels and not is_expected(result, f)]


class Summary:
    """The counts of a run, from which the reports and the exit code take their verdict."""

    def __init__(self, options: Options, flags: list[str]) -> None:
        self.options, self.flags = options, flags
        self.strict = options.strict
        self.coverage = Coverage(options)
        self.messages = self.invalid = self.unwritable = 0
        self.fixable = self.repaired = self.omitted = self.baselined = 0
        self.schema: SchemaId | None = None
        """The schema of the last message."""
        self.findings: Counter[tuple[Severity, str]] = Counter()
        self.states: Counter[str] = Counter()
        self.overview = Overview()
        self.assumes_utc = False
        self.mended: list[Mended] = []
        """The baseline's entries that no longer occur."""
        self.replaced: dict[SchemaId, str] = {}
        """The replaced built-in schemas that the summary is to name, each with its folder."""
        self.statement: Statement | None = None
        self.recorded_in: str | None = None
        """The file that --write-baseline names."""
        self._failing: set[Severity] = set()
        """The severities of the findings that fail the run."""
        self._outcomes: Counter[_Outcome] = Counter()
        self._codes: dict[_Outcome, Counter[int]] = defaultdict(Counter)
        """The codes that a router would answer, where no refusal was recorded."""
        self._recorded_codes: dict[_Outcome, set[int]] = defaultdict(set)
        self._expected_rules: Counter[str] = Counter()
        """For each rule, the messages under --expect-invalid that have such an error."""
        self._unchecked_by_baseline = 0
        """Messages that show no error, but are unchecked because of a baselined finding."""
        self._not_recorded = 0
        """Findings that stop the check of their message. A baseline never records those."""
        self._layers: dict[tuple[str, ...], None] = {}
        """The first few distinct `read_as` values, as an ordered set."""

    def add_result(self, result: Result) -> None:
        self.messages += 1
        self.schema = result.schema
        self.baselined += result.baselined
        if result.read_as and len(self._layers) < _MOST_LAYER_CHAINS:
            self._layers[result.read_as] = None
        outcome, is_valid = _outcome(result), result.valid
        if result.is_message:
            self.coverage.add_result(result)
            self._outcomes[outcome] += 1
        if outcome is _Outcome.EXPECTED:
            self._expected_rules.update(
                {f.rule for f in result.findings if f.severity is Severity.ERROR}
            )
        self.invalid += not is_valid
        self._unchecked_by_baseline += is_valid and result.unchecked_reason == Unchecked.BASELINED
        if result.refused_with:
            self._recorded_codes[outcome].add(result.refused_with)
        elif result.ucri_code:
            self._codes[outcome][result.ucri_code] += 1
        if result.findings:
            self._add_findings(result)

    def _add_findings(self, result: Result) -> None:
        for finding in result.findings:
            self.findings[finding.severity, finding.category] += 1
            if not is_expected(result, finding):
                self.overview.add(result.source, finding)
                if finding.severity in _FAILING[self.strict]:
                    self._failing.add(finding.severity)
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
        self._outcomes[_Outcome.VALID] += len(clean.matches)
        self.schema = clean.matches[-1].schema
        if clean.read_as and len(self._layers) < _MOST_LAYER_CHAINS:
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
        """Whether an error fails the run. An error that --expect-invalid expects does not."""
        return Severity.ERROR in self._failing

    @property
    def failed(self) -> bool:
        """Whether a finding fails the run, or an unchecked message does under --strict."""
        return bool(self._failing) or self.coverage.fails_strict

    @property
    def is_green(self) -> bool:
        """Whether a report may be green: everything was checked, and nothing failed."""
        is_faulty = self.failed or self.unwritable or self.broken_duties
        return self.coverage.level is CoverageLevel.ALL and not is_faulty

    @property
    def broken_duties(self) -> int:
        """The number of broken duties. A duty counts once for each party that broke it."""
        parties = self.statement.parties if self.statement else ()
        return sum(bool(duty.broken) for party in parties for duty in party.duties)

    @property
    def actual_messages(self) -> int:
        """Unlike `messages`, this does not count the results that only hold a finding."""
        return self._outcomes.total()

    @property
    def expected(self) -> int:
        """The number of messages that are invalid as --expect-invalid expects."""
        return self._outcomes[_Outcome.EXPECTED]

    @property
    def valid(self) -> int:
        """How many messages have no error, less those that the baseline leaves unchecked."""
        return self.messages - self.invalid - self._unchecked_by_baseline

    def count(self, severity: Severity) -> int:
        """The number of findings of this severity."""
        return sum(
            number
            for (counted_severity, _), number in self.findings.items()
            if counted_severity is severity
        )

    def counts(self) -> list[int]:
        """The numbers of errors, warnings and notes."""
        return [self.count(severity) for severity in Severity]

    def lines(self, width: int, render: Renderer) -> list[str]:
        """The summary as text: one line for a clean run, and else lines filled to `width`."""
        lines = [render(self.verdicts())]
        sentences = list(self._totals())
        if caveat := self.caveat():
            lines.insert(0, render(caveat))
        elif parts := self.coverage.not_checked():
            sentences.append(say("Not checked: {parts}.", parts=parts))
        for sentence in map(render, (*sentences, *self.read_as_notes())):
            if self.findings and len(lines[-1]) + len(sentence) >= width:
                lines.append(sentence)
            else:
                lines[-1] += f" {sentence}"
        return lines + [render(sentence) for sentence in self.closing_notes()]

    def caveat(self) -> Sentence | None:
        """What was not checked, if the count of valid messages would mislead without it."""
        coverage = self.coverage
        if coverage.level is CoverageLevel.PART:
            return say("Only part was checked. Not checked: {parts}.", parts=coverage.not_checked())
        if coverage.unchecked:
            return say("Not checked: {parts}.", parts=coverage.not_checked())
        return None

    def read_as_notes(self) -> Iterator[Sentence]:
        """A "Read as" sentence for each chain of layers that is not the start of a longer one."""
        for layers in self._layers:
            if sum(other[: len(layers)] == layers for other in self._layers) == 1:
                yield say("Read as: {layers}.", layers=tuple(map(say, layers)))

    def closing_notes(self) -> Iterator[Sentence]:
        """The last sentences: on schemas, left-out files, conversations, baseline and repairs."""
        yield from self._schema_notes()
        if self._expected_rules:
            by_frequency = sorted(
                self._expected_rules.items(), key=lambda rule: (-rule[1], rule[0])
            )
            rules = (
                say("{number} {rule}", number=Public(n), rule=Public(r)) for r, n in by_frequency
            )
            yield say("Invalid as expected, by rule: {rules}.", rules=tuple(rules))
        if left_out := self.coverage.left_out_notice():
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
        yield from self._baseline_notes()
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

    def _schema_notes(self) -> Iterator[Sentence]:
        for schema, folder in self.replaced.items():
            yield say(
                "The bundled {schema} is replaced from {folder}.",
                schema=schema,
                folder=Public(visible(folder)),
            )
        for slip in self.coverage.schema_slips:
            yield say("Slip in {slip}", slip=Public(visible(str(slip))))

    def _baseline_notes(self) -> Iterator[Sentence]:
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
                Public(" ".join(filter(None, entry[:3])))
                for entry in self.mended[:_MOST_NAMED_ENTRIES]
            ]
            yield counted(
                "{count} baseline entry no longer occurs; --write-baseline drops it: {entries}",
                "{count} baseline entries no longer occur; --write-baseline drops them: {entries}",
                len(self.mended),
                entries=(
                    *named,
                    *([Public("...")] if len(self.mended) > _MOST_NAMED_ENTRIES else ()),
                ),
            )

    def verdicts(self) -> Sentence:
        """The main sentence, such as "3 messages: 2 valid, 1 invalid"."""
        parts = [self._count_of(outcome) for outcome in _Outcome if self._outcomes[outcome]]
        total = counted("{count} message", "{count} messages", self.actual_messages)
        if self.statement and self.statement.app_messages != self.actual_messages:
            total = counted(
                "{count} recorded body, with tokens, polls, commits and copies",
                "{count} recorded bodies, with tokens, polls, commits and copies",
                self.actual_messages,
            )
        return _itemised(total, parts)

    def _count_of(self, outcome: _Outcome) -> Sentence:
        count = say(_OUTCOME_TEXTS[outcome], number=Public(self._outcomes[outcome]))
        if refusals := tuple(self._refusals(outcome)):
            return say("{count} ({refusals})", count=count, refusals=refusals)
        is_one_clean_message = self.messages == 1 and not (self.findings or self.baselined)
        if is_one_clean_message and self.schema and outcome is _Outcome.VALID:
            return say("1 valid ({schema})", schema=self.schema)
        return count

    def _refusals(self, outcome: _Outcome) -> Iterator[Sentence]:
        """What the recorded router answered, and what a router would answer to the others."""
        if outcome in (_Outcome.EXPECTED, _Outcome.NOT_CHECKED):
            return
        if recorded := self._recorded_codes[outcome]:
            yield say("the router answered {codes}", codes=all_of(map(Public, sorted(recorded))))
        if codes := self._codes[outcome]:
            template = N_("a router would answer {codes}")
            if outcome is _Outcome.VALID and self._outcomes[outcome] > 1:
                template = N_("a router would still answer {codes} to {some} of them")
            elif outcome is _Outcome.VALID:
                template = N_("a router would still answer {codes}")
            yield say(
                template, codes=any_of(map(Public, sorted(codes))), some=Public(codes.total())
            )

    def _totals(self) -> Iterator[Sentence]:
        """A sentence for each severity that occurs, with its findings counted by category."""
        if self.messages <= self.expected:
            return
        for severity in filter(self.count, Severity):
            named = {name: self.findings[severity, name] for name in _NAMED_CATEGORIES}
            by_category = [_COUNT_TEXTS[name](number) for name, number in named.items() if number]
            rest = self.count(severity) - sum(named.values())
            if by_category and rest:
                by_category.append(counted("{count} other", "{count} other", rest))
            total = _COUNT_TEXTS[severity](self.count(severity))
            if self.strict and severity is Severity.WARNING:
                total = say("{warnings} (--strict)", warnings=total)
            yield _itemised(total, by_category)


def _outcome(result: Result) -> _Outcome:
    errors = {f.rule for f in result.findings if f.severity is Severity.ERROR}
    if result.unchecked and errors <= {*_NO_VERDICT, UNEXPECTEDLY_VALID.id}:
        return _Outcome.NOT_CHECKED
    if not errors:
        return _Outcome.IN_BASELINE if result.baselined_errors else _Outcome.VALID
    is_as_expected = result.expect_invalid and UNEXPECTEDLY_VALID.id not in errors
    return _Outcome.EXPECTED if is_as_expected else _Outcome.INVALID


def _itemised(total: Sentence, parts: list[Sentence]) -> Sentence:
    if parts:
        return say("{total}: {parts}.", total=total, parts=tuple(parts))
    return say("{total}.", total=total)
