"""Applies the options to faults, and is the one place that turns a path into a span."""

import heapq
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.credentials import scrub
from ..core.formats import has_offset
from ..core.model import Excerpt, Finding, Location, Omitted, Path, Result, Rule, Severity, Span
from ..core.options import MAX_FINDINGS, Options
from ..core.pointers import pointer, walk
from ..core.wording import REDACTED, conceal, reveal
from ..read.document import Document
from ..read.locating import Range
from ..read.text import QuotedText, Text
from ..rules.fault import Fault
from ..rules.index import HALTING, UNEXPECTEDLY_VALID, rules_named
from .inspection import Inspection

_Located = tuple[Fault, Document, Path]
_RANKS = {severity: rank for rank, severity in enumerate(Severity)}
_NO_ERROR = Fault(
    UNEXPECTEDLY_VALID,
    (),
    "this message was expected to be invalid, but has no error",
    "restore its fault, or move it to the valid messages",
)


def range_of(fault: Fault, document: Document) -> Range:
    if fault.place:
        return fault.place
    locator, path = document.text.locator, document.path + fault.path
    return locator.key(path) if fault.on_key else locator.value(path)


def message_span(document: Document) -> Span:
    return document.text.span(document.text.locator.value(document.path))


class Judge:
    def __init__(self, catalog: Catalog, options: Options) -> None:
        self._catalog = catalog
        self.options = options
        self._ignored = rules_named(options.ignore)
        self._hushed = self._ignored & HALTING
        self._settle = conceal if options.redact else reveal

    def heeds(self, rule: Rule) -> bool:
        return rule not in self._ignored

    def faults(self, inspection: Inspection) -> list[_Located]:
        located = [found for found in inspection.located_faults() if self.heeds(found[0].rule)]
        if any(fault.assumes_utc for fault, _, _ in located) and _shows_local_time(inspection):
            reason = "another timestamp has an offset, so this one may be local time"
            return [
                (fault._replace(withheld=reason) if fault.assumes_utc else fault, document, prefix)
                for fault, document, prefix in located
            ]
        return located

    def obstacle(self, inspection: Inspection, record_kind: str | None) -> str | None:
        """Why the message must not be repaired."""
        if record_kind:
            return f"{record_kind} is a record of what was sent"
        if inspection.doubtful:
            return "other programs use these names too; name the app with --schema to repair it"
        if inspection.is_signed:
            return "a change would break the envelope's signature"
        return "the message is meant to be invalid" if self.options.expect_invalid else None

    def result(
        self,
        source: str,
        inspection: Inspection,
        record_kind: str | None,
        kept_because: str | None = None,
    ) -> Result:
        document, schema, alternatives, chosen_by, faults, code, _, payload, _ = inspection
        expect_invalid = self.options.expect_invalid
        if not (faults or expect_invalid or (payload and payload.faults)):
            return Result(source, document.line, schema, alternatives, chosen_by)
        located = self.faults(inspection)
        if expect_invalid and all(self._severity(f.rule) != Severity.ERROR for f, _, _ in located):
            located.append((_NO_ERROR, document, ()))
        listed, omitted = self._cap(located)
        obstacle = self.obstacle(inspection, record_kind) or kept_because
        findings = [self._locate(source, inspection, found, obstacle) for found in listed]
        if len(findings) > 1:
            findings.sort(key=lambda f: (f.line, f.column, f.pointer, f.rule, f.message))
        return Result(
            source,
            document.line,
            schema,
            alternatives,
            chosen_by,
            expect_invalid,
            tuple(findings),
            code,
            omitted,
            bool(self._hushed)
            and any(f.rule in self._hushed for f, _, _ in inspection.located_faults()),
        )

    def finding(
        self,
        fault: Fault,
        at: str,
        span: Span,
        related: Location | None = None,
        obstacle: str | None = None,
        excerpt: Excerpt | None = None,
    ) -> Finding:
        rule, repairable = fault.rule, fault.repair is not None
        obstacle = obstacle or fault.withheld
        return Finding(
            rule.id,
            rule.category,
            self._severity(rule),
            at,
            span,
            self._settle(fault.message),
            fault.hint and self._settle(fault.hint),
            self._settle(fault.note) if fault.note else rule.note,
            repairable and not obstacle,
            obstacle if repairable else None,
            related,
            excerpt,
        )

    def _severity(self, rule: Rule) -> Severity:
        return Severity.WARNING if rule.excusable and self.options.allow_quirks else rule.severity

    def _cap(self, located: list[_Located]) -> tuple[list[_Located], tuple[Omitted, ...]]:
        """Of too many findings, the gravest and then the first are listed."""
        if len(located) <= MAX_FINDINGS:
            return located, ()
        position = _document_order()

        def precedence(found: _Located) -> tuple[object, ...]:
            fault, document, prefix = found
            rank = _RANKS[self._severity(fault.rule)]
            return rank, prefix, position(document.value, fault.path), fault.rule.id, fault.message

        listed = heapq.nsmallest(MAX_FINDINGS, located, key=precedence)
        rest = Counter(found[0].rule for found in located) - Counter(f[0].rule for f in listed)
        omitted = (Omitted(r.id, r.category, self._severity(r), n) for r, n in rest.items())
        return listed, tuple(sorted(omitted))

    def _locate(
        self, source: str, inspection: Inspection, found: _Located, obstacle: str | None
    ) -> Finding:
        fault, document, prefix = found
        text, stretch, path = document.text, range_of(fault, document), fault.path
        related = fault.related and Location(source, text.span(fault.related))
        piece, in_file = text.in_file(stretch)
        excerpt = None
        if self.options.redact:
            schema = inspection.schema if prefix else inspection.envelope or inspection.schema
            path = _masked(path, self._catalog.shape(schema) if schema else None)
        else:
            excerpt = piece.excerpt(in_file, _body_range(inspection.document.text))
        at = scrub(pointer(prefix + path))
        return self.finding(fault, at, piece.span(in_file), related, obstacle, excerpt)


def _shows_local_time(inspection: Inspection) -> bool:
    values = [inspection.document.value, inspection.payload and inspection.payload.document.value]
    return any(has_offset(value) for _, value in walk(values))


def _body_range(text: Text) -> Range | None:
    """Where a HAR's body lies in the file. The headers around it may hold credentials."""
    return text.in_file(Range(0, len(text.characters)))[1] if isinstance(text, QuotedText) else None


def _masked(path: Path, shape: Shape | None) -> Path:
    masked = []
    for step in path:
        shape = shape and shape.step(step)
        masked.append(step if shape or isinstance(step, int) else REDACTED)
    return tuple(masked)


def _document_order() -> Callable[[Any, Path], list[int]]:
    positions: dict[int, dict[str, int]] = {}

    def position(value: Any, path: Path) -> list[int]:
        found = []
        for step in path:
            if isinstance(step, str) and id(value) not in positions:
                positions[id(value)] = {name: index for index, name in enumerate(value)}
            found.append(positions[id(value)][step] if isinstance(step, str) else step)
            value = value[step]
        return found

    return position
