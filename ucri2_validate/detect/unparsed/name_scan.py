"""The last resort: finds UCRI2's member names in text that no reader could parse as JSON."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from ...catalog.catalog import Catalog
from ...core.lazy import lazy, lazy_pattern
from ..names import is_specific

_ENVELOPE_NAMES = frozenset({"payload", "appid", "appversion", "schemaid", "contenttype"})
_QUOTE = rb"""\\*+["']++|\\++(?:x22|u0022)|%22|&quot;|&#\w{2,4};|\xe2\x80[\x98-\x9e]"""
_COLON_AND_VALUE = lazy_pattern(rb"(?:%b) ?(?::|%%3a|=>) ?(?:%b|\{|\[)" % (_QUOTE, _QUOTE))
_UUID_OR_DATE = lazy_pattern(
    rb"(?s).{0,40}?(?:[0-9a-f]{8}-[0-9a-f]{4}-|[0-9]{4}-[0-9]{2}-[0-9]{2})"
)
_ADDRESS = lazy_pattern(rb"\b[0-2]\.[0-9]+\.[0-9]+")
_NEARBY_BYTES = 2000
"""The other members of a message are looked for within this many bytes of a name."""
_PREFILTER_AFTER_TEXTS = 10
"""Building the prefilter costs more than scanning this many texts without it."""
_LINE_BREAK = rb"[ \t|=\\]{0,3}+\r?\n[ \t>|]*+"
"""A line break, with the characters that a table, a mail or a shell may put around it."""


class NameMatch(NamedTuple):
    """The byte range at which a UCRI2 member name occurs in unparsed text."""

    start: int
    end: int
    is_message: bool
    """False if the name is only mentioned, as when a log line quotes an id."""
    is_packed: bool = False
    """Whether the name appears only after unpacking. The range is then that of the packed text."""


class NameScanner:
    """Scans raw bytes, and their likely decodings, for member names that are specific to UCRI2."""

    def __init__(self, catalog: Catalog, *, takes_shortcuts: bool = False) -> None:
        self._takes_shortcuts, self._texts_seen = takes_shortcuts, 0
        required = {catalog.shape(schema).required_set for schema in catalog.app_ids}
        self._required_sets = [{name.lower() for name in names} for names in required] + [
            {*_ENVELOPE_NAMES}
        ]
        specific = {name.lower() for names in required for name in names if is_specific(name)}
        self._specific_names = sorted(name.encode() for name in {*specific, "schemaid"})

    def find(self, raw: bytes) -> NameMatch | None:
        """The first name that is part of a message or, failing that, the first mere mention."""
        self._texts_seen += 1
        if (
            self._takes_shortcuts
            and self._texts_seen > _PREFILTER_AFTER_TEXTS
            and self._has_no_names(raw)
        ):
            return None
        match = self._best_match(raw)
        if match and match.is_message:
            return match
        from . import decodings

        for text in decodings.reencodings(raw):
            if (other := self._best_match(text)) and (other.is_message or not match):
                start = _offset_of(text.lower()[other.start : other.end], raw)
                end = min(len(raw), start + other.end - other.start)
                match = other._replace(start=start, end=end)
                if match.is_message:
                    return match
        for text in decodings.unpackings(raw):
            if (other := self._best_match(text)) and other.is_message:
                return NameMatch(*decodings.packed_range(raw), is_message=True, is_packed=True)
        return match

    @lazy
    def _has_no_names(self) -> Callable[[bytes], bool]:
        """A fast prefilter that is true only for text without any of the specific names."""
        from ...read.text.word_search import build_word_search
        from .decodings import only_decoding

        names_in = build_word_search(self._specific_names)
        return lambda raw: (text := only_decoding(raw)) is not None and not names_in(text.lower())

    def message_among(self, names: set[str]) -> frozenset[str]:
        """The subset of some lower-case names that makes up a whole message. Empty if none does."""
        for group in sorted(self._required_sets, key=len, reverse=True):
            present = group & names
            is_whole = len(present) > 1 and len(group - present) <= (len(group) > 3)
            if is_whole and any(name.encode() in self._specific_names for name in present):
                return frozenset(present)
        return frozenset()

    def _best_match(self, raw: bytes) -> NameMatch | None:
        text = raw.lower()
        matches = []
        for name in self._specific_names:
            occurrences = self._occurrences(text, name)
            if first := next(occurrences, None):
                in_messages = (match for match in chain([first], occurrences) if match.is_message)
                matches.append(next(in_messages, first))
        return min(matches, key=lambda match: (not match.is_message, match.start), default=None)

    def contains_message(self, raw: bytes) -> bool:
        """Whether the text holds a message, and does not merely mention a name."""
        match = self.find(raw)
        return bool(match and match.is_message)

    def _occurrences(self, text: bytes, name: bytes) -> Iterator[NameMatch]:
        end = 0
        while (start := text.find(name, end)) >= 0:
            end = start + len(name)
            near = text[max(start - _NEARBY_BYTES, 0) : end + _NEARBY_BYTES]
            if name == b"schemaid":  # Other programs use this name too.
                if b"appid" in near:
                    yield NameMatch(
                        start, end, self._has_other_members(name, near) and _has_address(near)
                    )
            elif _COLON_AND_VALUE.match(text, end):
                yield NameMatch(start, end, True)
            else:
                yield NameMatch(
                    start,
                    end,
                    bool(_UUID_OR_DATE.match(text, end)) and self._has_other_members(name, near),
                )

    def _has_other_members(self, name: bytes, near: bytes) -> bool:
        """Whether the other required members of some message occur near this name."""
        for group in self._required_sets:
            if name.decode() in group and len(group) > 1:
                missing = sum(other.encode() not in near for other in group)
                if missing <= (len(group) > 3):
                    return True
        return False


def _has_address(text: bytes) -> bool:
    return _ADDRESS.search(text) is not None


def _offset_of(name: bytes, raw: bytes) -> int:
    """The offset of a name that line breaks may have split. 0 if it is in another encoding."""
    letters = [re.escape(bytes([letter])) for letter in name]
    match = re.search((b"(?:%b)?" % _LINE_BREAK).join(letters), raw, re.IGNORECASE)
    return match.start() if match else 0
