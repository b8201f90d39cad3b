"""Follows each message from send to commit, and gives the findings when the recording ends."""

from collections.abc import Callable, Iterator

from ..conformance.counter import DutyCounter
from ..core.model import Result
from ..core.redaction import Pseudonymiser
from ..findings.builder import ResultBuilder
from ..read.http.exchanges import Exchange
from ..rules.base import Breach, DutyMet, Fault
from ..rules.delivery.polling import long_polls, pauses
from ..rules.delivery.transit import Transit
from ..rules.duties import CLIENT, DUTIES
from ..traffic.deliveries.arrivals import Arrivals, arrivals_of
from ..traffic.deliveries.clocks import Clocks
from ..traffic.deliveries.commits import Commits
from ..traffic.deliveries.model import Calls, Transfer
from ..traffic.deliveries.polls import PollIndex
from ..traffic.deliveries.recorder import Recorder
from ..traffic.deliveries.traces import TraceBuilder
from .attribution import Blame
from .verdict import Verdict

IsRecorded = Callable[[str, str, Fault], bool]
"""Is given a fault's file and schema too, and says whether a baseline has it."""


class Deliveries:
    def __init__(self, names: Pseudonymiser, counter: DutyCounter) -> None:
        self._names, self._counter = names, counter
        self._recorder = Recorder()
        self._builders: dict[str, ResultBuilder] = {}
        self.arrivals = Arrivals(set(), set())
        """It is complete once `results` has run."""

    def add(
        self,
        source: str,
        call: Exchange,
        sent: list[Verdict],
        answered: list[Verdict],
        builder: ResultBuilder,
    ) -> None:
        if not builder.options.expect_invalid:
            self._builders[source] = builder
            request = sent[0].message if sent else None
            self._recorder.add(source, call, request, [verdict.message for verdict in answered])

    def results(self, is_recorded: IsRecorded | None = None) -> Iterator[Result]:
        calls, self._recorder = self._recorder.calls, Recorder()
        outcomes = list(self._outcomes(calls))
        # Two files may show the same fault.
        broken: dict[object, Breach] = {}
        for found in outcomes:
            if isinstance(found, Breach):
                broken.setdefault((found.fault.party, found.fault.rule.duty, found.occasion), found)
        files = {source: index for index, source in enumerate(self._builders)}

        def position(outcome: DutyMet | Breach) -> tuple[int, int, int]:
            source, span = outcome.location
            return files[source], span.line, span.column

        for kept in sorted((o for o in outcomes if isinstance(o, DutyMet)), key=position):
            # A fault that the options or the baseline hide shows nothing kept either.
            if kept.party and (kept.party, kept.duty, kept.occasion) not in broken:
                is_clients = CLIENT in DUTIES[kept.duty].roles
                record = (self._counter.client if is_clients else self._counter.router)(kept.party)
                record.kept(kept.duty, kept.occasion, kept.location)
        for found in sorted(broken.values(), key=position):
            if found.fault.rule not in self._builders[found.location.source].policy.ignored:
                yield self._result(found, is_recorded)

    def _outcomes(self, calls: Calls) -> Iterator[DutyMet | Breach]:
        traces, commits = TraceBuilder(calls).all, Commits(calls)
        polls = PollIndex(calls, Clocks(traces), commits.of_unseen_items)
        transit = Transit(polls, commits)
        for trace in traces:
            yield from transit.outcomes(trace)
        yield from commits.outcomes
        yield from long_polls(calls)
        yield from pauses(calls)
        self.arrivals = arrivals_of(calls, traces, commits, polls)

    def _result(self, found: Breach, is_recorded: IsRecorded | None) -> Result:
        fault, (source, span), about = found.fault, found.location, found.about
        builder, duty = self._builders[source], fault.rule.duty
        if is_recorded and is_recorded(source, about.schema if about else "", fault):
            errors = int(builder.policy.is_error(fault.rule))
            return Result(
                source, span.line, None, baselined=1, baselined_errors=errors, is_message=False
            )
        blame = Blame()
        if fault.party and duty:
            self._counter.broke(fault.party, duty, found.occasion, found.location)
            blame = Blame(self._names.party(fault.party), duty)
        return Result(
            source,
            span.line,
            None,
            findings=(builder.finding(fault, "", span, blamed=blame),),
            envelope=self._names.envelope(_addressing(about)) if about else None,
            is_message=False,
        )


def _addressing(copy: Transfer) -> dict[str, str | None]:
    return {
        "source": copy.source,
        "destination": copy.destination,
        "messageId": copy.id,
        "sentDate": copy.envelope.sent_date,
    }
