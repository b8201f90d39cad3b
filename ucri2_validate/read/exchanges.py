"""What an HTTP exchange says about its bodies."""

import re
from typing import NamedTuple

from .document import Document

_MESSAGING = re.compile(r"/messaging/(send|receive|commit)/?$")
# Other services have paths of these names too, so they count only below a router's base path.
_OTHER = re.compile(r"/ucrm/.*/(token|info|registry)(/[^/]+)?/?$")
_REQUESTS = {"send": "send_request", "receive": "receive_request", "commit": "commit"}
_RESPONSES = {"send": "send_response", "receive": "receive_response"}


class Endpoint(NamedTuple):
    """The transport bodies that a URL takes and gives."""

    request: str | None = None
    response: str | None = None

    @property
    def is_ucri2(self) -> bool:
        return bool(self.request or self.response)


def endpoint_of(url: str) -> Endpoint:
    path = re.split("[?#]", url, maxsplit=1)[0][-500:]
    if match := _MESSAGING.search(path):
        between_routers = match[1] == "send" and "/p2p/" in path
        request = "p2p_send_request" if between_routers else _REQUESTS[match[1]]
        return Endpoint(request, _RESPONSES.get(match[1]))
    if match := _OTHER.search(path):
        return Endpoint(response="participant" if match[2] else match[1])
    return Endpoint()


def as_request(body: Document, endpoint: Endpoint) -> Document:
    return body._replace(role=endpoint.request, incidental=not endpoint.request)


def as_response(body: Document, endpoint: Endpoint, status: object) -> Document:
    role = endpoint.response
    if not (isinstance(status, int) and 200 <= status < 300):
        # A proxy's error page is no UCRI2 body.
        from_router = endpoint.is_ucri2 and isinstance(body.value, dict) and "code" in body.value
        role = "error" if from_router else None
    return body._replace(role=role, incidental=not role)
