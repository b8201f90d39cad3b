"""Rules about conversations. `conversations.threads` decides when each applies."""

from ..core.model import Example, Rule, Severity
from .samples import (
    ANSWERER,
    ASKER,
    MESSAGE_ID,
    Json,
    answer,
    completion,
    delivery_status,
    envelope,
    incident,
)

_BASIS = 'The app documents, chapter "Ablaufbeschreibung"'
_ASKED = envelope(incident(), "incident_transfer/1.0/incident", messageId=MESSAGE_ID)
_ACCEPTED = envelope(answer(), source=ANSWERER, to=ASKER)
_STATUS = "transport_layer_messages/1.0/message_delivery_status"
_REJECTED = answer("rejected", acknowledgedByDispatcherAt="2026-05-14T07:42:30Z")


def _talk(*messages: Json) -> Example:
    return Example(list(messages), "--flows")


COMPLETION_WITHOUT_ACCEPTANCE = Rule(
    "completion-without-acceptance",
    "flow",
    Severity.ERROR,
    "An incident is completed that was not accepted",
    "Only the control room that accepted an incident may report it as completed. Likewise, "
    "resources are named and deployed only for a request that was accepted. Needs --flows.",
    _BASIS,
    bad=_talk(incident(), _REJECTED, completion()),
    good=_talk(incident(), answer(), completion()),
)
CONFLICTING_ANSWER = Rule(
    "conflicting-answer",
    "flow",
    Severity.ERROR,
    "One request is both accepted and rejected",
    "The asking side cannot tell who is in charge. A new request between the two answers makes "
    "them lawful, and so does a second acceptance. Needs --flows.",
    _BASIS,
    bad=_talk(incident(), _REJECTED, answer()),
    good=_talk(
        incident(), _REJECTED, incident(sentByDispatcherAt="2026-05-14T07:42:40Z"), answer()
    ),
)
WRONG_DIRECTION = Rule(
    "wrong-direction",
    "flow",
    Severity.ERROR,
    "The asking side answers itself",
    "Answers and completions come from the control room that was asked. Usually source and "
    "destination were copied from the request. Needs --flows and envelopes.",
    _BASIS,
    bad=_talk(_ASKED, envelope(answer())),
    good=_talk(_ASKED, _ACCEPTED),
)
REUSED_MESSAGE_ID = Rule(
    "reused-message-id",
    "flow",
    Severity.ERROR,
    "Two different messages have one messageId",
    "Only a resent message keeps its id. A receiver may drop the second message as a copy, and a "
    "delivery status could mean either. Needs --flows and envelopes.",
    "Transport layer 2.0.0, messageId",
    bad=_talk(_ASKED, _ACCEPTED | {"messageId": MESSAGE_ID}),
    good=_talk(_ASKED, _ASKED, _ACCEPTED),
)
ORPHAN_REPLY = Rule(
    "orphan-reply",
    "flow",
    Severity.WARNING,
    "A reply refers to nothing that came before it",
    "No earlier request between these two parties has this id, or a resource is deployed that "
    "was never named. It is a warning because the capture may have started late. Needs --flows.",
    _BASIS,
    bad=_talk(answer()),
    good=_talk(incident(), answer()),
)
UNANSWERED_REQUEST = Rule(
    "unanswered-request",
    "flow",
    Severity.WARNING,
    "A request gets no answer",
    "Until it is accepted, an incident stays with the sender. It is a warning because the capture "
    "may have ended early. A completion is optional. Needs --flows.",
    _BASIS,
    bad=_talk(incident()),
    good=_talk(incident(), _REJECTED),
)
APP_MISMATCH = Rule(
    "app-mismatch",
    "flow",
    Severity.WARNING,
    "A reply uses another app than its request",
    "Several apps share one acknowledgement, so the reply is valid, but the asking side listens "
    "in the app that it used. Notifications are an app of their own and exempt. Needs --flows and "
    "envelopes.",
    _BASIS,
    bad=_talk(_ASKED, envelope(answer(), "patient_transfer/1.0/acknowledgement", ANSWERER, ASKER)),
    good=_talk(_ASKED, _ACCEPTED),
)
DELIVERY_FAILED = Rule(
    "delivery-failed",
    "flow",
    Severity.WARNING,
    "A router reports that a message did not arrive",
    "A delivery status has another code than 200. The sender has to resend the message, or reach "
    "the other control room in another way. Needs --flows.",
    "transport_layer_messages, message_delivery_status",
    bad=_talk(_ASKED, envelope(delivery_status(504), _STATUS, "2.999.1.1", ASKER)),
    good=_talk(_ASKED, envelope(delivery_status(200), _STATUS, "2.999.1.1", ASKER), _ACCEPTED),
)

RULES = (
    *(COMPLETION_WITHOUT_ACCEPTANCE, CONFLICTING_ANSWER, WRONG_DIRECTION, REUSED_MESSAGE_ID),
    *(ORPHAN_REPLY, UNANSWERED_REQUEST, APP_MISMATCH, DELIVERY_FAILED),
)
