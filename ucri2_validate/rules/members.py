"""Rules about which members an object has. A mistyped or misplaced member is one fault."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from ..catalog.shape import any_entry
from ..core.model import TRANSPORT, Example, Path, Rule, Severity
from ..core.similar import TYPOS_SOUGHT
from ..core.wording import listing, literal, quote
from .fault import Broken, Fault, Place
from .intent import Intent, intent_of, removal_hint
from .quirks import excuse_missing
from .samples import incident
from .structure import DATA_TYPES_BASIS, SCHEMA_BASIS, TYPE_WORDS

_ANSWER = {
    "resourceRequestId": "WLB-1",
    "acknowledgementStatus": "accepted",
    "acknowledgedAt": "2026-05-14T07:43:20Z",
}
MISSING_PROPERTY = Rule(
    "missing-property",
    "structure",
    Severity.ERROR,
    "A required member is missing",
    "The object lacks a member that its schema requires. A location needs a coordinate or an "
    "address. If the member is there under a mistyped name or in the wrong place, the finding is "
    "unknown-property instead.",
    SCHEMA_BASIS + ", keyword required",
    bad=Example(incident(missionLocation={"floor": "UG"})),
    good=Example(incident()),
)
UNKNOWN_PROPERTY = Rule(
    "unknown-property",
    "property",
    Severity.ERROR,
    "An object has a member that its schema does not allow",
    "A router refuses the whole message for one member too many. The hint names the member that "
    "was probably meant, its name in this version, or where it belongs.",
    SCHEMA_BASIS + ", keyword unevaluatedProperties",
    bad=Example(incident(flashinglights=True)),
    good=Example(incident(flashingLights=True)),
)
UNDECLARED_PROPERTY = Rule(
    "undeclared-property",
    "property",
    Severity.WARNING,
    "An open object has a member that its schema does not declare",
    "The text allows no undeclared member in any object, but the schemas of catalogue entries, "
    "requested resources, the resource replies and a status's cause were left open. A router lets "
    "the member through, and the receiver may drop or refuse it.",
    DATA_TYPES_BASIS + ", on objects",
    bad=Example(_ANSWER | {"eta": 9}),
    good=Example(_ANSWER | {"comment": "Anfahrt etwa neun Minuten"}),
    note="the schema lets it through, but the standard's text allows no undeclared member",
)


class Gap(NamedTuple):
    """An object lacks a member, or any one of several."""

    place: Place
    names: tuple[str, ...]


def take_gaps(place: Place, broken: Broken) -> list[Gap]:
    """Removes the keywords about missing members from `broken`, and says what is missing."""
    required = list(broken.pop("required", ()))
    for trigger, names in broken.pop("dependentRequired", {}).items():
        required += names if trigger in place.value else ()
    gaps = [Gap(place, (name,)) for name in dict.fromkeys(required) if name not in place.value]
    branches = broken.get("anyOf", ())
    if branches and all(b.keys() == {"required"} and len(b["required"]) == 1 for b in branches):
        gaps.append(Gap(place, tuple(branch["required"][0] for branch in broken.pop("anyOf"))))
    return gaps


def strangers(place: Place) -> list[str]:
    if not place.shape or not isinstance(place.value, dict):
        return []
    if place.value.keys() <= place.shape.members.keys():
        return []
    return [name for name in place.value if not place.shape.declares(name)]


def member_faults(
    objects: list[Place], gaps: list[Gap], refused: dict[Path, set[str]], *, merge: bool
) -> Iterator[Fault]:
    """`objects` may have undeclared members; the schema refuses those in `refused`.

    With `merge`, an undeclared member stands for the missing one that it was meant to be.
    """
    open_gaps = _OpenGaps(gaps)
    for place in objects:
        too_many = refused.get(place.path, set())
        for name, intent in _intents(place, too_many, open_gaps.wanted):
            fills_gap = merge and intent.home is not None and open_gaps.fill(place, intent.home)
            if name in too_many or fills_gap:
                yield _stranger(UNKNOWN_PROPERTY, place, name, intent)._replace(refused=True)
            elif place.message.schema.app != TRANSPORT:
                yield _stranger(UNDECLARED_PROPERTY, place, name, intent)
    for gap in gaps:
        if not open_gaps.is_filled(gap):
            yield _missing(gap, open_gaps.at(gap.place.path))._replace(refused=True)


def _intents(
    place: Place, too_many: set[str], missing: frozenset[Path]
) -> Iterator[tuple[str, Intent]]:
    names = strangers(place)
    for name in sorted(too_many.difference(names)):
        yield name, Intent(f"remove it: {place.message.schema} does not allow it in this object")
    intents = [intent_of(place, name, missing) for name in names[:TYPOS_SOUGHT]]
    claims = [intent.certain_name for intent in intents]
    for name, intent in zip(names, intents, strict=False):
        contested = intent.certain_name and claims.count(intent.certain_name) > 1
        yield name, intent._replace(certain_name=None) if contested else intent
    if place.shape and len(names) > TYPOS_SOUGHT:
        yield from zip(names[TYPOS_SOUGHT:], repeat(Intent(removal_hint(place.shape))))


class _OpenGaps:
    def __init__(self, gaps: list[Gap]) -> None:
        self._by_object: dict[Path, list[str]] = {}
        self._filled: set[Path] = set()
        for gap in gaps:
            self._by_object.setdefault(gap.place.path, []).extend(gap.names)
        self.wanted = frozenset(
            (*any_entry(path), name) for path, names in self._by_object.items() for name in names
        )

    def at(self, path: Path) -> list[str]:
        return self._by_object.get(path, [])

    def fill(self, place: Place, home: Path) -> bool:
        """Mark the gap on the way to `home` as explained, if there is one."""
        shared = 0
        while shared < min(len(place.path), len(home)) and (
            home[shared] == any_entry(place.path)[shared]
        ):
            shared += 1
        concrete = place.path[:shared] + home[shared:]
        for length, step in enumerate(concrete):
            if step in self.at(concrete[:length]):
                self._filled.add(concrete[: length + 1])
                return True
        return False

    def is_filled(self, gap: Gap) -> bool:
        return any((*gap.place.path, name) in self._filled for name in gap.names)


def _stranger(rule: Rule, place: Place, name: str, intent: Intent) -> Fault:
    verdict = "is not allowed here" if rule is UNKNOWN_PROPERTY else "is not declared here"
    path, message = (*place.path, name), f"{quote(name)} {verdict}"
    return Fault(rule, path, message, intent.hint, on_key=True, repair=intent.certain_name)


def _missing(gap: Gap, all_missing: list[str]) -> Fault:
    place, (name, *others) = gap
    if others:
        nouns = (f"{'an' if n[:1] in 'aeiou' else 'a'} {literal(n)[1:-1]}" for n in gap.names)
        needs = f"needs {listing(nouns, 'or')}"
        hint = f"it {needs}: add {listing(map(literal, gap.names), 'or')}"
        return Fault(MISSING_PROPERTY, place.path, f"{place.label} {needs}", hint)
    if quirk := excuse_missing(place, name, all_missing):
        return quirk
    message = f"{place.label} lacks {literal(name)}"
    return Fault(MISSING_PROPERTY, place.path, message, f"add {_sketch(place, name)}")


def _sketch(place: Place, name: str) -> str:
    member = place.shape.members.get(name) if place.shape else None
    if not member:
        return literal(name)
    if options := member.get("enum"):
        return f"{literal(name)}: {listing(map(literal, options), 'or')}"
    if examples := member.get("examples"):
        return f"{literal(name)}, with a value like {literal(examples[0])}"
    if needs := [*member.required] or member.alternatives:
        joined = listing(map(literal, needs), "and" if member.required else "or")
        return f"{literal(name)}, an object with {joined}"
    return literal(name) + (f", {TYPE_WORDS[member.types[0]]}" if member.types else "")


RULES = (MISSING_PROPERTY, UNKNOWN_PROPERTY, UNDECLARED_PROPERTY)
