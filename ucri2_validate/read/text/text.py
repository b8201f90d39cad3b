"""Text that maps back to its position in the user's file, through any number of layers."""

import re
from array import array
from bisect import bisect_left

from ...core.credentials import find_credentials, find_in_token_reply, merge_ranges
from ...core.lazy import lazy
from ...core.model import Path, Span
from ...core.offsets import OffsetMap
from .encodings import decode, storage_codec
from .locating import Duplicate, Locator, Range

SURROGATE_PAIR = r"u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}"
_ESCAPE = rf"\\(?:{SURROGATE_PAIR}|u[0-9a-fA-F]{{4}}|.)"
_MULTIBYTE_CHARACTER = (
    rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)


SEVERAL_RECORDS = object()
"""The `record` of a text that was put together from several records of a log."""

Point = tuple["FileText", int]
"""A piece of the file, and the index of a character in that piece."""


def string_offset_map(text: str, string: Range) -> OffsetMap:
    """Map offsets between a JSON string's value (inner) and its quoted form in `text` (outer)."""
    escapes = re.compile(_ESCAPE).finditer(text, string.start + 1, string.end - 1)
    return OffsetMap(((*escape.span(), 1) for escape in escapes), string.start + 1)


class Text:
    """The base class of all text whose offsets can be mapped back to the user's file.

    Readers slice a text by byte offsets, while findings are positioned by character indexes.
    """

    raw: bytes
    layers: tuple[str, ...] = ()
    """The containers and encodings that were removed to reach this text."""
    only_line: int | None = None
    """The line of the file, if the text is known to lie within a single line."""
    may_have_duplicates = False
    """Whether the JSON may contain duplicate member names. `duplicates` finds them."""
    depth = 0
    """The number of decoding and joining steps between the file and this text."""
    is_packed = False
    """Whether the file holds the characters only in an illegible form, such as base64."""
    is_windows_1252 = False
    """Whether the bytes are Windows-1252 rather than UTF-8."""
    is_token_reply = False
    """Whether this is all or part of a reply from /token."""
    record: object = None
    """Stands for the log record that holds the text, where a log marks its records."""

    def _inherit_from(self, outer: "Text", layer: str | None = None) -> None:
        """Copy the properties of the text that this one is derived from, and add a layer."""
        self.layers = outer.layers
        if layer and layer not in outer.layers:
            self.layers += (layer,)
        self.only_line = outer.only_line
        self.depth = outer.depth
        self.is_packed = outer.is_packed
        self.is_windows_1252 = outer.is_windows_1252
        self.is_token_reply = outer.is_token_reply
        self.record = outer.record

    @lazy
    def characters(self) -> str:
        return decode(self.raw)[0]

    @property
    def all(self) -> Range:
        """The range of the whole text."""
        return Range(0, len(self.characters))

    @lazy
    def _contains(self) -> dict[tuple[str, ...], bool]:
        return {}

    def contains(self, words: tuple[str, ...]) -> bool:
        """Whether any of the words occurs. It is cached, since a text may hold many messages."""
        if words not in self._contains:
            self._contains[words] = any(word.encode() in self.raw for word in words)
        return self._contains[words]

    @lazy
    def locator(self) -> Locator:
        return Locator(self.characters, may_have_duplicates=self.may_have_duplicates)

    @lazy
    def _duplicates_by_depth(self) -> dict[int, dict[Path, list[Duplicate]]]:
        return {}

    def duplicates(self, below: Path) -> list[Duplicate]:
        """Return the duplicate member names inside the value at a path."""
        depth = len(below)
        if depth not in self._duplicates_by_depth:
            groups = self._duplicates_by_depth[depth] = {}
            for duplicate in self.locator.duplicates():
                if len(duplicate.path) > depth:
                    groups.setdefault(duplicate.path[:depth], []).append(duplicate)
        return self._duplicates_by_depth[depth].get(below, [])

    @lazy
    def byte_offsets(self) -> OffsetMap:
        """The map between character indexes (inner) and byte offsets (outer)."""
        if self.raw.isascii() or storage_codec(self.raw) != "utf-8":
            return OffsetMap(())
        return OffsetMap((*wide.span(), 1) for wide in re.finditer(_MULTIBYTE_CHARACTER, self.raw))

    def point(self, index: int, *, is_end: bool = False) -> Point:
        """Map a character index to the file. A subclass must override this or `byte_point`.

        `is_end` says that the index ends a range, which matters at the border between two pieces.
        """
        return self.byte_point(self.byte_offsets.outer(index), is_end=is_end)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        """Like `point`, for a byte offset."""
        return self.point(self.byte_offsets.inner(offset), is_end=is_end)

    def in_file(self, offsets: Range) -> tuple["FileText", Range]:
        """Return the piece of the file in which a range starts, and the range's part in it."""
        piece, start = self.point(offsets.start)
        last, end = self.point(offsets.end, is_end=offsets.end > offsets.start)
        return piece, Range(start, end if last is piece else len(piece.characters))

    def span(self, offsets: Range) -> Span:
        """Convert a range of this text to lines and columns of the file."""
        first, start = self.point(offsets.start)
        last, end = self.point(offsets.end, is_end=offsets.end > offsets.start)
        return Span(*first.position(start), *last.position(end))

    @lazy
    def credentials(self) -> list[Span]:
        """The spans of the file that hold this text's credentials, in order.

        The search runs on the decoded characters, so it does not matter how the file encodes a
        credential or where it breaks the line.
        """
        find = find_in_token_reply if self.is_token_reply else find_credentials
        return [self.span(Range(*found)) for found in merge_ranges(find(self.characters))]

    @lazy
    def as_file(self) -> "FileText":
        """This text as a file of its own, for excerpts where the real file is illegible."""
        file = FileText(self.raw)
        file.is_token_reply = self.is_token_reply
        return file

    def line_of(self, path: Path) -> int:
        """Return the line of the file on which the value at a path starts."""
        if self.only_line:
            return self.only_line
        piece, index = self.point(self.locator.start_of(path) if path else 0)
        return piece.position(index)[0]


class FileText(Text):
    """A contiguous piece of the file itself, with the position at which it starts."""

    def __init__(self, raw: bytes, line: int = 1, column: int = 1, offset: int = 0) -> None:
        self.raw = raw
        self.line = line
        self.column = column
        self.offset = offset
        """The start in bytes, counted after the file has been decompressed and transcoded."""
        self.only_line = line if raw.find(b"\n", 0, -1) < 0 else None

    def point(self, index: int, *, is_end: bool = False) -> Point:
        return self, index

    def line_of(self, path: Path) -> int:
        return super().line_of(path) if path else self.line

    @lazy
    def _line_ends(self) -> "array[int]":
        if self.raw.find(b"\n") < 0:
            return array("q")
        return array("q", [match.start() for match in re.finditer("\n", self.characters)])

    def position(self, index: int) -> tuple[int, int]:
        """Return the line and column in the file of the character at an index."""
        lines_before = bisect_left(self._line_ends, index)
        if lines_before:
            return self.line + lines_before, index - self._line_ends[lines_before - 1]
        return self.line, self.column + index

    def line_around(self, index: int) -> Range:
        """Return the range of the line that contains an index, without its line feed."""
        ends = self._line_ends
        row = bisect_left(ends, index)
        start = ends[row - 1] + 1 if row else 0
        return Range(start, ends[row] if row < len(ends) else len(self.characters))


class QuotedText(Text):
    """The content of a JSON string in other text: an envelope's ``data``, or a HAR body."""

    def __init__(self, raw: bytes, outer: Text, path: Path, layer: str | None = None) -> None:
        self._inherit_from(outer, layer)
        self.raw = raw
        self.depth += 1
        self._outer = outer
        self._path = path

    @lazy
    def _quoted(self) -> Range:
        return self._outer.locator.value(self._path)

    @lazy
    def _offset_map(self) -> OffsetMap:
        return string_offset_map(self._outer.characters, self._quoted)

    def point(self, index: int, *, is_end: bool = False) -> Point:
        # A message's own span has only the two ends, which need no map of all the escapes.
        if index == 0:
            outer = self._quoted.start + 1
        elif index == len(self.characters):
            outer = self._quoted.end - 1
        else:
            outer = self._offset_map.outer(index)
        return self._outer.point(outer, is_end=is_end)

    def line_of(self, path: Path) -> int:
        return self._outer.line_of(self._path)
