"""Runs the rules on HTTP exchanges, and adds their faults to the verdicts on the bodies."""

from collections import deque
from collections.abc import Callable, Iterator

from ..core.model import Rule
from ..detect.context import Context
from ..detect.identify import Message
from ..read.http.exchanges import Endpoint, Exchange
from ..read.text.document import Document
from ..rules.base import Fault
from ..rules.exchange import replies  # noqa: F401 (Importing it registers its checks.)
from ..rules.exchange.refusals import is_refused, refusal_faults
from ..rules.hooks import (
    EXCHANGE_CHECKS,
)
from ..traffic.exchanges.round_trip import RoundTrip
from ..traffic.exchanges.sequence_ids import SequenceTracker
from ..traffic.exchanges.token_retries import TokenRetries
from .attribution import with_exchange_fault, with_recorded_refusal, with_replies_marked
from .codes import possible_codes
from .verdict import Verdict

_MAX_HOSTS = 10_000
_MAX_UNANSWERED = 100


class ExchangeChecker:
    """Checks the exchanges of one file in order, each in the light of the earlier ones."""

    NO_CALL = Exchange("", Endpoint(), None, None, None)
    """A placeholder for the exchange of a receive reply that was saved without any HTTP."""
    with_replies_marked = staticmethod(with_replies_marked)

    def __init__(self, context: Context, is_error: Callable[[Rule], bool], hosts: set[str]) -> None:
        """`hosts` is the run's shared set of hosts that were already reported for plain HTTP."""
        self._context = context
        self._is_error = is_error
        self._plain_http_hosts = hosts
        self._sequences = SequenceTracker()
        self._token_retries = TokenRetries()
        self._unanswered: deque[set[int]] = deque(maxlen=_MAX_UNANSWERED)
        """The codes that we predict for each faulty message that was logged outside an exchange."""

    def note_standalone(self, verdict: Verdict) -> None:
        """Remember a faulty message outside an exchange, since it may explain a later refusal."""
        if any(fault.code and self._is_error(fault.rule) for _, fault in verdict.faults):
            self._unanswered.append({c for pair in verdict.faults for c in possible_codes(*pair)})

    def close(self) -> Iterator[tuple[Exchange, Verdict]]:
        """Yield a verdict for each HTTP 401 that was never followed by a successful retry."""
        for trip in self._token_retries.unrepeated():
            for _, fault in refusal_faults(trip._replace(sent=None)):
                yield trip.exchange, with_exchange_fault(self._without_a_body(fault), fault)

    def check(self, call: Exchange, sent: list[Verdict], answered: list[Verdict]) -> list[Verdict]:
        """Return the verdicts of `sent`, then of `answered`, with the exchange's faults added.

        A fault that belongs to no body gets a verdict of its own at the end.
        """
        trip = self._round_trip(call, next(iter(sent), None), next(iter(answered), None))
        self._token_retries.note(trip)
        if (not trip.sent or trip.sent.document.problem) and not trip.explained_codes:
            trip = self._with_earlier_fault(trip)
        verdicts = {id(verdict.message): verdict for verdict in (*sent, *answered)}
        if trip.is_send and trip.sent and _is_certainly_refused(trip):
            verdict = with_recorded_refusal(sent[0], trip.recorded_code, trip.explained_codes)
            verdicts[id(trip.sent)] = verdict
        for check in EXCHANGE_CHECKS:
            for message, fault in check(trip):
                verdict = verdicts[id(message)] if message else self._without_a_body(fault)
                local_fault = _within_its_file(
                    fault, call, is_on_request=bool(message and message is trip.sent)
                )
                verdicts[id(verdict.message)] = with_exchange_fault(verdict, local_fault)
        return list(verdicts.values())

    def _with_earlier_fault(self, trip: RoundTrip) -> RoundTrip:
        """Match a refusal that has no request to an earlier faulty message, each at most once."""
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
        is_new_host = (
            bool(call.endpoint.name)
            and call.is_unencrypted
            and call.host not in self._plain_http_hosts
        )
        if is_new_host and len(self._plain_http_hosts) < _MAX_HOSTS:
            self._plain_http_hosts.add(call.host)
        faults = sent.faults if sent else []
        has_error = any(fault.code and self._is_error(fault.rule) for _, fault in faults)
        answer = answered.message if answered else None
        return RoundTrip(
            call,
            sent.message if sent else None,
            answer,
            must_be_refused_with=sent.ucri_code if sent and has_error else None,
            explained_codes={code for pair in faults for code in possible_codes(*pair)},
            is_new_host=is_new_host,
            is_conformance_test=self._context.options.conformance,
            anomalies=list(self._sequences.anomalies(call, answer.items)) if answer else (),
        )

    def _without_a_body(self, fault: Fault) -> Verdict:
        assert fault.outside
        return Verdict(Message(Document(fault.outside), self._context), [])


def _within_its_file(fault: Fault, call: Exchange, *, is_on_request: bool) -> Fault:
    """Drop a fault's references to the other file, if request and reply are separate files."""
    if not call.reply_file:
        return fault
    other = call.status_place if is_on_request else call.url_place
    outside = None if fault.outside is other else fault.outside
    return fault._replace(
        outside=outside, related=None if fault.related is other else fault.related
    )


def _is_certainly_refused(trip: RoundTrip) -> bool:
    """Whether the router certainly refused. After a gateway's 5xx, it may have the message."""
    return bool(trip.error) or 400 <= (trip.exchange.status or 0) < 500
