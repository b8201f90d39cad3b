"""All rules, by id and by category."""

from ..core.errors import UsageError
from ..core.model import Rule
from ..core.sentences import N_
from ..core.spelling import suggestion
from .conversation import flows, statuses
from .delivery import commits, polling, transit
from .delivery import statuses as delivery_statuses
from .exchange import refusals, replies
from .message_rules import MESSAGE_RULES, rules_in
from .outcomes import UNEXPECTEDLY_VALID

_DEFINED = MESSAGE_RULES + rules_in(
    refusals, replies, flows, statuses, transit, delivery_statuses, commits, polling
)
CATEGORIES = {
    "input": N_("The text is not sound JSON in UTF-8, or could not be read."),
    "detection": N_("The JSON is no known message, or not of the schema or version asked for."),
    "structure": N_("A member is missing, or its value is not what the schema allows."),
    "property": N_("An object has a member that its schema does not declare."),
    "format": N_("A date, a timestamp or a UUID is malformed."),
    "quirk": N_(
        "The standard contradicts itself here: its text or examples say one thing, and its schema "
        "another. A router goes by the schema, so it refuses a message whose quirk is an error."
    ),
    "advice": N_("The schema allows this, but the standard's text does not, or it is unlikely."),
    "transport": N_("The envelope names an app, a message or a destination that cannot be used."),
    "signature": N_("A signature is missing, malformed or does not hold."),
    "protocol": N_("A recorded request was refused, or a router's reply is wrong."),
    "flow": N_("The messages of one conversation do not fit together. Needs --flows."),
    "delivery": N_("Something went wrong between send and commit. Needs --conformance."),
}
"""Each category's description, in the order in which the rules are listed."""
RULES = {rule.id: rule for rule in sorted(_DEFINED, key=lambda r: [*CATEGORIES].index(r.category))}

RULE_PAGES = RULES | {UNEXPECTEDLY_VALID.id: UNEXPECTEDLY_VALID}
"""Everything that --explain has a rule page for, by id."""


def all_rules_named(name: str) -> list[Rule]:
    """Return the rules with this id or category. Raises UsageError if there is none."""
    if named := [rule for rule in RULES.values() if name in (rule.id, rule.category)]:
        return named
    hint = suggestion(name, [*RULES, *CATEGORIES], "--list-rules shows all")
    raise UsageError(f'unknown rule or category "{name}"; {hint}')
