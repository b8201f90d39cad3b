"""What the reports and --explain say about each duty."""

from typing import NamedTuple

from ..core.sentences import N_, Public, Sentence, say
from .duties import CLIENT, ROUTER, Duty

ROLES = {"client": N_("control room"), "router": N_("router")}
STATES = {
    "met": N_("met"),
    "broken": N_("BROKEN"),
    "not shown": N_("not shown"),
    "does not apply": N_("does not apply"),
}


class DutyPage(NamedTuple):
    """What the reports and --explain say about a duty."""

    id: Duty
    roles: tuple[str, ...]
    met_by: str
    """What a party does to meet the duty."""
    how_to_record: str
    """What the user should record or supply if a recording does not show the duty."""
    occasions: tuple[str, str]
    """The singular and plural templates for the unit in which the duty is counted."""
    chapter: str
    """Where the transport layer's document, or an app's, has the duty."""
    says_must: bool = False
    """Whether the standard's word is MUSS. Otherwise it makes a plain statement."""

    @property
    def basis(self) -> Sentence:
        """The chapter, with the strength of the standard's words."""
        if self.says_must:
            return say('the standard says MUSS, in "{chapter}"', chapter=Public(self.chapter))
        return say('the standard states it plainly, in "{chapter}"', chapter=Public(self.chapter))


def plural(one: str, several: str) -> tuple[str, str]:
    """Mark a singular and a plural for translation, as `counted` does, without choosing one."""
    return one, several


_MESSAGES = plural("{count} message", "{count} messages")
_REQUESTS = plural("{count} request", "{count} requests")
_CONVERSATIONS = plural("{count} conversation", "{count} conversations")
_POLLS = plural("{count} poll", "{count} polls")


_DUTIES = (
    DutyPage(
        Duty.VALID_MESSAGES,
        (CLIENT,),
        N_("Its app messages have no errors"),
        N_("record a message that it sends, unencrypted"),
        _MESSAGES,
        "App-Nachrichten, Schema",
    ),
    DutyPage(
        Duty.VALID_REQUESTS,
        (CLIENT,),
        N_("Its envelopes, receive requests and commits are valid"),
        N_("record its requests to the router"),
        _REQUESTS,
        "OpenAPI; Client-API",
    ),
    DutyPage(
        Duty.SIGNS,
        (CLIENT, ROUTER),
        N_("Its signatures hold, where the registry asks for them"),
        N_("record a signed message"),
        _MESSAGES,
        "Signierung",
    ),
    DutyPage(
        Duty.ANSWERS,
        (CLIENT,),
        N_("It answers each request; the limit of ten minutes is ours"),
        N_("send it a request, such as an incident, and record the answer"),
        _REQUESTS,
        "App, Ablaufbeschreibung",
    ),
    DutyPage(
        Duty.FOLLOWS_FLOW,
        (CLIENT,),
        N_("Its messages keep to the app's order and direction"),
        N_("record a conversation in which it takes part"),
        _CONVERSATIONS,
        "App, Ablaufbeschreibung",
    ),
    DutyPage(
        Duty.RESENDS_SAME_ID,
        (CLIENT,),
        N_("It repeats a message under the same messageId"),
        N_("make one of its sends fail, and record the retry"),
        _MESSAGES,
        "Client-API, Wiederholter Nachrichtenversand",
        says_must=True,
    ),
    DutyPage(
        Duty.COMMITS,
        (CLIENT,),
        N_("It commits what it has received, and no more, before it polls again"),
        N_("record it receiving a message, and its next requests"),
        _MESSAGES,
        "Client-API, /messaging/receive",
        says_must=True,
    ),
    DutyPage(
        Duty.KEEPS_POLLING,
        (CLIENT,),
        N_("It keeps polling, and never pauses for more than 60 seconds"),
        N_("record two of its requests for new messages, with their times"),
        _POLLS,
        "Client-API, Verfügbarkeitsstatus",
        says_must=True,
    ),
    DutyPage(
        Duty.REFUSES_INVALID,
        (ROUTER,),
        N_("It refuses what is faulty, with the right code"),
        N_("send it a faulty message, such as one from --generate"),
        _REQUESTS,
        "API, 7; Client-API, /messaging/send, 1-4",
        says_must=True,
    ),
    DutyPage(
        Duty.ACCEPTS_VALID,
        (ROUTER,),
        N_("It accepts what is valid"),
        N_("send it a valid message, and record the reply"),
        _REQUESTS,
        "OpenAPI; Client-API",
    ),
    DutyPage(
        Duty.VALID_REPLIES,
        (ROUTER,),
        N_("Its replies and errors are as the API defines them"),
        N_("record its replies with their bodies"),
        plural("{count} reply", "{count} replies"),
        "OpenAPI; Client-API; Fehlerbehandlung",
    ),
    DutyPage(
        Duty.DELIVERS,
        (ROUTER,),
        N_("It offers each message, unchanged, until it is committed or expires"),
        N_("record both the sender and the destination"),
        _MESSAGES,
        "Client-API, /messaging/receive, /messaging/commit",
    ),
    DutyPage(
        Duty.NUMBERS_DELIVERIES,
        (ROUTER,),
        N_("Its sequenceId rises for each destination, and stays the same for a message"),
        N_("record two deliveries to one client"),
        plural("{count} delivery", "{count} deliveries"),
        "Client-API, /messaging/receive",
        says_must=True,
    ),
    DutyPage(
        Duty.REPORTS_DELIVERY,
        (ROUTER,),
        N_('It sends the delivery statuses that "ack" asks for, and no false ones'),
        N_('send with "ack": "ALL", and record the sender\'s next polls'),
        _MESSAGES,
        "Client-API, Zustellungsquittierungen",
    ),
    DutyPage(
        Duty.LONG_POLLS,
        (ROUTER,),
        N_('It holds a poll until a message arrives or "maxDelay" has passed'),
        N_("record a client that waits for messages while none comes, with the times"),
        _POLLS,
        "Client-API, Long-Polling, 1-4",
        says_must=True,
    ),
    DutyPage(
        Duty.VALID_REGISTRY,
        (ROUTER,),
        N_("The entries of its registry follow the standard"),
        N_("record its reply to GET /registry"),
        plural("{count} reply", "{count} replies"),
        "OpenAPI; Client-API",
    ),
    DutyPage(
        Duty.USES_TLS,
        (CLIENT, ROUTER),
        N_("It uses no plain HTTP, except on loopback; this is judged by the recorded URL"),
        N_("record a request over https, with its URL"),
        _REQUESTS,
        "API, 4",
    ),
)
DUTIES: dict[str, DutyPage] = {duty.id: duty for duty in _DUTIES}
