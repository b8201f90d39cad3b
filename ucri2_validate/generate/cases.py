"""The types that the generators share: a test case, and the mutation that makes one."""

from typing import Any, NamedTuple

from ..catalog.shape import Shape
from ..core.model import Path, SchemaId
from ..core.sentences import Sentence
from .builder import BuildOptions, InstanceBuilder

TEST_LABEL = "TEST - kein echter Einsatz"
_REQUIRED_BY_THE_TEXT = {
    *("requestedResources", "healthInsuranceCompany"),
    *("healthInsuranceCompanyNumber", "insuranceNumber"),
}


def is_required_by_the_text(name: str, shape: Shape) -> bool:
    """Whether the standard's text requires this member, although its schemas do not."""
    return name in _REQUIRED_BY_THE_TEXT


SMALLEST = BuildOptions(is_required_by_the_text)


class CaseSite(NamedTuple):
    """A valid value at one path of a message, to which mutations are applied."""

    builder: InstanceBuilder
    path: Path
    shape: Shape
    value: Any

    @property
    def name(self) -> str | int | None:
        return self.path[-1] if self.path else None


class Mutation(NamedTuple):
    """A replacement for the value at a `CaseSite`, which makes one test case."""

    name: str
    """Becomes part of the case's file name."""
    purpose: Sentence
    value: Any
    inside: Path = ()
    """The path of the fault within the new value."""
    escaped: bool = False
    """Whether characters outside ASCII are written as JSON escapes."""


class Case(NamedTuple):
    """One generated message, and the verdict that a receiver should reach."""

    schema: SchemaId
    name: str
    purpose: Sentence
    message: Any
    fault: Path | None = None
    """The path of the fault, or None for a valid case."""
    code: int | None = None
    """The error code that a router should answer with."""
    escaped: bool = False
    tests_envelope: bool = False


def replaced(value: Any, path: Path, new: Any) -> Any:
    """A copy of `value` with `new` at the path."""
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = replaced(value[path[0]], path[1:], new) if path[1:] else new
    return copy


def without(value: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: inner for name, inner in value.items() if name not in names}
