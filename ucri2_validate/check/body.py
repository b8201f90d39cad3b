"""Finds the faults of one JSON value under one schema."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.linking import CLOSING_KEYWORDS, bundle
from ..core.model import Path, SchemaId
from ..core.options import ENGINES
from ..core.pointers import value_at, walk
from ..rules.advice import time_order
from ..rules.fault import Broken, Fault, Message, Place, Site
from ..rules.formats import invalid_format
from ..rules.index import WATCHES
from ..rules.input import garbled_text, over_limit
from ..rules.members import Gap, member_faults, strangers, take_gaps
from ..rules.quirks import excuse_value
from ..rules.structure import AFTER_FORMAT, BEFORE_FORMAT, schema_violation
from .engines import Compiled, engine_named
from .screen import Screen

_EXPLAINERS = {**BEFORE_FORMAT, "format": invalid_format, **AFTER_FORMAT}
"""In the order in which they say the most about a value that breaks several keywords."""

_Check = Callable[[Place], Iterable[Fault]]


class BodyChecker:
    """Compiles its schema when it is first needed."""

    def __init__(self, catalog: Catalog, schema_id: SchemaId, engine: str) -> None:
        self._catalog = catalog
        self._id = schema_id
        self._engine = engine
        self._shape = catalog.shape(schema_id)
        self._checks: dict[Site, list[_Check]] = {}
        # The reference engine takes no shortcut, so that it can vouch for the screen.
        screened = engine == ENGINES[0] and not self._shape.recursive
        schema = catalog.schemas[schema_id]
        self.screen = Screen(schema_id, schema, self._shape) if screened else None

    @cached_property
    def _compiled(self) -> Compiled:
        return engine_named(self._engine)(bundle(self._catalog.schemas[self._id]))

    def faults(self, value: Any, *, merge_typos: bool = True) -> list[Fault]:
        if self.screen and self.screen.passes(value):
            return self._time_order(value)
        message = Message(value, self._id, self._shape, self._catalog)
        places = self._places(message)
        undeclared = [below for place in places for below in _undeclared_below(place)]
        if limits := [f for p in places + undeclared if (f := over_limit(p.path, p.value))]:
            return limits[:1]
        faults, gaps, refusing = self._schema_faults(message)
        settled = {fault.path for fault in faults}
        objects = [place for place in places if type(place.value) is dict]
        faults += member_faults(objects, gaps, refusing, merge=merge_typos)
        for place in places:
            if place.path not in settled:
                faults += [fault for check in self._checks_at(place) for fault in check(place)]
        faults += [fault for place in undeclared for fault in garbled_text(place)]
        return faults + self._time_order(value)

    def _time_order(self, value: Any) -> list[Fault]:
        faults = time_order(value)
        return faults and [fault for fault in faults if self._shape.at(fault.path)]

    def _places(self, message: Message) -> list[Place]:
        """The declared places that the rules have to look at."""
        if self.screen:
            return [
                _place(message, path) for path in self.screen.guard.failing_paths(message.value)
            ]
        return [Place(message, *visited) for visited in self._shape.visit(message.value)]

    def _checks_at(self, place: Place) -> list[_Check]:
        assert place.shape
        site = Site(self._id, place.name, place.shape)
        if site not in self._checks:
            self._checks[site] = [watch.check for watch in WATCHES if watch.guard(site)]
        return self._checks[site]

    def _schema_faults(self, message: Message) -> tuple[list[Fault], list[Gap], set[Path]]:
        """The faulty values, the missing members, and the objects with members too many."""
        by_path = self._broken_keywords(message.value)
        faults, gaps, refusing = [], [], set()
        for path, broken in by_path.items():
            place = _place(message, path)
            if "type" not in broken and type(place.value) is dict:
                gaps += take_gaps(place, broken)
                if closing := broken.keys() & CLOSING_KEYWORDS:
                    if place.shape and place.shape.closed and strangers(place):
                        refusing.add(path)
                    elif len(by_path) == len(broken) == 1 and not gaps:
                        closing = set()  # Nothing else explains the refusal: it is no echo.
                    broken = {key: broken[key] for key in broken.keys() - closing}
            if broken:
                faults.append(_explain(place, broken))
        return faults, gaps, refusing

    def _broken_keywords(self, value: Any) -> dict[Path, Broken]:
        by_path: dict[Path, Broken] = {}
        for path, keyword, expected in self._compiled.violations(value):
            broken = by_path.setdefault(path, {})
            if keyword == "required" and broken.get(keyword, expected) != expected:
                expected = sorted({*broken[keyword], *expected})
            broken[keyword] = expected
        return by_path


def _place(message: Message, path: Path) -> Place:
    return Place(message, path, value_at(message.value, path), message.shape.at(path))


def _undeclared_below(place: Place) -> Iterator[Place]:
    value, shape = place.value, place.shape
    steps: Iterable[str | int] = ()
    if type(value) is dict and shape:
        steps = [name for name in value if name not in shape.members]
    elif type(value) is list and shape and not shape.items:
        steps = range(len(value))
    for step in steps:
        for path, inner in walk(value[step], (*place.path, step)):
            yield Place(place.message, path, inner, None)


def _explain(place: Place, broken: Broken) -> Fault:
    if "type" not in broken and (quirk := excuse_value(place, broken)):
        return quirk._replace(refused=quirk.rule.severity == "error")
    explain = next((_EXPLAINERS[key] for key in _EXPLAINERS if key in broken), schema_violation)
    fault = explain(place, broken)
    return fault if explain is invalid_format else fault._replace(refused=True)
