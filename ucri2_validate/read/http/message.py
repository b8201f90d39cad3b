"""One request or reply in HTTP text, and the heuristics that decide which lines are its body."""

import re
from enum import IntEnum

from ...core import layers
from ..logs.prefixes import Prefix
from ..logs.scanning import has_opening
from ..logs.wire import with_spaces_for_dots
from ..records.extent import match_brackets
from ..text.derived import Joined, Slice, Unescaped
from ..text.document import parse
from ..text.encodings import is_binary
from ..text.text import SEVERAL_RECORDS, Text
from ..text.unpacking import is_compressed
from .exchanges import Body

# A name is a token (RFC 9110, section 5.1). The time at the start of a log's line is none.
_FIELD = re.compile(rb"(?![\dT-]*\d:\d\d)([\w!#$%&'*+.^`|~-]++):[ \t]*+(.*)")
_BODY_MEMBER = re.compile(
    rb'"(?:payload|messages|destinations?|reason|token|apiVersion|commParticipants|supportedApps)\\*"'
)
"""Each body of the transport layer has one of these members."""
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:;[^\r\n]*)?(?:\r?\n|$)")
_JSON_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{|\[\s*(?:[{"\]]|$))')
_MARKUP = re.compile(rb"\s*<[!?A-Za-z]")
_RECORDER_SEPARATOR = re.compile(rb"[-=#*]{3}|< \S|> \{%")
_MIN_WRAP_WIDTH = 40
_MAX_FOLDED_LENGTH = 1000
_LINE_BREAKS = (re.compile(rb"\r?\n"), re.compile(rb"\r?\n[ \t]*"))


class Gap(IntEnum):
    """What stands between two messages. On a connection, nothing does."""

    NOTHING = 0
    BLANK = 1
    TEXT = 2


class HttpMessage:
    """A request or reply that `HttpReader` is assembling line by line."""

    def __init__(self, line: Text, start: re.Match[bytes]) -> None:
        groups = start.groupdict()
        self.place = Slice(line, start.start(), len(line.raw.rstrip()), layers.HTTP)
        self.method = (groups.get("method") or b"").decode()
        self.url = (groups["url"] or b"").decode("latin-1")
        self.status = int(groups["status"]) if groups["status"] else None
        self.lead = lead = line.raw[: start.start()]
        """The text before the start line, such as a log prefix or curl's "< "."""
        self.prefix = Prefix(lead[-2:] if b"--:--:--" in lead else lead)
        self.headers: dict[bytes, bytes] = {}
        self.in_head = True
        self.is_prefixed = False
        self.is_body_prefixed = False
        self.gap_before = Gap.NOTHING
        self.is_body_elsewhere = False
        """Whether other JSON came instead of the body, which is then not reported as missing."""
        self.recorder_lines = 0
        """The number of the recorder's own lines between the head and the body."""
        self.parts: list[Text] = []
        """The pieces of the body that have been read so far."""
        self.size = self.depth = 0
        self.form: str | None = None
        """The body's format, once it has begun: "json", "chunks", "packed" or "text"."""

    @property
    def is_verbatim(self) -> bool:
        """Whether this looks like the bytes on a connection, and not like a log's account."""
        is_summary = bool(self.url and self.status)
        return b"HTTP/1." in self.place.raw and not (
            is_summary or self.is_prefixed or self.recorder_lines
        )

    def add_field(self, raw: bytes) -> bool:
        """Take a line of the head as a field, or return False if it is none.

        A field's value may be JSON. But a logger may also write "Body: " and the body here.
        """
        if not (field := _FIELD.match(raw)):
            return self._add_folded_value(raw)
        has_json = has_opening(raw)
        may_be_body = has_json and _BODY_MEMBER.search(raw) is not None
        if has_json and match_brackets(raw, max(raw.find(b"{"), 0))[1]:
            return False
        if may_be_body and self.body_start_in(raw) is not None:
            return False
        self.headers[field[1].lower()] = field[2].rstrip().lower()
        self.is_body_elsewhere |= may_be_body
        return True

    def _add_folded_value(self, raw: bytes) -> bool:
        """Take an indented line as the rest of the last field (RFC 9112, section 5.2)."""
        is_folded = raw.startswith((b" ", b"\t")) and raw.endswith(b"\r\n") and raw.strip()
        if not is_folded or not self.headers or self.is_prefixed or re.search(rb"[{\[]", raw):
            return False
        name = next(reversed(self.headers))
        value = b"%b %b" % (self.headers[name], raw.strip().lower())
        self.headers[name] = value[:_MAX_FOLDED_LENGTH].lstrip()
        return True

    @property
    def length(self) -> int | None:
        length = self.headers.get(b"content-length", b"")
        return int(length) if length.isdigit() and len(length) < 18 else None

    @property
    def is_chunked(self) -> bool:
        return b"chunked" in self.headers.get(b"transfer-encoding", b"")

    @property
    def encoding(self) -> str:
        return self.headers.get(b"content-encoding", b"").decode("latin-1")

    @property
    def awaits_body(self) -> bool:
        return not self.form and bool(self.length or self.is_chunked or (self.status or 0) >= 400)

    def body_format_of(self, raw: bytes) -> str | None:
        """Return the format of a body that starts with this line, or None if no body does."""
        if self.is_chunked and _CHUNK_SIZE.match(raw):
            return "chunks"
        if _JSON_START.match(raw):
            return "json"
        if self.headers and is_compressed(raw):
            return "packed"
        if _RECORDER_SEPARATOR.match(raw):
            return None
        if self.encoding and (is_binary(raw) or not self.recorder_lines):
            return "packed"
        return "text" if self._starts_text_body(raw) else None

    def _starts_text_body(self, raw: bytes) -> bool:
        """Whether a line that is not JSON starts the body.

        Such a line counts as the recorder's own output unless the headers suggest otherwise.
        """
        content_type = self.headers.get(b"content-type")
        if self.in_head or self.is_prefixed or self.length == 0:
            return False
        if _MARKUP.match(raw):
            return bool(self.length or content_type)
        if self.recorder_lines or self.is_chunked:
            return False
        if self.length:
            return self.matches_length(raw)
        return content_type is not None and not (self.status and b"json" in content_type)

    def matches_length(self, raw: bytes) -> bool:
        """Whether `raw` matches Content-Length, even if an editor has changed the line breaks."""
        with_lf = raw.replace(b"\r\n", b"\n")
        spellings = (raw, with_lf, with_lf.replace(b"\n", b"\r\n"))
        return any(len(text.strip()) <= (self.length or -1) <= len(text) for text in spellings)

    @property
    def may_be_wrapped(self) -> bool:
        """Whether the body so far is rows of equal width, and shorter than Content-Length."""
        if self.form != "json" or not self.length or self.is_prefixed or not self.parts:
            return False
        is_full = _width(self.parts[0].raw) >= _MIN_WRAP_WIDTH and self.is_full_row(
            self.parts[-1].raw
        )
        return is_full and self._size_without_breaks < self.length

    def is_full_row(self, raw: bytes) -> bool:
        return raw.endswith(b"\n") and _width(raw) == _width(self.parts[0].raw)

    def ends_wrapped(self, raw: bytes) -> bool:
        """Whether this row brings a wrapped body to exactly Content-Length."""
        return self._size_without_breaks + len(raw.rstrip(b"\r\n")) == self.length

    @property
    def _size_without_breaks(self) -> int:
        return self.size - len(self.parts) * (2 if self.parts[0].raw.endswith(b"\r\n") else 1)

    def body_start_in(self, raw: bytes) -> int | None:
        """Return where the body starts within a line of the recorder's, or None.

        Only a match with Content-Length can show that JSON in such a line is the body.
        """
        start = raw.find(b"{")
        if start < 0 or not self.length:
            return None
        end, still_open = match_brackets(raw, start)
        return start if not still_open and self.length - (end - start) in (0, 1, 2) else None

    @property
    def has_unrelated_json(self) -> bool:
        """Whether the JSON that followed the recorder's own lines is not this message's body."""
        if not self.recorder_lines or self.form != "json":
            return False
        raw = b"".join(part.raw for part in self.parts)
        if self.length and not self.encoding:
            return not self.matches_length(raw + b"\r\n")
        return (self.status or 0) >= 400 and b'"reason"' not in raw

    def body(self) -> Body | None:
        """Return the assembled body, or None if the recording says nothing about one."""
        if not self.parts:
            is_known = self.length is not None or b"content-type" in self.headers
            return (
                Body(None, self.length, self.place)
                if is_known and not self.is_body_elsewhere
                else None
            )
        text: Text = Joined(self.parts, layers.HTTP)
        if self.is_body_prefixed and len(self.parts) > 1:
            text.record = SEVERAL_RECORDS
        if self.form == "chunks":
            text = _dechunked(text)
        if layers.WIRE in text.layers and not is_binary(text.raw) and parse(text).problem:
            text = with_spaces_for_dots(text)
        is_altered = False
        if self.form == "json" and self.length and not self.matches_length(text.raw + b"\r\n"):
            text, is_altered = self._unwrapped(text), True
        return Body(text, self.length, self.place, self.encoding, is_altered)

    def _unwrapped(self, text: Text) -> Text:
        """Remove line breaks that a terminal added, if the result matches Content-Length."""
        for wrap in _LINE_BREAKS:
            joined = Unescaped(text, wrap, lambda _: b"", None)
            if len(joined.raw) == self.length:
                return joined
        return text


def _width(row: bytes) -> int:
    return len(row.rstrip(b"\r\n").decode("utf-8", "replace"))


def _dechunked(text: Text) -> Text:
    """Undo the chunked transfer encoding.

    An editor may have changed the line breaks, so a chunk's size is trusted only if it fits.
    """
    raw, position = text.raw, 0
    parts: list[Text] = []
    while (size := _CHUNK_SIZE.match(raw, position)) and (length := int(size[1], 16)):
        start, end = size.end(), size.end() + length
        gap = re.compile(rb"\r?\n(?=[0-9a-fA-F]{1,8}(?:;|\r?\n|$))")
        if not (after := gap.match(raw, end) or gap.search(raw, start)):
            parts.append(Slice(text, start))
            break
        parts.append(Slice(text, start, after.start()))
        position = after.end()
    return Joined(parts or [Slice(text, 0, 0)], layers.CHUNKS)
