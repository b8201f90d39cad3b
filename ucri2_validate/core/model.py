"""The immutable data types that pass between the stages and make up the API's results."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, Self

Path = tuple[str | int, ...]
"""The member names and list indexes that lead from a JSON value to one inside it."""

DELIVERY_STATUSES = (200, 500, 502, 504)
"""The values of statusCode that the standard names. Its schema refuses 500."""
TRANSPORT = "transport"
"""The app name under which the transport layer's own schemas are listed."""


class Severity(StrEnum):
    """How serious a finding is. Only an error makes a message invalid."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


class SchemaId(str):
    """A schema's id, ``app/version/message``. It compares equal to the plain string."""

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
    """A sample input in a rule's documentation, and the command-line flags that it needs.

    `content` is a JSON value, or the text or bytes of a file.
    """

    content: Any
    flags: str = ""


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule's id, severity and documentation, as ``--explain`` shows them."""

    id: str
    category: str
    severity: Severity
    summary: str
    explanation: str
    basis: str
    """The part of the standard on which the rule is based."""
    bad: Example = field(repr=False)
    good: Example = field(repr=False)
    note: str | None = None
    """Background that is shown with each finding."""
    excusable: bool = False
    """Whether ``--allow-quirks`` downgrades the rule to a warning."""
    duty: str | None = None
    """The id of the duty that a finding breaks."""
    no_duty: str | None = None
    """Why a finding breaks no duty. Each error and warning rule has either this or `duty`."""


@dataclass(frozen=True, slots=True)
class Span:
    """A range in the user's file. Lines and characters count from 1, and the end is exclusive."""

    line: int
    column: int
    end_line: int
    end_column: int


class Location(NamedTuple):
    """A span in a named file."""

    source: str
    span: Span


class Envelope(NamedTuple):
    """The envelope members by which sender and receiver can find a message in their own logs."""

    source: str | None
    destination: str | None
    message_id: str | None
    sent_date: str | None


class Match(NamedTuple):
    """The schema that a message without findings matched. The fields are those of `Result`."""

    schema: SchemaId
    alternatives: tuple[SchemaId, ...]
    chosen_by: str


class Repaired(NamedTuple):
    """A file's content before and after the safe repairs."""

    source: str
    repairs: int
    before: bytes
    after: bytes
    applied: bool
    """True for ``--fix``, and false if the repairs are only shown as a diff."""


class RepairedAssumingUtc(Repaired):
    """A repaired file in which at least one timestamp without a zone was assumed to be UTC."""

    __slots__ = ()


class Skipped(NamedTuple):
    """A file or a value that was deliberately not checked."""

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
    """Baseline entries of a checked file whose findings no longer occur."""

    source: str
    rule: str
    pointer: str
    number: int
