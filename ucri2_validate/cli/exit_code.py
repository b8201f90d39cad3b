"""Decides the exit code of a run."""

from ..report.summary import Summary

PASSED, FAILED, UNUSABLE = 0, 1, 2
CLOSED_PIPE = 141
"""128 + SIGPIPE, which a shell reports for a process whose reader has closed the pipe."""


def exit_code(summary: Summary) -> int:
    """The exit code of a finished run. A file that cannot be read or written outranks findings."""
    coverage = summary.coverage
    if coverage.unreadable or summary.unwritable:
        return UNUSABLE
    if coverage.nothing_checked and not summary.has_error:
        return UNUSABLE
    return FAILED if summary.failed else PASSED
