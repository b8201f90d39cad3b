"""Recordings of many like sends, for the tests of how reports fold them."""

from support.exchanges import har
from support.messages import ANSWER, WITH_PATIENT, A, B, envelope, line, pretty, valid

SEND = "https://ucrm.example/ucrm/client/v0/messaging/send"
SENT_AT = "2026-03-09T16:21:09Z"


def message_id(number):
    return f"c3d9a0e2-71f4-4b58-86ad-{number:012}"


def _members(number):
    return {"messageId": message_id(number), "sentDate": SENT_AT, "ack": "NONE", "timeout": 300}


def _of_incident(number):
    return {"/sharedIncidentId": f"550e8400-e29b-41d4-a716-{number:012}"}


def incident(number, changes=None, source=A):
    data = valid(WITH_PATIENT, _of_incident(number) | (changes or {}))
    return envelope(WITH_PATIENT, data, source, **_members(number))


def faulty_incident(number, source=A):
    return incident(number, {"/patients/0/dateOfBirth": "19480217"}, source)


def answer(number):
    schema = ANSWER.replace("incident_transfer", "incident_transfer_with_patient")
    data = valid(schema, _of_incident(number))
    return envelope(schema, data, B, A, **_members(10**6 + number))


def refused(sends):
    refusal = {"text": line({"code": 464, "reason": "the payload does not fit its schema"})}
    return pretty(har(*((SEND, line(sent), 400, refusal) for sent in sends)))


def accepted(sends):
    return pretty(har(*((SEND, line(sent), 200, {"text": line(sent)}) for sent in sends)))
