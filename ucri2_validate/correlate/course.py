"""Follows a conversation turn by turn, and notes how it stood at each reply."""

from ..catalog.flows import Role
from ..rules.turns import ACCEPTED, REJECTED, UNCLEAR, Reply, Thread, Turn

_CONFLICTING = "conflicting"


def add_request(thread: Thread, request: Turn) -> None:
    thread.steps.append(request)
    if request.refused and thread.request and not thread.request.refused:
        return
    if thread.waiting and not request.enveloped:
        thread.parallel += 1
    thread.request, thread.waiting = request, True
    thread.state = "refused" if request.refused else "unanswered"


def add_reply(thread: Thread, turn: Turn) -> None:
    assert turn.part
    thread.steps.append(turn)
    reply = Reply(turn, thread.request)
    if turn.role is not Role.NOTIFICATION:
        from_asker = bool(thread.request and turn.sender) and (
            turn.sender == thread.asker != thread.answerer
        )
        if from_asker or turn.refused:
            reply = reply._replace(from_asker=from_asker)
            thread.stance, thread.named = UNCLEAR, None
            thread.state = UNCLEAR if thread.state == "unanswered" else thread.state
        elif turn.role is Role.ANSWER:
            reply = _answer(thread, reply)
        elif turn.role is Role.FOLLOW_UP:
            reply = _follow_up(thread, reply)
        else:
            thread.state = turn.part.state or thread.state
        thread.waiting = False
    thread.replies.append(reply)


def _answer(thread: Thread, reply: Reply) -> Reply:
    turn = reply.turn
    stance = str(turn.outcome) if turn.outcome in (ACCEPTED, REJECTED) else UNCLEAR
    differs = not thread.waiting and {thread.stance, stance} == {ACCEPTED, REJECTED}
    if differs and thread.parallel:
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
    before = thread.answer if thread.stance == REJECTED and not thread.waiting else thread.request
    if before and thread.stance in (None, REJECTED):
        thread.state = UNCLEAR if thread.waiting else thread.state
        thread.stance, thread.named = UNCLEAR, None
        return reply._replace(lacks_acceptance_by=before)
    if thread.state not in (REJECTED, _CONFLICTING):
        thread.state = part.state or thread.state
    if thread.named is not None and thread.request:
        if part.names:
            thread.named += turn.resources
        elif part.uses and turn.resources and turn.resources[0] not in thread.named:
            return reply._replace(unnamed_resource=turn.resources[0])
    return reply


def close(thread: Thread, *, answer_may_be_hidden: bool) -> None:
    request = thread.request
    if not request or not thread.waiting or request.refused:
        return
    if request.delivery not in (None, 200):
        thread.state = "undelivered"
    elif answer_may_be_hidden:
        thread.state = UNCLEAR
