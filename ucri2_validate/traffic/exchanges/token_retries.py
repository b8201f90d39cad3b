"""Keeps each request that was refused with HTTP 401, until it is repeated with success."""

from bisect import bisect_left
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ...core.identity import normalised_id
from ...core.pointers import member
from ..envelopes import data_digest
from .round_trip import RoundTrip

_MAX_PENDING = 1000
"""Further refusals are dropped. Those that are kept decide whether the run fails."""
_SECONDS_TO_RETRY = 60.0
"""How long a recording must go on after a new token, before the retry is missed.

The retry may be a poll that is still open at the end, which recorders do not save.
"""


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
        self._pending: list[tuple[_Request, RoundTrip]] = []
        self._token_times: list[float] = []
        """When a new token was fetched while a refusal was pending."""
        self._last_end = 0.0

    def unrepeated(self) -> Iterator[RoundTrip]:
        """Yield the refused requests whose retry the recording would have shown, but lacks."""
        tokens = sorted(self._token_times)
        for _, trip in self._pending:
            start = trip.exchange.period[0] if trip.exchange.period else inf
            token = next(iter(tokens[bisect_left(tokens, start) :]), -inf)
            if self._last_end > token + _SECONDS_TO_RETRY:
                yield trip

    def note(self, trip: RoundTrip) -> None:
        """Add a request that got HTTP 401, or remove those that this request has retried."""
        period = trip.exchange.period
        self._last_end = max(self._last_end, period[1] if period else 0.0)
        if trip.exchange.status == 401 and len(self._pending) < _MAX_PENDING:
            self._pending.append((_request(trip), trip))
        elif self._pending and (trip.exchange.succeeded or trip.exchange.status == 400):
            # A 400 shows that the new token was accepted, and gets a finding of its own.
            request = _request(trip)
            # A new token alone does not show that the refused request went through.
            is_token = request.endpoint == "token"
            if is_token and period and len(self._token_times) < _MAX_PENDING:
                self._token_times.append(period[1])
            self._pending = [
                (earlier, refused)
                for earlier, refused in self._pending
                if not earlier.is_repeated_by(request) or (is_token and not earlier.endpoint)
            ]
            if not self._pending:
                self._token_times.clear()


def _request(trip: RoundTrip) -> _Request:
    endpoint = trip.exchange.endpoint.name
    if not endpoint and trip.answer and member(trip.answer.value, "token"):
        endpoint = "token"
    sent = trip.sent.value if trip.sent else None
    keys: list[str | bytes | None] = [normalised_id(member(sent, "messageId"))]
    if trip.sent and member(sent, "payload", "data"):
        keys.append(data_digest(trip.sent))
    return _Request(endpoint, frozenset(filter(None, keys)))
