"""Follows a conversation turn by turn, and notes how it stood at each reply."""

from ...catalog.flows import Role
from .model import ACCEPTED, REJECTED, UNCLEAR, Reply, Thread, Turn

_CONFLICTING, _UNDELIVERED = "conflicting", "undelivered"


def add_request(thread: Thread, request: Turn) -> None:
    thread.steps.append(request)
    thread.unanswered.append(request)
    if request.refused and thread.request and not thread.request.refused:
        return
    if _is_a_failed_copy(thread, request):
        return
    if thread.request and not thread.request.refused and not request.resends:
        thread.parallel += thread.waiting
        thread.handed_on += not request.enveloped
    if request.enveloped:
        thread.completion = None
    thread.request, thread.waiting = request, True
    thread.is_owed_an_answer = request.takes_an_answer
    thread.state = "refused" if request.refused else "unanswered"


def _is_a_failed_copy(thread: Thread, request: Turn) -> bool:
    """Such a copy changes nothing about the request that did get through."""
    first = thread.request
    if not first or first.has_failed or not request.has_failed or thread.stance == REJECTED:
        return False
    is_still_open = thread.waiting and (first.delivery == 200 or request.is_stuck)
    return first.content == request.content or is_still_open


def add_reply(thread: Thread, turn: Turn) -> None:
    assert turn.part
    thread.steps.append(turn)
    reply = Reply(turn, thread.request)
    if turn.turned_away:
        thread.is_owed_an_answer &= turn.role is Role.NOTIFICATION or not (
            turn.is_blamed or (turn.is_stuck and not turn.is_repeated)
        )
    elif turn.role is not Role.NOTIFICATION:
        from_asker = bool(thread.request and turn.sender) and (
            turn.sender == thread.asker != thread.answerer
        )
        if from_asker or turn.refused:
            reply = reply._replace(from_asker=from_asker)
            _lose_track(thread, UNCLEAR)
        elif turn.role is Role.FOLLOW_UP:
            reply = _follow_up(thread, reply)
        elif turn.has_failed:
            _lose_track(thread, _UNDELIVERED)
        elif turn.role is Role.ANSWER:
            reply = _answer(thread, reply)
        else:
            thread.state = turn.part.state or thread.state
        if not from_asker:
            for request in thread.unanswered:
                request.is_answered = True
            thread.unanswered.clear()
        thread.waiting = False
    thread.replies.append(reply)


def _lose_track(thread: Thread, state: str) -> None:
    thread.stance, thread.named = UNCLEAR, None
    if thread.state == "unanswered":
        thread.state = state


def _answer(thread: Thread, reply: Reply) -> Reply:
    turn = reply.turn
    assert turn.part
    stance = str(turn.outcome) if turn.outcome in (ACCEPTED, REJECTED) else UNCLEAR
    differs = not thread.waiting and {thread.stance, stance} == {ACCEPTED, REJECTED}
    if turn.part.provisional and stance == REJECTED and not thread.named:
        differs = False
    # Two requests between the same two parties explain a rejection, and then an acceptance.
    if differs and thread.parallel and (stance == ACCEPTED or not turn.enveloped):
        thread.parallel -= 1
        thread.stance, thread.state = ACCEPTED, ACCEPTED if stance == ACCEPTED else thread.state
        if stance == REJECTED:
            return reply
    elif differs:
        reply = reply._replace(contradicts=thread.answer)
        thread.stance, thread.state = UNCLEAR, _CONFLICTING
    elif thread.state != _CONFLICTING:
        repeated = stance == thread.stance and not thread.waiting
        thread.stance, thread.state = stance, thread.state if repeated else stance
    thread.answer = turn
    return reply


def _follow_up(thread: Thread, reply: Reply) -> Reply:
    turn, part = reply.turn, reply.turn.part
    assert part
    if thread.stance is None and thread.request and not thread.request.takes_an_answer:
        # The sender takes no acknowledgement, so the follow-up is the first sign of acceptance.
        thread.stance = thread.state = ACCEPTED
    before = thread.answer if thread.stance == REJECTED and not thread.waiting else thread.request
    if before and thread.stance in (None, REJECTED):
        thread.state = UNCLEAR if thread.waiting else thread.state
        thread.stance, thread.named = UNCLEAR, None
        return reply._replace(lacks_acceptance_by=before)
    if turn.is_stuck:
        thread.named = None
        return reply
    if thread.state not in (REJECTED, _CONFLICTING):
        thread.state = part.state or thread.state
    if part.outcome:
        return _completion(thread, reply)
    if thread.named is not None and thread.request:
        if part.names:
            thread.named.update(turn.resources)
        elif part.uses and turn.resources and turn.resources[0] not in thread.named:
            return reply._replace(unnamed_resource=turn.resources[0])
    return reply


def _completion(thread: Thread, reply: Reply) -> Reply:
    turn, first = reply.turn, thread.completion
    if not first:
        thread.completion = turn
    elif (first.outcome, first.own_time) != (turn.outcome, turn.own_time):
        if not thread.handed_on:
            thread.state = _CONFLICTING
            return reply._replace(contradicts=first)
        thread.handed_on -= 1
    return reply


def close(thread: Thread, *, answer_may_be_hidden: bool) -> None:
    request = thread.request
    if not request or not thread.waiting or request.refused:
        return
    if request.has_failed:
        thread.state = _UNDELIVERED
    elif answer_may_be_hidden:
        thread.state = UNCLEAR
