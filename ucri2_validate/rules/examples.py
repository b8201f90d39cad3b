"""Builders of short messages and recordings for the rules' good and bad examples.

A member that is given as ``...`` is left out.
"""

import json
from typing import Any

from ..core.model import Example

Json = dict[str, Any]

INCIDENT_ID = "b7e2c1a4-5d38-4f6b-9a10-3c84e7d2f915"
MESSAGE_ID = "5a1c7e90-84b2-4d63-8f07-e2b96d30c4a8"
ASKER, ANSWERER, SIGNER = "2.999.1.10", "2.999.1.20", "2.999.1.30"
SEND_URL = "https://router.example/ucrm/client/v0/messaging/send"
WITH_REGISTRY = "--registry fixtures/registry.json"
_MESSAGING_URL = "https://router.example/ucrm/client/v0/messaging/"
_CATALOGUE_REQUEST = "classification_catalogue/1.0/request"
_STATUS_SCHEMA = "transport_layer_messages/1.0/message_delivery_status"


def _changed(message: Json, changes: Json) -> Json:
    return {name: value for name, value in (message | changes).items() if value is not ...}


def location(**address: Any) -> Json:
    return {"address": {"street": "Am Erlenwehr", **address}}


def incident(**changes: Any) -> Json:
    """Return a minimal valid incident, with `changes` applied."""
    message = {
        "sharedIncidentId": INCIDENT_ID,
        "sentByDispatcherAt": "2026-05-14T07:42:10Z",
        "missionLocation": location(),
    }
    return _changed(message, changes)


def with_patient(**patient: Any) -> Json:
    return incident(patients=[{"name": "Quellmalz", **patient}])


def transport(**changes: Any) -> Json:
    """Return a minimal valid patient transport, with `changes` applied."""
    message = incident(
        missionLocation=...,
        patient={"name": "Quellmalz"},
        pickupLocation=location(),
        destinationLocation=location(street="Spitalgasse"),
        pickupTime="2026-05-15T06:30:00Z",
        arrivalTime="2026-05-15T07:15:00Z",
    )
    return _changed(message, changes)


def resource_request(**changes: Any) -> Json:
    wanted = {"resourceRequestId": "WLB-1", "resourceType": "RTW", "resourceName": "Rettungswagen"}
    return _changed(with_patient() | {"requestedResources": [wanted]}, changes)


def answer(status: Any = "accepted", **changes: Any) -> Json:
    """Return the acknowledgement of the example incident."""
    message = {
        "sharedIncidentId": INCIDENT_ID,
        "acknowledgedByDispatcherAt": "2026-05-14T07:42:48Z",
    }
    return _changed(message | {"status": status}, changes)


def completion(status: str = "aborted") -> Json:
    return {
        "sharedIncidentId": INCIDENT_ID,
        "completedAt": "2026-05-14T08:55:31Z",
        "status": status,
    }


def delivery_status(code: int) -> Json:
    return {"refMessageId": MESSAGE_ID, "destination": ANSWERER, "statusCode": code}


def envelope(
    data: Json,
    schema: str = "incident_transfer/1.0/acknowledgement",
    source: str = ASKER,
    to: str = ANSWERER,
    content_type: str = "application/json",
    **members: Any,
) -> Json:
    """Return a send request that carries `data`. `members` are added to the envelope."""
    app, version, message = schema.split("/")
    text = json.dumps(data) if content_type == "application/json" else "ZXhhbXBsZQ..aXY.Y3Q.dGFn"
    payload = {"appId": app, "appVersion": version, "schemaId": message}
    payload |= {"contentType": content_type, "data": text}
    return {"source": source, "destinations": [to], "payload": payload, **members}


def exchange(request: Json, status: int, reply: Json | None, url: str = SEND_URL) -> str:
    """Return a request and its reply as HTTP text."""
    answer = "" if reply is None else f"\n\n{json.dumps(reply)}"
    return f"POST {url} HTTP/1.1\n\n{json.dumps(request)}\n\nHTTP/1.1 {status}{answer}"


def echoed(sent: Json) -> Json:
    """Return the envelope with which a router answers a send."""
    filled_in = {"messageId": MESSAGE_ID, "sentDate": "2026-05-14T07:42:49Z", "timeout": 300}
    return sent | filled_in | {"ack": "NONE"}


def _timestamp(second: int) -> str:
    return f"2026-05-14T07:{second // 60:02}:{second % 60:02}Z"


def _har_entry(second: int, took: float, endpoint: str, request: Json, reply: Json | None) -> Json:
    """Return a HAR entry for a call that starts at `second` and lasts `took` seconds."""
    content = {"content": {"text": json.dumps(reply)}} if reply else {}
    return {
        "startedDateTime": _timestamp(second),
        "time": round(took * 1000),
        "request": {"url": _MESSAGING_URL + endpoint, "postData": {"text": json.dumps(request)}},
        "response": {"status": 200 if reply else 204, **content},
    }


def timed_message(ack: str = "NONE", **changes: str | int) -> Json:
    """Return an envelope with the members that the delivery rules read."""
    members = {"messageId": MESSAGE_ID, "sentDate": _timestamp(0), "timeout": 300, "ack": ack}
    return envelope({"requestId": INCIDENT_ID}, _CATALOGUE_REQUEST) | members | changes


def timed_status() -> Json:
    """Return the delivery status 200 for `timed_message`."""
    members = {"messageId": INCIDENT_ID, "sentDate": _timestamp(2), "timeout": 300, "ack": "NONE"}
    return envelope(delivery_status(200), _STATUS_SCHEMA, "2.999.1.1", ASKER) | members


def send_entry(sent: Json) -> Json:
    return _har_entry(0, 0.02, "send", sent, sent)


def receive_entry(second: int, sent: Json) -> Json:
    [client] = sent["destinations"]
    item = {name: value for name, value in sent.items() if name != "destinations"}
    reply = {"messages": [item | {"destination": client, "sequenceId": 1}], "maxMessages": 1}
    return _har_entry(second, 0.02, "receive", {"destinations": [client]}, reply)


def empty_poll_entry(second: int, client: str = ANSWERER, took: float = 30, **request: Any) -> Json:
    return _har_entry(second, took, "receive", {"destinations": [client], **request}, None)


def commit_entry(second: int, number: int = 1) -> Json:
    return _har_entry(second, 0.02, "commit", {"destination": ANSWERER, "sequenceId": number}, None)


def har_example(*entries: Json) -> Example:
    """Return an example whose text is a HAR, with one entry on each line."""
    listed = ",\n".join(map(json.dumps, entries))
    text = f'{{"log": {{"version": "1.2", "entries": [\n{listed}\n]}}}}'
    return Example(text, "--conformance --ignore unanswered-request")
