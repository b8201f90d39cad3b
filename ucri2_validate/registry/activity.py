"""Notes what a recording's sends and polls show of the registry, between its snapshots."""

from contextlib import suppress
from typing import Any

from ..catalog.catalog import app_name
from ..core.pointers import member
from ..read.http.exchanges import Exchange
from ..read.text.document import strict_value
from .history import Observations

_ADDRESS_CODES = (470, 478)


def note_traffic(seen: Observations, file: str, call: Exchange) -> None:
    """Add the participants that a send or a poll shows as served, or as refused."""
    request = call.request.value if call.request else None
    reply = call.response.value if call.response else None
    served: list[Any] = []
    if call.endpoint.name == "send" and call.succeeded:
        served = _note_envelope(seen, request)
    elif call.endpoint.name == "receive":
        polled = _listed(member(request, "destinations"))
        if call.succeeded:
            items = _listed(member(reply, "messages"))
            served = [*polled, *(a for item in items for a in _note_envelope(seen, item))]
        elif member(reply, "code") in _ADDRESS_CODES:
            seen.refused_pollers.update(address for address in polled if type(address) is str)
    for address in served:
        if type(address) is str:
            spans = seen.active.setdefault(address, {})
            span = spans.setdefault(file, None)
            if call.period:
                start = call.period[0]
                spans[file] = (min(span[0], start), max(span[1], start)) if span else (start, start)


def _note_envelope(seen: Observations, envelope: Any) -> list[Any]:
    """Note an envelope's app. Return its source, and any address that it reports as reached."""
    source, payload = member(envelope, "source"), member(envelope, "payload")
    app, version = member(payload, "appId"), member(payload, "appVersion")
    if type(source) is str and type(app) is str and type(version) is str:
        seen.used_apps.add((source, app_name(app, version or "none"), version))
    data = member(payload, "data")
    if member(payload, "schemaId") == "message_delivery_status" and type(data) is str:
        with suppress(ValueError):
            status = strict_value(data.encode())
            if member(status, "statusCode") == 200:
                return [source, member(status, "destination")]
    return [source]


def _listed(value: Any) -> list[Any]:
    return value if type(value) is list else []
