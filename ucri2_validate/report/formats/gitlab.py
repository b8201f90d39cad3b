"""GitLab's Code Quality report."""

import json

from ...core.model import Finding, Result, Severity
from ..base import Reporter, one_line, repository_path
from ..fingerprints import Fingerprinter
from ..output import defuse_json

_SEVERITIES = {Severity.ERROR: "major", Severity.WARNING: "minor", Severity.NOTE: "info"}


class Report(Reporter):
    def start(self) -> None:
        self._fingerprints = Fingerprinter()
        self._separator = "\n"
        self.output.write("[")

    def finding(self, result: Result, finding: Finding) -> None:
        issue = {
            "description": one_line(finding, self.render),
            "check_name": finding.rule,
            "fingerprint": self._fingerprints.of(result, finding),
            "severity": _SEVERITIES[finding.severity],
            "location": {
                "path": repository_path(result.source),
                "lines": {"begin": finding.line, "end": finding.end_line},
            },
        }
        self.output.write(self._separator + defuse_json(json.dumps(issue)))
        self._separator = ",\n"

    def finish(self) -> None:
        self.output.write("]\n")
