"""Finds each message's conversation."""

from collections import defaultdict

from ...catalog.flows import Role
from .model import ConversationMessage, ConversationState
from .order import in_order, same
from .retries import StatusMatch, note_deliveries, note_failures, note_message_ids, note_resends
from .state import add_reply, add_request, close

_MOST_COMPARED = 20


class ConversationsById:
    """One incident may go to thousands of destinations, so a message is not compared with all."""

    __slots__ = ("_by_parties", "_conversations", "first_asked")

    def __init__(self) -> None:
        self._conversations: list[ConversationState] = []
        self._by_parties: dict[tuple[str | None, str | None], list[int]] = {}
        self.first_asked: ConversationState | None = None

    def add(self, conversation: ConversationState, *, is_asked: bool) -> None:
        self._by_parties.setdefault((conversation.asker, conversation.answerer), []).append(
            len(self._conversations)
        )
        self._conversations.append(conversation)
        if is_asked and not self.first_asked:
            self.first_asked = conversation

    def earliest(self) -> list[ConversationState]:
        return self._conversations[:_MOST_COMPARED]

    def near(self, message: ConversationMessage) -> list[ConversationState]:
        """In order, the latest threads whose parties may be those of the turn."""
        if len(self._conversations) <= _MOST_COMPARED:
            return self._conversations
        if not message.sender or not message.receiver or message.sender == message.receiver:
            return self._conversations[-_MOST_COMPARED:]
        parties = message.sender, message.receiver, None
        lists = (self._by_parties.get((one, other), []) for one in parties for other in parties)
        indexes = sorted(index for listed in lists for index in listed[-_MOST_COMPARED:])
        return [self._conversations[index] for index in indexes]


_Key = tuple[str, str]


class Grouping:
    def __init__(self, messages: list[ConversationMessage], *, is_complete: bool) -> None:
        self.conversations: list[ConversationState] = []
        self._by_id: defaultdict[_Key, ConversationsById] = defaultdict(ConversationsById)
        self._holding: dict[ConversationMessage, ConversationState] = {}
        ordered = in_order(messages)
        statuses = note_deliveries(ordered, note_message_ids(ordered))
        note_failures(ordered)
        note_resends(ordered, is_complete=is_complete)
        _note_answerable(ordered)
        for message in ordered:
            if message.part and message.role is not Role.STATUS:
                self._place(message, message.part.tie.rpartition("/")[2])
        self._attach(statuses)
        for message in ordered:
            if (
                message.same_id_as
                or message.resends
                or (message.is_stuck and not message.is_repeated)
            ):
                conversation = self._conversation_of(message)
                if message.role is Role.STATUS and message is not conversation.steps[0]:
                    conversation.steps.append(message)
        unreadable = {(t.sender, t.receiver) for t in ordered if t.part and not t.ids and t.sender}
        for conversation in self.conversations:
            close(
                conversation,
                answer_may_be_hidden=(conversation.answerer, conversation.asker) in unreadable,
            )

    def _place(self, message: ConversationMessage, tie: str) -> None:
        assert message.part
        is_request = message.part.role is Role.REQUEST
        for shared_id in message.ids or filter(None, [message.other_id]):
            same_id = self._by_id[tie, shared_id]
            conversations = same_id.near(message)
            conversation = (
                _asked_again(conversations, message)
                if is_request
                else _replied_to(conversations, message)
            )
            if not conversation and message.part.role is Role.NOTIFICATION:
                others = self._by_id[f"also {tie}", shared_id]
                # A remark needs only some hand-over of its incident, also between other parties.
                asked = same_id.first_asked or others.first_asked
                conversation = _replied_to(others.near(message), message) or asked
            if not conversation:
                parties = (
                    (message.sender, message.receiver)
                    if is_request
                    else (message.receiver, message.sender)
                )
                conversation = self._open(shared_id, message, *parties)
                if is_request:
                    conversation.same_id_as = _of_another_incident(same_id.earliest(), message)
                same_id.add(conversation, is_asked=is_request)
                if message.part.also and message.other_id:
                    self._by_id[f"also {message.part.also}", message.other_id].add(
                        conversation, is_asked=True
                    )
            self._holding.setdefault(message, conversation)
            (add_request if is_request else add_reply)(conversation, message)

    def _open(
        self, name: str, message: ConversationMessage, *parties: str | None
    ) -> ConversationState:
        self.conversations.append(
            ConversationState(name, message.schema.app, parties[0], parties[1])
        )
        return self.conversations[-1]

    def _conversation_of(self, message: ConversationMessage) -> ConversationState:
        """A message that belongs to no conversation gets one to hold its finding."""
        if message not in self._holding:
            name = next(iter(message.ids), message.message_id or "")
            conversation = self._holding[message] = self._open(name, message, None, None)
            conversation.steps.append(message)
        return self._holding[message]

    def _attach(self, statuses: list[StatusMatch]) -> None:
        for message, original, is_valid in statuses:
            if original and is_valid and original in self._holding:
                self._holding[message] = self._holding[original]
        for message, original, is_valid in statuses:
            if original and not is_valid:
                self._conversation_of(original).invalid_statuses.append((message, original))
            elif message.outcome != 200 or not original:
                self._conversation_of(original or message).statuses.append((message, original))


def _is_other_incident(first: ConversationMessage, second: ConversationMessage) -> bool:
    return not same(first.other_id, second.other_id)


def _of_another_incident(
    conversations: list[ConversationState], request: ConversationMessage
) -> ConversationMessage | None:
    for conversation in conversations:
        first = conversation.request
        is_own = first and not first.refused and same(first.sender, request.sender)
        if first and is_own and _is_other_incident(first, request):
            return first
    return None


def _asked_again(
    conversations: list[ConversationState], request: ConversationMessage
) -> ConversationState | None:
    for conversation in reversed(conversations):
        between = same(conversation.asker, request.sender) and same(
            conversation.answerer, request.receiver
        )
        first = conversation.request if between and conversation.app == request.schema.app else None
        if first and not _is_other_incident(first, request):
            return conversation
    return None


def _replied_to(
    conversations: list[ConversationState], reply: ConversationMessage
) -> ConversationState | None:
    """The thread whose parties fit best; then the same app, one that waits, and the latest."""

    def fit(conversation: ConversationState) -> tuple[int, bool, bool, bool]:
        proper = same(conversation.answerer, reply.sender) and same(
            conversation.asker, reply.receiver
        )
        mirrored = conversation.asker == reply.sender and reply.receiver in (
            conversation.answerer,
            conversation.asker,
        )
        same_app = conversation.app == reply.schema.app and reply.enveloped
        return (
            2 if proper else int(mirrored),
            bool(conversation.request),
            same_app,
            conversation.waiting,
        )

    best = max(reversed(conversations), key=fit, default=None)
    return best if best and fit(best)[0] else None


def _note_answerable(ordered: list[ConversationMessage]) -> None:
    """For the turns outside a recording of HTTP, where no delivery can be seen."""
    later_senders: set[str | None] = set()
    for message in reversed(ordered):
        if not message.routers:
            message.is_answerable = message.receiver in later_senders
        later_senders.add(message.client)
