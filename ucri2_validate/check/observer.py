"""The interface for components that watch a run in order to judge several messages together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..rules.policy import RulePolicy
from .verdict import MessageFaults, Verdict

if TYPE_CHECKING:
    from ..read.http.exchanges import Exchange


class Observer:
    """Receives each file, exchange and message in input order. The default methods do nothing.

    Files checked with ``--expect-invalid`` are left out, because their messages were never sent.
    """

    def on_file(self, source: str, policy: RulePolicy) -> None:
        """Called before the file's exchanges and messages."""

    def named(self, call: Exchange) -> Exchange:
        """Called before the exchange is checked. May give its router an earlier name."""
        return call

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        """Called before the exchange's messages, even if the exchange has no body."""

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        """Called for each message. `verdict` has all faults, including the `baselined` ones."""
