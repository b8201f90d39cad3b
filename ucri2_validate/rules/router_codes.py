"""The codes with which a router refuses a request."""

from typing import NamedTuple

from ..core.model import Path
from ..core.sentences import N_


class Code(NamedTuple):
    """What one router code means, and what to do about it."""

    meaning: str
    remedy: str
    rules: tuple[str, ...] = ()
    """The rules, or categories of rules, whose findings predict this code."""
    path: Path = ()
    """The member of the envelope that the code is about."""
    status: int = 400
    """The HTTP status that comes with the code."""
    api: str | None = None
    """"client" or "p2p" if only that API has the code."""


_SCHEMA_CATEGORIES = ("structure", "property", "format")
_COMPARE_SCHEMAS = N_(
    "the router may have another version of the schema; see which member its reason names"
)
_CHECK_REGISTRY = N_(
    "look up the destination in the router's registry, or check the message with --registry"
)
_ADD_SCHEMA = N_("correct the name, or have the router's operator add this schema")
_DATA: Path = ("payload", "data")

CODES = {
    460: Code(
        N_("The envelope breaks its schema"), _COMPARE_SCHEMAS, _SCHEMA_CATEGORIES, api="client"
    ),
    461: Code(
        N_("The router does not know the app"), _ADD_SCHEMA, ("unknown-app",), ("payload", "appId")
    ),
    462: Code(
        N_("The router does not know this version of the app"),
        _ADD_SCHEMA,
        ("unknown-version",),
        ("payload", "appVersion"),
    ),
    463: Code(
        N_("The app has no message of this name"),
        _ADD_SCHEMA,
        ("unknown-schema-id",),
        ("payload", "schemaId"),
    ),
    464: Code(
        N_("The data breaks the app's schema"),
        _COMPARE_SCHEMAS,
        (*_SCHEMA_CATEGORIES, "quirk"),
        _DATA,
    ),
    465: Code(
        N_("The data is not JSON"),
        N_("send the message as JSON text, serialised once"),
        ("invalid-json",),
        _DATA,
    ),
    466: Code(
        N_("The destination does not support this app in this version"),
        _CHECK_REGISTRY,
        ("unsupported-app",),
        ("payload", "appId"),
    ),
    467: Code(
        N_("A client sends a message that only routers may send"),
        N_("leave transport_layer_messages to the router"),
        ("forbidden-app",),
        ("payload", "appId"),
        api="client",
    ),
    468: Code(
        N_("The destination does not take this message"),
        _CHECK_REGISTRY,
        ("unsupported-message",),
        ("payload", "schemaId"),
    ),
    470: Code(
        N_("The router does not know the destination"),
        _CHECK_REGISTRY,
        ("unknown-destination",),
        ("destinations",),
    ),
    475: Code(
        N_("The token is missing, wrong or has expired"),
        N_("fetch a new token, and send the request again"),
        status=401,
    ),
    478: Code(
        N_("The account may not use this source address"),
        N_("send from an address that the router's operator has given to this account"),
        path=("source",),
    ),
    479: Code(
        N_("A router's own message is badly signed"),
        N_("check the signature with --registry, against the key that the other router has"),
        ("bad-signature", "missing-signature"),
        ("signature",),
        api="p2p",
    ),
    480: Code(
        N_("An envelope between routers breaks its schema"),
        _COMPARE_SCHEMAS,
        _SCHEMA_CATEGORIES,
        api="p2p",
    ),
    491: Code(
        N_("The router itself has failed"),
        N_("send the message again with the same messageId, and tell the router's operator"),
        status=500,
    ),
}
