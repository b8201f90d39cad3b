"""Identifies a document as a message, an envelope, a transport body, or as not UCRI2."""

from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..catalog.shape import Shape
from ..core.model import (
    TRANSPORT,
    Path,
    SchemaId,
    Span,
)
from ..core.pointers import member
from ..read.text.document import Document, Position
from .by_names import Detection, better_draft
from .confidence import Confidence, is_clear, is_complete, without_list_wrapper
from .context import ENVELOPES, PAYLOAD_IDS, RECEIVE_REPLY, RECEIVED, SENT, Context, transport_body
from .distance import NamePath
from .names import (
    is_envelope,
    is_json_schema,
    is_surely_envelope,
    spelling_of,
    text_resembles,
    with_standard_names,
)
from .ucri1 import ucri1_members
from .unparsed.recorder_damage import with_recorder_damage

DATA: Path = ("payload", "data")
_TRANSPORT_PREFIX = f"{TRANSPORT}/"
_PAYLOAD_NAMES = {*PAYLOAD_IDS, "contentType", "data"}
WRAPPER_NAMES = frozenset({"source", "destinations", "payload", "messages", "log"})
"""Top-level names that suggest a container: an envelope, a receive reply or a HAR."""


@dataclass(slots=True, eq=False, repr=False)
class Message:
    """A document with its detected schema: an app message, an envelope or another transport body.

    Unrecognised and broken JSON are represented too, without a schema.
    """

    document: Document
    context: Context
    schema: SchemaId | None = None
    """The schema for the document's own value. For an envelope, see `content_schema` too."""
    alternatives: tuple[SchemaId, ...] = ()
    chosen_by: str = "detection"
    confidence: Confidence = Confidence.CLEAR
    is_complete: bool = False
    """Whether it has all required members of its schema, so that no other member changes it."""
    evidence: tuple[NamePath, ...] = ()
    """The members that only an older version declares."""
    release: SchemaId | None = None
    """If the types of the values chose a draft as `schema`, the release of that draft."""
    ruled_out: bool = False
    """Whether ``--schema`` or ``--app-version`` asks for something else."""
    named: SchemaId | None = None
    """The schema that an envelope's appId, appVersion and schemaId name."""
    payload: "Message | None" = None
    """The message in an envelope's data."""
    prefix: Path = ()
    """For a payload, the path from its envelope to it. Otherwise empty."""
    items: Sequence["Message"] = ()
    """The envelopes in a receive reply. They are checked separately, so `value` omits them."""
    faulty: Set[Path] = frozenset()
    """The paths that already have a fault. This is set once the schema has been checked."""
    is_suspect: bool = False
    """Whether the fast path has failed to prove it clean, and so need not try again."""
    recorded: Any = None
    """An envelope's `RecordedEnvelope`, once an observer has asked for it."""

    @property
    def value(self) -> Any:
        return self.document.value

    @property
    def known_schema(self) -> SchemaId:
        """`schema`, for code that runs only if there is one."""
        assert self.schema
        return self.schema

    @property
    def shape(self) -> Shape:
        assert self.schema
        return self.context.catalog.shape(self.schema)

    @property
    def is_receive_reply(self) -> bool:
        """Whether this is a receive reply whose envelopes have been moved to `items`."""
        return bool(self.items)

    @property
    def is_transport(self) -> bool:
        assert self.schema
        return self.schema.startswith(_TRANSPORT_PREFIX)

    @property
    def source(self) -> str | None:
        """An envelope's source, if it is well-formed."""
        source = member(self.value, "source")
        return source if isinstance(source, str) and ("source",) not in self.faulty else None

    @property
    def destinations(self) -> dict[Path, Any]:
        """An envelope's destination addresses by path, whether it was sent or received."""
        if isinstance(listed := member(self.value, "destinations"), list):
            return {("destinations", index): address for index, address in enumerate(listed)}
        single = member(self.value, "destination")
        return {} if single is None else {("destination",): single}

    @property
    def is_envelope(self) -> bool:
        return self.schema in ENVELOPES

    @property
    def payload_path(self) -> tuple[str, ...]:
        """The path to the object with appId, appVersion and schemaId."""
        return ("payload",) if self.is_envelope else ()

    @property
    def content_schema(self) -> SchemaId | None:
        """The schema of an envelope's payload, or of the message itself if it is no envelope."""
        if self.schema not in ENVELOPES:
            return self.schema
        if self.payload:
            return self.payload.schema
        return self.named and (self.context.allowed_as(self.named) or self.named)


class Matched(NamedTuple):
    """A bare message that the fast path has matched by its names, but not proved clean."""

    document: Document
    detection: Detection
    """What the context's detector would say of it."""


def identify(document: Document, context: Context) -> Message:
    """Detect a document's schema, and how confident that is.

    Whether the message then counts as UCRI2 is for `search/policy.py` to decide.
    """
    if document.problem:
        return Message(
            with_recorder_damage(document),
            context,
            confidence=_confidence_in_broken_json(document, context),
        )
    if message := _identify_value(document, context):
        return _with_items_split(message) if message.schema == RECEIVE_REPLY else message
    is_serialised_twice = type(document.value) is str and _is_clear_message(document, context)
    confidence = Confidence.CLEAR if is_serialised_twice else Confidence.NONE
    return Message(document, context, confidence=confidence)


def identify_matched(matched: Matched, context: Context) -> Message | None:
    """Like `identify`, but with the names already compared. None if the values rule it out."""
    if message := _as_detected(matched.document, context, matched.detection):
        message.is_suspect = True
    return message


def is_saved_payload(value: Any) -> bool:
    """Whether a value has the form of an envelope's "payload"."""
    return (
        type(value) is dict
        and "data" in value
        and all(type(value.get(n)) is str for n in PAYLOAD_IDS)
    )


def identify_saved_payload(document: Document, context: Context) -> Message | None:
    """The message in a payload that was saved without its envelope, under the schema of its ids.

    If the ids name no schema, or the data is encrypted, the result is the payload itself, without a
    schema. None if nothing but the four names suggests UCRI2.
    """
    payload = document.value
    if not is_saved_payload(payload):
        return None
    data = document.unquote("data") if type(payload["data"]) is str else document.child("data")
    named = context.named_by(payload)
    if not named or payload.get("contentType") == "application/jose":
        is_ours = any(schema.app == payload["appId"] for schema in context.released)
        if is_ours or identify(data, context).confidence is Confidence.CLEAR:
            return Message(document, context, named=named, chosen_by="envelope")
        return None
    data = with_recorder_damage(data._replace(place=Position.NESTED), is_payload=True)
    allowed = context.allowed_as(named)
    message = _as_schema(data, context, allowed or named)
    message.chosen_by, message.ruled_out = "envelope", not allowed
    return message


def with_fixed_schema(message: Message) -> Message:
    """Give unrecognised JSON the schema that ``--schema`` names, if it names exactly one."""
    document, fixed = message.document, message.context.fixed
    if message.schema or not fixed or document.problem:
        return message
    if is_ucri1(message) or is_json_schema(message.value):
        return message
    return replace(_as_schema(document, message.context, fixed), confidence=message.confidence)


def identify_again(message: Message, repaired: Document) -> Message:
    """Identify a message after a repair. An envelope keeps its schema."""
    if message.is_envelope:
        return _as_envelope(repaired, message.context, message.known_schema)
    return with_fixed_schema(identify(repaired, message.context))


def is_ucri1(message: Message) -> bool:
    return not message.schema and bool(ucri1_members(message.value))


def is_list_of_messages(document: Document, context: Context) -> bool:
    """Whether a document is a list whose entries should be identified one by one."""
    value = document.value
    if type(value) is not list or document.role or _fixed_schema_describes(document, context):
        return False
    return any(type(entry) is dict for entry in value)


def envelope_kind(names: Collection[str]) -> SchemaId:
    """The schema of an envelope with these members: `SENT` or `RECEIVED`."""
    delivered = "sequenceId" in names or {"destination", "messageId", "sentDate"}.issubset(names)
    return RECEIVED if delivered and "destinations" not in names else SENT


def message_span(document: Document) -> Span:
    """The span of a document's whole value in its file."""
    return document.text.span(document.text.locator.value(document.path))


def _confidence_in_broken_json(document: Document, context: Context) -> Confidence:
    assert document.problem
    is_damaged_capture = document.problem.kind in ("capture", "missing", "unreadable")
    if document.role or (is_damaged_capture and document.place is Position.GIVEN):
        return Confidence.CLEAR
    raw = document.text.raw
    has_our_names = text_resembles(raw, context.catalog) or context.name_scanner.contains_message(
        raw
    )
    return Confidence.CLEAR if has_our_names else Confidence.NONE


def _is_clear_message(string: Document, context: Context) -> bool:
    """Whether the content of a JSON string is clearly a message."""
    content = string.unquote()
    return type(content.value) is dict and identify(content, context).confidence is Confidence.CLEAR


def _identify_value(document: Document, context: Context) -> Message | None:
    value, fixed = document.value, context.fixed
    if fixed and (fixed.app == TRANSPORT or _fixed_schema_describes(document, context)):
        return _as_schema(document, context, fixed)
    if document.role:
        return _as_schema(document, context, transport_body(document.role))
    if type(value) is not dict:
        return None
    if is_envelope(value):
        envelope = _as_envelope(document, context, envelope_kind(with_standard_names(value)))
        envelope.confidence = (
            Confidence.CLEAR if is_surely_envelope(value) else Confidence.COMMON_NAMES
        )
        return envelope
    if (listed := with_standard_names(value).get("messages")) and _lists_an_envelope(listed):
        return _as_schema(document, context, RECEIVE_REPLY)
    return _identify_by_names(document, context)


def _lists_an_envelope(value: Any) -> bool:
    """Whether a list holds an envelope. A serialiser may write a single entry without its list."""
    listed = without_list_wrapper(value)
    entries = listed if type(listed) is list else [listed]
    return any(is_envelope(entry) and is_surely_envelope(entry) for entry in entries)


def _fixed_schema_describes(document: Document, context: Context) -> bool:
    """Whether a value looks like a container, but ``--schema`` names a schema of that form."""
    value = document.value
    if document.role or document.place is not Position.GIVEN:
        return False
    if type(value) is not dict:
        return type(value) is list and context.takes_list
    shares_a_name = not context.fixed_names.isdisjoint(value.keys() & WRAPPER_NAMES)
    return shares_a_name and not member(value, "payload", "schemaId")


def _identify_by_names(document: Document, context: Context) -> Message | None:
    value, fixed = document.value, context.fixed
    of_another_version = context.of_another_version(value)
    among_selected = None if fixed or of_another_version else context.detector.detect(value)
    detection = among_selected or of_another_version or context.any_detector.detect(value)
    if message := detection and _as_detected(document, context, detection):
        message.ruled_out = not (among_selected or fixed)
    return message


def _as_detected(document: Document, context: Context, detection: Detection) -> Message | None:
    """The message of a detection by names, with the confidence that its values give."""
    value, fixed, catalog = document.value, context.fixed, context.catalog
    versions = context.shapes.of_family(detection.schema)
    complete = is_complete(value, versions)
    # UCRI 1's incident has all that ours requires, and several members of its own.
    if len(ucri1_members(value)) > complete and catalog.is_built_in(fixed or detection.schema):
        return None
    # If --schema names the app, even common member names are enough evidence.
    is_sure = (
        complete
        or not context.named_schemas.isdisjoint((detection.schema, *detection.alternatives))
        or is_clear(value, versions)
    )
    if fixed and (detection.schema.app != TRANSPORT or context.fixed_names.issuperset(value)):
        detection = Detection(fixed)
    message = _as_schema(document, context, detection.schema)
    message.confidence = Confidence.CLEAR if is_sure else Confidence.COMMON_NAMES
    message.is_complete, message.evidence = complete, detection.evidence
    if not message.release:
        message.alternatives = detection.alternatives
    return message


def _as_schema(document: Document, context: Context, schema: SchemaId) -> Message:
    if schema in ENVELOPES:
        return _as_envelope(document, context, schema)
    draft = better_draft(context.shapes, schema, document.value)
    chosen_by = "option" if schema == context.fixed else "detection"
    release = None if draft == schema else schema
    return Message(document, context, draft, chosen_by=chosen_by, release=release)


def _as_envelope(document: Document, context: Context, envelope_schema: SchemaId) -> Message:
    envelope = Message(document, context, envelope_schema, chosen_by="envelope")
    payload_name = spelling_of(document.value, "payload")
    if type(written := member(document.value, payload_name)) is not dict:
        return envelope
    payload = written if written.keys() >= _PAYLOAD_NAMES else with_standard_names(written)
    named = envelope.named = context.named_by(payload)
    schema = named and context.allowed_as(named)
    envelope.ruled_out = bool(named and not schema)
    data, data_path = payload.get("data"), (payload_name, spelling_of(written, "data"))
    if payload.get("contentType") != "application/jose" and type(data) in (str, dict):
        inner = document.unquote(*data_path) if type(data) is str else document.child(*data_path)
        inner, schema = with_recorder_damage(inner, is_payload=True), schema or named
        envelope.payload = _as_schema(inner, context, schema) if schema else Message(inner, context)
        envelope.payload.prefix = data_path
    return envelope


def _with_items_split(reply: Message) -> Message:
    """Move the envelopes of a receive reply into its `items`."""
    document, context = reply.document, reply.context
    name = spelling_of(document.value, "messages")
    if not (listed := member(document.value, name)) or type(listed) is not list:
        return reply
    items = [_as_envelope(document.child(name, i), context, RECEIVED) for i in range(len(listed))]
    frame = document._replace(value=document.value | {name: []})
    return Message(frame, context, RECEIVE_REPLY, items=items)
