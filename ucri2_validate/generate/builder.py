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
_ANYTHING = Shape([], [], {})


class BuildOptions(NamedTuple):
    """What a built value is to contain beyond what its schema requires."""

    wants: Callable[[str, Shape], bool]
    """Decides for each optional member, by its name and shape, whether to include it."""
    path: Path = ()
    """A path that must exist inside the value."""
    variant: int = 0
    """Selects another valid value, so that the entries of a list can be unique."""
    ancestors: tuple[Shape, ...] = ()
    """The shapes that enclose the value, to stop the recursion of a recursive schema."""


def no_optional_members(name: str, shape: Shape) -> bool:
    """A `wants` that includes no optional member."""
    return False


class InstanceBuilder:
    """Builds JSON values that satisfy a shape.

    A schema may combine keywords in any way, so each candidate is validated against it.
    """

    def __init__(self) -> None:
        self.validator_for = cache(_compile)
        """Gives the function that tests whether a value satisfies a shape."""

    def build(self, shape: Shape, options: BuildOptions) -> Any:
        """A value for the shape. If no candidate is valid it is the first, so the caller checks."""
        choices = forms(shape)
        # Prefer the alternatives that declare the next step of the path.
        if options.path and len(choices) > 1:
            choices.sort(key=lambda form: not (form.step(options.path[0]) or _ANYTHING).parts)
        return self.build_as(shape, choices, options)

    def build_as(self, shape: Shape, choices: list[Shape], options: BuildOptions) -> Any:
        """Like `build`, but tries only `choices`, which are narrowed forms of the shape."""
        if len(options.ancestors) > _DEEPEST:
            return None
        candidates = (value for form in choices for value in self._candidates(form, options))
        first = next(candidates, None)
        is_valid, is_scalar = self.validator_for(shape), not isinstance(first, dict | list)
        if is_valid(first) and not (is_scalar and options.variant):
            return first
        valid = [first] if is_valid(first) else []
        valid += islice(filter(is_valid, candidates), options.variant + 1 if is_scalar else 1)
        return valid[options.variant % len(valid)] if valid else first

    def entries(self, shape: Shape, number: int, options: BuildOptions) -> list[Any]:
        """Builds `number` entries for a list of this shape."""
        ancestors, entries = (*options.ancestors, shape), []
        for index in range(number):
            entry = shape.step(index) or _ANYTHING
            if shape.get("contains") and index < shape.get("minContains", 1):
                entry = entry.narrowed(shape.get("contains"))
            path = options.path[1:] if options.path[:1] == (index,) else ()
            variant = options.variant + (index if shape.get("uniqueItems") else 0)
            entries.append(self.build(entry, BuildOptions(options.wants, path, variant, ancestors)))
        return entries

    def _candidates(self, shape: Shape, options: BuildOptions) -> Iterator[Any]:
        """Candidate values, the best first.

        A schema's own examples of an object come last, since they are neither minimal nor complete.
        """
        if "const" in shape.keywords:
            yield shape.get("const")
        examples = shape.get("examples", ())
        if not options.path:
            yield from (example for example in examples if not isinstance(example, dict))
        yield from shape.get("enum", ())
        implied = "object" if shape.members else "array" if shape.items else "string"
        for json_type in sorted(shape.types or [implied], key="null".__eq__):
            if json_type == "object":
                yield self._object(shape, options)
                yield self._object(shape, options._replace(wants=no_optional_members))
            elif json_type == "array":
                yield from self._lists(shape, options)
            elif json_type == "string":
                yield from scalars.strings(shape)
            elif json_type in ("number", "integer"):
                yield from scalars.numbers(shape)
            else:
                yield from (False, True) if json_type == "boolean" else [None]
        yield from examples

    def _lists(self, shape: Shape, options: BuildOptions) -> Iterator[list[Any]]:
        least = scalars.size(shape, "minItems", 0)
        if options.path or shape not in options.ancestors:
            usual = max(least, len(shape.get("prefixItems", ())), shape.get("minContains", 1), 1)
            yield self.entries(shape, int(usual), options)
        yield self.entries(shape, least, options)

    def _object(self, shape: Shape, options: BuildOptions) -> dict[str, Any]:
        ancestors = (*options.ancestors, shape)
        optional = [
            name
            for name, member in shape.members.items()
            if member.parts and (member.items or member) not in ancestors
        ]
        names = {*shape.required, *map(str, options.path[:1])}
        names |= {name for name in optional if options.wants(name, shape.members[name])}
        for name in (
            *optional,
            *(f"test{n}" for n in range(scalars.size(shape, "minProperties", 0))),
        ):
            if len(names) < shape.get("minProperties", 0):
                names.add(name)
        for _ in range(2):  # A dependent member may have dependencies of its own.
            names |= {needed for name in names for needed in dependent_members(shape, name)}
        built = {}
        for name in filter(names.__contains__, dict.fromkeys([*shape.members, *sorted(names)])):
            member = shape.members.get(name) or _undeclared(shape)
            path = options.path[1:] if options.path[:1] == (name,) else ()
            wants = no_optional_members if member in ancestors else options.wants
            built[name] = self.build(member, BuildOptions(wants, path, options.variant, ancestors))
        return built


def dependent_members(shape: Shape, name: str) -> list[str]:
    """The members that an object must also have if it has the member `name`."""
    needed = []
    for part in shape.parts:
        needed += part.get("dependentRequired", {}).get(name, ())
        needed += part.get("dependentSchemas", {}).get(name, {}).get("required", ())
    return needed


def branches(shape: Shape) -> list[Schema]:
    """The alternatives of the shape's anyOf and oneOf."""
    return [*shape.get("anyOf", ()), *shape.get("oneOf", ())]


def forms(shape: Shape) -> list[Shape]:
    """The shape narrowed to each of its alternatives and conditional branches.

    The last alternative comes first. For a location that is the address, which can carry the test
    label.
    """
    narrowed = [shape.narrowed(branch) for branch in reversed(branches(shape))] or [shape]
    for part in shape.parts:
        if "if" in part:
            then = [part[keyword] for keyword in ("if", "then") if keyword in part]
            otherwise = [part["else"]] if "else" in part else []
            narrowed += [
                form.narrowed(*more) for form in narrowed[:4] for more in (then, otherwise)
            ]
    return narrowed


def _undeclared(shape: Shape) -> Shape:
    additional = shape.get("additionalProperties")
    return _ANYTHING.narrowed(additional) if isinstance(additional, dict) else _ANYTHING


def _compile(shape: Shape) -> Callable[[Any], bool]:
    return NativeSchema(bundle({"allOf": [{}, *({"$ref": part} for part in shape.parts)]})).accepts
