"""The bodies in HTTP messages written out as text, as ``curl -i`` prints them."""

import re
from collections.abc import Iterator

from .buffer import Buffer
from .document import Document
from .exchanges import Endpoint, as_request, as_response, endpoint_of
from .lines import one_by_one
from .splitting import Splitter

_FIRST_LINE = (
    rb"(?:HTTP/[0-9.]{1,3} (?P<status>[0-9]{3})(?: [^\"\r\n]{0,80})?"
    rb"|(?:GET|POST|PUT|DELETE) (?P<url>\S{1,2000}) HTTP/[0-9.]{1,3})\r?\n"
)
# Not tied to a line's start: curl ends a body without a line break, so the next reply follows it.
_HEAD = _FIRST_LINE + rb"(?P<headers>(?:[\w-]++:[^\n]*+\n?)*+)"


def is_http(head: bytes) -> bool:
    return head.lstrip().startswith((b"HTTP/", b"GET ", b"POST ")) and (
        b"\n" not in head.lstrip() or re.match(_FIRST_LINE, head.lstrip()) is not None
    )


def read_http(content: bytes, max_size: int) -> Iterator[Document]:
    heads = list(re.finditer(_HEAD, content))
    ends = [head.start() for head in heads] + [len(content)]
    yield from one_by_one(Splitter(Buffer(iter([content[: ends[0]]]), max_size)))
    endpoint, line, position = Endpoint(), 1, 0
    for head, end in zip(heads, ends[1:], strict=True):
        line += content.count(b"\n", position, head.end())
        position = head.end()
        if head["url"]:
            endpoint = endpoint_of(head["url"].decode("latin-1"))
        for body in one_by_one(Splitter(Buffer(iter([content[position:end]]), max_size, line))):
            if head["url"]:
                yield as_request(body, endpoint)
            elif endpoint.is_ucri2:
                yield as_response(body, endpoint, int(head["status"]))
            else:
                yield body._replace(incidental=not body.text.raw.startswith((b"{", b"[")))
