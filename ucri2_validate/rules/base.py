"""The types that checks receive and return."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..catalog.shape import Shape
from ..core.credentials import is_secret_name
from ..core.model import Location, Path, Rule, SchemaId, Span
from ..core.pointers import last_name
from ..core.sentences import REDACTED, Public, Sentence, literal, say
from ..detect.context import PAYLOAD_IDS
from ..detect.identify import Message
from ..read.text.locating import Range
from ..read.text.text import Text
from .duties import Occasion
from .hints.causes import Cause
from .hints.standard_words import delivery_status, member_name, schema_id_part

if TYPE_CHECKING:
    from ..traffic.envelopes import RecordedEnvelope


class Reshape(NamedTuple):
    """A repair that changes more than the characters of a string."""

    how: Literal["remove", "quote", "unquote", "wrap", "unwrap", "nest"]
    into: str = ""
    """For "nest", the list to move the value into. For "unwrap", the member that has the list."""


REMOVE = Reshape("remove")


class Fault(NamedTuple):
    """What a check reports. It becomes a Finding once the options are applied."""

    rule: Rule
    path: Path
    message: Sentence
    hint: Sentence | None = None
    on_key: bool = False
    """Whether the member's name is at fault rather than its value."""
    note: Sentence | None = None
    offsets: Range | None = None
    """The place in the text, where no path can name it: in broken JSON, or for a repeated name."""
    outside: Text | None = None
    """The text at fault, if it is not part of the message: the URL, or the reply's status."""
    related: Range | Span | Location | Text | None = None
    code: int | None = None
    """The code that a router answers with. For schema errors, the checker fills it in."""
    tolerated: bool = False
    """Whether the reference router accepts what the schema refuses here."""
    replaces_others: bool = False
    """Whether this fault replaces the message's other faults, which only follow from it."""
    cause: Cause | None = None
    """The serialiser setting or other common cause that probably led to the fault."""
    missing: tuple[str, ...] = ()
    """The members that the object lacks."""
    meant: str | None = None
    """The member name that the hint proposes. The value is checked under that name."""
    repair: str | Reshape | None = None
    """The fix, if it is certain. A string replaces the value, or the name if `on_key` is set."""
    assumes_utc: bool = False
    """Whether the repair assumes that a time without a zone is in UTC."""
    withheld: Sentence | None = None
    """The reason why the repair must not be applied."""
    party: str | None = None
    """For a conversation or a delivery: the party at fault, if the recording shows that."""

    def with_code(self, code: int | None) -> Fault:
        """Like `_replace`, which is several times slower, and this is done to most faults."""
        fields = [*self]
        fields[_CODE] = code
        return tuple.__new__(Fault, fields)

    def with_repair(self, repair: str | Reshape | None, cause: Cause | None) -> Fault:
        """Like `_replace`, but quicker, for the faults that a serialiser causes in each message."""
        fields = [*self]
        fields[_REPAIR], fields[_CAUSE] = repair, cause
        return tuple.__new__(Fault, fields)


_CODE, _REPAIR, _CAUSE = map(Fault._fields.index, ("code", "repair", "cause"))


class Node(NamedTuple):
    """One value of a message, with what the schema says about it."""

    message: Message
    path: Path
    value: Any
    shape: Shape | None

    @property
    def name(self) -> str | None:
        """The name of the member that holds this value, or the list that it is in."""
        return last_name(self.path)

    @property
    def label(self) -> Any:
        """The words with which a finding refers to this value."""
        if (name := last_name(self.path)) is None:
            return say("an entry of the message") if self.path else say("the message")
        shown = literal(name) if self.shape else member_name(name, self.message.context.catalog)
        return say("an entry of {name}", name=shown) if isinstance(self.path[-1], int) else shown

    @property
    def shown(self) -> Any:
        """The value for use in a sentence. A credential is always redacted."""
        if any(map(is_secret_name, self.path)):
            return Public(REDACTED)
        if self.shape and self.name in PAYLOAD_IDS:
            return schema_id_part(self.value, self.message.context.catalog)
        return (
            delivery_status(self.value) if self.shape and self.name == "statusCode" else self.value
        )

    @property
    def standard_id(self) -> SchemaId:
        """The id of the message's schema, or for a profile that of the schema that it narrows."""
        return self.message.context.catalog.standard_id(self.message.known_schema)

    def keyword(self, name: str, default: Any = None) -> Any:
        """Return the value of a keyword in this value's schema."""
        return self.shape.get(name, default) if self.shape else default

    def fault(self, rule: Rule, message: Sentence, hint: Sentence | None, **more: Any) -> Fault:
        """Return a fault at this value's path. `more` sets further fields of the Fault."""
        return Fault(rule, self.path, message, hint, **more)


FailedKeywords = dict[str, Any]
"""The keywords that a value breaks, each with its value in the schema."""


class Breach(NamedTuple):
    """A fault that only several messages or calls together show."""

    fault: Fault
    occasion: Occasion
    location: Location
    schema: str = ""
    """The schema of the message at `location`, by which a baseline identifies the fault."""
    envelope: RecordedEnvelope | None = None
    time: float | None = None
    """When the call at `location` was recorded, if that is known."""
