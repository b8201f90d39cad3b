"""Reads a registry, as a router gives it."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

from ..catalog.catalog import app_name
from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.options import MAX_SIZE
from ..core.pointers import member
from ..core.sentences import Renderer
from ..read.files.reader import FileReader
from ..read.files.sources import Source, unreadable
from ..read.http.exchanges import Exchange
from ..read.records.lines import Lines, one_by_one
from ..read.text.document import Document, Place

if TYPE_CHECKING:
    from joserfc.jwk import RSAKey


class Participant:
    """What the registry says about one address."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry
        self.is_router = entry.get("type") == "ucrm"
        self.is_client = entry.get("type") == "client"
        self.may_send_unsigned = entry.get("transmitsUnsignedMessages") is True
        self.apps: dict[tuple[str, str], frozenset[str]] = {}
        """For each supported app and version, the messages that it does not take."""
        for supported in _listed(entry.get("supportedApps")):
            app, version = member(supported, "appId"), member(supported, "appVersion")
            if isinstance(app, str) and isinstance(version, str):
                refused = _listed(supported.get("unsupportedMessages"))
                self.apps[app_name(app, version), version] = frozenset(map(str, refused))

    @lazy
    def key(self) -> "RSAKey | None":
        from .signatures import load_key

        return load_key(self.entry.get("key"))


Registry = dict[str, Participant]


def participants(registry: Document) -> Registry:
    entries = registry.value["commParticipants"]
    return {e["id"]: Participant(e) for e in entries if isinstance(member(e, "id"), str)}


def read_registry(path: str | os.PathLike[str]) -> Document:
    path = os.fspath(path)
    problem = 'it holds no "commParticipants" list, as a router\'s reply to GET /registry does'
    try:
        with open(path, "rb") as file:
            for document in _documents(file):
                if isinstance(member(document.value, "commParticipants"), list):
                    return document
                if document.problem and document.place is Place.GIVEN:
                    problem = Renderer()(document.problem.message)
    except OSError as error:
        problem = unreadable(path, error).reason
    raise UsageError(f"the registry {path} cannot be used: {problem}")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _documents(file: BinaryIO) -> Iterator[Document]:
    """The reply may have been saved with its HTTP head."""
    for found in FileReader(file, "auto", MAX_SIZE, Source(file.name).expected):
        if isinstance(found, Document | Lines):
            yield from one_by_one([found])
        elif isinstance(found, Exchange) and found.response:
            yield found.response
