"""Builds results and findings from verdicts: applies the options, and resolves paths to spans."""

import heapq
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from ..catalog.shape import any_entry
from ..check.verdict import Blame, Verdict
from ..core.credentials import is_secret_name, is_usual_in_token_reply, scrub
from ..core.lazy import lazy
from ..core.model import Location, Path, Severity, Span
from ..core.options import MAX_FINDINGS
from ..core.pointers import pointer
from ..core.reasons import Unchecked
from ..core.redaction import Pseudonymiser
from ..core.report_formats import Detail
from ..core.results import Excerpt, Finding, Omitted, Result, Surroundings
from ..core.sentences import REDACTED, Renderer, say
from ..core.timestamps import utc_timestamp
from ..detect.identify import DATA, Message
from ..read.text.document import Document
from ..read.text.locating import Range
from ..read.text.text import Text
from ..rules.base import Fault
from ..rules.message.detection import UNKNOWN_MESSAGE
from ..rules.message.input import LIMIT_EXCEEDED
from ..rules.message.serialisers import example_for_settings
from ..rules.outcomes import HALTING, UNCHECKED_RULES, UNEXPECTEDLY_VALID
from ..rules.policy import RulePolicy
from .excerpts import excerpt_of
from .stand_ins import StandInCache

_HeldFault = tuple[Message, Fault]
_RANKS = {severity: rank for rank, severity in enumerate(Severity)}
_FEW_MEMBERS = 50
"""Objects up to this size are searched linearly, since an index for each would waste memory."""
_NOBODY = Blame()
_UNEXPECTEDLY_VALID_FAULT = Fault(
    UNEXPECTEDLY_VALID,
    (),
    say("this message was expected to be invalid, but has no error"),
    say("restore its fault, or move it to the valid messages"),
)


def offsets_of(fault: Fault, document: Document) -> Range:
    """The character range of a fault in its document's text."""
    if fault.offsets:
        return fault.offsets
    locator, path = document.text.locator, document.path + fault.path
    return locator.key(path) if fault.on_key else locator.value(path)


def without_credentials(path: Path, holder: Message) -> Path:
    """Redact the undeclared names inside a credential, since they are a part of the secret."""
    if not (is_harmless := _harmless_names(path, holder.document.text)):
        return path
    steps = zip(path, masked(path, holder), strict=True)
    return tuple(step if is_harmless(step) else hidden for step, hidden in steps)


def masked(path: Path, holder: Message) -> Path:
    """Redact the names in a path that the schema does not declare."""
    shape, steps = holder.shape if holder.schema else None, []
    for step in path:
        shape = shape and shape.step(step)
        steps.append(step if shape or isinstance(step, int) else REDACTED)
    return tuple(steps)


class ResultBuilder:
    """Builds the public `Result` and `Finding` objects for one set of options."""

    def __init__(self, policy: RulePolicy, detail: Detail = Detail.ENVELOPES) -> None:
        options = policy.options
        self.options, self.detail = options, detail
        self._keeps_messages = detail is Detail.SURROUNDINGS and not options.redact
        self.policy = policy
        self._render = Renderer(options.lang, redact=options.redact)

    def result(
        self,
        source: str,
        verdict: Verdict,
        pseudonymiser: Pseudonymiser,
        file_layers: tuple[str, ...] = (),
        cache: StandInCache | None = None,
    ) -> Result:
        """Build the result for a verdict.

        `file_layers` are the layers around the whole file. With `cache`, a finding that has often
        been built before is replaced by a cheap stand-in.
        """
        message, faults, code = verdict.message, verdict.faults, verdict.ucri_code
        expect_invalid = self.options.expect_invalid
        detection = message.content_schema, message.alternatives, message.chosen_by
        read_as = file_layers + message.document.layers
        envelope = pseudonymiser.envelope(message.value) if message.is_envelope else None
        if not faults and not expect_invalid:
            return Result(
                source, message.document.line, *detection, read_as=read_as, envelope=envelope
            )
        ignored = self.policy.ignored
        reported = (
            [pair for pair in faults if pair[1].rule not in ignored] if ignored else [*faults]
        )
        if expect_invalid and all(
            self.policy.severity(f.rule) != Severity.ERROR for _, f in reported
        ):
            reported.append((message, _UNEXPECTEDLY_VALID_FAULT))
        listed, omitted = self._cap(reported)
        findings = self._findings(source, verdict, listed, pseudonymiser, cache)
        reason = self._why_unchecked(verdict)
        period = verdict.call.period if verdict.call else None
        return Result(
            source,
            message.document.line,
            *detection,
            expect_invalid=expect_invalid,
            findings=tuple(findings),
            ucri_code=code,
            omitted=self._omitted(omitted) if omitted else (),
            omitted_causes=_by_cause(omitted) if omitted else (),
            omitted_members=self._by_member(omitted) if omitted else (),
            unchecked=reason is not None,
            read_as=read_as,
            unchecked_reason=reason and reason.value,
            envelope=envelope,
            is_message=bool(message.schema or message.document.problem)
            or not all(f.outside for _, f in faults),
            refused_with=verdict.refused_with,
            recorded_at=pseudonymiser.time(utc_timestamp(period[0])) if period else None,
        )

    def _findings(
        self,
        source: str,
        verdict: Verdict,
        faults: list[_HeldFault],
        pseudonymiser: Pseudonymiser,
        cache: StandInCache | None,
    ) -> list[Finding]:
        """The complete findings in file order, followed by the stand-ins."""
        message = verdict.message
        # A bare message does not say who wrote it.
        has_a_writer = verdict.call or (message.schema and message.is_transport)
        built, stand_ins = [], []
        for holder, fault in faults:
            blamed = self._blame(verdict, holder, fault, pseudonymiser) if has_a_writer else _NOBODY
            key = cache and self._stand_in_key(holder, fault, blamed)
            if cache and (stand_in := cache.stand_ins.get(key)):
                stand_ins.append(stand_in)
            else:
                built.append((key, self._located_finding(source, message, holder, fault, blamed)))
        if not built:
            return stand_ins
        if cache:
            for key, finding in built:
                cache.note(key, finding)
        return sorted((finding for _, finding in built), key=_file_order) + stand_ins

    def _stand_in_key(self, holder: Message, fault: Fault, blamed: Blame) -> Hashable:
        """A key of everything that determines a stand-in. `self` represents the options."""
        pointer_from = holder.prefix, fault.path, holder.schema, holder.document.text.is_token_reply
        is_fixable = fault.repair is not None and not fault.withheld
        cause = fault.cause and (fault.cause.id, fault.cause.details and self._cause_details(fault))
        return self, fault.rule, cause, pointer_from, is_fixable, blamed

    def _cause_details(self, fault: Fault) -> str | None:
        return self._render(fault.cause.details) if fault.cause and fault.cause.details else None

    @lazy
    def _attribute(self) -> Callable[..., Blame]:
        """The function that finds a fault's party, which only traffic with faults needs."""
        from ..check.attribution import blame

        return blame

    def _blame(
        self, verdict: Verdict, holder: Message, fault: Fault, pseudonymiser: Pseudonymiser
    ) -> Blame:
        blamed = self._attribute(verdict, holder, fault, is_error=self.policy.is_error(fault.rule))
        return blamed._replace(party=pseudonymiser.party(blamed.party))

    def _why_unchecked(self, verdict: Verdict) -> Unchecked | None:
        rules = {fault.rule for _, fault in verdict.faults}
        if not rules.isdisjoint(UNCHECKED_RULES):
            return next(reason for rule, reason in UNCHECKED_RULES.items() if rule in rules)
        # An error such as invalid-json is a verdict in itself. If it is ignored, the message counts
        # as unchecked, not as valid.
        if not (hidden := rules & self.policy.ignored):
            return None
        if UNKNOWN_MESSAGE in hidden:
            return Unchecked.UNRECOGNISED
        lacks_content = verdict.message.is_envelope and not verdict.message.payload
        if hidden & HALTING or (lacks_content and not any(map(self.policy.is_error, rules))):
            return Unchecked.IGNORED
        return None

    def finding(
        self,
        fault: Fault,
        at: str,
        span: Span,
        excerpt: Excerpt | None = None,
        surroundings: Surroundings | None = None,
        render: Renderer | None = None,
        blamed: Blame = _NOBODY,
    ) -> Finding:
        """Render a fault as a finding. `at` is its JSON Pointer."""
        rule, render, repairable = fault.rule, render or self._render, fault.repair is not None
        return Finding(
            rule=rule.id,
            category=rule.category,
            severity=self.policy.severity(rule),
            pointer=at,
            span=span,
            message=render(fault.message),
            hint=render(fault.hint) if fault.hint else None,
            note=render(fault.note) if fault.note else rule.note and render.translate(rule.note),
            fixable=repairable and not fault.withheld,
            not_repaired=render(fault.withheld) if repairable and fault.withheld else None,
            related=fault.related if isinstance(fault.related, Location) else None,
            excerpt=excerpt,
            cause=fault.cause.id if fault.cause else None,
            surroundings=surroundings,
            party=blamed.party,
            duty=blamed.duty and str(blamed.duty),
            cause_example=example_for_settings(fault, redact=self.options.redact),
            cause_details=self._cause_details(fault),
        )

    def _cap(self, faults: list[_HeldFault]) -> tuple[list[_HeldFault], list[_HeldFault]]:
        """Split faults into listed and omitted ones, preferring severe and then early faults."""
        if len(faults) <= MAX_FINDINGS:
            return faults, []
        position = _document_order()

        def precedence(pair: _HeldFault) -> tuple[object, ...]:
            holder, fault = pair
            rank = _RANKS[self.policy.severity(fault.rule)]
            return rank, holder.prefix, position(holder.value, fault.path), fault.rule.id

        listed = heapq.nsmallest(MAX_FINDINGS, faults, key=precedence)
        shown = set(map(id, listed))
        return listed, [pair for pair in faults if id(pair) not in shown]

    def _by_member(self, faults: list[_HeldFault]) -> tuple[tuple[str, str, int], ...]:
        """Count the faults without a cause by rule and member, for the most frequent members."""
        holders = {holder.prefix: holder for holder, _ in faults}
        counts = Counter(
            (f.rule.id, holder.prefix, any_entry(f.path)) for holder, f in faults if not f.cause
        )
        return tuple(
            (rule, self._pointer(holders[prefix], path), number)
            for (rule, prefix, path), number in counts.most_common(MAX_FINDINGS)
        )

    def _omitted(self, faults: list[_HeldFault]) -> tuple[Omitted, ...]:
        counts = Counter(fault.rule for _, fault in faults).items()
        return tuple(
            sorted(Omitted(r.id, r.category, self.policy.severity(r), n) for r, n in counts)
        )

    def _pointer(self, holder: Message, path: Path) -> str:
        """The JSON Pointer for a report. Redaction leaves the names that any schema declares."""
        if not self.options.redact:
            return scrub(pointer(holder.prefix + without_credentials(path, holder)))
        declared, steps = (
            holder.context.catalog.member_names,
            zip(path, masked(path, holder), strict=True),
        )
        shown = tuple(step if step in declared else hidden for step, hidden in steps)
        return scrub(pointer((DATA if holder.prefix else ()) + shown))

    def _located_finding(
        self, source: str, message: Message, holder: Message, fault: Fault, blamed: Blame
    ) -> Finding:
        """Build a complete finding with its span, pointer and excerpt, all without credentials."""
        text, excerpt = holder.document.text, None
        if isinstance(fault.related, Range):
            fault = fault._replace(related=Location(source, text.span(fault.related)))
        elif isinstance(fault.related, Span):
            fault = fault._replace(related=Location(source, fault.related))
        elif isinstance(fault.related, Text):
            fault = fault._replace(related=Location(source, fault.related.span(fault.related.all)))
        body = message.document.text
        if fault.outside:
            text, body, offsets = fault.outside, fault.outside, fault.outside.all
        else:
            offsets = offsets_of(fault, holder.document)
        if not self.options.redact:
            excerpt = excerpt_of(text, offsets, body, is_broken=bool(message.document.problem))
        at = self._pointer(holder, fault.path)
        if is_harmless := _harmless_names(fault.path, text):
            render = self._render.about_a_credential(is_harmless)
            return self.finding(
                fault, at, text.span(offsets), excerpt, render=render, blamed=blamed
            )
        surroundings = _surroundings(message, holder, fault) if self._keeps_messages else None
        return self.finding(fault, at, text.span(offsets), excerpt, surroundings, blamed=blamed)


def _file_order(finding: Finding) -> tuple[int, int, str, str, str]:
    return finding.line, finding.column, finding.pointer, finding.rule, finding.message


def _surroundings(message: Message, holder: Message, fault: Fault) -> Surroundings | None:
    """The parsed message around a fault. None if only the raw text can show the fault."""
    if fault.offsets or fault.outside or holder.document.problem or fault.rule is LIMIT_EXCEEDED:
        return None
    value, payload = message.value, message.payload
    unescaped: Path = ()
    if payload and not payload.document.problem:
        outer, data = payload.prefix
        unescaped = payload.prefix if type(value[outer][data]) is str else ()
        value = value | {outer: value[outer] | {data: payload.value}}
    return Surroundings(value, holder.prefix + fault.path, fault.on_key, unescaped)


def _by_cause(faults: list[_HeldFault]) -> tuple[tuple[str, str, int], ...]:
    counts = Counter((fault.cause.id, fault.rule.id) for _, fault in faults if fault.cause)
    return tuple(sorted((*cause_and_rule, number) for cause_and_rule, number in counts.items()))


def _harmless_names(path: Path, text: Text) -> Callable[[Any], bool] | None:
    """For a path into a credential, a test for the names that may be shown. Otherwise None."""
    if text.is_token_reply:
        return is_usual_in_token_reply
    for index, step in enumerate(path):
        if is_secret_name(step):
            return path[: index + 1].__contains__
    return None


def _document_order() -> Callable[[Any, Path], list[int]]:
    """Make a function that turns a path into a sort key in document order."""
    positions: dict[int, dict[str, int]] = {}

    def position(value: Any, path: Path) -> list[int]:
        indexes = []
        for step in path:
            if isinstance(step, int):
                indexes.append(step)
            elif len(value) <= _FEW_MEMBERS:
                indexes.append(list(value).index(step))
            else:
                if id(value) not in positions:
                    positions[id(value)] = {name: index for index, name in enumerate(value)}
                indexes.append(positions[id(value)][step])
            value = value[step]
        return indexes

    return position
