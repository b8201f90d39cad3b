"""A router's registry: who there is, what each takes, and whose key is whose."""

import os
from collections.abc import Collection, Iterator
from typing import Any

from ..catalog.catalog import app_name, wire_version
from ..core.errors import UsageError
from ..core.model import Path, SchemaId
from ..core.options import MAX_SIZE
from ..core.pointers import member
from ..read.containers import Container
from ..read.sources import unreadable
from ..rules.fault import Fault
from ..rules.signatures import IS_UNSIGNED, signature_fault, unknown_signer
from ..rules.transport import Participant, destination_fault, forbidden_app
from .signatures import PublicKey


class Registry:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._entries = {
            entry["id"]: entry
            for entry in _read_entries(os.fspath(path))
            if isinstance(member(entry, "id"), str)
        }
        self._participants = {name: _participant(entry) for name, entry in self._entries.items()}
        self._keys: dict[str, PublicKey | None] = {}

    def faults(
        self, envelope: dict[str, Any], schema: SchemaId | None, faulty: Collection[Path]
    ) -> Iterator[Fault]:
        """`faulty` are the members that have a finding already."""
        source = envelope.get("source")
        source = source if isinstance(source, str) and ("source",) not in faulty else None
        sender = self._participants.get(source or "")
        if forbidden := forbidden_app(envelope["payload"].get("appId"), sender):
            yield forbidden
        on_the_wire = schema and SchemaId(
            schema.replace(schema.version, wire_version(schema.version))
        )
        destinations = _destinations(envelope)
        for path, address in destinations.items():
            if isinstance(address, str) and path not in faulty and path[:1] not in faulty:
                receiver = self._participants.get(address)
                yield from filter(None, [destination_fault(path, address, receiver, on_the_wire)])
        if source and destinations and ("signature",) not in faulty:
            signed = {"source": source, "destinations": [*destinations.values()]}
            signed["payload"] = envelope["payload"]
            yield from filter(None, [self._signature_fault(envelope, source, signed)])

    def _signature_fault(self, envelope: dict[str, Any], source: str, signed: Any) -> Fault | None:
        if source not in self._participants:
            return unknown_signer(source, "is not in the registry")
        if "signature" not in envelope:
            return None if self._participants[source].may_send_unsigned else IS_UNSIGNED
        if source not in self._keys:
            self._keys[source] = PublicKey.load(self._entries[source].get("key"))
        if key := self._keys[source]:
            return signature_fault(key.verify(envelope["signature"], signed))
        has_key = "key" in self._entries[source]
        return unknown_signer(
            source, f"has {'an unusable' if has_key else 'no'} key in the registry"
        )


def _destinations(envelope: dict[str, Any]) -> dict[Path, Any]:
    if isinstance(listed := envelope.get("destinations"), list):
        return {("destinations", index): address for index, address in enumerate(listed)}
    return {("destination",): envelope["destination"]} if "destination" in envelope else {}


def _read_entries(path: str) -> list[Any]:
    problem = 'it holds no "commParticipants" list, as a router\'s reply to GET /registry does'
    try:
        with open(path, "rb") as file:
            for document in Container(file, "auto", MAX_SIZE):
                if isinstance(entries := member(document.value, "commParticipants"), list):
                    return entries
                if document.defect and not document.incidental:
                    problem = document.defect.message
    except OSError as error:
        problem = unreadable(path, error).reason
    raise UsageError(f"the registry {path} cannot be used: {problem}")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _participant(entry: dict[str, Any]) -> Participant:
    apps = {}
    for supported in _listed(entry.get("supportedApps")):
        app, version = member(supported, "appId"), member(supported, "appVersion")
        if isinstance(app, str) and isinstance(version, str):
            refused = _listed(supported.get("unsupportedMessages"))
            apps[app_name(app, version), version] = frozenset(map(str, refused))
    return Participant(
        entry.get("type") == "ucrm", apps, entry.get("transmitsUnsignedMessages") is True
    )
