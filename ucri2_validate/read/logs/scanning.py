"""Finds the JSON in one line of a log, or in lines that have been joined."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core import layers
from ...core.options import MAX_DEPTH
from ...core.sentences import say
from ..records.extent import match_brackets
from ..text import syntax_errors
from ..text.derived import Packed, Slice
from ..text.document import Document, Position, parse, strict_value
from ..text.syntax_errors import ReadProblem
from ..text.text import Text
from ..text.unpacking import from_base64, unpacked
from .quoting import (
    LINE_BREAKS_ONLY,
    QUOTES_ONLY,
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
# Base64 that starts like JSON or gzip. The group matches a following dot, which indicates a JWT.
_BASE64 = re.compile(rb"(?:eyJ|ewo|ew0K|W3si|H4sI)(?<![\w+/.]...)[\w+/-]{40,}+={0,2}(\.\w)?")
_HEX = re.compile(rb"7[bB](?:22|0[aAdD]|20)(?:[0-9a-fA-F]{2}){30,}+")
_MAX_ROW_WIDTH = 200
"""Base64 up to this length at the end of a line may continue on the next line."""
_MORE_MEMBERS = re.compile(rb'\s*,\s*"\w+"\s*:')
_AMBIGUOUS = ReadProblem(
    say("the logger's quoting hides which backslashes belong to the message"),
    say("log the text unquoted, as Serilog's {{Body:l}} does, or write the log as JSON"),
    kind="unreadable",
)


class ScanResult(NamedTuple):
    """What `scan` has found in one text."""

    found: list[Document | Text]
    """The JSON documents, and the pieces of text between them."""
    open_at: int | None = None
    """The offset of JSON that is still open at the end of the text."""
    unfinished: Document | None = None
    """That open JSON as a truncated document, unless it is only an opening brace."""

    def everything(self) -> list[Document | Text]:
        return [*self.found, self.unfinished] if self.unfinished else self.found


def has_opening(raw: bytes) -> bool:
    """Whether the bytes contain the start of a JSON object, in any known quoting."""
    return _OPENING.search(raw) is not None


def before_opening(raw: bytes) -> bytes:
    opening = _OPENING.search(raw)
    return raw[: opening.start()] if opening else raw


def scan(text: Text, max_size: int) -> ScanResult:
    """Split a text into its JSON documents and the text between them, undoing any quoting."""
    if text.depth > MAX_DEPTH:
        return ScanResult(
            [Document(text, problem=syntax_errors.TOO_DEEP, place=Position.AMONG_OTHERS)]
        )
    raw, position = text.raw, 0
    entries: list[Document | Text] = []
    while opening := _OPENING.search(raw, position):
        start = opening.start()
        entries += _scan_encoded(text, position, start, max_size)
        if opening.lastindex:
            inner, position = _scan_quoted(text, start, QUOTINGS[opening.lastindex - 1], max_size)
        else:
            inner, position = _scan_unquoted(text, opening, max_size, is_first=not position)
        if inner.unfinished and not inner.found and len(raw) - position <= len(b"\r\n"):
            return ScanResult(entries, start, inner.unfinished)
        entries += inner.everything()
    end = len(raw.rstrip())
    if raw.endswith(b"{", position, end):
        return ScanResult(entries + _scan_encoded(text, position, end - 1, max_size), end - 1)
    return ScanResult(entries + _scan_encoded(text, position, len(raw), max_size))


def _scan_encoded(text: Text, start: int, end: int, max_size: int) -> list[Document | Text]:
    """Scan text in which no JSON object starts, but which may hold base64 or hexadecimal."""
    pieces: list[Document | Text] = []
    for match, decoded in _decode_candidates(text, start, end):
        if decoded and isinstance(plain := unpacked(decoded, max_size), Text):
            entries = scan(plain, max_size).everything()
            is_whole = any(isinstance(entry, Document) and not entry.problem for entry in entries)
            # Leave the decoded digits out of the remaining text, or their content would be found
            # twice.
            if (
                is_whole
                or len(match[0]) > _MAX_ROW_WIDTH
                or text.raw[match.end() :][:1] not in b"\r\n"
            ):
                pieces += [Slice(text, start, match.start())] if start < match.start() else []
                start = max(start, match.end())
            for entry in entries:
                pieces.append(
                    entry._replace(place=Position.NESTED) if isinstance(entry, Document) else entry
                )
    if start < end:
        pieces.append(text if end - start == len(text.raw) else Slice(text, start, end))
    return pieces


def _decode_candidates(
    text: Text, start: int, end: int
) -> Iterator[tuple[re.Match[bytes], Text | None]]:
    for match in _BASE64.finditer(text.raw, start, end):
        yield match, None if match[1] else from_base64(match[0], Slice(text, *match.span()))
    for match in _HEX.finditer(text.raw, start, end):
        digits = Slice(text, *match.span())
        yield match, Packed(bytes.fromhex(match[0].decode()), digits, layers.BYTES)


def _scan_unquoted(
    text: Text, opening: re.Match[bytes], max_size: int, *, is_first: bool
) -> tuple[ScanResult, int]:
    """Read JSON whose quotes are not escaped. Return the result and the offset of its end."""
    raw, start = text.raw, opening.start()
    if raw[start] != ord("{"):
        return ScanResult([]), start + 1
    if is_first:  # Most lines hold one object, and parsing it at once avoids scanning for its end.
        whole = Slice(text, start, end := raw.rfind(b"}") + 1)
        try:
            return ScanResult(
                [Document(whole, strict_value(whole.raw), place=Position.AMONG_OTHERS)]
            ), end
        except ValueError:
            pass
    if b"\\" in opening[0] or b"#" in opening[0]:  # The JSON's line breaks are escaped.
        unescaped, end = (TABLE_FIELD if b"\\" in opening[0] else SYSLOG).unescape_at(text, start)
        if _parse_object_at(unescaped, 0)[0].problem:
            other, other_end = LINE_BREAKS_ONLY.unescape_at(text, start)
            if not _parse_object_at(other, 0)[0].problem:
                unescaped, end = other, other_end
        return scan(unescaped, max_size), end
    document, end = _parse_object_at(text, start)
    if document.problem and b"\\" in document.text.raw:
        quoting = {b"": TABLE_FIELD, b"\t": TABLE_FIELD, b"'": SINGLE_QUOTED}
        in_table_row = TABLE_FIELD if raw.find(b"\t", max(start - 1000, 0), start) >= 0 else None
        if by_context := quoting.get(raw[max(start - 1, 0) : start], in_table_row):
            unescaped, field_end = by_context.unescape_at(text, start)
            if not _parse_object_at(unescaped, 0)[0].problem:
                return scan(unescaped, max_size), field_end
    if document.problem and document.problem.kind == "cut":
        return ScanResult([], start, document), end
    return ScanResult([document]), end


def _parse_object_at(text: Text, start: int) -> tuple[Document, int]:
    """Parse the object at `start`, however malformed. Return it and the offset of its end."""
    raw = text.raw
    end, still_open = match_brackets(raw, start)
    if still_open:
        end = max(len(raw.rstrip(b"\r\n")), start + 1)
    elif _MORE_MEMBERS.match(raw, end):  # A surplus bracket has closed the object early.
        end = raw.rfind(b"}") + 1 if b"}" in raw[end:] else len(raw)
    document = parse(Slice(text, start, end))._replace(place=Position.AMONG_OTHERS)
    problem, source = document.problem, document.text
    is_shortened = bool(still_open) and syntax_errors.ends_shortened(source.raw)
    if is_shortened or syntax_errors.is_cut_off(problem):
        last = len(source.characters.rstrip())
        cut = syntax_errors.SHORTENED_LINE if is_shortened else syntax_errors.CUT_LINE
        document = document._replace(problem=cut.at(last - 1, last))
    return document, end


def _scan_quoted(text: Text, start: int, quoting: Quoting, max_size: int) -> tuple[ScanResult, int]:
    """Unescape and scan quoted JSON. Return the result and the offset of its end."""
    unescaped, end = quoting.unescape_at(text, start)
    inner = scan(unescaped, max_size)
    first = next(iter(inner.everything()), None)
    if not isinstance(first, Document):
        return ScanResult([unescaped]), end
    if quoting is not STRING or not first.problem:
        return inner, end
    unescaped, other_end = QUOTES_ONLY.unescape_at(text, start)
    other = _parse_object_at(unescaped, 0)[0]
    if other_end > end:  # The string has not ended where a JSON string would.
        return ScanResult(scan(unescaped, max_size).everything()), other_end
    if other.problem:
        return inner, end
    return ScanResult([other._replace(value=None, problem=_AMBIGUOUS)]), end
