"""The rules that decide how a message counts: as not checked, or as unexpectedly valid."""

from ..core.model import Example, Rule, Severity
from ..core.reasons import Unchecked
from ..core.sentences import N_
from .duties import OF_THE_OPTIONS
from .examples import incident
from .message import (
    detection,
    transport,
)
from .message import input as input_rules

UNCHECKED_RULES = {
    input_rules.UNREADABLE_CAPTURE: Unchecked.UNREADABLE,
    input_rules.INCOMPLETE_CAPTURE: Unchecked.INCOMPLETE,
    input_rules.LIMIT_EXCEEDED: Unchecked.OVER_LIMIT,
    transport.ENCRYPTED_PAYLOAD: Unchecked.ENCRYPTED,
}
"""The rules that say that a message could not be checked, so it may be valid or invalid."""
HALTING = frozenset(
    {*UNCHECKED_RULES, input_rules.INVALID_JSON, detection.UNKNOWN_MESSAGE}
    | {transport.UNKNOWN_APP, transport.UNKNOWN_VERSION, transport.UNKNOWN_SCHEMA_ID}
)
"""After a finding of one of these rules, the content is not checked any further."""


UNEXPECTEDLY_VALID = Rule(
    "expect-invalid",
    "input",
    Severity.ERROR,
    N_("A message that should be faulty has no error"),
    N_(
        "With --expect-invalid, a message without an error is the failure. This is the outcome "
        "of that option rather than a rule of the standard, so it cannot be ignored."
    ),
    N_("The option --expect-invalid"),
    bad=Example(incident(), "--expect-invalid"),
    good=Example(incident(issue=None), "--expect-invalid"),
    no_duty=OF_THE_OPTIONS,
)
