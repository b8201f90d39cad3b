"""Chooses the app, the message and the version by member names alone.

A "family" is one message of one app, in all its versions.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..catalog.catalog import is_draft
from ..catalog.shape import Shape
from ..core.model import SchemaId
from .distance import NameDistance, NamePath, ObjectNames, Outline, fits, measure, object_names
from .names import resembles
from .own_schemas import DetectionShapes

_CACHE_SIZE = 1024
MAX_CACHED_NAMES = 64
"""Results are cached only for objects with at most this many members."""


class Detection(NamedTuple):
    """The schema that fits a message best, and the alternatives that fit equally well."""

    schema: SchemaId
    alternatives: tuple[SchemaId, ...] = ()
    evidence: tuple[NamePath, ...] = ()
    """The members that only an older version declares."""


class _Candidate(NamedTuple):
    """A schema with its name distance from a message, and the distance of its family."""

    family_cost: int
    cost: int
    schema: SchemaId


class Detector:
    """Chooses among candidate schemas by comparing member names, and caches its results."""

    def __init__(self, shapes: DetectionShapes, candidates: Sequence[SchemaId]) -> None:
        self._shapes, self._catalog = shapes, shapes.catalog
        self._families: dict[tuple[str, str], list[SchemaId]] = {}
        self._releases = cache(self._find_releases)
        released = {(i.app, i.message) for i in candidates if not is_draft(i.version)}
        # A draft has the same names as its release, so it is a candidate only if its release is
        # not.
        self._candidates = [
            i for i in candidates if not is_draft(i.version) or (i.app, i.message) not in released
        ]
        for schema_id in self._candidates:
            self._families.setdefault((schema_id.app, schema_id.message), []).append(schema_id)
        self._detect_cached = lru_cache(_CACHE_SIZE)(self._detect)
        self._resembles_any = lru_cache(_CACHE_SIZE)(self._resembles_any_family)
        self._nested = lru_cache(_CACHE_SIZE)(self._nested_shapes)
        self.fitting = lru_cache(_CACHE_SIZE)(self._fitting)

    def detect(self, message: dict[str, Any]) -> Detection | None:
        """The best schema for a message, or None if the message resembles no candidate."""
        if len(message) <= MAX_CACHED_NAMES:
            names = tuple(message)
            if not self._resembles_any(names):
                return None
            # An exact fit has the distance zero, so the other schemas need not be measured.
            exact = self._fitting_at_all_depths(message, names)
            if exact and exact[0] == self._releases(exact[0])[0]:
                return Detection(exact[0], tuple(exact[1:]))
        objects = object_names(message)
        is_cacheable = sum([len(names) for _, names in objects]) <= MAX_CACHED_NAMES * 4
        return self._detect_cached(objects) if is_cacheable else self._detect(objects)

    def _fitting(self, names: NamePath) -> list[SchemaId]:
        """The schemas whose top level accepts these names, in order of precedence."""
        top_level, shape = dict.fromkeys(names), self._shapes.shape
        complete = (i for i in self._candidates if top_level.keys() >= shape(i).required_set)
        fitting = [i for i in complete if shape(i).members and fits(top_level, shape(i))]
        return sorted(fitting, key=self._precedence) if names else []

    def _fitting_at_all_depths(self, message: dict[str, Any], names: NamePath) -> list[SchemaId]:
        """The schemas that the names fit at every depth. A shape that they share is tested once."""
        misfits: set[SchemaId] = set()
        for (name, shape), schemas in self._nested(names).items():
            if not misfits.issuperset(schemas) and not fits(message[name], shape):
                misfits.update(schemas)
        return [schema_id for schema_id in self.fitting(names) if schema_id not in misfits]

    def _nested_shapes(self, names: NamePath) -> dict[tuple[str, Shape], list[SchemaId]]:
        """For each nested member and its shape, the fitting schemas that declare it so."""
        schemas: dict[tuple[str, Shape], list[SchemaId]] = {}
        for schema_id in self.fitting(names):
            shape = self._shapes.shape(schema_id)
            for name in filter(names.__contains__, shape.nested_members):
                schemas.setdefault((name, shape.members[name]), []).append(schema_id)
        return schemas

    def _precedence(self, schema_id: SchemaId) -> tuple[object, ...]:
        """The sort key for ties: an own schema, then the current version, then the smaller."""
        size = len(self._shapes.shape(schema_id).by_path)
        return self._shapes.origin(schema_id), self._catalog.rank(schema_id), size, schema_id

    def _find_releases(self, schema_id: SchemaId) -> list[SchemaId]:
        versions = self._catalog.versions(schema_id)
        return [i for i in versions if i == schema_id or not is_draft(i.version)]

    def _resembles(self, versions: list[SchemaId], names: NamePath) -> bool:
        return resembles(set(names), self._shapes.of_versions(self._releases(versions[0])))

    def _resembles_any_family(self, names: NamePath) -> bool:
        """Whether the names resemble any family. One that fits exactly is tried first."""
        fitting = (self._families[i.app, i.message] for i in self.fitting(names)[:1])
        return any(self._resembles(v, names) for v in (*fitting, *self._families.values()))

    def _detect(self, objects: ObjectNames) -> Detection | None:
        outline = Outline.of(objects)
        outline.prune(lambda: self._catalog.member_names)
        names = tuple(outline.names)
        if not (families := [v for v in self._families.values() if self._resembles(v, names)]):
            return None
        distances: dict[SchemaId, NameDistance] = {}
        best_of_family, candidates = [], []
        for versions in families:
            releases = self._releases(versions[0])
            distances |= {i: measure(outline, self._shapes.shape(i)) for i in releases}
            family_cost = _family_cost([distances[i] for i in releases])
            candidates += [_Candidate(family_cost, distances[i].cost, i) for i in versions]
            version = _choose_version(self._shapes, versions, distances)
            best_of_family.append(_Candidate(family_cost, distances[version].cost, version))
        best_of_family.sort(key=lambda c: (c.family_cost, c.cost, *self._precedence(c.schema)))
        # One added member never makes a message another one, however large the member is.
        whole = (c for c in best_of_family if distances[c.schema].is_one_member_too_many)
        best = best_of_family[0]
        if distances[best.schema].top_level_faults > 1:
            best = next(whole, best)
        tied = [c.schema for c in candidates if c[:2] == best[:2] and c != best]
        newest = self._releases(best.schema)[0]
        evidence = distances[newest].unknown.keys() - distances[best.schema].unknown.keys()
        return Detection(
            best.schema,
            tuple(sorted(tied, key=self._precedence)),
            tuple(sorted(evidence, key=lambda path: (len(path), path))),
        )


def better_draft(shapes: DetectionShapes, schema_id: SchemaId, message: Any) -> SchemaId:
    """The draft of a schema that the message's JSON types fit better, else the schema itself."""
    catalog = shapes.catalog
    drafts = catalog.drafts.get(schema_id)
    if not drafts or not isinstance(message, dict):
        return schema_id

    def wrong_types(candidate: SchemaId) -> int:
        declared = catalog.shape(candidate).visit(message)
        return sum(not shape.allows_type(value) for _, value, shape in declared)

    if not wrong_types(schema_id):
        return schema_id
    # A draft must not take a message that fails the user's own schema of the release.
    drafts = [i for i in drafts if shapes.origin(i) <= shapes.origin(schema_id)]
    outline = Outline.of(object_names(message))
    outline.prune(lambda: catalog.member_names)
    cost = {i: measure(outline, catalog.shape(i)).cost for i in (schema_id, *drafts)}
    return min((i for i in cost if cost[i] <= cost[schema_id]), key=wrong_types)


def _family_cost(distances: list[NameDistance]) -> int:
    """The distance to a family, in which a name is unknown only if no version declares it."""
    first, *others = distances
    undeclared_names = [
        path for path in first.unknown if all(path in distance.unknown for distance in others)
    ]
    return sum(first.unknown[path] for path in undeclared_names) + min(
        distance.cost_without_unknown for distance in distances
    )


def _choose_version(
    shapes: DetectionShapes, versions: list[SchemaId], distances: dict[SchemaId, NameDistance]
) -> SchemaId:
    """The newest version, unless an older one fits better and no name rules it out.

    Of two that fit equally well, the user's own wins.
    """

    def misfit(version: SchemaId) -> tuple[int, int]:
        return distances[version].faults, shapes.origin(version)

    best = versions[0]
    for older in versions[1:]:
        newer_only_names = distances[older].unknown.keys() - distances[best].unknown.keys()
        if not newer_only_names and misfit(older) < misfit(best):
            best = older
    return best
