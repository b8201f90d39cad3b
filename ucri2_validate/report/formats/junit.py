"""JUnit XML: a test suite for each file, a test case for each message."""

from collections import Counter
from dataclasses import dataclass, field
from html import escape

from ...core.conversation import Conversation
from ...core.model import Skipped, Unreadable
from ...core.reasons import Skip, Unchecked
from ...core.results import Result
from ...core.sentences import counted, say, visible
from ..base import Reporter, concise_line, working_path
from ..coverage import reason_in_words
from ..summary import failing


@dataclass
class _Suite:
    cases: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


class Report(Reporter):
    """Collects the test cases and writes them at the end, since the totals come first."""

    def start(self) -> None:
        self._suites: dict[str, _Suite] = {}
        self._names: Counter[str] = Counter()

    def lists_clean_messages(self) -> bool:
        return True

    def result(self, result: Result) -> None:
        name = f"{working_path(result.source)}:{result.line} {result.schema or 'unrecognised'}"
        self._add_results(working_path(result.source), name, [result])

    def conversation(self, conversation: Conversation) -> None:
        name = f"conversation {conversation.id} {conversation.app}"
        self._add_results("conversations", name, conversation.results())

    def skipped(self, skipped: Skipped) -> None:
        if skipped.reason == Skip.TEMPLATE:
            path = working_path(skipped.source)
            self._add_case(path, path, self._skipped_element(Unchecked.TEMPLATE), "skipped")

    def _skipped_element(self, reason: str) -> str:
        why = self.render(say("Not checked: {parts}.", parts=(reason_in_words(reason),)))
        return f'<skipped message="{_xml(why)}"/>'

    def unreadable(self, unreadable: Unreadable) -> None:
        body = f'<error message="{_xml(unreadable.reason)}">{_xml(unreadable.reason)}</error>'
        self._add_case(unreadable.source, unreadable.source, body, "errors")

    def _add_results(self, suite: str, name: str, results: list[Result]) -> None:
        """Adds a test case that fails, is skipped or passes according to the results."""
        lines = [
            concise_line(result.source, f, self.render)
            for result in results
            for f in result.findings
        ]
        if more := sum(omitted.number for result in results for omitted in result.omitted):
            rest = counted(
                "{count} more finding, not listed", "{count} more findings, not listed", more
            )
            lines.append(self.render(rest))
        text = "\n".join(map(_xml, lines))
        failures = [f for result in results for f in failing(result, strict=self.summary.strict)]
        output = f"<system-out>{text}</system-out>" if text else ""
        if failures:
            head = f'type="{failures[0].rule}" message="{_xml(failures[0].message)}"'
            self._add_case(suite, name, f"<failure {head}>{text}</failure>", "failures")
        elif results and (reason := results[0].unchecked_reason):
            self._add_case(suite, name, self._skipped_element(reason) + output, "skipped")
        else:
            self._add_case(suite, name, output)

    def _add_run_cases(self) -> None:
        """Adds test cases about the run itself, so that a run that cannot pass is never green."""
        coverage = self.summary.coverage
        if left_out := coverage.left_out_notice():
            body = f'<skipped message="{_xml(self.render(left_out))}"/>'
            self._add_case("run", "files that were left out", body, "skipped")
        for slip in coverage.schema_slips:
            why = _xml(str(slip))
            name = f"schema {slip.source} {slip.pointer}".rstrip()
            if coverage.fails_for_slips:
                self._add_case("run", name, f'<failure message="{why}">{why}</failure>', "failures")
            else:
                self._add_case("run", name, f'<skipped message="{why}"/>', "skipped")
        has_failure = any(suite.counts["failures"] for suite in self._suites.values())
        if (failure_reason := coverage.unchecked_failure()) and (
            coverage.nothing_checked or not has_failure
        ):
            tag, why = (
                "error" if coverage.nothing_checked else "failure",
                _xml(self.render(failure_reason)),
            )
            self._add_case(
                "run", "messages are checked", f'<{tag} message="{why}">{why}</{tag}>', f"{tag}s"
            )

    def _add_case(self, suite_name: str, name: str, body: str, *outcome: str) -> None:
        """Adds a test case under a unique name. `outcome` names the count that it raises."""
        self._names[name] += 1
        unique = name if self._names[name] == 1 else f"{name} ({self._names[name]})"
        suite = self._suites.setdefault(suite_name, _Suite())
        suite.counts.update(("tests", *outcome))
        # Jenkins splits a class name at its last dot, which would make every file's class "json".
        class_name = f"ucri2-validate.{suite_name.replace('.', '_')}"
        head = f'classname="{_xml(class_name)}" name="{_xml(unique)}"'
        suite.cases.append(f"    <testcase {head}>{body}</testcase>\n")

    def finish(self) -> None:
        self._add_run_cases()
        write, total = self.output.write, Counter[str]()
        for suite in self._suites.values():
            total.update(suite.counts)
        write('<?xml version="1.0" encoding="UTF-8"?>\n')
        write(f'<testsuites name="ucri2-validate" {_attributes(total)}>\n')
        for name, suite in self._suites.items():
            write(f'  <testsuite name="{_xml(name)}" {_attributes(suite.counts)}>\n')
            for case in suite.cases:
                write(case)
            write("  </testsuite>\n")
        write("</testsuites>\n")


def _xml(text: str) -> str:
    """Escapes any text as well-formed ASCII XML that holds no CI runner's command."""
    safe = escape(visible(text)).encode("ascii", "xmlcharrefreplace").decode()
    return safe.replace("##", "#&#35;").replace("::", "&#58;:")


def _attributes(counts: Counter[str]) -> str:
    return " ".join(
        f'{name}="{counts[name]}"' for name in ("tests", "failures", "errors", "skipped")
    )
