"""Texts that are derived from other texts and still map back to their position in the file.

A reader derives text in one of four ways: `Slice`, `Joined`, `Unescaped` or `Packed`.
"""

import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from ...core.layers import WRAPPED
from ...core.lazy import lazy
from ...core.model import Path
from ...core.offsets import OffsetMap
from .text import SEVERAL_RECORDS, FileText, Point, Text

EscapeDecoder = Callable[[re.Match[bytes]], bytes]


class Slice(Text):
    """A range of another text's bytes."""

    def __init__(
        self, outer: Text, start: int, end: int | None = None, layer: str | None = None
    ) -> None:
        self._inherit_from(outer, layer)
        self.raw = outer.raw[start:end]
        # A slice of a slice refers directly to the original, so that no long chain builds up.
        if isinstance(outer, Slice):
            start += outer._start
            outer = outer._outer
        self._outer: Text = outer
        self._start: int = start

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self._outer.byte_point(self._start + offset, is_end=is_end)


class Joined(Text):
    """The concatenation of several texts."""

    def __init__(self, parts: Sequence[Text], layer: str | None = None) -> None:
        self._inherit_from(parts[0], layer)
        for part in parts:
            self.is_windows_1252 |= part.is_windows_1252
            if part.record is not self.record:
                self.record = SEVERAL_RECORDS
            if WRAPPED in part.layers and WRAPPED not in self.layers:
                # Rejoining wrapped lines is a guess, so one such part makes the whole uncertain.
                self.layers += (WRAPPED,)
        self.raw = b"".join([part.raw for part in parts])
        self.only_line = None
        self.depth += 1
        self._parts = parts

    @lazy
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(part.raw) for part in self._parts[:-1])]

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        index = max((bisect_left if is_end else bisect_right)(self._starts, offset) - 1, 0)
        return self._parts[index].byte_point(offset - self._starts[index], is_end=is_end)


class FileLines(Text):
    """Consecutive whole lines of the file, which are split only if a finding points into them."""

    def __init__(self, raw: bytes, line: int, offset: int, layers: tuple[str, ...]) -> None:
        self.raw, self.layers = raw, layers
        self._line, self._offset = line, offset

    @lazy
    def _joined(self) -> Joined:
        lines, offset = [], self._offset
        for number, raw in enumerate(io.BytesIO(self.raw), self._line):
            lines.append(FileText(raw, number, 1, offset))
            lines[-1].layers = self.layers
            offset += len(raw)
        return Joined(lines)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self._joined.byte_point(offset, is_end=is_end)


class Unescaped(Text):
    """Text in which each match of an escape pattern is replaced by its decoded bytes."""

    def __init__(
        self, outer: Text, escape: re.Pattern[bytes], decoder: EscapeDecoder, layer: str | None
    ) -> None:
        self._inherit_from(outer, layer)
        self.raw = escape.sub(decoder, outer.raw)
        self.depth += 1
        self._outer, self._escape, self._decoder = outer, escape, decoder

    @lazy
    def _offset_map(self) -> OffsetMap:
        escapes = self._escape.finditer(self._outer.raw)
        return OffsetMap((*escape.span(), len(self._decoder(escape))) for escape in escapes)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        outer = self._offset_map.outer(offset)
        # A range ends before an escape that decodes to nothing, such as a colour code.
        if is_end and offset and (after := self._offset_map.outer(offset - 1) + 1) < outer:
            escape = self._escape.match(self._outer.raw, after)
            if escape and not self._decoder(escape):
                outer = after
        return self._outer.byte_point(outer, is_end=is_end)


class Packed(Text):
    """Text whose characters do not appear in the file, such as decoded base64 or gzip.

    Every range in it maps to the whole of the text that it was unpacked from.
    """

    def __init__(
        self, raw: bytes, outer: Text, layer: str | None, path: Path | None = None
    ) -> None:
        """With `path`, the text was unpacked from the JSON value at that path in `outer`."""
        self._inherit_from(outer, layer)
        self.raw = raw
        self.depth += 1
        self.is_packed, self.is_windows_1252 = True, False
        self._outer, self._path = outer, path

    @lazy
    def _ends(self) -> tuple[Point, Point]:
        outer = self._outer
        if self._path is None:
            return outer.byte_point(0), outer.byte_point(len(outer.raw), is_end=True)
        start, end = outer.locator.value(self._path)
        return outer.point(start), outer.point(end, is_end=True)

    def point(self, index: int, *, is_end: bool = False) -> Point:
        return self._ends[is_end]

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self._ends[is_end]


def lines_of(text: Text) -> Iterator[Text]:
    """Yield the lines of a text, each with its line break."""
    if text.raw.find(b"\n", 0, -1) < 0:
        yield text
    else:
        for line in re.finditer(rb"[^\n]*\n|[^\n]+", text.raw):
            yield Slice(text, *line.span())


def stripped(text: Text) -> Text:
    start, end = len(text.raw) - len(text.raw.lstrip()), len(text.raw.rstrip())
    return text if (start, end) == (0, len(text.raw)) else Slice(text, start, max(start, end))


def value_text(text: Text, path: Path) -> Text:
    """Return the source text of the JSON value at a path."""
    start, end = text.locator.value(path)
    return Slice(text, text.byte_offsets.outer(start), text.byte_offsets.outer(end))
