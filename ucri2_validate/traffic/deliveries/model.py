"""The small records that are kept of each send, poll and commit until the recording ends."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.model import Location
from ..envelopes import RecordedEnvelope

ROUNDING = 1.0
"""Seconds by which a time may be off, since some recorders write only whole seconds."""
MAX_DELAY = 30
"""The largest "maxDelay" in seconds, which is also its default."""
MAX_PAUSE = 60
"""Seconds without a poll after which a client counts as offline."""


class Stretch(NamedTuple):
    """A part of a file in which the recorder ran without a break, and its clock did not jump."""

    file: str
    number: int


class Moment(NamedTuple):
    """A time on the clock of one stretch."""

    stretch: Stretch
    time: float

    def plus(self, seconds: float) -> "Moment":
        return Moment(self.stretch, self.time + seconds)


@dataclass(slots=True, eq=False)
class Call:
    """One exchange with a router."""

    location: Location
    router: str
    status: int | None
    start: float
    end: float
    is_timed: bool
    """Whether the times can be trusted. If not, `start` and `end` only keep the file's order."""
    stretch: Stretch
    polls_for: tuple[str, ...] = ()
    """For a poll, the clients whose messages it asks for."""
    router_time: float | None = None
    """The time of the reply by the router's clock, if the reply shows it."""
    sender_time: float | None = None
    """For a send, the sentDate that its sender wrote. It may be older than the call."""

    @property
    def began(self) -> Moment:
        return Moment(self.stretch, self.start)

    @property
    def ended(self) -> Moment:
        return Moment(self.stretch, self.end)

    @property
    def succeeded(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def was_refused(self) -> bool:
        """Whether the status is 4xx. After other failures the router may still have acted."""
        return self.status is not None and 400 <= self.status < 500


@dataclass(slots=True, eq=False)
class Transfer:
    """One envelope in one call: as it was sent, echoed, forwarded or delivered."""

    call: Call
    location: Location
    schema: str
    envelope: RecordedEnvelope
    source: str | None
    """The envelope's source, if that is a well-formed address."""
    destination: str
    reported_status: tuple[str, int] | None
    """For a delivery status: the messageId that it is about, and its status code."""

    @property
    def id(self) -> str | None:
        return self.envelope.message_id

    @property
    def time(self) -> float | None:
        """When the envelope was sent or, for a poll's item, when it was delivered."""
        call = self.call
        return (call.end if call.polls_for else call.start) if call.is_timed else None

    @property
    def status_code(self) -> int | None:
        return self.reported_status[1] if self.reported_status else None


class Send(NamedTuple):
    """A call that hands an envelope to a router, with the envelope that the router echoed."""

    request: Transfer
    echo: Transfer | None
    is_forward: bool
    """Whether one router sends the envelope to another."""

    @property
    def call(self) -> Call:
        return self.request.call

    @property
    def transfers(self) -> tuple[Transfer, ...]:
        return (self.request, self.echo) if self.echo else (self.request,)


class Poll(NamedTuple):
    """A receive request, with the items of its reply."""

    call: Call
    destinations: tuple[str, ...]
    max_delay: int | None
    """None if the request has an invalid value, or was not recorded."""
    waited: float | None
    """The seconds that the client waited for the reply, excluding connection set-up."""
    items: tuple[Transfer, ...]
    is_empty: bool
    """Whether the router replied that it has no messages."""


class Commit(NamedTuple):
    """A call with which a client confirms all received items up to a sequenceId."""

    call: Call
    number: int | None
    """The committed sequenceId. None if it could not be read."""


@dataclass(slots=True)
class ClientCalls:
    """What one stretch shows of one client's calls."""

    polls: list[Poll] = field(default_factory=list)
    commits: list[Commit] = field(default_factory=list)
    sends: list[Send] = field(default_factory=list)

    @property
    def calls(self) -> list[Call]:
        return [step.call for steps in (self.polls, self.commits, self.sends) for step in steps]


@dataclass(slots=True)
class Calls:
    """All recorded calls of a run."""

    sends: list[Send] = field(default_factory=list)
    polls: list[Poll] = field(default_factory=list)
    by_client: defaultdict[str, defaultdict[Stretch, ClientCalls]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(ClientCalls))
    )
    """By the client's address, and then by stretch."""
    unreadable: list[tuple[str | None, Call]] = field(default_factory=list)
    """Calls whose bodies we could not read, each with its client if that is known."""
    pause_excuses: list[Call] = field(default_factory=list)
    """Calls that may explain any client's pause: unknown clients' polls, failed token calls."""
    by_stretch: dict[Stretch, list[Call]] = field(default_factory=dict)
