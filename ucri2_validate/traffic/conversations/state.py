"""Follows a conversation turn by turn, and notes how it stood at each reply."""

from ...catalog.flows import Role
from .model import ACCEPTED, REJECTED, UNCLEAR, ConversationMessage, ConversationState, ReplyContext

_CONFLICTING, _UNDELIVERED = "conflicting", "undelivered"


def add_request(conversation: ConversationState, request: ConversationMessage) -> None:
    conversation.steps.append(request)
    conversation.unanswered.append(request)
    if request.refused and conversation.request and not conversation.request.refused:
        return
    if _is_a_failed_copy(conversation, request):
        return
    if conversation.request and not conversation.request.refused and not request.resends:
        conversation.parallel += conversation.waiting
        conversation.handed_on += not request.enveloped
    if request.enveloped:
        conversation.completion = None
    conversation.request, conversation.waiting = request, True
    conversation.is_owed_an_answer = request.takes_an_answer
    conversation.state = "refused" if request.refused else "unanswered"


def _is_a_failed_copy(conversation: ConversationState, request: ConversationMessage) -> bool:
    """Such a copy changes nothing about the request that did get through."""
    first = conversation.request
    if not first or first.has_failed or not request.has_failed or conversation.stance == REJECTED:
        return False
    is_still_open = conversation.waiting and (first.delivery == 200 or request.is_stuck)
    return first.content == request.content or is_still_open


def add_reply(conversation: ConversationState, message: ConversationMessage) -> None:
    assert message.part
    conversation.steps.append(message)
    reply = ReplyContext(message, conversation.request)
    if message.turned_away:
        conversation.is_owed_an_answer &= message.role is Role.NOTIFICATION or not (
            message.is_blamed or (message.is_stuck and not message.is_repeated)
        )
    elif message.role is not Role.NOTIFICATION:
        from_asker = bool(conversation.request and message.sender) and (
            message.sender == conversation.asker != conversation.answerer
        )
        if from_asker or message.refused:
            reply = reply._replace(from_asker=from_asker)
            _lose_track(conversation, UNCLEAR)
        elif message.role is Role.FOLLOW_UP:
            reply = _follow_up(conversation, reply)
        elif message.has_failed:
            _lose_track(conversation, _UNDELIVERED)
        elif message.role is Role.ANSWER:
            reply = _answer(conversation, reply)
        else:
            conversation.state = message.part.state or conversation.state
        if not from_asker:
            for request in conversation.unanswered:
                request.is_answered = True
            conversation.unanswered.clear()
        conversation.waiting = False
    conversation.replies.append(reply)


def _lose_track(conversation: ConversationState, state: str) -> None:
    conversation.stance, conversation.named = UNCLEAR, None
    if conversation.state == "unanswered":
        conversation.state = state


def _answer(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    message = reply.message
    assert message.part
    stance = str(message.outcome) if message.outcome in (ACCEPTED, REJECTED) else UNCLEAR
    differs = not conversation.waiting and {conversation.stance, stance} == {ACCEPTED, REJECTED}
    if message.part.provisional and stance == REJECTED and not conversation.named:
        differs = False
    # Two requests between the same two parties explain a rejection, and then an acceptance.
    if differs and conversation.parallel and (stance == ACCEPTED or not message.enveloped):
        conversation.parallel -= 1
        conversation.stance, conversation.state = (
            ACCEPTED,
            ACCEPTED if stance == ACCEPTED else conversation.state,
        )
        if stance == REJECTED:
            return reply
    elif differs:
        reply = reply._replace(contradicts=conversation.answer)
        conversation.stance, conversation.state = UNCLEAR, _CONFLICTING
    elif conversation.state != _CONFLICTING:
        repeated = stance == conversation.stance and not conversation.waiting
        conversation.stance, conversation.state = stance, conversation.state if repeated else stance
    conversation.answer = message
    return reply


def _follow_up(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    message, part = reply.message, reply.message.part
    assert part
    if (
        conversation.stance is None
        and conversation.request
        and not conversation.request.takes_an_answer
    ):
        # The sender takes no acknowledgement, so the follow-up is the first sign of acceptance.
        conversation.stance = conversation.state = ACCEPTED
    before = (
        conversation.answer
        if conversation.stance == REJECTED and not conversation.waiting
        else conversation.request
    )
    if before and conversation.stance in (None, REJECTED):
        conversation.state = UNCLEAR if conversation.waiting else conversation.state
        conversation.stance, conversation.named = UNCLEAR, None
        return reply._replace(lacks_acceptance_by=before)
    if message.is_stuck:
        conversation.named = None
        return reply
    if conversation.state not in (REJECTED, _CONFLICTING):
        conversation.state = part.state or conversation.state
    if part.outcome:
        return _completion(conversation, reply)
    if conversation.named is not None and conversation.request:
        if part.names:
            conversation.named.update(message.resources)
        elif part.uses and message.resources and message.resources[0] not in conversation.named:
            return reply._replace(unnamed_resource=message.resources[0])
    return reply


def _completion(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    message, first = reply.message, conversation.completion
    if not first:
        conversation.completion = message
    elif (first.outcome, first.own_time) != (message.outcome, message.own_time):
        if not conversation.handed_on:
            conversation.state = _CONFLICTING
            return reply._replace(contradicts=first)
        conversation.handed_on -= 1
    return reply


def close(conversation: ConversationState, *, answer_may_be_hidden: bool) -> None:
    request = conversation.request
    if not request or not conversation.waiting or request.refused:
        return
    if request.has_failed:
        conversation.state = _UNDELIVERED
    elif answer_may_be_hidden:
        conversation.state = UNCLEAR
