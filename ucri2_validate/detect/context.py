"""What the options say about which schemas are in question."""

from typing import TYPE_CHECKING, Any

from ..catalog.catalog import Catalog, app_name, is_draft, wire_version
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId
from ..core.options import ENGINES, Options
from ..core.spelling import plain
from ..registry.participants import Registry
from .detector import Detector
from .names import is_specific

if TYPE_CHECKING:
    from .unparsed.name_scan import NameScanner

PAYLOAD_IDS = ("appId", "appVersion", "schemaId")


def transport_body(name: str) -> SchemaId:
    return SchemaId.of(TRANSPORT, "2.0.0", name)


SENT, ECHOED, RECEIVED, FORWARDED = ENVELOPES = tuple(
    map(transport_body, ("send_request", "send_response", "received_item", "p2p_send_request"))
)
RECEIVE_REPLY = transport_body("receive_response")


class Context:
    """All that is known before the first message is read."""

    def __init__(self, catalog: Catalog, options: Options, registry: Registry | None) -> None:
        self.catalog = catalog
        self.options = options
        self.registry = registry
        self.takes_shortcuts = options.engine == ENGINES[0]
        """The reference engine takes none, so that it can vouch for them."""
        self.selected = catalog.select(options.schema, options.app_version)
        parts = options.schema.strip("/").split("/") if options.schema is not None else []
        self._version_was_asked = len(parts) > 1 or options.app_version is not None
        self.fixed = self.selected[0] if len(parts) == 3 else None
        """The one schema for every bare message, if ``--schema`` names all three parts."""
        self.apps = [i for i in self.selected if i.app != TRANSPORT]
        self._bodies = [i for i in catalog.ids if i.app == TRANSPORT and i not in ENVELOPES]
        self.detector = Detector(catalog, self.selected if self.fixed else self.apps + self._bodies)
        self.released = [i for i in catalog.app_ids if not is_draft(i.version)]
        self._by_ids = {tuple(i.split("/")): i for i in self.released}
        self._on_the_wire = {
            SchemaId.of(i.app, wire_version(i.version), i.message): i
            for i in reversed(self.apps or self.released)
        }
        shape = catalog.shape(self.fixed) if self.fixed and self.apps else None
        self.fixed_names = set(shape.members) if shape else set()
        self.takes_list = bool(shape and ("array" in shape.types or shape.step(0)))

    @lazy
    def any_detector(self) -> Detector:
        """Pays no regard to ``--schema`` and ``--app-version``."""
        return Detector(self.catalog, self.catalog.app_ids + self._bodies)

    @lazy
    def named_schemas(self) -> set[SchemaId]:
        """Those of the app that ``--schema`` names."""
        return set(self.apps) if len({i.app for i in self.apps}) == 1 else set()

    @lazy
    def name_scanner(self) -> "NameScanner":
        from .unparsed.name_scan import NameScanner

        return NameScanner(self.catalog, takes_shortcuts=self.takes_shortcuts)

    @lazy
    def specific_names(self) -> set[str]:
        """Without one of these, in any letter case, an object inside other JSON is no message."""
        shape = self.catalog.shape
        names = {name for i in self.catalog.ids for name in shape(i).members if is_specific(name)}
        # A message that has lost its id may have no rare name left, but it has a long one.
        required = [shape(i).required for i in self.catalog.app_ids]
        names |= {n for own in required if any(map(is_specific, own)) for n in own if len(n) > 9}
        names |= {name for i in self.named_schemas for name in shape(i).members}
        return {*map(plain, names), "payload", "destinations", "sequenceid", "messages"}

    @property
    def unpacks(self) -> bool:
        """False if the fixed schema describes what otherwise is a container: a list, or a HAR."""
        return not self.takes_list and "log" not in self.fixed_names

    def newer_version(self, schema: SchemaId) -> SchemaId | None:
        """The current version, if this one is older and the user did not ask for it."""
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
        """The schema, or the draft of it that the options ask for; None if they rule it out."""
        return self._on_the_wire.get(named)
