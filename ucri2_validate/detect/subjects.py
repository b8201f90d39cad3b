"""Takes a document apart into the messages that it holds, and says what each one is."""

from collections.abc import Collection, Iterator
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

from ..catalog.catalog import Catalog
from ..core.model import TRANSPORT, SchemaId
from ..core.pointers import member, walk
from ..read.document import Document
from ..read.logs import read_string
from .detector import Detection, Detector
from .resemblance import Resemblance, is_envelope, is_surely_envelope, text_resembles


def transport_body(name: str) -> SchemaId:
    return SchemaId.of(TRANSPORT, "2.0.0", name)


SENT, ECHOED, RECEIVED, FORWARDED = ENVELOPES = tuple(
    map(transport_body, ("send_request", "send_response", "received_item", "p2p_send_request"))
)
RECEIVE_REPLY = transport_body("receive_response")


class Kind(Enum):
    MESSAGE = auto()
    """A bare app message, or a transport body that is no envelope."""
    ENVELOPE = auto()
    WRAPPER = auto()
    """A receive reply without its items, which follow as envelopes."""
    EXCLUDED = auto()
    """A message that ``--schema`` or ``--app-version`` rules out."""
    BROKEN = auto()
    UNKNOWN = auto()


class Subject(NamedTuple):
    kind: Kind
    document: Document
    detection: Detection | None = None


_WRAPPERS_NAMES = {"source", "destinations", "payload", "messages", "log"}
_AS_ENVELOPE = {schema_id: Detection(schema_id) for schema_id in ENVELOPES}


class Recogniser:
    def __init__(self, catalog: Catalog, selected: list[SchemaId], *, fixed: bool) -> None:
        self._catalog = catalog
        self._fixed = selected[0] if fixed else None
        self._bodies = [i for i in catalog.ids if i.app == TRANSPORT and i not in ENVELOPES]
        apps = [i for i in selected if i.app != TRANSPORT]
        self._named = set(apps) if len({i.app for i in apps}) == 1 else set()
        shape = catalog.shape(self._fixed) if self._fixed else None
        is_app = self._fixed and self._fixed.app != TRANSPORT
        self._own_names = set(shape.members) if shape and is_app else set()
        self._takes_list = bool(shape and ("array" in shape.types or shape.step(0)))
        self.unpacks = not self._takes_list and "log" not in self._own_names
        """False if the schema that was asked for describes what else would be a container."""
        self.detector = Detector(catalog, selected if fixed else apps + self._bodies)

    @cached_property
    def _any_detector(self) -> Detector:
        return Detector(self._catalog, self._catalog.app_ids + self._bodies)

    def detect_anything(self, message: dict[str, Any]) -> Detection | None:
        """Detection without regard to ``--schema`` and ``--app-version``."""
        return self._any_detector.detect(message)

    def resembles(self, broken: Document) -> bool:
        return text_resembles(broken.text.raw, self._catalog)

    def subjects(self, document: Document) -> Iterator[Subject]:
        value = document.value
        if document.defect:
            yield Subject(Kind.BROKEN, document)
        elif self._fixed and self._is_claimed(document):
            yield Subject(Kind.MESSAGE, document, Detection(self._fixed))
        elif type(value) is list and any(type(entry) is dict for entry in value):
            for index in range(len(value)):
                yield from self.subjects(document.child(index))
        else:
            subject = self._identify(document)
            if subject.detection and subject.detection.schema == RECEIVE_REPLY:
                yield from _unwrap(subject)
            elif subject.kind is Kind.UNKNOWN and document.incidental:
                yield from [*self._embedded(document)] or [subject]
            else:
                yield subject

    def _is_claimed(self, document: Document) -> bool:
        """Whether a vendor's schema, asked for by name, declares what looks like something else."""
        value = document.value
        if document.role or document.incidental:
            return False
        if type(value) is not dict:
            return type(value) is list and self._takes_list
        if not self._own_names.isdisjoint(value.keys() & _WRAPPERS_NAMES):
            return not member(value, "payload", "schemaId")
        return False

    def _identify(self, document: Document) -> Subject:
        value = document.value
        if self._fixed and self._fixed.app == TRANSPORT:
            return _as_body(document, self._fixed)
        if document.role:
            return _as_body(document, transport_body(document.role))
        if is_envelope(value):
            degree = Resemblance.STRONG if is_surely_envelope(value) else Resemblance.WEAK
            return Subject(Kind.ENVELOPE, document, Detection(envelope_kind(value), (), degree))
        if _holds_envelopes(value):
            return _as_body(document, RECEIVE_REPLY)
        if type(value) is not dict:
            return Subject(Kind.UNKNOWN, document)
        if not self._fixed and (detection := self.detector.detect(value)):
            return Subject(Kind.MESSAGE, document, self._trusting_the_user(detection))
        return self._outside_selection(document)

    def _outside_selection(self, document: Document) -> Subject:
        detection = self.detect_anything(document.value)
        if not detection:
            return Subject(Kind.UNKNOWN, document)
        if not self._fixed:
            return Subject(Kind.EXCLUDED, document, detection)
        if detection.schema.app != TRANSPORT or self._own_names.issuperset(document.value):
            detection = Detection(
                self._fixed, resemblance=self._trusting_the_user(detection).resemblance
            )
        return Subject(Kind.MESSAGE, document, detection)

    def _trusting_the_user(self, detection: Detection) -> Detection:
        """Names that any program might use are enough for the app that was asked for."""
        if self._named.isdisjoint((detection.schema, *detection.alternatives)):
            return detection
        return detection._replace(resemblance=Resemblance.STRONG)

    def is_message(self, value: Any) -> bool:
        """Whether a value is UCRI2 beyond doubt."""
        found = self.detect_anything(value) if type(value) is dict else None
        return is_envelope(value) or bool(found and found.resemblance is Resemblance.STRONG)

    def _embedded(self, document: Document) -> Iterator[Subject]:
        """Structured logs put a message into a member of their own, or into a string."""
        inside: tuple[str | int, ...] | None = None
        for path, value in walk(document.value):
            if inside is not None and path[: len(inside)] == inside:
                continue
            if type(value) is str and "{" in value:
                for found in read_string(document, path):
                    yield from self._certain(found)
            elif path and type(value) is dict:
                candidate = self._identify(document.child(*path))
                if candidate.detection and candidate.detection.resemblance is Resemblance.STRONG:
                    inside = path
                    yield from self.subjects(candidate.document)

    def _certain(self, document: Document) -> Iterator[Subject]:
        for subject in self.subjects(document):
            defect = subject.document.defect
            if subject.detection or (defect and (defect.over_limit or self.resembles(document))):
                yield subject


def _as_body(document: Document, schema_id: SchemaId) -> Subject:
    if schema_id in _AS_ENVELOPE:
        return Subject(Kind.ENVELOPE, document, _AS_ENVELOPE[schema_id])
    return Subject(Kind.MESSAGE, document, Detection(schema_id))


def envelope_kind(names: Collection[str]) -> SchemaId:
    """Whether an envelope with these members was sent or received."""
    delivered = "sequenceId" in names or {"destination", "messageId", "sentDate"}.issubset(names)
    return RECEIVED if delivered and "destinations" not in names else SENT


def _holds_envelopes(value: Any) -> bool:
    items = value.get("messages") if type(value) is dict else None
    return type(items) is list and any(is_envelope(i) and is_surely_envelope(i) for i in items)


def _unwrap(reply: Subject) -> Iterator[Subject]:
    value = reply.document.value
    items = value.get("messages") if type(value) is dict else None
    if type(items) is not list or not items:
        yield reply
        return
    yield reply._replace(kind=Kind.WRAPPER)
    for index in range(len(items)):
        yield _as_body(reply.document.child("messages", index), RECEIVED)
