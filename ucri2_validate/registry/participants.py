"""What a router's registry says about its participants."""

from typing import TYPE_CHECKING, Any

from ..catalog.catalog import app_name
from ..core.lazy import lazy
from ..core.model import SchemaId
from ..core.pointers import member

if TYPE_CHECKING:
    from joserfc.jwk import RSAKey


class Participant:
    """The registry entry of one address: its type, supported apps and public key."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry
        self.is_router = entry.get("type") == "ucrm"
        self.is_client = entry.get("type") == "client"
        self.may_send_unsigned = entry.get("transmitsUnsignedMessages") is True
        self.apps: dict[tuple[str, str], frozenset[str]] = {}
        """The unsupported messages of each supported app and version."""
        for supported in _list_or_empty(entry.get("supportedApps")):
            app, version = member(supported, "appId"), member(supported, "appVersion")
            if isinstance(app, str) and isinstance(version, str):
                unsupported = _list_or_empty(supported.get("unsupportedMessages"))
                self.apps[app_name(app, version), version] = frozenset(map(str, unsupported))

    def takes(self, schema: SchemaId) -> bool:
        """Whether the participant supports a message, and its app in that version."""
        unsupported = self.apps.get((schema.app, schema.version))
        return unsupported is not None and schema.message not in unsupported

    @lazy
    def text(self) -> str:
        """The entry as text, by which the equal entries of several files are judged only once."""
        return repr(self.entry)

    @lazy
    def key(self) -> "RSAKey | None":
        """The public key, or None if the entry has no usable one."""
        from .signatures import load_key

        return load_key(self.entry.get("key"))


Registry = dict[str, Participant]
"""The participants by address."""


def _list_or_empty(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
