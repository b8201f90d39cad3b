"""The reconstruction of a whole recording, which the delivery rules read."""

from collections import defaultdict
from collections.abc import Collection, Hashable

from ..routers import Sites, sites_of
from .clocks import Clocks
from .commits import Commits
from .coverage import CallCoverage
from .model import Call, Calls
from .polls import PollIndex
from .traces import DeliveryTrace, TraceBuilder


class Recording:
    """The calls of all files, with each message followed from its send to its commit."""

    def __init__(self, calls: Calls, router_addresses: Collection[str]) -> None:
        """`router_addresses` are those of the routers that a registry lists."""
        self.calls = calls
        self.traces = TraceBuilder(calls).all
        self.sites = _sites(calls, self.traces, router_addresses)
        for stretch, listed in calls.by_stretch.items() if self.sites else ():
            for call in listed:
                call.router = self.sites.get((call.router, stretch.file), call.router)
        self.routers_of: defaultdict[str, set[str]] = defaultdict(set)
        """The routers at which each client polls."""
        for poll in calls.polls:
            for client in poll.destinations:
                self.routers_of[client].add(poll.call.router)
        self.commits = Commits(calls)
        self.clocks = Clocks(self.traces)
        self.coverage = CallCoverage(calls, self.clocks, self.commits.of_unseen_items)
        self.poll_index = PollIndex(calls, self.clocks, self.coverage)

    def has_all_sends(self, trace: DeliveryTrace, until: Call) -> bool:
        """Whether the message cannot have been sent again, unrecorded, before this call ended."""
        sender, last = trace.first.source, trace.sends[-1].call
        if not sender or self.coverage.has_gap(sender, last.began, until.ended):
            return False
        return last.stretch == until.stretch or self.coverage.spans(sender, last.began, until.ended)


def _sites(calls: Calls, traces: list[DeliveryTrace], listed: Collection[str]) -> Sites:
    """Find the local names that stand for several routers."""
    # The status 200 is written by the destination's router, and so shows that router's address.
    router_of = {
        trace.first.destination: status.source
        for trace in traces
        for status in trace.statuses
        if status.status_code == 200 and status.source
    }
    identifiers: defaultdict[tuple[str, str], set[Hashable]] = defaultdict(set)
    for client, stretches in calls.by_client.items():
        for stretch, own in stretches.items():
            for name in {call.router for call in own.calls}:
                identifiers[name, stretch.file] |= {client, router_of.get(client, client)}
    writers = {item.source for poll in calls.polls for item in poll.items if item.reported_status}
    is_forwarded = any(send.is_forward for send in calls.sends)
    return sites_of(identifiers, max(len({*listed, *writers} - {None}), 2 * is_forwarded))
