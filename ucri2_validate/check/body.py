"""Finds the faults of one JSON value under one schema."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.linking import CLOSING_KEYWORDS, bundle
from ..core.model import Path, SchemaId, Severity
from ..core.options import ENGINES
from ..core.pointers import value_at, walk
from ..rules.advice import time_order
from ..rules.fault import Broken, Fault, Message, Place, Site
from ..rules.formats import invalid_format
from ..rules.index import WATCHES
from ..rules.input import garbled_text, over_limit
from ..rules.members import Gap, member_faults, strangers, take_gaps
from ..rules.quirks import UNSATISFIABLE_FORMAT, excuse_value
from ..rules.structure import AFTER_FORMAT, BEFORE_FORMAT, schema_violation
from .engines import Compiled, engine_named
from .screen import Screen, can_fold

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
        screened = engine == ENGINES[0] and can_fold(self._shape)
        self.screen = Screen(schema_id, self._shape) if screened else None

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
        by_path = self._broken_keywords(value)
        faults, gaps, refused = _schema_faults(message, by_path)
        settled = {fault.path for fault in faults}
        objects = {place.path: place for place in places if type(place.value) is dict}
        objects |= {path: _place(message, path) for path in refused.keys() - objects.keys()}
        faults += member_faults([*objects.values()], gaps, refused, merge=merge_typos)
        if by_path and not any(map(_stands_for_a_refusal, faults)):
            # What the engine refuses is never valid, however badly it was explained.
            faults += [_unexplained(_place(message, path), by_path[path]) for path in by_path]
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

    def _broken_keywords(self, value: Any) -> dict[Path, Broken]:
        by_path: dict[Path, Broken] = {}
        for path, keyword, expected in self._compiled.violations(value):
            broken = by_path.setdefault(path, {})
            if keyword == "required" and broken.get(keyword, expected) != expected:
                expected = sorted({*broken[keyword], *expected})
            elif keyword in CLOSING_KEYWORDS:
                expected = [*broken.get(keyword, ()), *expected]
            elif keyword == "dependentRequired" and keyword in broken:
                earlier = broken[keyword]
                expected = earlier | {n: earlier.get(n, []) + expected[n] for n in expected}
            broken[keyword] = expected
        return by_path


def _schema_faults(
    message: Message, by_path: dict[Path, Broken]
) -> tuple[list[Fault], list[Gap], dict[Path, set[str]]]:
    """The faulty values, the missing members, and each object's members that are too many."""
    faults, gaps, refused = [], [], {}
    above_a_violation = {path[:length] for path in by_path for length in range(len(path))}
    for path, keywords in by_path.items():
        place, broken = _place(message, path), dict(keywords)
        if "type" not in broken and type(place.value) is dict:
            names = set(broken.pop("additionalProperties", ()))
            unevaluated = set(broken.pop("unevaluatedProperties", ()))
            if broken or path in above_a_violation:
                # A part that fails evaluates nothing, so its declared members are only echoes.
                unevaluated &= set(strangers(place))
            if names or unevaluated:
                refused[path] = names | unevaluated
            gaps += take_gaps(place, broken)
        if broken:
            faults.append(_explain(place, broken))
    return faults, gaps, refused


def _stands_for_a_refusal(fault: Fault) -> bool:
    return fault.rule.severity is Severity.ERROR or fault.rule is UNSATISFIABLE_FORMAT


def _unexplained(place: Place, broken: Broken) -> Fault:
    return schema_violation(place, broken)._replace(refused=True)


def _place(message: Message, path: Path) -> Place:
    return Place(message, path, value_at(message.value, path), message.shape.at(path))


def _undeclared_below(place: Place) -> Iterator[Place]:
    value, shape = place.value, place.shape
    steps: Iterable[str | int] = ()
    if type(value) is dict and shape:
        steps = [name for name in value if name not in shape.members]
    elif type(value) is list and shape and not shape.items:
        steps = [index for index in range(len(value)) if not shape.step(index)]
    for step in steps:
        for path, inner in walk(value[step], (*place.path, step)):
            yield Place(place.message, path, inner, None)


def _explain(place: Place, broken: Broken) -> Fault:
    if "type" not in broken and (quirk := excuse_value(place, broken)):
        return quirk._replace(refused=quirk.rule.severity == "error")
    explain = next((_EXPLAINERS[key] for key in _EXPLAINERS if key in broken), schema_violation)
    fault = explain(place, broken)
    return fault if explain is invalid_format else fault._replace(refused=True)
