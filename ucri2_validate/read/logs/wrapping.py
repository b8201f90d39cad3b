"""Joins the rows into which a console, a mail program or an export has wrapped one line."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from ...core import layers
from ..text.derived import Joined, Packed, Slice, Unescaped
from ..text.document import Document
from ..text.text import Text
from .prefixes import Prefix
from .scanning import scan

NARROWEST = 30
_MOST_TRIMMED = 3
"""How many blanks a full row may have lost at its end."""
_USUAL_WIDTHS = frozenset({64, 72, 76, 78, 79, 80, 100, 119, 120, 128, 132, 160, 200, 255, 256})
_WIDER_THAN_ANY_TEXT = 900
_INDENT = re.compile(rb"(?:>+ )?[ \t]*+")
_OPEN_STRING = re.compile(rb'\s*+(?:"\w++"\s*+:\s*+)?"(?:[^"\\]++|\\.)*+\\?\Z')
_WHOLE_STRING = re.compile(rb'\s*+(?:"\w++"\s*+:\s*+)?"(?:[^"\\]++|\\.)*+",?\s*+\Z')
_PRETTY_ROW = re.compile(rb'\s*+(?:\\*+"+\w++\\*+"+\s*+:|[{}\[\]],?\s*+\Z)')
# A line break that stands beside JSON's signs, in a member's name, or in an id or a time.
_NOT_IN_PROSE = re.compile(rb'["{}\[\]\\][:,]?\n|\n["{}\[\]\\:]|\n\w*+\\*+"+:|"[0-9][\w:.+-]*+\n')
_QUOTED_PRINTABLE = re.compile(rb"=([0-9A-F]{2})")


def open_braces(raw: bytes) -> int:
    """A count that holds under any quoting. A brace in a string misleads it, so it is no proof."""
    return raw.count(b"{") - raw.count(b"}")


def may_be_wrapped(raw: bytes, *, is_in_json: bool) -> bool:
    """Whether a line stops in the middle of JSON. `is_in_json` is for pretty-printed JSON."""
    if len(raw) <= NARROWEST or not raw.endswith(b"\n"):
        return False
    if b"{" in raw and open_braces(raw) > 0:
        return True
    return is_in_json and _OPEN_STRING.match(raw.rstrip()) is not None


class WrappedLine:
    """Rows that may be one line. They are if they have one width, and their JSON then parses."""

    def __init__(self, first: Text) -> None:
        self.rows = [first]
        self.size = len(first.raw)
        self._contents = [first.raw.rstrip(b"\r\n")]
        self._open = open_braces(first.raw)
        self._is_one_string = self._open <= 0
        self._lead = first.raw[: max(first.raw.find(b"{"), 0)]
        self._full = b""
        """A row that fills the width."""
        self.has_ended = False

    def add(self, row: Text) -> bool:
        """False if the row cannot be the next one."""
        content = row.raw.rstrip(b"\r\n")
        if not content.strip() or self._starts_a_record(content) or not self._may_go_on(content):
            return False
        self.rows.append(row)
        self._contents.append(content)
        self.size += len(row.raw)
        self._open += open_braces(content)
        if self._is_one_string:
            self.has_ended = re.search(rb'(?<!\\)",?\s*+\Z', content) is not None
        else:
            self.has_ended = self._open <= 0
        return True

    def _starts_a_record(self, content: bytes) -> bool:
        lead = self._lead.strip(b"> \t")
        if not lead:
            return content.startswith(self._contents[0][:16])
        return Prefix(lead).end_in(content.lstrip(b"> \t")) >= max(min(len(lead), 12), 2)

    def _may_go_on(self, content: bytes) -> bool:
        """The first row may be wider than the others, because a prefix was put before it later."""
        last = self._contents[-1]
        if _ends_after_a_word(last):
            return True
        if len(self._contents) > 1:
            self._full = self._full or last
            return len(last) >= NARROWEST and _are_alike(last, self._full)
        is_pretty = last.endswith((b"{", b"[", b",")) and _PRETTY_ROW.match(content)
        return not is_pretty or _are_alike(last, content)

    def line(self, max_size: int, known_width: int) -> tuple[Text, int] | None:
        """The line and its width, or None. `known_width` is that of an earlier wrapped line."""
        if not self.has_ended:
            return None
        broken = self._contents[:-1]
        full = [row.rstrip(b" ") for row in broken if not _ends_after_a_word(row)]
        full = full or [max(broken, key=len)]
        if len(full) > 2 and not _are_alike(full[0], full[1]) and len(full[1]) == len(full[2]):
            full = full[1:]
        # Some tools count bytes, and others count characters.
        measure = min((_characters, len), key=lambda m: max(map(m, full)) - min(map(m, full)))
        widths = [measure(content) for content in full]
        width = max(widths)
        if 0 < known_width - width <= _MOST_TRIMMED:
            width = known_width
        if width - min(widths) > _MOST_TRIMMED or not self._is_no_accident(width, known_width):
            return None
        gaps = [_gap(row, width - measure(row), after) for row, after in pairwise(self._contents)]
        for line in self._readings(gaps):
            if self._parses(line, max_size):
                return line, width
        return None

    def _is_no_accident(self, width: int, known_width: int) -> bool:
        """A single break inside a text may be the sender's own, and that would be a fault."""
        if len(self.rows) > 2 or width >= _WIDER_THAN_ANY_TEXT:
            return True
        first, second = self._contents
        if {width, len(first)} & {known_width, *_USUAL_WIDTHS}:
            return True
        return _NOT_IN_PROSE.search(first[-80:] + b"\n" + second.lstrip()[:80]) is not None

    def _readings(self, trimmed: list[int]) -> Iterator[Text]:
        """A mail ends each row with an equals sign, and a shell or an editor with a backslash."""
        last_signs = {content[-1:] for content in self._contents[:-1]}
        if last_signs == {b"="}:
            joined = self._joined([0] * len(trimmed), marks=1)
            yield Unescaped(joined, _QUOTED_PRINTABLE, lambda c: bytes([int(c[1], 16)]), None)
        # Blanks that even the last row ends with were added to each row, as a copy may do it.
        added = min(len(content) - len(content.rstrip(b" ")) for content in self._contents)
        yield self._joined(trimmed, marks=added)
        if last_signs == {b"\\"}:
            yield self._joined([0] * len(trimmed), marks=1)

    def _joined(self, trimmed: list[int], marks: int) -> Text:
        indents = [_end_of_indent(content) for content in self._contents[1:]]
        indent = 0 if indents == [1] else min(indents)  # A lone blank is rather the text's own.
        parts: list[Text] = []
        for row, content, blanks in zip(self.rows, self._contents, trimmed, strict=False):
            parts.append(Slice(row, indent if parts else 0, len(content) - max(marks, -blanks)))
            if blanks > 0:
                parts.append(Packed(b" " * blanks, Slice(row, len(content), len(content)), None))
        return Joined([*parts, Slice(self.rows[-1], indent)], layers.WRAPPED)

    def _parses(self, line: Text, max_size: int) -> bool:
        if self._is_one_string:
            return _WHOLE_STRING.match(line.raw) is not None
        found = [entry for entry in scan(line, max_size).everything() if type(entry) is Document]
        return bool(found) and not any(document.problem for document in found)


def _gap(content: bytes, shortfall: int, following: bytes) -> int:
    """How many blanks a row has lost at its end. Below zero, how many it has gained."""
    begun = re.search(rb'"\w++ *+\Z', content)
    is_in_a_name = begun and re.match(rb'\s*+\w*+\\*+"+:', following)
    if blanks := len(content) - len(content.rstrip(b" ")):
        return -blanks if is_in_a_name else max(min(shortfall, 0), -blanks)
    return shortfall if 0 < shortfall <= _MOST_TRIMMED and not is_in_a_name else 0


def _ends_after_a_word(content: bytes) -> bool:
    """A tool that keeps words whole leaves the row short, with the blank at its end."""
    return content.endswith(b" ") and not content.endswith(b"  ")


def _characters(content: bytes) -> int:
    return len(unicodedata.normalize("NFC", content.decode("utf-8", "replace")))


def _are_alike(one: bytes, other: bytes) -> bool:
    return any(abs(width(one) - width(other)) <= _MOST_TRIMMED for width in (len, _characters))


def _end_of_indent(content: bytes) -> int:
    indent = _INDENT.match(content)
    return indent.end() if indent else 0
