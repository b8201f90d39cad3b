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
from .faults import Outcomes, breach_at, delivery_fault, file_and_line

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
    duty=Duty.COMMITS,
)


@on_delivery
def missing_commit(recording: Recording) -> Outcomes:
    for key, calls in recording.commits.succeeded.items():
        for call in calls:
            yield DutyMet(key[0], Duty.COMMITS, Occasion(key), call.location)
    for item, first, fetches, connections in recording.commits.refetches:
        # Each of a client's connections may see an item a second time, as after a crash.
        if fetches != 2 * connections + 1:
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
