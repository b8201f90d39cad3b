"""Each app's flow, as data: what part each message plays and what ties it to the others."""

from enum import Enum, auto
from typing import NamedTuple

ROUTER_APP = "transport_layer_messages"


class Role(Enum):
    REQUEST = auto()
    ANSWER = auto()
    """Accepts or rejects."""
    RESPONSE = auto()
    """Settles a request without a choice."""
    FOLLOW_UP = auto()
    """Comes from the side that has accepted."""
    NOTIFICATION = auto()
    """Comes from either side."""
    STATUS = auto()
    """A router's word on another message."""


class FlowStep(NamedTuple):
    role: Role
    tie: str
    """The member whose value all messages of a conversation share; ``a/b`` is b in each of a."""
    time: str | None = None
    outcome: str | None = None
    state: str | None = None
    """What the conversation is once this message has come."""
    names: str | None = None
    """The resources that this message names."""
    uses: str | None = None
    """A resource that must have been named."""
    also: str | None = None
    """Another id, by which notifications find the conversation."""
    provisional: bool = False
    """Whether its acceptance may be withdrawn until resources are named."""


_INCIDENT, _RESOURCE = "sharedIncidentId", "resourceRequestId"
_ASKED = {
    "incident": FlowStep(Role.REQUEST, _INCIDENT, "sentByDispatcherAt"),
    "acknowledgement": FlowStep(Role.ANSWER, _INCIDENT, "acknowledgedByDispatcherAt", "status"),
}
_HAND_OVER = _ASKED | {
    "completion": FlowStep(Role.FOLLOW_UP, _INCIDENT, "completedAt", "status", "completed"),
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
    "patient_transport": _ASKED,
    "resource_request": {
        "resource_request": FlowStep(
            Role.REQUEST, f"requestedResources/{_RESOURCE}", "sentByDispatcherAt", also=_INCIDENT
        ),
        "acknowledgement": FlowStep(
            Role.ANSWER, _RESOURCE, "acknowledgedAt", "acknowledgementStatus", provisional=True
        ),
        "resource_acknowledgement": FlowStep(
            Role.FOLLOW_UP, _RESOURCE, "acknowledgedAt", names="acknowledgedResources/resourceId"
        ),
        "resource_deployed": FlowStep(
            Role.FOLLOW_UP, _RESOURCE, "deployedAt", state="deployed", uses="resourceId"
        ),
    },
    "classification_catalogue": _CATALOGUE,
    "resource_type_catalogue": _CATALOGUE,
    "notification_text": {
        "notification": FlowStep(Role.NOTIFICATION, _INCIDENT, "notifications/timestamp|timestamp"),
    },
    "transport_layer_messages": {
        "message_delivery_status": FlowStep(Role.STATUS, "refMessageId", outcome="statusCode"),
    },
}
