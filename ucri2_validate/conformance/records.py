"""What is counted for one party: the occasions on which it kept or broke each duty."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from typing import NamedTuple

from ..core.model import DutyCount, Location
from ..rules.duties import DUTIES


class Occasion(NamedTuple):
    """One chance to keep a duty. A recording may show it several times, and it counts once."""

    key: Hashable
    message_id: str | None = None
    """A message that is seen without an id is the same as one with its key and an id."""


class Record:
    def __init__(self, role: str) -> None:
        self.role = role
        self.sent: defaultdict[str, set[Occasion]] = defaultdict(set)
        """Its messages of each schema."""
        self._kept: defaultdict[str, set[Occasion]] = defaultdict(set)
        self._broken: defaultdict[str, set[Occasion]] = defaultdict(set)
        self._first_kept: dict[str, Location] = {}
        self._first_broken: dict[str, Location] = {}

    def kept(self, duty: str, occasion: Occasion, place: Location) -> None:
        self._kept[duty].add(occasion)
        self._first_kept.setdefault(duty, place)

    def broke(self, duty: str, occasion: Occasion, place: Location) -> None:
        """This outweighs `kept` for the same occasion, whichever is called first."""
        self._broken[duty].add(occasion)
        self._first_broken.setdefault(duty, place)

    def counts(self) -> tuple[DutyCount, ...]:
        return tuple(self._count(d.id) for d in DUTIES.values() if self.role in d.roles)

    def _count(self, duty: str) -> DutyCount:
        broken = distinct(self._broken[duty])
        met = distinct(self._kept[duty] | self._broken[duty]) - broken
        return DutyCount(
            duty, met, broken, self._first_broken.get(duty, self._first_kept.get(duty))
        )


def distinct(occasions: Collection[Occasion]) -> int:
    with_an_id = {key for key, message_id in occasions if message_id}
    return sum(1 for key, message_id in occasions if message_id or key not in with_an_id)
