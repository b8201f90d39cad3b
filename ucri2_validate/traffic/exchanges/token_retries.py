"""Keeps each request that was refused with HTTP 401, until it is repeated with success."""

from typing import NamedTuple

from ...core.identity import normalised_id
from ...core.pointers import member
from ..envelopes import data_digest
from .round_trip import RoundTrip

_MAX_PENDING = 1000
"""Further refusals are dropped. Those that are kept decide whether the run fails."""


class _Request(NamedTuple):
    """What identifies a request. A field that was not recorded is empty, and matches any."""

    endpoint: str | None
    keys: frozenset[str | bytes]
    """A send's messageId and data digest. A retry keeps at least one of them."""

    def is_repeated_by(self, other: "_Request") -> bool:
        if self.endpoint and other.endpoint and self.endpoint != other.endpoint:
            return False
        return not (self.keys and other.keys and self.keys.isdisjoint(other.keys))


class TokenRetries:
    """The requests that got HTTP 401, and whose retry has not yet been seen."""

    def __init__(self) -> None:
        self.pending: list[tuple[_Request, RoundTrip]] = []

    def note(self, trip: RoundTrip) -> None:
        """Add a request that got HTTP 401, or remove those that this request has retried."""
        if trip.exchange.status == 401 and len(self.pending) < _MAX_PENDING:
            self.pending.append((_request(trip), trip))
        elif self.pending and (trip.exchange.succeeded or trip.exchange.status == 400):
            # A 400 shows that the new token was accepted, and gets a finding of its own.
            request = _request(trip)
            # A new token alone does not show that the refused request went through.
            is_token = request.endpoint == "token"
            self.pending = [
                (earlier, refused)
                for earlier, refused in self.pending
                if not earlier.is_repeated_by(request) or (is_token and not earlier.endpoint)
            ]


def _request(trip: RoundTrip) -> _Request:
    endpoint = trip.exchange.endpoint.name
    if not endpoint and trip.answer and member(trip.answer.value, "token"):
        endpoint = "token"
    sent = trip.sent.value if trip.sent else None
    keys: list[str | bytes | None] = [normalised_id(member(sent, "messageId"))]
    if trip.sent and member(sent, "payload", "data"):
        keys.append(data_digest(trip.sent))
    return _Request(endpoint, frozenset(filter(None, keys)))
