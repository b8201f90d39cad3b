"""One run: passes the runner's events to the reports."""

from __future__ import annotations

import io
import os
import select
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

from ..core.errors import UsageError
from ..core.events import CleanMessages, RunEvent
from ..core.files import atomic_write, ensure_parent_folders
from ..core.lazy import lazy
from ..core.model import Mended, Repaired, Skipped, Unreadable, Unwritable
from ..core.options import Options
from ..core.reasons import Skip
from ..core.report_formats import FORMATS, Detail
from ..core.sentences import Public, say, visible
from ..read.files.sources import STDIN, Source, find_sources
from ..report.base import Reporter, reporter_class
from ..report.output import Output, OutputError
from ..report.summary import Summary
from ..run.files import RepairMode
from ..run.runner import Runner
from .exit_code import exit_code
from .file_settings import FileSettings
from .overwrite_guard import exclude_outputs, refuse_overwrite
from .settings import RunSettings
from .streams import print_error, print_warning

if TYPE_CHECKING:
    from ..core.conversation import Conversation
    from ..core.results import Result
    from ..core.statement import Statement
    from .progress import Progress

_PAUSE_SECONDS = 0.5
_FORMATS_WITH_A_SUMMARY = ("text", "concise", "github")


class Session:
    """One run that checks input: opens the reports, feeds them, and gives the exit code."""

    def __init__(self, settings: RunSettings, stdout: Output, stderr: Output) -> None:
        self._settings = settings
        self._stdout, self._stderr = stdout, stderr
        formats = [settings.get("format", "text"), *(name for name, _ in settings.reports)]
        detail = _detail(formats, is_verbose=bool(settings.get("verbose")))
        self._runner = Runner(Options.of(settings.keywords), detail)
        self._files = FileSettings(
            settings, self._runner.setup.stages, partial(print_warning, stderr)
        )
        self._summary = Summary(self._runner.options, settings.as_flags())
        self._verbosity = 1 if settings.get("verbose") else -1 if settings.get("quiet") else 0
        catalog = self._runner.setup.catalog
        self._summary.coverage.schema_slips = catalog.slips(stderr.render)
        self._summary.replaced = catalog.replaced if self._verbosity > 0 else {}
        self._reporters: list[Reporter] = []
        self._progress: Progress | None = None
        self._repair: RepairMode = None
        if settings.get("diff") or settings.get("fix"):
            self._repair = "diff" if settings.get("diff") else "fix"
        self._stdin_name = settings.get("stdin_filename") or STDIN
        self._diff_output = stdout
        self._patched: set[str] = set()

    def run(self, paths: Sequence[str]) -> int:
        """Checks the paths, writes all reports, and returns the exit code."""
        settings, summary = self._settings, self._summary
        reports = [path for _, path in settings.reports]
        baseline = None
        if (recorded_in := settings.get("write_baseline")) is not None:
            from .write_baseline import save_recording, start_recording

            if os.path.realpath(recorded_in) in map(os.path.realpath, reports):
                raise UsageError(f"--report would overwrite the baseline {recorded_in}")
            baseline, summary.recorded_in = start_recording(recorded_in), recorded_in
        outputs = dict.fromkeys(reports, "--report")
        outputs |= {recorded_in: "--write-baseline"} if baseline else {}
        candidates = find_sources(paths, self._runner.options.include, self._stdin_name)
        sources = exclude_outputs(candidates, outputs, self._needed_files())
        refuse_overwrite(outputs, self._runner.options)
        with ExitStack() as stack:
            for name, path in settings.reports:
                output = stack.enter_context(_report_file(path, self._runner.options.lang))
                verbosity = max(self._verbosity, 0) if FORMATS[name].has_summary_in_a_file else -1
                report = reporter_class(name)(output, self._stderr, summary, verbosity)
                self._reporters.append(report)
            self._reporters.append(self._main_reporter(paths))
            if self._stderr.stream.isatty() and self._verbosity >= 0:
                from .progress import Progress

                self._progress = Progress(self._stderr, summary)
                self._stdout.before_flush = self._stderr.before_flush = self._progress.clear
                stack.callback(self._progress.clear)
            stack.callback(self._flush)
            events = self._runner.run(
                sources,
                self._files.options_for,
                self._repair,
                self._before_read,
                baseline,
                self._files.reason_not_to_repair,
            )
            for event in stack.enter_context(closing(events)):
                self._handle(event)
            if baseline and not summary.coverage.unreadable:
                save_recording(recorded_in, baseline)
            for reporter in self._reporters:
                reporter.finish()
        self._print_problems_of_the_run()
        return exit_code(summary)

    def _print_problems_of_the_run(self) -> None:
        """Prints the slips that no summary has shown, and why a run without errors fails."""
        coverage = self._summary.coverage
        has_summary = self._settings.get("format", "text") in _FORMATS_WITH_A_SUMMARY
        for slip in () if has_summary and self._verbosity >= 0 else coverage.schema_slips:
            print_warning(self._stderr, str(slip))
        if (failure_reason := coverage.failure_reason()) and not self._summary.has_error:
            print_error(self._stderr, self._stderr.render(failure_reason))

    def _main_reporter(self, paths: Sequence[str]) -> Reporter:
        """The reporter for --format.

        Stdout carries only one of the repaired stdin, the diff and the report. Whatever else is to
        be printed goes to stderr.
        """
        name, output = self._settings.get("format", "text"), self._stdout
        if self._repair == "fix" and "-" in paths:
            if self._runner.options.redact:
                raise UsageError("--fix prints the repaired stdin, which --redact forbids")
            output = self._stderr
        elif self._repair == "diff" and FORMATS[name].is_for_a_terminal:
            output = self._stderr
        elif self._repair == "diff":
            self._diff_output = self._stderr
        return reporter_class(name)(output, self._stderr, self._summary, self._verbosity)

    def _needed_files(self) -> dict[str, str]:
        """The other files that the run reads, each with its description for an error message."""
        settings = self._settings
        needed = {
            settings.config.path: "the configuration",
            settings.keywords.get("baseline"): "the baseline",
        }
        needed |= dict.fromkeys(self._runner.options.registry_paths, "the registry")
        if settings.reports:
            needed |= dict.fromkeys(self._runner.setup.catalog.files(), "the schema")
        return {os.fspath(path): description for path, description in needed.items() if path}

    def _handle(self, event: RunEvent) -> None:
        if isinstance(event, CleanMessages):
            self._summary.add_clean_messages(event)
            for reporter in self._reporters:
                reporter.clean_messages(event)
        elif isinstance(event, Skipped):
            self._skip(event)
        elif isinstance(event, Repaired):
            self._show_repairs(event)
        elif isinstance(event, Mended):
            self._summary.mended.append(event)
        elif isinstance(event, Unreadable):
            self._report_failure(event)
        else:
            self._handlers[type(event)](event)

    @lazy
    def _handlers(self) -> dict[type, Callable[[Any], None]]:
        """The handlers of the events that a run without findings never needs to load."""
        from ..core.conversation import Conversation
        from ..core.results import Result
        from ..core.statement import Statement

        return {Result: self._result, Conversation: self._conversation, Statement: self._statement}

    def _result(self, result: Result) -> None:
        self._summary.add_result(result)
        for reporter in self._reporters:
            reporter.result(result)

    def _conversation(self, conversation: Conversation) -> None:
        self._summary.add_conversation(conversation)
        for reporter in self._reporters:
            reporter.conversation(conversation)

    def _statement(self, statement: Statement) -> None:
        self._summary.statement = statement

    def _skip(self, skipped: Skipped) -> None:
        self._summary.coverage.add_skipped(skipped)
        for reporter in self._reporters:
            reporter.skipped(skipped)
        if self._repair == "fix" and skipped == (self._stdin_name, Skip.EXCLUDED):
            # An editor replaces its buffer with what is printed, so that must not be nothing.
            with Source(STDIN, is_stdin=True).open() as stdin:
                self._stdout.flush(stdin.read())

    def _report_failure(self, failure: Unreadable) -> None:
        if isinstance(failure, Unwritable):
            self._summary.unwritable += 1
        else:
            self._summary.coverage.unreadable += 1
            for reporter in self._reporters:
                reporter.unreadable(failure)
        self._flush()
        print_error(self._stderr, f"{failure.source}: {failure.reason}")

    def _show_repairs(self, repaired: Repaired) -> None:
        self._summary.add_repaired(repaired)
        if not repaired.applied:
            self._show_diff(repaired)
        elif repaired.source == self._stdin_name:
            self._stdout.flush(repaired.after)

    def _show_diff(self, repaired: Repaired) -> None:
        from ..report.diff import draw_diff, patched_name

        # A file that is also reached through a link must be patched only once.
        if not repaired.repairs or (name := patched_name(repaired.source)) in self._patched:
            return
        self._patched.add(name)
        self._flush()
        if not draw_diff(self._diff_output, repaired, redact=self._runner.options.redact):
            remark = say(
                "The diff of {source} cannot be applied, since it masks text or the file is"
                " UTF-16; use --fix.",
                source=Public(repaired.source),
            )
            self._stderr.line(visible(self._stderr.render(remark)))
        self._flush()

    def _before_read(self, source: str, file: BinaryIO) -> None:
        """Brings the output and the progress bar up to date before a read that may block."""
        self._flush()
        if not file.seekable() and self._summary.findings and _has_paused(file):
            self._reporters[-1].idle()
            self._flush()
        if self._progress:
            self._progress.update(source, file)

    def _flush(self) -> None:
        self._stdout.flush()
        self._stderr.flush()


def _detail(formats: list[str], *, is_verbose: bool) -> Detail:
    """The highest level of detail that any of the formats needs."""
    least = Detail.FINDINGS if is_verbose else Detail.EXAMPLES
    return max(least, *(FORMATS[name].detail for name in formats))


def _has_paused(pipe: BinaryIO) -> bool:
    with suppress(OSError, ValueError):  # On Windows, select() does not work on pipes.
        return not select.select([pipe], [], [], _PAUSE_SECONDS)[0]
    return False


@contextmanager
def _report_file(path: str, language: str) -> Iterator[Output]:
    """An `Output` to a file, which replaces the old file only if the run completes."""
    try:
        with ensure_parent_folders(path), atomic_write(path) as file:
            stream = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="\n")
            output = Output(stream, f"the report {path}", language)
            try:
                yield output
                output.flush()
            finally:
                stream.detach()
    except OSError as error:
        raise OutputError(f"the report {path}", error) from None
