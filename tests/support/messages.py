"""Builds valid and changed messages and envelopes, and writes them as JSON text."""

import copy
import json
from typing import NamedTuple

from support.paths import FIXTURES

A, B, C, ROUTER = "2.999.1.10", "2.999.1.20", "2.999.1.30", "2.999.1.1"
INCIDENT = "incident_transfer/1.0/incident"
ANSWER = "incident_transfer/1.0/acknowledgement"
COMPLETION = "incident_transfer/1.0/completion"
WITH_PATIENT = "incident_transfer_with_patient/1.0/incident"
POLICE = "incident_transfer_police/1.0/incident"
TRANSPORT = "patient_transport/1.0/incident"
RESOURCES = "resource_request/1.0/resource_request"
STATUS = "transport_layer_messages/1.0/message_delivery_status"


class Renamed(NamedTuple):
    name: str


def valid(schema, changes=None):
    return changed(json.loads((FIXTURES / "valid" / f"{schema}.json").read_bytes()), changes or {})


def changed(message, changes):
    """A copy with the values at some pointers set, removed (``...``) or `Renamed`."""
    message = copy.deepcopy(message)
    for pointer, value in changes.items():
        *way, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
        parent = message
        for step in way:
            parent = parent[step]
        if value is ...:
            del parent[last]
        elif isinstance(value, Renamed):
            parent[value.name] = parent.pop(last)
        else:
            parent[last] = value
    return message


def envelope(schema=INCIDENT, data=None, source=A, to=B, **members):
    app, version, message = schema.split("/")
    data = valid(schema) if data is None else data
    payload = {"appId": app, "appVersion": version, "schemaId": message}
    payload |= {
        "contentType": "application/json",
        "data": data if isinstance(data, str) else line(data),
    }
    return {"source": source, "destinations": [to], "payload": payload, **members}


def received(sent, sequence=1):
    item = {"messageId": "c3d9a0e2-71f4-4b58-86ad-0f52e9b7c614", "timeout": 300}
    item |= {"sentDate": "2026-03-09T16:21:09Z", **sent, "sequenceId": sequence}
    item["destination"] = item.pop("destinations")[0]
    return item


def line(value):
    return json.dumps(value, ensure_ascii=False)


def pretty(value):
    return json.dumps(value, ensure_ascii=False, indent=2) + "\n"


def lines(*values):
    return "".join(line(value) + "\n" for value in values)
