"""Takes HTTP messages out of a log's lines, and pairs each request with its reply."""

import re
from collections.abc import Iterator

from ..logs.continuation import is_json_line
from ..logs.scanning import has_opening
from ..records.extent import closing
from ..text import syntax_errors
from ..text.derived import Slice
from ..text.document import Document, Position
from ..text.text import Text
from .exchanges import Endpoint, Exchange, endpoint_of, not_unpacked, with_bodies
from .message import HttpMessage

_METHODS = rb"GET|POST|PUT|DELETE|PATCH|OPTIONS|HEAD|CONNECT"
_START = re.compile(
    rb'(?:HTTP/[0-9.]{1,3} (?P<status>[0-9]{3})(?: [^"\r\n{}]{0,80})?'
    rb"|(?P<method>%b) (?P<url>\S{1,2000}+)(?P<version> HTTP/[0-9.]{1,3})?)\r?\n?$" % _METHODS
)
# A client's or a gateway's log may name only the URL and the status. Its threads mix, so such a
# line pairs with no request, but a refusal speaks for itself.
_CALL = rb"(?P<url>[^\s\"]{0,2000}/messaging/(?:send|receive|commit))"
_OUTCOMES = (
    re.compile(rb"<-- (?P<status>[245][0-9]{2}) [\w ]{0,40}?(?P<url>https?://\S{1,2000}+)[^\n{]*$"),
    re.compile(rb'POST %b(?: HTTP/[0-9.]+"| "HTTP/[0-9.]+) (?P<status>[245][0-9]{2})\b' % _CALL),
    re.compile(rb"\(POST %b\) (?P<status>[245][0-9]{2})\b" % _CALL),
)
_BARE_STATUS = re.compile(rb"(?P<url>)(?:HTTP )?(?P<status>400)(?: Bad Request)?\s*$")
"""Counts only after a line that names a router's URL."""
_URL = re.compile(rb"https?://[^\s\"']{1,2000}")
_HEADER = re.compile(rb"([A-Za-z][\w-]*+):[ \t]*+(.*?)\s*$")
_CURL_REMARK = re.compile(rb"\* |[{}] \[[0-9]+ bytes data\]|.{0,200}--:--:--|  % Total| +Dload ")
_JSON_GOES_ON = re.compile(rb'\s*(?:,\s*(?:"|$)|[}\]])')
_MOST_REMARKS = 20
_LONGEST_START = 2100


def starts_with_http(head: bytes) -> bool:
    return _start_in(head.lstrip().partition(b"\n")[0]) is not None


def _start_in(raw: bytes) -> re.Match[bytes] | None:
    """Not tied to a line's start: curl ends a body without a line break."""
    if b"HTTP/" not in raw and not raw.startswith((b"POST ", b"GET ", b"PUT ")):
        return None
    start = _START.search(raw, max(len(raw) - _LONGEST_START, 0))
    if not start or (start["url"] and not start["version"] and start.start()):
        return None
    # Apache's client repeats the heads beside its wire log.
    return None if raw.endswith((b">> ", b"<< "), 0, start.start()) else start


def _outcome_in(raw: bytes) -> re.Match[bytes] | None:
    if b"<-- " not in raw and b"/messaging/" not in raw:
        return None
    found = (outcome.search(raw, 0, _LONGEST_START) for outcome in _OUTCOMES)
    return None if has_opening(raw) else next(filter(None, found), None)


class HttpReader:
    def __init__(self, max_size: int) -> None:
        self._max_size = max_size
        self._current: HttpMessage | None = None
        self._request: HttpMessage | None = None
        self._mentioned_url = ""
        """The last one in the text around. A tool that prints no request names its URL there."""

    @property
    def is_reading(self) -> bool:
        return self._current is not None

    @property
    def is_at_rest(self) -> bool:
        """Whether nothing that it has seen bears on the next lines. Only a router's URL does."""
        url = self._mentioned_url
        names_a_router = url and ("/messaging/" in url or endpoint_of("", url).name)
        return not (self._current or self._request or names_a_router)

    @property
    def is_in_bytes(self) -> bool:
        """Whether the next line must reach it unchanged."""
        return self._current is not None and self._current.form in ("chunks", "packed")

    def take(self, line: Text) -> Iterator[Exchange | Document | Text]:
        """Gives back the text that is no part of an exchange."""
        outcome = None if self.is_in_bytes else _outcome_in(line.raw)
        if not outcome and not self._current and "/messaging/" in self._mentioned_url:
            outcome = _BARE_STATUS.match(line.raw)
        start = outcome or _start_in(line.raw)
        own = Slice(line, 0, start.start()) if start else line
        if self._current and own.raw:
            yield from self._add(self._current, own)
        elif own.raw:
            if b"://" in own.raw and (urls := _URL.findall(own.raw)):
                self._mentioned_url = urls[-1].decode("latin-1")
            yield own
        if start:
            yield from self._begin(HttpMessage(line, start))
            if start["url"] and re.search(rb"[?%{]", start["url"]):  # It may carry a message.
                yield Slice(line, *start.span("url"))

    def _begin(self, message: HttpMessage) -> Iterator[Exchange | Document | Text]:
        current, status = self._current, message.status
        if current and not current.form and status and not message.url:
            if status < 200 and not current.status:
                return  # The request's body follows "100 Continue".
            if status == current.status and current.lead.endswith(b"< ") and not message.lead:
                self._current = None  # With -v and -i, curl prints the reply's head twice.
        yield from self._finish()
        if message.url and status and status < 300:
            yield Exchange(
                "", endpoint_of("", message.url), status, None, None, None, message.place
            )
        else:
            self._current = message

    def close(self) -> Iterator[Exchange | Document | Text]:
        yield from self._finish()
        if self._request:
            yield from self._exchange(None)

    def _add(self, message: HttpMessage, line: Text) -> Iterator[Exchange | Document | Text]:
        start = message.prefix.end_in(line.raw)
        part = Slice(line, start)
        if message.form not in ("chunks", "packed") and _CURL_REMARK.match(part.raw):
            if has_opening(part.raw):
                yield from [line] if message.form else self._beside_body(message, line)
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
        if not message.form:
            yield from self._beside_body(message, line)
        elif message.may_be_wrapped and message.ends_wrapped(line.raw):
            message.parts.append(Slice(line, 0, len(line.raw.rstrip(b"\r\n"))))
            yield from self._finish()
        elif message.may_be_wrapped and message.is_full_row(line.raw):
            message.parts.append(line)  # Its brackets say nothing, since it may start in a string.
            message.size += len(line.raw)
        elif self._wants(message, part.raw):
            yield from self._add_to_body(message, part)
        else:
            yield from self._finish()
            yield line

    def _beside_body(
        self, message: HttpMessage, line: Text
    ) -> Iterator[Exchange | Document | Text]:
        """Takes a line of the recorder's own. The body may stand in it, or follow later."""
        if (start := message.start_in(line.raw)) is not None:
            message.form = "json"
            yield Slice(line, 0, start)
            yield from self._add_to_body(message, Slice(line, start))
            return
        message.remarks += 1
        message.is_elsewhere = has_opening(line.raw)
        is_over = message.is_elsewhere or message.remarks > _MOST_REMARKS or b"://" in line.raw
        if is_over or not message.awaits_body:
            yield from self._finish()
            yield from self.take(line)
        else:
            yield line

    def _wants(self, message: HttpMessage, raw: bytes) -> bool:
        if message.form != "json" or not message.parts:
            return True
        is_due = message.size < (message.length or 0) and not message.is_prefixed
        return is_json_line(raw) or (is_due and not has_opening(raw))

    def _add_to_body(
        self, message: HttpMessage, part: Text
    ) -> Iterator[Exchange | Document | Text]:
        raw, length = part.raw, message.length
        end = len(raw)
        if message.form == "json":
            end, message.depth = closing(raw, 0, message.depth)
            is_whole = not message.depth and message.size + end == length
            if _JSON_GOES_ON.match(raw, end) and not is_whole:  # It has closed too early.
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
            yield Slice(part, end)

    def _finish(self) -> Iterator[Exchange | Text]:
        message, self._current = self._current, None
        if not message or (message.status and message.status < 200):
            return
        if message.has_foreign_body:
            yield from message.parts
            message.parts, message.is_elsewhere = [], True
        if message.status:
            yield from self._exchange(message)
        else:
            if self._request:
                yield from self._exchange(None)
            self._request = message

    def _exchange(self, reply: HttpMessage | None) -> Iterator[Exchange]:
        request, self._request = self._request, None
        mentioned, self._mentioned_url = self._mentioned_url, ""
        exchange = Exchange("", Endpoint(), reply.status if reply else None, None, None)
        if request:
            url, host = request.url, request.headers.get(b"host", b"").decode("latin-1")
            exchange = exchange._replace(
                url=f"//{host}{url}" if url.startswith("/") else url,
                endpoint=endpoint_of(request.method, url),
                url_place=request.place,
            )
        elif reply:
            # A URL that is only mentioned may be another call's, so it names no body's schema.
            url = reply.url or ("" if exchange.succeeded else mentioned)
            exchange = exchange._replace(endpoint=endpoint_of("", url))
        exchange = exchange._replace(status_place=reply.place if reply else None)
        sent = request.body() if request else None
        answered = reply.body() if reply else None
        exchange = with_bodies(exchange, sent, answered, self._max_size)
        if reply and (damage := _damage(exchange, reply)):
            exchange = exchange._replace(response=damage)
        if exchange.endpoint.name or exchange.request or exchange.response:
            yield exchange


def _damage(exchange: Exchange, reply: HttpMessage) -> Document | None:
    """For a reply that may be UCRI2, but whose body is not there to be seen."""
    answer, content_type = exchange.response, reply.headers.get(b"content-type", b"json")
    is_unnamed = not exchange.url and exchange.succeeded and b"json" in content_type
    if not (is_unnamed or (answer and answer.role)):
        return None
    whole = reply.place.all
    if not answer:
        is_missing = reply.length and not reply.is_elsewhere
        return (
            Document(reply.place, problem=syntax_errors.NO_BODY.at(*whole)) if is_missing else None
        )
    problem, raw = answer.problem, answer.text.raw
    if problem and problem.kind in ("missing", "limit"):
        return answer._replace(place=Position.GIVEN)
    is_packed = reply.encoding and not raw.startswith((b"{", b"["))
    if problem and is_packed:
        return Document(reply.place, problem=not_unpacked(reply.encoding).at(*whole))
    return None
