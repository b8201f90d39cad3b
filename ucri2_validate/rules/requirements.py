"""The requirements of the standard that a recording can show, with the rules that check them."""

from typing import NamedTuple

from ..core.sentences import N_


class Requirement(NamedTuple):
    """One thing that the standard asks for, and how far it is checked."""

    chapter: str
    """Where it stands, in the standard's own names. A number is a point of a list there."""
    text: str
    rules: tuple[str, ...] = ()
    """The ids of the rules that check it. Without any, it is not checked."""
    gap: str | None = None
    """What the rules leave out, if they check only a part."""


REQUIREMENTS: tuple[Requirement, ...] = (
    Requirement(
        "API, 4",
        N_("Clients and routers call a router over TLS only."),
        ("plain-http",),
        N_("Only the recorded URL is judged, not the connection."),
    ),
    Requirement(
        "API, 7",
        N_("A router refuses a request that breaks the OpenAPI description."),
        ("router-accepted-invalid",),
    ),
    Requirement(
        "API, 8, 9",
        N_("A router supports the whole API."),
        ("refused-by-router",),
        N_("Endpoints that nobody calls in the recording are not checked."),
    ),
    Requirement(
        "Fehlerbehandlung",
        N_("Every error reply has a code and a reason."),
        ("invalid-reply", "missing-property"),
    ),
    Requirement(
        "Fehlerbehandlung", N_("A router uses only the listed error codes."), ("invalid-value",)
    ),
    Requirement(
        "Fehlerbehandlung",
        N_("Each error code comes with its own HTTP status."),
        ("invalid-reply",),
    ),
    Requirement(
        "Fehlerbehandlung",
        N_(
            "The codes 460 and 467 occur only in the client API, and 479 and 480 only between "
            "routers."
        ),
        ("invalid-reply",),
    ),
    Requirement(
        "Fehlerbehandlung",
        N_("The error code fits the cause of the refusal."),
        ("refused-by-router", "invalid-reply"),
        N_("A cause that the recording does not show cannot be compared with the code."),
    ),
    Requirement("Client-API, /token", N_('A token is a JWT whose "exp" is a number.')),
    Requirement(
        "Fehlerbehandlung, 475",
        N_("A router refuses a request whose token is missing or has expired."),
    ),
    Requirement(
        "Client-API, /registry", N_("A client should fetch the registry every 5 to 60 minutes.")
    ),
    Requirement(
        "P2P-API, /registry",
        N_(
            "A router fetches the other routers' registries when it starts, and then every 5 to "
            "60 minutes."
        ),
    ),
    Requirement("P2P-API, /registry", N_("While a router starts, its /info gives the status 1.")),
    Requirement(
        "Client-API, /messaging/send, 1",
        N_("A router checks that the token allows the source address."),
    ),
    Requirement(
        "Client-API, /messaging/send, 2",
        N_("A router refuses a message to an unknown destination."),
        ("unknown-destination", "router-accepted-invalid"),
    ),
    Requirement(
        "Client-API, /messaging/send, 3; P2P-API, /messaging/send, 3",
        N_("A router checks a message's app, version and schema."),
        ("unknown-app", "unknown-version", "unknown-schema-id", "router-accepted-invalid"),
    ),
    Requirement(
        "Client-API, /messaging/send, 4; P2P-API, /messaging/send, 4",
        N_("A router refuses a message that its destination does not support."),
        ("unsupported-app", "unsupported-message", "router-accepted-invalid"),
    ),
    Requirement(
        "Client-API, /messaging/send",
        N_(
            "A client that gets the code 470 looks at /info, and waits if the router is still "
            "starting."
        ),
    ),
    Requirement(
        "Client-API, Zustellungsquittierungen, 1",
        N_("Only routers send delivery statuses."),
        ("forbidden-app",),
    ),
    Requirement(
        "Client-API, Zustellungsquittierungen, 2",
        N_("A message should get at most one delivery status."),
    ),
    Requirement(
        "Client-API, Zustellungsquittierungen, 3",
        N_("The sender's router reports that a message's timeout has run out."),
        ("missing-status",),
    ),
    Requirement(
        "Client-API, Zustellungsquittierungen",
        N_("The status 200 comes only after the commit, and 504 only after the timeout."),
        ("false-status",),
    ),
    Requirement(
        "Client-API, Zustellungsquittierungen",
        N_('A sender gets the status 200 if its "ack" is ALL, and only then.'),
        ("unwanted-status", "missing-status"),
    ),
    Requirement(
        "Client-API, Wiederholter Nachrichtenversand",
        N_("A message that is sent again keeps its messageId."),
        ("resent-with-new-id",),
    ),
    Requirement(
        "Client-API, /messaging/receive",
        N_("A client commits what it has received before it polls again."),
        ("missing-commit",),
        N_("A single lapse passes, since a crash may explain it."),
    ),
    Requirement(
        "Client-API, /messaging/receive, /messaging/commit",
        N_("A router checks that the token allows the addresses in a poll or a commit."),
    ),
    Requirement(
        "Client-API, /messaging/receive",
        N_("The sequenceId rises for each destination, and stays the same for a message."),
        ("sequence-violation",),
    ),
    Requirement(
        "Client-API, Long-Polling, 1, 4",
        N_(
            'While no message waits, a router holds a poll for "maxDelay" seconds, or 30 if none '
            "is given."
        ),
        ("long-poll-violation",),
    ),
    Requirement(
        "Client-API, Long-Polling, 2, 3",
        N_("A router answers a poll at once when a message waits."),
        ("long-poll-violation",),
    ),
    Requirement(
        "Client-API, Long-Polling", N_("A client drops a message that it has received before.")
    ),
    Requirement(
        "Client-API, Verfügbarkeitsstatus",
        N_(
            "The registry shows a client as offline after 60 seconds without a poll, and as "
            "online after its next one."
        ),
    ),
    Requirement(
        "Client-API, Verfügbarkeitsstatus",
        N_("A client polls all the time."),
        ("polling-gap",),
        N_("A pause of up to 60 seconds passes, and so does a client that makes no further call."),
    ),
    Requirement(
        "Client-API, /messaging/commit",
        N_("A client commits separately for each of its addresses."),
        ("missing-commit", "invalid-commit"),
    ),
    Requirement(
        "Client-API, /messaging/commit",
        N_("A commit removes all messages up to its sequenceId."),
        ("sequence-violation",),
    ),
    Requirement(
        "OpenAPI, /messaging/receive",
        N_('A poll gets at most "maxMessages" messages.'),
        ("invalid-reply",),
    ),
    Requirement(
        "OpenAPI, /messaging/receive",
        N_("A router delivers messages in the order of their arrival."),
    ),
    Requirement(
        "OpenAPI, envelope, timeout",
        N_("A router discards a message whose timeout has run out."),
        ("expired-delivery",),
        N_("A late repeat passes if the message was first offered in time."),
    ),
    Requirement(
        "P2P-API, /registry", N_("A router lists only its own participants to other routers.")
    ),
    Requirement(
        "P2P-API, /registry",
        N_("A router drops faulty entries of another router's registry."),
        ("faulty-registry-entry",),
    ),
    Requirement(
        "P2P-API, participant_availability_update",
        N_("A router tells the other routers when a client's availability changes."),
    ),
    Requirement(
        "P2P-API, participant_availability_update",
        N_("A router applies an availability update to its registry."),
    ),
    Requirement(
        "P2P-API, participant_availability_update",
        N_("A router never hands an availability update to a client."),
        ("invalid-reply",),
    ),
    Requirement(
        "P2P-API, /messaging/send, 1",
        N_("If the next router refuses a message, the sender gets the status 502 with the cause."),
        ("missing-status",),
        N_('A status without "cause", or with another failure code, passes.'),
    ),
    Requirement(
        "P2P-API, /messaging/send, 2",
        N_("A router refuses a forwarded message whose destination is not one of its own."),
    ),
    Requirement(
        "OpenAPI, envelope, messageId",
        N_("Forwarding keeps the messageId."),
        ("changed-in-transit",),
    ),
    Requirement(
        "OpenAPI, envelope, sentDate, timeout",
        N_('Forwarding should keep "sentDate" and "timeout".'),
        ("changed-in-transit",),
        N_('A changed "sentDate" passes.'),
    ),
    Requirement("P2P-Protokoll", N_("Each router has an entry of its own in the registry.")),
    Requirement(
        "Signierung; OpenAPI, envelope, signature",
        N_("Clients and routers sign their messages, unless the registry lets them send unsigned."),
        ("missing-signature", "bad-signature", "malformed-signature"),
    ),
    Requirement(
        "Signierung",
        N_("A signature covers the hash of the RFC 8785 form of source, destinations and payload."),
        ("bad-signature", "signature-recipe"),
        N_(
            "The standard's own example hashes differently. That way passes, and the text's way "
            "gets a warning."
        ),
    ),
    Requirement("Signierung", N_("The receiver of a message verifies its signature.")),
    Requirement(
        "Versionierung",
        N_("Every participant supports transport_layer_messages 1.0."),
        ("faulty-registry-entry",),
    ),
    Requirement(
        "OpenAPI, appRef, unsupportedMessages",
        N_("A registry entry lists only optional messages as unsupported."),
        ("faulty-registry-entry",),
    ),
    Requirement(
        "transport_layer_messages, message_delivery_status",
        N_("No delivery status is sent about a delivery status."),
        ("invalid-status",),
    ),
    Requirement(
        "Apps, App-Nachrichten, Schema",
        N_("An app message follows its schema, and has no undeclared members."),
        (
            "missing-property",
            "wrong-type",
            "invalid-value",
            "pattern-mismatch",
            "out-of-range",
            "wrong-size",
            "schema-violation",
            "unknown-property",
            "undeclared-property",
            "invalid-format",
        ),
    ),
    Requirement("Apps, Verwendete Datentypen", N_("All times are in UTC."), ("non-utc-timestamp",)),
    Requirement(
        "Apps, Verwendete Datentypen",
        N_("A text keeps to 2,000 characters, since a receiver may cut the rest."),
        ("long-text",),
    ),
    Requirement(
        "Apps, Ablaufbeschreibung",
        N_("A control room accepts or rejects each incident that is handed to it."),
        ("unanswered-request",),
    ),
    Requirement(
        "Apps, Ablaufbeschreibung",
        N_("A completion is sent only for an incident that was accepted."),
        ("completion-without-acceptance",),
    ),
    Requirement(
        "classification_catalogue, resource_type_catalogue, Ablaufbeschreibung",
        N_("A request for a catalogue gets a response."),
        ("unanswered-request",),
    ),
    Requirement(
        "resource_request, Ablaufbeschreibung, 3, 4",
        N_(
            "After accepting a resource request, a control room names the resources and reports "
            "them as deployed."
        ),
        ("completion-without-acceptance", "orphan-reply"),
        N_("Only the order is checked, not that these messages come at all."),
    ),
    Requirement(
        "notification_text, Ablaufbeschreibung",
        N_("A notification is sent only after its incident was handed over."),
        ("orphan-reply",),
        N_("A notification shortly before the hand-over passes."),
    ),
    Requirement(
        "Apps, App-Nachrichten, Schema",
        N_("A patient's insurance data has the company, its number and the insurance number."),
        ("incomplete-insurance",),
    ),
    Requirement(
        "patient_transport, Schema-Beschreibung",
        N_("A patient transport gives the time of pickup or of arrival."),
        ("single-transport-time",),
    ),
    Requirement(
        "patient_transport, Schema-Beschreibung",
        N_('Only a rejection has an "alternativeProposal".'),
        ("proposal-without-rejection",),
    ),
    Requirement(
        "resource_request, resourceRequestId",
        N_("A resourceRequestId is unique."),
        ("reused-request-id",),
    ),
    Requirement("Apps, Schema, sharedIncidentId", N_("A sharedIncidentId is unique worldwide.")),
    Requirement(
        "Apps, Schema, address",
        N_("Street and house number should be spelt as the schema describes."),
    ),
)
