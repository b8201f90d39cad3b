"""Builds the messages of a conversation. Each is known by the minute at which it is sent."""

from support.messages import ANSWER, COMPLETION, INCIDENT, ROUTER, STATUS, A, B, envelope, valid

ID = valid(INCIDENT)["sharedIncidentId"]


def at(minute):
    return f"2026-03-09T16:{minute:02}:00Z"


def message_id(minute):
    return f"00000000-0000-4000-8000-{minute:012}"


def sent(schema, minute, source, to, **changes):
    data = valid(schema) | changes
    return envelope(schema, data, source, to, messageId=message_id(minute), sentDate=at(minute))


def ask(minute, to=B, schema=INCIDENT):
    times = {name: at(minute) for name in valid(schema).keys() & {"startTimestamp"}}
    return sent(schema, minute, A, to, sharedIncidentId=ID, sentByDispatcherAt=at(minute), **times)


def answer(minute, status="accepted", source=B, to=A, schema=ANSWER, **more):
    return sent(schema, minute, source, to, sharedIncidentId=ID, status=status, **more)


def complete(minute, source=B, to=A):
    return sent(COMPLETION, minute, source, to)


def notify(minute, source=A, to=B, incident=ID):
    return sent("notification_text/1.0/notification", minute, source, to, sharedIncidentId=incident)


def status(minute, about, code, destination=B):
    details = {"refMessageId": message_id(about), "statusCode": code, "destination": destination}
    return sent(STATUS, minute, ROUTER, A, **details)


def resource(name, minute, **changes):
    return sent(f"resource_request/1.0/{name}", minute, B, A, **changes)
