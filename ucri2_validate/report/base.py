"""What every format has in common."""

import os
from importlib import import_module

from ..core.model import CleanLines, Conversation, Finding, Result, Skipped, Unreadable
from ..core.wording import visible
from .output import Output
from .summary import Summary, is_expected

FORMATS = ("text", "concise", "json", "sarif", "junit", "github", "gitlab")
_LONGEST_POINTER = 200


class Reporter:
    """A format that lists findings needs only `finding` and `finish`."""

    def __init__(self, output: Output, aside: Output, summary: Summary, verbosity: int) -> None:
        self.output = output
        self.aside = aside
        """For words to a person, where `output` is read by a program."""
        self.summary = summary
        self.verbosity = verbosity
        self.start()

    def start(self) -> None:
        pass

    def result(self, result: Result) -> None:
        for finding in result.findings:
            if not is_expected(result, finding):
                self.finding(result, finding)

    def clean_lines(self, lines: CleanLines) -> None:
        if self.names_every_message():
            for result in lines.results():
                self.result(result)

    def names_every_message(self) -> bool:
        return False

    def finding(self, result: Result, finding: Finding) -> None:
        raise NotImplementedError

    def conversation(self, conversation: Conversation) -> None:
        for result in conversation.results():
            self.result(result)

    def skipped(self, skipped: Skipped) -> None:
        pass

    def unreadable(self, unreadable: Unreadable) -> None:
        pass

    def idle(self) -> None:
        """The input has paused, perhaps for hours."""

    def finish(self) -> None:
        raise NotImplementedError

    def summarise(self, output: Output) -> None:
        for line in self.summary.lines(output.width) if self.verbosity >= 0 else ():
            output.line(line)


def reporter_class(name: str) -> type[Reporter]:
    """Imports the one format that is wanted."""
    found: type[Reporter] = import_module(f"{__package__}.formats.{name}").Report
    return found


def short_pointer(finding: Finding) -> str:
    pointer = finding.pointer
    return visible(pointer[:_LONGEST_POINTER] + "..." * (len(pointer) > _LONGEST_POINTER))


def sentence(finding: Finding) -> str:
    """The finding on one line: what is wrong, where in the message, and the remedy."""
    at = f" (at {short_pointer(finding)})" if finding.pointer else ""
    remedy = f"; {finding.hint}" if finding.hint else ""
    left = f"; not repaired: {finding.not_repaired}" if finding.not_repaired else ""
    return f"{finding.message}{at}{remedy}{left}"


def concise_line(source: str, finding: Finding) -> str:
    place = f"{visible(source)}:{finding.line}:{finding.column}"
    return f"{place}: {finding.severity}[{finding.rule}] {sentence(finding)}"


def repository_path(source: str) -> str:
    """The path as CI services want it: from the working folder, with forward slashes."""
    try:
        return os.path.relpath(source).replace(os.sep, "/")
    except ValueError:  # On another drive.
        return source.replace(os.sep, "/")
