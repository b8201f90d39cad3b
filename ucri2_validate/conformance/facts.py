"""Collects what a statement says about the test itself: its period, files and routers."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from math import inf
from statistics import median

from ..catalog.flows import Role
from ..check.observer import Observer
from ..check.verdict import MessageFaults, Verdict
from ..core.credentials import scrub
from ..core.pointers import member
from ..core.redaction import is_address
from ..core.statement import Durations, Input, Product
from ..core.timestamps import lenient_instant, utc_timestamp
from ..read.files.sources import Source
from ..read.http.exchanges import Exchange
from ..registry.participants import Registry
from ..rules.policy import RulePolicy
from ..traffic.conversations.model import ConversationState
from ..traffic.deliveries.arrivals import Arrivals
from ..traffic.senders import client_of

_UNKNOWN_ADDRESS, _FOREIGN_ADDRESS = 470, 478
_MAX_NAME_LENGTH = 100


class RecordingFacts(Observer):
    """Watches a run for its period, its files, and the addresses that no router knows."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self.files: set[str] = set()
        self.bare_messages = 0
        self._recorded = self._dated = (inf, -inf)
        self._served: set[str] = set()
        self._refused: set[str] = set()

    @property
    def period(self) -> tuple[str | None, str | None]:
        """The first and last recorded time or, in an input without such times, sentDate."""
        start, end = self._recorded if self._recorded[0] < inf else self._dated
        return (utc_timestamp(start), utc_timestamp(end)) if start < inf else (None, None)

    @property
    def unknown_addresses(self) -> set[str]:
        """The addresses that a router refused as unknown, and that none ever served."""
        return self._refused - self._served

    def on_file(self, source: str, policy: RulePolicy) -> None:
        self.files.add(source)

    def on_exchange(
        self, source: str, call: Exchange, sent: list[Verdict], answered: list[Verdict]
    ) -> None:
        if call.period:
            self._recorded = _widened(self._recorded, *call.period)
        if not sent:
            return
        request = sent[0].message
        targets = request.destinations.values() if request.is_envelope else ()
        addresses = [*filter(is_address, (client_of(request), *targets))]
        if call.succeeded:
            self._served.update(map(str, addresses))
        elif call.response and addresses:
            self._refused.update(self._refused_among([*map(str, addresses)], call.response.value))

    def _refused_among(self, addresses: list[str], error: object) -> list[str]:
        """Return which of a request's addresses, the caller's first, an error is about."""
        if (code := member(error, "code")) != _UNKNOWN_ADDRESS:
            return addresses[:1] if code == _FOREIGN_ADDRESS else []
        # The reference router gives this code for an unknown source too.
        quoted = re.findall(r"[0-9]+(?:\.[0-9]+)+", str(member(error, "reason")))
        unlisted = [a for a in addresses if self._registry and a not in self._registry]
        return [a for a in addresses if a in quoted] or unlisted or addresses[-1:]

    def on_message(
        self, source: str, verdict: Verdict, baselined: MessageFaults, policy: RulePolicy
    ) -> None:
        message = verdict.message
        if not message.is_envelope:
            self.bare_messages += bool(message.schema and not message.is_transport)
        elif self._recorded[0] == inf and (
            at := lenient_instant(member(message.value, "sentDate"))
        ):
            self._dated = _widened(self._dated, at, at)


def _widened(period: tuple[float, float], start: float, end: float) -> tuple[float, float]:
    return min(period[0], start), max(period[1], end)


def product_of(call: Exchange) -> Product | None:
    """Return what a router says about itself, if this is its reply to GET /info."""
    if call.endpoint.name != "info" or not call.succeeded or not call.response:
        return None
    values = (
        member(call.response.value, f"ucrm{n}") for n in ("Provider", "ProductName", "Version")
    )
    texts = [scrub(value)[:_MAX_NAME_LENGTH] if type(value) is str else None for value in values]
    return Product(*texts) if any(texts) else None


def hashed(sources: Iterable[Source]) -> Iterator[Input]:
    """Yield each source with its SHA-256. A pipe that has been read can no longer be hashed."""
    for source in sources:
        if source.content is not None:
            yield Input(source.name, hashlib.sha256(source.content).hexdigest())
        elif os.path.isfile(source.name) and not source.is_stdin:
            # The check itself reports a file that cannot be read.
            with suppress(OSError), open(source.name, "rb") as file:
                yield Input(source.name, hashlib.file_digest(file, "sha256").hexdigest())


def seconds_to_answer(conversation: ConversationState, arrivals: Arrivals) -> Iterator[float]:
    """Yield the time from each request to its first answer, where one clock shows both."""
    asked = {}
    for message in conversation.steps:
        seen = arrivals.first_seen.get((message.message_id, message.receiver), {})
        if message.refused or message.is_unsent:
            continue
        if message.role is Role.REQUEST:
            asked = seen
        elif message.role in (Role.ANSWER, Role.RESPONSE):
            pairs = ((asked.get(stretch), end) for stretch, end in seen.items())
            seconds = [end - start for start, end in pairs if start and end and end >= start]
            yield from sorted(seconds)[-1:]
            asked = {}


def durations(seconds: list[float]) -> Durations | None:
    if not seconds:
        return None
    return Durations(len(seconds), round(median(seconds), 3), round(max(seconds), 3))
