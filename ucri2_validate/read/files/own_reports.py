"""Recognises this tool's own reports by their content, so that none is validated as a message."""

import re

from ...core.report_formats import FORMATS, SEVERITY_WORDS
from ..text.encodings import encoding_of

_HEAD_SIZE = 2048
_SINGLE_DOCUMENT_STARTS = [
    report_format.start for report_format in FORMATS.values() if report_format.is_one_document
]
_OUTPUT_STARTS = (
    *(report_format.start for report_format in FORMATS.values()),
    # A baseline and a suite's manifest, as far as their first entries.
    rb'\{\s*"version": 1,\s*"findings": \[\s*(?:\]\s*\}|\{\s*"file": "[^"]*",\s*"rule": ")',
    rb'\{\s*"version": 1,\s*"cases": \[\s*\{\s*"file": "(?:in)?valid/[^"]*",\s*"schema": "[^"]*",'
    rb'\s*"valid": \w+,\s*"ucri_code": \w+,\s*"pointer": .*,\s*"purpose": ".*"\s*\}',
)
# The parts of a human-readable report that quote a message or name its file. The patterns match
# only the layout, so that the wording of a report may change.
_QUOTING_PARTS = (
    rb"(?:%b)\[[a-z0-9-]+\]:.*\n(?:    .*\n)*? +--> .*\n(?: .*\n|[0-9]+ \|.*\n)*" % SEVERITY_WORDS,
    rb"[^\n\"]*:[0-9]+:[0-9]+: (?:error|warning|note)\[[a-z0-9-]+\] .*\n",
    rb"::(?:error|warning|notice) file=.*\n",
    rb"[^\n\"]*(?:  |\n  )[\w-]+/[0-9][\w.-]*/[\w-]+ \([^\n\"]*\)\n",  # A file and its schema.
)
_COLOUR = rb"\x1b\[[0-9;]*m"
_COUNT_OF_MESSAGES = (
    rb"(?m)(?:^|\. )[0-9][0-9,.]* (?:\w+ [0-9][0-9,.]* )?(?:messages?|Nachricht(?:en)?)\b"
)
_JSON_START = rb'\s*(?:\[\s*)*\{\s*"'


def is_own_report(path: str) -> bool:
    """Whether the file is a report, a baseline or a manifest that this tool has written.

    An empty file counts, because a concise report without findings is empty.
    """
    try:
        head = _head(path)
        if not head or begins_like_a_report(head):
            return True
        text = _plain_text(path)
    except OSError:
        return False
    return bool(re.search(_COUNT_OF_MESSAGES, text)) or _without_quotations(text) != text


def begins_like_a_report(head: bytes) -> bool:
    return re.match(b"|".join(_OUTPUT_STARTS), _normalised(head[:_HEAD_SIZE])) is not None


def is_report_for_programs(path: str) -> bool:
    """Whether the file is a report in a format that is one JSON, XML or HTML document."""
    return re.match(b"|".join(_SINGLE_DOCUMENT_STARTS), _head(path)) is not None


def text_beside_findings(path: str) -> bytes | None:
    """Return the file's text without this tool's findings, or None if it contains none.

    A log may hold both findings and real messages.
    """
    text = _plain_text(path)
    rest = _without_quotations(text)
    return None if rest == text else rest


def _head(path: str) -> bytes:
    with open(path, "rb") as file:
        return _normalised(file.read(_HEAD_SIZE))


def _normalised(content: bytes) -> bytes:
    """Convert content back to UTF-8 with LF line endings, as this tool wrote it.

    PowerShell's ``>`` may turn a report into UTF-16, and PowerShell or Git may end lines with CRLF.
    """
    encoding, bom = encoding_of(content)
    content = content[len(bom) :]
    if encoding != "utf-8":
        content = content.decode(encoding, "replace").encode()
    return content.replace(b"\r\n", b"\n")


def _plain_text(path: str) -> bytes:
    """Return the file's content without colour codes, or nothing for JSON and binary files."""
    head = _head(path)
    if b"\0" in head or re.match(_JSON_START, head):
        return b""
    with open(path, "rb") as file:
        return re.sub(_COLOUR, b"", _normalised(file.read()))


def _without_quotations(text: bytes) -> bytes:
    return re.sub(rb"(?m)^(?:%b)" % b"|".join(_QUOTING_PARTS), b"", text)
