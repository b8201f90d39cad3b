"""The one place where the file's own characters enter a finding, without their credentials."""

from bisect import bisect_left
from collections.abc import Iterator

from ..core.credentials import OffsetPair, find_credentials, starred
from ..core.model import Excerpt, Span
from ..read.text.locating import Range
from ..read.text.text import FileText, Text

_REACH = 4096


def excerpt_of(text: Text, offsets: Range, body: Text, *, is_broken: bool) -> Excerpt:
    """The first line of a stretch of `text`, which is the message's `body` or lies in it.

    Nothing beside the body is shown: the headers and log text there may hold credentials.
    """
    if text.is_packed:
        text = body = text.as_file
    piece, marked = text.in_file(offsets)
    line, within = piece.line_around(marked.start), _extent(body, piece)
    first = max(line.start, within.start, marked.start - _REACH)
    last = min(line.end, within.end, marked.start + _REACH)
    shown = piece.characters[first:last].rstrip("\r")
    secrets = [*_on_line(body.credentials, *piece.position(first), len(shown))]
    if body is not piece and (is_broken or not body.only_line):
        # Between the lines of a body stands the log's own text, and what is not JSON may have
        # been cut out of the middle of a credential. So the file's line is searched too.
        lead = min(first - line.start, _REACH) if is_broken else 0
        found = find_credentials(piece.characters[first - lead : first + len(shown)])
        secrets += [(max(start - lead, 0), end - lead) for start, end in found]
    return Excerpt(
        starred(shown, secrets),
        min(marked.start - first, len(shown)),
        min(marked.end - first, len(shown)),
        cut_before=first > line.start,
        cut_after=last < line.end,
    )


def _extent(body: Text, piece: FileText) -> Range:
    """As much of a piece of the file as belongs to the body."""
    if body is piece:
        return piece.all
    first, start = body.point(0)
    last, end = body.point(len(body.characters), is_end=True)
    return Range(start if first is piece else 0, end if last is piece else len(piece.characters))


def _on_line(spans: list[Span], line: int, column: int, length: int) -> Iterator[OffsetPair]:
    """What the spans cover of some characters of a line, counted from the first of those."""
    passed = bisect_left(spans, (line, column), key=lambda span: (span.end_line, span.end_column))
    for index in range(passed, len(spans)):
        span = spans[index]
        if (span.line, span.column) >= (line, column + length):
            return
        start = max(span.column - column, 0) if span.line == line else 0
        yield start, min(span.end_column - column, length) if span.end_line == line else length
