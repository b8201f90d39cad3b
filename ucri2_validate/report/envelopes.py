"""A message's envelope in words, so that each side can find the message in its own log."""

from collections.abc import Iterator

from ..core.model import Envelope
from ..core.sentences import Public, Sentence, say


def envelope_parts(envelope: Envelope | None) -> Iterator[Sentence]:
    """The values are public here, because an `Envelope` holds only what the options allow."""
    if not envelope:
        return
    source, destination, message_id, sent_date = envelope
    if source:
        yield say("from {address}", address=Public(source))
    if destination:
        yield say("to {address}", address=Public(destination))
    if sent_date:
        yield say("sent {time}", time=Public(sent_date))
    if message_id:
        yield say("messageId {id}", id=Public(message_id))
