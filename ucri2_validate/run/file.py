"""The loop over one file, which takes each document through the search and the checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from ..check.verdict import Verdict
from ..core.lazy import lazy
from ..core.reasons import Skip
from ..detect.confidence import Confidence
from ..detect.identify import Matched, Message
from ..fast.fast_path import KnownClean
from ..read.files.reader import FileReader, Item, ResumePoint
from ..read.files.sources import Source
from ..read.files.zip_entry import ZipEntry
from ..read.text.document import Document, Position
from ..search.policy import Action, FileFacts, action_for, is_template
from ..search.search import ExchangeHits, Search, SearchHit
from .deferred import resolve_deferred
from .outcomes import Outcome
from .setup import Stages

if TYPE_CHECKING:
    from ..check.exchange import ExchangeChecker
    from ..read.http.exchanges import Exchange

OnExchange = Callable[["Exchange", list[Verdict], list[Verdict]], None]
"""A callback that takes an exchange, the verdicts on its request and those on its reply."""


class FileCheck:
    """Checks what one file's reader produces, and yields the outcomes."""

    def __init__(
        self,
        stages: Stages,
        source: Source,
        reader: FileReader,
        hosts: set[str],
        on_exchange: OnExchange | None = None,
        named: Callable[[Exchange], Exchange] | None = None,
    ) -> None:
        """`hosts` is the run's shared set of hosts that were already reported for plain HTTP.

        `named` gives an exchange the name under which the run knows its router.
        """
        self._name, self._on_exchange, self._named = source.name, on_exchange, named
        self._stages, self._reader, self._plain_http_hosts = stages, reader, hosts
        is_named_as_log = source.is_named_as_log and stages.options.input_format != "json"
        self.facts = FileFacts(is_log=is_named_as_log)
        log_members = reader.start.log_members if reader.start else frozenset()
        self._search = Search(stages.context, is_log=is_named_as_log, log_members=log_members)

    @property
    def resume_point(self) -> ResumePoint | None:
        """After reading: the state from which to read on. None if the file cannot be split here."""
        if self.facts.has_cross_line_state or not self._reader.next_start:
            return None
        return self._reader.next_start._replace(log_members=self._search.log_members)

    def outcomes(self) -> Iterator[Outcome]:
        """Read the file to its end, and yield the outcome of each value in it."""
        is_empty = True
        for outcome in resolve_deferred(self._loop(self._reader), self.facts, self._reader):
            is_empty = False
            yield outcome
        if is_empty and (text := self._reader.fallback_document):
            self.facts.has_cross_line_state = True
            yield from resolve_deferred(self._loop([text]), self.facts, self._reader)

    def _loop(self, items: Iterable[Item]) -> Iterator[Outcome]:
        for item in items:
            for part in self._stages.split_clean(item):
                if isinstance(part, Matched):
                    yield from self._verdicts(self._search.find_matched(part))
                elif isinstance(part, (KnownClean, ZipEntry)):
                    yield part
                else:
                    yield from self._verdicts(self._search.find(part))
        yield from self._verdicts(self._search.close())
        self.facts.has_cross_line_state |= self._search.has_cross_line_state
        yield from (verdict for _, verdict in self.late_verdicts())

    def late_verdicts(self) -> Iterator[tuple[Exchange, Verdict]]:
        """Yield the faults of exchanges that can be known only at the end of the capture."""
        if "_exchanges" in vars(self):
            yield from self._exchanges.close()

    def check_pair(
        self, items: list[Document | Exchange], reply_file: str
    ) -> list[tuple[bool, Verdict | Skip]] | None:
        """Check a request and a reply from two files. Each outcome comes with True for the request.

        Returns None unless the files hold exactly one exchange with a router, and no other message.
        """
        calls = [item for item in items if not isinstance(item, Document)]
        if len(calls) != 1 or not (calls[0].endpoint.name and calls[0].url and calls[0].status):
            return None
        other_hits = (
            hit for item in items if item is not calls[0] for hit in self._search.find(item)
        )
        if not all(isinstance(hit, Skip) for hit in other_hits):
            return None
        [exchange_hits] = self._search.find(calls[0]._replace(reply_file=reply_file))
        assert isinstance(exchange_hits, ExchangeHits)
        sent = {id(message) for message in exchange_hits.sent}
        return [
            (isinstance(outcome, Verdict) and id(outcome.message) in sent, outcome)
            for outcome in self._exchange_verdicts(exchange_hits)
        ]

    def _verdicts(self, hits: Iterable[SearchHit]) -> Iterator[Verdict | Skip]:
        for hit in hits:
            if isinstance(hit, Skip):
                yield hit
            elif isinstance(hit, ExchangeHits):
                yield from self._exchange_verdicts(hit)
            elif hit.is_receive_reply:
                yield from self._exchange_verdicts(ExchangeHits(self._exchanges.NO_CALL, [], [hit]))
            else:
                outcome = self._verdict(hit, None)
                if isinstance(outcome, Verdict) and outcome.faults and _is_transport_body(hit):
                    outcome = self._exchanges.with_replies_marked(outcome)
                is_logged = hit.document.place is not Position.GIVEN
                if is_logged and isinstance(outcome, Verdict) and outcome.ucri_code:
                    self._exchanges.note_standalone(outcome)
                yield outcome

    def _verdict(self, message: Message, call: Exchange | None) -> Verdict | Skip:
        has_passed_fast_path = call is None and message.document.place is not Position.NESTED
        if not has_passed_fast_path and self._stages.is_known_clean(message):
            return Verdict(message, [])
        verdict = self._stages.checker.check(message)
        if not verdict.faults:
            return verdict
        is_clear = message.confidence is Confidence.CLEAR
        if not is_clear and action_for(message) is Action.COUNT_IF_CLEAN:
            return Skip.NOT_UCRI2
        # A request without a reply may never have been sent, as in a client's saved collection.
        is_stored = message.document.place is not Position.GIVEN or bool(call and call.url)
        if not is_stored or (call is not None and call.status is not None):
            return verdict
        faulty = ((holder, fault.path) for holder, fault in verdict.faults)
        return Skip.TEMPLATE if is_template(faulty) else verdict

    def _exchange_verdicts(self, exchange_hits: ExchangeHits) -> Iterator[Verdict | Skip]:
        self.facts.has_cross_line_state = True  # An exchange is compared with earlier ones.
        call, bodies = exchange_hits.exchange, (exchange_hits.sent, exchange_hits.answered)
        call = self._named(call) if self._named else call
        context = self._stages.context.during(self._name, call)
        sent: list[Verdict] = []
        answered: list[Verdict] = []
        for hits, verdicts in zip(bodies, (sent, answered), strict=True):
            for hit in hits:
                if not isinstance(hit, Message):
                    yield from self._verdicts([hit])
                    continue
                for message in (hit, *hit.items):
                    message.context = context
                    outcome = self._verdict(message, call)
                    if isinstance(outcome, Skip):
                        yield outcome
                    else:
                        verdicts.append(outcome)
        checked = self._exchanges.check(call, sent, answered)
        requests = [verdict._replace(call=call) for verdict in checked[: len(sent)]]
        request = requests[0] if requests else None
        replies = [verdict._replace(call=call, request=request) for verdict in checked[len(sent) :]]
        replies = [*map(self._exchanges.with_replies_marked, replies)]
        if self._on_exchange:
            self._on_exchange(call, requests, replies)
        yield from (v for v in (*requests, *replies) if v.faults or not v.message.is_receive_reply)

    @lazy
    def _exchanges(self) -> ExchangeChecker:
        from ..check.exchange import ExchangeChecker

        return ExchangeChecker(
            self._stages.context, self._stages.policy.is_error, self._plain_http_hosts
        )


def _is_transport_body(message: Message) -> bool:
    return message.is_transport if message.schema else bool(message.document.role)
