"""Tells quickly that JSON in a log is certainly foreign. All else gets the full search."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..core.model import Path
from ..core.spelling import plain
from ..detect.context import Context
from ..detect.detector import MOST_NAMES_REMEMBERED
from ..read.text.document import Document
from ..read.text.text import Text
from . import log_records

if TYPE_CHECKING:
    from ..read.logs.nesting import NestedReader

_NEED_A_LOOK = frozenset({"destination", "log", "MESSAGE", "$type", "_typeTag"})
"""Beside the telling names, the search looks at the values of these."""
_REMEMBERED = 1024


class ForeignJsonPrefilter:
    def __init__(self, context: Context, nested: "NestedReader") -> None:
        self._context, self._nested = context, nested
        self._are_foreign = lru_cache(_REMEMBERED)(self._fit_no_message)

    def is_foreign(self, document: Document) -> bool:
        """True only if the search would find nothing in it, and keep nothing of it."""
        if type(document.value) is not dict:
            return False
        is_empty = self._holds_nothing(document.value, document.text, document.path)
        return is_empty and not self._nested.is_waiting

    def _holds_nothing(self, value: dict[str, Any] | list[Any], text: Text, path: Path) -> bool:
        if isinstance(value, list):
            if value and type(value[0]) is int and self._nested.wants(value, text, path):
                return False
        elif len(value) > MOST_NAMES_REMEMBERED or not self._are_foreign(tuple(value)):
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
        spelt = {*names, *map(plain, names)}
        if spelt & (context.specific_names | _NEED_A_LOOK):
            return False
        if log_records.fields_of_a_message(sample, context.name_scanner):
            return False
        own = dict.fromkeys(sample.keys() - log_records.logger_fields(sample, is_nested=True))
        detectors = (context.detector, context.any_detector)
        return not any(each.detect(value) for each in detectors for value in (sample, own))
