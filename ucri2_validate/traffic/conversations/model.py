"""The records of a conversation and its messages, which the conversation rules read."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...catalog.flows import FlowStep, Role
from ...core.model import Location, SchemaId
from ...core.sentences import Public
from ..envelopes import RecordedEnvelope

ACCEPTED, REJECTED, UNCLEAR = "accepted", "rejected", "unclear"
SECONDS_TO_ANSWER = 600.0
"""How long the input must go on before an answer is missed. The standard sets no deadline."""


@dataclass(slots=True, eq=False)
class ConversationMessage:
    """What is kept of an app message in order to check its conversation."""

    location: Location
    schema: SchemaId
    flow_step: FlowStep | None
    """The message's step in its app's flow. None if no flow is known for the message."""
    envelope: RecordedEnvelope | None
    """None for a bare message, which has no messageId, sender or receiver either."""
    content: bytes
    """A digest of the app message, by which its copies are recognised."""
    message_id: str | None
    sender: str | None
    receiver: str | None
    refused: bool
    """Whether a router refused the message, or would refuse it because of an error."""
    sent: str | None
    """The envelope's sentDate."""
    own_time: str | None = None
    """The timestamp inside the app message, such as sentByDispatcherAt."""
    ids: tuple[str, ...] = ()
    """The ids that tie the message to its conversations. For a status, the refMessageId."""
    other_id: str | None = None
    """The sharedIncidentId of a resource request, by which notifications refer to it."""
    outcome: str | int | None = None
    """The status of an answer or a completion, or the code of a delivery status."""
    resources: tuple[str, ...] = ()
    """The ids of the resources that the message names or deploys."""
    status_destination: str | None = None
    """The destination that a delivery status names."""
    turned_away: bool = False
    """Whether the capture shows that the router refused the message."""
    has_own_error: bool = False
    """Whether the message has an error of its own."""
    expects_answer: bool = True
    """False for a request whose sender's registry entry lists the answer as unsupported."""
    delivery: int | None = None
    """The code of the delivery status about this message. A 200 outweighs any other code."""
    is_answered: bool = False
    resend_of: "ConversationMessage | None" = None
    """The earlier message that this one repeats under a new messageId."""
    same_id_as: "ConversationMessage | None" = None
    """Another message that used this messageId first."""
    client: str | None = None
    """The sender, if its address is well-formed and does not belong to a router."""
    routers: tuple[str, ...] = ()
    """The hosts at which the capture shows the message. Empty outside an HTTP recording."""
    stretches: frozenset[Hashable] = frozenset()
    """The stretches of timed recordings that show the message. Empty for any other input.

    A file's name stands for the whole file, until ``--conformance`` finds a break in a recording
    and puts each `Stretch` here.
    """
    is_seen_sent: bool = False
    """Whether the capture has the HTTP request with which the sender sent the message."""
    has_own_id: bool = False
    """Whether the capture shows that the sender, and not the router, chose the messageId."""
    failure: int | None = None
    """The HTTP status of a failed send that no other finding explains, or 0 for no reply."""
    reached_router: bool = False
    """Whether the capture shows a router accepting or delivering the message."""
    is_unsent: bool = False
    """Whether the send failed, and nothing shows that a router has the message."""
    is_repeated: bool = False
    """Whether this message failed, and another message has made up for the failure."""
    was_reported_failed: bool = False
    """Whether any delivery status about this message has another code than 200."""
    is_answerable: bool = False
    """Whether the input would show an answer, so that a missing one is the receiver's fault.

    An HTTP recording must show that the message arrived, and go on long enough afterwards. Any
    other input must hold a much later message from the receiver, since many logs have only what
    one side has sent.
    """

    def is_recorded_with(self, other: "ConversationMessage") -> bool:
        """Whether the input would show what was said between these two messages.

        A recording does so only within one stretch. Any other input is taken as it is given.
        """
        is_known = self.stretches and other.stretches
        return not (is_known and self.stretches.isdisjoint(other.stretches))

    @property
    def enveloped(self) -> bool:
        return self.envelope is not None

    @property
    def has_failed(self) -> bool:
        return self.is_unsent or self.delivery not in (None, 200)

    @property
    def role(self) -> Role | None:
        return self.flow_step.role if self.flow_step else None

    @property
    def time(self) -> str | None:
        return self.sent or self.own_time

    @property
    def message_name(self) -> Public:
        return Public(self.schema.message)

    @property
    def file_and_line(self) -> Public:
        return Public(f"{self.location.source}:{self.location.span.line}")


class ReplyContext(NamedTuple):
    """A message that is not a request, with the state of its conversation when it came."""

    message: ConversationMessage
    request: ConversationMessage | None
    from_asker: bool = False
    """Whether the reply comes from the party that sent the request."""
    contradicts: ConversationMessage | None = None
    """The earlier answer or completion that this reply contradicts."""
    lacks_acceptance_by: ConversationMessage | None = None
    """For a follow-up without an acceptance: the rejection, or else the unanswered request."""
    unnamed_resource: str | None = None
    """A resource that is deployed although no earlier message named it."""


@dataclass(slots=True, eq=False)
class ConversationState:
    """One request between two parties, with all that follows from it."""

    id: str
    app: str
    asker: str | None
    answerer: str | None
    state: str = "orphaned"
    """The state that reports show. It stays "orphaned" if the input has no request."""
    steps: list[ConversationMessage] = field(default_factory=list)
    replies: list[ReplyContext] = field(default_factory=list)
    statuses: list[tuple[ConversationMessage, ConversationMessage | None]] = field(
        default_factory=list
    )
    """Each delivery status, with the message that it is about if that is in the input."""
    invalid_statuses: list[tuple[ConversationMessage, ConversationMessage]] = field(
        default_factory=list
    )
    """Each status that is about a status or names the wrong destination, with its message."""
    request: ConversationMessage | None = None
    unanswered: list[ConversationMessage] = field(default_factory=list)
    """The requests since the last reply."""
    same_id_as: ConversationMessage | None = None
    """The request of another incident that had this id first."""
    is_owed_an_answer: bool = True
    """False if the asker takes no answers, or if the answer was refused and has a finding."""
    completion: ConversationMessage | None = None
    awaits_reply: bool = False
    last_outcome: str | None = None
    """The last answer's outcome. After a faulty reply it is UNCLEAR, to avoid follow-on faults."""
    answer: ConversationMessage | None = None
    named_resources: set[str] | None = field(default_factory=set)
    """The resources that may be deployed. None if they are not known."""
    extra_open_requests: int = 0
    """How many further requests await an answer. Bare ones may have had other destinations."""
    extra_bare_requests: int = 0
    """How many further bare requests there were. Each may get a completion of its own."""
