"""A test case, and the change of one value that makes one."""

from typing import Any, NamedTuple

from ..catalog.shape import Shape
from ..core.model import Path, SchemaId
from ..core.sentences import Sentence
from .builder import BuildOptions, InstanceBuilder

TEST_MARK = "TEST - kein echter Einsatz"
_ASKED_BY_THE_TEXT = {
    *("requestedResources", "healthInsuranceCompany"),
    *("healthInsuranceCompanyNumber", "insuranceNumber"),
}


def as_the_text_asks(name: str, shape: Shape) -> bool:
    """The standard's text requires these, although its schemas do not."""
    return name in _ASKED_BY_THE_TEXT


SMALLEST = BuildOptions(as_the_text_asks)


class CaseSite(NamedTuple):
    """A lawful value, to be changed."""

    builder: InstanceBuilder
    path: Path
    shape: Shape
    value: Any

    @property
    def name(self) -> str | int | None:
        return self.path[-1] if self.path else None


class Mutation(NamedTuple):
    name: str
    """For the file's name."""
    purpose: Sentence
    value: Any
    """What takes the place of the lawful value."""
    inside: Path = ()
    """Where in it the fault lies."""
    escaped: bool = False
    """Whether all that is not ASCII is to be written as an escape."""


class Case(NamedTuple):
    schema: SchemaId
    name: str
    purpose: Sentence
    message: Any
    fault: Path | None = None
    """None for a valid case."""
    code: int | None = None
    escaped: bool = False
    tests_envelope: bool = False


def replaced(value: Any, path: Path, new: Any) -> Any:
    """A copy with another value at the path."""
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = replaced(value[path[0]], path[1:], new) if path[1:] else new
    return copy


def without(value: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: inner for name, inner in value.items() if name not in names}
