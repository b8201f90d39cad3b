"""Rules about how a client commits what it has received."""

from ...core.model import Location, Rule, Severity
from ...core.sentences import N_, Public, say
from ..base import Fault
from ..duties import Duty
from ..examples import (
    commit_entry,
    har_example,
    receive_entry,
    timed_message,
)
from .faults import delivery_fault, file_and_line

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


def missing_commit(client: str, fetches: int, first: Location) -> Fault:
    text = say(
        "this item has been fetched {number} times since {place}, without a commit",
        number=Public(fetches),
        place=file_and_line(first),
    )
    hint = say(
        'store the received messages, then commit their highest "sequenceId" before polling again'
    )
    return delivery_fault(MISSING_COMMIT, client, text, hint, first)
