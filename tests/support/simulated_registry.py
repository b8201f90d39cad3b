"""The registry of a simulated day, which may change once."""

from typing import NamedTuple

from support.messages import ROUTER, A, B, C
from support.signing import jwk, key

D, E = "2.999.1.40", "2.999.1.50"
NEAR_ROUTER, FAR_ROUTER = ROUTER, "2.999.1.2"
CHANGES = ("participant comes", "participant goes", "app comes", "app goes", "key changes")
"""The participant and the app are those of the guest, E. The key is that of A."""


class Registry(NamedTuple):
    has_two_routers: bool
    change: str | None
    changed_at: float

    def _has(self, what, now):
        return self.change != f"{what} {'comes' if now < self.changed_at else 'goes'}"

    def lists_guest(self, now):
        return bool(self.change) and self._has("participant", now)

    def refusal(self, now):
        """The code with which a router refuses an incident for the guest, if it does."""
        if not self.lists_guest(now):
            return 470
        return None if self._has("app", now) else 466

    def key_name(self, now):
        """The name of the key with which A signs."""
        return "other" if self.change == "key changes" and now >= self.changed_at else "own"

    def at(self, now):
        """The reply to GET /registry."""
        routers = [NEAR_ROUTER, FAR_ROUTER] if self.has_two_routers else [NEAR_ROUTER]
        entries = [_entry(router, "ucrm", False, "own") for router in routers]
        entries.append(_entry(A, "client", True, self.key_name(now)))
        entries += [_entry(client, "client", True) for client in (B, C, D)]
        if self.lists_guest(now):
            entries.append(_entry(E, "client", self._has("app", now)))
        return {"commParticipants": entries}


def _entry(address, kind, takes_incidents, key_name=None):
    apps = ["transport_layer_messages"] + ["incident_transfer"] * takes_incidents
    number = address.rpartition(".")[2]
    return {
        "id": address,
        "type": kind,
        "systemName": f"System {number}",
        "operatorName": f"Leitstelle {number}",
        "operatorShortName": f"L{number}",
        "supportedApps": [{"appId": app, "appVersion": "1.0"} for app in apps],
        "techSupport": {"phone": "030 23125 000", "e-mail": "technik@example.org"},
        "transmitsUnsignedMessages": not key_name,
    } | ({"key": jwk(key(key_name))} if key_name else {})
