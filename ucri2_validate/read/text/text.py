"""JSON text that knows its place in the user's file, however deeply it is wrapped."""

import re
from array import array
from bisect import bisect_left

from ...core.credentials import find_credentials, find_in_token_reply, merged
from ...core.lazy import lazy
from ...core.model import Path, Span
from ...core.offsets import OffsetMap
from .encodings import decode, storage_codec
from .locating import Duplicate, Locator, Range

SURROGATE_PAIR = r"u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}"
_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|u[0-9a-fA-F]{{4}}|.)"
_WIDE_CHARACTER = rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"


Point = tuple["FileText", int]
"""A piece of the file, and the index of a character in it."""


def string_shifts(text: str, string: Range) -> OffsetMap:
    """Between a JSON string's value and its quoted spelling in a text."""
    escapes = re.compile(_ESCAPE).finditer(text, string.start + 1, string.end - 1)
    return OffsetMap(((*escape.span(), 1) for escape in escapes), string.start + 1)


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
    is_token_reply = False
    """Whether it is what /token answered, or a part of that."""

    def _lies_in(self, outer: "Text", layer: str | None = None) -> None:
        self.layers = outer.layers
        if layer and layer not in outer.layers:
            self.layers += (layer,)
        self.only_line = outer.only_line
        self.depth = outer.depth
        self.is_packed = outer.is_packed
        self.legacy = outer.legacy
        self.is_token_reply = outer.is_token_reply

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
    def widths(self) -> OffsetMap:
        """Between its characters (inner) and its bytes (outer)."""
        if self.raw.isascii() or storage_codec(self.raw) != "utf-8":
            return OffsetMap(())
        return OffsetMap((*wide.span(), 1) for wide in re.finditer(_WIDE_CHARACTER, self.raw))

    def point(self, index: int, *, is_end: bool = False) -> Point:
        """Where a character stands in the file. A subclass overrides this or `byte_point`."""
        return self.byte_point(self.widths.outer(index), is_end=is_end)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self.point(self.widths.inner(offset), is_end=is_end)

    def in_file(self, offsets: Range) -> tuple["FileText", Range]:
        """The piece of the file in which a stretch starts, and as much of it as lies there."""
        piece, start = self.point(offsets.start)
        last, end = self.point(offsets.end, is_end=offsets.end > offsets.start)
        return piece, Range(start, end if last is piece else len(piece.characters))

    def span(self, offsets: Range) -> Span:
        first, start = self.point(offsets.start)
        last, end = self.point(offsets.end, is_end=offsets.end > offsets.start)
        return Span(*first.position(start), *last.position(end))

    @lazy
    def credentials(self) -> list[Span]:
        """Where its credentials stand in the file, in order.

        They are looked for in the decoded characters, so it does not matter how the file spells
        them or where it breaks their lines.
        """
        find = find_in_token_reply if self.is_token_reply else find_credentials
        return [self.span(Range(*found)) for found in merged(find(self.characters))]

    @lazy
    def as_file(self) -> "FileText":
        """Stands in for the file where that holds no legible characters to show."""
        file = FileText(self.raw)
        file.is_token_reply = self.is_token_reply
        return file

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

    def line_around(self, index: int) -> Range:
        ends = self._line_ends
        row = bisect_left(ends, index)
        start = ends[row - 1] + 1 if row else 0
        return Range(start, ends[row] if row < len(ends) else len(self.characters))


class QuotedText(Text):
    """The content of a JSON string in other text: an envelope's ``data``, or a HAR body."""

    def __init__(self, raw: bytes, outer: Text, path: Path, layer: str | None = None) -> None:
        self._lies_in(outer, layer)
        self.raw = raw
        self.depth += 1
        self._outer = outer
        self._path = path

    @lazy
    def _shifts(self) -> OffsetMap:
        return string_shifts(self._outer.characters, self._outer.locator.value(self._path))

    def point(self, index: int, *, is_end: bool = False) -> Point:
        return self._outer.point(self._shifts.outer(index), is_end=is_end)

    def line_of(self, path: Path) -> int:
        return self._outer.line_of(self._path)
