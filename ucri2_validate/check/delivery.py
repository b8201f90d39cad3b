"""Runs the delivery rules on a whole recording, when the input has ended."""

from typing import NamedTuple

from ..read.http.exchanges import Exchange
from ..rules.base import Breach
from ..rules.duties import DutyMet, Occasion
from ..rules.hooks import DELIVERY_CHECKS
from ..traffic.deliveries.arrivals import Arrivals, arrivals_of
from ..traffic.deliveries.recorder import Recorder
from ..traffic.deliveries.recording import Recording
from .observer import Observer
from .verdict import Verdict


class CheckedDeliveries(NamedTuple):
    """What the delivery rules have found. Both lists are in the order of the input."""

    met: list[DutyMet]
    breaches: list[Breach]
    arrivals: Arrivals


class DeliveryChecker(Observer):
    """Keeps a small record of each call to a router, and checks them together."""

    def __init__(self) -> None:
        self._recorder = Recorder()
        self._files: dict[str, int] = {}

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        self._files.setdefault(source, len(self._files))
        request = sent[0].message if sent else None
        self._recorder.add(source, call, request, [verdict.message for verdict in answered])

    def check(self) -> CheckedDeliveries:
        recording, self._recorder = Recording(self._recorder.calls), Recorder()
        met: list[DutyMet] = []
        # Two files may show the same breach.
        breaches: dict[tuple[str | None, str | None, Occasion], Breach] = {}
        for check in DELIVERY_CHECKS:
            settled = {breach.occasion for breach in breaches.values()}
            for outcome in check(recording):
                if outcome.occasion in settled:
                    continue
                if isinstance(outcome, DutyMet):
                    met.append(outcome)
                else:
                    key = outcome.fault.party, outcome.fault.rule.duty, outcome.occasion
                    breaches.setdefault(key, outcome)
        # A breach that the options or the baseline hide does not count as met either.
        met = [m for m in met if m.party and (m.party, m.duty, m.occasion) not in breaches]
        return CheckedDeliveries(
            sorted(met, key=self._position),
            sorted(breaches.values(), key=self._position),
            arrivals_of(recording),
        )

    def _position(self, outcome: DutyMet | Breach) -> tuple[int, int, int]:
        source, span = outcome.location
        return self._files[source], span.line, span.column
