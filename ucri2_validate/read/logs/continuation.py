"""Gathers JSON that goes on over several lines or records of a log."""

import re

from ...core import layers
from ..records.extent import closing
from ..text import syntax_errors
from ..text.derived import Joined, Slice
from ..text.document import Document
from ..text.text import Text
from .prefixes import Prefix
from .scanning import before_opening, has_opening
from .wrapping import open_braces

SHORTEST_SPLIT = 900
"""No logger splits shorter lines into records."""
_REST_OF_JSON = re.compile(rb'\w\\*+"+ ?:|"[}\]]')
_START_OF_A_NAME = re.compile(rb'\s*+\\*+"\w*+\s*+\Z')
_REST_OF_A_NAME = re.compile(rb'\s*+\w++\\*+"')
_MOST_ROWS_OF_PROSE = 8
_FIRST_MEMBER = re.compile(rb'\s*+(?:\\*+"|&quot;|//|$)')
_JSON_LINE = re.compile(
    rb"""\s*+(?:\\*+"|&quot;|[{}\],]|\[\s*+(?:[{"\[\]]|$)|/[/*]|[-+.\deE]*+,?\s*+$"""
    rb"|(?:true|false|null),?\s*+$)|\s{2,}+(?:'|\xe2\x80|\w++\s*+:)"
)


def is_json_line(raw: bytes) -> bool:
    return _JSON_LINE.match(raw) is not None


class MultilineJson:
    """Pretty-printed JSON, with or without a prefix on each line."""

    def __init__(self, lead: bytes, first: Text) -> None:
        self.lead = lead
        self.size = len(first.raw)
        self.is_prefixed = False
        self.interruptions = 0
        self.is_bare_brace = first.raw.strip() == b"{"
        self.rest: Text | None = None
        """What follows its end on the last line, once it has ended."""
        self._prefix = Prefix(lead)
        self._parts = [first]
        self._depth = closing(first.raw)[1]
        self._last = first.raw.rstrip()[-1:]
        self._is_indented = False

    def add(self, line: Text) -> bool:
        """False if the line is no part of it."""
        start = self._prefix.end_in(line.raw)
        raw = line.raw[start:]
        fits = _FIRST_MEMBER.match(raw) if self.is_bare_brace else is_json_line(raw)
        if not (fits or (not start and self._is_wrapped_into(raw))) or self._starts_another(raw):
            return False
        end, self._depth = closing(raw, 0, self._depth)
        if not self._depth and raw.startswith(b",", end) and self._closes_early(raw):
            end, self._depth = len(raw), 1
        self._parts.append(Slice(line, start, start + end))
        self.size += end
        self.is_prefixed |= start > 0
        if content := raw.strip():
            self._last, self.is_bare_brace = content[-1:], False
            self._is_indented |= raw[:1].isspace()
        if not self._depth:
            self.rest = Slice(line, start + end)
        return True

    def _is_wrapped_into(self, raw: bytes) -> bool:
        """Whether a row without the prefix goes on with a name that the last line has begun."""
        is_open = self.is_prefixed and _START_OF_A_NAME.match(self._parts[-1].raw)
        return bool(is_open and _REST_OF_A_NAME.match(raw))

    def _starts_another(self, raw: bytes) -> bool:
        is_first_a_row = len(self._parts) == 1 and b":" in self._parts[0].raw
        if is_first_a_row and raw.lstrip(b"\"'").startswith(b"{") and has_opening(raw):
            return True  # An entry of the first line's list would be indented.
        if not raw.lstrip().startswith(b"{") or self._last in b"[:":
            return False
        return self._last != b"," or (self._is_indented and raw.startswith(b"{"))

    def _closes_early(self, raw: bytes) -> bool:
        """Whether this brace is indented like the members, so that an opening one is missing."""
        second = self._parts[1].raw if len(self._parts) > 1 else b""
        return 0 < len(second) - len(second.lstrip()) <= len(raw) - len(raw.lstrip())

    def text(self) -> Text:
        return Joined(self._parts, layers.PREFIXES if self.is_prefixed else None)


class SplitLine:
    """One long line that a logger may have broken up. Only the joined text can prove it."""

    def __init__(self, lead: bytes, first: Text) -> None:
        self.first = first
        self.following: list[Text] = []
        self.size = len(first.raw)
        self._is_in_records = not first.raw.endswith(b"\n")
        self._prefix = Prefix(b"" if self._is_in_records else lead)
        self._parts = [_unbroken(first, 0)]

    def add(self, line: Text) -> bool:
        """False if the line cannot be its next part."""
        start = self._prefix.end_in(line.raw)
        if not (start or self._is_in_records) or line.raw.startswith(self.first.raw[:12], start):
            return False
        self.following.append(line)
        self._parts.append(_unbroken(line, start))
        self.size += len(line.raw)
        return True

    @property
    def has_ended(self) -> bool:
        last = self.following[-1].raw
        return last.endswith(b"\n") if self._is_in_records else len(last) < SHORTEST_SPLIT

    @property
    def is_certain(self) -> bool:
        """Whether the records themselves say that they are one line."""
        return self._is_in_records and self.has_ended

    @property
    def is_worth_a_try(self) -> bool:
        """Trying after every part would take quadratic time."""
        count = len(self.following)
        is_short = len(self._parts[-1].raw) < len(self._parts[-2].raw) * 0.9
        return self.has_ended or count < 16 or (is_short and count < 4096) or count.bit_count() == 1

    def text(self) -> Text:
        return Joined(self._parts[:], layers.SPLIT)


class TruncatedJson:
    """JSON that ends early. The next lines tell whether it was cut, or goes on in them."""

    def __init__(self, cut: Document) -> None:
        self.size = len(cut.text.raw)
        self.unclaimed: list[Text] = []
        """Lines without any sign of JSON. They are a string's text if more of the JSON follows."""
        self._cut = cut
        self._parts = [cut.text]
        self._open = open_braces(cut.text.raw)

    def add(self, line: Text) -> bool:
        """False if the line is no part of it."""
        raw = line.raw
        if _REST_OF_JSON.search(before_opening(raw)):
            self._parts += [_unbroken(row, 0) for row in (*self.unclaimed, line)]
            self.unclaimed = []
            self._open += open_braces(raw)
        elif b"{" in raw or not raw.strip() or len(self.unclaimed) >= _MOST_ROWS_OF_PROSE:
            return False
        else:
            self.unclaimed.append(line)
        self.size += len(raw)
        return True

    @property
    def has_ended(self) -> bool:
        return self._open <= 0

    def text(self) -> Text:
        return Joined(self._parts)

    def document(self) -> Document:
        if len(self._parts) == 1 or not self._cut.problem:
            return self._cut
        torn = syntax_errors.TORN.at(*self._cut.problem.offsets)
        return self._cut._replace(text=self.text(), problem=torn)


def _unbroken(line: Text, start: int) -> Text:
    return Slice(line, start, max(len(line.raw.rstrip(b"\r\n")), start))
