"""Decides which findings of a group the text report shows, and counts the hidden repeats."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...core.sentences import N_, Public, Sentence, counted, say
from ..groups import ELSEWHERE, FindingGroup, Overview

if TYPE_CHECKING:
    from ...core.results import Finding, Result

_MOST_PARTIES = 3


@dataclass(slots=True, eq=False, repr=False)
class _HiddenFindings:
    """The hidden findings of one group. `source` is the file of the latest."""

    source: str
    files: int = 1
    by_party: Counter[str | None] = field(default_factory=Counter)


class RepeatFilter:
    """Lets the first findings of each group through, and counts the others."""

    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._shown: defaultdict[FindingGroup, Counter[str | None]] = defaultdict(Counter)
        self._hidden: dict[FindingGroup, _HiddenFindings] = {}

    def admits(self, source: str, finding: Finding, limit: int) -> bool:
        """Whether to show the finding. If not, it is counted as hidden.

        A group shows `limit` findings, or one if it has a cause. Beyond that, it still shows the
        first finding of each further party, up to `_MOST_PARTIES`.
        """
        group = self._overview.group_of(finding)
        shown = self._shown[group]
        is_new_party = finding.party and finding.party not in shown and len(shown) < _MOST_PARTIES
        if is_new_party or sum(shown.values()) < (1 if group.cause else limit):
            shown[finding.party] += 1
            return True
        self._hide(group, source, finding.party, 1)
        return False

    def hide_omitted(self, result: Result) -> None:
        """Count the findings that a result omits as hidden, so that each group has one count."""
        parties = {self._overview.group_of(finding): finding.party for finding in result.findings}
        for group, number in self._overview.omitted_by_group(result).items():
            self._hide(group, result.source, parties.get(group), number)

    def _hide(self, group: FindingGroup, source: str, party: str | None, number: int) -> None:
        if not (hidden := self._hidden.get(group)):
            hidden = self._hidden[group] = _HiddenFindings(source)
        hidden.by_party[party] += number
        if hidden.source != source:
            hidden.source, hidden.files = source, hidden.files + 1

    def take_hidden(self) -> list[tuple[FindingGroup, Sentence]]:
        """A sentence for each group with findings that were hidden since the last call."""
        taken = [(group, _describe_hidden(group, hidden)) for group, hidden in self._hidden.items()]
        self._hidden.clear()
        return taken


def _describe_hidden(group: FindingGroup, hidden: _HiddenFindings) -> Sentence:
    where: Public | Sentence = Public(hidden.source)
    if hidden.files > 1:
        where = say("{number} files", number=Public(hidden.files))
    template = N_("{number} more in {source} at {pointer}")
    if group.member == ELSEWHERE:
        template = N_("{number} more in {source} elsewhere")
    elif not group.member:
        template = N_("{number} more in {source}")
    number = Public(hidden.by_party.total())
    more = say(template, number=number, source=where, pointer=Public(group.member))
    if party_counts := tuple(_party_counts(hidden.by_party)):
        return say("{findings} ({shares})", findings=more, shares=party_counts)
    return more


def _party_counts(by_party: Counter[str | None]) -> Iterator[Sentence]:
    known = [(party, number) for party, number in by_party.most_common() if party]
    for party, number in known[:_MOST_PARTIES]:
        yield say("{number} by {party}", number=Public(number), party=Public(party))
    if others := len(known[_MOST_PARTIES:]):
        yield counted("{count} more party", "{count} more parties", others)
