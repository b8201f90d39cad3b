"""Updates a conversation's state message by message, and records that state at each reply."""

from ...catalog.flows import Role
from .model import ACCEPTED, REJECTED, UNCLEAR, ConversationMessage, ConversationState, ReplyContext

_CONFLICTING, _UNDELIVERED = "conflicting", "undelivered"


def add_request(conversation: ConversationState, request: ConversationMessage) -> None:
    """Add a first or a repeated request to the conversation."""
    conversation.steps.append(request)
    conversation.unanswered.append(request)
    if request.refused and conversation.request and not conversation.request.refused:
        return
    if _is_a_failed_copy(conversation, request):
        return
    if conversation.request and not conversation.request.refused and not request.resend_of:
        conversation.extra_open_requests += conversation.awaits_reply
        conversation.extra_bare_requests += not request.enveloped
    if request.enveloped:
        conversation.completion = None
    conversation.request, conversation.awaits_reply = request, True
    conversation.is_owed_an_answer = request.expects_answer
    conversation.state = "refused" if request.refused else "unanswered"


def _is_a_failed_copy(conversation: ConversationState, request: ConversationMessage) -> bool:
    """Whether a failed request only repeats one that got through, and so changes nothing."""
    first = conversation.request
    if (
        not first
        or first.has_failed
        or not request.has_failed
        or conversation.last_outcome == REJECTED
    ):
        return False
    is_still_open = conversation.awaits_reply and (first.delivery == 200 or request.is_unsent)
    return first.content == request.content or is_still_open


def add_reply(conversation: ConversationState, message: ConversationMessage) -> None:
    """Add any message that is not a request, and record the context that the rules need."""
    assert message.flow_step
    if not _follows_without_a_gap(conversation, message):
        conversation.last_outcome, conversation.named_resources = UNCLEAR, None
        conversation.completion = None
    conversation.steps.append(message)
    reply = ReplyContext(message, conversation.request)
    if message.turned_away:
        conversation.is_owed_an_answer &= message.role is Role.NOTIFICATION or not (
            message.has_own_error or (message.is_unsent and not message.is_repeated)
        )
    elif message.role is not Role.NOTIFICATION:
        from_asker = bool(conversation.request and message.sender) and (
            message.sender == conversation.asker != conversation.answerer
        )
        if from_asker or message.refused:
            reply = reply._replace(from_asker=from_asker)
            _set_outcome_unclear(conversation, UNCLEAR)
        elif message.role is Role.FOLLOW_UP:
            reply = _apply_follow_up(conversation, reply)
        elif message.has_failed:
            _set_outcome_unclear(conversation, _UNDELIVERED)
        elif message.role is Role.ANSWER:
            reply = _apply_answer(conversation, reply)
        else:
            conversation.state = message.flow_step.state or conversation.state
        if not from_asker:
            for request in conversation.unanswered:
                request.is_answered = True
            conversation.unanswered.clear()
        conversation.awaits_reply = False
    conversation.replies.append(reply)


def _follows_without_a_gap(conversation: ConversationState, reply: ConversationMessage) -> bool:
    """Whether the input shows all that was said since the last request, answer or follow-up."""
    if reply.role is Role.NOTIFICATION or not reply.stretches:
        return True
    earlier = (step for step in reversed(conversation.steps) if step.role is not Role.NOTIFICATION)
    return reply.is_recorded_with(next(earlier, reply))


def _set_outcome_unclear(conversation: ConversationState, state: str) -> None:
    """Note that the outcome is no longer known, so that later replies are not held against it."""
    conversation.last_outcome, conversation.named_resources = UNCLEAR, None
    if conversation.state == "unanswered":
        conversation.state = state


def _apply_answer(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    """Apply an acceptance or a rejection, and note whether it contradicts the previous answer."""
    message = reply.message
    assert message.flow_step
    outcome = str(message.outcome) if message.outcome in (ACCEPTED, REJECTED) else UNCLEAR
    differs = not conversation.awaits_reply and {conversation.last_outcome, outcome} == {
        ACCEPTED,
        REJECTED,
    }
    if message.flow_step.provisional and outcome == REJECTED and not conversation.named_resources:
        differs = False
    # Two requests between the same two parties explain a rejection, and then an acceptance.
    if (
        differs
        and conversation.extra_open_requests
        and (outcome == ACCEPTED or not message.enveloped)
    ):
        conversation.extra_open_requests -= 1
        conversation.last_outcome, conversation.state = (
            ACCEPTED,
            ACCEPTED if outcome == ACCEPTED else conversation.state,
        )
        if outcome == REJECTED:
            return reply
    elif differs:
        reply = reply._replace(contradicts=conversation.answer)
        conversation.last_outcome, conversation.state = UNCLEAR, _CONFLICTING
    elif conversation.state != _CONFLICTING:
        repeated = outcome == conversation.last_outcome and not conversation.awaits_reply
        conversation.last_outcome, conversation.state = (
            outcome,
            conversation.state if repeated else outcome,
        )
    conversation.answer = message
    return reply


def _apply_follow_up(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    """Apply a message that may only follow an acceptance, such as a completion."""
    message, flow_step = reply.message, reply.message.flow_step
    assert flow_step
    if (
        conversation.last_outcome is None
        and conversation.request
        and not conversation.request.expects_answer
    ):
        # The sender takes no acknowledgement, so the follow-up is the first sign of acceptance.
        conversation.last_outcome = conversation.state = ACCEPTED
    before = (
        conversation.answer
        if conversation.last_outcome == REJECTED and not conversation.awaits_reply
        else conversation.request
    )
    if before and conversation.last_outcome in (None, REJECTED):
        conversation.state = UNCLEAR if conversation.awaits_reply else conversation.state
        conversation.last_outcome, conversation.named_resources = UNCLEAR, None
        return reply._replace(lacks_acceptance_by=before)
    if message.is_unsent:
        conversation.named_resources = None
        return reply
    if conversation.state not in (REJECTED, _CONFLICTING):
        conversation.state = flow_step.state or conversation.state
    if flow_step.outcome:
        return _apply_completion(conversation, reply)
    if conversation.named_resources is not None and conversation.request:
        if flow_step.names:
            conversation.named_resources.update(message.resources)
        elif (
            flow_step.uses
            and message.resources
            and message.resources[0] not in conversation.named_resources
        ):
            return reply._replace(unnamed_resource=message.resources[0])
    return reply


def _apply_completion(conversation: ConversationState, reply: ReplyContext) -> ReplyContext:
    """Apply a completion, and note whether it contradicts the first one."""
    message, first = reply.message, conversation.completion
    if not first:
        conversation.completion = message
    elif (first.outcome, first.own_time) != (message.outcome, message.own_time):
        if not conversation.extra_bare_requests:
            conversation.state = _CONFLICTING
            return reply._replace(contradicts=first)
        conversation.extra_bare_requests -= 1
    return reply


def close(conversation: ConversationState, *, answer_may_be_hidden: bool) -> None:
    """Set the final state of a conversation that still awaits a reply when the input ends."""
    request = conversation.request
    if not request or not conversation.awaits_reply or request.refused:
        return
    if request.has_failed:
        conversation.state = _UNDELIVERED
    elif answer_may_be_hidden:
        conversation.state = UNCLEAR
