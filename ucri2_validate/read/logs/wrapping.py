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

_MIN_WIDTH = 30
_MAX_TRIMMED_SPACES = 3
"""The number of trailing spaces that a full-width row may have lost."""
_USUAL_WIDTHS = frozenset({64, 72, 76, 78, 79, 80, 100, 119, 120, 128, 132, 160, 200, 255, 256})
_CERTAIN_WRAP_WIDTH = 900
_INDENT = re.compile(rb"(?:>+ )?[ \t]*+")
_OPEN_STRING = re.compile(rb'\s*+(?:"\w++"\s*+:\s*+)?"(?:[^"\\]++|\\.)*+\\?\Z')
_WHOLE_STRING = re.compile(rb'\s*+(?:"\w++"\s*+:\s*+)?"(?:[^"\\]++|\\.)*+",?\s*+\Z')
_PRETTY_ROW = re.compile(rb'\s*+(?:\\*+"+\w++\\*+"+\s*+:|[{}\[\]],?\s*+\Z)')
# A line break next to JSON's punctuation, in a member name, or in an id or a timestamp.
_NOT_IN_PROSE = re.compile(rb'["{}\[\]\\][:,]?\n|\n["{}\[\]\\:]|\n\w*+\\*+"+:|"[0-9][\w:.+-]*+\n')
_QUOTED_PRINTABLE = re.compile(rb"=([0-9A-F]{2})")


def open_braces(raw: bytes) -> int:
    """Estimate the number of unclosed braces.

    The count works under any quoting, but a brace inside a string makes it wrong.
    """
    # `replace` jumps from one brace to the next, while `count` looks at each byte.
    return len(raw.replace(b"}", b"")) - len(raw.replace(b"{", b""))


def may_be_wrapped(raw: bytes, *, is_in_json: bool) -> bool:
    """Whether a line stops in the middle of JSON.

    `is_in_json` says that the line is inside pretty-printed JSON, where an open string counts too.
    """
    if len(raw) <= _MIN_WIDTH or not raw.endswith(b"\n"):
        return False
    if b"{" in raw and open_braces(raw) > 0:
        return True
    return is_in_json and _OPEN_STRING.match(raw.rstrip()) is not None


class WrappedLine:
    """Collects rows that may be one wrapped line.

    The rows count as one line if they have the same width and the joined JSON parses.
    """

    def __init__(self, first: Text) -> None:
        self.rows = [first]
        self.size = len(first.raw)
        self._contents = [first.raw.rstrip(b"\r\n")]
        self._open_braces = open_braces(first.raw)
        self._is_one_string = self._open_braces <= 0
        self._lead = first.raw[: max(first.raw.find(b"{"), 0)]
        self._full_row = b""
        """A row that has the full width, to compare later rows with."""
        self.has_ended = False

    def add(self, row: Text) -> bool:
        """Append the row, or return False if it cannot be the next one."""
        content = row.raw.rstrip(b"\r\n")
        if not content.strip() or self._starts_a_record(content) or not self._may_continue(content):
            return False
        self.rows.append(row)
        self._contents.append(content)
        self.size += len(row.raw)
        self._open_braces += open_braces(content)
        if self._is_one_string:
            self.has_ended = re.search(rb'(?<!\\)",?\s*+\Z', content) is not None
        else:
            self.has_ended = self._open_braces <= 0
        return True

    def _starts_a_record(self, content: bytes) -> bool:
        lead = self._lead.strip(b"> \t")
        if not lead:
            return content.startswith(self._contents[0][:16])
        return Prefix(lead).end_in(content.lstrip(b"> \t")) >= max(min(len(lead), 12), 2)

    def _may_continue(self, content: bytes) -> bool:
        """Whether the previous row looks wrapped, so that `content` may continue it.

        The first row may be wider than the others, if a prefix was added after wrapping.
        """
        last = self._contents[-1]
        if _ends_after_a_word(last):
            return True
        if len(self._contents) > 1:
            self._full_row = self._full_row or last
            return len(last) >= _MIN_WIDTH and _have_similar_width(last, self._full_row)
        is_pretty = last.endswith((b"{", b"[", b",")) and _PRETTY_ROW.match(content)
        return not is_pretty or _have_similar_width(last, content)

    def line(self, max_size: int, known_width: int) -> tuple[Text, int] | None:
        """Return the rejoined line and its wrap width, or None if the rows are not one line.

        `known_width` is the width of an earlier wrapped line, or 0.
        """
        if not self.has_ended:
            return None
        wrapped_rows = self._contents[:-1]
        full = [row.rstrip(b" ") for row in wrapped_rows if not _ends_after_a_word(row)]
        full = full or [max(wrapped_rows, key=len)]
        if (
            len(full) > 2
            and not _have_similar_width(full[0], full[1])
            and len(full[1]) == len(full[2])
        ):
            full = full[1:]
        # Some tools count bytes, and others count characters.
        measure = min((_character_count, len), key=lambda m: max(map(m, full)) - min(map(m, full)))
        widths = [measure(content) for content in full]
        width = max(widths)
        if 0 < known_width - width <= _MAX_TRIMMED_SPACES:
            width = known_width
        if width - min(widths) > _MAX_TRIMMED_SPACES or not self._is_likely_wrapped(
            width, known_width
        ):
            return None
        gaps = [
            _trimmed_spaces(row, width - measure(row), after)
            for row, after in pairwise(self._contents)
        ]
        for line in self._candidates(gaps):
            if self._parses(line, max_size):
                return line, width
        return None

    def _is_likely_wrapped(self, width: int, known_width: int) -> bool:
        """Whether the line breaks come from wrapping rather than from the sender.

        A single break inside a string may be the sender's own error, which must be reported.
        """
        if len(self.rows) > 2 or width >= _CERTAIN_WRAP_WIDTH:
            return True
        first, second = self._contents
        if {width, len(first)} & {known_width, *_USUAL_WIDTHS}:
            return True
        return _NOT_IN_PROSE.search(first[-80:] + b"\n" + second.lstrip()[:80]) is not None

    def _candidates(self, trimmed: list[int]) -> Iterator[Text]:
        """Yield the possible ways to join the rows.

        Quoted-printable mail ends each row with an equals sign, and a shell or an editor ends it
        with a backslash.
        """
        last_bytes = {content[-1:] for content in self._contents[:-1]}
        if last_bytes == {b"="}:
            joined = self._joined([0] * len(trimmed), suffix_length=1)
            yield Unescaped(joined, _QUOTED_PRINTABLE, lambda c: bytes([int(c[1], 16)]), None)
        # Trailing spaces that even the last row has were added to every row, as copying may do.
        added = min(len(content) - len(content.rstrip(b" ")) for content in self._contents)
        yield self._joined(trimmed, suffix_length=added)
        if last_bytes == {b"\\"}:
            yield self._joined([0] * len(trimmed), suffix_length=1)

    def _joined(self, trimmed: list[int], suffix_length: int) -> Text:
        """Join the rows without their common indent, and restore or remove trailing spaces.

        `trimmed` holds the result of `_trimmed_spaces` for each row but the last. `suffix_length`
        is the number of bytes that wrapping has added to the end of each of those rows.
        """
        indents = [_end_of_indent(content) for content in self._contents[1:]]
        # A single space on a single row more likely belongs to the text.
        indent = 0 if indents == [1] else min(indents)
        parts: list[Text] = []
        for row, content, blanks in zip(self.rows, self._contents, trimmed, strict=False):
            parts.append(
                Slice(row, indent if parts else 0, len(content) - max(suffix_length, -blanks))
            )
            if blanks > 0:
                parts.append(Packed(b" " * blanks, Slice(row, len(content), len(content)), None))
        return Joined([*parts, Slice(self.rows[-1], indent)], layers.WRAPPED)

    def _parses(self, line: Text, max_size: int) -> bool:
        if self._is_one_string:
            return _WHOLE_STRING.match(line.raw) is not None
        found = [entry for entry in scan(line, max_size).everything() if type(entry) is Document]
        return bool(found) and not any(document.problem for document in found)


def _trimmed_spaces(content: bytes, shortfall: int, following: bytes) -> int:
    """Return how many trailing spaces a row has lost (negative if it has gained some)."""
    name_start = re.search(rb'"\w++ *+\Z', content)
    is_in_a_name = name_start and re.match(rb'\s*+\w*+\\*+"+:', following)
    if blanks := len(content) - len(content.rstrip(b" ")):
        return -blanks if is_in_a_name else max(min(shortfall, 0), -blanks)
    return shortfall if 0 < shortfall <= _MAX_TRIMMED_SPACES and not is_in_a_name else 0


def _ends_after_a_word(content: bytes) -> bool:
    """Whether a row ends with one space, as the short rows of word wrapping do."""
    return content.endswith(b" ") and not content.endswith(b"  ")


def _character_count(content: bytes) -> int:
    return len(unicodedata.normalize("NFC", content.decode("utf-8", "replace")))


def _have_similar_width(one: bytes, other: bytes) -> bool:
    return any(
        abs(width(one) - width(other)) <= _MAX_TRIMMED_SPACES for width in (len, _character_count)
    )


def _end_of_indent(content: bytes) -> int:
    indent = _INDENT.match(content)
    return indent.end() if indent else 0
