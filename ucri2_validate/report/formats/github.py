"""Annotations for GitHub Actions, as workflow commands."""

from ...core.model import Severity
from ...core.results import Finding, Result
from ...core.sentences import visible
from ..base import Reporter, one_line
from ..ci import repository_path
from ..output import defuse

_COMMANDS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.NOTE: "notice"}


class Report(Reporter):
    """Writes a workflow command for each finding, and then the summary."""

    def finding(self, result: Result, finding: Finding) -> None:
        path, span = repository_path(result.source), finding.span
        properties = f"file={_property(path)},line={span.line},endLine={span.end_line}"
        if span.line == span.end_line:  # GitHub refuses columns for more than one line.
            properties += f",col={span.column},endColumn={span.end_column}"
        # The job's log shows only the message, so the message repeats the location.
        text = _data(f"{path}:{span.line}:{span.column}: {one_line(finding, self.render)}")
        command = _COMMANDS[finding.severity]
        self.output.write(f"::{command} {properties},title={_property(finding.rule)}::{text}\n")

    def finish(self) -> None:
        for slip in self.summary.coverage.schema_slips:
            path = _property(repository_path(slip.source))
            self.output.write(f"::warning file={path},title=schema slip::{_data(str(slip))}\n")
        if failure_reason := self.summary.coverage.failure_reason():
            self.output.write(f"::error title=not checked::{_data(self.render(failure_reason))}\n")
        self.summarise(self.output)


def _data(text: str) -> str:
    """Escapes the message of a workflow command."""
    return defuse(visible(text)).replace("%", "%25")


def _property(text: str) -> str:
    """Escapes the value of a workflow command's property."""
    escaped = text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")
    return defuse(visible(escaped.replace(":", "%3A").replace(",", "%2C")))
