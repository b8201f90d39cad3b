"""Rules about a message's way from send to commit. Their checks are in `conformance`.

They need a complete recording, so they run only with --conformance.
"""

from ..core.model import Location, Rule, Severity
from ..core.sentences import N_, Public, Sentence, say
from .base import Fault
from .examples import (
    ASKER,
    INCIDENT_ID,
    commit_entry,
    empty_poll_entry,
    har_example,
    receive_entry,
    send_entry,
    timed_message,
    timed_status,
)

_DELIVERED = (send_entry(timed_message()), receive_entry(1, timed_message()), commit_entry(2))
_DELIVERED_WITH_ACK = (
    send_entry(timed_message("ALL")),
    receive_entry(1, timed_message("ALL")),
    commit_entry(2),
)


def _fault(
    rule: Rule, party: str | None, text: Sentence, hint: Sentence, related: Location | None = None
) -> Fault:
    return Fault(rule, (), text, hint, related=related, party=party or None)


def _place(location: Location) -> Public:
    return Public(f"{location.source}:{location.span.line}")


LOST_MESSAGE = Rule(
    "lost-message",
    "delivery",
    Severity.ERROR,
    N_("The destination polls in vain for a message that a router accepted"),
    N_(
        "A router offers a message until it is committed or expires. This is reported when a poll "
        "begins after the send and comes back empty at least 5 seconds after the send, and no "
        "later poll gets the message either. If the message has to pass a second router, and the "
        "forwarding was not recorded, the limit is 60 seconds and neither router is blamed. Needs "
        "--conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, receiving and committing"),
    bad=har_example(send_entry(timed_message()), empty_poll_entry(1)),
    good=har_example(*_DELIVERED, empty_poll_entry(3)),
    duty="delivers",
)


def lost_message(router: str | None, poll: Location, *, was_offered: bool) -> Fault:
    template = N_("this message was accepted, but its destination polls in vain at {place}")
    if was_offered:
        template = N_("this message was not committed, but the poll at {place} no longer gets it")
    hint = say("a router must offer each message until it is committed or expires")
    return _fault(LOST_MESSAGE, router, say(template, place=_place(poll)), hint, poll)


CHANGED_IN_TRANSIT = Rule(
    "changed-in-transit",
    "delivery",
    Severity.ERROR,
    N_("A message is forwarded or delivered with another messageId, source or payload"),
    N_(
        "The receiver drops duplicates by the id, and the signature covers source and payload. "
        "Other white space or another order of members in the data is no change. Needs "
        "--conformance."
    ),
    N_("Transport layer 2.0.0, messageId"),
    bad=har_example(
        send_entry(timed_message()), receive_entry(1, timed_message(messageId=INCIDENT_ID))
    ),
    good=har_example(*_DELIVERED),
    duty="delivers",
)


def changed_in_transit(router: str | None, name: str, sent: Location) -> Fault:
    text = say(
        'this message has another "{name}" than when it was sent at {place}',
        name=Public(name),
        place=_place(sent),
    )
    hint = say("a router must pass on messageId, source and payload unchanged")
    return _fault(CHANGED_IN_TRANSIT, router, text, hint, sent)


UNWANTED_STATUS = Rule(
    "unwanted-status",
    "delivery",
    Severity.ERROR,
    N_('A sender gets a delivery status that its "ack" excludes'),
    N_(
        'Only "ack": "ALL" asks for the status 200, and the default is NONE. A status that '
        "reports a failure is never held against a router. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, ack"),
    bad=har_example(*_DELIVERED, receive_entry(3, timed_status())),
    good=har_example(*_DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty="reports-delivery",
)


def unwanted_status(router: str | None, ack: str, sent: Location) -> Fault:
    text = say(
        'this status 200 is about the message at {place}, whose "ack" is {ack}',
        place=_place(sent),
        ack=Public(ack),
    )
    hint = say('a router may report a successful delivery only for "ack": "ALL"')
    return _fault(UNWANTED_STATUS, router, text, hint, sent)


MISSING_STATUS = Rule(
    "missing-status",
    "delivery",
    Severity.ERROR,
    N_("A sender polls in vain for a delivery status that is due"),
    N_(
        'With "ack": "ALL", a status is due once the destination has committed. With ALL or NACK, '
        "one is due when the message expires or the next router refuses it. A router has 5 "
        "seconds after a commit of its own client, and otherwise 30. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, ack"),
    bad=har_example(*_DELIVERED_WITH_ACK, empty_poll_entry(3, ASKER)),
    good=har_example(*_DELIVERED_WITH_ACK, receive_entry(3, timed_status())),
    duty="reports-delivery",
)

_STATUS_IS_DUE = {
    "committed": N_("this message was committed, but its sender gets no status at {place}"),
    "refused": N_("the next router refused this message, but its sender gets no status at {place}"),
    "expired": N_("this message's timeout has run out, but its sender gets no status at {place}"),
}


def missing_status(router: str | None, reason: str, poll: Location) -> Fault:
    text = say(_STATUS_IS_DUE[reason], place=_place(poll))
    hint = say('a router must send the message_delivery_status that "ack" asks for')
    return _fault(MISSING_STATUS, router, text, hint, poll)


MISSING_COMMIT = Rule(
    "missing-commit",
    "delivery",
    Severity.ERROR,
    N_("A client fetches the same item a third time without committing it"),
    N_(
        "A client commits what it has received before it polls again. After a crash it may see "
        "an item twice, and so may each of its connections. A commit that fails counts as an "
        "attempt, and one commit covers all lower numbers. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, receiving and committing"),
    bad=har_example(*(receive_entry(second, timed_message()) for second in (1, 2, 3))),
    good=har_example(
        receive_entry(1, timed_message()), receive_entry(2, timed_message()), commit_entry(3)
    ),
    duty="commits",
)


def missing_commit(client: str, fetches: int, first: Location) -> Fault:
    text = say(
        "this item has been fetched {number} times since {place}, without a commit",
        number=Public(fetches),
        place=_place(first),
    )
    hint = say(
        'store the received messages, then commit their highest "sequenceId" before polling again'
    )
    return _fault(MISSING_COMMIT, client, text, hint, first)


LONG_POLL_VIOLATION = Rule(
    "long-poll-violation",
    "delivery",
    Severity.WARNING,
    N_('A router does not keep to "maxDelay"'),
    N_(
        "A router holds a poll until a message arrives, or for maxDelay seconds, which is 30 "
        "unless given. Reported are an empty reply before three quarters of that time, and any "
        "reply more than 5 seconds after it. An early reply is excused if the client has another "
        "poll open, or if the router is down at the next one. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, long polling"),
    bad=har_example(empty_poll_entry(0, took=0.02)),
    good=har_example(empty_poll_entry(0)),
    duty="long-polls",
)


def early_reply(router: str, seconds: float, delay: int) -> Fault:
    text = say(
        'this poll is answered empty after {seconds} s, although "maxDelay" is {delay}',
        seconds=Public(int(seconds)),
        delay=Public(delay),
    )
    hint = say('a router must hold a poll until a message arrives or "maxDelay" has passed')
    return _fault(LONG_POLL_VIOLATION, router, text, hint)


def late_reply(router: str, seconds: float, delay: int) -> Fault:
    text = say(
        'this poll is answered only after {seconds} s, although "maxDelay" is {delay}',
        seconds=Public(int(seconds)),
        delay=Public(delay),
    )
    hint = say('a router must answer with HTTP 204 once "maxDelay" has passed')
    return _fault(LONG_POLL_VIOLATION, router, text, hint)


POLLING_GAP = Rule(
    "polling-gap",
    "delivery",
    Severity.WARNING,
    N_("A client lets more than 60 seconds pass between two polls"),
    N_(
        "After 60 seconds without a poll, a client counts as offline. The pause runs from the end "
        "of one poll to the start of the next. It is not reported between two files, or after a "
        "poll at which the router was down. Needs --conformance and a HAR."
    ),
    N_("Transport layer 2.0.0, long polling"),
    bad=har_example(empty_poll_entry(0), empty_poll_entry(150)),
    good=har_example(empty_poll_entry(0), empty_poll_entry(31)),
    duty="keeps-polling",
)


def polling_gap(client: str, seconds: float, before: Location) -> Fault:
    text = say(
        "this poll begins {seconds} s after the one at {place} has ended",
        seconds=Public(round(seconds)),
        place=_place(before),
    )
    hint = say("poll again at once; after 60 seconds a client counts as offline")
    return _fault(POLLING_GAP, client, text, hint, before)
