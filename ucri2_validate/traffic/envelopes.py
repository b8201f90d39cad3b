"""What is kept of an envelope, so that its copies can be compared when the recording ends."""

import sys
from typing import Any, NamedTuple

from ..core.identity import content_digest, normalised_id
from ..core.pointers import member
from ..core.timeouts import DEFAULT_TIMEOUT, MAX_TIMEOUT
from ..detect.context import PAYLOAD_IDS
from ..detect.identify import Message

_MAX_TEXT_LENGTH = 200
_LABEL_NAMES = (*PAYLOAD_IDS, "contentType")


class RecordedEnvelope(NamedTuple):
    """The members of an envelope that routers act on. The app message is kept only as a digest."""

    source: str | None
    destination: str | None
    message_id: str | None
    sent_date: str | None
    label: str
    """The payload's appId, appVersion, schemaId and contentType."""
    data: bytes
    """The digest of the payload's data."""
    ack: str | None
    """None if the envelope has a value that the standard does not define."""
    timeout: int
    """In seconds. 0 if the envelope has a value that the standard does not allow."""
    sequence_id: int | None
    signature: bytes | None
    """The digest of the signature, if the envelope has one."""

    @property
    def payload(self) -> tuple[str, bytes]:
        return self.label, self.data

    @property
    def content(self) -> tuple[str | None, str | None, str, bytes]:
        """What all copies of one message share, even if they have no messageId."""
        return self.source, self.destination, self.label, self.data


def recorded_envelope(envelope: Message) -> RecordedEnvelope:
    """The record of an envelope, which may be malformed in any way. The observers share it."""
    recorded: RecordedEnvelope = envelope.recorded or _extracted(envelope)
    envelope.recorded = recorded
    return recorded


def _extracted(envelope: Message) -> RecordedEnvelope:
    value = written if type(written := envelope.value) is dict else {}
    payload = value["payload"] if type(value.get("payload")) is dict else {}
    destinations, date = value.get("destinations"), value.get("sentDate")
    ack, timeout = value.get("ack", "NONE"), value.get("timeout", DEFAULT_TIMEOUT)
    label = str([*map(payload.get, _LABEL_NAMES)])
    return RecordedEnvelope(
        source=normalised_id(value.get("source")),
        destination=normalised_id(
            destinations[0]
            if type(destinations) is list and destinations
            else value.get("destination")
        ),
        message_id=normalised_id(value.get("messageId")),
        sent_date=date[:_MAX_TEXT_LENGTH] if type(date) is str and date else None,
        label=sys.intern(label[: 4 * _MAX_TEXT_LENGTH]),
        data=data_digest(envelope),
        ack=sys.intern(ack) if ack in ("NONE", "NACK", "ALL") else None,
        timeout=min(timeout, MAX_TIMEOUT) if type(timeout) is int and timeout > 0 else 0,
        sequence_id=number if type(number := value.get("sequenceId")) is int else None,
        signature=content_digest(value["signature"]) if value.get("signature") else None,
    )


def data_of(envelope: Message) -> Any:
    """Return the app message in an envelope, or the raw "data" if that cannot be parsed."""
    if (inner := envelope.payload) and not inner.document.problem:
        return inner.value
    return member(envelope.value, "payload", "data")


def data_digest(envelope: Message) -> bytes:
    """Return a digest of the envelope's app message, which all copies of the message share."""
    return content_digest(data_of(envelope))
