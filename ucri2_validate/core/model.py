"""The frozen values that the stages hand to each other and to users."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, Self

Path = tuple[str | int, ...]
"""The way from a JSON value to one inside it: member names and list indexes."""

TRANSPORT = "transport"


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


class SchemaId(str):
    """``app/version/message``. It is a string, so it compares with one."""

    __slots__ = ()

    @classmethod
    def of(cls, app: str, version: str, message: str) -> Self:
        return cls(f"{app}/{version}/{message}")

    @property
    def app(self) -> str:
        return self.partition("/")[0]

    @property
    def version(self) -> str:
        return self.split("/")[1]

    @property
    def message(self) -> str:
        return self.split("/")[2]


class Example(NamedTuple):
    """Input for a rule's page: a JSON value, or a file's text or bytes, and the flags it needs."""

    content: Any
    flags: str = ""


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule's page."""

    id: str
    category: str
    severity: Severity
    summary: str
    explanation: str
    basis: str
    """Where the standard says so."""
    bad: Example = field(repr=False)
    good: Example = field(repr=False)
    note: str | None = None
    """Background that is shown with each finding."""
    excusable: bool = False
    """Whether ``--allow-quirks`` makes it a warning."""
    duty: str | None = None
    """The id of the duty that a finding breaks."""
    no_duty: str | None = None
    """Why a finding breaks none. Each error and warning has this or a `duty`."""


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of the user's file. Counts characters from 1; the end is exclusive."""

    line: int
    column: int
    end_line: int
    end_column: int


class Excerpt(NamedTuple):
    """The part of a line around a span, as it stands in the file."""

    text: str
    start: int
    end: int
    cut_before: bool
    cut_after: bool


class Surroundings(NamedTuple):
    """A finding's place in its parsed message, in which an envelope's data is parsed too."""

    message: Any
    path: Path
    on_key: bool
    unescaped: Path
    """The way to that data, if the place lies in it."""


class Location(NamedTuple):
    source: str
    span: Span


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault, at its place in the file."""

    rule: str
    category: str
    severity: Severity
    pointer: str
    span: Span
    message: str
    hint: str | None = None
    note: str | None = None
    fixable: bool = False
    not_repaired: str | None = None
    """Why ``--fix`` leaves this alone although the repair is known."""
    related: Location | None = None
    """The other message, or the other name, that makes this one wrong."""
    excerpt: Excerpt | None = field(default=None, repr=False, compare=False)
    cause: str | None = None
    """The id of a cause that many findings may share, such as a serialiser's default."""
    surroundings: Surroundings | None = field(default=None, repr=False, compare=False)
    """Kept only for the HTML page."""
    party: str | None = None
    """Who made the fault: a client's address or a router's host. None if that is unknown."""
    duty: str | None = None
    """The id of the party's duty that this breaks, if it breaks one."""
    cause_example: str | None = field(default=None, repr=False, compare=False)
    """The schema's name or value that the settings of the cause show for this finding."""

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def column(self) -> int:
        return self.span.column

    @property
    def end_line(self) -> int:
        return self.span.end_line

    @property
    def end_column(self) -> int:
        return self.span.end_column


class Omitted(NamedTuple):
    """Findings of one rule that a result counts but does not list."""

    rule: str
    category: str
    severity: Severity
    number: int


class Envelope(NamedTuple):
    """What sender and receiver need in order to find a message in their own logs."""

    source: str | None
    destination: str | None
    message_id: str | None
    sent_date: str | None


@dataclass(frozen=True, slots=True)
class Result:
    """The verdict on one message, or on one thing that could not be parsed."""

    source: str
    line: int
    schema: SchemaId | None
    alternatives: tuple[SchemaId, ...] = ()
    chosen_by: str = "detection"
    """What chose the schema: ``detection``, ``option`` or ``envelope``."""
    expect_invalid: bool = False
    findings: tuple[Finding, ...] = ()
    ucri_code: int | None = None
    omitted: tuple[Omitted, ...] = ()
    unchecked: bool = False
    """Whether the content could not be checked. Then `valid` says nothing about it."""
    read_as: tuple[str, ...] = field(default=(), compare=False)
    """The layers around the message, outermost first, such as ``("log", "doubled quotes")``."""
    omitted_causes: tuple[tuple[str, str, int], ...] = ()
    """Of the omitted findings that have a cause: the cause, the rule, and how many."""
    baselined: int = 0
    """The findings that the baseline records, and that are left out."""
    baselined_errors: int = 0
    """How many of those are errors."""
    unchecked_reason: str | None = None
    """With `unchecked`: why, such as ``encrypted`` or ``incomplete``."""
    envelope: Envelope | None = None
    is_message: bool = True
    """False if this only holds a finding about the traffic, such as a poll that came too late."""
    refused_with: int | None = None
    """For a message with findings: the code with which the recorded router refused it."""
    recorded_at: str | None = None
    """For a message with findings: when a HAR recorded its exchange, in UTC."""

    @property
    def valid(self) -> bool:
        return all(finding.severity is not Severity.ERROR for finding in self.findings)


class Match(NamedTuple):
    """What a message without findings is. The members are those of `Result`."""

    schema: SchemaId
    alternatives: tuple[SchemaId, ...]
    chosen_by: str


class CleanLines(NamedTuple):
    """Consecutive lines that each hold one message without findings.

    They travel together: taking each through the stages would cost as much as checking it.
    """

    first_line: int
    matches: list[Match]
    source: str = ""

    def results(self) -> Iterator[Result]:
        for line, match in enumerate(self.matches, self.first_line):
            yield Result(self.source, line, *match)


class Step(NamedTuple):
    """One message of a conversation, however often the capture holds it."""

    source: str
    line: int
    time: str | None
    sender: str | None
    receiver: str | None
    message: str
    outcome: str | None
    delivery: int | None
    """The status code that a router reported for it."""


class FlowFinding(NamedTuple):
    source: str
    finding: Finding


@dataclass(frozen=True, slots=True)
class Conversation:
    """A request and all that follows from it."""

    id: str
    app: str
    state: str
    steps: tuple[Step, ...]
    findings: tuple[FlowFinding, ...]
    refused: frozenset[int] = frozenset()
    """The indexes of the steps that a router refused, or would."""
    baselined: int = 0
    turned_away: frozenset[int] = frozenset()
    """Of the refused steps, those whose refusal the capture shows."""
    blamed: tuple[int | None, ...] = ()
    """For each finding, the index of the step that it is about."""
    envelopes: tuple[Envelope | None, ...] = ()
    """For each finding, the envelope of the message that it points to."""

    def results(self) -> list[Result]:
        """Each finding as a result of its own, at the message that it points to."""
        envelopes = self.envelopes or (None,) * len(self.findings)
        return [
            Result(source, found.line, None, findings=(found,), envelope=envelope)
            for (source, found), envelope in zip(self.findings, envelopes, strict=True)
        ]


class Repaired(NamedTuple):
    """A file as the safe repairs leave it."""

    source: str
    repairs: int
    before: bytes
    after: bytes
    applied: bool
    """False if the repairs are only to be shown."""


class RepairedAssumingUtc(Repaired):
    """A file in which the repairs take at least one time without a zone for UTC."""

    __slots__ = ()


class Skipped(NamedTuple):
    """Something that was passed over on purpose."""

    source: str
    reason: str


class Unreadable(NamedTuple):
    """A path that could not be read."""

    source: str
    reason: str


class Unwritable(Unreadable):
    """A file whose repairs could not be written. It is unchanged, and is checked as it is."""

    __slots__ = ()


class Mended(NamedTuple):
    """Findings that the baseline records for a checked file, and that no longer occur."""

    source: str
    rule: str
    pointer: str
    number: int


@dataclass(frozen=True, slots=True)
class DutyCount:
    """On how many occasions a party kept one duty, and on how many it broke it."""

    id: str
    met: int
    broken: int
    first: Location | None = None
    """Where it was first broken, else where it was first met."""

    @property
    def state(self) -> str:
        return "broken" if self.broken else "met" if self.met else "not shown"


@dataclass(frozen=True, slots=True)
class Party:
    """A client, known by its address, or a router, known by the host and port of its URL."""

    id: str
    role: str
    name: str | None
    duties: tuple[DutyCount, ...]
    sent: dict[str, int]
    """The number of its messages of each schema."""
    unused_apps: tuple[str, ...] = ()
    """Those that its registry entry lists, and of which it sent no message."""


@dataclass(frozen=True, slots=True)
class Statement:
    """What one recording shows of each party's duties."""

    parties: tuple[Party, ...]


Event = Result | CleanLines | Conversation | Repaired | Skipped | Unreadable | Mended | Statement
