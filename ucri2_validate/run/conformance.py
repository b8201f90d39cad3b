"""What ``--conformance`` adds to a run: the delivery rules, and the count of duties."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..check.delivery import DeliveryChecker
from ..conformance.counter import DutyCounter
from ..conformance.evidence import duties_met_in
from ..core.events import RunEvent
from ..core.redaction import Pseudonymiser
from ..registry.participants import Registry
from .flows import FlowChecks

if TYPE_CHECKING:
    from ..findings.baseline import Baseline


class ConformanceChecks(FlowChecks):
    """The checks of ``--conformance``, which need all calls of all files."""

    def __init__(
        self, pseudonymiser: Pseudonymiser, baseline: "Baseline | None", registry: Registry
    ) -> None:
        self._counter, self._deliveries = DutyCounter(registry, pseudonymiser), DeliveryChecker()
        super().__init__(pseudonymiser, baseline, self._counter.add_breach)
        self.observers += [self._counter, self._deliveries]

    def events(self) -> Iterator[RunEvent]:
        """Yield the delivery findings, then the conversations, then the statement of duties."""
        deliveries = self._deliveries.check()
        for met in deliveries.met:
            self._counter.add_met(met)
        yield from filter(None, map(self.reporter.result, deliveries.breaches))
        for checked in self.conversations.check(deliveries.arrivals):
            yield self.reporter.conversation(checked)
            for met in duties_met_in(checked):
                self._counter.add_met(met)
        yield self._counter.statement()
