"""Chooses the app, the message and the version by member names alone."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..catalog.catalog import Catalog, is_draft
from ..catalog.shape import Shape
from ..core.model import SchemaId
from .distance import NameDistance, NamePath, ObjectNames, Outline, fits, measure, object_names
from .names import resembles

_REMEMBERED = 1024
MOST_NAMES_REMEMBERED = 64


class Detection(NamedTuple):
    schema: SchemaId
    alternatives: tuple[SchemaId, ...] = ()
    evidence: tuple[NamePath, ...] = ()
    """The members that only an older version declares."""


class _Candidate(NamedTuple):
    family_cost: int
    cost: int
    schema: SchemaId


class Detector:
    def __init__(self, catalog: Catalog, candidates: Sequence[SchemaId]) -> None:
        self._catalog = catalog
        self._families: dict[tuple[str, str], list[SchemaId]] = {}
        self._releases = cache(self._find_releases)
        released = {(i.app, i.message) for i in candidates if not is_draft(i.version)}
        # Names cannot tell a draft from its release, so a draft takes part only if asked for.
        self._candidates = [
            i for i in candidates if not is_draft(i.version) or (i.app, i.message) not in released
        ]
        for schema_id in self._candidates:
            self._families.setdefault((schema_id.app, schema_id.message), []).append(schema_id)
        self._remembered = lru_cache(_REMEMBERED)(self._detect)
        self._resembles_any = lru_cache(_REMEMBERED)(self._has_a_family)
        self._nested = lru_cache(_REMEMBERED)(self._nested_shapes)
        self.fitting = lru_cache(_REMEMBERED)(self._fitting)

    def detect(self, message: dict[str, Any]) -> Detection | None:
        if len(message) <= MOST_NAMES_REMEMBERED:
            names = tuple(message)
            if not self._resembles_any(names):
                return None
            # Nothing can be nearer than a schema that fits, so measuring is needless then.
            exact = self._fitting_throughout(message, names)
            if exact and exact[0] == self._releases(exact[0])[0]:
                return Detection(exact[0], tuple(exact[1:]))
        objects = object_names(message)
        small = sum([len(names) for _, names in objects]) <= MOST_NAMES_REMEMBERED * 4
        return self._remembered(objects) if small else self._detect(objects)

    def _fitting(self, names: NamePath) -> list[SchemaId]:
        """The schemas whose top level takes just these names, the one that wins a tie first."""
        top_level, shape = dict.fromkeys(names), self._catalog.shape
        complete = (i for i in self._candidates if top_level.keys() >= shape(i).required_set)
        fitting = [i for i in complete if shape(i).members and fits(top_level, shape(i))]
        return sorted(fitting, key=self._precedence) if names else []

    def _fitting_throughout(self, message: dict[str, Any], names: NamePath) -> list[SchemaId]:
        """Rivals share most of their members' shapes, and each is looked at once."""
        misfits: set[SchemaId] = set()
        for (name, shape), sharers in self._nested(names).items():
            if not misfits.issuperset(sharers) and not fits(message[name], shape):
                misfits.update(sharers)
        return [schema_id for schema_id in self.fitting(names) if schema_id not in misfits]

    def _nested_shapes(self, names: NamePath) -> dict[tuple[str, Shape], list[SchemaId]]:
        sharers: dict[tuple[str, Shape], list[SchemaId]] = {}
        for schema_id in self.fitting(names):
            shape = self._catalog.shape(schema_id)
            for name in filter(names.__contains__, shape.nested_members):
                sharers.setdefault((name, shape.members[name]), []).append(schema_id)
        return sharers

    def _precedence(self, schema_id: SchemaId) -> tuple[object, ...]:
        """A tie goes to the current version, then to the schema that declares the least."""
        catalog = self._catalog
        return catalog.rank(schema_id), len(catalog.shape(schema_id).by_path), schema_id

    def _find_releases(self, schema_id: SchemaId) -> list[SchemaId]:
        versions = self._catalog.versions(schema_id)
        return [i for i in versions if i == schema_id or not is_draft(i.version)]

    def _resembles(self, versions: list[SchemaId], names: NamePath) -> bool:
        return resembles(set(names), [*map(self._catalog.shape, self._releases(versions[0]))])

    def _has_a_family(self, names: NamePath) -> bool:
        """A family is one message in all its versions. Those that fit are the quickest to try."""
        fitting = (self._families[i.app, i.message] for i in self.fitting(names)[:1])
        return any(self._resembles(v, names) for v in (*fitting, *self._families.values()))

    def _detect(self, objects: ObjectNames) -> Detection | None:
        outline = Outline.of(objects)
        outline.thin(lambda: self._catalog.member_names)
        names = tuple(outline.names)
        if not (resembled := [v for v in self._families.values() if self._resembles(v, names)]):
            return None
        distances: dict[SchemaId, NameDistance] = {}
        chosen, everyone = [], []
        for versions in resembled:
            releases = self._releases(versions[0])
            distances |= {i: measure(outline, self._catalog.shape(i)) for i in releases}
            family_cost = _family_cost([distances[i] for i in releases])
            everyone += [_Candidate(family_cost, distances[i].cost, i) for i in versions]
            version = _choose_version(versions, distances)
            chosen.append(_Candidate(family_cost, distances[version].cost, version))
        best = min(chosen, key=lambda c: (c.family_cost, c.cost, *self._precedence(c.schema)))
        equal = [c.schema for c in everyone if c[:2] == best[:2] and c != best]
        newest = self._releases(best.schema)[0]
        evidence = distances[newest].unknown.keys() - distances[best.schema].unknown.keys()
        return Detection(
            best.schema,
            tuple(sorted(equal, key=self._precedence)),
            tuple(sorted(evidence, key=lambda way: (len(way), way))),
        )


def _family_cost(distances: list[NameDistance]) -> int:
    """A name that any version of the message declares speaks for the message."""
    first, *others = distances
    undeclared_names = [way for way in first.unknown if all(way in m.unknown for m in others)]
    return sum(first.unknown[way] for way in undeclared_names) + min(m.lack for m in distances)


def _choose_version(versions: list[SchemaId], distances: dict[SchemaId, NameDistance]) -> SchemaId:
    """The newest, unless an older one fits better and no name of the newer one is there."""
    best = versions[0]
    for older in versions[1:]:
        mixed = distances[older].unknown.keys() - distances[best].unknown.keys()
        if not mixed and distances[older].faults < distances[best].faults:
            best = older
    return best


def better_draft(catalog: Catalog, schema_id: SchemaId, message: Any) -> SchemaId:
    """The draft of this version that the message's JSON types fit better, else the schema."""
    drafts = catalog.drafts.get(schema_id)
    if not drafts or not isinstance(message, dict):
        return schema_id

    def wrong_types(candidate: SchemaId) -> int:
        declared = catalog.shape(candidate).visit(message)
        return sum(not shape.allows_type(value) for _, value, shape in declared)

    if not wrong_types(schema_id):
        return schema_id
    outline = Outline.of(object_names(message))
    outline.thin(lambda: catalog.member_names)
    cost = {i: measure(outline, catalog.shape(i)).cost for i in (schema_id, *drafts)}
    return min((i for i in cost if cost[i] <= cost[schema_id]), key=wrong_types)
