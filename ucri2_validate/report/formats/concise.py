"""The concise format: one line for each finding, as editors and grep expect."""

from ...core.results import Finding, Result
from ...core.sentences import Public, counted
from ..base import Reporter, concise_line


class Report(Reporter):
    """Writes a line for each finding. The summary and other remarks go to stderr."""

    def result(self, result: Result) -> None:
        super().result(result)
        if result.omitted and not result.expect_invalid:
            more = counted(
                "{place} has {count} more finding, not listed.",
                "{place} has {count} more findings, not listed.",
                sum(omitted.number for omitted in result.omitted),
                place=Public(f"{result.source}:{result.line}"),
            )
            self.stderr.line(self.render(more))

    def finding(self, result: Result, finding: Finding) -> None:
        self.output.line(concise_line(result.source, finding, self.render))

    def finish(self) -> None:
        self.output.flush()
        self.summarise(self.stderr)
