"""The way of a clean message: one look-up and one native call. All else gets the full check."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..core.model import Match, SchemaId
from ..core.pointers import member
from ..detect.detector import MOST_NAMES_REMEMBERED, Detector
from ..detect.subjects import envelope_kind
from ..read.document import strict_value
from ..rules.advice import time_order
from ..rules.input import may_be_garbled
from .engines.native import NativeSchema
from .envelopes import EnvelopeChecker
from .messages import MessageChecker
from .screen import Accepts, Screen

_WRAPPERS_NAMES = {"payload", "source", "messages", "log"}

_Route = Callable[[dict[str, Any], bytes], Match | None]


class Shortcut:
    def __init__(
        self, detector: Detector, messages: MessageChecker, envelopes: EnvelopeChecker | None
    ) -> None:
        """Without `envelopes`, none takes the shortcut."""
        self._detector = detector
        self._messages = messages
        self._envelopes = envelopes
        self._route = lru_cache(1024)(self._find_route)
        self._names_fit = cache(self._compile_names)

    def match(self, value: Any, raw: bytes) -> Match | None:
        """What a message without any finding is; `raw` is its UTF-8, which repeats no name."""
        if type(value) is not dict or len(value) > MOST_NAMES_REMEMBERED:
            return None
        route = self._route(tuple(value))
        return route(value, raw) if route else None

    def _find_route(self, names: tuple[str, ...]) -> _Route | None:
        if "payload" in names:
            return self._envelope_route(envelope_kind(names))
        return self._message_route(names) if _WRAPPERS_NAMES.isdisjoint(names) else None

    def _message_route(self, names: tuple[str, ...]) -> _Route | None:
        guess = self._detector.guess(names)
        if not guess or self._messages.newer_version(guess.schema):
            return None
        schema, rivals, doubtful = guess
        if not (screen := self._messages.body(schema).screen):
            return None
        chosen_by = self._messages.chosen_by
        usual = Match(schema, tuple(i for i in rivals if i not in doubtful), chosen_by)
        doubts = {rival: self._names_fit(rival) for rival in doubtful}

        def route(value: dict[str, Any], raw: bytes) -> Match | None:
            if not _is_clean(screen, value, raw):
                return None
            for fits in doubts.values():
                if fits(value):
                    fitting = [i for i in rivals if i not in doubts or doubts[i](value)]
                    return Match(schema, tuple(fitting), chosen_by)
            return usual

        return route

    def _envelope_route(self, kind: SchemaId) -> _Route | None:
        body, envelopes = self._messages.body, self._envelopes
        if not envelopes or not (own := body(kind).screen):
            return None

        def route(envelope: dict[str, Any], _: bytes) -> Match | None:
            payload = envelope["payload"]
            if not own.passes(envelope) or type(text := member(payload, "data")) is not str:
                return None
            if payload.get("contentType") != "application/json":
                return None
            schema, faults = envelopes.resolve(payload)
            if faults or not schema or not (screen := body(schema).screen):
                return None
            data = text.encode()
            try:
                clean = _is_clean(screen, strict_value(data), data)
            except ValueError:
                return None
            return Match(schema, (), "envelope") if clean else None

        return route

    def _compile_names(self, schema: SchemaId) -> Accepts:
        return NativeSchema(_names_schema(self._messages.catalog.shape(schema))).accepts


def _is_clean(screen: Screen, value: Any, raw: bytes) -> bool:
    passes = screen.passes if may_be_garbled(raw) else screen.passes_ungarbled
    return passes(value) and not time_order(value)


def _names_schema(shape: Shape) -> Schema:
    """Takes a message in which no name is undeclared or missing, whatever its values."""
    inner = shape.items or shape
    if not inner.members:
        return {}
    members = {name: _names_schema(member) for name, member in inner.members.items()}
    names = {"properties": members, "additionalProperties": False, "required": [*inner.required]}
    return names | {"items": names}
