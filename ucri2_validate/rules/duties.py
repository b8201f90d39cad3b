"""The duties that the standard lays on clients and routers."""

from collections.abc import Hashable
from enum import StrEnum
from typing import NamedTuple

from ..core.model import Location
from ..core.sentences import N_

CLIENT, ROUTER = "client", "router"

# The reasons that a rule can give, as `no_duty`, why its findings break no duty.
ONLY_ERRORS_COUNT = N_("it is no error, and only errors in a message count against its sender")
OF_THE_RECORDER = N_("the recording is at fault, and not a party")
OF_THE_OPTIONS = N_("it follows from the options of this run")


class Duty(StrEnum):
    """The id of one thing that the standard asks of a client or a router."""

    VALID_MESSAGES = "valid-messages"
    VALID_REQUESTS = "valid-requests"
    SIGNS = "signs"
    ANSWERS = "answers"
    FOLLOWS_FLOW = "follows-flow"
    RESENDS_SAME_ID = "resends-same-id"
    COMMITS = "commits"
    KEEPS_POLLING = "keeps-polling"
    REFUSES_INVALID = "refuses-invalid"
    ACCEPTS_VALID = "accepts-valid"
    VALID_REPLIES = "valid-replies"
    DELIVERS = "delivers"
    NUMBERS_DELIVERIES = "numbers-deliveries"
    REPORTS_DELIVERY = "reports-delivery"
    LONG_POLLS = "long-polls"
    VALID_REGISTRY = "valid-registry"
    USES_TLS = "uses-tls"


class Occasion(NamedTuple):
    """One chance to meet a duty. It counts once, however often a recording shows it."""

    key: Hashable
    message_id: str | None = None
    """An occasion without an id counts as the same as one with the same key and an id."""


class DutyMet(NamedTuple):
    """An occasion on which a party met a duty."""

    party: str
    duty: Duty
    occasion: Occasion
    location: Location
