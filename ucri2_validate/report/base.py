"""What every format has in common."""

import os
from importlib import import_module

from ..core.events import CleanMessages
from ..core.files import relative_path
from ..core.model import Conversation, Finding, Result, Skipped, Unreadable
from ..core.report_formats import FORMATS
from ..core.sentences import Public, Renderer, say, visible
from .groups import short_pointer
from .output import Output
from .summary import Summary, is_expected


class Reporter:
    """A format that lists findings needs only `finding` and `finish`."""

    def __init__(self, output: Output, aside: Output, summary: Summary, verbosity: int) -> None:
        self.output = output
        self.render = output.render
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

    def clean_messages(self, clean: CleanMessages) -> None:
        if self.names_every_message():
            for result in clean.results():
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
        if self.verbosity >= 0:
            for line in self.summary.lines(output.width, self.render):
                output.line(line)


def reporter_class(name: str) -> type[Reporter]:
    """Imports the one format that is wanted."""
    found: type[Reporter] = import_module(f"{__package__}.{FORMATS[name].module}").Report
    return found


def one_line(finding: Finding, render: Renderer) -> str:
    """What is wrong, where in the message, and the remedy."""
    parts = [finding.message]
    if finding.pointer:
        parts[0] += " " + render(
            say("(at {pointer})", pointer=Public(short_pointer(finding.pointer)))
        )
    if finding.hint:
        parts.append(finding.hint)
    if finding.not_repaired:
        parts.append(render(say("not repaired: {reason}", reason=Public(finding.not_repaired))))
    return "; ".join(parts)


def concise_line(source: str, finding: Finding, render: Renderer) -> str:
    place = f"{visible(source)}:{finding.line}:{finding.column}"
    return f"{place}: {finding.severity}[{finding.rule}] {one_line(finding, render)}"


def working_path(source: str) -> str:
    """The path from the working folder, with forward slashes."""
    return relative_path(source, os.curdir)
