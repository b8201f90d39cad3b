"""Takes HTTP messages out of a log's lines, and pairs each request with its reply."""

import re
from collections.abc import Iterator

from ...core import layers
from ..logs.continuation import is_json_line
from ..logs.prefixes import Prefix
from ..logs.scanning import has_opening
from ..logs.wire import with_spaces_for_dots
from ..records.extent import closing
from ..text import problems
from ..text.characters import is_binary
from ..text.derived import Joined, Slice
from ..text.document import Document, Place, parse
from ..text.packing import is_compressed
from ..text.text import Text
from .exchanges import Body, Endpoint, Exchange, endpoint_of, with_bodies

_METHODS = rb"GET|POST|PUT|DELETE|PATCH|OPTIONS|HEAD|CONNECT"
_START = re.compile(
    rb'(?:HTTP/[0-9.]{1,3} (?P<status>[0-9]{3})(?: [^"\r\n{}]{0,80})?'
    rb"|(?P<method>%b) (?P<url>\S{1,2000}+)(?P<version> HTTP/[0-9.]{1,3})?)\r?\n?$" % _METHODS
)
# A client's log may name only the status and the URL. Its threads mix, so that pairs with nothing,
# but a refusal speaks for itself.
_REFUSAL = re.compile(
    rb"<-- (?P<status>[45][0-9]{2}) [\w ]{0,40}?(?P<url>https?://\S{1,2000}+)(?P<method>)[^\n{]*\n?$"
)
_HEADER = re.compile(rb"([A-Za-z][\w-]*+):[ \t]*+(.*?)\s*$")
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:;[^\r\n]*)?(?:\r?\n|$)")
_CURL_REMARK = re.compile(rb"\* |[{}] \[[0-9]+ bytes data\]|.{0,200}--:--:--|  % Total| +Dload ")
_ENDS_A_REQUEST = re.compile(rb"###|< \S|> \{%")
_LONGEST_START = 2100


def starts_with_http(head: bytes) -> bool:
    return _start_in(head.lstrip().partition(b"\n")[0]) is not None


def _start_in(raw: bytes) -> re.Match[bytes] | None:
    """Not tied to a line's start: curl ends a body without a line break."""
    if b"<-- " in raw and (refusal := _REFUSAL.search(raw, max(len(raw) - _LONGEST_START, 0))):
        return refusal
    if b"HTTP/" not in raw and not raw.startswith((b"POST ", b"GET ", b"PUT ")):
        return None
    start = _START.search(raw, max(len(raw) - _LONGEST_START, 0))
    if not start or (start["url"] and not start["version"] and start.start()):
        return None
    # Apache's client repeats the heads beside its wire log.
    return None if raw.endswith((b">> ", b"<< "), 0, start.start()) else start


class _Message:
    def __init__(self, line: Text, start: re.Match[bytes]) -> None:
        self.place = Slice(line, start.start(), len(line.raw.rstrip()), layers.HTTP)
        self.method = (start["method"] or b"").decode()
        self.url = (start["url"] or b"").decode("latin-1")
        self.status = int(start["status"]) if start["status"] else None
        lead = line.raw[: start.start()]
        self.prefix = Prefix(lead[-2:] if b"--:--:--" in lead else lead)
        self.headers: dict[bytes, bytes] = {}
        self.in_head = True
        self.is_prefixed = self.is_elsewhere = False
        self.parts: list[Text] = []
        self.size = self.depth = 0
        self.form: str | None = None
        """How its body begins: "json", "chunks", "packed" or "text"."""

    @property
    def length(self) -> int | None:
        length = self.headers.get(b"content-length", b"")
        return int(length) if length.isdigit() and len(length) < 18 else None

    def form_of(self, raw: bytes) -> str | None:
        """None if this line is not its body."""
        if b"chunked" in self.headers.get(b"transfer-encoding", b"") and _CHUNK_SIZE.match(raw):
            return "chunks"
        if re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\{|\[\s*(?:[{"\]]|$))', raw):
            return "json"
        if self.headers and (is_compressed(raw) or b"content-encoding" in self.headers):
            return "packed"
        is_logged = self.in_head or self.is_prefixed or _ENDS_A_REQUEST.match(raw)
        is_announced = self.length or (self.length is None and b"content-type" in self.headers)
        return "text" if is_announced and not is_logged else None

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
        return Body(text, self.length, self.place)


class HttpReader:
    def __init__(self, max_size: int) -> None:
        self._max_size = max_size
        self._current: _Message | None = None
        self._request: _Message | None = None

    @property
    def is_reading(self) -> bool:
        return self._current is not None

    @property
    def is_in_bytes(self) -> bool:
        """Whether the next line must reach it unchanged."""
        return self._current is not None and self._current.form in ("chunks", "packed")

    def take(self, line: Text) -> Iterator[Exchange | Document | Text]:
        """Gives back the text that is no part of an exchange."""
        start = _start_in(line.raw)
        own = Slice(line, 0, start.start()) if start else line
        if self._current and own.raw:
            yield from self._add(self._current, own)
        elif own.raw:
            yield own
        if start:
            yield from self._finish()
            self._current = _Message(line, start)

    def close(self) -> Iterator[Exchange | Document | Text]:
        yield from self._finish()
        if self._request:
            yield from self._exchange(None)

    def _add(self, message: _Message, line: Text) -> Iterator[Exchange | Document | Text]:
        start = message.prefix.end_in(line.raw)
        part = Slice(line, start)
        if message.form not in ("chunks", "packed") and _CURL_REMARK.match(part.raw):
            if has_opening(part.raw):
                yield line
            return
        if not message.form:
            header = _HEADER.match(part.raw) if message.in_head else None
            if header and not has_opening(part.raw):
                message.headers[header[1].lower()] = header[2].lower()
                message.is_prefixed = start > 0
                yield part
                return
            if not part.raw.strip():
                message.in_head = False
                return
            message.form = message.form_of(part.raw)
        if not message.form or not self._wants(message, part.raw):
            message.is_elsewhere = has_opening(line.raw)
            yield from self._finish()
            yield line
        else:
            yield from self._add_to_body(message, part)

    def _wants(self, message: _Message, raw: bytes) -> bool:
        if message.form != "json" or not message.parts:
            return True
        is_due = message.size < (message.length or 0) and not message.is_prefixed
        return is_json_line(raw) or (is_due and not has_opening(raw))

    def _add_to_body(self, message: _Message, part: Text) -> Iterator[Exchange | Document | Text]:
        raw, length = part.raw, message.length
        end = len(raw)
        if message.form == "json":
            end, message.depth = closing(raw, 0, message.depth)
            if raw[end:].lstrip().startswith((b",", b"}", b"]")):  # It has closed too early.
                end, message.depth = len(raw), int(raw.rstrip().endswith(b","))
            elif message.size + len(raw.rstrip()) == length:
                end = len(raw)
        message.parts.append(Slice(part, 0, end))
        message.size += end
        has_ended = {
            "json": not message.depth,
            "chunks": raw.rstrip(b"\r\n") == b"0",
            "packed": length is not None and message.size >= length,
            "text": message.size >= (length or 0),
        }
        if message.size > self._max_size:
            self._current = None
            yield Document(message.place, problem=problems.too_large(self._max_size))
        elif has_ended[str(message.form)]:
            yield from self._finish()
            yield Slice(part, end)

    def _finish(self) -> Iterator[Exchange]:
        message, self._current = self._current, None
        if not message or (message.status and message.status < 200):
            return
        if message.status:
            yield from self._exchange(message)
        else:
            if self._request:
                yield from self._exchange(None)
            self._request = message

    def _exchange(self, reply: _Message | None) -> Iterator[Exchange]:
        request, self._request = self._request, None
        exchange = Exchange("", Endpoint(), reply.status if reply else None, None, None)
        if request:
            url, host = request.url, request.headers.get(b"host", b"").decode("latin-1")
            exchange = exchange._replace(
                url=f"//{host}{url}" if url.startswith("/") else url,
                endpoint=endpoint_of(request.method, url),
                url_place=request.place,
            )
        elif reply:
            exchange = exchange._replace(endpoint=endpoint_of("", reply.url))
        exchange = exchange._replace(status_place=reply.place if reply else None)
        sent = request.body() if request else None
        answered = reply.body() if reply else None
        exchange = with_bodies(exchange, sent, answered, self._max_size)
        if reply and (damage := _damage(exchange, reply)):
            exchange = exchange._replace(response=damage)
        if exchange.endpoint.name or exchange.request or exchange.response:
            yield exchange


def _damage(exchange: Exchange, reply: _Message) -> Document | None:
    """For a reply that may be UCRI2, but whose body is not there to be seen."""
    answer, content_type = exchange.response, reply.headers.get(b"content-type", b"json")
    is_unnamed = not exchange.url and exchange.succeeded and b"json" in content_type
    if not (is_unnamed or (answer and answer.role)):
        return None
    whole = reply.place.all
    if not answer:
        is_missing = reply.length and not reply.is_elsewhere
        return Document(reply.place, problem=problems.NO_BODY.at(*whole)) if is_missing else None
    problem, raw = answer.problem, answer.text.raw
    if problem and problem.kind in ("missing", "limit"):
        return answer._replace(place=Place.GIVEN)
    is_packed = b"content-encoding" in reply.headers and not raw.startswith((b"{", b"["))
    if problem and is_packed:
        return Document(reply.place, problem=problems.DAMAGED_BODY.at(*whole))
    return None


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
