"""Checks an envelope and the message in it, in the order in which a router does."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..catalog.catalog import app_name, is_draft, wire_version
from ..core.model import TRANSPORT, SchemaId
from ..detect.detector import Detection
from ..detect.subjects import FORWARDED
from ..read.defects import TRY_LOG
from ..read.document import Document
from ..rules.detection import outdated_envelope, schema_mismatch
from ..rules.fault import Fault
from ..rules.input import INVALID_JSON, LIMIT_EXCEEDED, defect_fault
from ..rules.transport import IS_ENCRYPTED, ROUTER_CODES, unknown_name
from .inspection import DATA, Inspection, Payload
from .messages import MessageChecker, is_refused, with_text_faults

if TYPE_CHECKING:
    from .registry import Registry

_PLAIN_DATA = '"data" holds the message as JSON text, neither base64 nor another format'
_ID_MEMBERS = ("appId", "appVersion", "schemaId")


class EnvelopeChecker:
    def __init__(
        self,
        messages: MessageChecker,
        registry: "Registry | None",
        detect: Callable[[dict[str, Any]], Detection | None],
    ) -> None:
        self._messages = messages
        self._registry = registry
        self._detect = detect
        self._released = [i for i in messages.catalog.app_ids if not is_draft(i.version)]
        self._resolved: dict[tuple[object, ...], tuple[SchemaId | None, list[Fault]]] = {}

    def inspect(self, document: Document, kind: SchemaId) -> Inspection:
        own = self._messages.content_faults(document, kind)
        envelope = document.value
        content = envelope.get("payload") if type(envelope) is dict else None
        faults, schema, payload = [*own], None, None
        if type(content) is dict and not (own and own[0].rule is LIMIT_EXCEEDED):
            schema, naming = self.resolve(content)
            faults += naming
            if self._registry:
                faults += self._registry.faults(envelope, schema, {fault.path for fault in own})
            if content.get("contentType") == "application/jose" and "data" in content:
                faults.append(IS_ENCRYPTED)
            else:
                schema, payload = self._check_data(document, content.get("data"), schema)
        code = (
            _router_code(kind, faults, payload) if faults or (payload and payload.faults) else None
        )
        everything = with_text_faults(document, faults)
        return Inspection(document, schema, (), "envelope", everything, code, kind, payload)

    def resolve(self, content: dict[str, Any]) -> tuple[SchemaId | None, list[Fault]]:
        """The schema that a payload names, and what is wrong with the naming."""
        ids = content.get("appId"), content.get("appVersion"), content.get("schemaId")
        if not type(ids[0]) is type(ids[1]) is type(ids[2]) is str:
            return self._look_up(*ids)
        if ids not in self._resolved:
            found = self._look_up(*ids)
            if not found[0]:
                return found
            self._resolved[ids] = found
        return self._resolved[ids]

    def _look_up(self, app: Any, version: Any, message: Any) -> tuple[SchemaId | None, list[Fault]]:
        if isinstance(app, str) and isinstance(version, str):
            app = app_name(app, version or "none")
        left = self._released
        for index, written in enumerate((app, version, message)):
            if not isinstance(written, str):
                return None, []  # The envelope's own schema has reported it.
            known = [schema_id.split("/")[index] for schema_id in left]
            if written not in known:
                return None, [unknown_name(_ID_MEMBERS[index], written, known)]
            left = [i for i, name in zip(left, known, strict=True) if name == written]
        return self._compare_with_options(left[0])

    def _compare_with_options(self, named: SchemaId) -> tuple[SchemaId, list[Fault]]:
        messages = self._messages
        allowed = [i for i in messages.selected if i.app != TRANSPORT] or self._released
        for member, part in zip(_ID_MEMBERS, named.split("/"), strict=True):
            index = _ID_MEMBERS.index(member)
            allowed = [i for i in allowed if wire_version(i.split("/")[index]) == part]
            if not allowed:
                return named, [schema_mismatch(("payload", member), named, messages.asked)]
        newer = messages.newer_version(named)
        return allowed[0], [outdated_envelope(named, newer)] if newer else []

    def _check_data(
        self, envelope: Document, data: Any, schema: SchemaId | None
    ) -> tuple[SchemaId | None, Payload | None]:
        if type(data) not in (str, dict):
            return schema, None
        document = envelope.unquote(*DATA) if type(data) is str else envelope.child(*DATA)
        if defect := document.defect:
            hint = _PLAIN_DATA if defect.hint == TRY_LOG else defect.hint
            return schema, Payload(document, [defect_fault(defect._replace(hint=hint))])
        faults: list[Fault] = []
        if schema:
            schema, faults = self._messages.check(document, schema)
            if is_refused(faults) and (note := self._better_label(document.value, schema)):
                faults = [fault._replace(note=note) if fault.refused else fault for fault in faults]
        if type(data) is dict:  # Its text is the envelope's, and so is what is garbled in it.
            return schema, Payload(document, [f for f in faults if f.rule.category != "input"])
        return schema, Payload(document, with_text_faults(document, faults, encoding=False))

    def _better_label(self, value: Any, named: SchemaId) -> str | None:
        found = self._detect(value) if type(value) is dict else None
        if not found or any(
            i.message == named.message for i in (found.schema, *found.alternatives)
        ):
            return None
        return f'the data looks like {found.schema}: is "schemaId" right?'


def _router_code(kind: SchemaId, faults: list[Fault], payload: Payload | None) -> int | None:
    if is_refused(faults):
        return 480 if kind == FORWARDED else 460
    rules = {fault.rule for fault in faults}
    if code := next((code for rule, code in ROUTER_CODES.items() if rule in rules), None):
        return code
    inner = payload.faults if payload else ()
    if inner and inner[0].rule is INVALID_JSON:
        return 465
    return 464 if is_refused(inner) else None
