"""The way of a clean message: one look-up and one native call. All else gets the full check."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..core.model import Match, SchemaId
from ..core.pointers import member
from ..detect.detector import MOST_NAMES_REMEMBERED, Detection, Detector, Guess
from ..detect.subjects import envelope_kind
from ..read.document import strict_value
from ..rules.advice import time_order
from ..rules.input import may_be_garbled
from .engines.native import NativeSchema
from .envelopes import EnvelopeChecker
from .messages import MessageChecker
from .screen import Accepts, Screen

_WRAPPERS_NAMES = {"payload", "source", "messages", "log"}


class _MessageRoute:
    """For the bare messages that have one set of top-level names."""

    def __init__(
        self, guess: Guess, screen: Screen, chosen_by: str, names_fit: Callable[[SchemaId], Accepts]
    ) -> None:
        self._screen = screen
        self._names_fit = names_fit
        self._rivals = guess.rivals
        self._doubts = {rival: names_fit(rival) for rival in guess.doubtful}
        certain = tuple(rival for rival in guess.rivals if rival not in self._doubts)
        self._usual = Match(guess.schema, certain, chosen_by)

    def match(self, value: dict[str, Any], raw: bytes) -> Match | None:
        return self._with_rivals(value) if _is_clean(self._screen, value, raw) else None

    def detect(self, value: dict[str, Any]) -> Detection | None:
        if not self._names_fit(self._usual.schema)(value):
            return None
        return Detection(*self._with_rivals(value)[:2])

    def _with_rivals(self, value: dict[str, Any]) -> Match:
        doubts = self._doubts
        for fits in doubts.values():
            if fits(value):
                rivals = [i for i in self._rivals if i not in doubts or doubts[i](value)]
                return Match(self._usual.schema, tuple(rivals), self._usual.chosen_by)
        return self._usual


class _EnvelopeRoute(NamedTuple):
    own: Screen
    envelopes: EnvelopeChecker
    messages: MessageChecker

    def match(self, envelope: dict[str, Any], _: bytes) -> Match | None:
        payload = envelope["payload"]
        if not self.own.passes(envelope) or type(text := member(payload, "data")) is not str:
            return None
        if payload.get("contentType") != "application/json":
            return None
        schema, faults = self.envelopes.resolve(payload)
        if faults or not schema or not (screen := self.messages.body(schema).screen):
            return None
        data = text.encode()
        try:
            clean = _is_clean(screen, strict_value(data), data)
        except ValueError:
            return None
        return Match(schema, (), "envelope") if clean else None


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
        return route.match(value, raw) if route else None

    def detect(self, value: Any) -> Detection | None:
        """Detection for a bare message whose names all fit, whatever its values."""
        if type(value) is not dict or len(value) > MOST_NAMES_REMEMBERED:
            return None
        route = self._route(tuple(value))
        return route.detect(value) if isinstance(route, _MessageRoute) else None

    def _find_route(self, names: tuple[str, ...]) -> _MessageRoute | _EnvelopeRoute | None:
        messages = self._messages
        if "payload" in names and self._envelopes:
            screen = messages.body(envelope_kind(names)).screen
            return _EnvelopeRoute(screen, self._envelopes, messages) if screen else None
        guess = self._detector.guess(names) if _WRAPPERS_NAMES.isdisjoint(names) else None
        if not guess or messages.newer_version(guess.schema):
            return None
        screen = messages.body(guess.schema).screen
        return _MessageRoute(guess, screen, messages.chosen_by, self._names_fit) if screen else None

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
