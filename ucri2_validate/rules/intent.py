"""Works out what the writer of an undeclared member meant."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

from ..catalog.catalog import Catalog, is_draft
from ..catalog.shape import Shape, any_entry
from ..core.model import TRANSPORT, Path, SchemaId
from ..core.pointers import pointer
from ..core.similar import TYPOS_SOUGHT, mistyped, nearest
from ..core.wording import listing, literal
from .fault import Place

_SYNONYMS = {
    "lat": ("latitude", "breite"),
    "lon": ("lng", "long", "longitude", "laenge"),
    "postalCode": ("zip", "zipcode", "postcode", "plz"),
    "street": ("strasse", "straße"),
    "houseNumber": ("number", "hausnummer"),
    "city": ("town", "ort", "stadt"),
    "name": ("lastname", "familyname", "nachname"),
    "surname": ("firstname", "givenname", "forename", "vorname"),
    "phone": ("telephone", "tel", "telefon"),
    "dateOfBirth": ("birthdate", "birthday", "dob", "geburtsdatum"),
    "gender": ("sex", "geschlecht"),
    "sharedIncidentId": ("incidentid", "id"),
    "missionLocation": ("location", "einsatzort"),
    "message": ("text",),
    "cause": ("reason",),
}


class Intent(NamedTuple):
    hint: str
    home: Path | None = None
    """Where the member should stand; 0 stands for any list entry."""
    certain_name: str | None = None


def absent_members(place: Place, names: Iterable[str]) -> list[str]:
    """Those of the names that an object lacks in any spelling."""
    if not isinstance(place.value, dict) or not place.shape:
        return []
    absent = [name for name in names if name not in place.value]
    strangers = (name for name in place.value if name not in place.shape.members)
    meant = {nearest(name, absent) for name in islice(strangers, TYPOS_SOUGHT)} if absent else ()
    return [name for name in absent if name not in meant]


def intent_of(place: Place, name: str, missing: frozenset[Path]) -> Intent:
    """For a member of the object at `place`; `missing` is what the whole message lacks."""
    assert place.shape
    message, here = place.message, any_entry(place.path)
    absent = tuple(other for other in place.shape.members if other not in place.value)
    return _intent(message.catalog, message.schema, place.shape, here, name[:100], absent, missing)


@lru_cache(maxsize=1024)
def _intent(
    catalog: Catalog,
    schema: SchemaId,
    shape: Shape,
    here: Path,
    name: str,
    absent: tuple[str, ...],
    missing: frozenset[Path],
) -> Intent:
    def rename(meant: str, hint: str, *, certain: bool = False) -> Intent:
        if meant not in absent:
            return Intent(f"{hint}, which is there already: merge the two")
        return Intent(hint, (*here, meant), meant if certain else None)

    if meant := mistyped(name, absent) or mistyped(name, shape.members):
        if meant.lower() == name.lower():
            return rename(meant, f"the schema spells it {literal(meant)}", certain=True)
        return rename(meant, f"the member is called {literal(meant)}")
    other, renamed = _in_another_version(catalog, schema, shape, here, name)
    if renamed:
        hint = f"version {schema.version} calls it {literal(renamed)}"
        return rename(renamed, hint, certain=name == "additionalInfo")
    home = _home(catalog.shape(schema), here, name, missing)
    if home and (_explains(home, missing) or not other):
        return Intent(f"it belongs {_describe(home)}", home)
    if other:
        return Intent(f"remove it: version {other} has it here, but {schema.version} does not")
    synonyms = (meant for meant in shape.members if name.lower() in _SYNONYMS.get(meant, ()))
    if meant := next(synonyms, nearest(name, absent)):
        return rename(meant, f"did you mean {literal(meant)}?")
    return Intent(_in_another_app(catalog, schema, here, name) or removal_hint(shape))


def removal_hint(shape: Shape) -> str:
    for free_text in ("additionalInformation", "additionalInfo", "comment"):
        if free_text in shape.members:
            return f"remove it, or put its content into {literal(free_text)}"
    if not shape.members:
        return "remove it"
    return f"remove it; this object takes only {listing(map(literal, shape.members))}"


def _in_another_version(
    catalog: Catalog, schema: SchemaId, shape: Shape, here: Path, name: str
) -> tuple[str | None, str | None]:
    """The version that declares the name here, and what this version calls it instead."""
    for other in catalog.versions(schema):
        there = catalog.shape(other).at(here)
        if there and name in there.members:
            gone = there.members.keys() - shape.members.keys()
            new = [member for member in shape.members if member not in there.members]
            only_change = new[0] if len(gone) == len(new) == 1 else None
            return other.version, nearest(name, new) or only_change
    if name == "additionalInfo" and "additionalInformation" in shape.members:
        return None, "additionalInformation"
    return None, None


def _explains(home: Path, missing: Collection[Path]) -> bool:
    return any(home[:length] in missing for length in range(1, len(home) + 1))


def _home(root: Shape, here: Path, name: str, missing: Collection[Path]) -> Path | None:
    def distance(path: Path) -> tuple[int, ...]:
        """A place inside the same object is likelier than one in a far object that is missing."""
        shared = len([*takewhile(lambda pair: pair[0] == pair[1], zip(path, here, strict=False))])
        steps = len(here) + len(path) - 2 * shared
        return path not in missing, shared < len(here), not _explains(path, missing), steps

    return min((path for path in root.places if path[-1:] == (name,)), key=distance, default=None)


def _describe(home: Path) -> str:
    if len(home) == 1:
        return "at the top of the message"
    if home[-2] == 0:
        return f"in an entry of {pointer(home[:-2])}"
    return f"in {pointer(home[:-1])}"


def _in_another_app(catalog: Catalog, schema: SchemaId, here: Path, name: str) -> str | None:
    if schema.app == TRANSPORT:
        return None
    owners = [
        other
        for other in catalog.app_ids
        if not is_draft(other.version)
        and other.message == schema.message
        and (there := catalog.shape(other).at(here))
        and name in there.members
    ]
    apps = dict.fromkeys(other.app for other in owners)
    return f"remove it, or use an app that has it: {listing(apps, 'or')}" if apps else None
