"""Helpers that build the faults and breaches of all delivery rules."""

from collections.abc import Iterator

from ...core.model import Location, Rule
from ...core.sentences import Public, Sentence
from ...traffic.deliveries.model import Call, Send, Transfer
from ...traffic.deliveries.traces import DeliveryTrace
from ..base import Breach, Fault
from ..duties import DutyMet, Occasion

Outcomes = Iterator[DutyMet | Breach]


def delivery_fault(
    rule: Rule, party: str | None, text: Sentence, hint: Sentence, related: Location | None = None
) -> Fault:
    """Return a delivery fault. `party` is None if the recording does not show who erred."""
    return Fault(rule, (), text, hint, related=related, party=party or None)


def breach_at(transfer: Transfer, fault: Fault, occasion: Occasion) -> Breach:
    """Return a breach whose finding points at one envelope."""
    return Breach(
        fault, occasion, transfer.location, transfer.schema, transfer.envelope, transfer.time
    )


def breach_at_call(call: Call, fault: Fault, occasion: Occasion) -> Breach:
    """Return a breach whose finding points at a call as a whole."""
    return Breach(fault, occasion, call.location, time=call.start if call.is_timed else None)


def file_and_line(location: Location) -> Public:
    return Public(f"{location.source}:{location.span.line}")


def breach_at_send(send: Send, fault: Fault, occasion: Occasion) -> Breach:
    """Return a breach whose finding points at a send, with the id from the router's echo."""
    return breach_at(send.transfers[-1], fault, occasion)._replace(location=send.request.location)


def occasion_of(trace: DeliveryTrace) -> Occasion:
    """Return the occasion that all duties about one message's delivery share."""
    return Occasion((trace.id or trace.first.envelope.payload, trace.first.destination))
