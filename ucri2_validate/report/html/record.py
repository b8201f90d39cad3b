"""The record of a conformance test, divided into what the page has room for."""

from collections.abc import Iterator

from ...core.statement import Party
from ..record import BrokenDuty, Record

_MOST_PARTIES = 60
_PARTIES_PER_TABLE = 12
"""This many columns fit the width of a printed page."""


class PageRecord(Record):
    """The record as the page shows it."""

    def path(self, source: str) -> str:
        """The path as it is, since `replace_paths` shortens all paths of the page alike."""
        return source

    @property
    def listed(self) -> list[Party]:
        return self.parties[:_MOST_PARTIES]

    def tables(self) -> Iterator[list[Party]]:
        """The columns of each table. Within one, the routers follow the control rooms."""
        for start in range(0, len(self.listed), _PARTIES_PER_TABLE):
            parties = self.listed[start : start + _PARTIES_PER_TABLE]
            yield [party for party in self.statement.parties if party in parties]

    def listed_broken(self) -> list[BrokenDuty]:
        listed = self.listed
        return [broken for broken in self.broken if broken.party in listed]

    def anchor(self, party: Party, duty: str) -> str:
        """The anchor of the details on a broken duty."""
        return f"p{self.listed.index(party) + 1}-{duty}"
