"""What a router's registry says about its participants."""

from typing import TYPE_CHECKING, Any

from ..catalog.catalog import app_name
from ..core.lazy import lazy
from ..core.pointers import member

if TYPE_CHECKING:
    from joserfc.jwk import RSAKey


class Participant:
    """What the registry says about one address."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry
        self.is_router = entry.get("type") == "ucrm"
        self.is_client = entry.get("type") == "client"
        self.may_send_unsigned = entry.get("transmitsUnsignedMessages") is True
        self.apps: dict[tuple[str, str], frozenset[str]] = {}
        """For each supported app and version, the messages that it does not take."""
        for supported in _listed(entry.get("supportedApps")):
            app, version = member(supported, "appId"), member(supported, "appVersion")
            if isinstance(app, str) and isinstance(version, str):
                refused = _listed(supported.get("unsupportedMessages"))
                self.apps[app_name(app, version), version] = frozenset(map(str, refused))

    @lazy
    def key(self) -> "RSAKey | None":
        from .signatures import load_key

        return load_key(self.entry.get("key"))


Registry = dict[str, Participant]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
