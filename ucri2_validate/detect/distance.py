"""A message's member names, each in its place, and how well they fit a schema."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..catalog.shape import Shape
from ..core.spelling import TYPOS_SOUGHT, mistyped

NamePath = tuple[str, ...]
ObjectNames = frozenset[tuple[NamePath, NamePath]]
"""For each object, the names that lead to it and the names in it. Lists leave no trace."""

_DEEPEST = 8
_MOST_UNDECLARED = 2 * TYPOS_SOUGHT
_UNKNOWN_COST, _MISSING_COST, _SLIGHT_COST = 3, 2, 1


def object_names(message: dict[str, Any]) -> ObjectNames:
    objects: list[tuple[NamePath, dict[str, Any]]] = [((), message)]
    for way, value in objects:
        if len(way) == _DEEPEST:
            continue
        for name, child in value.items():
            if (kind := type(child)) is dict:
                objects.append(((*way, name), child))
            elif kind is list:
                inner = (*way, name)
                objects += [(inner, entry) for entry in child if type(entry) is dict]
    return frozenset([(way, tuple(value)) for way, value in objects])


@dataclass
class Outline:
    """All objects that stand in one place, taken together."""

    names: set[str] = field(default_factory=set)
    always: set[str] | None = None
    children: dict[str, "Outline"] = field(default_factory=dict)

    @classmethod
    def of(cls, objects: ObjectNames) -> "Outline":
        root = cls()
        for way, names in objects:
            node = root
            for name in way:
                node = node.children.get(name) or node.children.setdefault(name, cls())
            node.names.update(names)
            node.always = set(names) if node.always is None else node.always.intersection(names)
        return root

    def thin(self, declared: Callable[[], set[str]]) -> None:
        """Drops most of a flood of names that no schema declares: they speak against all alike."""
        if len(self.names) > _MOST_UNDECLARED:
            self.names -= set(sorted(self.names - declared())[_MOST_UNDECLARED:])
            self.children = {n: child for n, child in self.children.items() if n in self.names}
        for child in self.children.values():
            child.thin(declared)

    def size(self) -> int:
        return len(self.names) + sum(child.size() for child in self.children.values())


@dataclass
class NameDistance:
    """Where an outline departs from a schema, and what each departure costs."""

    unknown: dict[NamePath, int] = field(default_factory=dict)
    mistyped: set[NamePath] = field(default_factory=set)
    missing: set[NamePath] = field(default_factory=set)

    @property
    def faults(self) -> int:
        return len(self.unknown) + len(self.mistyped) + len(self.missing)

    @property
    def lack(self) -> int:
        """The cost of all but the unknown names.

        A nested object costs little however much it lacks, or not declaring it would be cheaper.
        """
        top = sum(len(way) == 1 for way in self.missing)
        nested = len({way[:-1] for way in self.missing if len(way) > 1})
        return top * _MISSING_COST + (nested + len(self.mistyped)) * _SLIGHT_COST

    @property
    def cost(self) -> int:
        return self.lack + sum(self.unknown.values())


def fits(value: Any, shape: Shape) -> bool:
    """Whether no name in the value is undeclared or missing, which is a distance of nothing."""
    shape = shape.items or shape
    if not (members := shape.members):
        return True
    for entry in value if type(value) is list else [value]:
        if type(entry) is dict:
            if not members.keys() >= entry.keys() >= shape.required_set:
                return False
            for name in shape.nested_members:
                if name in entry and not fits(entry[name], members[name]):
                    return False
    return True


def respell(names: set[str], declared: set[str]) -> dict[str, str]:
    """The undeclared names that are slips for declared ones, with what they mean."""
    absent = declared - names or declared
    undeclared_names = islice(sorted(names - declared), TYPOS_SOUGHT)
    return {name: meant for name in undeclared_names if (meant := mistyped(name, absent))}


def measure(outline: Outline, shape: Shape) -> NameDistance:
    distance = NameDistance()
    _measure(outline, shape, (), distance)
    return distance


def _measure(outline: Outline, shape: Shape, way: NamePath, distance: NameDistance) -> None:
    shape = shape.items or shape  # Types never choose: one object may stand for a list of them.
    if not shape.members:
        return
    meant = respell(outline.names, set(shape.members))
    for name in outline.names:
        member, child = shape.members.get(meant.get(name, name)), outline.children.get(name)
        if name in meant:
            distance.mistyped.add((*way, name))
        if member and child:
            _measure(child, member, (*way, meant.get(name, name)), distance)
        elif not member and not shape.declares(name):
            distance.unknown[*way, name] = _UNKNOWN_COST * (1 + (child.size() if child else 0))
    present = {*(outline.always or ()), *meant.values()}
    distance.missing.update((*way, name) for name in shape.required if name not in present)
