"""Short recordings with times, for the examples of the rules that need them."""

import json

from ..core.model import Example
from .samples import ANSWERER, ASKER, INCIDENT_ID, MESSAGE_ID, Json, delivery_status, envelope

_BASE = "https://router.example/ucrm/client/v0/messaging/"
_LIST_REQUEST = "classification_catalogue/1.0/request"
_STATUS = "transport_layer_messages/1.0/message_delivery_status"


def _at(second: int) -> str:
    return f"2026-05-14T07:{second // 60:02}:{second % 60:02}Z"


def _entry(second: int, took: float, name: str, request: Json, reply: Json | None) -> Json:
    content = {"content": {"text": json.dumps(reply)}} if reply else {}
    return {
        "startedDateTime": _at(second),
        "time": round(took * 1000),
        "request": {"url": _BASE + name, "postData": {"text": json.dumps(request)}},
        "response": {"status": 200 if reply else 204, **content},
    }


def message(ack: str = "NONE", **changes: str) -> Json:
    members = {"messageId": MESSAGE_ID, "sentDate": _at(0), "timeout": 300, "ack": ack}
    return envelope({"requestId": INCIDENT_ID}, _LIST_REQUEST) | members | changes


def status() -> Json:
    members = {"messageId": INCIDENT_ID, "sentDate": _at(2), "timeout": 300, "ack": "NONE"}
    return envelope(delivery_status(200), _STATUS, "2.999.1.1", ASKER) | members


def send(sent: Json) -> Json:
    return _entry(0, 0.02, "send", sent, sent)


def receive(second: int, sent: Json) -> Json:
    [client] = sent["destinations"]
    item = {name: value for name, value in sent.items() if name != "destinations"}
    reply = {"messages": [item | {"destination": client, "sequenceId": 1}], "maxMessages": 1}
    return _entry(second, 0.02, "receive", {"destinations": [client]}, reply)


def empty_poll(second: int, client: str = ANSWERER, took: float = 30) -> Json:
    return _entry(second, took, "receive", {"destinations": [client]}, None)


def commit(second: int) -> Json:
    return _entry(second, 0.02, "commit", {"destination": ANSWERER, "sequenceId": 1}, None)


def recording(*entries: Json) -> Example:
    """As the text of a HAR, with one entry on each line."""
    listed = ",\n".join(map(json.dumps, entries))
    text = f'{{"log": {{"version": "1.2", "entries": [\n{listed}\n]}}}}'
    return Example(text, "--conformance --ignore unanswered-request")
