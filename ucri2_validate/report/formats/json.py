"""Our own JSON report, which docs/report.schema.json describes."""

import json
from functools import lru_cache
from typing import Any

from ...core.conversation import Conversation
from ...core.events import CleanMessages
from ...core.model import Match, Severity, Unreadable
from ...core.reasons import Skip, Unchecked
from ...core.results import Finding, Result
from ...core.statement import Party
from ..base import Reporter
from ..groups import FindingGroup
from ..output import defuse_json

VERSION = 1
_encode = json.JSONEncoder(check_circular=False).encode


class Report(Reporter):
    """Streams the messages, then the conversations, and ends with the totals."""

    def start(self) -> None:
        self._separator = "\n"
        self._in_messages = True
        self._unreadable: list[Unreadable] = []
        self.output.write(f'{{"version": {VERSION},\n"messages": [')

    def result(self, result: Result) -> None:
        self._write_entry(defuse_json(_encode(_message(result))))

    def clean_messages(self, clean: CleanMessages) -> None:
        if clean.envelopes:
            for result in clean.results():
                self.result(result)
            return
        for line, match in enumerate(clean.matches, clean.first_line):
            before, after = _clean_message(clean.source, match)
            self._write_entry(f"{before}{line}{after}")

    def conversation(self, conversation: Conversation) -> None:
        self._end_messages()
        entry = {
            "id": conversation.id,
            "app": conversation.app,
            "state": conversation.state,
            "steps": [step._asdict() for step in conversation.steps],
            "findings": [{"source": source} | _finding(f) for source, f in conversation.findings],
        }
        self._write_entry(defuse_json(_encode(entry)))

    def unreadable(self, unreadable: Unreadable) -> None:
        self._unreadable.append(unreadable)

    def finish(self) -> None:
        self._end_messages()
        summary, coverage = self.summary, self.summary.coverage
        templates = coverage.unchecked[Unchecked.TEMPLATE]
        counts = {
            "messages": summary.messages,
            "valid": summary.valid,
            "invalid": summary.invalid,
            "skipped": coverage.foreign + templates,
            **{f"{severity}s": summary.count(severity) for severity in Severity},
            "omitted": summary.omitted,
            "encrypted": coverage.unchecked[Unchecked.ENCRYPTED],
            "unchecked": coverage.unchecked.total() - templates,
            "unchecked_reasons": dict(sorted(coverage.unchecked.items())),
            "excluded": coverage.skipped[Skip.EXCLUDED],
            "unreadable": coverage.unreadable,
            "fixable": summary.fixable,
            "repaired": summary.repaired,
            "baselined": summary.baselined,
            "assumed_utc": summary.assumes_utc,
        }
        causes = [self._cause(group) for group in summary.overview.groups() if group.cause]
        self.output.write(f'],\n"causes": {defuse_json(_encode(causes))}')
        unreadable = defuse_json(_encode([entry._asdict() for entry in self._unreadable]))
        parties = [_party(p) for p in summary.statement.parties] if summary.statement else []
        self.output.write(f',\n"parties": {defuse_json(_encode(parties))}')
        if statement := summary.statement:
            inputs = [each._asdict() for each in statement.inputs]
            recording = {"start": statement.start, "end": statement.end, "inputs": inputs}
            self.output.write(f',\n"recording": {defuse_json(_encode(recording))}')
        slips = [slip._asdict() for slip in coverage.schema_slips]
        self.output.write(f',\n"schema_slips": {defuse_json(_encode(slips))}')
        self.output.write(f',\n"left_out": {defuse_json(_encode(coverage.left_out))}')
        self.output.write(f',\n"unreadable": {unreadable},\n"summary": {_encode(counts)}}}\n')

    def _cause(self, group: FindingGroup) -> dict[str, Any]:
        return {
            "id": group.cause,
            "message": group.title(self.render),
            "hint": group.remedy(self.render),
            "settings": self.summary.overview.settings(group, self.render),
            "count": group.number,
            "places": [place._asdict() for place in group.places],
        }

    def _write_entry(self, text: str) -> None:
        self.output.write(self._separator + text)
        self._separator = ",\n"

    def _end_messages(self) -> None:
        if self._in_messages:
            self._in_messages, self._separator = False, "\n"
            self.output.write('],\n"conversations": [')


def _finding(finding: Finding) -> dict[str, Any]:
    span, related = finding.span, finding.related
    return {
        "rule": finding.rule,
        "category": finding.category,
        "severity": finding.severity,
        "pointer": finding.pointer,
        "line": span.line,
        "column": span.column,
        "end_line": span.end_line,
        "end_column": span.end_column,
        "message": finding.message,
        "hint": finding.hint,
        "fixable": finding.fixable,
        "note": finding.note,
        "not_repaired": finding.not_repaired,
        "cause": finding.cause,
        "party": finding.party,
        "duty": finding.duty,
        "related": related
        and {"source": related.source, "line": related.span.line, "column": related.span.column},
    }


def _message(result: Result) -> dict[str, Any]:
    return {
        "source": result.source,
        "line": result.line,
        "schema": result.schema,
        "alternatives": result.alternatives,
        "valid": result.valid,
        "ucri_code": result.ucri_code,
        "findings": [_finding(finding) for finding in result.findings],
        "omitted": sum(omitted.number for omitted in result.omitted),
        "expect_invalid": result.expect_invalid,
        "unchecked": result.unchecked,
        "unchecked_reason": result.unchecked_reason,
        "envelope": result.envelope and result.envelope._asdict(),
    }


def _party(party: Party) -> dict[str, Any]:
    duties = [
        {
            "id": duty.id,
            "met": duty.met,
            "broken": duty.broken,
            "applies": duty.applies,
            "first": duty.first and {"source": duty.first.source, "line": duty.first.span.line},
        }
        for duty in party.duties
    ]
    return {
        "id": party.id,
        "role": party.role,
        "name": party.name,
        "duties": duties,
        "sent": party.sent,
        "unused_apps": party.unused_apps,
        "product": party.product and party.product._asdict(),
    }


@lru_cache(maxsize=256)
def _clean_message(source: str, match: Match) -> tuple[str, str]:
    """A clean message's JSON before and after its line number, which is all that varies."""
    text = defuse_json(_encode(_message(Result(source, 0, *match))))
    before, _, after = text.rpartition('"line": 0')
    return before + '"line": ', after
