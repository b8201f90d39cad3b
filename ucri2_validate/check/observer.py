"""The interface of whatever listens to a run in order to judge several messages together."""

from ..read.http.exchanges import Exchange
from ..rules.policy import RulePolicy
from .verdict import MessageFaults, Verdict


class Observer:
    """Is told of each file, exchange and message in input order. It does nothing by default.

    It hears nothing of files under ``--expect-invalid``, whose messages nobody has sent.
    """

    def on_file(self, source: str, policy: RulePolicy) -> None:
        """Is called before the file's exchanges and messages."""

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        """Is called before the exchange's messages, even if it has no body."""

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        """`verdict` has all faults, and `baselined` those among them that the baseline holds."""
