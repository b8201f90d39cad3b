"""Collects a run's messages, and gives its conversations at the end."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..check.blame import Blame
from ..check.results import ResultBuilder
from ..core.model import Conversation, Envelope, FlowFinding, Severity, Step
from ..core.naming import Names
from ..rules.fault import Fault
from ..rules.hooks import CONVERSATION_CHECKS
from ..rules.turns import Thread, Turn
from .copies import Steps
from .grouping import Grouping

if TYPE_CHECKING:
    from ..conformance.tally import Tally

_SCHEMA_WORDS = ("accepted", "rejected", "completed_sucessfully", "aborted", 200, 500, 502, 504)


class Tracker:
    def __init__(self, names: Names, tally: "Tally | None" = None) -> None:
        self._names, self._tally = names, tally
        self._steps = Steps()
        self._builders: dict[str, ResultBuilder] = {}
        self._blamed: dict[Turn, Fault] = {}

    def add(self, turn: Turn, builder: ResultBuilder) -> None:
        self._steps.add(turn)
        self._builders[turn.location.source] = builder

    def conversations(
        self, is_recorded: Callable[[str, str, Fault], bool] | None = None
    ) -> Iterator[Conversation]:
        """`is_recorded` is given a fault's file and schema too, and says if a baseline has it."""
        for thread in Grouping(self._steps.distinct()).threads:
            name, steps = self._names.id(thread.id), tuple(map(self._step, thread.steps))
            findings, blamed, envelopes, baselined = [], [], [], 0
            for turn, fault in self._faults(thread):
                source, span = turn.location
                if fault.rule in (builder := self._builders[source]).ignored:
                    continue
                if is_recorded and is_recorded(source, turn.schema, fault):
                    baselined += 1
                else:
                    blame = Blame(self._names.party(fault.party), fault.rule.duty)
                    findings.append(
                        FlowFinding(source, builder.finding(fault, "", span, blamed=blame))
                    )
                    blamed.append(_step_about(thread, turn, fault))
                    envelopes.append(self._envelope(turn))
            yield Conversation(
                *(name, thread.app, thread.state, steps, tuple(findings)),
                refused=frozenset(i for i, turn in enumerate(thread.steps) if turn.refused),
                turned_away=frozenset(i for i, turn in enumerate(thread.steps) if turn.turned_away),
                baselined=baselined,
                blamed=tuple(blamed),
                envelopes=tuple(envelopes),
            )

    def _faults(self, thread: Thread) -> list[tuple[Turn, Fault]]:
        found = [pair for check in CONVERSATION_CHECKS for pair in check(thread)]
        found.sort(key=lambda pair: pair[1].rule.severity is not Severity.ERROR)
        found = [(turn, fault) for turn, fault in found if self._blames(turn, fault)]
        if len(found) > 1:
            order = {turn: index for index, turn in enumerate(thread.steps)}
            found.sort(key=lambda pair: order.get(pair[0], len(order)))
        return found

    def _blames(self, turn: Turn, fault: Fault) -> bool:
        """One rule for one message, and none for a message that never arrived.

        A request for several resources stands in several conversations, and may fail in each.
        """
        first = self._blamed.setdefault(turn, fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and not turn.refused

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


def _step_about(thread: Thread, turn: Turn, fault: Fault) -> int | None:
    """A delivery status is no step: it is about the message that it names."""
    if turn in thread.steps:
        return thread.steps.index(turn)
    places = [step.location for step in thread.steps]
    return places.index(fault.related) if fault.related in places else None
