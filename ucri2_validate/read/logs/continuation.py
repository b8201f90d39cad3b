"""Collects JSON that continues over several lines or records of a log."""

import re

from ...core import layers
from ..records.extent import match_brackets
from ..text import syntax_errors
from ..text.derived import Joined, Slice
from ..text.document import Document
from ..text.text import Text
from .prefixes import Prefix
from .scanning import before_opening, has_opening
from .wrapping import open_braces

MIN_SPLIT_LENGTH = 900
"""No logger splits shorter lines into records."""
_REST_OF_JSON = re.compile(rb'\w\\*+"+ ?:|"[}\]]')
_START_OF_A_NAME = re.compile(rb'\s*+\\*+"\w*+\s*+\Z')
_REST_OF_A_NAME = re.compile(rb'\s*+\w++\\*+"')
_MAX_UNCLAIMED_LINES = 8
_FIRST_MEMBER = re.compile(rb'\s*+(?:\\*+"|&quot;|//|$)')
_JSON_LINE = re.compile(
    rb"""\s*+(?:\\*+"|&quot;|[{}\],]|\[\s*+(?:[{"\[\]]|$)|/[/*]|[-+.\deE]*+,?\s*+$"""
    rb"|(?:true|false|null),?\s*+$)|\s{2,}+(?:'|\xe2\x80|\w++\s*+:)"
)


def is_json_line(raw: bytes) -> bool:
    """Whether a line looks like a line of pretty-printed JSON."""
    return _JSON_LINE.match(raw) is not None


class MultilineJson:
    """Collects pretty-printed JSON, with or without a log prefix on each line."""

    def __init__(self, lead: bytes, first: Text) -> None:
        self.lead = lead
        """The text before the JSON on its first line."""
        self.size = len(first.raw)
        self.is_prefixed = False
        self.interruptions = 0
        self.is_bare_brace = first.raw.strip() == b"{"
        self.rest: Text | None = None
        """The text after the JSON on its last line. None until the JSON has ended."""
        self._prefix = Prefix(lead)
        self._parts = [first]
        self._depth = match_brackets(first.raw)[1]
        self._last_byte = first.raw.rstrip()[-1:]
        self._is_indented = False

    def add(self, line: Text) -> bool:
        """Append the line, or return False if it does not continue the JSON."""
        start = self._prefix.end_in(line.raw)
        raw = line.raw[start:]
        fits = _FIRST_MEMBER.match(raw) if self.is_bare_brace else is_json_line(raw)
        if not (fits or (not start and self._continues_wrapped_name(raw))) or self._starts_another(
            raw
        ):
            return False
        end, self._depth = match_brackets(raw, 0, self._depth)
        if not self._depth and raw.startswith(b",", end) and self._closes_early(raw):
            end, self._depth = len(raw), 1
        self._parts.append(Slice(line, start, start + end))
        self.size += end
        self.is_prefixed |= start > 0
        if content := raw.strip():
            self._last_byte, self.is_bare_brace = content[-1:], False
            self._is_indented |= raw[:1].isspace()
        if not self._depth:
            self.rest = Slice(line, start + end)
        return True

    def _continues_wrapped_name(self, raw: bytes) -> bool:
        """Whether a row without the prefix continues a member name that the last line began."""
        is_open = self.is_prefixed and _START_OF_A_NAME.match(self._parts[-1].raw)
        return bool(is_open and _REST_OF_A_NAME.match(raw))

    def _starts_another(self, raw: bytes) -> bool:
        is_first_a_row = len(self._parts) == 1 and b":" in self._parts[0].raw
        if is_first_a_row and raw.lstrip(b"\"'").startswith(b"{") and has_opening(raw):
            return True  # An entry of the first line's list would be indented.
        if not raw.lstrip().startswith(b"{") or self._last_byte in b"[:":
            return False
        return self._last_byte != b"," or (self._is_indented and raw.startswith(b"{"))

    def _closes_early(self, raw: bytes) -> bool:
        """Whether this closing brace is indented like a member, so an opening brace is missing."""
        second = self._parts[1].raw if len(self._parts) > 1 else b""
        return 0 < len(second) - len(second.lstrip()) <= len(raw) - len(raw.lstrip())

    def text(self) -> Text:
        return Joined(self._parts, layers.PREFIXES if self.is_prefixed else None)


class SplitLine:
    """Collects the parts of one long line that a logger may have split.

    Only parsing the joined text can confirm that the parts belong together.
    """

    def __init__(self, lead: bytes, first: Text) -> None:
        self.first = first
        self.following: list[Text] = []
        self.size = len(first.raw)
        self._is_in_records = not first.raw.endswith(b"\n")
        self._prefix = Prefix(b"" if self._is_in_records else lead)
        self._parts = [_without_line_break(first, 0)]

    def add(self, line: Text) -> bool:
        """Append the line, or return False if it cannot be the next part."""
        start = self._prefix.end_in(line.raw)
        if not (start or self._is_in_records) or line.raw.startswith(self.first.raw[:12], start):
            return False
        self.following.append(line)
        self._parts.append(_without_line_break(line, start))
        self.size += len(line.raw)
        return True

    @property
    def has_ended(self) -> bool:
        last = self.following[-1].raw
        return last.endswith(b"\n") if self._is_in_records else len(last) < MIN_SPLIT_LENGTH

    @property
    def is_certain(self) -> bool:
        """Whether the records show that they are one line: only the last has a line break."""
        return self._is_in_records and self.has_ended

    @property
    def should_try_parsing(self) -> bool:
        """Whether to try parsing now. Trying after every part would take quadratic time."""
        count = len(self.following)
        is_short = len(self._parts[-1].raw) < len(self._parts[-2].raw) * 0.9
        return self.has_ended or count < 16 or (is_short and count < 4096) or count.bit_count() == 1

    def text(self) -> Text:
        return Joined(self._parts[:], layers.SPLIT)


class TruncatedJson:
    """Holds JSON that ends early, until the next lines show whether it was cut or continues."""

    def __init__(self, cut: Document) -> None:
        self.size = len(cut.text.raw)
        self.unclaimed: list[Text] = []
        """Lines that do not look like JSON. They are a string's content if more JSON follows."""
        self._cut = cut
        self._parts = [cut.text]
        self._open_braces = open_braces(cut.text.raw)

    def add(self, line: Text) -> bool:
        """Append the line, or return False if it does not continue the JSON."""
        raw = line.raw
        if _REST_OF_JSON.search(before_opening(raw)):
            self._parts += [_without_line_break(row, 0) for row in (*self.unclaimed, line)]
            self.unclaimed = []
            self._open_braces += open_braces(raw)
        elif b"{" in raw or not raw.strip() or len(self.unclaimed) >= _MAX_UNCLAIMED_LINES:
            return False
        else:
            self.unclaimed.append(line)
        self.size += len(raw)
        return True

    @property
    def has_ended(self) -> bool:
        return self._open_braces <= 0

    def text(self) -> Text:
        return Joined(self._parts)

    def document(self) -> Document:
        """Return the truncated document, with the problem `CANNOT_REJOIN` if the JSON continued."""
        if len(self._parts) == 1 or not self._cut.problem:
            return self._cut
        problem = syntax_errors.CANNOT_REJOIN.at(*self._cut.problem.offsets)
        return self._cut._replace(text=self.text(), problem=problem)


def _without_line_break(line: Text, start: int) -> Text:
    return Slice(line, start, max(len(line.raw.rstrip(b"\r\n")), start))
