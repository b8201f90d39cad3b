"""The immutable data types of a verdict on one message, as the reports and the API get it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .model import Envelope, Location, Match, Path, SchemaId, Severity, Span


class Excerpt(NamedTuple):
    """The part of a source line around a finding, which covers ``text[start:end]``."""

    text: str
    start: int
    end: int
    cut_before: bool
    cut_after: bool


class Surroundings(NamedTuple):
    """The parsed message around a finding, with an envelope's ``data`` string parsed too."""

    message: Any
    path: Path
    on_key: bool
    unescaped: Path
    """The path of the ``data`` string that was parsed, or empty if there is none."""


@dataclass(frozen=True, slots=True)
class Finding:
    """One violation of a rule, with its position in the file."""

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
    """Why ``--fix`` does not apply the repair although it is known."""
    related: Location | None = None
    """The other message, member name or label with which this one conflicts."""
    excerpt: Excerpt | None = field(default=None, repr=False, compare=False)
    cause: str | None = None
    """The id of a cause that many findings may share, such as a serialiser's default."""
    surroundings: Surroundings | None = field(default=None, repr=False, compare=False)
    """Set only for the HTML report."""
    party: str | None = None
    """Who is at fault: a client's address or a router's host. None if that is unknown."""
    duty: str | None = None
    """The id of the party's duty that this breaks, if it breaks one."""
    cause_example: str | None = field(default=None, repr=False, compare=False)
    """The schema's name or value to use in the sample serialiser settings for `cause`."""
    cause_details: str | None = field(default=None, repr=False, compare=False)
    """The cause in words that apply to this message. `hint` is then the cause's remedy."""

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


@dataclass(frozen=True, slots=True)
class Result:
    """The verdict on one message, or on one piece of input that could not be parsed."""

    source: str
    line: int
    schema: SchemaId | None
    alternatives: tuple[SchemaId, ...] = ()
    chosen_by: str = "detection"
    """What chose the schema: ``detection``, ``option`` or ``envelope``."""
    expect_invalid: bool = False
    findings: tuple[Finding, ...] = ()
    ucri_code: int | None = None
    """The error code with which a router would refuse the message, if any."""
    omitted: tuple[Omitted, ...] = ()
    unchecked: bool = False
    """Whether the content could not be checked. If so, `valid` says nothing about the content."""
    read_as: tuple[str, ...] = field(default=(), compare=False)
    """The layers around the message, outermost first, such as ``("log", "doubled quotes")``."""
    omitted_causes: tuple[tuple[str, str, int], ...] = ()
    """The omitted findings that have a cause, as tuples of cause, rule and count."""
    baselined: int = 0
    """The number of findings that are left out because the baseline records them."""
    baselined_errors: int = 0
    """How many of the baselined findings are errors."""
    unchecked_reason: str | None = None
    """Why `unchecked` is true, such as ``encrypted`` or ``incomplete``."""
    envelope: Envelope | None = None
    is_message: bool = True
    """False if this only holds a finding about the traffic, such as a poll that came too late."""
    refused_with: int | None = None
    """For a message with findings: the code with which the recorded router refused it."""
    recorded_at: str | None = None
    """For a message with findings: when a HAR recorded its exchange, in UTC."""
    omitted_members: tuple[tuple[str, str, int], ...] = field(default=(), repr=False, compare=False)
    """The omitted findings without a cause, as tuples of rule, pointer and count."""

    @property
    def valid(self) -> bool:
        """Whether no finding is an error."""
        return all(finding.severity is not Severity.ERROR for finding in self.findings)


class CleanLines(NamedTuple):
    """Consecutive lines that each hold one message without findings.

    They are batched, because creating a `Result` for each would cost as much as checking it.
    """

    first_line: int
    matches: list[Match]
    source: str = ""

    def results(self) -> Iterator[Result]:
        """Expand the batch into one `Result` for each line."""
        for line, match in enumerate(self.matches, self.first_line):
            yield Result(self.source, line, *match)
