"""GitLab's Code Quality report."""

import json

from ...core.model import Severity
from ...core.results import Finding, Result
from ..base import Reporter, one_line
from ..ci import Fingerprinter, repository_path
from ..output import defuse_json

_SEVERITIES = {Severity.ERROR: "major", Severity.WARNING: "minor", Severity.NOTE: "info"}


class Report(Reporter):
    """Streams a JSON list with a Code Quality issue for each finding."""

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
        self._write(issue)

    def _write(self, issue: object) -> None:
        self.output.write(self._separator + defuse_json(json.dumps(issue)))
        self._separator = ",\n"

    def finish(self) -> None:
        coverage = self.summary.coverage
        # An empty list would look like a pass, so add one issue for what was not checked.
        if (
            why := coverage.unchecked_failure() or self.summary.caveat()
        ) and self._separator == "\n":
            source, line = coverage.first_gap or (".", 1)
            self._write(
                {
                    "description": self.render(why),
                    "check_name": "not-checked",
                    "fingerprint": "not-checked",
                    "severity": "major" if coverage.unchecked_failure() else "info",
                    "location": {
                        "path": repository_path(source),
                        "lines": {"begin": line, "end": line},
                    },
                }
            )
        for slip in coverage.schema_slips:
            path = repository_path(slip.source)
            self._write(
                {
                    "description": str(slip),
                    "check_name": "schema-slip",
                    "fingerprint": f"schema-slip:{path}#{slip.pointer}",
                    "severity": "major" if coverage.fails_for_slips else "minor",
                    "location": {"path": path, "lines": {"begin": 1, "end": 1}},
                }
            )
        self.output.write("]\n")
