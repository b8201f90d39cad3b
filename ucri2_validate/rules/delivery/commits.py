"""Rules about how a client commits what it has received."""

from ...core.model import Rule, Severity
from ...core.sentences import N_, Public, say
from ...traffic.deliveries.commits import item_key
from ...traffic.deliveries.recording import Recording
from ..duties import Duty, DutyMet, Occasion
from ..examples import (
    commit_entry,
    har_example,
    receive_entry,
    timed_message,
)
from ..hooks import on_delivery
from .faults import Outcomes, breach_at, breach_at_call, delivery_fault, file_and_line

_CRASHES_IN_A_ROW = 3
"""From this many deliveries in a row that are fetched again, crashes no longer explain it."""

MISSING_COMMIT = Rule(
    "missing-commit",
    "delivery",
    Severity.ERROR,
    N_("A client polls again and again without committing"),
    N_(
        "A client must commit what it has received before it polls again. A crash or a second "
        "connection can explain one repeated fetch. So this is reported only if a message is "
        "fetched three times, or if three deliveries in a row are each fetched twice. This limit "
        "is the validator's own. A failed commit counts as an attempt, and one commit covers all "
        "lower numbers. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, Client-API, /messaging/receive"),
    bad=har_example(*(receive_entry(second, timed_message()) for second in (1, 2, 3))),
    good=har_example(
        receive_entry(1, timed_message()), receive_entry(2, timed_message()), commit_entry(3)
    ),
    duty=Duty.COMMITS,
)


@on_delivery
def missing_commit(recording: Recording) -> Outcomes:
    # An item that came again may show a crash, and so shows neither a breach nor the duty.
    refetched = {item_key(refetch.item) for refetch in recording.commits.refetches}
    for key, calls in recording.commits.succeeded.items():
        for call in calls if key not in refetched else ():
            yield DutyMet(key[0], Duty.COMMITS, Occasion(key), call.location)
    for item, first, fetches, connections, in_a_row in recording.commits.refetches:
        # Each of a client's connections may see an item a second time, as after a crash.
        is_habit = fetches == 2 and connections == 1 and in_a_row >= _CRASHES_IN_A_ROW
        if fetches != 2 * connections + 1 and not (is_habit and item.call.is_timed):
            continue
        # Without times, the polls may have been those of several connections at once.
        if item.call.is_timed or item_key(item) not in recording.commits.attempted:
            text = say(
                "this item has been fetched {number} times since {place}, without a commit",
                number=Public(fetches),
                place=file_and_line(first.location),
            )
            hint = say(
                'store the received messages, then commit their highest "sequenceId" before '
                "polling again"
            )
            fault = delivery_fault(MISSING_COMMIT, item.destination, text, hint, first.location)
            yield breach_at(item, fault, Occasion(item_key(item)))


INVALID_COMMIT = Rule(
    "invalid-commit",
    "delivery",
    Severity.WARNING,
    N_("A client commits a sequenceId that it was never given"),
    N_(
        "A commit removes all messages up to its number, also those that the client has not "
        "fetched yet. It is reported if the client's polls are recorded, and the number is higher "
        "than any that they gave. Needs --conformance."
    ),
    N_("Transport layer 2.0.0, Client-API, /messaging/commit"),
    bad=har_example(receive_entry(1, timed_message()), commit_entry(2, 999)),
    good=har_example(receive_entry(1, timed_message()), commit_entry(2)),
    duty=Duty.COMMITS,
)


@on_delivery
def invalid_commit(recording: Recording) -> Outcomes:
    for client, commit, highest in recording.commits.invalid:
        text = say(
            'this commit has a higher "sequenceId" than the last item, at {place}',
            place=file_and_line(highest.location),
        )
        hint = say('commit the highest "sequenceId" that was received, or messages may be lost')
        fault = delivery_fault(INVALID_COMMIT, client, text, hint, highest.location)
        yield breach_at_call(commit.call, fault, Occasion(item_key(highest)))
