"""Counts the valid messages by schema and file, which is what a passing page proves."""

from collections import Counter
from dataclasses import dataclass, field

from ...core.events import CleanMessages
from ...core.model import SchemaId
from ...core.results import Result

_MOST_FILES = 3000
"""Beyond this number of names on the page, only a schema's first file is named."""

_Schemas = tuple[SchemaId, ...]
"""A message's schema, and then the others that fit it equally well."""


@dataclass(slots=True)
class ValidMessages:
    """The valid messages of one schema."""

    number: int = 0
    files: int = 0
    named_files: list[str] = field(default_factory=list)
    last_source: str | None = None


class ValidBySchema:
    """A run's valid messages, grouped by schema."""

    def __init__(self) -> None:
        self._groups: dict[_Schemas, ValidMessages] = {}
        self._named = 0

    def add_result(self, result: Result) -> None:
        is_proven = result.valid and not (result.unchecked or result.baselined_errors)
        if result.is_message and result.schema and is_proven:
            self._add((result.schema, *result.alternatives), result.source, 1)

    def add_clean_messages(self, clean: CleanMessages) -> None:
        for match, number in Counter(clean.matches).items():
            self._add((match.schema, *match.alternatives), clean.source, number)

    def _add(self, schemas: _Schemas, source: str, number: int) -> None:
        group = self._groups.setdefault(schemas, ValidMessages())
        group.number += number
        if source == group.last_source:
            return
        group.files, group.last_source = group.files + 1, source
        if self._named < _MOST_FILES or not group.named_files:
            group.named_files.append(source)
            self._named += 1

    def in_order(self) -> list[tuple[_Schemas, ValidMessages]]:
        return sorted(self._groups.items())
