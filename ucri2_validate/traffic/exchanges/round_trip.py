"""The record of one request and its reply, which the exchange rules read."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core.pointers import member
from ...detect.identify import Message
from ...read.http.exchanges import Exchange

Anomaly = tuple[Message, str]
"""A received item, and how its sequenceId is wrong: "repeats", "falls", "changes" or "returns"."""


class RoundTrip(NamedTuple):
    """A request and its reply. A receive reply that was saved alone has an empty `exchange`."""

    exchange: Exchange
    sent: Message | None
    answer: Message | None
    must_be_refused_with: int | None
    """The router code for the errors that we found in the request, if there are any."""
    explained_codes: set[int]
    """Every code that some router might give for the faults that we found in the request."""
    is_new_host: bool
    """Whether this is the run's first call to this host without TLS."""
    anomalies: Sequence[Anomaly]
    is_conformance_test: bool

    @property
    def error(self) -> Message | None:
        """The reply's body, if it is a router's error."""
        return self.answer if self.answer and self.answer.document.role == "error" else None

    @property
    def recorded_code(self) -> int | None:
        """The router code in the reply's body, if the body has one."""
        code = member(self.error.value, "code") if self.error else None
        return code if type(code) is int and 100 <= code < 1000 else None

    @property
    def is_failed_look_up(self) -> bool:
        """Whether the registry has no such entry. Only a look-up gets code 470 with HTTP 404."""
        name = self.exchange.endpoint.name
        is_look_up = name in ("participant", "registry") or (not name and self.recorded_code == 470)
        return is_look_up and self.exchange.status == 404

    @property
    def is_send(self) -> bool:
        return self.exchange.endpoint.name == "send"
