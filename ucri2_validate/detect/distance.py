"""Measures how far the member names of a message are from those that a schema declares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..catalog.shape import Shape
from ..core.spelling import MAX_TYPO_CANDIDATES, closest_typo

NamePath = tuple[str, ...]
ObjectNames = frozenset[tuple[NamePath, NamePath]]
"""For each object in a message, its path without list indexes and its member names."""

_MAX_DEPTH = 8
_MAX_UNDECLARED = 2 * MAX_TYPO_CANDIDATES
_UNKNOWN_COST, _MISSING_COST, _MINOR_COST = 3, 2, 1


def object_names(message: dict[str, Any]) -> ObjectNames:
    """Collect the member names of a message's objects, in a form that can be a cache key."""
    objects: list[tuple[NamePath, dict[str, Any]]] = [((), message)]
    for path, value in objects:
        if len(path) == _MAX_DEPTH:
            continue
        for name, child in value.items():
            if (kind := type(child)) is dict:
                objects.append(((*path, name), child))
            elif kind is list:
                inner = (*path, name)
                objects += [(inner, entry) for entry in child if type(entry) is dict]
    return frozenset([(path, tuple(value)) for path, value in objects])


@dataclass(eq=False, repr=False)
class Outline:
    """A tree of member names, in which all objects at the same path are merged into one node."""

    names: set[str] = field(default_factory=set)
    """The names that occur in any of the objects."""
    common_names: set[str] | None = None
    """The names that occur in all of the objects."""
    children: dict[str, "Outline"] = field(default_factory=dict)

    @classmethod
    def of(cls, objects: ObjectNames) -> "Outline":
        root = cls()
        for path, names in objects:
            node = root
            for name in path:
                node = node.children.get(name) or node.children.setdefault(name, cls())
            node.names.update(names)
            node.common_names = (
                set(names) if node.common_names is None else node.common_names.intersection(names)
            )
        return root

    def prune(self, declared: Callable[[], set[str]]) -> None:
        """Cap the number of names that no schema declares. They count against all schemas alike."""
        if len(self.names) > _MAX_UNDECLARED:
            self.names -= set(sorted(self.names - declared())[_MAX_UNDECLARED:])
            self.children = {n: child for n, child in self.children.items() if n in self.names}
        for child in self.children.values():
            child.prune(declared)

    def size(self) -> int:
        return len(self.names) + sum(child.size() for child in self.children.values())


@dataclass(eq=False, repr=False)
class NameDistance:
    """The differences between an outline and a schema, and their cost."""

    unknown: dict[NamePath, int] = field(default_factory=dict)
    mistyped: set[NamePath] = field(default_factory=set)
    missing: set[NamePath] = field(default_factory=set)

    @property
    def faults(self) -> int:
        return len(self.unknown) + len(self.mistyped) + len(self.missing)

    @property
    def top_level_faults(self) -> int:
        """The members that are undeclared or missing in the message's own object."""
        return sum(len(path) == 1 for path in (*self.unknown, *self.missing))

    @property
    def is_one_member_too_many(self) -> bool:
        return self.faults == self.top_level_faults == len(self.unknown) == 1

    @property
    def cost_without_unknown(self) -> int:
        """The cost of the missing and mistyped names.

        A nested object has a small, flat cost however many members it lacks. Otherwise a schema
        that does not declare the object at all would be the cheaper one.
        """
        top = sum(len(path) == 1 for path in self.missing)
        nested = len({path[:-1] for path in self.missing if len(path) > 1})
        return top * _MISSING_COST + (nested + len(self.mistyped)) * _MINOR_COST

    @property
    def cost(self) -> int:
        return self.cost_without_unknown + sum(self.unknown.values())


def fits(value: Any, shape: Shape) -> bool:
    """Whether no name in the value is undeclared or missing, so that its distance is zero."""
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


def find_typos(names: set[str], declared: set[str]) -> dict[str, str]:
    """Map each undeclared name that is a typo to the declared name that was meant."""
    absent = declared - names or declared
    undeclared_names = islice(sorted(names - declared), MAX_TYPO_CANDIDATES)
    return {name: meant for name in undeclared_names if (meant := closest_typo(name, absent))}


def measure(outline: Outline, shape: Shape) -> NameDistance:
    distance = NameDistance()
    _measure(outline, shape, (), distance)
    return distance


def _measure(outline: Outline, shape: Shape, path: NamePath, distance: NameDistance) -> None:
    shape = shape.items or shape  # Types are ignored, so a single object may stand for a list.
    if not shape.members:
        return
    meant = find_typos(outline.names, set(shape.members))
    for name in outline.names:
        member, child = shape.members.get(meant.get(name, name)), outline.children.get(name)
        if name in meant:
            distance.mistyped.add((*path, name))
        if member and child:
            _measure(child, member, (*path, meant.get(name, name)), distance)
        elif not member and not shape.declares(name):
            distance.unknown[*path, name] = _UNKNOWN_COST * (1 + (child.size() if child else 0))
    present = {*(outline.common_names or ()), *meant.values()}
    distance.missing.update((*path, name) for name in shape.required if name not in present)
