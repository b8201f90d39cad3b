"""A request with its reply, and what their URL says about their bodies."""

import re
from functools import lru_cache
from typing import NamedTuple

from ...core.credentials import scrub
from ...core.sentences import Public, say
from ..text import syntax_errors
from ..text.derived import stripped
from ..text.document import Document, Position, parse
from ..text.encodings import is_binary
from ..text.syntax_errors import ReadProblem
from ..text.text import Text
from ..text.unpacking import unpacked

_MESSAGING = re.compile(r"/messaging/(send|receive|commit)/?$")
# Other services have paths of these names too, so they count only below a router's base path.
_OTHER = re.compile(r"/ucrm/.*/(token|info|registry)(/[^/]+)?/?$")
_HOST = re.compile(r"[a-z]*:?//(?:[^/@]*@)?(\[[^\]]*\]|[^/:?#]*)")
_AUTHORITY = re.compile(
    r"[A-Za-z]*:?//(?:[^/]*@)?((?:\[[\w:.%]{1,60}\]|[\w.-]{1,253})(?::[0-9]{1,5})?)(?:/|$)"
)
_TOKEN = re.compile(r"(?i)[^?#]*/token/?(?:[?#;]|$)")
_REQUESTS = {"send": "send_request", "receive": "receive_request", "commit": "commit"}
_RESPONSES = {"send": "send_response", "receive": "receive_response"}
REQUEST_BODIES = (*_REQUESTS.values(), "p2p_send_request")
_CARRY_MESSAGES = ("send_request", "p2p_send_request", "receive_response")
_ROUTER_CODES = range(460, 500)
_NOT_UNPACKED = ("br", "zstd", "compress", "dcb", "dcz")
_ALTERED = ReadProblem(
    say("this body is not JSON as it was recorded, and the recorder may have changed it"),
    say("record the body as it is sent, with no line breaks or other text put into it"),
    kind="unreadable",
)


class Endpoint(NamedTuple):
    name: str | None = None
    """The last word of a UCRI2 URL, such as "send"."""
    api: str | None = None
    """Which of the two APIs, if the URL says: "client" or "p2p"."""
    request: str | None = None
    response: str | None = None


class Body(NamedTuple):
    """A body as the recorder has it."""

    text: Text | None
    size: int | None
    """The number of bytes that were sent, if the recorder says."""
    place: Text
    """What stands for it in the file if it is missing."""
    encoding: str = ""
    """Its Content-Encoding."""
    is_altered: bool = False
    """Whether its length shows that these are not quite the bytes that were sent."""


class Exchange(NamedTuple):
    url: str
    endpoint: Endpoint
    status: int | None
    request: Document | None
    response: Document | None
    url_place: Text | None = None
    status_place: Text | None = None
    reply_is_empty: bool = False
    """Whether the reply is known to have had no body."""
    period: tuple[float, float] | None = None
    """When it began and ended, in seconds."""
    reply_file: str = ""
    """Set if the reply stands in another file than the request."""
    waited: float | None = None
    """The seconds between the end of the request and the start of the reply."""

    @property
    def succeeded(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def is_plain(self) -> bool:
        return self.url[:7].lower() == "http://"

    @property
    def host(self) -> str:
        named = _HOST.match(scrub(self.url).lower())
        return named[1] if named else ""

    @property
    def router(self) -> str | None:
        """The host and port, as the URL has them, if this is a call to a router."""
        named = _AUTHORITY.match(self.url) if self.endpoint.name else None
        return named[1] if named else None


def endpoint_of(method: str, url: str) -> Endpoint:
    if method.upper() in ("OPTIONS", "HEAD", "CONNECT"):
        return Endpoint()
    return _endpoint_at(url.partition("?")[0].partition("#")[0][-500:].lower())


@lru_cache(maxsize=256)
def _endpoint_at(path: str) -> Endpoint:
    api = "p2p" if "/p2p/" in path else "client" if "/client/" in path else None
    if match := _MESSAGING.search(path):
        request = "p2p_send_request" if (match[1], api) == ("send", "p2p") else _REQUESTS[match[1]]
        return Endpoint(match[1], api, request, _RESPONSES.get(match[1]))
    if match := _OTHER.search(path):
        name = "participant" if match[2] else match[1]
        return Endpoint(name, api, response=name)
    return Endpoint()


def with_bodies(
    exchange: Exchange, request: Body | None, response: Body | None, max_size: int
) -> Exchange:
    endpoint, status = exchange.endpoint, exchange.status
    if response and response.text and (endpoint.name == "token" or _TOKEN.match(exchange.url)):
        response.text.is_token_reply = True
    # A router that accepted a request has had all of it.
    sent = request and _read(request, endpoint.request, max_size, was_whole=exchange.succeeded)
    sent = sent and sent._replace(api=endpoint.api)
    role = endpoint.response if exchange.succeeded and status != 204 else None
    answer = response and _read(response, role, max_size, was_whole=True)
    if answer and not role:
        if (endpoint.name and status and status >= 400 and _is_routers_error(answer, status)) or (
            not endpoint.name and _has_router_code(answer) and not (exchange.url and status == 401)
        ):
            answer = answer._replace(role="error", place=Position.GIVEN)
        elif not exchange.url and exchange.succeeded and answer.text.raw[:1] in (b"{", b"["):
            answer = answer._replace(place=Position.GIVEN)  # The user asked for just this reply.
    is_empty = bool(response and not answer and response.size == 0)
    return exchange._replace(request=sent, response=answer, reply_is_empty=is_empty)


def not_unpacked(encoding: str) -> ReadProblem:
    """For a body whose bytes are no text. Only a known name is quoted from the header."""
    for name in re.findall(r"\w+", encoding.lower()):
        if name in _NOT_UNPACKED:
            return ReadProblem(
                say(
                    "this body is packed with {encoding}, which we cannot unpack",
                    encoding=Public(name),
                ),
                say("have the recorder unpack bodies, or send Accept-Encoding: gzip"),
                kind="unreadable",
            )
    return syntax_errors.DAMAGED_BODY


def _has_router_code(body: Document) -> bool:
    """Where no URL tells that a reply is a router's, its code does."""
    value = body.value
    return isinstance(value, dict) and "reason" in value and value.get("code") in _ROUTER_CODES


def _is_routers_error(body: Document, status: int) -> bool:
    """A gateway in front of the router has error pages of its own, also in JSON."""
    if not isinstance(body.value, dict):
        return False
    return "reason" in body.value or status in (400, 500) or ("code" in body.value and status < 500)


def _read(body: Body, role: str | None, max_size: int, *, was_whole: bool) -> Document | None:
    if not body.text or not body.text.raw.strip():
        if (role and body.size) or role in _CARRY_MESSAGES:
            whole = syntax_errors.NO_BODY.at(*body.place.all)
            return Document(body.place, problem=whole, role=role)
        return None
    text = unpacked(body.text, max_size)
    if not isinstance(text, Text):
        if role or text.kind == "limit":
            return Document(body.text, problem=text, role=role)
        return Document(body.text, problem=text, place=Position.AMONG_OTHERS)
    place = Position.GIVEN if role else Position.AMONG_OTHERS
    parsed = parse(stripped(text))
    document = Document(parsed.text, parsed.value, problem=parsed.problem, role=role, place=place)
    if document.problem and document.problem.kind != "limit":
        is_short = (body.size or 0) > len(body.text.raw) if body.size else was_whole
        is_marked = syntax_errors.ends_shortened(text.raw) and not text.raw.rstrip().endswith(b"}")
        if is_marked or (is_short and syntax_errors.is_cut_off(document.problem)):
            last = len(document.text.characters)
            problem = syntax_errors.CUT_BODY._replace(kind="missing" if role else "cut")
            return document._replace(problem=problem.at(last - 1, last))
        if body.encoding and is_binary(text.raw):
            return document._replace(problem=not_unpacked(body.encoding))
        if body.is_altered:
            return document._replace(problem=_ALTERED.at(*document.problem.offsets))
    return document
