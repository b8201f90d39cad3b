"""The immutable data types of the conformance statement, as the reports and the API get it."""

from dataclasses import dataclass
from typing import NamedTuple

from .model import Location


class BrokenOccasion(NamedTuple):
    """One occasion on which a duty was broken, as its party can find it in a log of its own."""

    location: Location
    rule: str
    time: str | None
    """When the call was recorded, in UTC, or else the envelope's sentDate."""
    message_id: str | None


@dataclass(frozen=True, slots=True)
class DutyCount:
    """How often a party met one duty, and how often it broke that duty."""

    id: str
    met: int
    broken: int
    first: Location | None = None
    """Where the duty was first broken or, if it never was, where it was first met."""
    applies: bool = True
    """False if the party's registry entry rules the duty out."""
    first_broken: tuple[BrokenOccasion, ...] = ()
    """The first few occasions on which the duty was broken."""

    @property
    def state(self) -> str:
        return "broken" if self.broken else "met" if self.met else "not shown"


class Product(NamedTuple):
    """What a router says about itself in its reply to GET /info."""

    provider: str | None
    name: str | None
    version: str | None


@dataclass(frozen=True, slots=True)
class Party:
    """A client, identified by its address, or a router, identified by its URL's host and port."""

    id: str
    role: str
    name: str | None
    duties: tuple[DutyCount, ...]
    sent: dict[str, int]
    """The number of messages that the party sent, by schema."""
    unused_apps: tuple[str, ...] = ()
    """The apps that the party's registry entry lists, but of which it sent no message."""
    product: Product | None = None


class Input(NamedTuple):
    """A file that was read, with the SHA-256 of its bytes in hexadecimal."""

    source: str
    sha256: str


class Durations(NamedTuple):
    """How long one step took, in seconds, over all the cases that one clock shows."""

    cases: int
    median: float
    longest: float


@dataclass(frozen=True, slots=True)
class Statement:
    """The outcome of ``--conformance``: which duties each party in a recording met or broke."""

    parties: tuple[Party, ...]
    start: str | None = None
    """When the recording begins, in UTC. None if it has no times, or if they are redacted."""
    end: str | None = None
    inputs: tuple[Input, ...] = ()
    registries: tuple[Input, ...] = ()
    """The files that ``--registry`` names, unless they are inputs too."""
    app_messages: int = 0
    """The control rooms' messages. Each counts once, however many copies are recorded."""
    send_to_delivery: Durations | None = None
    request_to_answer: Durations | None = None
