"""The base class of the report formats, and helpers that several formats share."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING

from ..core.events import CleanMessages
from ..core.files import relative_path
from ..core.model import Skipped, Unreadable
from ..core.report_formats import FORMATS
from ..core.sentences import Public, Renderer, say, visible
from .groups import short_pointer
from .output import Output
from .summary import Summary, is_expected

if TYPE_CHECKING:
    from ..core.conversation import Conversation
    from ..core.results import Finding, Result


class Reporter:
    """Receives the events of a run, and writes one report.

    A format that only lists findings needs to implement only `finding` and `finish`.
    """

    def __init__(self, output: Output, stderr: Output, summary: Summary, verbosity: int) -> None:
        self.output = output
        self.render = output.render
        self.stderr = stderr
        """Stderr, for remarks to the user that do not belong in a report that a program reads."""
        self.summary = summary
        self.verbosity = verbosity
        self.start()

    def start(self) -> None:
        """Sets the report up before the first event. Subclasses override this, not `__init__`."""

    def result(self, result: Result) -> None:
        """Reports the findings of one message, except those that --expect-invalid expects."""
        for finding in result.findings:
            if not is_expected(result, finding):
                self.finding(result, finding)

    def clean_messages(self, clean: CleanMessages) -> None:
        """Reports messages without findings, if the format lists such messages."""
        if self.lists_clean_messages():
            for result in clean.results():
                self.result(result)

    def lists_clean_messages(self) -> bool:
        return False

    def finding(self, result: Result, finding: Finding) -> None:
        """Reports one finding of `result`."""
        raise NotImplementedError

    def conversation(self, conversation: Conversation) -> None:
        """Reports the findings of one conversation."""
        for result in conversation.results():
            self.result(result)

    def skipped(self, skipped: Skipped) -> None:
        """Reports input that was skipped on purpose. Most formats only count it."""

    def unreadable(self, unreadable: Unreadable) -> None:
        """Reports a path that could not be read. The error also goes to stderr."""

    def idle(self) -> None:
        """Writes what was deferred, because piped input has paused, perhaps for hours."""

    def finish(self) -> None:
        """Completes the report after the last event."""
        raise NotImplementedError

    def summarise(self, output: Output) -> None:
        """Writes the summary of the run, unless the report is to be quiet."""
        if self.verbosity >= 0:
            for line in self.summary.lines(output.width, self.render):
                output.line(line)


def reporter_class(name: str) -> type[Reporter]:
    """The `Report` class of a format. Only that format's module is imported."""
    report_class: type[Reporter] = import_module(f"{__package__}.{FORMATS[name].module}").Report
    return report_class


def one_line(finding: Finding, render: Renderer) -> str:
    """A finding's message, pointer and hint on one line, and why it was not repaired."""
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
    """A finding as ``path:line:column: severity[rule] text``."""
    location = f"{visible(source)}:{finding.line}:{finding.column}"
    return f"{location}: {finding.severity}[{finding.rule}] {one_line(finding, render)}"


def working_path(source: str) -> str:
    """The path from the working folder, with forward slashes."""
    return relative_path(source, os.curdir)
