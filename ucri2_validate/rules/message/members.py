"""Rules about which members an object has. A mistyped or misplaced member is one fault."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from ...catalog.linking import CLOSING_KEYWORDS
from ...catalog.shape import any_entry
from ...core.model import Example, Path, Rule, Severity
from ...core.sentences import N_, Public, Sentence, all_of, any_of, literal, say
from ...core.spelling import MAX_TYPO_CANDIDATES
from ..base import FailedKeywords, Fault, Node
from ..duties import ONLY_ERRORS_COUNT, Duty
from ..examples import incident
from ..hints.closed_schemas import contradiction_hint
from ..hints.did_you_mean import Intent, intent_of, removal_hint
from ..hints.look_alikes import with_look_alike_named
from ..hints.person_names import FAMILY, GIVEN, is_person, with_meaning
from ..hints.standard_words import member_name
from ..hooks import KEYWORD_RULES, MISSING_CHECKS
from .structure import form_in_words

_ANSWER = {
    "resourceRequestId": "WLB-1",
    "acknowledgementStatus": "accepted",
    "acknowledgedAt": "2026-05-14T07:43:20Z",
}
MISSING_PROPERTY = Rule(
    "missing-property",
    "structure",
    Severity.ERROR,
    N_("A required member is missing"),
    N_(
        "The object lacks a member that its schema requires. A location needs a coordinate or "
        "an address. If the member is there under a mistyped name or in the wrong place, the "
        "finding is unknown-property instead."
    ),
    N_("The message's schema, keyword required"),
    bad=Example(incident(missionLocation={"floor": "UG"})),
    good=Example(incident()),
    duty=Duty.VALID_MESSAGES,
)
UNKNOWN_PROPERTY = Rule(
    "unknown-property",
    "property",
    Severity.ERROR,
    N_("An object has a member that its schema does not allow"),
    N_(
        "A router refuses the whole message for one member too many. The hint names the member "
        "that was probably meant, its name in this version, or where it belongs."
    ),
    N_("The message's schema, keyword unevaluatedProperties"),
    bad=Example(incident(flashinglights=True)),
    good=Example(incident(flashingLights=True)),
    duty=Duty.VALID_MESSAGES,
)
UNDECLARED_PROPERTY = Rule(
    "undeclared-property",
    "property",
    Severity.WARNING,
    N_("An open object has a member that its schema does not declare"),
    N_(
        "The text allows no undeclared member in any object, but the schemas of catalogue "
        "entries, requested resources, the resource replies and a status's cause were left "
        "open. A router lets the member through, and the receiver may drop or refuse it."
    ),
    N_('The app documents, chapter "Verwendete Datentypen", on objects'),
    bad=Example(_ANSWER | {"eta": 9}),
    good=Example(_ANSWER | {"comment": "Anfahrt etwa neun Minuten"}),
    note=N_("the schema lets it through, but the standard's text allows no undeclared member"),
    no_duty=ONLY_ERRORS_COUNT,
)
KEYWORD_RULES.update(dict.fromkeys(("required", "dependentRequired", "anyOf"), MISSING_PROPERTY))
KEYWORD_RULES.update(dict.fromkeys(CLOSING_KEYWORDS, UNKNOWN_PROPERTY))


class MissingMember(NamedTuple):
    """A member that an object lacks. With several names, any one of them would do."""

    node: Node
    names: tuple[str, ...]


def take_missing_members(node: Node, failed: FailedKeywords) -> list[MissingMember]:
    """Remove the keywords about missing members from `failed`, and return what is missing."""
    required = list(failed.pop("required", ()))
    for trigger, names in failed.pop("dependentRequired", {}).items():
        required += names if trigger in node.value else ()
    missing_members = [
        MissingMember(node, (name,)) for name in dict.fromkeys(required) if name not in node.value
    ]
    branches = failed.get("anyOf", ())
    if branches and all(b.keys() == {"required"} and len(b["required"]) == 1 for b in branches):
        missing_members.append(
            MissingMember(node, tuple(branch["required"][0] for branch in failed.pop("anyOf")))
        )
    return missing_members


def undeclared_names(node: Node) -> list[str]:
    """Return the object's member names that its schema does not declare."""
    if not node.shape or not isinstance(node.value, dict):
        return []
    if node.value.keys() <= node.shape.members.keys():
        return []
    return [name for name in node.value if not node.shape.declares(name)]


def member_faults(
    objects: list[Node],
    missing_members: list[MissingMember],
    refused: dict[Path, set[str]],
    *,
    merge: bool,
) -> Iterator[Fault]:
    """Yield the faults for undeclared members and for missing members.

    `objects` may have undeclared members, of which the schema refuses those in `refused`. With
    `merge`, an undeclared member that was meant to be a missing one gives one fault instead of two.
    """
    index = _MissingIndex(missing_members)
    for node in objects:
        refused_names = refused.get(node.path, set())
        for name, intent in _intents(node, refused_names, index.paths):
            explains_missing = (
                merge and intent.home is not None and index.explain(node, intent.home)
            )
            shown = member_name(name, node.message.context.catalog)
            if name in refused_names or explains_missing:
                message = say("{name} is not allowed here", name=shown)
                yield _undeclared_fault(UNKNOWN_PROPERTY, (*node.path, name), message, intent)
            elif not node.message.is_transport:
                message = say("{name} is not declared here", name=shown)
                yield _undeclared_fault(UNDECLARED_PROPERTY, (*node.path, name), message, intent)
    for missing_member in missing_members:
        if not index.is_explained(missing_member):
            yield _missing_fault(missing_member, index.at(missing_member.node.path))


def lacks(node: Node, *names: str) -> Sentence:
    """Return the sentence that says that an object lacks these members."""
    return say("{label} lacks {names}", label=node.label, names=all_of(map(literal, names)))


def _intents(
    node: Node, refused_names: set[str], missing: frozenset[Path]
) -> Iterator[tuple[str, Intent]]:
    """Yield each undeclared or refused name, with what it was probably meant to be.

    If two names seem to mean the same member, neither is renamed.
    """
    required = node.shape.required_set if node.shape else frozenset()
    names = [n for n in undeclared_names(node) if n not in required or n not in refused_names]
    for name in sorted(refused_names.difference(names)):
        schema = node.message.schema
        hint = say("remove it: {schema} does not allow it in this object", schema=schema)
        yield name, Intent(contradiction_hint(node, name) or hint)
    intents = [intent_of(node, name, missing) for name in names[:MAX_TYPO_CANDIDATES]]
    claims = [intent.meant for intent in intents]
    for name, intent in zip(names, intents, strict=False):
        contested = intent.meant and claims.count(intent.meant) > 1
        # Among further misfits, another app's name points to a wrong label, and explains nothing.
        is_lone = len(names) == len(missing) == 1 and name in refused_names
        if intent.is_foreign and not is_lone:
            yield name, intent._replace(home=None)
        else:
            yield name, intent._replace(meant=None, repair=None) if contested else intent
    if node.shape and len(names) > MAX_TYPO_CANDIDATES:
        yield from zip(names[MAX_TYPO_CANDIDATES:], repeat(Intent(removal_hint(node.shape))))


class _MissingIndex:
    """The missing members of a message, and which of them an undeclared member explains."""

    def __init__(self, missing_members: list[MissingMember]) -> None:
        self._by_object: dict[Path, list[str]] = {}
        self._explained: set[Path] = set()
        for missing_member in missing_members:
            self._by_object.setdefault(missing_member.node.path, []).extend(missing_member.names)
        self.paths = frozenset(
            (*any_entry(path), name) for path, names in self._by_object.items() for name in names
        )

    def at(self, path: Path) -> list[str]:
        return self._by_object.get(path, [])

    def explain(self, node: Node, home: Path) -> bool:
        """Mark the missing member on the path to `home` as explained. Return whether one was."""
        shared = 0
        while shared < min(len(node.path), len(home)) and (
            home[shared] == any_entry(node.path)[shared]
        ):
            shared += 1
        concrete = node.path[:shared] + home[shared:]
        for length, step in enumerate(concrete):
            if step in self.at(concrete[:length]):
                self._explained.add(concrete[: length + 1])
                return True
        return False

    def is_explained(self, missing_member: MissingMember) -> bool:
        return any(
            (*missing_member.node.path, name) in self._explained for name in missing_member.names
        )


def _undeclared_fault(rule: Rule, path: Path, message: Sentence, intent: Intent) -> Fault:
    fault = Fault(rule, path, message, intent.hint, on_key=True, cause=intent.cause)
    fault = fault._replace(meant=intent.meant, repair=intent.repair)
    return with_look_alike_named(fault, path[-1]) if intent.meant else fault


def _missing_fault(missing_member: MissingMember, all_missing: list[str]) -> Fault:
    node, (name, *others) = missing_member
    if others:
        things, names = (
            any_of(map(_member_in_words, missing_member.names)),
            any_of(map(literal, missing_member.names)),
        )
        message = say("{label} needs {things}", label=node.label, things=things)
        hint = say("it needs {things}: add {names}", things=things, names=names)
        return node.fault(MISSING_PROPERTY, message, hint, missing=missing_member.names)
    for check in MISSING_CHECKS:
        if fault := check(node, name, all_missing):
            return fault
    hint = contradiction_hint(node, name) or _add_hint(node, name)
    return node.fault(MISSING_PROPERTY, lacks(node, name), hint, missing=missing_member.names)


def _member_in_words(name: str) -> Sentence | Public:
    return {"coordinate": say("a coordinate"), "address": say("an address")}.get(
        name, literal(name)
    )


def _add_hint(node: Node, name: str) -> Sentence:
    """Return the hint to add a missing member, with what its schema asks for."""
    member_shape = node.shape.members.get(name) if node.shape else None
    shown = literal(name)
    if member_shape and (options := member_shape.get("enum")):
        return say("add {name}: {choices}", name=shown, choices=any_of(map(literal, options)))
    if name == FAMILY and is_person(node.shape):
        if node.value.get(GIVEN):
            return with_meaning(say('add "name", and check that "surname" does not hold its value'))
        return with_meaning(say("add {name}", name=shown))
    if member_shape and (needs := [*member_shape.required] or member_shape.alternatives):
        joined = (all_of if member_shape.required else any_of)(map(literal, needs))
        return say("add {name}, an object with {names}", name=shown, names=joined)
    if member_shape and (form := form_in_words(member_shape)):
        return say("add {name} with its real value, as {form}", name=shown, form=form)
    return say("add {name}", name=shown)
