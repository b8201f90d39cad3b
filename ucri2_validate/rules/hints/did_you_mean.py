"""Works out what the writer of an undeclared member meant."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice, product, takewhile
from typing import NamedTuple

from ...catalog.catalog import Catalog, is_draft, newest_first_key
from ...catalog.shape import Shape, any_entry
from ...core.model import TRANSPORT, Path, SchemaId
from ...core.pointers import member, pointer
from ...core.sentences import Public, Sentence, all_of, any_of, literal, say
from ...core.spelling import MAX_TYPO_CANDIDATES, closest_typo, is_recased, nearest, normalised_name
from ..base import REMOVE, Node, Reshape
from . import causes
from .causes import OLD_NAMES, Cause
from .person_names import (
    FAMILY,
    GIVEN,
    Person,
    is_person,
    is_whole_name,
    member_meant_by,
    with_meaning,
)

SYNONYMS = {
    "lat": ("latitude", "breite"),
    "lon": ("lng", "long", "longitude", "laenge"),
    "postalCode": ("zip", "zipcode", "postcode", "plz"),
    "street": ("strasse", "straße"),
    "houseNumber": ("number", "hausnummer"),
    "city": ("town", "ort", "stadt"),
    "phone": ("telephone", "tel", "telefon"),
    "dateOfBirth": ("birthdate", "birthday", "dob", "geburtsdatum"),
    "gender": ("sex", "geschlecht"),
    "sharedIncidentId": ("incidentid", "id"),
    "internalId": ("id", "einsatznummer"),
    "missionLocation": ("location", "einsatzort"),
    "message": ("text",),
    "cause": ("reason",),
}
_RENAMED = ("additionalinfo", "participantoid")
"""Names from version 0.1, in lower case, whose renaming is certain enough for --fix."""
_METADATA = {
    **dict.fromkeys(("$type", "__type", "@class", "@type", "@c", "_class"), causes.TYPE_METADATA),
    **dict.fromkeys(("$id", "@id"), causes.REFERENCE_METADATA),
}


class Intent(NamedTuple):
    """What an undeclared member was probably meant to be, and the hint that says so."""

    hint: Sentence
    home: Path | None = None
    """The path at which the member belongs. The index 0 stands for any list entry."""
    meant: str | None = None
    """The name that the member should have, if it belongs in the same object."""
    repair: str | Reshape | None = None
    cause: Cause | None = None
    is_foreign: bool = False
    """Whether the name is another app's for the member at `home`."""


def absent_members(node: Node, names: Iterable[str]) -> list[str]:
    """Return those of the names that an object lacks, even in a misspelt form."""
    if not isinstance(node.value, dict) or not node.shape:
        return []
    absent = [name for name in names if name not in node.value]
    undeclared_names = (name for name in node.value if name not in node.shape.members)
    meant = (
        {nearest(name, absent) for name in islice(undeclared_names, MAX_TYPO_CANDIDATES)}
        if absent
        else ()
    )
    return [name for name in absent if name not in meant]


def intent_of(node: Node, name: str, missing: frozenset[Path]) -> Intent:
    """Guess what the undeclared member `name` of the object at `node` was meant to be.

    `missing` has the paths of the required members that the whole message lacks.
    """
    assert node.shape
    message, here = node.message, any_entry(node.path)
    absent = tuple(other for other in node.shape.members if other not in node.value)
    catalog, schema = message.context.catalog, message.known_schema
    if intent := _metadata_intent(node, name):
        return intent
    intent = _intent_by_name(catalog, schema, node.shape, here, name[:100], absent, missing)
    intent = _person_name_intent(node, name, intent) or intent
    if name == "sharedIncidentId" and intent.cause is OLD_NAMES:
        own, shared = node.value[name], member(message.value, name)
        intent = intent._replace(repair=REMOVE if str(own).lower() == str(shared).lower() else None)
    return intent


def removal_hint(shape: Shape) -> Sentence:
    """Return the hint to remove a member. It names a free-text member if the object has one."""
    for free_text in ("additionalInformation", "additionalInfo", "comment"):
        if free_text in shape.members:
            return say("remove it, or put its content into {name}", name=literal(free_text))
    if not shape.members:
        return say("remove it")
    names = all_of(map(literal, shape.members))
    return say("remove it; this object takes only {names}", names=names)


def _person_name_intent(node: Node, name: str, by_spelling: Intent) -> Intent | None:
    """Guess the intent for a member that holds a person's name, or return None for any other.

    Spelling misleads here: "zuname" is close to "surname", but means "name".
    """
    meant = member_meant_by(name)
    if not is_person(node.shape):
        is_misplaced = meant and len(name) > len("family") and not by_spelling.home
        if is_misplaced and any(map(is_person, node.message.shape.by_path.values())):
            return Intent(with_meaning(say("move it into the object of the person whom it names")))
        return None
    if is_whole_name(name):
        return Intent(with_meaning(say("split it into the family name and the given name")))
    if not meant and by_spelling.meant not in (FAMILY, GIVEN):
        return None
    person = Person(dict(islice(node.value.items(), MAX_TYPO_CANDIDATES)))
    if meant:
        hint = person.hint_for_synonym(meant, node.value[name])
        if meant in person.own or meant in node.value:
            return Intent(hint)
        return Intent(hint, (*any_entry(node.path), meant), meant)
    if by_spelling.meant and person.is_probably_misused(by_spelling.meant):
        return Intent(person.hint_for_misused(by_spelling.meant), cause=by_spelling.cause)
    spelling = say("the schema spells it {name}", name=literal(by_spelling.meant))
    guess = say("perhaps {name} is meant", name=literal(by_spelling.meant))
    return by_spelling._replace(hint=with_meaning(spelling if by_spelling.repair else guess))


def _metadata_intent(node: Node, name: str) -> Intent | None:
    """Return the intent for a member that a serialiser or an editor added, such as "$type"."""
    if name == "$schema":
        return Intent(
            say(
                "remove it; for completion, let your editor's settings map the file "
                "to a schema from --export-schemas"
            )
        )
    if name == "$ref":
        hint = say("write the object itself rather than a reference to it")
        return Intent(hint, cause=causes.REFERENCE_METADATA)
    if not (cause := _METADATA.get(name)) or type(node.value[name]) not in (str, int):
        return None
    return Intent(say("remove it: the serialiser added it"), repair=REMOVE, cause=cause)


def _naming_convention(name: str) -> Cause | None:
    """Return the cause for the naming convention that the name follows."""
    if name.isupper():
        return causes.UPPER_CASE
    if "_" in name or "-" in name:
        return causes.SNAKE_CASE
    return causes.PASCAL_CASE if name[0].isupper() else None


@lru_cache(maxsize=1024)
def _intent_by_name(
    catalog: Catalog,
    schema: SchemaId,
    shape: Shape,
    here: Path,
    name: str,
    absent: tuple[str, ...],
    missing: frozenset[Path],
) -> Intent:
    """Guess the intent from the name alone: a typo, another version, another place or app."""

    def rename(meant: str, hint: Sentence, cause: Cause | None, *, certain: bool) -> Intent:
        if meant not in absent:
            hint = say(
                "{name} is there already: keep one value, under that name", name=literal(meant)
            )
            return Intent(hint, cause=cause)
        return Intent(hint, (*here, meant), meant, meant if certain else None, cause)

    standard = catalog.standard_id(schema)
    version = Public(standard.version)
    if meant := closest_typo(name, absent) or closest_typo(name, shape.members):
        if meant.lower() == name.lower() or is_recased(name, meant):
            hint = say("the schema spells it {name}", name=literal(meant))
            return rename(meant, hint, _naming_convention(name), certain=True)
        hint = say("the member is called {name}", name=literal(meant))
        return rename(meant, hint, None, certain=False)
    other_version, renamed = _in_another_version(catalog, standard, shape, here, name)
    old_names_cause = (
        OLD_NAMES
        if not other_version or newest_first_key(other_version) > newest_first_key(standard.version)
        else None
    )
    if renamed:
        hint = say("version {version} calls it {name}", version=version, name=literal(renamed))
        return rename(renamed, hint, old_names_cause, certain=normalised_name(name) in _RENAMED)
    home = _likeliest_path(catalog.shape(schema), here, name, missing)
    if (
        home
        and other_version
        and old_names_cause
        and home == ("notifications", 0, name)
        and home[0] in absent
    ):
        return Intent(
            _move_hint(home), home, repair=Reshape("nest", "notifications"), cause=old_names_cause
        )
    if home and (_supplies_missing(home, missing) or not other_version):
        return Intent(_move_hint(home), home)
    if other_version:
        hint = say(
            "remove it: version {other} has it here, but {version} does not",
            other=Public(other_version),
            version=version,
        )
        return Intent(hint, cause=old_names_cause)
    synonyms = (meant for meant in absent if name.lower() in SYNONYMS.get(meant, ()))
    if meant := next(synonyms, nearest(name, absent)):
        return rename(meant, say("did you mean {name}?", name=literal(meant)), None, certain=False)
    owners = _other_apps_with(catalog, standard, here, name)
    lacking = [meant for meant in absent if (*here, meant) in missing]
    if meant := _counterpart(name, owners.values(), shape, lacking):
        hint = say("rename it: this app calls it {name}", name=literal(meant))
        return Intent(hint, (*here, meant), is_foreign=True)
    if apps := dict.fromkeys(Public(other.app) for other in owners):
        return Intent(say("remove it, or use an app that has it: {apps}", apps=any_of(apps)))
    return Intent(removal_hint(shape))


def _in_another_version(
    catalog: Catalog, schema: SchemaId, shape: Shape, here: Path, name: str
) -> tuple[str | None, str | None]:
    """Return the version that declares the name here, and what this version calls it instead."""
    for other in catalog.versions(schema):
        other_shape = catalog.shape(other).at(here)
        if other_shape and name in other_shape.members:
            removed = other_shape.members.keys() - shape.members.keys()
            added = [known for known in shape.members if known not in other_shape.members]
            only_change = added[0] if len(removed) == len(added) == 1 else None
            return other.version, nearest(name, added) or only_change
    if is_recased(name, "additionalInfo") and "additionalInformation" in shape.members:
        return None, "additionalInformation"
    return None, None


def _supplies_missing(home: Path, missing: Collection[Path]) -> bool:
    """Whether moving a member to `home` would supply a missing member or object."""
    return any(home[:length] in missing for length in range(1, len(home) + 1))


def _likeliest_path(root: Shape, here: Path, name: str, missing: Collection[Path]) -> Path | None:
    """Return the likeliest path at which the schema declares a member of this name."""

    def distance(path: Path) -> tuple[int, ...]:
        """Rank a path. One inside the same object beats one in a distant missing object."""
        shared = len([*takewhile(lambda pair: pair[0] == pair[1], zip(path, here, strict=False))])
        steps = len(here) + len(path) - 2 * shared
        return path not in missing, shared < len(here), not _supplies_missing(path, missing), steps

    def is_named_so(path: Path) -> bool:
        return bool(path) and (path[-1] == name or is_recased(name, str(path[-1])))

    return min(filter(is_named_so, root.by_path), key=distance, default=None)


def _move_hint(home: Path) -> Sentence:
    if len(home) == 1:
        return say("it belongs at the top of the message")
    if home[-2] == 0:
        return say("it belongs in an entry of {pointer}", pointer=Public(pointer(home[:-2])))
    return say("it belongs in {pointer}", pointer=Public(pointer(home[:-1])))


def _other_apps_with(
    catalog: Catalog, schema: SchemaId, here: Path, name: str
) -> dict[SchemaId, Shape]:
    """Return the same message of each app that declares the name here, with its object's shape."""
    if schema.app == TRANSPORT:
        return {}
    alike = (i for i in catalog.app_ids if i.message == schema.message and not is_draft(i.version))
    shapes = {i: catalog.shape(i).at(here) for i in alike}
    return {i: shape for i, shape in shapes.items() if shape and name in shape.members}


def _counterpart(
    name: str, owners: Iterable[Shape], shape: Shape, lacking: list[str]
) -> str | None:
    """Return the missing member for whose kind of value other apps require `name` instead.

    Of several, the first in the schema's order is taken: a pickup comes before its destination.
    """
    for meant, owner in product(lacking, owners):
        if name in owner.required and meant not in owner.members:
            kind = _kind_of_value(owner.members[name])
            if kind and kind == _kind_of_value(shape.members[meant]):
                return meant
    return None


def _kind_of_value(shape: Shape) -> object:
    """Return what a value is, such as a timestamp or a location. Plain text has no kind."""
    return shape.get("format") or shape.alternatives or bool(shape.get("enum"))
