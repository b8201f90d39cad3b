"""SARIF 2.1.0, with what GitHub code scanning needs."""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...core.model import Rule, Severity, Span, Unreadable
from ...core.results import Finding, Result
from ...core.sentences import Public, Renderer, counted, say
from ...explain.rules import rule_markdown
from ...rules.index import RULE_PAGES
from ...version import __version__
from ..base import Reporter, one_line
from ..ci import Fingerprinter, repository_path
from ..output import defuse_json

MOST_RESULTS = 25_000
"""GitHub refuses a file with more."""
_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_RULE_INDEX = {rule_id: index for index, rule_id in enumerate(RULE_PAGES)}
_RESULTS = "<results>"


@cache
def _rules(language: str) -> tuple[dict[str, Any], ...]:
    """The pages of all rules. They quote no checked message, so redaction cannot change them."""
    render = Renderer(language)
    return tuple(_rule(rule, render) for rule in RULE_PAGES.values())


def _rule(rule: Rule, render: Renderer) -> dict[str, Any]:
    explanation = render.translate(rule.explanation)
    basis = render(say("Basis: {basis}.", basis=Public(render.translate(rule.basis))))
    return {
        "id": rule.id,
        "name": rule.id.title().replace("-", ""),
        "shortDescription": {"text": render.translate(rule.summary)},
        "fullDescription": {"text": explanation},
        "help": {"text": f"{explanation} {basis}", "markdown": rule_markdown(rule, render)},
        "defaultConfiguration": {"level": rule.severity},
        "properties": {"tags": [rule.category]},
    }


def _location(source: str, span: Span) -> dict[str, Any]:
    region = {
        "startLine": span.line,
        "startColumn": span.column,
        "endLine": span.end_line,
        "endColumn": span.end_column,
    }
    path = repository_path(source)
    # A path is absolute only if it lies on another drive than the repository.
    uri = Path(path).as_uri() if os.path.isabs(path) else quote(os.fsencode(path))
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}


def _plain(text: str) -> dict[str, str]:
    """In a SARIF message, square brackets make a link and braces a placeholder."""
    text = text.replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("[", "\\[").replace("]", "\\]") if "](" in text else text}


class Report(Reporter):
    """Writes one SARIF run, with a page for each rule and a result for each finding."""

    def start(self) -> None:
        self._fingerprints = Fingerprinter()
        self._results: dict[Severity, list[tuple[int, str]]] = {level: [] for level in Severity}
        self._seen = 0
        self._notifications: list[dict[str, Any]] = []

    def finding(self, result: Result, finding: Finding) -> None:
        self._seen += 1
        if len(self._results[finding.severity]) == MOST_RESULTS:
            return
        entry = {
            "ruleId": finding.rule,
            "ruleIndex": _RULE_INDEX[finding.rule],
            "level": finding.severity,
            "message": _plain(one_line(finding, self.render)),
            "locations": [_location(result.source, finding.span)],
            "partialFingerprints": {"ucri2Finding/v1": self._fingerprints.of(result, finding)},
        }
        if finding.related:
            entry["relatedLocations"] = [{"id": 1, **_location(*finding.related)}]
        self._results[finding.severity].append((self._seen, json.dumps(entry)))

    def unreadable(self, unreadable: Unreadable) -> None:
        self._notify("error", f"{unreadable.source}: {unreadable.reason}")

    def _notify(self, level: str, text: str) -> None:
        self._notifications.append({"level": level, "message": _plain(text)})

    def finish(self) -> None:
        gravest_first = [entry for level in Severity for entry in self._results[level]]
        kept = sorted(gravest_first[:MOST_RESULTS])
        if left_out := self._seen - len(kept):
            text = self.render(
                counted(
                    "{count} result left out: SARIF takes at most {most}.",
                    "{count} results left out: SARIF takes at most {most}.",
                    left_out,
                    most=Public(MOST_RESULTS),
                )
            )
            self._notify("warning", text)
            self.stderr.line(text)
        if omitted := self.summary.omitted:
            unlisted = say("{number} findings are counted but not listed.", number=Public(omitted))
            self._notify("warning", self.render(unlisted))
        coverage = self.summary.coverage
        for remark in filter(None, (self.summary.caveat(), coverage.left_out_notice())):
            self._notify("warning", self.render(remark))
        for slip in coverage.schema_slips:
            self._notify("warning", str(slip))
        if failure_reason := coverage.failure_reason():
            self._notify("error", self.render(failure_reason))
        rules = _rules(self.render.language)
        driver = {"name": "ucri2-validate", "version": __version__, "rules": rules}
        invocation = {
            "executionSuccessful": not (coverage.unreadable or coverage.nothing_checked),
            "toolExecutionNotifications": self._notifications,
        }
        run = {
            "tool": {"driver": driver},
            "invocations": [invocation],
            "columnKind": "unicodeCodePoints",
            "properties": {"resultsLeftOut": left_out},
            "results": _RESULTS,
        }
        log = json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})
        before, _, after = log.rpartition(f'"{_RESULTS}"')
        results = ",\n".join(entry for _, entry in kept)
        self.output.write(defuse_json(f"{before}[\n{results}]{after}\n"))
