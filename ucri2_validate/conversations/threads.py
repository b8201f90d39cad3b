"""One request between two parties, and whether each reply may follow."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.model import Rule
from ..core.wording import quote, visible
from ..rules import flows as rules
from ..rules.fault import Fault
from .flows import Role
from .records import Record

_ACCEPTED, _REJECTED, _UNCLEAR, _CONFLICTING = "accepted", "rejected", "unclear", "conflicting"


class Complaint(NamedTuple):
    fault: Fault
    record: Record
    related: Record | None


def naming(record: Record) -> str:
    return f"the {record.schema.message} at {visible(record.where())}"


@dataclass(slots=True, eq=False)
class Thread:
    id: str
    app: str
    asker: str | None
    answerer: str | None
    state: str = "orphaned"
    steps: list[Record] = field(default_factory=list)
    complaints: list[Complaint] = field(default_factory=list)
    request: Record | None = None
    waiting: bool = False
    stance: str | None = None
    """The last answer. After a faulty one it is unclear, and nothing more is held against it."""
    answer: Record | None = None
    named: tuple[str, ...] | None = ()
    """The resources that may be deployed; None if that is not known."""
    parallel: int = 0
    """Further bare requests that wait: each may have gone to another control room."""

    def complain(
        self, rule: Rule, record: Record, message: str, hint: str, related: Record | None = None
    ) -> None:
        """One finding for one message, and none for a message that never arrived."""
        if not record.blamed and not record.refused:
            record.blamed = True
            self.complaints.append(Complaint(Fault(rule, (), message, hint), record, related))

    def ask(self, request: Record) -> None:
        self.steps.append(request)
        if request.refused and self.request and not self.request.refused:
            return
        self.parallel += self.waiting and not request.enveloped
        self.request, self.waiting = request, True
        self.state = "refused" if request.refused else "unanswered"

    def reply(self, record: Record) -> None:
        assert record.part
        role, is_first = record.part.role, not self.steps
        self.steps.append(record)
        if is_first:
            self._orphan(record)
        if role is Role.NOTIFICATION:
            return
        if self._comes_from_asker(record) or record.refused:
            self.stance, self.waiting, self.named = _UNCLEAR, False, None
            self.state = _UNCLEAR if self.state == "unanswered" else self.state
            return
        if role is Role.ANSWER:
            self._answer(record)
        elif role is Role.FOLLOW_UP:
            self._follow_up(record)
        else:
            self.state = record.part.state or self.state
        self._compare_apps(record)
        self.waiting = False

    def _orphan(self, record: Record) -> None:
        message = f"no request for {quote(self.id)} comes before this {record.schema.message}"
        hint = "check the id, the addresses and the clocks; or the capture starts too late"
        self.complain(rules.ORPHAN_REPLY, record, message, hint)

    def _comes_from_asker(self, record: Record) -> bool:
        if (
            not self.request
            or not record.sender
            or not record.sender == self.asker != self.answerer
        ):
            return False
        message = (
            f"this {record.schema.message} comes from the side that sent {naming(self.request)}"
        )
        hint = "only the control room that was asked replies; swap source and destination"
        self.complain(rules.WRONG_DIRECTION, record, message, hint, self.request)
        return True

    def _answer(self, record: Record) -> None:
        stance = str(record.outcome) if record.outcome in (_ACCEPTED, _REJECTED) else _UNCLEAR
        differs = not self.waiting and {self.stance, stance} == {_ACCEPTED, _REJECTED}
        if differs and self.parallel:
            self.parallel -= 1
            self.stance, self.state = _ACCEPTED, _ACCEPTED if stance == _ACCEPTED else self.state
        elif differs and self.answer:
            message = f"this answer says {stance}, but {naming(self.answer)} said {self.stance}"
            hint = "answer each request once; another answer needs a new request"
            self.complain(rules.CONFLICTING_ANSWER, record, message, hint, self.answer)
            self.stance, self.state = _UNCLEAR, _CONFLICTING
        elif self.state != _CONFLICTING:
            repeated = stance == self.stance and not self.waiting
            self.stance, self.state = stance, self.state if repeated else stance
        self.answer = record

    def _follow_up(self, record: Record) -> None:
        assert record.part
        before = self.answer if self.stance == _REJECTED and not self.waiting else self.request
        if before and self.stance in (None, _REJECTED):
            lack = "rejected the request" if before is self.answer else "was never accepted"
            message = f"this {record.schema.message} is sent although {naming(before)} {lack}"
            hint = "send it only after an acknowledgement that accepts the request"
            self.complain(rules.COMPLETION_WITHOUT_ACCEPTANCE, record, message, hint, before)
            self.state = _UNCLEAR if self.waiting else self.state
            self.stance, self.named = _UNCLEAR, None
            return
        self._track_resources(record)
        if self.state not in (_REJECTED, _CONFLICTING):
            self.state = record.part.state or self.state

    def _track_resources(self, record: Record) -> None:
        if self.named is None or not self.request or not record.part:
            return
        if record.part.names:
            self.named += record.resources
        elif record.part.uses and record.resources and record.resources[0] not in self.named:
            resource = quote(record.resources[0])
            message = f"the resource {resource} was never named for {naming(self.request)}"
            hint = "name it in a resource_acknowledgement first; or the capture lacks that"
            self.complain(rules.ORPHAN_REPLY, record, message, hint, self.request)

    def _compare_apps(self, record: Record) -> None:
        request = self.request
        if request and request.enveloped and record.enveloped and record.schema.app != self.app:
            message = f"this reply uses {record.schema.app}, but {naming(request)} used {self.app}"
            hint = f'reply with "appId": "{self.app}"'
            self.complain(rules.APP_MISMATCH, record, message, hint, request)

    def close(self, *, answer_may_be_hidden: bool) -> None:
        request = self.request
        if not request or not self.waiting or request.refused:
            return
        if request.delivery not in (None, 200):
            self.state = "undelivered"
        elif answer_may_be_hidden:
            self.state = _UNCLEAR
        elif request.ids and not request.blamed:
            message = f"this {request.schema.message} gets no answer for {quote(self.id)}"
            hint = "the other side has to answer; or the capture ends too early"
            fault = Fault(rules.UNANSWERED_REQUEST, (), message, hint)
            self.complaints.append(Complaint(fault, request, None))
