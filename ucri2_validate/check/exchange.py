"""Runs the rules on exchanges, and adds their faults to the verdicts on the bodies."""

from collections import deque
from collections.abc import Callable, Iterator

from ..core.model import Rule
from ..detect.context import Context
from ..detect.identify import Message
from ..read.http.exchanges import Exchange
from ..read.text.document import Document
from ..rules.base import Fault
from ..rules.exchange.refusals import is_refused, refusal
from ..rules.hooks import (
    EXCHANGE_CHECKS,
)
from ..traffic.exchanges.round_trip import RoundTrip
from ..traffic.exchanges.sequence_ids import SequenceTracker
from ..traffic.exchanges.token_retries import TokenRetries
from .attribution import possible_codes, with_exchange_fault, with_recorded_refusal
from .verdict import Verdict

_MOST_HOSTS = 10_000
_MOST_UNANSWERED = 100


class ExchangeChecker:
    """For one file. The hosts that were called without TLS are the whole run's."""

    def __init__(self, context: Context, is_error: Callable[[Rule], bool], hosts: set[str]) -> None:
        self._context = context
        self._is_error = is_error
        self._hosts = hosts
        self._sequences = SequenceTracker()
        self._unauthorised = TokenRetries()
        self._unanswered: deque[set[int]] = deque(maxlen=_MOST_UNANSWERED)
        """The codes that we foresee for each faulty message that stood outside an exchange."""

    def note_alone(self, verdict: Verdict) -> None:
        """A log may show a message, and further down the refusal that its fault explains."""
        if any(fault.code and self._is_error(fault.rule) for _, fault in verdict.faults):
            self._unanswered.append({c for found in verdict.faults for c in possible_codes(*found)})

    def close(self) -> Iterator[tuple[Exchange, Verdict]]:
        """The refusals with HTTP 401 that no success has followed."""
        for _, trip in self._unauthorised.waiting:
            for _, fault in refusal(trip._replace(sent=None)):
                yield trip.exchange, with_exchange_fault(self._without_a_body(fault), fault)

    def check(self, call: Exchange, sent: list[Verdict], answered: list[Verdict]) -> list[Verdict]:
        trip = self._round_trip(call, next(iter(sent), None), next(iter(answered), None))
        self._unauthorised.note(trip)
        if (not trip.sent or trip.sent.document.problem) and not trip.explained_codes:
            trip = self._with_earlier_fault(trip)
        verdicts = {id(verdict.message): verdict for verdict in (*sent, *answered)}
        if trip.is_send and trip.sent and _is_turned_away(trip):
            verdict = with_recorded_refusal(sent[0], trip.recorded_code, trip.explained_codes)
            verdicts[id(trip.sent)] = verdict
        for check in EXCHANGE_CHECKS:
            for message, fault in check(trip):
                verdict = verdicts[id(message)] if message else self._without_a_body(fault)
                own = _within_its_file(
                    fault, call, is_on_request=bool(message and message is trip.sent)
                )
                verdicts[id(verdict.message)] = with_exchange_fault(verdict, own)
        return list(verdicts.values())

    def _with_earlier_fault(self, trip: RoundTrip) -> RoundTrip:
        """Each faulty message explains one refusal whose request was not recorded with it."""
        if is_refused(trip) and trip.exchange.endpoint.name in ("send", None):
            for codes in reversed(self._unanswered):
                if trip.recorded_code in (*codes, None) and trip.exchange.status != 401:
                    self._unanswered.remove(codes)
                    return trip._replace(explained_codes=codes)
        return trip

    def _round_trip(
        self, call: Exchange, sent: Verdict | None, answered: Verdict | None
    ) -> RoundTrip:
        if sent and call.succeeded and call.endpoint.name == "commit":
            self._sequences.note_commit(call, sent.message)
        elif sent and call.endpoint.name == "send":
            self._sequences.note_send(sent.message)
        is_new_host = bool(call.endpoint.name) and call.is_plain and call.host not in self._hosts
        if is_new_host and len(self._hosts) < _MOST_HOSTS:
            self._hosts.add(call.host)
        faults = sent.faults if sent else []
        has_error = any(fault.code and self._is_error(fault.rule) for _, fault in faults)
        answer = answered.message if answered else None
        return RoundTrip(
            call,
            sent.message if sent else None,
            answer,
            must_be_refused_with=sent.ucri_code if sent and has_error else None,
            explained_codes={code for found in faults for code in possible_codes(*found)},
            is_new_host=is_new_host,
            is_conformance_test=self._context.options.conformance,
            anomalies=list(self._sequences.anomalies(call, answer.items)) if answer else (),
        )

    def _without_a_body(self, fault: Fault) -> Verdict:
        assert fault.outside
        return Verdict(Message(Document(fault.outside), self._context), [])


def _within_its_file(fault: Fault, call: Exchange, *, is_on_request: bool) -> Fault:
    """A finding cannot point into another file than that of its message."""
    if not call.reply_file:
        return fault
    other = call.status_place if is_on_request else call.url_place
    outside = None if fault.outside is other else fault.outside
    return fault._replace(
        outside=outside, related=None if fault.related is other else fault.related
    )


def _is_turned_away(trip: RoundTrip) -> bool:
    """A gateway's 5xx leaves open whether the router has the message."""
    return bool(trip.error) or 400 <= (trip.exchange.status or 0) < 500
