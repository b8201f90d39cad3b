"""Decides the exit code of a run."""

from ..report.summary import Summary

PASSED, FAILED, UNUSABLE = 0, 1, 2
CLOSED_PIPE = 141


def exit_code(summary: Summary) -> int:
    coverage = summary.coverage
    if coverage.unreadable or summary.unwritable:
        return UNUSABLE
    if coverage.nothing_checked and not summary.has_error:
        return UNUSABLE
    return FAILED if summary.failed else PASSED
