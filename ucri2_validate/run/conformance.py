"""What ``--conformance`` adds to a run: the delivery rules, and the count of duties."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ..check.delivery import CheckedDeliveries, DeliveryChecker
from ..conformance.counter import DutyCounter
from ..conformance.evidence import duties_met_in
from ..conformance.facts import RecordingFacts, durations, hashed, seconds_to_answer
from ..core.events import RunEvent
from ..core.lazy import lazy
from ..core.model import Location
from ..core.redaction import Pseudonymiser
from ..core.results import Result
from ..core.statement import Statement
from ..read.files.sources import Source
from ..rules.duties import CLIENT
from ..rules.duty_pages import DUTIES
from .flows import FlowChecks
from .setup import Setup

if TYPE_CHECKING:
    from ..findings.baseline import Baseline

_CLIENT_DUTIES = {name for name, duty in DUTIES.items() if CLIENT in duty.roles}


class ConformanceChecks(FlowChecks):
    """The checks of ``--conformance``, which need all calls of all files."""

    def __init__(
        self,
        pseudonymiser: Pseudonymiser,
        baseline: "Baseline | None",
        setup: Setup,
        inputs: list[Source],
    ) -> None:
        registry = setup.history.latest
        self._registry_paths = [*map(os.fspath, setup.options.registry_paths)]
        self._pseudonymiser, self._inputs = pseudonymiser, inputs
        self._facts = RecordingFacts(registry)
        self._counter = DutyCounter(registry, pseudonymiser)
        self._checker = DeliveryChecker({name for name, e in registry.items() if e.is_router})
        super().__init__(pseudonymiser, baseline, self._counter.add_breach)
        self.observers += [self._counter, self._checker, self._facts]

    @lazy
    def _deliveries(self) -> CheckedDeliveries:
        return self._checker.check()

    def reviewed(self, events: Iterator[RunEvent]) -> Iterator[RunEvent]:
        """Yield the events, without blaming a sender for what a router has changed.

        The send may stand in a later file, so all events from the first such doubt on are held
        back until the input has ended.
        """
        held = []
        for event in events:
            if self._counter.doubts_a_sender:
                held.append(event)
            else:
                yield event
        excused = self._counter.excuse_senders(self._deliveries.arrivals.changed)
        for event in held:
            yield _without_blame(event, excused) if isinstance(event, Result) else event

    def events(self) -> Iterator[RunEvent]:
        """Yield the delivery findings, then the conversations, then the statement of duties."""
        deliveries = self._deliveries
        for met in deliveries.met:
            self._counter.add_met(met)
        yield from filter(None, map(self.reporter.result, deliveries.breaches))
        to_answer: list[float] = []
        for checked in self.conversations.check(deliveries.arrivals):
            yield self.reporter.conversation(checked)
            for met in duties_met_in(checked):
                self._counter.add_met(met)
            to_answer += seconds_to_answer(checked.state, deliveries.arrivals)
        yield self._statement(to_answer)

    def _statement(self, seconds_to_answers: list[float]) -> Statement:
        facts, deliveries = self._facts, self._deliveries
        parties = self._counter.parties(deliveries.sites, facts.unknown_addresses)
        start, end = map(self._pseudonymiser.time, facts.period)
        inputs = [source for source in self._inputs if source.name in facts.files]
        read = {os.path.realpath(source.name) for source in inputs}
        registries = (name for name in self._registry_paths if os.path.realpath(name) not in read)
        return Statement(
            *(parties, start, end, tuple(hashed(inputs)), tuple(hashed(map(Source, registries)))),
            app_messages=facts.bare_messages + sum(sum(party.sent.values()) for party in parties),
            send_to_delivery=durations(deliveries.arrivals.seconds_to_delivery),
            request_to_answer=durations(seconds_to_answers),
        )


def _without_blame(result: Result, excused: set[Location]) -> Result:
    """Return the result without a party for the findings at the excused places."""
    findings = tuple(
        replace(finding, party=None, duty=None)
        if (result.source, finding.span) in excused and finding.duty in _CLIENT_DUTIES
        else finding
        for finding in result.findings
    )
    return replace(result, findings=findings)
