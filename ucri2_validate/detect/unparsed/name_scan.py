"""The backstop: finds UCRI2's member names in text that no reader could make JSON of."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from ...catalog.catalog import Catalog
from ...core.lazy import lazy
from ..names import is_specific

_ENVELOPE = frozenset({"payload", "appid", "appversion", "schemaid", "contenttype"})
_QUOTE = rb"""\\*+["']++|\\++(?:x22|u0022)|%22|&quot;|&#\w{2,4};|\xe2\x80[\x98-\x9e]"""
_AS_IN_JSON = re.compile(rb"(?:%b) ?(?::|%%3a|=>) ?(?:%b|\{|\[)" % (_QUOTE, _QUOTE))
_A_VALUE = re.compile(rb"(?s).{0,40}?(?:[0-9a-f]{8}-[0-9a-f]{4}-|[0-9]{4}-[0-9]{2}-[0-9]{2})")
_AN_ADDRESS = re.compile(rb"\b[0-2]\.[0-9]+\.[0-9]+")
_REACH = 2000
_TEXTS_TO_PAY_OFF = 10
_LINE_BREAK = rb"[ \t|=\\]{0,3}+\r?\n[ \t>|]*+"
"""With the signs that a table, a mail or a shell puts around it."""


class NameMatch(NamedTuple):
    start: int
    end: int
    is_message: bool
    """False if the name is only mentioned, as a log does with an id."""
    is_packed: bool = False
    """Whether it shows only after unpacking, so that it has no place of its own in the text."""


class NameScanner:
    def __init__(self, catalog: Catalog, *, takes_shortcuts: bool = False) -> None:
        self._takes_shortcuts, self._texts_seen = takes_shortcuts, 0
        required = {catalog.shape(schema).required_set for schema in catalog.app_ids}
        self._groups = [{name.lower() for name in names} for names in required] + [{*_ENVELOPE}]
        telling = {name.lower() for names in required for name in names if is_specific(name)}
        self._telling = sorted(name.encode() for name in {*telling, "schemaid"})

    def find(self, raw: bytes) -> NameMatch | None:
        """The first name that shows a message, else the first that is mentioned."""
        self._texts_seen += 1
        if self._takes_shortcuts and self._texts_seen > _TEXTS_TO_PAY_OFF and self._is_free(raw):
            return None
        match = self._first(raw)
        if match and match.is_message:
            return match
        from . import decodings

        for text in decodings.reencodings(raw):
            if (other := self._first(text)) and (other.is_message or not match):
                start = _place_of(text.lower()[other.start : other.end], raw)
                end = min(len(raw), start + other.end - other.start)
                match = other._replace(start=start, end=end)
                if match.is_message:
                    return match
        for text in decodings.unpackings(raw):
            if (other := self._first(text)) and other.is_message:
                return NameMatch(*decodings.place_of_packed(raw), is_message=True, is_packed=True)
        return match

    @lazy
    def _is_free(self) -> Callable[[bytes], bool]:
        """A quick test that only text without any mark passes."""
        from ...read.text.word_search import finder
        from .decodings import only_decoding

        names_in = finder(self._telling)
        return lambda raw: (text := only_decoding(raw)) is not None and not names_in(text.lower())

    def message_among(self, names: set[str]) -> frozenset[str]:
        """Those of some lower-case names that make up a whole message, or none."""
        for group in sorted(self._groups, key=len, reverse=True):
            found = group & names
            is_whole = len(found) > 1 and len(group - found) <= (len(group) > 3)
            if is_whole and any(name.encode() in self._telling for name in found):
                return frozenset(found)
        return frozenset()

    def _first(self, raw: bytes) -> NameMatch | None:
        text = raw.lower()
        matches = []
        for name in self._telling:
            occurrences = self._occurrences(text, name)
            if first := next(occurrences, None):
                shown = (match for match in chain([first], occurrences) if match.is_message)
                matches.append(next(shown, first))
        return min(matches, key=lambda match: (not match.is_message, match.start), default=None)

    def show_a_message(self, raw: bytes) -> bool:
        match = self.find(raw)
        return bool(match and match.is_message)

    def _occurrences(self, text: bytes, name: bytes) -> Iterator[NameMatch]:
        end = 0
        while (start := text.find(name, end)) >= 0:
            end = start + len(name)
            near = text[max(start - _REACH, 0) : end + _REACH]
            if name == b"schemaid":  # Other programs have one too.
                if b"appid" in near:
                    yield NameMatch(start, end, self._is_whole(name, near) and _has_address(near))
            elif _AS_IN_JSON.match(text, end):
                yield NameMatch(start, end, True)
            else:
                yield NameMatch(
                    start, end, bool(_A_VALUE.match(text, end)) and self._is_whole(name, near)
                )

    def _is_whole(self, name: bytes, near: bytes) -> bool:
        """Whether the other members of some message stand near this one."""
        for group in self._groups:
            if name.decode() in group and len(group) > 1:
                lacking = sum(other.encode() not in near for other in group)
                if lacking <= (len(group) > 3):
                    return True
        return False


def _has_address(text: bytes) -> bool:
    return _AN_ADDRESS.search(text) is not None


def _place_of(name: bytes, raw: bytes) -> int:
    """Where a name starts that a line break has split. 0 if it is in another encoding."""
    letters = [re.escape(bytes([letter])) for letter in name]
    found = re.search((b"(?:%b)?" % _LINE_BREAK).join(letters), raw, re.IGNORECASE)
    return found.start() if found else 0
