"""Groups the HTML page's findings by party and cause, and limits the size of its sections."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.model import Severity
from ...core.results import Finding, Result
from ...core.statement import Party
from ...rules.duty_pages import DUTIES
from ...rules.message.members import MISSING_PROPERTY
from ..groups import FindingGroup, Overview, member_of

_MOST_GROUPS = 300
_MOST_MEMBERS = 6


class Budget:
    """The number of entries and of bytes that one section of the page may still use."""

    def __init__(self, entries: int, size: int) -> None:
        self._entries, self._size = entries, size

    @property
    def is_full(self) -> bool:
        return self._entries <= 0 or self._size <= 0

    def take_entry(self) -> None:
        self._entries -= 1

    def take_bytes(self, markup: str) -> None:
        self._size -= len(markup.encode())


@dataclass(slots=True)
class Collapsed:
    """Similar findings or conversations. The page shows the first, and collapses the others."""

    number: int = 0
    examples: list[str] = field(default_factory=list)
    """The markup of those that are listed, which may be fewer than `number`."""


@dataclass(slots=True, kw_only=True)
class PartyGroup(Collapsed):
    """The findings of one party that have one cause, or else one rule and member."""

    anchor: str
    party: str | None
    duty: str | None
    group: FindingGroup
    severity: Severity
    message: str
    hint: str | None
    """`message` and `hint` are those of the first finding."""


class Members:
    """The members that the findings of each group are about."""

    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._named: dict[FindingGroup, dict[str, None]] = {}

    def add(self, finding: Finding) -> None:
        named = self._named.setdefault(self._overview.group_of(finding), {})
        # A missing member has no pointer of its own, so only the finding's sentence names it.
        is_missing = finding.rule == MISSING_PROPERTY.id
        name = finding.message if is_missing else member_of(finding.pointer)
        if name and len(named) <= _MOST_MEMBERS:
            named[name] = None

    def of(self, group: FindingGroup) -> list[str]:
        named = list(self._named.get(group, ()))
        return named if len(named) <= _MOST_MEMBERS else [*named[:_MOST_MEMBERS], "\u2026"]


class PartySection(NamedTuple):
    """The groups of one party. `party` is None for findings whose party is unknown."""

    party: str | None
    groups: list[PartyGroup]


class PartyGroups:
    """A run's findings, grouped by party, duty and `FindingGroup`."""

    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._groups: dict[tuple[str | None, str | None, FindingGroup], PartyGroup] = {}

    def count(self, finding: Finding) -> PartyGroup | None:
        """Counts a finding and returns its group, or None if it would be one group too many."""
        party, duty, group = key = finding.party, finding.duty, self._overview.group_of(finding)
        if not (party_group := self._groups.get(key)):
            if len(self._groups) >= _MOST_GROUPS:
                return None
            anchor = f"k{len(self._groups) + 1}"
            party_group = PartyGroup(
                anchor=anchor,
                party=party,
                duty=duty,
                group=group,
                severity=finding.severity,
                message=finding.message,
                hint=finding.hint,
            )
            self._groups[key] = party_group
        party_group.number += 1
        if finding.severity is Severity.ERROR:
            party_group.severity = finding.severity
        return party_group

    def count_omitted(self, result: Result) -> None:
        """Adds the findings that a result omits to the groups of those that it lists."""
        keys = {self._overview.group_of(f): (f.party, f.duty) for f in result.findings}
        for group, number in self._overview.omitted_by_group(result).items():
            if group in keys and (party_group := self._groups.get((*keys[group], group))):
                party_group.number += number

    def _in_order(self) -> list[PartyGroup]:
        """The groups by severity, errors first, and then by size."""
        severity_rank = list(Severity).index
        return sorted(
            self._groups.values(),
            key=lambda party_group: (severity_rank(party_group.severity), -party_group.number),
        )

    def by_party(self) -> list[PartySection]:
        """A section for each party. The findings whose party is unknown come last."""
        sections: dict[str | None, list[PartyGroup]] = {}
        for party_group in sorted(
            self._in_order(), key=lambda party_group: party_group.party is None
        ):
            sections.setdefault(party_group.party, []).append(party_group)
        return [PartySection(*section) for section in sections.items()]

    def breaking(self, party: Party, duty: str) -> list[PartyGroup]:
        """The groups of findings that show how a party broke a duty."""
        # Client and router break a shared duty together, but only one of them gets the finding.
        is_shared = len(DUTIES[duty].roles) > 1
        of_the_duty = [party_group for party_group in self._in_order() if party_group.duty == duty]
        own = [party_group for party_group in of_the_duty if party_group.party == party.id]
        return own or (of_the_duty if is_shared else [])
