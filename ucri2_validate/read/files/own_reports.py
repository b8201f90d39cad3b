"""Knows our own reports by their content, so that none is taken for a message."""

import re

from ...core.report_formats import FORMATS, SEVERITY_WORDS
from ..text.encodings import encoding_of

_LOOKED_AT = 2048
_FOR_PROGRAMS = [form.start for form in FORMATS.values() if form.is_one_document]
_BEGINNINGS = (
    *(form.start for form in FORMATS.values()),
    rb'\{\s*"version": 1,\s*"(?:findings|cases)": \[',  # A baseline, or a suite's manifest.
)
# These are the parts of a report for people that quote a message or name its file. They are known
# by their layout, so that a report may change its sentences.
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
_JSON = rb'\s*(?:\[\s*)*\{\s*"'


def is_own_report(path: str) -> bool:
    """An empty file counts, since a concise report without findings is one."""
    try:
        head = _head(path)
        if not head or begins_like_a_report(head):
            return True
        text = _plain_text(path)
    except OSError:
        return False
    return bool(re.search(_COUNT_OF_MESSAGES, text)) or _without_quotations(text) != text


def begins_like_a_report(head: bytes) -> bool:
    return re.match(b"|".join(_BEGINNINGS), _as_we_wrote_it(head[:_LOOKED_AT])) is not None


def is_report_for_programs(path: str) -> bool:
    """Whether it is in one of the formats that are a single document of JSON, XML or HTML."""
    return re.match(b"|".join(_FOR_PROGRAMS), _head(path)) is not None


def text_beside_findings(path: str) -> bytes | None:
    """What a file holds apart from our findings, or None if it has none of them.

    A log may hold both our findings and real messages.
    """
    text = _plain_text(path)
    rest = _without_quotations(text)
    return None if rest == text else rest


def _head(path: str) -> bytes:
    with open(path, "rb") as file:
        return _as_we_wrote_it(file.read(_LOOKED_AT))


def _as_we_wrote_it(content: bytes) -> bytes:
    """PowerShell's ``>`` may turn a report into UTF-16, and it or Git may end lines with CRLF."""
    encoding, mark = encoding_of(content)
    content = content[len(mark) :]
    if encoding != "utf-8":
        content = content.decode(encoding, "replace").encode()
    return content.replace(b"\r\n", b"\n")


def _plain_text(path: str) -> bytes:
    """The content without colours. It is empty for JSON and for binary files."""
    head = _head(path)
    if b"\0" in head or re.match(_JSON, head):
        return b""
    with open(path, "rb") as file:
        return re.sub(_COLOUR, b"", _as_we_wrote_it(file.read()))


def _without_quotations(text: bytes) -> bytes:
    return re.sub(rb"(?m)^(?:%b)" % b"|".join(_QUOTING_PARTS), b"", text)
