"""Sorts the page's findings by party and cause, and keeps each section within its room."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.model import DutyCount, Finding, Party, Severity, Statement
from ...rules.duties import DUTIES
from ..groups import FindingGroup, Overview

_MOST_KINDS = 300
_MOST_PARTIES = 60
_STATES = ("broken", "met", "not shown")


class Budget:
    """A share of the page: so many entries, and so many bytes."""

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
    """Things that are alike. The page shows the first example, and folds the others."""

    number: int = 0
    examples: list[str] = field(default_factory=list)


@dataclass(slots=True, kw_only=True)
class PartyGroup(Collapsed):
    """The findings of one party that have one cause, or else one rule and member."""

    anchor: str
    party: str | None
    duty: str | None
    group: FindingGroup
    severity: Severity


class PartySection(NamedTuple):
    party: str | None
    kinds: list[PartyGroup]


class PartyGroups:
    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._kinds: dict[tuple[str | None, str | None, FindingGroup], PartyGroup] = {}

    def count(self, finding: Finding) -> PartyGroup | None:
        """Gives the finding's kind, or None if the page has no room for another kind."""
        party, duty, group = key = finding.party, finding.duty, self._overview.group_of(finding)
        if not (kind := self._kinds.get(key)):
            if len(self._kinds) >= _MOST_KINDS:
                return None
            anchor = f"k{len(self._kinds) + 1}"
            kind = PartyGroup(
                anchor=anchor, party=party, duty=duty, group=group, severity=finding.severity
            )
            self._kinds[key] = kind
        kind.number += 1
        if finding.severity is Severity.ERROR:
            kind.severity = finding.severity
        return kind

    def _in_order(self) -> list[PartyGroup]:
        """The gravest first, and among those the most frequent."""
        gravity = list(Severity).index
        return sorted(self._kinds.values(), key=lambda kind: (gravity(kind.severity), -kind.number))

    def by_party(self) -> list[PartySection]:
        """The findings whose party is unknown come last."""
        sections: dict[str | None, list[PartyGroup]] = {}
        for kind in sorted(self._in_order(), key=lambda kind: kind.party is None):
            sections.setdefault(kind.party, []).append(kind)
        return [PartySection(*section) for section in sections.items()]

    def breaking(self, party: Party, duty: str) -> list[PartyGroup]:
        # A duty of both roles is broken by client and router together, and has one finding.
        is_shared = len(DUTIES[duty].roles) > 1
        of_the_duty = [kind for kind in self._in_order() if kind.duty == duty]
        own = [kind for kind in of_the_duty if kind.party == party.id]
        return own or (of_the_duty if is_shared else [])


def listed_parties(statement: Statement | None) -> list[Party]:
    """Those that have something to mend come first."""
    parties = statement.parties if statement else ()
    return sorted(parties, key=lambda p: not any(d.broken for d in p.duties))[:_MOST_PARTIES]


def duties_by_state(party: Party) -> Iterator[tuple[str, list[DutyCount]]]:
    for state in _STATES:
        if counts := [count for count in party.duties if count.state == state]:
            yield state, counts
