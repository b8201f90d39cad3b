"""The outcome of checking one message, before any report has worded it."""

from typing import NamedTuple

from ..detect.identify import Message
from ..read.http.exchanges import Exchange
from ..rules.base import Fault

MessageFaults = list[tuple[Message, Fault]]
"""Each fault with the message that its path starts in: an envelope, or its payload."""


class Verdict(NamedTuple):
    message: Message
    faults: MessageFaults
    ucri_code: int | None = None
    turned_away: bool = False
    """Whether the capture shows that the router did not take it."""
    call: Exchange | None = None
    """The exchange in which it was sent or answered."""
    request: "Verdict | None" = None
    """For a reply, the verdict on what it answers."""
    refused_with: int | None = None
    """The code in the router's recorded reply to it."""
