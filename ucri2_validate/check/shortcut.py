"""The way of a clean bare message: one look-up and one native call."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..core.model import SchemaId
from ..detect.detector import MOST_NAMES_REMEMBERED, Detector, Guess
from ..read.document import Document
from ..rules.advice import time_order
from .engines.native import NativeSchema
from .inspection import Inspection
from .messages import MessageChecker
from .screen import names_schema

_WRAPPERS_NAMES = {"payload", "source", "messages"}


class _Route(NamedTuple):
    passes: Callable[[Any], bool]
    guess: Guess


class Shortcut:
    def __init__(self, detector: Detector, messages: MessageChecker, chosen_by: str) -> None:
        self._detector = detector
        self._messages = messages
        self._chosen_by = chosen_by
        self._route = lru_cache(1024)(self._find_route)
        self._names_fit = cache(self._compile_names)

    def inspect(self, document: Document) -> Inspection | None:
        """The inspection of a message without any finding; None leaves it to the full check."""
        value, text = document.value, document.text
        if type(value) is not dict or len(value) > MOST_NAMES_REMEMBERED or document.role:
            return None
        route = self._route(tuple(value))
        if not route or text.has_duplicates or text.legacy:
            return None
        passes, (schema, rivals, doubtful) = route
        if not passes(value) or time_order(value):
            return None
        if doubtful:
            rivals = tuple([i for i in rivals if i not in doubtful or self._names_fit(i)(value)])
        return Inspection(document, schema, rivals, self._chosen_by)

    def _find_route(self, names: tuple[str, ...]) -> _Route | None:
        guess = self._detector.guess(names) if _WRAPPERS_NAMES.isdisjoint(names) else None
        if not guess or self._messages.newer_version(guess.schema):
            return None
        screen = self._messages.body(guess.schema).screen
        return _Route(screen.passes, guess) if screen else None

    def _compile_names(self, schema: SchemaId) -> Callable[[Any], bool]:
        return NativeSchema(names_schema(self._messages.catalog.shape(schema))).accepts
