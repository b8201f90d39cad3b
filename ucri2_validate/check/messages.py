"""Checks an app message or a transport body: its text, its version and its content."""

from collections.abc import Sequence
from functools import cache

from ..catalog.catalog import Catalog, wire_version
from ..core.model import TRANSPORT, SchemaId
from ..core.options import Options
from ..core.pointers import walk
from ..detect.detector import better_draft
from ..read.document import Document
from ..rules.detection import draft_revision
from ..rules.fault import Fault
from ..rules.index import rules_named
from ..rules.input import LIMIT_EXCEEDED, duplicate_keys, legacy_encoding
from ..rules.members import UNKNOWN_PROPERTY
from .body import BodyChecker


class MessageChecker:
    def __init__(self, catalog: Catalog, options: Options) -> None:
        self.catalog = catalog
        self.selected = catalog.select(options.schema, options.app_version)
        parts = options.schema.strip("/").split("/") if options.schema is not None else []
        self.version_was_asked = len(parts) > 1 or options.app_version is not None
        self.fixed = self.selected[0] if len(parts) == 3 else None
        self.chosen_by = "option" if self.fixed else "detection"
        asked = {"--schema": options.schema, "--app-version": options.app_version}
        self.asked = " ".join(f"{flag} {value}" for flag, value in asked.items() if value)
        # If unknown members are ignored, a mistyped name must not hide the missing one.
        self._merge_typos = UNKNOWN_PROPERTY not in rules_named(options.ignore)
        self.newer_version = cache(self._newer_version)
        self.body = cache(lambda schema: BodyChecker(catalog, schema, options.engine))

    def _newer_version(self, schema: SchemaId) -> SchemaId | None:
        """The current version, if this one is older and the user did not ask for it."""
        newest = self.catalog.versions(schema)[0]
        outdated = wire_version(newest.version) != wire_version(schema.version)
        return newest if outdated and not self.version_was_asked else None

    def check(self, document: Document, schema: SchemaId) -> tuple[SchemaId, list[Fault]]:
        """The faults under the schema, or under the draft of it that the message follows."""
        faults = self.content_faults(document, schema)
        if faults and faults[0].rule is not LIMIT_EXCEEDED and schema in self.catalog.drafts:
            draft = better_draft(self.catalog, schema, document.value)
            if draft != schema:
                notice = draft_revision(document.value, self.catalog, schema, draft)
                return draft, [notice, *self.content_faults(document, draft)]
        return schema, faults

    def noting_rivals(
        self, document: Document, schema: SchemaId, rivals: Sequence[SchemaId], faults: list[Fault]
    ) -> list[Fault]:
        """Values never choose the schema, but they may show that a tie went the wrong way."""
        for rival in rivals if len(faults) > 1 else ():
            if rival.message == schema.message:
                continue
            if len(self.content_faults(document, rival)) < len(faults):
                note = f"the values fit a {rival.message} better: try --schema {rival}"
                return [fault._replace(note=note) for fault in faults]
        return faults

    def content_faults(self, document: Document, schema: SchemaId) -> list[Fault]:
        merge = self._merge_typos
        return self.body(schema).faults(document.value, merge_typos=merge)


def with_text_faults(
    document: Document, faults: Sequence[Fault], *, encoding: bool = True
) -> Sequence[Fault]:
    """Adds what the parsed value no longer shows."""
    text = document.text
    if not text.has_duplicates and not text.legacy:
        return faults
    duplicates = list(duplicate_keys(document)) if text.has_duplicates else []
    repeated = {fault.path for fault in duplicates}
    # Renaming one of two equal names would bring the other one back.
    faults = [f._replace(repair=None) if f.on_key and f.path in repeated else f for f in faults]
    legacy = legacy_encoding(document, walk(document.value)) if encoding and text.legacy else None
    return [*faults, *duplicates, *filter(None, [legacy])]


def is_refused(faults: Sequence[Fault]) -> bool:
    return any(fault.refused for fault in faults)


def refusal_code(schema: SchemaId) -> int | None:
    """What a router answers to a body that breaks this schema. It does not answer replies."""
    if schema.app != TRANSPORT:
        return 464
    return 460 if schema.message in ("receive_request", "commit") else None
