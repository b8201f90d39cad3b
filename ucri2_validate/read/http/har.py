"""The exchanges of an HTTP archive."""

import re
from collections.abc import Iterator
from typing import Any

from ...core import layers
from ...core.formats import meant_instant
from ...core.lazy import lazy
from ...core.model import Path
from ...core.pointers import member
from ...core.sentences import say
from ..text.characters import is_binary
from ..text.derived import Joined, Packed, value_text
from ..text.document import Document, Place
from ..text.packing import from_base64
from ..text.problems import ReadProblem
from ..text.text import QuotedText, Text
from .exchanges import Body, Exchange, endpoint_of, not_unpacked, with_bodies

NOT_HAR = ReadProblem(
    say('this is no HAR: "log" with "entries" is missing'),
    say("leave out --input-format"),
    kind="capture",
)
_START = rb'\s*\{\s*"log"\s*:\s*\{\s*"(?:version|creator|browser|pages|entries|comment|_\w+)"'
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
        if member(entry.value, frames):
            yield entry.child(frames)._replace(place=Place.NESTED)


def _in_url(entry: Document, max_size: int) -> Iterator[Document]:
    url = member(entry.value, "request", "url")
    if isinstance(url, str) and re.search(r"\{|%(?:25)?7[Bb]|eyJ", url):
        from ..logs.scanning import scan

        text = QuotedText(url.encode(), entry.text, (*entry.path, "request", "url"), layers.HAR)
        yield from (f for f in scan(text, max_size).everything() if isinstance(f, Document))


def _exchange(entry: Document, max_size: int) -> Exchange:
    value = entry.value
    url, status = str(member(value, "request", "url") or "?"), member(value, "response", "status")
    endpoint = endpoint_of(str(member(value, "request", "method")), url)
    exchange = Exchange(
        url, endpoint, status if type(status) is int and status else None, None, None
    )
    if endpoint.name:
        exchange = exchange._replace(
            url_place=_Place(entry, "request", "url"),
            status_place=_Place(entry, "response", "status"),
            period=_period(value),
            waited=_waited(value),
        )
    request = _body(entry, "request", "postData", is_ucri2=bool(endpoint.name))
    response = _body(entry, "response", "content", is_ucri2=bool(endpoint.name))
    exchange = with_bodies(exchange, request, response, max_size)
    answer = exchange.response
    if response and answer and answer.role and answer.problem and is_binary(answer.text.raw):
        return exchange._replace(response=answer._replace(problem=not_unpacked(response.encoding)))
    return exchange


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


def _period(entry: Any) -> tuple[float, float] | None:
    start, took = meant_instant(member(entry, "startedDateTime")), member(entry, "time")
    if start is None or type(took) not in (int, float) or not 0 <= took < 1e12:
        return None
    return start, start + took / 1000


def _waited(entry: Any) -> float | None:
    wait = member(entry, "timings", "wait")
    return wait / 1000 if type(wait) in (int, float) and 0 < wait < 1e12 else None


def _body(entry: Document, side: str, name: str, *, is_ucri2: bool) -> Body | None:
    content, path = member(entry.value, side, name), (*entry.path, side, name)
    if not is_ucri2 and _PAGE_PARTS.search(str(member(content, "mimeType"))):
        return None
    place = _Place(entry, side, "url" if side == "request" else "status")
    spelt = member(content, "text")
    text: Text | None = None
    if isinstance(spelt, str) and spelt:
        text = QuotedText(spelt.encode(), entry.text, (*path, "text"), layers.HAR)
        if "base64" in (content.get("encoding"), content.get("_encoding")):
            decoded = from_base64(text.raw, entry.text, (*path, "text"))
            text = decoded or Packed(b"\0", text, None)
            text.layers = (*place.layers, layers.BASE64)
    elif isinstance(fields := member(content, "params"), list):
        text = _form(fields, entry.text, (*path, "params"))
    own = member(entry.value, side)
    return Body(text, _size(own, content), place, _header(own, "content-encoding"))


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


def _header(side: Any, name: str) -> str:
    headers = member(side, "headers")
    for header in headers if isinstance(headers, list) else ():
        if str(member(header, "name")).lower() == name:
            return str(member(header, "value"))
    return ""


def _size(side: Any, content: Any) -> int | None:
    length = _header(side, "content-length")
    announced = int(length[:18]) if length.isdecimal() else None
    sizes = [member(content, "size"), member(side, "bodySize"), announced]
    if size := max((size for size in sizes if type(size) is int and size > 0), default=0):
        return size
    # Recorders also write the size 0 for a body that they did not keep.
    is_empty = member(content, "text") == "" and not _header(side, "transfer-encoding")
    return 0 if is_empty or announced == 0 else None
