"""Groups and counts a run's findings: by cause if they have one, else by rule and member."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ..core.model import Severity
from ..core.sentences import Public, Renderer, say, shortened, visible
from ..rules.hints.causes import CAUSES, settings_among

if TYPE_CHECKING:
    from ..core.results import Finding, Result

_MOST_GROUPS = 200
_PLACES_KEPT = 3
_LONGEST_POINTER = 200
ELSEWHERE = "*"
"""The `member` of a rule's catch-all group.

That group counts the findings beyond the limit on groups.
"""


class Occurrence(NamedTuple):
    """The location of one finding of a group."""

    source: str
    line: int
    column: int
    pointer: str

    @property
    def label(self) -> str:
        return f"{visible(self.source)}:{self.line}:{self.column}"


@dataclass(slots=True, eq=False, repr=False)
class FindingGroup:
    """The findings with one cause, or else with one rule and member."""

    cause: str | None
    rule: str
    member: str
    severity: Severity
    number: int = 0
    files: int = 0
    places: list[Occurrence] = field(default_factory=list)
    last_source: str | None = None
    example: str | None = None
    """The name or value to show in the cause's settings, from the first finding with one."""
    details: str | None = None
    """The cause in its findings' own words, if they have such. They also give the `hint` then."""
    hint: str | None = None

    def remedy(self, render: Renderer) -> str:
        return self.hint or render.translate(CAUSES[str(self.cause)].remedy)

    def title(self, render: Renderer) -> str:
        if self.cause:
            return self.details or render.translate(CAUSES[self.cause].summary)
        if self.member == ELSEWHERE:
            return render(say("{rule} elsewhere", rule=Public(self.rule)))
        return f"{self.rule} {self.member}".rstrip()


def short_pointer(pointer: str) -> str:
    """A JSON pointer for display: shortened, with invisible characters escaped."""
    return visible(shortened(pointer, _LONGEST_POINTER))


@lru_cache(maxsize=1024)
def member_of(pointer: str) -> str:
    """The pointer with ``*`` for each list index, so that all entries share one group."""
    return re.sub(r"/[0-9]+(?=/|$)", "/*", short_pointer(pointer))


class Overview:
    """All finding groups of a run."""

    def __init__(self) -> None:
        self._groups: dict[object, FindingGroup] = {}

    def group_of(self, finding: Finding) -> FindingGroup:
        """The finding's group, which is created if it is new. The finding is not counted."""
        cause, rule, details = finding.cause, finding.rule, finding.cause_details
        key = details or cause or (rule, member_of(finding.pointer[: _LONGEST_POINTER + 1]))
        if not (group := self._groups.get(key)):
            member = self._member(rule, finding.pointer)
            group = self._group(cause, rule, member, finding.severity, details)
        if group.details:
            group.hint = group.hint or finding.hint
        return group

    def add(self, source: str, finding: Finding) -> None:
        group = self.group_of(finding)
        group.number += 1
        group.example = group.example or finding.cause_example
        if finding.severity is Severity.ERROR:
            group.severity = finding.severity
        if source != group.last_source:
            group.files, group.last_source = group.files + 1, source
        if len(group.places) < _PLACES_KEPT:
            occurrence = Occurrence(source, finding.line, finding.column, finding.pointer)
            group.places.append(occurrence)

    def add_omitted(self, result: Result) -> None:
        """Counts the findings that a result omits because its message has too many."""
        for group, number in self.omitted_by_group(result).items():
            group.number += number
            group.files = group.files or 1
            group.places = group.places or [Occurrence(result.source, result.line, 1, "")]

    def omitted_by_group(self, result: Result) -> Counter[FindingGroup]:
        """How many findings of each group a result omits."""
        remaining = Counter({omitted.rule: omitted.number for omitted in result.omitted})
        severities = {omitted.rule: omitted.severity for omitted in result.omitted}
        details = {finding.cause: finding.cause_details for finding in result.findings}
        counts: Counter[FindingGroup] = Counter()
        for cause, rule, number in result.omitted_causes:
            counts[self._group(cause, rule, "", severities[rule], details.get(cause))] += number
            remaining[rule] -= number
        for rule, pointer, number in result.omitted_members:
            # A member with one omitted finding and no listed one is not worth a group.
            if number > 1 or (rule, member_of(pointer)) in self._groups:
                counts[self._group(None, rule, self._member(rule, pointer), severities[rule])] += (
                    number
                )
                remaining[rule] -= number
        for rule, number in (+remaining).items():
            counts[self._group(None, rule, ELSEWHERE, severities[rule])] += number
        return counts

    def _member(self, rule: str, pointer: str) -> str:
        member = member_of(pointer[: _LONGEST_POINTER + 1])
        has_room = (rule, member) in self._groups or len(self._groups) < _MOST_GROUPS
        return member if has_room else ELSEWHERE

    def groups(self) -> list[FindingGroup]:
        """The groups, the largest first."""
        return sorted(self._groups.values(), key=lambda group: -group.number)

    def settings(self, group: FindingGroup, render: Renderer) -> dict[str, str]:
        """The settings that fix a group's cause, by library, fitted to the run's other causes."""
        causes = [CAUSES[other.cause] for other in self._groups.values() if other.cause]
        return settings_among(CAUSES[str(group.cause)], causes, group.example, render)

    def _group(
        self,
        cause: str | None,
        rule: str,
        member: str,
        severity: Severity,
        details: str | None = None,
    ) -> FindingGroup:
        key = (details or cause) or (rule, member)
        if key not in self._groups:
            self._groups[key] = FindingGroup(cause, rule, member, severity, details=details)
        return self._groups[key]
