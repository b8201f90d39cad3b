"""Reads the exchanges of an HTTP archive (HAR), as browsers and proxies export it."""

import re
from collections.abc import Iterator
from typing import Any

from ...core import layers
from ...core.lazy import lazy
from ...core.model import Path
from ...core.pointers import member
from ...core.sentences import say
from ...core.timestamps import recorded_instant
from ..text.derived import Joined, Packed, value_text
from ..text.document import Document, Position
from ..text.encodings import is_binary
from ..text.syntax_errors import ReadProblem
from ..text.text import QuotedText, Text
from ..text.unpacking import from_base64
from .charsets import REPLACEMENT, as_single_bytes, with_escaped_bytes
from .exchanges import Body, Exchange, endpoint_of, undecodable_body, with_bodies

NOT_HAR = ReadProblem(
    say('this is no HAR: "log" with "entries" is missing'),
    say("leave out --input-format"),
    kind="capture",
)
_HAR_START = rb'\s*\{\s*"log"\s*:\s*\{\s*"(?:version|creator|browser|pages|entries|comment|_\w+)"'
_JSON_IN_URL = re.compile(r"\{|%(?:25)?7[Bb]|eyJ")
_WEB_ASSET_TYPES = re.compile("image/|font/|audio/|video/|script|css|wasm")


def starts_like_har(raw: bytes) -> bool:
    return re.match(_HAR_START, raw) is not None


def read_har(har: Document, max_size: int) -> Iterator[Exchange | Document]:
    """Yield what `read_entry` finds in each entry of a parsed HAR."""
    for index in range(len(har.value["log"]["entries"])):
        yield from read_entry(har.child("log", "entries", index), max_size)


def read_entry(entry: Document, max_size: int) -> Iterator[Exchange | Document]:
    """Yield an entry's exchange, any JSON in its URL, and its WebSocket or event messages."""
    yield from _documents_in_url(entry, max_size)
    yield _exchange(entry, max_size)
    for frames in ("_webSocketMessages", "_eventSourceMessages"):
        if type(entry.value) is dict and entry.value.get(frames):
            yield entry.child(frames)._replace(place=Position.NESTED)


def _documents_in_url(entry: Document, max_size: int) -> Iterator[Document]:
    url = member(entry.value, "request", "url")
    if isinstance(url, str) and _JSON_IN_URL.search(url):
        from ..logs.scanning import scan

        text = QuotedText(url.encode(), entry.text, (*entry.path, "request", "url"), layers.HAR)
        yield from (f for f in scan(text, max_size).everything() if isinstance(f, Document))


def _exchange(entry: Document, max_size: int) -> Exchange:
    value = _object(entry.value)
    har_request, har_response = _object(value.get("request")), _object(value.get("response"))
    request_headers, reply_headers = _headers(har_request), _headers(har_response)
    code = har_response.get("status")
    url = str(har_request.get("url") or "?")
    # For a call without a reply, browsers write the status 0 and Playwright writes -1.
    status = code if type(code) is int and code > 0 else None
    endpoint = endpoint_of(str(har_request.get("method")), url)
    at_url, at_status = (
        _LazyValueText(entry, "request", "url"),
        _LazyValueText(entry, "response", "status"),
    )
    if is_ucri2 := bool(endpoint.name):
        media_type = request_headers.get("content-type")
        start = recorded_instant(value.get("startedDateTime"))
        is_unreadable = start is None and "startedDateTime" in value
        exchange = Exchange(
            *(url, endpoint, status, None, None, at_url, at_status),
            period=_period(start, value.get("time")),
            unreadable_start=_LazyValueText(entry, "startedDateTime") if is_unreadable else None,
            waited=_wait_seconds(value),
            method=str(har_request.get("method") or "").upper(),
            media_type=str(media_type or member(har_request, "postData", "mimeType") or "").lower(),
            reply_date=reply_headers.get("date", ""),
        )
    else:
        exchange = Exchange(url, endpoint, status, None, None)
    request = _body(entry, "request", "postData", request_headers, at_url, is_ucri2=is_ucri2)
    response = _body(entry, "response", "content", reply_headers, at_status, is_ucri2=is_ucri2)
    exchange = with_bodies(exchange, request, response, max_size)
    reply = exchange.response
    if response and reply and reply.role and reply.problem and is_binary(reply.text.raw):
        return exchange._replace(
            response=reply._replace(problem=undecodable_body(response.encoding))
        )
    return exchange


def _object(value: Any) -> dict[str, Any]:
    """Return the value if it is an object, or else an empty one, to tolerate a damaged HAR."""
    return value if type(value) is dict else {}


class _LazyValueText(Text):
    """The source text of one value of an entry, which is located only if a finding needs it."""

    def __init__(self, entry: Document, *names: str) -> None:
        self._inherit_from(entry.text, layers.HAR)
        self._entry, self._names = entry, names

    @lazy
    def _source(self) -> Text:
        present = member(self._entry.value, *self._names) is not None
        return value_text(self._entry.text, self._entry.path + (self._names if present else ()))

    @lazy
    def raw(self) -> bytes:  # type: ignore[override]
        return self._source.raw

    def byte_point(self, offset: int, *, is_end: bool = False) -> Any:
        return self._source.byte_point(offset, is_end=is_end)


def _period(start: float | None, milliseconds: Any) -> tuple[float, float] | None:
    if start is None or type(milliseconds) not in (int, float) or not 0 <= milliseconds < 1e12:
        return None
    return start, start + milliseconds / 1000


def _wait_seconds(entry: Any) -> float | None:
    wait = member(entry, "timings", "wait")
    return wait / 1000 if type(wait) in (int, float) and 0 < wait < 1e12 else None


def _body(
    entry: Document, side: str, name: str, headers: dict[str, str], place: Text, *, is_ucri2: bool
) -> Body | None:
    message = _object(_object(entry.value).get(side))
    content, path = _object(message.get(name)), (*entry.path, side, name)
    if not is_ucri2 and _WEB_ASSET_TYPES.search(str(content.get("mimeType"))):
        return None
    recorded, stated = content.get("text"), _stated_sizes(message, content, headers)
    text: Text | None = None
    if isinstance(recorded, str) and recorded:
        text = QuotedText(recorded.encode(), entry.text, (*path, "text"), layers.HAR)
        if "base64" in (content.get("encoding"), content.get("_encoding")):
            decoded = from_base64(text.raw, entry.text, (*path, "text"))
            text = decoded or Packed(b"\0", text, None)
            text.layers = (*place.layers, layers.BASE64)
        elif not recorded.isascii():
            if REPLACEMENT in recorded:
                quoted = value_text(entry.text, (*path, "text")).characters
                text = with_escaped_bytes(text, quoted) or text
            else:
                media_type = str(headers.get("content-type") or content.get("mimeType")).lower()
                text = as_single_bytes(text, media_type, _unpacked_sizes(stated, content)) or text
    elif isinstance(fields := content.get("params"), list):
        text = _join_form_fields(fields, entry.text, (*path, "params"))
    return Body(text, _size(stated, content, headers), place, headers.get("content-encoding", ""))


def _join_form_fields(fields: list[Any], outer: Text, path: Path) -> Text | None:
    """Reassemble JSON that was posted as a form, which the recorder split at each "&" and "="."""
    parts: list[Text] = []
    for index, field in enumerate(fields):
        for name, separator in (("name", b"&"), ("value", b"=")):
            if isinstance(recorded := member(field, name), str) and recorded:
                part = QuotedText(recorded.encode(), outer, (*path, index, name), layers.HAR)
                parts += [Packed(separator, part, None), part] if parts else [part]
    if not parts:
        return None
    text = Joined(parts)
    if text.raw[:3].upper() == b"%7B":
        from urllib.parse import unquote_to_bytes

        return Packed(unquote_to_bytes(text.raw), text, layers.PERCENT)
    return text


def _headers(side: dict[str, Any]) -> dict[str, str]:
    """Return the headers by lower-case name. Of two with the same name, the first counts."""
    listed = side.get("headers")
    if not listed or not isinstance(listed, list):
        return {}
    headers = map(_object, reversed(listed))
    return {str(header.get("name")).lower(): str(header.get("value")) for header in headers}


def _announced_size(headers: dict[str, str]) -> int | None:
    length = headers.get("content-length", "")
    return int(length[:18]) if length.isdecimal() else None


def _stated_sizes(
    side: dict[str, Any], content: dict[str, Any], headers: dict[str, str]
) -> list[int]:
    stated = (content.get("size"), side.get("bodySize"), _announced_size(headers))
    return [size for size in stated if type(size) is int and size > 0]


def _unpacked_sizes(stated: list[int], content: dict[str, Any]) -> list[int]:
    """Return what may be a body's size once it is unpacked. mitmproxy states the packed size."""
    saved = content.get("compression")
    return stated + [size + saved for size in stated] if type(saved) is int else stated


def _size(stated: list[int], content: dict[str, Any], headers: dict[str, str]) -> int | None:
    """Return the size of the body that was sent, or None if it is unknown."""
    if stated:
        return max(stated)
    # Recorders also write the size 0 and an empty text for a body that they did not keep. So where
    # the head was recorded, only its Content-Length shows that there was no body.
    is_empty = _announced_size(headers) == 0 if headers else content.get("text") == ""
    return 0 if is_empty else None
