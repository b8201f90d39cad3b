"""What the rules are given, and what they give back."""

from typing import Any, Literal, NamedTuple

from ..catalog.shape import Shape
from ..core.credentials import is_secret_name
from ..core.model import Location, Path, Rule
from ..core.pointers import last_name
from ..core.sentences import REDACTED, Public, Sentence, literal, say
from ..detect.identify import Message
from ..read.text.locating import Range
from ..read.text.text import Text
from ..traffic.envelopes import RecordedEnvelope
from .duties import Occasion
from .hints.causes import Cause


class Reshape(NamedTuple):
    """A repair that changes more than the characters of a string."""

    how: Literal["remove", "quote", "unquote", "wrap", "unwrap", "nest"]
    into: str = ""
    """For "nest", the list to move into. Else the member of a wrapper that holds the list."""


REMOVE = Reshape("remove")


class Fault(NamedTuple):
    """A finding before the options have had their say."""

    rule: Rule
    path: Path
    message: Sentence
    hint: Sentence | None = None
    on_key: bool = False
    """Whether the member's name is at fault rather than its value."""
    note: Sentence | None = None
    offsets: Range | None = None
    """Where no path can tell the place: in broken JSON, or for a repeated name."""
    outside: Text | None = None
    """What is at fault, if it is no part of the message: its URL, or the reply's status."""
    related: Range | Location | Text | None = None
    code: int | None = None
    """What a router answers. The checker fills it in for what the schema refuses."""
    tolerated: bool = False
    """Whether the reference router takes what the schema refuses here."""
    stands_alone: bool = False
    """Whether the message's other faults only follow from this one."""
    cause: Cause | None = None
    missing: tuple[str, ...] = ()
    """The members that the object lacks."""
    meant: str | None = None
    """The name that the hint proposes, under which the member is checked."""
    repair: str | Reshape | None = None
    """A string is what the value, or the name, certainly should be."""
    assumes_utc: bool = False
    """Whether the repair takes a time without a zone for UTC."""
    withheld: Sentence | None = None
    """Why the repair is not to be made."""
    party: str | None = None
    """For a fault of a conversation or a delivery: whose it is, if the recording shows that."""


class Node(NamedTuple):
    """One value of a message, with what the schema says about it."""

    message: Message
    path: Path
    value: Any
    shape: Shape | None

    @property
    def name(self) -> str | None:
        """The member that this is, or is an entry of."""
        return last_name(self.path)

    @property
    def label(self) -> Any:
        """What a sentence calls it."""
        if (name := self.name) is None:
            return say("an entry of the message") if self.path else say("the message")
        shown = literal(name) if self.shape else name
        return say("an entry of {name}", name=shown) if isinstance(self.path[-1], int) else shown

    @property
    def shown(self) -> Any:
        """The value as a sentence's argument, unless it is a credential."""
        return Public(REDACTED) if any(map(is_secret_name, self.path)) else self.value

    def keyword(self, name: str, default: Any = None) -> Any:
        return self.shape.get(name, default) if self.shape else default

    def fault(self, rule: Rule, message: Sentence, hint: Sentence | None, **more: Any) -> Fault:
        return Fault(rule, self.path, message, hint, **more)


FailedKeywords = dict[str, Any]
"""The keywords that a value breaks, each with its value in the schema."""


class Breach(NamedTuple):
    """A fault that only several messages or calls together show."""

    fault: Fault
    occasion: Occasion
    location: Location
    schema: str = ""
    """That of the message at `location`, by which a baseline knows the fault."""
    envelope: RecordedEnvelope | None = None
