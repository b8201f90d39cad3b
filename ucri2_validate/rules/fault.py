"""What the rules are given, and what they give back."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..catalog.catalog import Catalog
from ..catalog.linking import Schema
from ..catalog.shape import Shape
from ..core.credentials import is_secret_name
from ..core.model import Path, Rule, SchemaId
from ..core.wording import REDACTED, literal, quote
from ..read.locating import Range


class Fault(NamedTuple):
    """A finding before the options have had their say. Its sentences are marked for redaction."""

    rule: Rule
    path: Path
    message: str
    hint: str | None = None
    on_key: bool = False
    """Whether the member's name is at fault rather than its value."""
    repair: str | None = None
    """What the string, or the name, certainly should be."""
    note: str | None = None
    refused: bool = False
    """Whether the reference router would refuse the message for it."""
    place: Range | None = None
    """Where no path can tell the place: in broken JSON, or for a repeated name."""
    related: Range | None = None
    assumes_utc: bool = False
    """Whether the repair takes a time without a zone for UTC."""
    withheld: str | None = None
    """Why the repair is not to be made."""


class Message(NamedTuple):
    value: Any
    schema: SchemaId
    shape: Shape
    catalog: Catalog


class Place(NamedTuple):
    """One value of a message, with what the schema says about it."""

    message: Message
    path: Path
    value: Any
    shape: Shape | None

    @property
    def name(self) -> str | None:
        """The member that this is, or is an entry of."""
        for step in reversed(self.path):
            if isinstance(step, str):
                return step
        return None

    @property
    def label(self) -> str:
        """What a sentence calls this place."""
        if (name := self.name) is None:
            return "an entry of the message" if self.path else "the message"
        name = literal(name) if self.shape else quote(name)
        return f"an entry of {name}" if isinstance(self.path[-1], int) else name

    @property
    def quoted(self) -> str:
        return REDACTED if any(map(is_secret_name, self.path)) else quote(self.value)

    def keyword(self, name: str, default: Any = None) -> Any:
        return self.shape.get(name, default) if self.shape else default


Broken = dict[str, Any]
"""The keywords that a value breaks, each with its value in the schema."""


class Site(NamedTuple):
    """A place in a schema, before there is a message."""

    schema: SchemaId
    name: str | None
    shape: Shape


class Watch(NamedTuple):
    """A check for something that the schema lets through."""

    guard: Callable[[Site], Schema | None]
    """None where the check does not apply; else a schema that no value with a finding passes."""
    check: Callable[[Place], Iterable[Fault]]
