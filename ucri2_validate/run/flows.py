"""What ``--flows`` adds to a run: observers that collect messages, and the conversation events."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..check.conversation import ConversationChecker
from ..check.conversation_messages import MessageCollector
from ..check.observer import Observer
from ..core.events import RunEvent
from ..core.redaction import Pseudonymiser
from ..findings.breaches import BreachReporter
from ..rules.base import Breach
from ..rules.policy import RulePolicy
from ..traffic.conversations.model import ConversationMessage

if TYPE_CHECKING:
    from ..findings.baseline import Baseline


class FlowChecks:
    """The checks of ``--flows``, which need the messages of all files."""

    def __init__(
        self,
        pseudonymiser: Pseudonymiser,
        baseline: "Baseline | None",
        on_finding: Callable[[Breach], None] | None = None,
    ) -> None:
        self.conversations = ConversationChecker()
        self.reporter = BreachReporter(pseudonymiser, baseline, on_finding)
        self.observers: list[Observer] = [self.reporter, MessageCollector(self.conversations.add)]

    def add_messages(self, messages: list[ConversationMessage], policy: RulePolicy) -> None:
        """Add the messages that a worker process has collected."""
        for message in messages:
            self.reporter.on_file(message.location.source, policy)
            self.conversations.add(message)

    def reviewed(self, events: Iterator[RunEvent]) -> Iterator[RunEvent]:
        """Return the events of the files, corrected by what only the whole input shows."""
        return events

    def events(self) -> Iterator[RunEvent]:
        """Yield the conversations. Call this once all input has been read."""
        return map(self.reporter.conversation, self.conversations.check(None))
