"""One request or reply in HTTP text, and which of the lines after its head are its body."""

import re

from ...core import layers
from ..logs.prefixes import Prefix
from ..logs.wire import with_spaces_for_dots
from ..records.extent import closing
from ..text.derived import Joined, Slice, Unescaped
from ..text.document import parse
from ..text.encodings import is_binary
from ..text.text import Text
from ..text.unpacking import is_compressed
from .exchanges import Body

_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:;[^\r\n]*)?(?:\r?\n|$)")
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{|\[\s*(?:[{"\]]|$))')
_MARKUP = re.compile(rb"\s*<[!?A-Za-z]")
_FRAMING = re.compile(rb"[-=#*]{3}|< \S|> \{%")
_NARROWEST = 40
_WRAPS = (re.compile(rb"\r?\n"), re.compile(rb"\r?\n[ \t]*"))


class HttpMessage:
    def __init__(self, line: Text, start: re.Match[bytes]) -> None:
        found = start.groupdict()
        self.place = Slice(line, start.start(), len(line.raw.rstrip()), layers.HTTP)
        self.method = (found.get("method") or b"").decode()
        self.url = (found["url"] or b"").decode("latin-1")
        self.status = int(found["status"]) if found["status"] else None
        self.lead = lead = line.raw[: start.start()]
        self.prefix = Prefix(lead[-2:] if b"--:--:--" in lead else lead)
        self.headers: dict[bytes, bytes] = {}
        self.in_head = True
        self.is_prefixed = self.is_elsewhere = False
        self.remarks = 0
        """The number of the recorder's own lines between the head and the body."""
        self.parts: list[Text] = []
        self.size = self.depth = 0
        self.form: str | None = None
        """How its body begins: "json", "chunks", "packed" or "text"."""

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

    def form_of(self, raw: bytes) -> str | None:
        """None if this line is not its body."""
        if self.is_chunked and _CHUNK_SIZE.match(raw):
            return "chunks"
        if _JSON.match(raw):
            return "json"
        if self.headers and is_compressed(raw):
            return "packed"
        if _FRAMING.match(raw):
            return None
        if self.encoding and (is_binary(raw) or not self.remarks):
            return "packed"
        return "text" if self._is_its_text(raw) else None

    def _is_its_text(self, raw: bytes) -> bool:
        """Text that is no JSON is the recorder's own, unless the head says otherwise."""
        content_type = self.headers.get(b"content-type")
        if self.in_head or self.is_prefixed or self.length == 0:
            return False
        if _MARKUP.match(raw):
            return bool(self.length or content_type)
        if self.remarks or self.is_chunked:
            return False
        if self.length:
            return self.has_length(raw)
        return content_type is not None and not (self.status and b"json" in content_type)

    def has_length(self, raw: bytes) -> bool:
        """Whether this is as long as the head says. An editor may have changed the line breaks."""
        with_lf = raw.replace(b"\r\n", b"\n")
        spellings = (raw, with_lf, with_lf.replace(b"\n", b"\r\n"))
        return any(len(text.strip()) <= (self.length or -1) <= len(text) for text in spellings)

    @property
    def may_be_wrapped(self) -> bool:
        """Whether the body so far is rows of one width that fall short of its length."""
        if self.form != "json" or not self.length or self.is_prefixed or not self.parts:
            return False
        is_full = _width(self.parts[0].raw) >= _NARROWEST and self.is_full_row(self.parts[-1].raw)
        return is_full and self._size_without_breaks < self.length

    def is_full_row(self, raw: bytes) -> bool:
        return raw.endswith(b"\n") and _width(raw) == _width(self.parts[0].raw)

    def ends_wrapped(self, raw: bytes) -> bool:
        """Whether this row brings a wrapped body to just its length."""
        return self._size_without_breaks + len(raw.rstrip(b"\r\n")) == self.length

    @property
    def _size_without_breaks(self) -> int:
        return self.size - len(self.parts) * (2 if self.parts[0].raw.endswith(b"\r\n") else 1)

    def start_in(self, raw: bytes) -> int | None:
        """Where the body starts amid the recorder's text. Only its length can show that."""
        start = raw.find(b"{")
        if start < 0 or not self.length:
            return None
        end, still_open = closing(raw, start)
        return start if not still_open and self.length - (end - start) in (0, 1, 2) else None

    @property
    def has_foreign_body(self) -> bool:
        """Whether the JSON that came after the recorder's own lines is something else."""
        if not self.remarks or self.form != "json":
            return False
        raw = b"".join(part.raw for part in self.parts)
        if self.length and not self.encoding:
            return not self.has_length(raw + b"\r\n")
        return (self.status or 0) >= 400 and b'"reason"' not in raw

    def body(self) -> Body | None:
        if not self.parts:
            is_known = self.length is not None or b"content-type" in self.headers
            return (
                Body(None, self.length, self.place) if is_known and not self.is_elsewhere else None
            )
        text: Text = Joined(self.parts, layers.HTTP)
        if self.form == "chunks":
            text = _dechunked(text)
        if layers.WIRE in text.layers and not is_binary(text.raw) and parse(text).problem:
            text = with_spaces_for_dots(text)
        is_altered = False
        if self.form == "json" and self.length and not self.has_length(text.raw + b"\r\n"):
            text, is_altered = self._unwrapped(text), True
        return Body(text, self.length, self.place, self.encoding, is_altered)

    def _unwrapped(self, text: Text) -> Text:
        """Without the line breaks that a terminal has added, if the length proves them added."""
        for wrap in _WRAPS:
            joined = Unescaped(text, wrap, lambda _: b"", None)
            if len(joined.raw) == self.length:
                return joined
        return text


def _width(row: bytes) -> int:
    return len(row.rstrip(b"\r\n").decode("utf-8", "replace"))


def _dechunked(text: Text) -> Text:
    """An editor may have changed the line breaks, so the sizes are trusted only if they fit."""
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
