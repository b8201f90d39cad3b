"""The exchanges of an HTTP archive."""

import re
from collections.abc import Iterator
from typing import Any

from ...core import layers
from ...core.lazy import lazy
from ...core.model import Path
from ...core.pointers import member
from ...core.sentences import say
from ...core.timestamps import meant_instant
from ..text.derived import Joined, Packed, value_text
from ..text.document import Document, Position
from ..text.encodings import is_binary
from ..text.syntax_errors import ReadProblem
from ..text.text import QuotedText, Text
from ..text.unpacking import from_base64
from .exchanges import Body, Exchange, endpoint_of, not_unpacked, with_bodies

NOT_HAR = ReadProblem(
    say('this is no HAR: "log" with "entries" is missing'),
    say("leave out --input-format"),
    kind="capture",
)
_START = rb'\s*\{\s*"log"\s*:\s*\{\s*"(?:version|creator|browser|pages|entries|comment|_\w+)"'
_JSON_IN_URL = re.compile(r"\{|%(?:25)?7[Bb]|eyJ")
_PAGE_PARTS = re.compile("image/|font/|audio/|video/|script|css|wasm")


def is_har(value: Any) -> bool:
    log = member(value, "log")
    if not isinstance(entries := member(log, "entries"), list):
        return False
    return "version" in log or "creator" in log or any(member(e, "request") for e in entries)


def starts_like_har(raw: bytes) -> bool:
    return re.match(_START, raw) is not None


def read_har(har: Document, max_size: int) -> Iterator[Exchange | Document]:
    for index in range(len(har.value["log"]["entries"])):
        yield from read_entry(har.child("log", "entries", index), max_size)


def read_entry(entry: Document, max_size: int) -> Iterator[Exchange | Document]:
    yield from _in_url(entry, max_size)
    yield _exchange(entry, max_size)
    for frames in ("_webSocketMessages", "_eventSourceMessages"):
        if _object(entry.value).get(frames):
            yield entry.child(frames)._replace(place=Position.NESTED)


def _in_url(entry: Document, max_size: int) -> Iterator[Document]:
    url = member(entry.value, "request", "url")
    if isinstance(url, str) and _JSON_IN_URL.search(url):
        from ..logs.scanning import scan

        text = QuotedText(url.encode(), entry.text, (*entry.path, "request", "url"), layers.HAR)
        yield from (f for f in scan(text, max_size).everything() if isinstance(f, Document))


def _exchange(entry: Document, max_size: int) -> Exchange:
    value = _object(entry.value)
    asked, code = _object(value.get("request")), _object(value.get("response")).get("status")
    url, status = str(asked.get("url") or "?"), code if type(code) is int and code else None
    endpoint = endpoint_of(str(asked.get("method")), url)
    at_url, at_status = _Place(entry, "request", "url"), _Place(entry, "response", "status")
    if is_ucri2 := bool(endpoint.name):
        period, waited = _period(value), _waited(value)
        exchange = Exchange(
            url, endpoint, status, None, None, at_url, at_status, period=period, waited=waited
        )
    else:
        exchange = Exchange(url, endpoint, status, None, None)
    request = _body(entry, "request", "postData", at_url, is_ucri2=is_ucri2)
    response = _body(entry, "response", "content", at_status, is_ucri2=is_ucri2)
    exchange = with_bodies(exchange, request, response, max_size)
    answer = exchange.response
    if response and answer and answer.role and answer.problem and is_binary(answer.text.raw):
        return exchange._replace(response=answer._replace(problem=not_unpacked(response.encoding)))
    return exchange


def _object(value: Any) -> dict[str, Any]:
    """An empty one stands for whatever a damaged HAR has in the place of an object."""
    return value if type(value) is dict else {}


class _Place(Text):
    """The spelling of one of an entry's values, which is only looked for if a finding needs it."""

    def __init__(self, entry: Document, *names: str) -> None:
        self._lies_in(entry.text, layers.HAR)
        self._entry, self._names = entry, names

    @lazy
    def _spelling(self) -> Text:
        present = member(self._entry.value, *self._names) is not None
        return value_text(self._entry.text, self._entry.path + (self._names if present else ()))

    @lazy
    def raw(self) -> bytes:  # type: ignore[override]
        return self._spelling.raw

    def byte_point(self, offset: int, *, is_end: bool = False) -> Any:
        return self._spelling.byte_point(offset, is_end=is_end)


def _period(entry: dict[str, Any]) -> tuple[float, float] | None:
    start, took = meant_instant(entry.get("startedDateTime")), entry.get("time", "")
    if start is None or type(took) not in (int, float) or not 0 <= took < 1e12:
        return None
    return start, start + took / 1000


def _waited(entry: Any) -> float | None:
    wait = member(entry, "timings", "wait")
    return wait / 1000 if type(wait) in (int, float) and 0 < wait < 1e12 else None


def _body(entry: Document, side: str, name: str, place: Text, *, is_ucri2: bool) -> Body | None:
    own = _object(_object(entry.value).get(side))
    content, path = _object(own.get(name)), (*entry.path, side, name)
    if not is_ucri2 and _PAGE_PARTS.search(str(content.get("mimeType"))):
        return None
    spelt = content.get("text")
    text: Text | None = None
    if isinstance(spelt, str) and spelt:
        text = QuotedText(spelt.encode(), entry.text, (*path, "text"), layers.HAR)
        if "base64" in (content.get("encoding"), content.get("_encoding")):
            decoded = from_base64(text.raw, entry.text, (*path, "text"))
            text = decoded or Packed(b"\0", text, None)
            text.layers = (*place.layers, layers.BASE64)
    elif isinstance(fields := content.get("params"), list):
        text = _form(fields, entry.text, (*path, "params"))
    headers = _headers(own)
    return Body(text, _size(own, content, headers), place, headers.get("content-encoding", ""))


def _form(fields: list[Any], outer: Text, path: Path) -> Text | None:
    """JSON that was posted as a form has been taken apart at each "&" and "="."""
    parts: list[Text] = []
    for index, field in enumerate(fields):
        for name, sign in (("name", b"&"), ("value", b"=")):
            if isinstance(spelt := member(field, name), str) and spelt:
                part = QuotedText(spelt.encode(), outer, (*path, index, name), layers.HAR)
                parts += [Packed(sign, part, None), part] if parts else [part]
    if not parts:
        return None
    text = Joined(parts)
    if text.raw[:3].upper() == b"%7B":
        from urllib.parse import unquote_to_bytes

        return Packed(unquote_to_bytes(text.raw), text, layers.PERCENT)
    return text


def _headers(side: dict[str, Any]) -> dict[str, str]:
    """By their names in lower case. Of two with one name, the first counts."""
    listed = side.get("headers")
    headers = map(_object, reversed(listed)) if isinstance(listed, list) else ()
    return {str(header.get("name")).lower(): str(header.get("value")) for header in headers}


def _size(side: dict[str, Any], content: dict[str, Any], headers: dict[str, str]) -> int | None:
    length = headers.get("content-length", "")
    announced = int(length[:18]) if length.isdecimal() else None
    claimed = (content.get("size"), side.get("bodySize"), announced)
    if sizes := [size for size in claimed if type(size) is int and size > 0]:
        return max(sizes)
    # Recorders also write the size 0 for a body that they did not keep.
    is_empty = content.get("text") == "" and not headers.get("transfer-encoding")
    return 0 if is_empty or announced == 0 else None
