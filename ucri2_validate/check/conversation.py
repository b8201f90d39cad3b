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
        """Yield each conversation with its faults. `arrivals` is set if deliveries were checked."""
        messages = self._messages.distinct()
        if arrivals:
            messages = [m for m in messages if m.location not in arrivals.replaced]
            are_files_split = any(s.number for seen in arrivals.first_seen.values() for s in seen)
            for message in messages:
                key = message.message_id, message.receiver
                message.is_answerable = key in arrivals.answerable
                if message.stretches and are_files_split:
                    message.stretches = frozenset(arrivals.first_seen.get(key, ()))
                if not arrivals.shared_names.isdisjoint(message.routers):
                    message.routers = ("",)
        for conversation in Grouping(messages, is_complete=arrivals is not None).conversations:
            yield CheckedConversation(conversation, self._faults(conversation))

    def _faults(self, conversation: ConversationState) -> list[ConversationFault]:
        faults = [pair for check in CONVERSATION_CHECKS for pair in check(conversation)]
        faults.sort(key=lambda pair: _precedence(*pair))
        faults = [
            (message, fault) for message, fault in faults if self._is_reported(message, fault)
        ]
        if len(faults) > 1:
            order = {message: index for index, message in enumerate(conversation.steps)}
            faults.sort(key=lambda pair: order.get(pair[0], len(order)))
        return faults

    def _is_reported(self, message: ConversationMessage, fault: Fault) -> bool:
        """Keep only one rule's faults for each message, and only failed-send for a refused one.

        That rule may fire repeatedly, since a request for several resources belongs to several
        conversations and can fail in each. A resend with a new id is reported in addition, since it
        is independent of what happens to the message.
        """
        first = self._first_faults.setdefault((message, fault.rule is RESENT_WITH_NEW_ID), fault)
        is_new = first is fault or (first.rule is fault.rule and first.message != fault.message)
        return is_new and (not message.refused or fault.rule is FAILED_SEND)


def breach_of(
    conversation: ConversationState, message: ConversationMessage, fault: Fault
) -> Breach:
    """Attach a location to a conversation's fault, and the occasion on which a duty was broken."""
    is_per_conversation = fault.rule.duty in (Duty.ANSWERS, Duty.FOLLOWS_FLOW)
    message_occasion = Occasion((message.message_id, message.receiver))
    envelope = message.envelope and message.envelope._replace(sent_date=message.sent)
    occasion = conversation_occasion(conversation) if is_per_conversation else message_occasion
    return Breach(fault, occasion, message.location, message.schema, envelope)


def conversation_occasion(conversation: ConversationState) -> Occasion:
    """The occasion for the duties that count once for a whole conversation."""
    return Occasion((conversation.id, conversation.app, conversation.asker, conversation.answerer))


def _precedence(message: ConversationMessage, fault: Fault) -> tuple[bool, bool]:
    """The sort key that decides which rule a message gets: errors first, then failed-send."""
    is_error = fault.rule.severity is Severity.ERROR and not message.refused
    return not is_error, fault.rule is not FAILED_SEND
