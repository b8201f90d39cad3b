"""Chooses the app, the message and the version by member names alone."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ..catalog.catalog import Catalog, age, is_draft
from ..core.model import SchemaId
from .outline import Fingerprint, Misfit, Names, Outline, fingerprint, measure
from .resemblance import Resemblance, resemblance

_REMEMBERED = 1024
MOST_NAMES_REMEMBERED = 64


class Detection(NamedTuple):
    schema: SchemaId
    alternatives: tuple[SchemaId, ...] = ()
    resemblance: Resemblance = Resemblance.STRONG
    evidence: tuple[Names, ...] = ()
    """The members that only an older version declares."""


class Guess(NamedTuple):
    """What `Detector.detect` answers, provided that the nested names fit `schema` too."""

    schema: SchemaId
    rivals: tuple[SchemaId, ...]
    """The alternatives, as far as the top level can tell."""
    doubtful: tuple[SchemaId, ...]
    """Those rivals whose nested names differ from the schema's."""


class _Candidate(NamedTuple):
    family_cost: int
    cost: int
    schema: SchemaId


class Detector:
    def __init__(self, catalog: Catalog, candidates: Sequence[SchemaId]) -> None:
        self._catalog = catalog
        self._families: dict[tuple[str, str], list[SchemaId]] = {}
        released = {(i.app, i.message) for i in candidates if not is_draft(i.version)}
        # Names cannot tell a draft from its release, so a draft takes part only if asked for.
        self._candidates = [
            i for i in candidates if not is_draft(i.version) or (i.app, i.message) not in released
        ]
        for schema_id in self._candidates:
            self._families.setdefault((schema_id.app, schema_id.message), []).append(schema_id)
        self._remembered = lru_cache(_REMEMBERED)(self._detect)
        self._resembled = lru_cache(_REMEMBERED)(self._resembling_families)

    def detect(self, message: dict[str, Any]) -> Detection | None:
        if len(message) <= MOST_NAMES_REMEMBERED and not self._resembled(tuple(message)):
            return None
        objects = fingerprint(message)
        small = sum([len(names) for _, names in objects]) <= MOST_NAMES_REMEMBERED * 4
        return self._remembered(objects) if small else self._detect(objects)

    def guess(self, names: Names) -> Guess | None:
        present, shape = set(names), self._catalog.shape
        fitting = [
            schema_id
            for schema_id in self._candidates
            if present.issuperset(shape(schema_id).required)
            and present <= shape(schema_id).members.keys()
        ]
        if not (fitting and names):
            return None
        best, *rivals = sorted(fitting, key=self._precedence)
        doubtful = [
            rival
            for rival in rivals
            if any(shape(rival).step(name) is not shape(best).step(name) for name in names)
        ]
        return Guess(best, tuple(rivals), tuple(doubtful))

    def _precedence(self, schema_id: SchemaId) -> tuple[object, ...]:
        """A tie goes to the newest version, then to the schema that declares the least."""
        return age(schema_id.version), len(self._catalog.shape(schema_id).places), schema_id

    def _releases(self, schema_id: SchemaId) -> list[SchemaId]:
        versions = self._catalog.versions(schema_id)
        return [i for i in versions if i == schema_id or not is_draft(i.version)]

    def _resembling_families(self, names: Names) -> dict[tuple[str, str], Resemblance]:
        present = set(names)
        found = {
            family: resemblance(present, [*map(self._catalog.shape, self._releases(versions[0]))])
            for family, versions in self._families.items()
        }
        return {family: degree for family, degree in found.items() if degree}

    def _detect(self, objects: Fingerprint) -> Detection | None:
        outline = Outline.of(objects)
        outline.thin(lambda: self._catalog.member_names)
        if not (resembled := self._resembling_families(tuple(outline.names))):
            return None
        misfits: dict[SchemaId, Misfit] = {}
        chosen, everyone = [], []
        for versions in map(self._families.__getitem__, resembled):
            releases = self._releases(versions[0])
            misfits |= {i: measure(outline, self._catalog.shape(i)) for i in releases}
            family_cost = _family_cost([misfits[i] for i in releases])
            everyone += [_Candidate(family_cost, misfits[i].cost, i) for i in versions]
            version = _choose_version(versions, misfits)
            chosen.append(_Candidate(family_cost, misfits[version].cost, version))
        best = min(chosen, key=lambda c: (c.family_cost, c.cost, *self._precedence(c.schema)))
        equal = [c.schema for c in everyone if c[:2] == best[:2] and c != best]
        newest = self._releases(best.schema)[0]
        evidence = misfits[newest].unknown.keys() - misfits[best.schema].unknown.keys()
        return Detection(
            best.schema,
            tuple(sorted(equal, key=self._precedence)),
            max(resembled.values()),
            tuple(sorted(evidence, key=lambda place: (len(place), place))),
        )


def _family_cost(misfits: list[Misfit]) -> int:
    """A name that any version of the message declares speaks for the message."""
    first, *others = misfits
    strangers = [place for place in first.unknown if all(place in m.unknown for m in others)]
    return sum(first.unknown[place] for place in strangers) + min(m.lack for m in misfits)


def _choose_version(versions: list[SchemaId], misfits: dict[SchemaId, Misfit]) -> SchemaId:
    """The newest, unless an older one fits better and no name of the newer one is there."""
    best = versions[0]
    for older in versions[1:]:
        mixed = misfits[older].unknown.keys() - misfits[best].unknown.keys()
        if not mixed and misfits[older].faults < misfits[best].faults:
            best = older
    return best


def better_draft(catalog: Catalog, schema_id: SchemaId, message: Any) -> SchemaId:
    """The draft of this version that the message's JSON types fit better, else the schema."""
    drafts = catalog.drafts.get(schema_id)
    if not drafts or not isinstance(message, dict):
        return schema_id

    def wrong_types(candidate: SchemaId) -> int:
        places = catalog.shape(candidate).visit(message)
        return sum(not shape.allows_type(value) for _, value, shape in places)

    outline = Outline.of(fingerprint(message))
    outline.thin(lambda: catalog.member_names)
    cost = {i: measure(outline, catalog.shape(i)).cost for i in (schema_id, *drafts)}
    return min((i for i in cost if cost[i] <= cost[schema_id]), key=wrong_types)
