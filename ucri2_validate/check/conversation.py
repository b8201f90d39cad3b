"""Groups a run's messages into conversations, and runs the flow rules on each."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ..core.model import Severity
from ..rules.base import Breach, Fault
from ..rules.conversation.statuses import FAILED_SEND, RESENT_WITH_NEW_ID
from ..rules.duties import Duty, Occasion
from ..rules.hooks import CONVERSATION_CHECKS
from ..traffic.conversations.duplicates import DistinctMessages
from ..traffic.conversations.grouping import Grouping
from ..traffic.conversations.model import ConversationMessage, ConversationState

if TYPE_CHECKING:
    from ..traffic.deliveries.arrivals import Arrivals

ConversationFault = tuple[ConversationMessage, Fault]


class CheckedConversation(NamedTuple):
    """A conversation with its faults, in the order of its steps."""

    state: ConversationState
    faults: list[ConversationFault]


class ConversationChecker:
    """Collects the messages of all files, and checks their conversations when the input ends."""

    def __init__(self) -> None:
        self._messages = DistinctMessages()
        self._first_faults: dict[tuple[ConversationMessage, bool], Fault] = {}

    def add(self, message: ConversationMessage) -> None:
        self._messages.add(message)

    def check(self, arrivals: "Arrivals | None") -> Iterator[CheckedConversation]:
        """`arrivals` is what the deliveries have shown, if they were checked."""
        messages = self._messages.distinct()
        if arrivals:
            messages = [message for message in messages if message.location not in arrivals.altered]
            for message in messages:
                key = message.message_id, message.receiver
                message.is_answerable = key in arrivals.answerable
        for conversation in Grouping(messages, is_complete=arrivals is not None).conversations:
            yield CheckedConversation(conversation, self._faults(conversation))

    def _faults(self, conversation: ConversationState) -> list[ConversationFault]:
        found = [pair for check in CONVERSATION_CHECKS for pair in check(conversation)]
        found.sort(key=lambda pair: _precedence(*pair))
        found = [(message, fault) for message, fault in found if self._is_reported(message, fault)]
        if len(found) > 1:
            order = {message: index for index, message in enumerate(conversation.steps)}
            found.sort(key=lambda pair: order.get(pair[0], len(order)))
        return found

    def _is_reported(self, message: ConversationMessage, fault: Fault) -> bool:
        """A message gets the findings of one rule, and a refused message only failed-send.

        A request for several resources stands in several conversations, and may fail in each.
        A new id on a repeat is a fault apart from what becomes of the message.
        """
        first = self._first_faults.setdefault((message, fault.rule is RESENT_WITH_NEW_ID), fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and (not message.refused or fault.rule is FAILED_SEND)


def breach_of(
    conversation: ConversationState, message: ConversationMessage, fault: Fault
) -> Breach:
    is_of_the_whole = fault.rule.duty in (Duty.ANSWERS, Duty.FOLLOWS_FLOW)
    own = Occasion((message.message_id, message.receiver))
    envelope = message.envelope and message.envelope._replace(sent_date=message.sent)
    occasion = conversation_occasion(conversation) if is_of_the_whole else own
    return Breach(fault, occasion, message.location, message.schema, envelope)


def conversation_occasion(conversation: ConversationState) -> Occasion:
    return Occasion((conversation.id, conversation.app, conversation.asker, conversation.answerer))


def _precedence(message: ConversationMessage, fault: Fault) -> tuple[bool, bool]:
    is_error = fault.rule.severity is Severity.ERROR and not message.refused
    return not is_error, fault.rule is not FAILED_SEND
