"""Short messages for the rules' examples. A member given as ``...`` is left out."""

import json
from typing import Any

Json = dict[str, Any]

INCIDENT_ID = "b7e2c1a4-5d38-4f6b-9a10-3c84e7d2f915"
MESSAGE_ID = "5a1c7e90-84b2-4d63-8f07-e2b96d30c4a8"
ASKER, ANSWERER, SIGNER = "2.999.1.10", "2.999.1.20", "2.999.1.30"
SEND_URL = "https://router.example/ucrm/client/v0/messaging/send"
WITH_REGISTRY = "--registry fixtures/registry.json"


def _changed(message: Json, changes: Json) -> Json:
    return {name: value for name, value in (message | changes).items() if value is not ...}


def location(**address: Any) -> Json:
    return {"address": {"street": "Am Erlenwehr", **address}}


def incident(**changes: Any) -> Json:
    message = {
        "sharedIncidentId": INCIDENT_ID,
        "sentByDispatcherAt": "2026-05-14T07:42:10Z",
        "missionLocation": location(),
    }
    return _changed(message, changes)


def with_patient(**patient: Any) -> Json:
    return incident(patients=[{"name": "Quellmalz", **patient}])


def transport(**changes: Any) -> Json:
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
    app, version, message = schema.split("/")
    text = json.dumps(data) if content_type == "application/json" else "ZXhhbXBsZQ..aXY.Y3Q.dGFn"
    payload = {"appId": app, "appVersion": version, "schemaId": message}
    payload |= {"contentType": content_type, "data": text}
    return {"source": source, "destinations": [to], "payload": payload, **members}


def exchange(request: Json, status: int, reply: Json | None, url: str = SEND_URL) -> str:
    """A request and its reply as HTTP text."""
    answer = "" if reply is None else f"\n\n{json.dumps(reply)}"
    return f"POST {url} HTTP/1.1\n\n{json.dumps(request)}\n\nHTTP/1.1 {status}{answer}"


def echoed(sent: Json) -> Json:
    filled_in = {"messageId": MESSAGE_ID, "sentDate": "2026-05-14T07:42:49Z", "timeout": 300}
    return sent | filled_in | {"ack": "NONE"}
