"""JSON text that knows its place in the user's file, however deeply it is wrapped."""

import re
from array import array
from bisect import bisect_left

from ..core.credentials import scrub
from ..core.lazy import lazy
from ..core.model import Excerpt, Path, Span
from ..core.shifts import Shifts
from .decoding import decode, storage_codec
from .locating import Duplicate, Locator, Range

_EXCERPT_REACH = 4096
"""Far more than is shown, so that the start of a long credential is still in sight."""
_LONGEST_LEAD = 100
SURROGATE_PAIR = r"u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}"
_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|u[0-9a-fA-F]{{4}}|.)"
_WIDE_CHARACTER = rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"


Point = tuple["FileText", int]
"""A piece of the file, and the index of a character in it."""


def string_shifts(text: str, string: Range) -> Shifts:
    """Between a JSON string's value and its quoted spelling in a text."""
    escapes = re.compile(_ESCAPE).finditer(text, string.start + 1, string.end - 1)
    return Shifts(((*escape.span(), 1) for escape in escapes), string.start + 1)


class Text:
    """Readers cut it by bytes; findings are placed by characters."""

    raw: bytes
    layers: tuple[str, ...] = ()
    """What was peeled off to get at it."""
    only_line: int | None = None
    """The line of the file, if it is known to lie within one."""
    has_duplicates = False
    depth = 0
    """How many strings and other wrappings it lies in."""
    is_packed = False
    """Whether the file holds its characters in no legible form."""
    legacy = False
    """Whether the bytes are Windows-1252 rather than UTF-8."""

    def _lies_in(self, outer: "Text", layer: str | None = None) -> None:
        self.layers = outer.layers
        if layer and layer not in outer.layers:
            self.layers += (layer,)
        self.only_line = outer.only_line
        self.depth = outer.depth
        self.is_packed = outer.is_packed
        self.legacy = outer.legacy

    @lazy
    def characters(self) -> str:
        return decode(self.raw)[0]

    @property
    def all(self) -> Range:
        return Range(0, len(self.characters))

    @lazy
    def locator(self) -> Locator:
        return Locator(self.characters, has_duplicates=self.has_duplicates)

    @lazy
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

    @lazy
    def widths(self) -> Shifts:
        """Between its characters (inner) and its bytes (outer)."""
        if self.raw.isascii() or storage_codec(self.raw) != "utf-8":
            return Shifts(())
        return Shifts((*wide.span(), 1) for wide in re.finditer(_WIDE_CHARACTER, self.raw))

    def point(self, index: int, *, is_end: bool = False) -> Point:
        """Where a character stands in the file. A subclass overrides this or `byte_point`."""
        return self.byte_point(self.widths.outer(index), is_end=is_end)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self.point(self.widths.inner(offset), is_end=is_end)

    def in_file(self, stretch: Range) -> tuple["FileText", Range]:
        """The piece of the file in which a stretch starts, and as much of it as lies there."""
        piece, start = self.point(stretch.start)
        last, end = self.point(stretch.end, is_end=stretch.end > stretch.start)
        return piece, Range(start, end if last is piece else len(piece.characters))

    def span(self, stretch: Range) -> Span:
        first, start = self.point(stretch.start)
        last, end = self.point(stretch.end, is_end=stretch.end > stretch.start)
        return Span(*first.position(start), *last.position(end))

    def line_of(self, path: Path) -> int:
        """The line of the file on which the value at a path starts."""
        if self.only_line:
            return self.only_line
        piece, index = self.point(self.locator.start_of(path) if path else 0)
        return piece.position(index)[0]


class FileText(Text):
    """A piece of the file itself."""

    def __init__(self, raw: bytes, line: int = 1, column: int = 1, offset: int = 0) -> None:
        self.raw = raw
        self.line = line
        self.column = column
        self.offset = offset
        """In bytes of the decoded stream."""
        self.only_line = line if raw.find(b"\n", 0, -1) < 0 else None

    def point(self, index: int, *, is_end: bool = False) -> Point:
        return self, index

    def line_of(self, path: Path) -> int:
        return super().line_of(path) if path else self.line

    @lazy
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

    def __init__(self, raw: bytes, outer: Text, path: Path, layer: str | None = None) -> None:
        self._lies_in(outer, layer)
        self.raw = raw
        self.depth += 1
        self._outer = outer
        self._path = path

    @lazy
    def _shifts(self) -> Shifts:
        return string_shifts(self._outer.characters, self._outer.locator.value(self._path))

    def point(self, index: int, *, is_end: bool = False) -> Point:
        return self._outer.point(self._shifts.outer(index), is_end=is_end)

    def line_of(self, path: Path) -> int:
        return self._outer.line_of(self._path)
