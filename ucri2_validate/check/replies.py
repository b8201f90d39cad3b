"""Marks the faults that a router made in its own reply. No router answers a reply with a code."""

from ..core.sentences import say
from ..detect.context import RECEIVED
from ..detect.identify import Message
from ..rules.base import Fault
from ..rules.exchange.refusals import REFUSED_BY_ROUTER
from .blame import CLIENT_BODIES, blame, body_of
from .message import Verdict, first_code

_IN_THE_REPLY = say("this is in the router's reply, not in what the client sent")


def with_replies_marked(verdict: Verdict) -> Verdict:
    if not verdict.faults or body_of(verdict.message) in (None, *CLIENT_BODIES):
        return verdict
    faults, has_lost_a_code = [], False
    for holder, fault in verdict.faults:
        if _is_the_routers(verdict, holder, fault):
            has_lost_a_code |= fault.code is not None
            faults.append((holder, fault._replace(code=None, note=_IN_THE_REPLY)))
        else:
            faults.append((holder, fault))
    code = first_code(faults) if has_lost_a_code else verdict.ucri_code
    return verdict._replace(faults=faults, ucri_code=code)


def _is_the_routers(verdict: Verdict, holder: Message, fault: Fault) -> bool:
    # A refusal is about the request, even where only the reply was recorded.
    if fault.rule is REFUSED_BY_ROUTER or fault.outside:
        return False
    # A delivered payload was sent by somebody, even if that was a router.
    if holder.prefix and verdict.message.schema == RECEIVED:
        return False
    return blame(verdict, holder, fault, is_error=True).is_router
