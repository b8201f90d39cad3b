"""A fast test for JSON in a log that is certainly not UCRI2, and so needs no full search."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..core.model import Path
from ..core.spelling import normalised_name
from ..detect.by_names import MAX_CACHED_NAMES
from ..detect.context import Context
from ..read.text.document import Document
from ..read.text.text import Text
from . import log_records

if TYPE_CHECKING:
    from ..read.logs.nesting import NestedReader

_INSPECTED_NAMES = frozenset({"destination", "schemaId", "log", "MESSAGE", "$type", "_typeTag"})
"""The search inspects the values of these members, besides those with UCRI2's own names."""
_CACHE_SIZE = 1024


class ForeignJsonPrefilter:
    """Recognises foreign JSON by its member names, and caches the answer for each list of names."""

    def __init__(self, context: Context, nested: "NestedReader") -> None:
        self._context, self._nested = context, nested
        self._are_foreign = lru_cache(_CACHE_SIZE)(self._fit_no_message)

    def is_foreign(self, document: Document) -> bool:
        """True only if the full search would find nothing in the document, and buffer nothing."""
        if type(document.value) is not dict:
            return False
        is_empty = self._holds_nothing(document.value, document.text, document.path)
        return is_empty and not self._nested.is_waiting

    def _holds_nothing(self, value: dict[str, Any] | list[Any], text: Text, path: Path) -> bool:
        if isinstance(value, list):
            if value and type(value[0]) is int and self._nested.wants(value, text, path):
                return False
        elif len(value) > MAX_CACHED_NAMES or not self._are_foreign(tuple(value)):
            return False
        for step, inner in enumerate(value) if isinstance(value, list) else value.items():
            if type(inner) is str:
                if self._nested.wants(inner, text, (*path, step)):
                    return False
            elif type(inner) in (dict, list) and not self._holds_nothing(
                inner, text, (*path, step)
            ):
                return False
        return True

    def _fit_no_message(self, names: tuple[str, ...]) -> bool:
        context, sample = self._context, dict.fromkeys(names)
        spellings = {*names, *map(normalised_name, names)}
        if spellings & (context.specific_names | _INSPECTED_NAMES):
            return False
        if log_records.fields_of_a_message(sample, context.name_scanner):
            return False
        without_logger_fields = dict.fromkeys(
            sample.keys() - log_records.logger_fields(sample, is_nested=True)
        )
        detectors = (context.detector, context.any_detector)
        return not any(
            detector.detect(value)
            for detector in detectors
            for value in (sample, without_logger_fields)
        )
