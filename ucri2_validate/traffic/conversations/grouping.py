"""Assigns each message to its conversation."""

from collections import defaultdict

from ...catalog.flows import Role
from .model import SECONDS_TO_ANSWER, ConversationMessage, ConversationState
from .order import in_order, may_be_same
from .retries import StatusMatch, note_deliveries, note_failures, note_message_ids, note_resends
from .state import add_reply, add_request, close

_MAX_COMPARED = 20
"""A message is compared with at most this many conversations from each list."""
_Key = tuple[str, str]
"""The name of the member that ties a conversation together, and that member's value."""


class ConversationsById:
    """The conversations that share one id, indexed by their parties.

    One incident may go to thousands of destinations, so comparing a message with all of its
    conversations would be too slow.
    """

    __slots__ = ("_by_parties", "_conversations", "first_with_request")

    def __init__(self) -> None:
        self._conversations: list[ConversationState] = []
        self._by_parties: dict[tuple[str | None, str | None], list[int]] = {}
        self.first_with_request: ConversationState | None = None

    def add(self, conversation: ConversationState, *, has_request: bool) -> None:
        self._by_parties.setdefault((conversation.asker, conversation.answerer), []).append(
            len(self._conversations)
        )
        self._conversations.append(conversation)
        if has_request and not self.first_with_request:
            self.first_with_request = conversation

    def earliest(self) -> list[ConversationState]:
        return self._conversations[:_MAX_COMPARED]

    def candidates(self, message: ConversationMessage) -> list[ConversationState]:
        """Return the latest conversations whose parties may be the message's, oldest first."""
        if len(self._conversations) <= _MAX_COMPARED:
            return self._conversations
        if not message.sender or not message.receiver or message.sender == message.receiver:
            return self._conversations[-_MAX_COMPARED:]
        parties = message.sender, message.receiver, None
        lists = (self._by_parties.get((one, other), []) for one in parties for other in parties)
        indexes = sorted(index for listed in lists for index in listed[-_MAX_COMPARED:])
        return [self._conversations[index] for index in indexes]


class Grouping:
    """Sorts messages into `conversations`, and works out the state of each.

    `is_complete` says that the input is a complete recording, as with ``--conformance``.
    """

    def __init__(self, messages: list[ConversationMessage], *, is_complete: bool) -> None:
        self.conversations: list[ConversationState] = []
        self._by_id: defaultdict[_Key, ConversationsById] = defaultdict(ConversationsById)
        self._by_message: dict[ConversationMessage, ConversationState] = {}
        times = in_order(messages)
        ordered = [*times]
        statuses = note_deliveries(ordered, note_message_ids(ordered))
        note_failures(ordered)
        note_resends(ordered, is_complete=is_complete)
        _note_answerable(times)
        for message in ordered:
            if message.flow_step and message.flow_step.role is not Role.STATUS:
                self._assign(message, message.flow_step.id_member.rpartition("/")[2])
        self._attach_statuses(statuses)
        for message in ordered:
            if (
                message.same_id_as
                or message.resend_of
                or (message.is_unsent and not message.is_repeated)
            ):
                conversation = self._conversation_of(message)
                if message.role is Role.STATUS and message is not conversation.steps[0]:
                    conversation.steps.append(message)
        unreadable = {
            (m.sender, m.receiver) for m in ordered if m.flow_step and not m.ids and m.sender
        }
        for conversation in self.conversations:
            close(
                conversation,
                answer_may_be_hidden=(conversation.answerer, conversation.asker) in unreadable,
            )

    def _assign(self, message: ConversationMessage, id_member: str) -> None:
        """Add a message to the conversation of each of its ids, and open those that are new."""
        assert message.flow_step
        is_request = message.flow_step.role is Role.REQUEST
        for shared_id in message.ids or filter(None, [message.other_id]):
            same_id = self._by_id[id_member, shared_id]
            conversations = same_id.candidates(message)
            conversation = (
                _asked_again(conversations, message)
                if is_request
                else _replied_to(conversations, message)
            )
            if not conversation and message.flow_step.role is Role.NOTIFICATION:
                others = self._by_id[f"also {id_member}", shared_id]
                # A notification only needs an earlier hand-over of its incident, even one between
                # other parties.
                asked = same_id.first_with_request or others.first_with_request
                conversation = _replied_to(others.candidates(message), message) or asked
            if not conversation:
                parties = (
                    (message.sender, message.receiver)
                    if is_request
                    else (message.receiver, message.sender)
                )
                conversation = self._open(shared_id, message, *parties)
                if is_request:
                    conversation.same_id_as = _request_of_another_incident(
                        same_id.earliest(), message
                    )
                same_id.add(conversation, has_request=is_request)
                if message.flow_step.secondary_id_member and message.other_id:
                    self._by_id[
                        f"also {message.flow_step.secondary_id_member}", message.other_id
                    ].add(conversation, has_request=True)
            self._by_message.setdefault(message, conversation)
            (add_request if is_request else add_reply)(conversation, message)

    def _open(
        self, conversation_id: str, message: ConversationMessage, *parties: str | None
    ) -> ConversationState:
        self.conversations.append(
            ConversationState(conversation_id, message.schema.app, parties[0], parties[1])
        )
        return self.conversations[-1]

    def _conversation_of(self, message: ConversationMessage) -> ConversationState:
        """Return a message's conversation. If it has none, open one to hold its finding."""
        if message not in self._by_message:
            conversation_id = next(iter(message.ids), message.message_id or "")
            conversation = self._by_message[message] = self._open(
                conversation_id, message, None, None
            )
            conversation.steps.append(message)
        return self._by_message[message]

    def _attach_statuses(self, statuses: list[StatusMatch]) -> None:
        """Add each delivery status that a rule may report to the conversation of its message."""
        for message, original, is_valid in statuses:
            if original and is_valid and original in self._by_message:
                self._by_message[message] = self._by_message[original]
        for message, original, is_valid in statuses:
            if original and not is_valid:
                self._conversation_of(original).invalid_statuses.append((message, original))
            elif message.outcome != 200 or not original:
                self._conversation_of(original or message).statuses.append((message, original))


def _is_other_incident(first: ConversationMessage, second: ConversationMessage) -> bool:
    return not may_be_same(first.other_id, second.other_id)


def _request_of_another_incident(
    conversations: list[ConversationState], request: ConversationMessage
) -> ConversationMessage | None:
    """Return the same sender's earlier request that used this id for another incident."""
    for conversation in conversations:
        first = conversation.request
        is_own = first and not first.refused and may_be_same(first.sender, request.sender)
        if first and is_own and _is_other_incident(first, request):
            return first
    return None


def _asked_again(
    conversations: list[ConversationState], request: ConversationMessage
) -> ConversationState | None:
    """Return the latest conversation whose request this one repeats."""
    for conversation in reversed(conversations):
        has_same_parties = may_be_same(conversation.asker, request.sender) and may_be_same(
            conversation.answerer, request.receiver
        )
        first = (
            conversation.request
            if has_same_parties and conversation.app == request.schema.app
            else None
        )
        if first and not _is_other_incident(first, request):
            return conversation
    return None


def _replied_to(
    conversations: list[ConversationState], reply: ConversationMessage
) -> ConversationState | None:
    """Return the conversation whose parties fit the reply best.

    Among equals, prefer one that has a request, then the same app, then one that awaits a reply,
    then the latest.
    """

    def fit(conversation: ConversationState) -> tuple[int, bool, bool, bool]:
        is_from_answerer = may_be_same(conversation.answerer, reply.sender) and may_be_same(
            conversation.asker, reply.receiver
        )
        is_from_asker = conversation.asker == reply.sender and reply.receiver in (
            conversation.answerer,
            conversation.asker,
        )
        same_app = conversation.app == reply.schema.app and reply.enveloped
        return (
            2 if is_from_answerer else int(is_from_asker),
            bool(conversation.request),
            same_app,
            conversation.awaits_reply,
        )

    best = conversations[0] if len(conversations) == 1 else None
    best = best or max(reversed(conversations), key=fit, default=None)
    return best if best and fit(best)[0] else None


def _note_answerable(times: dict[ConversationMessage, float | None]) -> None:
    """Set `is_answerable` for messages outside HTTP recordings, which show no deliveries."""
    last_sent = {message.client: sent for message, sent in times.items() if sent is not None}
    for message, sent in times.items():
        if not message.routers and sent is not None:
            message.is_answerable = last_sent.get(message.receiver, 0) >= sent + SECONDS_TO_ANSWER
