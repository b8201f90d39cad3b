"""Finds the JSON in one line of a log, or in lines that have been joined."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core import layers
from ...core.options import MAX_DEPTH
from ...core.sentences import say
from ..records.extent import closing
from ..text import syntax_errors
from ..text.derived import Packed, Slice
from ..text.document import Document, Position, parse, strict_value
from ..text.syntax_errors import ReadProblem
from ..text.text import Text
from ..text.unpacking import from_base64, unpacked
from .quoting import (
    LINE_BREAKS_ALONE,
    QUOTES_ALONE,
    QUOTINGS,
    SINGLE_QUOTED,
    STRING,
    SYSLOG,
    TABLE_FIELD,
    Quoting,
)

_SPACE = rb"[ \t\r\n+]|\\++(?:[nrt]|x0[9AaDd])|#01[125]|%(?:25)?(?:0[9AaDd]|20)|&#\w{1,4};"
_QUOTES = b"|".join(b"(%b)" % quoting.quote for quoting in QUOTINGS)
_OPENING = re.compile(rb'(?:\{|%%(?:25)?7[Bb]|\^\{)(?:%b){0,200}+(?:%b|"|//)' % (_SPACE, _QUOTES))
# The starts of JSON and of gzip. A token with dots is a JWT.
_BASE64 = re.compile(rb"(?:eyJ|ewo|ew0K|W3si|H4sI)(?<![\w+/.]...)[\w+/-]{40,}+={0,2}(\.\w)?")
_HEX = re.compile(rb"7[bB](?:22|0[aAdD]|20)(?:[0-9a-fA-F]{2}){30,}+")
_WIDEST_ROW = 200
"""Base64 up to this length at the end of a line may go on in the next."""
_MEMBERS_GO_ON = re.compile(rb'\s*,\s*"\w+"\s*:')
_AMBIGUOUS = ReadProblem(
    say("the logger's quoting hides which backslashes belong to the message"),
    say("log the text unquoted, as Serilog's {{Body:l}} does, or write the log as JSON"),
    kind="unreadable",
)


class ScanResult(NamedTuple):
    found: list[Document | Text]
    """The JSON, and the text between."""
    open_at: int | None = None
    """Where JSON starts that the text does not finish."""
    unfinished: Document | None = None

    def everything(self) -> list[Document | Text]:
        return [*self.found, self.unfinished] if self.unfinished else self.found


def has_opening(raw: bytes) -> bool:
    return _OPENING.search(raw) is not None


def before_opening(raw: bytes) -> bytes:
    opening = _OPENING.search(raw)
    return raw[: opening.start()] if opening else raw


def scan(text: Text, max_size: int) -> ScanResult:
    if text.depth > MAX_DEPTH:
        return ScanResult(
            [Document(text, problem=syntax_errors.TOO_DEEP, place=Position.AMONG_OTHERS)]
        )
    raw, position = text.raw, 0
    found: list[Document | Text] = []
    while opening := _OPENING.search(raw, position):
        start = opening.start()
        found += _between(text, position, start, max_size)
        if opening.lastindex:
            inner, position = _quoted(text, start, QUOTINGS[opening.lastindex - 1], max_size)
        else:
            inner, position = _plain(text, opening, max_size, is_first=not position)
        if inner.unfinished and not inner.found and len(raw) - position <= len(b"\r\n"):
            return ScanResult(found, start, inner.unfinished)
        found += inner.everything()
    end = len(raw.rstrip())
    if raw.endswith(b"{", position, end):
        return ScanResult(found + _between(text, position, end - 1, max_size), end - 1)
    return ScanResult(found + _between(text, position, len(raw), max_size))


def _between(text: Text, start: int, end: int, max_size: int) -> list[Document | Text]:
    """Text without an opening, which may still hold base64 or hexadecimal."""
    found: list[Document | Text] = []
    for match, decoded in _decoded(text, start, end):
        if decoded and isinstance(plain := unpacked(decoded, max_size), Text):
            entries = scan(plain, max_size).everything()
            is_whole = any(isinstance(entry, Document) and not entry.problem for entry in entries)
            # What has been read is left out of the text between, or it would be found twice.
            if (
                is_whole
                or len(match[0]) > _WIDEST_ROW
                or text.raw[match.end() :][:1] not in b"\r\n"
            ):
                found += [Slice(text, start, match.start())] if start < match.start() else []
                start = max(start, match.end())
            for entry in entries:
                found.append(
                    entry._replace(place=Position.NESTED) if isinstance(entry, Document) else entry
                )
    if start < end:
        found.append(text if end - start == len(text.raw) else Slice(text, start, end))
    return found


def _decoded(text: Text, start: int, end: int) -> Iterator[tuple[re.Match[bytes], Text | None]]:
    for match in _BASE64.finditer(text.raw, start, end):
        yield match, None if match[1] else from_base64(match[0], Slice(text, *match.span()))
    for match in _HEX.finditer(text.raw, start, end):
        digits = Slice(text, *match.span())
        yield match, Packed(bytes.fromhex(match[0].decode()), digits, layers.BYTES)


def _plain(
    text: Text, opening: re.Match[bytes], max_size: int, *, is_first: bool
) -> tuple[ScanResult, int]:
    raw, start = text.raw, opening.start()
    if raw[start] != ord("{"):
        return ScanResult([]), start + 1
    if is_first:  # Most lines hold one object, and parsing it spares looking for its end.
        whole = Slice(text, start, end := raw.rfind(b"}") + 1)
        try:
            return ScanResult(
                [Document(whole, strict_value(whole.raw), place=Position.AMONG_OTHERS)]
            ), end
        except ValueError:
            pass
    if b"\\" in opening[0] or b"#" in opening[0]:  # Its line breaks are escaped.
        peeled, end = (TABLE_FIELD if b"\\" in opening[0] else SYSLOG).peel(text, start)
        if _read(peeled, 0)[0].problem:
            other, other_end = LINE_BREAKS_ALONE.peel(text, start)
            if not _read(other, 0)[0].problem:
                peeled, end = other, other_end
        return scan(peeled, max_size), end
    document, end = _read(text, start)
    if document.problem and b"\\" in document.text.raw:
        quoting = {b"": TABLE_FIELD, b"\t": TABLE_FIELD, b"'": SINGLE_QUOTED}
        in_a_row = TABLE_FIELD if raw.find(b"\t", max(start - 1000, 0), start) >= 0 else None
        if by_place := quoting.get(raw[max(start - 1, 0) : start], in_a_row):
            peeled, field_end = by_place.peel(text, start)
            if not _read(peeled, 0)[0].problem:
                return scan(peeled, max_size), field_end
    if document.problem and document.problem.kind == "cut":
        return ScanResult([], start, document), end
    return ScanResult([document]), end


def _read(text: Text, start: int) -> tuple[Document, int]:
    raw = text.raw
    end, still_open = closing(raw, start)
    if still_open:
        end = max(len(raw.rstrip(b"\r\n")), start + 1)
    elif _MEMBERS_GO_ON.match(raw, end):  # A bracket too many has closed it early.
        end = raw.rfind(b"}") + 1 if b"}" in raw[end:] else len(raw)
    document = parse(Slice(text, start, end))._replace(place=Position.AMONG_OTHERS)
    problem, own = document.problem, document.text
    is_shortened = bool(still_open) and syntax_errors.ends_shortened(own.raw)
    if is_shortened or syntax_errors.is_cut_off(problem):
        last = len(own.characters.rstrip())
        cut = syntax_errors.SHORTENED_LINE if is_shortened else syntax_errors.CUT_LINE
        document = document._replace(problem=cut.at(last - 1, last))
    return document, end


def _quoted(text: Text, start: int, quoting: Quoting, max_size: int) -> tuple[ScanResult, int]:
    peeled, end = quoting.peel(text, start)
    inner = scan(peeled, max_size)
    first = next(iter(inner.everything()), None)
    if not isinstance(first, Document):
        return ScanResult([peeled]), end
    if quoting is not STRING or not first.problem:
        return inner, end
    peeled, other_end = QUOTES_ALONE.peel(text, start)
    other = _read(peeled, 0)[0]
    if other_end > end:  # The string has not ended where a JSON string would.
        return ScanResult(scan(peeled, max_size).everything()), other_end
    if other.problem:
        return inner, end
    return ScanResult([other._replace(value=None, problem=_AMBIGUOUS)]), end
