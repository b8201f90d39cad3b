"""The reasons why input is skipped, or could not be checked."""

from enum import StrEnum

from .sentences import N_


class Skip(StrEnum):
    """Why a file or a value was skipped. Each value is the `reason` of a `Skipped` event."""

    EXCLUDED = N_("excluded by the configuration")
    OWN_REPORT = N_("a report of ucri2-validate")
    NOT_UCRI2 = N_("not UCRI2")
    UCRI1 = N_("a message of UCRI 1")
    NO_JSON = N_("holds no JSON")
    TEMPLATE = N_("a template with placeholders")
    MENTION = N_("names UCRI2 members outside JSON")
    LEFT_OUT = N_("may hold messages, but a folder search does not take it")


class Unchecked(StrEnum):
    """Why a message's content was not checked. Each value is an `unchecked_reason`."""

    ENCRYPTED = "encrypted"
    INCOMPLETE = "incomplete"
    UNREADABLE = "unreadable"
    OVER_LIMIT = "over-limit"
    IGNORED = "ignored"
    BASELINED = "baselined"
    UNRECOGNISED = "unrecognised"
    """The value resembles no message, and the rule unknown-message is ignored."""
    TEMPLATE = "template"
