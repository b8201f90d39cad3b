"""Compares a request's HTTP method and media type with what its endpoint takes."""

from typing import Literal

from ...read.http.exchanges import Exchange

_METHODS = {
    **dict.fromkeys(("send", "receive", "commit"), "POST"),
    **dict.fromkeys(("info", "registry", "participant"), "GET"),
}


def wrong_form(call: Exchange) -> Literal["method", "media type"] | None:
    """Return which of the two the API does not allow. What was not recorded counts as right."""
    if call.method and call.method != _METHODS.get(call.endpoint.name or "", call.method):
        return "method"
    # A recorder writes a word such as "x-unknown" if it has not seen the header.
    media_type = call.media_type.partition(";")[0].strip()
    if call.endpoint.request and "/" in media_type and media_type != "application/json":
        return "media type"
    return None
