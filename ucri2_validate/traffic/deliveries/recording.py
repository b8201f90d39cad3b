"""The reconstruction of a whole recording, which the delivery rules read."""

from .clocks import Clocks
from .commits import Commits
from .model import Calls
from .polls import PollIndex
from .traces import TraceBuilder


class Recording:
    """The calls of all files, with each message followed from its send to its commit."""

    def __init__(self, calls: Calls) -> None:
        self.calls = calls
        self.traces = TraceBuilder(calls).all
        self.commits = Commits(calls)
        self.polls = PollIndex(calls, Clocks(self.traces), self.commits.of_unseen_items)
