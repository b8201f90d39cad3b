"""Each app's message flow as data: each message's role, and the id that links a conversation."""

from enum import Enum, auto
from typing import NamedTuple

ROUTER_APP = "transport_layer_messages"


class Role(Enum):
    """The function of a message in its conversation."""

    REQUEST = auto()
    ANSWER = auto()
    """Accepts or rejects a request."""
    RESPONSE = auto()
    """Completes a request that cannot be accepted or rejected, such as one for a catalogue."""
    FOLLOW_UP = auto()
    """Comes from the party that has accepted the request."""
    NOTIFICATION = auto()
    """Comes from either party."""
    STATUS = auto()
    """A router's report on the delivery of another message."""


class FlowStep(NamedTuple):
    """One message type's role in its app's flow, and the members that the flow checks read.

    Members are given as paths: ``a/b`` is the member b of each entry of the list a, and ``|``
    separates alternatives.
    """

    role: Role
    id_member: str
    """The member with the id that all messages of a conversation share."""
    time: str | None = None
    """The member with the message's own timestamp."""
    outcome: str | None = None
    """The member with the result, such as accepted or rejected."""
    state: str | None = None
    """The state of the conversation after this message."""
    names: str | None = None
    """The member with the ids of the resources that this message assigns."""
    uses: str | None = None
    """The member with the id of a resource that an earlier message must have assigned."""
    secondary_id_member: str | None = None
    """The member with a second id, by which notifications refer to the conversation."""
    provisional: bool = False
    """Whether an acceptance in this message may be withdrawn, unless resources are assigned."""


_INCIDENT_ID, _RESOURCE_REQUEST_ID = "sharedIncidentId", "resourceRequestId"
_INCIDENT_AND_ANSWER = {
    "incident": FlowStep(Role.REQUEST, _INCIDENT_ID, "sentByDispatcherAt"),
    "acknowledgement": FlowStep(Role.ANSWER, _INCIDENT_ID, "acknowledgedByDispatcherAt", "status"),
}
_HAND_OVER = _INCIDENT_AND_ANSWER | {
    "completion": FlowStep(Role.FOLLOW_UP, _INCIDENT_ID, "completedAt", "status", "completed"),
}
_CATALOGUE = {
    "request": FlowStep(Role.REQUEST, "requestId"),
    "response": FlowStep(Role.RESPONSE, "requestId", state="answered"),
}
FLOWS: dict[str, dict[str, FlowStep]] = {
    "incident_transfer": _HAND_OVER,
    "incident_transfer_police": _HAND_OVER,
    "incident_transfer_with_patient": _HAND_OVER,
    "patient_transfer": _HAND_OVER,
    # The steps of this app list the rejection after the confirmation.
    "patient_transport": _INCIDENT_AND_ANSWER
    | {"acknowledgement": _INCIDENT_AND_ANSWER["acknowledgement"]._replace(provisional=True)},
    "resource_request": {
        "resource_request": FlowStep(
            Role.REQUEST,
            f"requestedResources/{_RESOURCE_REQUEST_ID}",
            "sentByDispatcherAt",
            secondary_id_member=_INCIDENT_ID,
        ),
        "acknowledgement": FlowStep(
            Role.ANSWER,
            _RESOURCE_REQUEST_ID,
            "acknowledgedAt",
            "acknowledgementStatus",
            provisional=True,
        ),
        "resource_acknowledgement": FlowStep(
            Role.FOLLOW_UP,
            _RESOURCE_REQUEST_ID,
            "acknowledgedAt",
            names="acknowledgedResources/resourceId",
        ),
        "resource_deployed": FlowStep(
            Role.FOLLOW_UP, _RESOURCE_REQUEST_ID, "deployedAt", state="deployed", uses="resourceId"
        ),
    },
    "classification_catalogue": _CATALOGUE,
    "resource_type_catalogue": _CATALOGUE,
    "notification_text": {
        "notification": FlowStep(
            Role.NOTIFICATION, _INCIDENT_ID, "notifications/timestamp|timestamp"
        ),
    },
    "transport_layer_messages": {
        "message_delivery_status": FlowStep(Role.STATUS, "refMessageId", outcome="statusCode"),
    },
}
"""The flow steps, by app and then by message name."""
