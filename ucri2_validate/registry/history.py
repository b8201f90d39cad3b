"""All that a run knows about the registry, which changes during a day."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from .participants import Participant, Registry
from .snapshots import InForce, RecordedAt, Timeline

_FRESH_SECONDS = 300
"""The shortest interval at which the standard has clients fetch the registry."""


class Snapshot(NamedTuple):
    """One reply about the registry. An address with the entry None was looked up and not found."""

    moment: RecordedAt
    entries: dict[str, Participant | None]
    is_whole: bool


@dataclass(eq=False, repr=False)
class Observations:
    """What one file shows of the registry, directly and through its traffic."""

    snapshots: list[Snapshot] = field(default_factory=list)
    starting: list[tuple[RecordedAt, bool]] = field(default_factory=list)
    """For each reply to GET /info, whether the router was still fetching other registries."""
    active: dict[str, dict[str, tuple[float, float] | None]] = field(default_factory=dict)
    """By address and file, the first and the last time at which a router served the address."""
    used_apps: set[tuple[str, str, str]] = field(default_factory=set)
    """The source, app and version of each message that a router accepted or delivered."""
    refused_pollers: set[str] = field(default_factory=set)
    """The addresses whose own polls a router refused because of the address."""


class History:
    """Answers what the registry may have said at a moment."""

    def __init__(self, files: Sequence[Observations] = (), *, is_given: bool = False) -> None:
        self.files = files
        self.is_given = is_given
        """Whether the user gave a registry. Without one, a recorded registry may only excuse."""
        self._snapshots = [snapshot for file in files for snapshot in file.snapshots]
        self.latest: Registry = {
            address: entry
            for snapshot in self._snapshots
            for address, entry in snapshot.entries.items()
            if entry
        }
        """For each address, the entry that was read last."""
        self.real_path = cache(os.path.realpath)
        """Gives the name that a file has in a `RecordedAt`, however the user spelt it."""
        self._entries = cache(self._timeline_of_entries)
        self._starting = cache(self._timeline_of_starting)
        self._only_routers = defaultdict[str | None, set[str | None]](set)
        self._is_complete: list[bool] = []
        for snapshot in self._snapshots:
            self._is_complete.append(snapshot.is_whole and not self.is_starting(snapshot.moment))
            if snapshot.is_whole:
                self._only_routers[snapshot.moment.router].add(_only_router(snapshot))

    def entries(self, address: str, moment: RecordedAt) -> InForce[Participant | None]:
        """The entries that an address may have had. None stands for a registry without it."""
        return self._entries(address if address in self.latest else None).at(moment)

    def is_starting(self, moment: RecordedAt) -> bool:
        """Whether the router may still have been fetching the other routers' registries."""
        return any(self._starting(moment.router).at(moment).values)

    def has_registry_of(self, router: str | None) -> bool:
        """Whether a whole registry may be this router's. One without a URL may be anyone's."""
        return bool(self._only_routers) and (
            not router or router in self._only_routers or None in self._only_routers
        )

    def is_address_of(self, router: str, address: str) -> bool:
        """Whether an address is certainly that of the router at a host.

        A registry does not say which entry is the router's own, so it must list no other router.
        """
        if router in self._only_routers:
            return self._only_routers[router] - {None} == {address}
        return self._only_routers.get(None) == {address}

    def is_active(self, address: str) -> bool:
        """Whether the traffic shows that a router knew the address at some time."""
        return any(address in file.active for file in self.files)

    def is_active_around(self, address: str, moment: RecordedAt) -> bool:
        """Whether the traffic shows that a router knew the address before and after a moment."""
        spans = (file.active.get(address, {}).get(moment.file) for file in self.files)
        period = moment.period
        return any(span and period and span[0] < period[0] <= period[1] < span[1] for span in spans)

    def uses_app(self, address: str, app: str, version: str) -> bool:
        """Whether the traffic shows that the participant itself sends messages of an app."""
        return any((address, app, version) in file.used_apps for file in self.files)

    def had_poll_refused(self, address: str) -> bool:
        """Whether a router refused the address's own poll, and so no longer served it then."""
        return any(address in file.refused_pollers for file in self.files)

    def _timeline_of_entries(self, address: str | None) -> Timeline[Participant | None]:
        """All addresses that no snapshot lists share the timeline of None."""
        statements = []
        equal: dict[str, Participant] = {}
        for snapshot, is_complete in zip(self._snapshots, self._is_complete, strict=True):
            if is_complete or address in snapshot.entries:
                entry = snapshot.entries.get(address) if address else None
                statements.append((snapshot.moment, entry and equal.setdefault(entry.text, entry)))
        return Timeline(statements)

    def _timeline_of_starting(self, router: str | None) -> Timeline[bool]:
        return Timeline(
            (moment, is_starting)
            for file in self.files
            for moment, is_starting in file.starting
            if not router or moment.router in (router, None)
        )


def is_outdated(in_force: InForce[Participant | None]) -> bool:
    """Whether the snapshots lie so far to one side that a router's answer is better evidence."""
    return in_force.distance is not None and in_force.distance > _FRESH_SECONDS


def _only_router(snapshot: Snapshot) -> str | None:
    others = [(key, e) for key, e in snapshot.entries.items() if e and not e.is_client]
    return others[0][0] if len(others) == 1 and others[0][1].is_router else None
