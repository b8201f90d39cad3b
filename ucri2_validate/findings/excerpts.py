"""Cuts source excerpts for findings. No other code copies a file's raw text into a finding."""

from bisect import bisect_left
from collections.abc import Iterator

from ..core.credentials import OffsetPair, find_credentials, mask_ranges
from ..core.model import Span
from ..core.results import Excerpt
from ..read.text.locating import Range
from ..read.text.text import FileText, Text

_MAX_CONTEXT = 4096
"""An excerpt extends at most this many characters to each side of the finding's start."""


def excerpt_of(text: Text, offsets: Range, body: Text, *, is_broken: bool) -> Excerpt:
    """The first source line of a range in `text`, with credentials masked.

    `text` is the message's `body` or lies inside it. Nothing outside the body is shown, because the
    headers and log text there may hold credentials.
    """
    if text.is_packed:
        text = body = text.as_file
    piece, highlighted = text.in_file(offsets)
    line, within = piece.line_around(highlighted.start), _body_range(body, piece)
    first = max(line.start, within.start, highlighted.start - _MAX_CONTEXT)
    last = min(line.end, within.end, highlighted.start + _MAX_CONTEXT)
    shown = piece.characters[first:last].rstrip("\r")
    secrets = [*_clip_to_line(body.credentials, *piece.position(first), len(shown))]
    if body is not piece and (is_broken or not body.only_line):
        # A log's own text may lie between the lines of a body, and broken JSON may begin in the
        # middle of a credential. So search the file's line as well.
        lead = min(first - line.start, _MAX_CONTEXT) if is_broken else 0
        on_line = find_credentials(piece.characters[first - lead : first + len(shown)])
        secrets += [(max(start - lead, 0), end - lead) for start, end in on_line]
    return Excerpt(
        mask_ranges(shown, secrets),
        min(highlighted.start - first, len(shown)),
        min(highlighted.end - first, len(shown)),
        cut_before=first > line.start,
        cut_after=last < line.end,
    )


def _body_range(body: Text, piece: FileText) -> Range:
    """The range of a piece of the file that belongs to the body."""
    if body is piece:
        return piece.all
    first, start = body.point(0)
    last, end = body.point(len(body.characters), is_end=True)
    return Range(start if first is piece else 0, end if last is piece else len(piece.characters))


def _clip_to_line(spans: list[Span], line: int, column: int, length: int) -> Iterator[OffsetPair]:
    """Clip the spans to `length` characters from a line and column, as offsets from there."""
    passed = bisect_left(spans, (line, column), key=lambda span: (span.end_line, span.end_column))
    for index in range(passed, len(spans)):
        span = spans[index]
        if (span.line, span.column) >= (line, column + length):
            return
        start = max(span.column - column, 0) if span.line == line else 0
        yield start, min(span.end_column - column, length) if span.end_line == line else length
