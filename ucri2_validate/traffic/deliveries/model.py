"""The little that is kept of each send, poll and commit until the recording ends."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.model import Location
from ..envelopes import RecordedEnvelope


@dataclass(slots=True, eq=False)
class Call:
    """One exchange with a router."""

    location: Location
    router: str
    status: int | None
    start: float
    end: float
    is_timed: bool
    """If it is not, `start` and `end` only put it behind the call before it in its file."""

    @property
    def file(self) -> str:
        return self.location.source

    @property
    def succeeded(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def was_refused(self) -> bool:
        """After any other failure the router may have acted on the request all the same."""
        return self.status is not None and 400 <= self.status < 500


@dataclass(slots=True, eq=False)
class Transfer:
    """One envelope in one call: as it was sent, echoed, forwarded or handed out."""

    call: Call
    location: Location
    schema: str
    envelope: RecordedEnvelope
    source: str | None
    """The envelope's source, if that is a well-formed address."""
    destination: str
    reports: tuple[str, int] | None
    """For a delivery status: the id of its message, and its code."""

    @property
    def id(self) -> str | None:
        return self.envelope.message_id


class Send(NamedTuple):
    request: Transfer
    echo: Transfer | None
    is_forward: bool
    """Whether one router sends it to another."""

    @property
    def call(self) -> Call:
        return self.request.call

    @property
    def transfers(self) -> tuple[Transfer, ...]:
        return (self.request, self.echo) if self.echo else (self.request,)


class Poll(NamedTuple):
    call: Call
    destinations: tuple[str, ...]
    max_delay: int | None
    """None if the request has an unlawful value, or was not recorded."""
    waited: float | None
    """The seconds for which the client waited for the reply, without connecting and the like."""
    items: tuple[Transfer, ...]
    is_empty: bool
    """Whether the router said that nothing waits."""


class Commit(NamedTuple):
    call: Call
    number: int | None


@dataclass(slots=True)
class Mailbox:
    """What one file shows of one client's polls and commits."""

    polls: list[Poll] = field(default_factory=list)
    commits: list[Commit] = field(default_factory=list)


@dataclass(slots=True)
class Calls:
    sends: list[Send] = field(default_factory=list)
    polls: list[Poll] = field(default_factory=list)
    mailboxes: defaultdict[str, defaultdict[str, Mailbox]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(Mailbox))
    )
    """By the client's address, and then by file."""
    unreadable: list[tuple[str | None, Call]] = field(default_factory=list)
    """Calls whose bodies we could not read, each with its client if that is known."""
    excuses: list[Call] = field(default_factory=list)
    """Calls that may explain any client's pause: an unknown client's poll, or a token that the
    router did not give."""
    began: dict[str, float] = field(default_factory=dict)
    """When each file's first call ended. From then on the file surely has all calls."""
