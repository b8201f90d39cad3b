"""The request and response bodies of an HTTP archive."""

import binascii
import codecs
import re
from collections.abc import Iterator

from ..core.pointers import member
from ..core.sentences import say
from .document import Document, parse
from .exchanges import as_request, as_response, endpoint_of
from .problems import NOWHERE, ReadProblem
from .text import EncodedText, QuotedText

_NOT_BASE64 = ReadProblem(
    say("the body is marked as base64, but is not"), say("export the HAR again"), NOWHERE
)


def is_har(document: Document) -> bool:
    log = member(document.value, "log")
    if not isinstance(entries := member(log, "entries"), list):
        return False
    return "version" in log or any(member(entry, "request") for entry in entries)


def looks_like_har(raw: bytes) -> bool:
    return re.match(rb'\{\s*"log"\s*:\s*\{', raw) is not None


def read_har(har: Document) -> Iterator[Document]:
    for index, exchange in enumerate(har.value["log"]["entries"]):
        entry = har.child("log", "entries", index)
        endpoint = endpoint_of(str(member(exchange, "request", "url")))
        request = _body(entry, "request", "postData")
        response = _body(entry, "response", "content")
        if request:
            yield as_request(request, endpoint)
        if response:
            yield as_response(response, endpoint, member(exchange, "response", "status"))
        if not (request or response or endpoint.is_ucri2):
            yield Document(har.text, incidental=True)  # Counts as skipped.


def _body(entry: Document, *names: str) -> Document | None:
    content = member(entry.value, *names, "text")
    if not isinstance(content, str) or not content.strip():
        return None
    path = (*entry.path, *names, "text")
    if member(entry.value, *names, "encoding") != "base64":
        return parse(QuotedText(content.encode(), entry.text, path))
    try:
        raw = binascii.a2b_base64(content)
    except ValueError:
        return Document(EncodedText(b"", entry.text, path), problem=_NOT_BASE64)
    return parse(EncodedText(raw.removeprefix(codecs.BOM_UTF8), entry.text, path))
