"""The schemas that detection may choose from, given the options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..catalog.catalog import Catalog, app_name, is_draft, wire_version
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId
from ..core.options import ENGINES, Options
from ..core.spelling import normalised_name
from ..registry.history import History
from ..registry.snapshots import RecordedAt
from .by_names import Detection, Detector
from .names import is_specific
from .own_schemas import DetectionShapes

if TYPE_CHECKING:
    from ..read.http.exchanges import Exchange
    from .unparsed.name_scan import NameScanner

PAYLOAD_IDS = ("appId", "appVersion", "schemaId")


def transport_body(name: str) -> SchemaId:
    """The id of one of the transport layer's schemas, such as "send_request"."""
    return SchemaId.of(TRANSPORT, "2.0.0", name)


SENT, ECHOED, RECEIVED, FORWARDED = ENVELOPES = tuple(
    map(transport_body, ("send_request", "send_response", "received_item", "p2p_send_request"))
)
RECEIVE_REPLY = transport_body("receive_response")
REQUEST_BODIES = (SENT.message, "receive_request", "commit", FORWARDED.message)


class Context:
    """A run's catalog, options and registry, and the lookups that detection derives from them."""

    # The copies that `during` makes share the dictionary, and differ only in the slots.
    __slots__ = ("__dict__", "call", "moment")

    def __init__(self, catalog: Catalog, options: Options, history: History | None) -> None:
        self.catalog = catalog
        self.options = options
        self.history = history or History()
        """Every registry that the run knows, including those that may only excuse a party."""
        self.registry = self.history.latest if self.history.is_given else None
        """The latest entry of each address. None without ``--registry``."""
        self.call: Exchange | None = None
        """The exchange that holds the message, if the registry's time matters."""
        self.moment = RecordedAt()
        self.takes_shortcuts = options.engine == ENGINES[0]
        """False for the reference engine, which runs without the optimisations to verify them."""
        self.selected = catalog.select(options.schema, options.app_version)
        parts = options.schema.strip("/").split("/") if options.schema is not None else []
        self._version_was_asked = len(parts) > 1 or options.app_version is not None
        self.fixed = self.selected[0] if len(parts) == 3 else None
        """The schema for every bare message, if ``--schema`` names an app, version and message."""
        self.apps = [i for i in self.selected if i.app != TRANSPORT]
        self._transport_bodies = [
            i for i in catalog.ids if i.app == TRANSPORT and i not in ENVELOPES
        ]
        self.shapes = DetectionShapes(catalog)
        self.detector = Detector(
            self.shapes, self.selected if self.fixed else self.apps + self._transport_bodies
        )
        self.released = [i for i in catalog.app_ids if not is_draft(i.version)]
        self._by_ids = {tuple(i.split("/")): i for i in self.released}
        self._by_wire_id = {
            SchemaId.of(i.app, wire_version(i.version), i.message): i
            for i in reversed(self.apps or self.released)
        }
        shape = catalog.shape(self.fixed) if self.fixed and self.apps else None
        self.fixed_names = set(shape.members) if shape else set()
        """The members that the `fixed` schema declares."""
        self.takes_list = bool(shape and ("array" in shape.types or shape.step(0)))
        """Whether the `fixed` schema describes a list."""

    def during(self, source: str, call: Exchange) -> Context:
        """The context for the bodies of one exchange, which the registry of that time judges."""
        if not self.history.files:
            return self
        copy = object.__new__(Context)
        copy.__dict__, copy.call = self.__dict__, call
        copy.moment = RecordedAt.of(self.history.real_path(source), call)
        return copy

    @lazy
    def any_detector(self) -> Detector:
        """A detector for all schemas, regardless of ``--schema`` and ``--app-version``."""
        return Detector(self.shapes, self.catalog.app_ids + self._transport_bodies)

    def of_another_version(self, value: dict[str, Any]) -> Detection | None:
        """The detection of a message that does not exist in the version that was asked for."""
        detector = self._detector_of_all_versions
        if not detector or not (detection := detector.detect(value)):
            return None
        fitting = (detection.schema, *detection.alternatives)
        return None if any(map(self._has_selected_version, fitting)) else detection

    def _has_selected_version(self, schema: SchemaId) -> bool:
        return schema.app == TRANSPORT or (schema.app, schema.message) in self._selected_messages

    @lazy
    def _selected_messages(self) -> set[tuple[str, str]]:
        return {(i.app, i.message) for i in self.apps}

    @lazy
    def _detector_of_all_versions(self) -> Detector | None:
        """A detector that ignores the version asked for. None if every message has that version."""
        if self.fixed or not self.apps or not self._version_was_asked:
            return None
        app = None if self.options.schema is None else self.apps[0].app
        schemas = self.catalog.select(app)
        if all(map(self._has_selected_version, schemas)):
            return None
        return Detector(self.shapes, schemas + self._transport_bodies)

    @lazy
    def named_schemas(self) -> set[SchemaId]:
        """The selected schemas if they all belong to one app, as with ``--schema``. Else empty."""
        return set(self.apps) if len({i.app for i in self.apps}) == 1 else set()

    @lazy
    def name_scanner(self) -> NameScanner:
        from .unparsed.name_scan import NameScanner

        return NameScanner(self.catalog, takes_shortcuts=self.takes_shortcuts)

    @lazy
    def specific_names(self) -> set[str]:
        """Normalised names of which a nested object needs at least one to count as a message."""
        shape = self.shapes.shape
        names = {name for i in self.catalog.ids for name in shape(i).members if is_specific(name)}
        # A message without its id may have no specific name left, but it still has a long one.
        required = [self.catalog.shape(i).required for i in self.catalog.app_ids]
        names |= {n for own in required if any(map(is_specific, own)) for n in own if len(n) > 9}
        names |= {name for i in self.named_schemas for name in shape(i).members}
        return {*map(normalised_name, names), "payload", "destinations", "sequenceid", "messages"}

    @property
    def unpacks(self) -> bool:
        """Whether lists and HARs are containers. False if the `fixed` schema describes one."""
        return not self.takes_list and "log" not in self.fixed_names

    def newer_version(self, schema: SchemaId) -> SchemaId | None:
        """The current version, if `schema` is older and the user did not ask for its version."""
        if self._version_was_asked or (newest := self.catalog.versions(schema)[0]) == schema:
            return None
        if self.catalog.is_upcoming(schema):
            return None
        return newest if wire_version(newest.version) != wire_version(schema.version) else None

    def named_by(self, payload: dict[str, Any]) -> SchemaId | None:
        """The released schema that an envelope's three ids name."""
        app, version, message = map(payload.get, PAYLOAD_IDS)
        if type(app) is str and type(version) is str and type(message) is str:
            return self._by_ids.get((app_name(app, version or "none"), version, message))
        return None

    def allowed_as(self, named: SchemaId) -> SchemaId | None:
        """The schema to use for what an envelope names, or None if the options rule it out.

        This is `named` itself, or its draft if the options ask for a draft.
        """
        return self._by_wire_id.get(named)
