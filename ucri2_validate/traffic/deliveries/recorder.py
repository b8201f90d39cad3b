"""Extracts from each HTTP exchange what the delivery rules need."""

import sys
from typing import Any

from ...catalog.flows import ROUTER_APP
from ...core.identity import normalised_id
from ...core.model import Location
from ...core.pointers import member
from ...core.redaction import is_address
from ...detect.context import RECEIVED
from ...detect.identify import Message, message_span
from ...read.http.exchanges import Exchange
from ..envelopes import data_of, recorded_envelope
from .model import Call, Calls, Commit, Poll, Send, Transfer

_MAX_DELAY = 30
"""The largest "maxDelay" in seconds, which is also its default."""


class Recorder:
    """Collects a run's sends, polls and commits in `calls`."""

    def __init__(self) -> None:
        self.calls = Calls()
        self._last_start: dict[str, float] = {}

    def add(
        self, source: str, exchange: Exchange, request: Message | None, replies: list[Message]
    ) -> None:
        """Record one exchange of the file `source`. Calls to other endpoints are skipped."""
        endpoint = exchange.endpoint.name
        if not exchange.url_place or endpoint not in ("send", "receive", "commit", "token"):
            return
        location = Location(source, exchange.url_place.span(exchange.url_place.all))
        start, end = exchange.period or (self._last_start.get(source, 0.0),) * 2
        router = sys.intern(exchange.router or "")
        call = Call(location, router, exchange.status, start, end, bool(exchange.period))
        self._last_start[source] = start
        if call.is_timed:
            self.calls.complete_from[source] = min(end, self.calls.complete_from.get(source, end))
        if endpoint == "send":
            self._add_send(call, request, replies, is_forward=exchange.endpoint.api == "p2p")
        elif endpoint == "receive":
            self._add_poll(call, request and request.value, replies, exchange.waited)
        elif endpoint == "commit":
            self._add_commit(call, request and request.value)
        elif not call.succeeded and not call.was_refused:
            self.calls.pause_excuses.append(call)

    def _add_send(
        self, call: Call, request: Message | None, replies: list[Message], *, is_forward: bool
    ) -> None:
        echo = _transfer(call, replies[0]) if replies and call.succeeded else None
        if sent := request and _transfer(call, request):
            self.calls.sends.append(Send(sent, echo, is_forward))
        elif not call.was_refused:
            self.calls.unreadable.append((echo.source if echo else None, call))

    def _add_poll(
        self, call: Call, request: Any, replies: list[Message], waited: float | None
    ) -> None:
        listed = member(request, "destinations")
        asked = [*filter(is_address, listed)] if type(listed) is list else []
        transfers = [_transfer(call, reply) for reply in replies if reply.schema == RECEIVED]
        items = tuple(filter(None, transfers)) if call.succeeded else ()
        has_empty_list = any(member(r.value, "messages") == [] and not r.items for r in replies)
        is_empty = call.status == 204 or (call.succeeded and has_empty_list)
        delay = request.get("maxDelay", _MAX_DELAY) if type(request) is dict else None
        delay = delay if type(delay) is int and 0 <= delay <= _MAX_DELAY else None
        # If the request was not recorded, the items' destinations still show who polled.
        clients = tuple(dict.fromkeys(map(sys.intern, asked or [i.destination for i in items])))
        poll = Poll(call, clients, delay, waited, items, is_empty)
        self.calls.polls.append(poll)
        for client in clients:
            self.calls.by_client[client][call.file].polls.append(poll)
        if not asked:
            self.calls.pause_excuses.append(call)
        if call.succeeded and not is_empty and (not items or len(items) < len(transfers)):
            self.calls.unreadable += [(client, call) for client in clients or (None,)]

    def _add_commit(self, call: Call, request: Any) -> None:
        client, number = member(request, "destination"), member(request, "sequenceId")
        if is_address(client):
            commit = Commit(call, number if type(number) is int else None)
            self.calls.by_client[client][call.file].commits.append(commit)
        elif not call.was_refused:
            self.calls.unreadable.append((None, call))


def _transfer(call: Call, message: Message) -> Transfer | None:
    """Return the record of an envelope, or None if no router could deliver the message."""
    if not message.is_envelope or type(member(message.value, "payload")) is not dict:
        return None
    envelope, data = recorded_envelope(message), data_of(message)
    if not envelope.destination or not is_address(envelope.destination):
        return None
    ref_message_id, code = normalised_id(member(data, "refMessageId")), member(data, "statusCode")
    is_status = message.value["payload"].get("appId") == ROUTER_APP
    return Transfer(
        call=call,
        location=Location(call.file, message_span(message.document)),
        schema=message.content_schema or "",
        envelope=envelope,
        source=envelope.source if is_address(envelope.source) else None,
        destination=envelope.destination,
        reported_status=(ref_message_id, code if type(code) is int else 0)
        if is_status and ref_message_id
        else None,
    )
