"""The table of report formats.

The command-line flags, the session, the overwrite guard and the tests all read this table.
"""

from enum import IntEnum, auto
from typing import NamedTuple


class Detail(IntEnum):
    """How much detail a run must compute for its reports. Each level costs more than the last."""

    EXAMPLES = auto()
    """Only the first few of a group of similar findings are complete. The rest only count."""
    FINDINGS = auto()
    """Every finding is complete."""
    ENVELOPES = auto()
    """Even a message without findings has its `envelope`."""
    SURROUNDINGS = auto()
    """Each finding has its `surroundings`."""


class ReportFormat(NamedTuple):
    """The properties of one report format that the rest of the program depends on."""

    module: str
    """The module below `report` that defines its `Report` class."""
    start: bytes
    """A pattern for the start of such a report, so that a report is never read as input."""
    detail: Detail = Detail.FINDINGS
    is_one_document: bool = True
    """Whether the report is one JSON, XML or HTML document. Others may appear inside a log."""
    is_for_a_terminal: bool = False
    """Whether the report goes to stderr when stdout carries a diff."""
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
"""The formats by name. The first one is the default."""
