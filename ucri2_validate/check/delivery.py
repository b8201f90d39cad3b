"""Runs the delivery rules on a whole recording, when the input has ended."""

from typing import NamedTuple

from ..read.http.exchanges import Exchange
from ..rules.base import Breach
from ..rules.delivery import commits, polling, statuses  # noqa: F401 (They register checks.)
from ..rules.duties import DutyMet, Occasion
from ..rules.hooks import DELIVERY_CHECKS
from ..traffic.deliveries.arrivals import Arrivals, arrivals_of
from ..traffic.deliveries.recorder import Recorder
from ..traffic.deliveries.recording import Recording
from ..traffic.routers import RouterNames, Sites
from .observer import Observer
from .verdict import Verdict


class CheckedDeliveries(NamedTuple):
    """The duties met and the breaches that the delivery rules found, each in input order."""

    met: list[DutyMet]
    breaches: list[Breach]
    arrivals: Arrivals
    sites: Sites


class DeliveryChecker(Observer):
    """Keeps a small record of each call to a router, and checks them together."""

    def __init__(self, router_addresses: set[str]) -> None:
        self._router_addresses, self._names = router_addresses, RouterNames()
        self._recorder = Recorder()
        self._file_order: dict[str, int] = {}

    def named(self, call: Exchange) -> Exchange:
        return self._names.named(call)

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        self._file_order.setdefault(source, len(self._file_order))
        request = sent[0].message if sent else None
        self._recorder.add(source, call, request, [verdict.message for verdict in answered])

    def check(self) -> CheckedDeliveries:
        """Run the delivery rules on the calls so far. For each occasion, the first breach wins."""
        recording = Recording(self._recorder.finish(), self._router_addresses)
        self._recorder = Recorder()
        met: list[DutyMet] = []
        # Two files may show the same breach.
        breaches: dict[tuple[str | None, str | None, Occasion], Breach] = {}
        for check in DELIVERY_CHECKS:
            breached = {breach.occasion for breach in breaches.values()}
            for outcome in check(recording):
                if outcome.occasion in breached:
                    continue
                if isinstance(outcome, DutyMet):
                    met.append(outcome)
                else:
                    key = outcome.fault.party, outcome.fault.rule.duty, outcome.occasion
                    breaches.setdefault(key, outcome)
        # An occasion with a breach never counts as met, even if the options or the baseline hide
        # the breach.
        met = [m for m in met if m.party and (m.party, m.duty, m.occasion) not in breaches]
        return CheckedDeliveries(
            sorted(met, key=self._position),
            sorted(breaches.values(), key=self._position),
            arrivals_of(recording),
            recording.sites,
        )

    def _position(self, outcome: DutyMet | Breach) -> tuple[int, int, int]:
        source, span = outcome.location
        return self._file_order[source], span.line, span.column
