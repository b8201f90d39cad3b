"""The one table of report formats.

The flags, the session, the overwrite guard and the tests all read it.
"""

from enum import IntEnum, auto
from typing import NamedTuple


class Detail(IntEnum):
    """How much the reports of a run show. Each level costs more than the one before."""

    EXAMPLES = auto()
    """The first findings of each kind are whole. The others are stand-ins, fit for counting."""
    FINDINGS = auto()
    ENVELOPES = auto()
    """Even a message without findings has its `envelope`."""
    SURROUNDINGS = auto()
    """Each finding has its `surroundings`."""


class ReportFormat(NamedTuple):
    """What the rest of the program has to know about one format."""

    module: str
    """The module below `report` that defines its `Report` class."""
    start: bytes
    """A pattern for the start of such a report, so that it is never taken for a message."""
    detail: Detail = Detail.FINDINGS
    is_one_document: bool = True
    """Whether it is one document of JSON, XML or HTML. Other reports may stand inside a log."""
    is_for_a_terminal: bool = False
    """Whether it moves to stderr when stdout carries a diff."""
    has_summary_in_a_file: bool = True


SEVERITY_WORDS = b"error|warning|note|Fehler|Warnung|Hinweis"
FORMATS = {
    "text": ReportFormat(
        "text.reporter",
        rb"(?:[^\n{]*\n){1,3}\n(?:\x1b\[[0-9;]*m)?(?:%b)\[[a-z0-9-]+\]" % SEVERITY_WORDS,
        Detail.EXAMPLES,
        is_one_document=False,
        is_for_a_terminal=True,
    ),
    "concise": ReportFormat(
        "formats.concise",
        rb"[^\n{]*:[0-9]+:[0-9]+: (?:error|warning|note)\[[a-z0-9-]+\] ",
        is_one_document=False,
        is_for_a_terminal=True,
        has_summary_in_a_file=False,
    ),
    "json": ReportFormat(
        "formats.json",
        rb'\{"version": 1,\n"messages": \[(?=\s*\]|\n\{"source": ".*", "line": )',
        Detail.ENVELOPES,
    ),
    "sarif": ReportFormat(
        "formats.sarif",
        rb'\{"\$schema": "[^"]*sarif[^{]*\{"tool": \{"driver": \{"name": "ucri2-validate"',
    ),
    "junit": ReportFormat("formats.junit", rb'<\?xml [^>]*>\n<testsuites name="ucri2-validate"'),
    "github": ReportFormat(
        "formats.github", rb"::(?:error|warning|notice) file=", is_one_document=False
    ),
    "gitlab": ReportFormat("formats.gitlab", rb'\[\n\{"description": .*"check_name": |\[\]\n\Z'),
    "html": ReportFormat(
        "html.reporter",
        rb'<!doctype html>\n<html [^>]*data-generator="ucri2-validate"',
        Detail.SURROUNDINGS,
    ),
}
"""The first is the default."""
