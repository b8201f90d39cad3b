"""Decides which of many like findings the terminal shows, and counts the others."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...core.model import Finding
from ...core.sentences import N_, Public, Sentence, counted, say
from ..groups import ELSEWHERE, FindingGroup, Overview

_MOST_PARTIES = 3


@dataclass(slots=True)
class _Folded:
    source: str
    files: int = 1
    by_party: Counter[str | None] = field(default_factory=Counter)


class RepeatFilter:
    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._shown: defaultdict[FindingGroup, Counter[str | None]] = defaultdict(Counter)
        self._folded: dict[FindingGroup, _Folded] = {}

    def admits(self, source: str, finding: Finding, most: int) -> bool:
        """`most` of a kind are shown, and after those still the first of another party."""
        group = self._overview.group_of(finding)
        shown = self._shown[group]
        is_new_party = finding.party and finding.party not in shown and len(shown) < _MOST_PARTIES
        if is_new_party or shown.total() < (1 if group.cause else most):
            shown[finding.party] += 1
            return True
        if group not in self._folded:
            self._folded[group] = _Folded(source)
        folded = self._folded[group]
        folded.by_party[finding.party] += 1
        if folded.source != source:
            folded.source, folded.files = source, folded.files + 1
        return False

    def take_folded(self) -> list[tuple[FindingGroup, Sentence]]:
        """What was folded since the last call."""
        taken = [(group, _more(group, folded)) for group, folded in self._folded.items()]
        self._folded.clear()
        return taken


def _more(group: FindingGroup, folded: _Folded) -> Sentence:
    where: Public | Sentence = Public(folded.source)
    if folded.files > 1:
        where = say("{number} files", number=Public(folded.files))
    template = N_("{number} more in {source} at {pointer}")
    if group.member == ELSEWHERE:
        template = N_("{number} more in {source} elsewhere")
    elif not group.member:
        template = N_("{number} more in {source}")
    number = Public(folded.by_party.total())
    more = say(template, number=number, source=where, pointer=Public(group.member))
    if shares := tuple(_shares(folded.by_party)):
        return say("{findings} ({shares})", findings=more, shares=shares)
    return more


def _shares(by_party: Counter[str | None]) -> Iterator[Sentence]:
    known = [(party, number) for party, number in by_party.most_common() if party]
    for party, number in known[:_MOST_PARTIES]:
        yield say("{number} by {party}", number=Public(number), party=Public(party))
    if others := len(known[_MOST_PARTIES:]):
        yield counted("{count} more party", "{count} more parties", others)
