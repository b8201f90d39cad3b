"""The reasons for which something is passed over."""

from enum import StrEnum

from .sentences import N_


class Skip(StrEnum):
    """Each value is the `reason` of a `Skipped` event."""

    EXCLUDED = N_("excluded by the configuration")
    OWN_REPORT = N_("a report of ucri2-validate")
    NOT_UCRI2 = N_("not UCRI2")
    PREDECESSOR = N_("a message of UCRI 1")
    NO_JSON = N_("holds no JSON")
    TEMPLATE = N_("a template with placeholders")
    MENTION = N_("names UCRI2 members outside JSON")
