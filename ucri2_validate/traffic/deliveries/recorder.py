"""Extracts from each HTTP exchange what the delivery rules need."""

import sys
from email.utils import mktime_tz, parsedate_tz
from typing import Any

from ...catalog.flows import ROUTER_APP
from ...core.identity import normalised_id
from ...core.model import Location
from ...core.pointers import member
from ...core.redaction import is_address
from ...core.timestamps import EPOCH, lenient_instant
from ...detect.context import RECEIVED
from ...detect.identify import Message, message_span
from ...read.http.exchanges import Exchange
from ..envelopes import data_of, recorded_envelope
from .model import MAX_DELAY, Call, Calls, Commit, Poll, Send, Stretch, Transfer
from .stretches import split_into_stretches


class Recorder:
    """Collects a run's sends, polls and commits."""

    def __init__(self) -> None:
        self.calls = Calls()
        self._by_file: dict[str, list[Call]] = {}
        self._commits: list[tuple[str, Commit]] = []

    def finish(self) -> Calls:
        """Return the calls, sorted into stretches and by client. Call this once, at the end."""
        calls = self.calls
        for file, file_calls in self._by_file.items():
            for number, part in enumerate(split_into_stretches(file_calls)):
                calls.by_stretch[stretch := Stretch(file, number)] = part
                for call in part:
                    call.stretch = stretch
        for poll in calls.polls:
            for client in poll.destinations:
                calls.by_client[client][poll.call.stretch].polls.append(poll)
        for client, commit in self._commits:
            calls.by_client[client][commit.call.stretch].commits.append(commit)
        for send in calls.sends:
            if send.request.source and not send.is_forward:
                calls.by_client[send.request.source][send.call.stretch].sends.append(send)
        return calls

    def add(
        self, source: str, exchange: Exchange, request: Message | None, replies: list[Message]
    ) -> None:
        """Record one exchange of the file `source`. Calls to other endpoints are skipped."""
        endpoint = exchange.endpoint.name
        if not exchange.url_place or endpoint not in ("send", "receive", "commit", "token"):
            return
        if exchange.is_detour:
            return
        earlier = self._by_file.setdefault(source, [])
        start, end = exchange.period or (earlier[-1].start if earlier else 0.0,) * 2
        call = Call(
            Location(source, exchange.url_place.span(exchange.url_place.all)),
            *(sys.intern(exchange.router or ""), exchange.status, start, end),
            # A recorder that does not measure writes 0, although a poll may have been held.
            is_timed=bool(exchange.period) and (end > start or endpoint != "receive"),
            stretch=earlier[-1].stretch if earlier else Stretch(source, 0),
            router_time=_http_date(exchange.reply_date),
        )
        earlier.append(call)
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
            call.sender_time = None if is_forward else lenient_instant(sent.envelope.sent_date)
            if echo and not call.router_time and echo.envelope.sent_date != sent.envelope.sent_date:
                call.router_time = lenient_instant(echo.envelope.sent_date)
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
        delay = request.get("maxDelay", MAX_DELAY) if type(request) is dict else None
        delay = delay if type(delay) is int and 0 <= delay <= MAX_DELAY else None
        # If the request was not recorded, the items' destinations still show who polled.
        clients = tuple(dict.fromkeys(map(sys.intern, asked or [i.destination for i in items])))
        call.polls_for = clients
        self.calls.polls.append(Poll(call, clients, delay, waited, items, is_empty))
        if not asked:
            self.calls.pause_excuses.append(call)
        if call.succeeded and not is_empty and (not items or len(items) < len(transfers)):
            self.calls.unreadable += [(client, call) for client in clients or (None,)]

    def _add_commit(self, call: Call, request: Any) -> None:
        client, number = member(request, "destination"), member(request, "sequenceId")
        if is_address(client):
            self._commits.append((client, Commit(call, number if type(number) is int else None)))
        elif not call.was_refused:
            self.calls.unreadable.append((None, call))


def _http_date(text: str) -> float | None:
    """Return the time in a Date header, on the scale of the recorded times."""
    try:
        return EPOCH + mktime_tz(parts) if text and (parts := parsedate_tz(text)) else None
    except (ValueError, OverflowError):
        return None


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
        location=Location(call.location.source, message_span(message.document)),
        schema=message.content_schema or "",
        envelope=envelope,
        source=envelope.source if is_address(envelope.source) else None,
        destination=envelope.destination,
        reported_status=(ref_message_id, code if type(code) is int else 0)
        if is_status and ref_message_id
        else None,
    )
