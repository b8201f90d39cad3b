"""Collects a run's messages, and gives its conversations at the end."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..check.blame import Blame
from ..core.model import Conversation, Envelope, FlowFinding, Severity, Step
from ..core.redaction import Names
from ..findings.builder import ResultBuilder
from ..rules.base import Fault
from ..rules.conversation.statuses import FAILED_SEND, RESENT_WITH_NEW_ID
from ..rules.hooks import CONVERSATION_CHECKS
from ..rules.turns import Thread, Turn
from .copies import Steps
from .duties import count_duties
from .grouping import Grouping

if TYPE_CHECKING:
    from ..conformance.arrivals import Arrivals
    from ..conformance.deliveries import IsRecorded
    from ..conformance.tally import Tally

_SCHEMA_WORDS = ("accepted", "rejected", "completed_sucessfully", "aborted", 200, 500, 502, 504)


class Tracker:
    def __init__(self, names: Names, tally: "Tally | None" = None) -> None:
        self._names, self._tally = names, tally
        self._steps = Steps()
        self._builders: dict[str, ResultBuilder] = {}
        self._blamed: dict[tuple[Turn, bool], Fault] = {}

    def add(self, turn: Turn, builder: ResultBuilder) -> None:
        self._steps.add(turn)
        self._builders[turn.location.source] = builder

    def conversations(
        self, is_recorded: "IsRecorded | None" = None, arrivals: "Arrivals | None" = None
    ) -> Iterator[Conversation]:
        turns = self._steps.distinct()
        if arrivals:
            turns = [turn for turn in turns if turn.location not in arrivals.altered]
            for turn in turns:
                turn.is_answerable = (turn.message_id, turn.receiver) in arrivals.answerable
        for thread in Grouping(turns, is_complete=arrivals is not None).threads:
            yield self._conversation(thread, is_recorded)

    def _conversation(self, thread: Thread, is_recorded: "IsRecorded | None") -> Conversation:
        name, steps = self._names.id(thread.id), tuple(map(self._step, thread.steps))
        faults, listed, baselined = self._faults(thread), [], 0
        for turn, fault in faults:
            if fault.rule in self._builders[turn.location.source].ignored:
                continue
            if is_recorded and is_recorded(turn.location.source, turn.schema, fault):
                baselined += 1
            else:
                listed.append((turn, fault))
        if self._tally:
            count_duties(self._tally, thread, faults, listed)
        return Conversation(
            *(name, thread.app, thread.state, steps),
            findings=tuple(self._finding(turn, fault) for turn, fault in listed),
            refused=frozenset(i for i, turn in enumerate(thread.steps) if turn.refused),
            turned_away=frozenset(i for i, turn in enumerate(thread.steps) if turn.turned_away),
            baselined=baselined,
            blamed=_steps_about(thread, listed) if listed else (),
            envelopes=tuple(self._envelope(turn) for turn, _ in listed),
        )

    def _finding(self, turn: Turn, fault: Fault) -> FlowFinding:
        source, span = turn.location
        blame = Blame(self._names.party(fault.party), fault.rule.duty if fault.party else None)
        return FlowFinding(source, self._builders[source].finding(fault, "", span, blamed=blame))

    def _faults(self, thread: Thread) -> list[tuple[Turn, Fault]]:
        found = [pair for check in CONVERSATION_CHECKS for pair in check(thread)]
        found.sort(key=lambda pair: _precedence(*pair))
        found = [(turn, fault) for turn, fault in found if self._blames(turn, fault)]
        if len(found) > 1:
            order = {turn: index for index, turn in enumerate(thread.steps)}
            found.sort(key=lambda pair: order.get(pair[0], len(order)))
        return found

    def _blames(self, turn: Turn, fault: Fault) -> bool:
        """One rule for one message, and only failed-send for one that was refused.

        A request for several resources stands in several conversations, and may fail in each.
        A new id on a repeat is a fault apart from what becomes of the message.
        """
        first = self._blamed.setdefault((turn, fault.rule is RESENT_WITH_NEW_ID), fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and (not turn.refused or fault.rule is FAILED_SEND)

    def _envelope(self, turn: Turn) -> Envelope | None:
        members = {"source": turn.sender, "destination": turn.receiver}
        members |= {"messageId": turn.message_id, "sentDate": turn.sent}
        return self._names.envelope(members) if turn.enveloped else None

    def _step(self, turn: Turn) -> Step:
        hidden = (
            self._builders[turn.location.source].options.redact
            and turn.delivery not in _SCHEMA_WORDS
        )
        return Step(
            turn.location.source,
            turn.location.span.line,
            self._names.time(turn.time),
            turn.sender and self._names.address(turn.sender),
            turn.receiver and self._names.address(turn.receiver),
            turn.schema.message,
            str(turn.outcome) if turn.outcome in _SCHEMA_WORDS else None,
            None if hidden else turn.delivery,
        )


def _precedence(turn: Turn, fault: Fault) -> tuple[bool, bool]:
    is_error = fault.rule.severity is Severity.ERROR and not turn.refused
    return not is_error, fault.rule is not FAILED_SEND


def _steps_about(thread: Thread, faults: list[tuple[Turn, Fault]]) -> tuple[int | None, ...]:
    """A delivery status is no step: it is about the message that it names."""
    indexes: dict[object, int] = {}
    for index, step in enumerate(thread.steps):
        indexes.setdefault(step, index)
        indexes.setdefault(step.location, index)
    return tuple(indexes.get(turn, indexes.get(fault.related)) for turn, fault in faults)
