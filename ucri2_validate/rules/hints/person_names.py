"""Hints for a person's names. In UCRI2, "name" is the family name and "surname" the given name.

English speakers expect the opposite. No check can see that the two are swapped, so each hint says
which is which, and --fix never moves a name to another member.
"""

import re
from typing import Any

from ...catalog.shape import Shape
from ...core.sentences import Sentence, literal, say
from ...core.spelling import closest_typo, normalised_name

FAMILY, GIVEN = "name", "surname"
WHICH_IS_WHICH = say('in UCRI2, "name" is the family name and "surname" is the given name')

_OTHER_MEMBER = {FAMILY: GIVEN, GIVEN: FAMILY}
_SYNONYMS = {
    **dict.fromkeys(("firstname", "givenname", "forename", "christianname", "prename"), GIVEN),
    **dict.fromkeys(("vorname", "rufname"), GIVEN),
    **dict.fromkeys(("lastname", "familyname", "nachname", "familienname", "zuname"), FAMILY),
}
_ABBREVIATIONS = {
    **dict.fromkeys(("first", "given", "fname", "vname", "namefirst", "namegiven"), GIVEN),
    **dict.fromkeys(("last", "family", "lname", "nname", "namelast", "namefamily"), FAMILY),
}
_WHOLE_NAMES = ("fullname", "displayname", "completename", "vollername", "vollständigername")
_NOT_SYNONYMS = ("nickname", "username", "hostname", "listname", "filename", "firmname")
"""These are one typo away from a synonym, and must not be mistaken for it."""
_OWNER_PREFIX = "^(?:patient(?:en)?|pat|person(?:en)?|caller|informer|anrufer|melder)"
"""A prefix that says whose name it is, as in patientLastName."""


def is_person(shape: Shape | None) -> bool:
    """Whether the schema describes an object with a family name and a given name."""
    return bool(shape and FAMILY in shape.members and GIVEN in shape.members)


def member_meant_by(written: str) -> str | None:
    """Return the member that a name such as firstName or nachname stands for."""
    word = re.sub(_OWNER_PREFIX, "", normalised_name(written[:100]))
    closest = closest_typo(word, [*_SYNONYMS, *_OTHER_MEMBER, *_NOT_SYNONYMS])
    return _ABBREVIATIONS.get(word) or _SYNONYMS.get(closest or "")


def is_whole_name(written: str) -> bool:
    return re.sub(_OWNER_PREFIX, "", normalised_name(written[:100])) in _WHOLE_NAMES


def with_meaning(remedy: Sentence) -> Sentence:
    """Append to a hint which member is the family name and which the given name."""
    return say("{remedy}; {meaning}", remedy=remedy, meaning=WHICH_IS_WHICH)


class Person:
    """The names in one person's object, indexed by the UCRI2 member that each is meant for."""

    def __init__(self, members: dict[str, Any]) -> None:
        self.own = {
            normalised_name(key): members[key]
            for key in members
            if normalised_name(key) in _OTHER_MEMBER
        }
        """The values of "name" and "surname", in any letter case."""
        self.synonyms = {member_meant_by(key): members[key] for key in members if members[key]}

    def is_probably_misused(self, member: str) -> bool:
        """Whether the member probably holds the other name.

        That is so if a synonym has a different value for this member, and the other name is
        missing.
        """
        own_value, synonym_value, other = (
            self.own.get(member),
            self.synonyms.get(member),
            _OTHER_MEMBER[member],
        )
        has_other = self.own.get(other) or self.synonyms.get(other)
        return bool(own_value and synonym_value and own_value != synonym_value and not has_other)

    def hint_for_synonym(self, member: str, value: Any) -> Sentence:
        names = {"member": literal(member), "other": literal(_OTHER_MEMBER[member])}
        if member not in self.own:
            return with_meaning(say("rename it to {member}", **names))
        if not value:
            return with_meaning(say("remove it"))
        if self.is_probably_misused(member):
            remedy = say(
                "{member} probably holds the wrong name: move its value to {other}, "
                "then rename this member to {member}",
                **names,
            )
            return with_meaning(remedy)
        return with_meaning(
            say("make sure that {member} has this value, then remove this member", **names)
        )

    def hint_for_misused(self, member: str) -> Sentence:
        return with_meaning(
            say("this value probably belongs in {other}", other=literal(_OTHER_MEMBER[member]))
        )
