"""The outcome of checking one message, before it is turned into findings."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..detect.identify import Message
from ..rules.base import Fault

if TYPE_CHECKING:
    from ..read.http.exchanges import Exchange

MessageFaults = list[tuple[Message, Fault]]
"""Each fault with its "holder", the envelope or payload in which the fault's path starts."""


class Verdict(NamedTuple):
    """A message with its faults, and what a capture shows of the router's reaction."""

    message: Message
    faults: MessageFaults
    ucri_code: int | None = None
    """The code with which a router would refuse the message."""
    turned_away: bool = False
    """Whether the capture shows that the router refused the message."""
    call: Exchange | None = None
    """The exchange in which the message was the request or the reply."""
    request: Verdict | None = None
    """For a reply, the verdict on its request."""
    refused_with: int | None = None
    """The error code in the router's recorded reply."""


class Blame(NamedTuple):
    """The party that is responsible for a fault, and the duty that it broke. None is unknown."""

    party: str | None = None
    duty: str | None = None
    is_router: bool = False
