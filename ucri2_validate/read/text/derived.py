"""The four ways in which a layer makes text from text without losing its place in the file."""

import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from ...core.layers import WRAPPED
from ...core.lazy import lazy
from ...core.model import Path
from ...core.offsets import OffsetMap
from .text import FileText, Point, Text

EscapeDecoder = Callable[[re.Match[bytes]], bytes]


class Slice(Text):
    def __init__(
        self, outer: Text, start: int, end: int | None = None, layer: str | None = None
    ) -> None:
        self._lies_in(outer, layer)
        self.raw = outer.raw[start:end]
        # A slice of a slice is cut from the original, so that no long chain builds up.
        self._outer: Text = outer._outer if isinstance(outer, Slice) else outer
        self._start: int = outer._start + start if isinstance(outer, Slice) else start

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        return self._outer.byte_point(self._start + offset, is_end=is_end)


class Joined(Text):
    def __init__(self, parts: Sequence[Text], layer: str | None = None) -> None:
        self._lies_in(parts[0], layer)
        for part in parts:
            self.legacy |= part.legacy
            if WRAPPED in part.layers and WRAPPED not in self.layers:
                self.layers += (WRAPPED,)  # One guessed part makes a guess of the whole.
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
    """Whole lines of the file, which are only taken apart if a finding points into one."""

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
    """Text in which each match of a pattern is replaced by what it means."""

    def __init__(
        self, outer: Text, escape: re.Pattern[bytes], meaning: EscapeDecoder, layer: str | None
    ) -> None:
        self._lies_in(outer, layer)
        self.raw = escape.sub(meaning, outer.raw)
        self.depth += 1
        self._outer, self._escape, self._meaning = outer, escape, meaning

    @lazy
    def _shifts(self) -> OffsetMap:
        escapes = self._escape.finditer(self._outer.raw)
        return OffsetMap((*escape.span(), len(self._meaning(escape))) for escape in escapes)

    def byte_point(self, offset: int, *, is_end: bool = False) -> Point:
        outer = self._shifts.outer(offset)
        # What means nothing, such as a colour code, is no part of the stretch that it follows.
        if is_end and offset and (after := self._shifts.outer(offset - 1) + 1) < outer:
            escape = self._escape.match(self._outer.raw, after)
            if escape and not self._meaning(escape):
                outer = after
        return self._outer.byte_point(outer, is_end=is_end)


class Packed(Text):
    """Its characters are not in the file, so each stretch is all of what it was unpacked from."""

    def __init__(
        self, raw: bytes, outer: Text, layer: str | None, path: Path | None = None
    ) -> None:
        """With a path, it was unpacked from that value of the outer text."""
        self._lies_in(outer, layer)
        self.raw = raw
        self.depth += 1
        self.is_packed, self.legacy = True, False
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
    """Each with its line break."""
    if text.raw.find(b"\n", 0, -1) < 0:
        yield text
    else:
        for line in re.finditer(rb"[^\n]*\n|[^\n]+", text.raw):
            yield Slice(text, *line.span())


def stripped(text: Text) -> Text:
    start, end = len(text.raw) - len(text.raw.lstrip()), len(text.raw.rstrip())
    return text if (start, end) == (0, len(text.raw)) else Slice(text, start, max(start, end))


def value_text(text: Text, path: Path) -> Text:
    """The spelling of one value, without its neighbours."""
    start, end = text.locator.value(path)
    return Slice(text, text.widths.outer(start), text.widths.outer(end))
