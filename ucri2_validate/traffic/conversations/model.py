"""What a rule on a conversation is given."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...catalog.flows import FlowStep, Role
from ...core.model import Location, SchemaId
from ...core.sentences import Public
from ..envelopes import RecordedEnvelope

ACCEPTED, REJECTED, UNCLEAR = "accepted", "rejected", "unclear"


@dataclass(slots=True, eq=False)
class ConversationMessage:
    """The little that is kept of a message."""

    location: Location
    schema: SchemaId
    part: FlowStep | None
    envelope: RecordedEnvelope | None
    """None for a bare message, which has no id, sender and receiver either."""
    content: bytes
    """A digest, to tell copies from other messages."""
    message_id: str | None
    sender: str | None
    receiver: str | None
    refused: bool
    sent: str | None
    own_time: str | None = None
    ids: tuple[str, ...] = ()
    other_id: str | None = None
    outcome: str | int | None = None
    resources: tuple[str, ...] = ()
    about: str | None = None
    """The destination that a status names."""
    turned_away: bool = False
    """Whether the capture shows that the router did not take it."""
    is_blamed: bool = False
    """Whether it has an error of its own."""
    takes_an_answer: bool = True
    delivery: int | None = None
    is_answered: bool = False
    resends: "ConversationMessage | None" = None
    """The same message under another id, which came first."""
    same_id_as: "ConversationMessage | None" = None
    """Another message that had its messageId first."""
    client: str | None = None
    """The sender, if that is a well-formed address and no router's."""
    routers: tuple[str, ...] = ()
    """The hosts at which the capture shows it. Empty outside a recording of HTTP."""
    is_seen_sent: bool = False
    """Whether the capture shows its sender's own request."""
    has_own_id: bool = False
    """Whether its sender is seen to choose the messageId, which else the router does."""
    failure: int | None = None
    """The HTTP status of a failed send that no other finding explains, or 0 for no reply."""
    has_passed: bool = False
    """Whether a router is seen to accept it or to hand it out."""
    is_stuck: bool = False
    """Whether its send failed, and nothing shows that a router has it."""
    is_repeated: bool = False
    """Whether another message has made up for its failure."""
    was_reported_failed: bool = False
    is_answerable: bool = False
    """Whether an answer to it would be in the input, so that a missing one is its receiver's fault.

    A recording of HTTP must show that it arrived, and go on long enough. Any other input must hold
    a later message from the receiver, since many logs have only what one side has sent.
    """

    @property
    def enveloped(self) -> bool:
        return self.envelope is not None

    @property
    def has_failed(self) -> bool:
        return self.is_stuck or self.delivery not in (None, 200)

    @property
    def role(self) -> Role | None:
        return self.part.role if self.part else None

    @property
    def time(self) -> str | None:
        return self.sent or self.own_time

    @property
    def kind(self) -> Public:
        return Public(self.schema.message)

    @property
    def place(self) -> Public:
        return Public(f"{self.location.source}:{self.location.span.line}")


class ReplyContext(NamedTuple):
    """A turn that is no request, and how the conversation stood when it came."""

    message: ConversationMessage
    request: ConversationMessage | None
    from_asker: bool = False
    contradicts: ConversationMessage | None = None
    """The earlier answer that it cannot stand beside."""
    lacks_acceptance_by: ConversationMessage | None = None
    """For a follow-up: the rejection, or the request if that was never answered."""
    unnamed_resource: str | None = None


@dataclass(slots=True, eq=False)
class ConversationState:
    """One request between two parties, with all that follows from it."""

    id: str
    app: str
    asker: str | None
    answerer: str | None
    state: str = "orphaned"
    steps: list[ConversationMessage] = field(default_factory=list)
    replies: list[ReplyContext] = field(default_factory=list)
    statuses: list[tuple[ConversationMessage, ConversationMessage | None]] = field(
        default_factory=list
    )
    """Each delivery status, with the message that it is about if the input has that."""
    invalid_statuses: list[tuple[ConversationMessage, ConversationMessage]] = field(
        default_factory=list
    )
    request: ConversationMessage | None = None
    unanswered: list[ConversationMessage] = field(default_factory=list)
    """The requests since the last reply."""
    same_id_as: ConversationMessage | None = None
    """The request of another incident that had this id first."""
    is_owed_an_answer: bool = True
    """False too if the answer was turned away, and has its finding."""
    completion: ConversationMessage | None = None
    waiting: bool = False
    stance: str | None = None
    """The last answer. After a faulty one it is unclear, and nothing more is held against it."""
    answer: ConversationMessage | None = None
    named: set[str] | None = field(default_factory=set)
    """The resources that may be deployed; None if that is not known."""
    parallel: int = 0
    """Further requests that wait. Each bare one may have gone to another control room."""
    handed_on: int = 0
    """Further bare requests in all: each may get a completion of its own."""
