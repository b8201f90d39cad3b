"""Takes from each exchange what the delivery rules need."""

import json
import re
import sys
from hashlib import blake2b
from typing import Any

from ...catalog.flows import ROUTER_APP
from ...check.verdict import Verdict
from ...core.model import Location
from ...core.pointers import member
from ...core.redaction import is_address
from ...detect.context import PAYLOAD_IDS, RECEIVED
from ...detect.identify import Message, message_span
from ...read.http.exchanges import Exchange
from .model import Call, Calls, Commit, Copy, Poll, Send

_LONGEST = 200
_DEFAULT_TIMEOUT, _LONGEST_TIMEOUT = 3600, 86400
_LONGEST_DELAY = 30
_canonical = json.JSONEncoder(sort_keys=True, check_circular=False).encode
_EMPTY_FRACTION = re.compile(r"\.0(?=[,}\]])")


class Recorder:
    def __init__(self) -> None:
        self.calls = Calls()
        self._last_start: dict[str, float] = {}

    def add(
        self, source: str, exchange: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        name = exchange.endpoint.name
        if not exchange.url_place or name not in ("send", "receive", "commit", "token"):
            return
        place = Location(source, exchange.url_place.span(exchange.url_place.all))
        start, end = exchange.period or (self._last_start.get(source, 0.0),) * 2
        router = sys.intern(exchange.router or "")
        call = Call(place, router, exchange.status, start, end, bool(exchange.period))
        self._last_start[source] = start
        if call.is_timed:
            self.calls.began[source] = min(end, self.calls.began.get(source, end))
        request = sent[0].message if sent else None
        replies = [verdict.message for verdict in answered]
        if name == "send":
            self._send(call, request, replies, is_forward=exchange.endpoint.api == "p2p")
        elif name == "receive":
            self._poll(call, request and request.value, replies, exchange.waited)
        elif name == "commit":
            self._commit(call, request and request.value)
        elif not call.succeeded and not call.was_refused:
            self.calls.excuses.append(call)

    def _send(
        self, call: Call, request: Message | None, replies: list[Message], *, is_forward: bool
    ) -> None:
        echo = _copy(call, replies[0]) if replies and call.succeeded else None
        if sent := request and _copy(call, request):
            self.calls.sends.append(Send(sent, echo, is_forward))
        elif not call.was_refused:
            self.calls.unreadable.append((echo.source if echo else None, call))

    def _poll(self, call: Call, request: Any, replies: list[Message], waited: float | None) -> None:
        listed = member(request, "destinations")
        asked = [*filter(is_address, listed)] if type(listed) is list else []
        copies = [_copy(call, reply) for reply in replies if reply.schema == RECEIVED]
        items = tuple(filter(None, copies)) if call.succeeded else ()
        has_none = any(member(r.value, "messages") == [] and not r.items for r in replies)
        is_empty = call.status == 204 or (call.succeeded and has_none)
        delay = request.get("maxDelay", _LONGEST_DELAY) if type(request) is dict else None
        delay = delay if type(delay) is int and 0 <= delay <= _LONGEST_DELAY else None
        # If the request was not recorded, the items still tell who polled.
        clients = tuple(dict.fromkeys(map(sys.intern, asked or [i.destination for i in items])))
        poll = Poll(call, clients, delay, waited, items, is_empty)
        self.calls.polls.append(poll)
        for client in clients:
            self.calls.mailboxes[client][call.file].polls.append(poll)
        if not asked:
            self.calls.excuses.append(call)
        if call.succeeded and not is_empty and (not items or len(items) < len(copies)):
            self.calls.unreadable += [(client, call) for client in clients or (None,)]

    def _commit(self, call: Call, request: Any) -> None:
        client, number = member(request, "destination"), member(request, "sequenceId")
        if is_address(client):
            commit = Commit(call, number if type(number) is int else None)
            self.calls.mailboxes[client][call.file].commits.append(commit)
        elif not call.was_refused:
            self.calls.unreadable.append((None, call))


def _copy(call: Call, envelope: Message) -> Copy | None:
    value = envelope.value
    if not envelope.is_envelope or type(member(value, "payload")) is not dict:
        return None
    destination = next(iter(envelope.destinations.values()), None)
    if not is_address(destination):
        return None
    payload, inner = value["payload"], envelope.payload
    data = inner.value if inner and not inner.document.problem else payload.get("data")
    ack, timeout = value.get("ack", "NONE"), value.get("timeout", _DEFAULT_TIMEOUT)
    source, number = value.get("source"), value.get("sequenceId")
    about, code = _id(member(data, "refMessageId")), member(data, "statusCode")
    is_status = payload.get("appId") == ROUTER_APP
    return Copy(
        call=call,
        place=Location(call.file, message_span(envelope.document)),
        schema=envelope.content_schema or "",
        source=sys.intern(source) if is_address(source) else None,
        destination=sys.intern(str(destination)),
        id=_id(value.get("messageId")),
        date=_text(value.get("sentDate")),
        payload=_digest([*map(payload.get, (*PAYLOAD_IDS, "contentType")), data]),
        ack=sys.intern(ack) if ack in ("NONE", "NACK", "ALL") else None,
        timeout=min(timeout, _LONGEST_TIMEOUT) if type(timeout) is int and timeout > 0 else 0,
        number=number if type(number) is int else None,
        reports=(about, code if type(code) is int else 0) if is_status and about else None,
    )


def _digest(payload: Any) -> bytes:
    """A router may write the JSON anew: in another order, with other spaces, and 1 for 1.0."""
    return blake2b(_EMPTY_FRACTION.sub("", _canonical(payload)).encode(), digest_size=12).digest()


def _text(value: Any) -> str | None:
    return sys.intern(value[:_LONGEST]) if type(value) is str and value else None


def _id(value: Any) -> str | None:
    return _text(value.lower().removeprefix("urn:uuid:")) if type(value) is str else None
