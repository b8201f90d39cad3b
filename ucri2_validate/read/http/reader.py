"""Extracts HTTP messages from a log's lines, and pairs each request with its reply."""

import re
from collections.abc import Iterable, Iterator

from ..logs.continuation import is_json_line
from ..logs.scanning import has_opening
from ..records.extent import match_brackets
from ..text import syntax_errors
from ..text.derived import Slice
from ..text.document import Document, Position
from ..text.text import Text
from .exchanges import Endpoint, Exchange, endpoint_of, undecodable_body, with_bodies
from .message import Gap, HttpMessage
from .pairing import Pair, Pairing

_METHODS = rb"GET|POST|PUT|DELETE|PATCH|OPTIONS|HEAD|CONNECT"
_START_LINE = re.compile(
    rb'(?:HTTP/[0-9.]{1,3} (?P<status>[0-9]{3})(?: [^"\r\n{}]{0,80})?'
    rb"|(?P<method>%b) (?P<url>\S{1,2000}+)(?P<version> HTTP/[0-9.]{1,3})?)\r?\n?$" % _METHODS
)
# A client's or a gateway's log may give only the URL and the status in one line. Concurrent calls
# interleave there, so such a line is paired with no request. A refusal is meaningful on its own.
_CALL = rb"(?P<url>[^\s\"]{0,2000}/messaging/(?:send|receive|commit))"
_CALL_SUMMARIES = (
    re.compile(rb"<-- (?P<status>[245][0-9]{2}) [\w ]{0,40}?(?P<url>https?://\S{1,2000}+)[^\n{]*$"),
    re.compile(rb'POST %b(?: HTTP/[0-9.]+"| "HTTP/[0-9.]+) (?P<status>[245][0-9]{2})\b' % _CALL),
    re.compile(rb"\(POST %b\) (?P<status>[245][0-9]{2})\b" % _CALL),
)
_BARE_STATUS = re.compile(rb"(?P<url>)(?:HTTP )?(?P<status>400)(?: Bad Request)?\s*$")
"""A status on a line of its own, which counts only after a line with a router's URL."""
_URL = re.compile(rb"https?://[^\s\"']{1,2000}")
_CURL_INFO_LINE = re.compile(rb"\* |[{}] \[[0-9]+ bytes data\]|.{0,200}--:--:--|  % Total| +Dload ")
_JSON_CONTINUES = re.compile(rb'\s*(?:,\s*(?:"|$)|[}\]])')
_MAX_RECORDER_LINES = 20
_MAX_START_LINE_LENGTH = 2100


def starts_with_http(head: bytes) -> bool:
    return _find_start_line(head.lstrip().partition(b"\n")[0]) is not None


def _find_start_line(raw: bytes) -> re.Match[bytes] | None:
    """Find a request line or status line at the end of `raw`.

    The match may begin in the middle of a line, because curl ends a body without a line break.
    """
    if b"HTTP/" not in raw and not raw.startswith((b"POST ", b"GET ", b"PUT ")):
        return None
    start = _START_LINE.search(raw, max(len(raw) - _MAX_START_LINE_LENGTH, 0))
    if not start or (start["url"] and not start["version"] and start.start()):
        return None
    # Apache HttpClient logs each head a second time beside its wire log. Skip that copy.
    return None if raw.endswith((b">> ", b"<< "), 0, start.start()) else start


def _find_call_summary(raw: bytes) -> re.Match[bytes] | None:
    """Match a log line that summarises a call by its URL and status, and holds no JSON."""
    if b"<-- " not in raw and b"/messaging/" not in raw:
        return None
    matches = (pattern.search(raw, 0, _MAX_START_LINE_LENGTH) for pattern in _CALL_SUMMARIES)
    return None if has_opening(raw) else next(filter(None, matches), None)


class HttpReader:
    """A state machine that assembles HTTP exchanges from lines and passes other text through."""

    def __init__(self, max_size: int) -> None:
        self._max_size = max_size
        self._current: HttpMessage | None = None
        self._pairing = Pairing()
        self._gap = Gap.NOTHING
        """What has come since the last start line and belongs to no message."""
        self._mentioned_url = ""
        """The last URL in the surrounding text, for tools that print the URL but no request."""

    @property
    def is_reading(self) -> bool:
        return self._current is not None

    @property
    def needs_every_line(self) -> bool:
        """Whether even a line without HTTP changes how the next lines are read."""
        return self.is_reading or (self._pairing.is_waiting and self._gap < Gap.TEXT)

    @property
    def is_at_rest(self) -> bool:
        """Whether no earlier line affects how the next lines are read.

        Of the URLs that were mentioned, only a router's has such an effect.
        """
        url = self._mentioned_url
        names_a_router = url and ("/messaging/" in url or endpoint_of("", url).name)
        return not (self._current or self._pairing.is_waiting or names_a_router)

    @property
    def needs_raw_lines(self) -> bool:
        """Whether a chunked or compressed body is open, whose lines must arrive unchanged."""
        return self._current is not None and self._current.form in ("chunks", "packed")

    def take(self, line: Text) -> Iterator[Exchange | Document | Text]:
        """Read one line. Yield any finished exchange, and the text that belongs to none."""
        summary = None if self.needs_raw_lines else _find_call_summary(line.raw)
        if not summary and not self._current and "/messaging/" in self._mentioned_url:
            summary = _BARE_STATUS.match(line.raw)
        start = summary or _find_start_line(line.raw)
        before_start = Slice(line, 0, start.start()) if start else line
        if self._current and before_start.raw:
            yield from self._add(self._current, before_start)
        elif before_start.raw:
            if b"://" in before_start.raw and (urls := _URL.findall(before_start.raw)):
                self._mentioned_url = urls[-1].decode("latin-1")
            yield self._other_text(before_start)
        if start:
            yield from self._begin(HttpMessage(line, start))
            if start["url"] and re.search(rb"[?%{]", start["url"]):  # The URL may carry a message.
                yield Slice(line, *start.span("url"))

    def _other_text(self, text: Text) -> Text:
        if text.raw and self._gap < Gap.TEXT:
            self._gap = Gap.TEXT if text.raw.strip() else Gap.BLANK
        return text

    def _begin(self, message: HttpMessage) -> Iterator[Exchange | Document | Text]:
        current, status = self._current, message.status
        if current and not current.form and status and not message.url:
            if status < 200 and not current.status:
                return  # The request's body follows "100 Continue".
            if status == current.status and current.lead.endswith(b"< ") and not message.lead:
                self._current = None  # With -v and -i, curl prints the reply's head twice.
        yield from self._finish()
        message.gap_before, self._gap = self._gap, Gap.NOTHING
        if message.url and status and status < 300:
            yield Exchange(
                "", endpoint_of("", message.url), status, None, None, None, message.place
            )
        else:
            self._current = message

    def close(self) -> Iterator[Exchange | Document | Text]:
        yield from self._finish()
        yield from self._exchanges(self._pairing.close())

    def _add(self, message: HttpMessage, line: Text) -> Iterator[Exchange | Document | Text]:
        start = message.prefix.end_in(line.raw)
        part = Slice(line, start)
        if message.form not in ("chunks", "packed") and _CURL_INFO_LINE.match(part.raw):
            if has_opening(part.raw):
                yield from [line] if message.form else self._take_recorder_line(message, line)
            return
        if not message.form:
            if message.in_head and message.add_field(part.raw):
                message.is_prefixed = start > 0
                yield part
                return
            if not part.raw.strip():
                message.in_head = False
                return
            if message.in_head and message.is_body_elsewhere:
                yield from self._finish()
                yield from self.take(line)
                return
            message.form = message.body_format_of(part.raw)
        if message.form:
            yield from self._add_after_head(message, line, part)
        else:
            yield from self._take_recorder_line(message, line)

    def _add_after_head(
        self, message: HttpMessage, line: Text, part: Text
    ) -> Iterator[Exchange | Document | Text]:
        """Read a line that may belong to the body. `part` is the line without its prefix."""
        if message.may_be_wrapped and message.ends_wrapped(line.raw):
            message.parts.append(Slice(line, 0, len(line.raw.rstrip(b"\r\n"))))
            yield from self._finish()
        elif message.may_be_wrapped and message.is_full_row(line.raw):
            # Do not count this row's brackets, since the row may start inside a string.
            message.parts.append(line)
            message.size += len(line.raw)
        elif self._continues_body(message, part.raw):
            message.is_body_prefixed |= len(part.raw) < len(line.raw)
            yield from self._add_to_body(message, part)
        else:
            yield from self._finish()
            yield self._other_text(line)

    def _take_recorder_line(
        self, message: HttpMessage, line: Text
    ) -> Iterator[Exchange | Document | Text]:
        """Read a line of the recorder's own. The body may be inside that line, or follow later."""
        if (start := message.body_start_in(line.raw)) is not None:
            message.form = "json"
            yield Slice(line, 0, start)
            yield from self._add_to_body(message, Slice(line, start))
            return
        message.recorder_lines += 1
        message.is_body_elsewhere = has_opening(line.raw)
        is_over = (
            message.is_body_elsewhere
            or message.recorder_lines > _MAX_RECORDER_LINES
            or b"://" in line.raw
        )
        if is_over or not message.awaits_body:
            yield from self._finish()
            yield from self.take(line)
        else:
            yield line

    def _continues_body(self, message: HttpMessage, raw: bytes) -> bool:
        if message.form != "json" or not message.parts:
            return True
        expects_more = message.size < (message.length or 0) and not message.is_prefixed
        return is_json_line(raw) or (expects_more and not has_opening(raw))

    def _add_to_body(
        self, message: HttpMessage, part: Text
    ) -> Iterator[Exchange | Document | Text]:
        raw, length = part.raw, message.length
        end = len(raw)
        if message.form == "json":
            end, message.depth = match_brackets(raw, 0, message.depth)
            is_whole = not message.depth and message.size + end == length
            # A bracket has closed the JSON too early.
            if _JSON_CONTINUES.match(raw, end) and not is_whole:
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
            yield Document(message.place, problem=syntax_errors.too_large(self._max_size))
        elif has_ended[str(message.form)]:
            yield from self._finish()
            yield self._other_text(Slice(part, end))

    def _finish(self) -> Iterator[Exchange | Text]:
        message, self._current = self._current, None
        if not message or (message.status and message.status < 200):
            return
        if message.has_unrelated_json:
            yield from message.parts
            message.parts, message.is_body_elsewhere = [], True
        yield from self._exchanges(self._pairing.add(message))

    def _exchanges(self, pairs: Iterable[Pair]) -> Iterator[Exchange]:
        for request, reply in pairs:
            yield from self._emit_exchange(request, reply)

    def _emit_exchange(
        self, request: HttpMessage | None, reply: HttpMessage | None
    ) -> Iterator[Exchange]:
        mentioned, self._mentioned_url = self._mentioned_url, ""
        exchange = Exchange("", Endpoint(), reply.status if reply else None, None, None)
        if request:
            url, host = request.url, request.headers.get(b"host", b"").decode("latin-1")
            exchange = exchange._replace(
                url=f"//{host}{url}" if url.startswith("/") else url,
                endpoint=endpoint_of(request.method, url),
                url_place=request.place,
                method=request.method,
                media_type=request.headers.get(b"content-type", b"").decode("latin-1"),
            )
        elif reply:
            # A URL that is only mentioned may belong to another call, so it must not decide the
            # schema of a successful reply.
            url = reply.url or ("" if exchange.succeeded else mentioned)
            exchange = exchange._replace(endpoint=endpoint_of("", url))
        exchange = exchange._replace(status_place=reply.place if reply else None)
        request_body = request.body() if request else None
        reply_body = reply.body() if reply else None
        exchange = with_bodies(exchange, request_body, reply_body, self._max_size)
        if reply and (damage := _body_problem(exchange, reply)):
            exchange = exchange._replace(response=damage)
        if exchange.endpoint.name or exchange.request or exchange.response:
            yield exchange


def _body_problem(exchange: Exchange, reply: HttpMessage) -> Document | None:
    """Return a problem for a reply that may be UCRI2, but whose body is missing or unreadable."""
    document, content_type = exchange.response, reply.headers.get(b"content-type", b"json")
    is_json_without_url = not exchange.url and exchange.succeeded and b"json" in content_type
    if not (is_json_without_url or (document and document.role)):
        return None
    whole = reply.place.all
    if not document:
        is_missing = reply.length and not reply.is_body_elsewhere
        return (
            Document(reply.place, problem=syntax_errors.NO_BODY.at(*whole)) if is_missing else None
        )
    problem, raw = document.problem, document.text.raw
    if problem and problem.kind in ("missing", "limit"):
        return document._replace(place=Position.GIVEN)
    is_packed = reply.encoding and not raw.startswith((b"{", b"["))
    if problem and is_packed:
        return Document(reply.place, problem=undecodable_body(reply.encoding).at(*whole))
    return None
