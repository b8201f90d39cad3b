"""Builds HTTP exchanges with a router, and records them as a HAR or as HTTP text."""

from support.conversations import ask, message_id
from support.messages import INCIDENT, B, envelope, line, pretty, received, valid

CLIENT = "https://router.example/ucrm/client/v0"
PEER = "https://router.example/ucrm/p2p/v0"
ASKED = ask(1) | {"timeout": 300, "ack": "ALL"}
FAULTY = ASKED | envelope(INCIDENT, valid(INCIDENT, {"/missionLocation": ...}))
UPDATE = "transport_layer_messages/1.0/participant_availability_update"


def entry(url, request, status, reply, second=None, took=10):
    content = {"text": line(reply) if isinstance(reply, dict) else reply}
    made = {
        "request": {"method": "POST", "url": url, "postData": {"text": line(request)}},
        "response": {"status": status, "content": content},
    }
    times = {"startedDateTime": f"2026-03-09T16:00:{second or 0:02}Z", "time": took}
    return made if second is None else made | times


def send(message, status=200, reply=None, base=CLIENT):
    echo = {"timeout": 300, "ack": "ALL"} | message
    return entry(f"{base}/messaging/send", message, status, echo if reply is None else reply)


def error(code):
    return {"code": code, "reason": "Geht nicht"}


def refused(message, code, status=400, base=CLIENT):
    return send(message, status, error(code), base)


def item(number, name=None, to=B):
    return received(envelope(to=to, messageId=message_id(name or number)), number)


def receive(*items, base=CLIENT, most=5, **times):
    request = {"destinations": [B], "maxMessages": most}
    reply = {"messages": list(items), "maxMessages": 5}
    return entry(f"{base}/messaging/receive", request, 200, reply, **times)


def commit(number, status=204, **times):
    request = {"destination": B, "sequenceId": number}
    return entry(f"{CLIENT}/messaging/commit", request, status, "", **times)


def archive(*entries):
    return pretty({"log": {"version": "1.2", "entries": list(entries)}})


def as_http(*entries):
    return "".join(
        f"POST {made['request']['url']} HTTP/1.1\n\n{made['request']['postData']['text']}\n\n"
        f"HTTP/1.1 {made['response']['status']} -\n\n{made['response']['content']['text']}\n\n"
        for made in entries
    )


def har(*exchanges):
    """Each exchange is a URL, a request body, a status and the response's `content`."""
    entries = [
        {
            "request": {"url": url, "headers": [{"name": "Cookie", "value": "s3cr3t-cookie"}]}
            | ({"postData": {"text": body}} if body else {}),
            "response": {"status": status, "content": content},
        }
        for url, body, status, content in exchanges
    ]
    return {"log": {"version": "1.2", "entries": entries}}
