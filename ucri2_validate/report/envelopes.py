"""A message's envelope in words, so that each side can find the message in its own log."""

from collections.abc import Iterator

from ..core.model import Envelope, Result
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


def message_parts(result: Result) -> Iterator[Sentence]:
    """A send that was refused often has neither id nor date, since the router would add them."""
    yield from envelope_parts(result.envelope)
    if result.envelope and not result.envelope.sent_date and result.recorded_at:
        yield say("recorded {time}", time=Public(result.recorded_at))
    if result.refused_with:
        yield say("refused by the router with {code}", code=Public(result.refused_with))
