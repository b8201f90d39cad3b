"""One line for each finding, as editors and grep expect. The summary goes aside."""

from ...core.model import Finding, Result
from ...core.wording import counted, visible
from ..base import Reporter, concise_line


class Report(Reporter):
    def result(self, result: Result) -> None:
        super().result(result)
        if result.omitted and not result.expect_invalid:
            more = counted(sum(omitted.number for omitted in result.omitted), "more finding")
            self.aside.line(f"{visible(result.source)}:{result.line} has {more}, not listed.")

    def finding(self, result: Result, finding: Finding) -> None:
        self.output.line(concise_line(result.source, finding))

    def finish(self) -> None:
        self.output.flush()
        self.summarise(self.aside)
