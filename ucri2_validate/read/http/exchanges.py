"""The model of an HTTP exchange, and the parsing of its bodies according to the URL."""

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
_OTHER_ENDPOINTS = re.compile(r"/ucrm/.*/(token|info|registry)(/[^/]+)?/?$")
_HOST = re.compile(r"[a-z]*:?//(?:[^/@]*@)?(\[[^\]]*\]|[^/:?#]*)")
_AUTHORITY = re.compile(
    r"[A-Za-z]*:?//(?:[^/]*@)?((?:\[[\w:.%]{1,60}\]|[\w.-]{1,253})(?::[0-9]{1,5})?)(?:/|$)"
)
_TOKEN = re.compile(r"(?i)[^?#]*/token/?(?:[?#;]|$)")
_REQUESTS = {"send": "send_request", "receive": "receive_request", "commit": "commit"}
_RESPONSES = {"send": "send_response", "receive": "receive_response"}
_BODIES_WITH_MESSAGES = ("send_request", "p2p_send_request", "receive_response")
_DETOUR_STATUSES = (301, 302, 303, 307, 308, 407)
_ROUTER_CODES = range(460, 500)
_UNSUPPORTED_ENCODINGS = ("br", "zstd", "compress", "dcb", "dcz")
_ALTERED = ReadProblem(
    say("this body is not JSON as it was recorded, and the recorder may have changed it"),
    say("record the body as it is sent, with no line breaks or other text put into it"),
    kind="unreadable",
)


class Endpoint(NamedTuple):
    """The UCRI2 endpoint that a URL addresses. All fields are None for any other URL."""

    name: str | None = None
    """The endpoint's short name, such as "send"."""
    api: str | None = None
    """Which of the two APIs, if the URL shows it: "client" or "p2p"."""
    request: str | None = None
    """The name of the transport schema for the request's body."""
    response: str | None = None
    """The name of the transport schema for a successful reply's body."""


class Body(NamedTuple):
    """An HTTP body as it was recorded, before it is decompressed and parsed."""

    text: Text | None
    size: int | None
    """The number of bytes that were sent, if the recording states it."""
    place: Text
    """The text that a finding points at if the body is missing."""
    encoding: str = ""
    """The value of the Content-Encoding header."""
    is_altered: bool = False
    """Whether the length shows that the recorded bytes differ from those that were sent."""


class Exchange(NamedTuple):
    """An HTTP request with its reply. The recording may lack either of them."""

    url: str
    endpoint: Endpoint
    status: int | None
    request: Document | None
    response: Document | None
    url_place: Text | None = None
    """The text that a finding about the URL points at."""
    status_place: Text | None = None
    """The text that a finding about the status points at."""
    reply_is_empty: bool = False
    """Whether the reply is known to have had no body."""
    period: tuple[float, float] | None = None
    """The times at which the exchange began and ended, in seconds."""
    reply_file: str = ""
    """The name of the reply's file, if that is not the request's file."""
    waited: float | None = None
    """The seconds between the end of the request and the start of the reply."""
    method: str = ""
    """The request's method in upper case. Empty if it was not recorded."""
    media_type: str = ""
    """The request's Content-Type in lower case. Empty if it was not recorded."""
    reply_date: str = ""
    """The reply's Date header, which is a reading of the router's clock."""
    known_as: str | None = None
    """The name under which the run has met this router before, if the URL spells it otherwise."""
    unreadable_start: Text | None = None
    """The start time as it was recorded, if it cannot be read."""

    @property
    def succeeded(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def is_detour(self) -> bool:
        """Whether the reply is a redirect or a proxy's challenge, so that no router has acted."""
        return self.status in _DETOUR_STATUSES

    @property
    def is_unencrypted(self) -> bool:
        """Whether the URL uses HTTP without TLS."""
        return self.url[:7].lower() == "http://"

    @property
    def host(self) -> str:
        """The URL's host in lower case, without credentials or port. Empty if there is none."""
        match = _HOST.match(scrub(self.url).lower())
        return match[1] if match else ""

    @property
    def router(self) -> str | None:
        """The host in lower case, with any port but the default, if this is a call to a router."""
        match = _AUTHORITY.match(self.url) if self.endpoint.name else None
        if not match or self.known_as:
            return self.known_as
        return match[1].lower().removesuffix(":80" if self.is_unencrypted else ":443")


def endpoint_of(method: str, url: str) -> Endpoint:
    """Return the UCRI2 endpoint that a request addresses, or an empty `Endpoint`."""
    # These carry no message. A browser sends OPTIONS as a preflight to the same URL.
    if method.upper() in ("OPTIONS", "HEAD", "CONNECT"):
        return Endpoint()
    return _endpoint_at(url.partition("?")[0].partition("#")[0][-500:].lower())


@lru_cache(maxsize=256)
def _endpoint_at(path: str) -> Endpoint:
    api = "p2p" if "/p2p/" in path else "client" if "/client/" in path else None
    if match := _MESSAGING.search(path):
        request = "p2p_send_request" if (match[1], api) == ("send", "p2p") else _REQUESTS[match[1]]
        return Endpoint(match[1], api, request, _RESPONSES.get(match[1]))
    if match := _OTHER_ENDPOINTS.search(path):
        name = "participant" if match[2] else match[1]
        return Endpoint(name, api, response=name)
    return Endpoint()


def with_bodies(
    exchange: Exchange, request: Body | None, response: Body | None, max_size: int
) -> Exchange:
    """Return the exchange with both bodies parsed, each with the role that the URL implies."""
    endpoint, status = exchange.endpoint, exchange.status
    if response and response.text and (endpoint.name == "token" or _TOKEN.match(exchange.url)):
        response.text.is_token_reply = True
    # If the router accepted the request, its body was complete when it was sent.
    sent = request and _parse_body(
        request, endpoint.request, max_size, was_whole=exchange.succeeded
    )
    sent = sent and sent._replace(api=endpoint.api)
    role = endpoint.response if exchange.succeeded and status != 204 else None
    reply = response and _parse_body(response, role, max_size, was_whole=True)
    if reply and not role:
        if (endpoint.name and status and status >= 400 and _is_routers_error(reply, status)) or (
            not endpoint.name and _has_router_code(reply) and not (exchange.url and status == 401)
        ):
            reply = reply._replace(role="error", place=Position.GIVEN)
        elif not exchange.url and exchange.succeeded and reply.text.raw[:1] in (b"{", b"["):
            # The user recorded just this reply, so treat it like a JSON file.
            reply = reply._replace(place=Position.GIVEN)
    is_empty = bool(response and not reply and response.size == 0)
    return exchange._replace(request=sent, response=reply, reply_is_empty=is_empty)


def undecodable_body(encoding: str) -> ReadProblem:
    """Return the problem for a body that is still compressed or otherwise binary.

    The Content-Encoding is quoted only if it is a known name, since a header may hold anything.
    """
    for name in re.findall(r"\w+", encoding.lower()):
        if name in _UNSUPPORTED_ENCODINGS:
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
    """Whether a body has a router's error code, which identifies a router even without a URL."""
    value = body.value
    return isinstance(value, dict) and "reason" in value and value.get("code") in _ROUTER_CODES


def _is_routers_error(body: Document, status: int) -> bool:
    """Whether an error body comes from the router.

    A gateway in front of the router has error pages of its own, some of them in JSON.
    """
    if not isinstance(body.value, dict):
        return False
    return "reason" in body.value or status in (400, 500) or ("code" in body.value and status < 500)


def _parse_body(body: Body, role: str | None, max_size: int, *, was_whole: bool) -> Document | None:
    """Parse a body, and distinguish damage by the recorder from the sender's syntax errors.

    `was_whole` says that the body was complete when it was sent.
    """
    if not body.text or not body.text.raw.strip():
        if (role and body.size) or role in _BODIES_WITH_MESSAGES:
            missing = syntax_errors.NO_BODY.at(*body.place.all)
            return Document(body.place, problem=missing, role=role)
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
        has_truncation_marker = syntax_errors.ends_shortened(
            text.raw
        ) and not text.raw.rstrip().endswith(b"}")
        if has_truncation_marker or (is_short and syntax_errors.is_cut_off(document.problem)):
            last = len(document.text.characters)
            problem = syntax_errors.CUT_BODY._replace(kind="missing" if role else "cut")
            return document._replace(problem=problem.at(last - 1, last))
        if body.encoding and is_binary(text.raw):
            return document._replace(problem=undecodable_body(body.encoding))
        if body.is_altered:
            return document._replace(problem=_ALTERED.at(*document.problem.offsets))
    return document
