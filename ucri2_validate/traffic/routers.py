"""Decides which host names mean one router, and where one name means several."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

from ..core.files import common_folder, relative_path
from ..core.hosts import is_local, with_localhost
from ..read.http.exchanges import Exchange

_FINAL_DOT = re.compile(r"(?<=^localhost)\.(?=:|$)")

Sites = dict[tuple[str, str], str]
"""For a name that several routers share, and a file: a name that tells that router apart."""


class RouterNames:
    """Gives all spellings of the loopback address the one that the run has met first."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def named(self, call: Exchange) -> Exchange:
        """Return the exchange, with the name under which its router is known."""
        if not (name := call.router):
            return call
        first = self._first.setdefault(with_localhost(_FINAL_DOT.sub("", name)), name)
        return call if first == name else call._replace(known_as=first)


def sites_of(identifiers: Mapping[tuple[str, str], Iterable[Hashable]], routers: int) -> Sites:
    """Tell apart the routers that several sites call by one local name.

    `identifiers` has, for each name and file, the router's clients and its own address. Files that
    share one of these show one router. `routers` is how many are known to exist.
    """
    if routers <= len({name for name, _ in identifiers}):
        return {}
    groups: defaultdict[str, list[tuple[set[str], set[Hashable]]]] = defaultdict(list)
    for (name, file), own in identifiers.items():
        if is_local(name):
            files, shared = {file}, set(own)
            for group in [group for group in groups[name] if group[1] & shared]:
                groups[name].remove(group)
                files, shared = files | group[0], shared | group[1]
            groups[name].append((files, shared))
    folder = common_folder(file for _, file in identifiers)
    return {
        (name, file): f"{name} in {relative_path(min(files), folder)}"
        for name, sites in groups.items()
        if len(sites) > 1
        for files, _ in sites
        for file in files
    }
