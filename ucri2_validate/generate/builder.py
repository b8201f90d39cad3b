"""Builds values that satisfy a shape."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from ..catalog.linking import Schema, bundle
from ..catalog.shape import Shape
from ..check.engines.native import NativeSchema
from ..core.model import Path
from . import scalars

_DEEPEST = 12


class BuildOptions(NamedTuple):
    """What a value is to have beyond what its schema requires."""

    wants: Callable[[str, Shape], bool]
    """Asked for each optional member."""
    way: Path = ()
    """A place inside the value."""
    variant: int = 0
    """Tells the entries of a list apart."""
    above: tuple[Shape, ...] = ()


def nothing_more(name: str, shape: Shape) -> bool:
    return False


class InstanceBuilder:
    """A schema may combine keywords in any way, so each attempt is tried on its schema."""

    def __init__(self) -> None:
        self.test_for = cache(_compile)

    def build(self, shape: Shape, wanted: BuildOptions) -> Any:
        """The first attempt if none fits, so the caller checks."""
        choices = forms(shape)
        if wanted.way and len(choices) > 1:  # First the alternatives that declare the next step.
            choices.sort(key=lambda form: not (form.step(wanted.way[0]) or _ANYTHING).parts)
        return self.build_as(shape, choices, wanted)

    def build_as(self, shape: Shape, choices: list[Shape], wanted: BuildOptions) -> Any:
        """In one of these forms."""
        if len(wanted.above) > _DEEPEST:
            return None
        attempts = (value for form in choices for value in self._attempts(form, wanted))
        first = next(attempts, None)
        fits, is_plain = self.test_for(shape), not isinstance(first, dict | list)
        if fits(first) and not (is_plain and wanted.variant):
            return first
        fitting = [first] if fits(first) else []
        fitting += islice(filter(fits, attempts), wanted.variant + 1 if is_plain else 1)
        return fitting[wanted.variant % len(fitting)] if fitting else first

    def entries(self, shape: Shape, number: int, wanted: BuildOptions) -> list[Any]:
        """So many entries for a list of this shape."""
        above, entries = (*wanted.above, shape), []
        for index in range(number):
            entry = shape.step(index) or _ANYTHING
            if shape.get("contains") and index < shape.get("minContains", 1):
                entry = entry.narrowed(shape.get("contains"))
            way = wanted.way[1:] if wanted.way[:1] == (index,) else ()
            variant = wanted.variant + (index if shape.get("uniqueItems") else 0)
            entries.append(self.build(entry, BuildOptions(wanted.wants, way, variant, above)))
        return entries

    def _attempts(self, shape: Shape, wanted: BuildOptions) -> Iterator[Any]:
        """A schema's own examples of an object come last: they are neither smallest nor fullest."""
        if "const" in shape.keywords:
            yield shape.get("const")
        examples = shape.get("examples", ())
        if not wanted.way:
            yield from (example for example in examples if not isinstance(example, dict))
        yield from shape.get("enum", ())
        implied = "object" if shape.members else "array" if shape.items else "string"
        for kind in sorted(shape.types or [implied], key="null".__eq__):
            if kind == "object":
                yield self._object(shape, wanted)
                yield self._object(shape, wanted._replace(wants=nothing_more))
            elif kind == "array":
                yield from self._lists(shape, wanted)
            elif kind == "string":
                yield from scalars.strings(shape)
            elif kind in ("number", "integer"):
                yield from scalars.numbers(shape)
            else:
                yield from (False, True) if kind == "boolean" else [None]
        yield from examples

    def _lists(self, shape: Shape, wanted: BuildOptions) -> Iterator[list[Any]]:
        least = scalars.size(shape, "minItems", 0)
        if wanted.way or shape not in wanted.above:
            usual = max(least, len(shape.get("prefixItems", ())), shape.get("minContains", 1), 1)
            yield self.entries(shape, int(usual), wanted)
        yield self.entries(shape, least, wanted)

    def _object(self, shape: Shape, wanted: BuildOptions) -> dict[str, Any]:
        above = (*wanted.above, shape)
        optional = [
            name
            for name, member in shape.members.items()
            if member.parts and (member.items or member) not in above
        ]
        names = {*shape.required, *map(str, wanted.way[:1])}
        names |= {name for name in optional if wanted.wants(name, shape.members[name])}
        for name in (
            *optional,
            *(f"test{n}" for n in range(scalars.size(shape, "minProperties", 0))),
        ):
            if len(names) < shape.get("minProperties", 0):
                names.add(name)
        for _ in range(2):  # What is needed may need more.
            names |= {needed for name in names for needed in needs(shape, name)}
        built = {}
        for name in filter(names.__contains__, dict.fromkeys([*shape.members, *sorted(names)])):
            member = shape.members.get(name) or _undeclared(shape)
            way = wanted.way[1:] if wanted.way[:1] == (name,) else ()
            wants = nothing_more if member in above else wanted.wants
            built[name] = self.build(member, BuildOptions(wants, way, wanted.variant, above))
        return built


_ANYTHING = Shape([], [], {})


def _undeclared(shape: Shape) -> Shape:
    demand = shape.get("additionalProperties")
    return _ANYTHING.narrowed(demand) if isinstance(demand, dict) else _ANYTHING


def needs(shape: Shape, name: str) -> list[str]:
    """The members that must stand beside this one."""
    needed = []
    for part in shape.parts:
        needed += part.get("dependentRequired", {}).get(name, ())
        needed += part.get("dependentSchemas", {}).get(name, {}).get("required", ())
    return needed


def branches(shape: Shape) -> list[Schema]:
    return [*shape.get("anyOf", ()), *shape.get("oneOf", ())]


def forms(shape: Shape) -> list[Shape]:
    """The last alternative comes first: a location's address can say that it is a test."""
    found = [shape.narrowed(branch) for branch in reversed(branches(shape))] or [shape]
    for part in shape.parts:
        if "if" in part:
            then = [part[keyword] for keyword in ("if", "then") if keyword in part]
            otherwise = [part["else"]] if "else" in part else []
            found += [form.narrowed(*more) for form in found[:4] for more in (then, otherwise)]
    return found


def _compile(shape: Shape) -> Callable[[Any], bool]:
    return NativeSchema(bundle({"allOf": [{}, *({"$ref": part} for part in shape.parts)]})).accepts
