"""JSON text that knows its place in the user's file, however deeply it is wrapped."""

import re
from array import array
from bisect import bisect_left, bisect_right
from functools import cached_property

from ..core.credentials import scrub
from ..core.model import Excerpt, Path, Span
from .decoding import decode
from .locating import Duplicate, Locator, Range

_EXCERPT_REACH = 4096
"""Far more than is shown, so that the start of a long credential is still in sight."""
_LONGEST_LEAD = 100
SURROGATE_PAIR = r"u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}"
_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|u[0-9a-fA-F]{{4}}|.)"


class Text:
    raw: bytes
    has_duplicates = False
    quotings = 0
    """How many strings it lies in."""
    legacy = False
    """Whether the bytes are Windows-1252 rather than UTF-8."""

    @cached_property
    def characters(self) -> str:
        return decode(self.raw)[0]

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.characters, has_duplicates=self.has_duplicates)

    @cached_property
    def _duplicates_by_depth(self) -> dict[int, dict[Path, list[Duplicate]]]:
        return {}

    def duplicates(self, below: Path) -> list[Duplicate]:
        """Repeated member names inside the value at a path."""
        depth = len(below)
        if depth not in self._duplicates_by_depth:
            groups = self._duplicates_by_depth[depth] = {}
            for duplicate in self.locator.duplicates():
                if len(duplicate.path) > depth:
                    groups.setdefault(duplicate.path[:depth], []).append(duplicate)
        return self._duplicates_by_depth[depth].get(below, [])

    def in_file(self, stretch: Range) -> tuple["FileText", Range]:
        """The piece of the file that holds this text, and the stretch's place in that piece."""
        raise NotImplementedError

    def span(self, stretch: Range) -> Span:
        piece, (start, end) = self.in_file(stretch)
        return Span(*piece.position(start), *piece.position(end))

    def line_of(self, path: Path) -> int:
        """The line of the file on which the value at a path starts."""
        raise NotImplementedError


class FileText(Text):
    """A piece of the file itself."""

    def __init__(self, raw: bytes, line: int = 1, column: int = 1, offset: int = 0) -> None:
        self.raw = raw
        self.line = line
        self.column = column
        self.offset = offset
        """In bytes of the decoded stream."""

    def in_file(self, stretch: Range) -> tuple["FileText", Range]:
        return self, stretch

    def line_of(self, path: Path) -> int:
        if not path or not self._line_ends:
            return self.line
        return self.position(self.locator.start_of(path))[0]

    @cached_property
    def _line_ends(self) -> "array[int]":
        breaks = re.finditer("\n", self.characters) if b"\n" in self.raw else ()
        return array("q", [match.start() for match in breaks])

    def position(self, index: int) -> tuple[int, int]:
        lines_before = bisect_left(self._line_ends, index)
        if lines_before:
            return self.line + lines_before, index - self._line_ends[lines_before - 1]
        return self.line, self.column + index

    def excerpt(self, stretch: Range, within: Range | None = None) -> Excerpt:
        """The stretch's first line; `within` keeps out neighbours, such as a HAR's headers."""
        text, ends = self.characters, self._line_ends
        row = bisect_left(ends, stretch.start)
        line_start = ends[row - 1] + 1 if row else 0
        line_end = ends[row] if row < len(ends) else len(text)
        low, high = within or (0, len(text))
        first = max(line_start, low, stretch.start - _EXCERPT_REACH)
        last = min(line_end, high, stretch.start + _EXCERPT_REACH)
        # A credential's name may stand on the line before it.
        lead = min(first - low, _LONGEST_LEAD) if first == line_start else 0
        shown = scrub(text[first - lead : last])[lead:] if lead else text[first:last]
        shown = shown.rstrip("\r")
        return Excerpt(
            shown,
            min(stretch.start - first, len(shown)),
            min(stretch.end - first, len(shown)),
            cut_before=first > line_start,
            cut_after=last < line_end,
        )


class QuotedText(Text):
    """The content of a JSON string in other text: an envelope's ``data``, or a HAR body."""

    def __init__(self, raw: bytes, outer: Text, path: Path, skipped: int = 0) -> None:
        """`skipped` characters of the string come before this text."""
        self._skipped = skipped
        self.raw = raw
        self.legacy = outer.legacy
        self.quotings = outer.quotings + 1
        self.outer = outer
        self.path = path

    @cached_property
    def _string(self) -> Range:
        return self.outer.locator.value(self.path)

    @cached_property
    def _escapes(self) -> "Escapes":
        return Escapes(self.outer.characters, self._string)

    def in_file(self, stretch: Range) -> tuple[FileText, Range]:
        in_string = Range(stretch.start + self._skipped, stretch.end + self._skipped)
        return self.outer.in_file(self._escapes.outer(in_string))

    def line_of(self, path: Path) -> int:
        return self.outer.line_of(self.path)


class EncodedText(QuotedText):
    """A base64 body. Its characters are not in the file, so each stretch is the whole string."""

    def in_file(self, stretch: Range) -> tuple[FileText, Range]:
        return self.outer.in_file(self._string)


class Escapes:
    """Maps places in a string's value to places in its quoted spelling."""

    def __init__(self, text: str, string: Range) -> None:
        self._inner = array("q", [0])
        self._outer = array("q", [string.start + 1])
        inner, outer = 0, string.start + 1
        for escape in re.compile(_ESCAPE).finditer(text, outer, string.end - 1):
            inner += escape.start() - outer + 1
            outer = escape.end()
            self._inner.append(inner)
            self._outer.append(outer)

    def outer(self, stretch: Range) -> Range:
        return Range(*map(self._outer_index, stretch))

    def _outer_index(self, index: int) -> int:
        last = bisect_right(self._inner, index) - 1
        return self._outer[last] + index - self._inner[last]
