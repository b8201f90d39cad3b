"""What every format has in common."""

import os
from functools import lru_cache
from importlib import import_module

from ..core.files import relative_path
from ..core.model import CleanLines, Conversation, Finding, Result, Skipped, Unreadable
from ..core.sentences import Public, Renderer, say, visible
from ..read.files.sources import STDIN
from .output import Output
from .overview import short_pointer
from .summary import Summary, is_expected

FORMATS = ("text", "concise", "json", "sarif", "junit", "github", "gitlab", "html")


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
        if self.verbosity >= 0:
            for line in self.summary.lines(output.width, self.render):
                output.line(line)


def reporter_class(name: str) -> type[Reporter]:
    """Imports the one format that is wanted."""
    found: type[Reporter] = import_module(f"{__package__}.formats.{name}").Report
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


def repository_path(source: str) -> str:
    """The path as CI services want it: from the repository's root, wherever the command runs."""
    if source == STDIN:
        return source
    workspaces = tuple(os.environ.get(name, "") for name in ("GITHUB_WORKSPACE", "CI_PROJECT_DIR"))
    return _from_root(source, os.getcwd(), workspaces)


@lru_cache(maxsize=16)
def _from_root(source: str, working: str, workspaces: tuple[str, ...]) -> str:
    from pathlib import Path

    working = os.path.realpath(working)  # Windows gives it as it was typed, in any letter case.
    upwards = [Path(working), *Path(working).parents]
    roots = [folder for folder in upwards if os.path.exists(folder / ".git")]
    # A runner that has no git unpacks the repository without it.
    roots += [Path(name).resolve() for name in workspaces if name]
    root = next((folder for folder in roots if folder in upwards), upwards[0])
    path = os.path.abspath(os.path.join(working, source))
    if not Path(path).is_relative_to(root):  # It may be named through a link.
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    return relative_path(path, str(root))
