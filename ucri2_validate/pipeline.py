"""Joins the stages for one file: read, detect, check."""

import io
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

from .catalog.catalog import Catalog
from .check.checker import Checker, Verdict
from .check.results import ResultBuilder
from .core.model import CleanLines, Match
from .core.options import ENGINES, Options
from .core.pointers import value_at
from .core.skipping import NOT_UCRI2, TEMPLATE
from .detect.context import Context
from .detect.foreign import has_placeholder, is_log_record
from .detect.messages import Message
from .fast.lines import FastPath
from .read.containers import Container
from .read.document import Document
from .read.exchanges import Exchange
from .read.lines import Lines
from .read.sources import Expected
from .registry.participants import Registry
from .repair.policy import withhold_repairs
from .rules.fault import Fault
from .search import Exchanged, Search, Sighting

if TYPE_CHECKING:
    from .read.archives import Member

Outcome: TypeAlias = "Verdict | CleanLines | Member | str"
"""A string is the reason why something was passed over. A zip's member is a file of its own."""
_MOST_HELD_BACK = 100


class Pipeline:
    """The stages for one set of options."""

    def __init__(self, catalog: Catalog, options: Options, registry: Registry | None) -> None:
        self.options = options
        self.context = Context(catalog, options, registry)
        self.results = ResultBuilder(options)
        # The reference engine takes no shortcut, so that it can vouch for them.
        self._fast = FastPath(self.context) if options.engine == ENGINES[0] else None
        self.checker = Checker(self.context, self._fast.survey if self._fast else None)

    def read(
        self, file: BinaryIO, expected: Expected, before_read: Callable[[], None] | None = None
    ) -> Container:
        options, unpack = self.options, self.context.unpacks
        return Container(
            file, options.input_format, options.max_size, expected, before_read, unpack=unpack
        )

    def outcomes(self, container: Container, *, in_bulk: bool = True) -> Iterator[Outcome]:
        """With `in_bulk`, lines without findings may come as `CleanLines`."""
        search = Search(self.context)
        outcomes = self._outcomes(container, search, in_bulk and not self.options.expect_invalid)
        if self.options.skip_unknown:
            return _without_foreign_breakage(outcomes)
        return _without_wrappers(outcomes, search, is_live=container.is_live)

    def repairable(self, content: bytes, expected: Expected) -> Iterator[tuple[Document, Fault]]:
        container = self.read(io.BytesIO(content), expected)
        for outcome in self.outcomes(container):
            if isinstance(outcome, Verdict):
                for holder, fault in withhold_repairs(outcome, container.layers).faults:
                    if fault.rule not in self.results.ignored:
                        yield holder.document, fault

    def _outcomes(self, container: Container, search: Search, in_bulk: bool) -> Iterator[Outcome]:
        is_silent = True
        for outcome in self._all_outcomes(container, search, in_bulk):
            is_silent = False
            yield outcome
        if is_silent and container.if_nothing_is_found:
            yield from self._checked(search.find(container.if_nothing_is_found))

    def _all_outcomes(
        self, container: Container, search: Search, in_bulk: bool
    ) -> Iterator[Outcome]:
        for found in container:
            if isinstance(found, Document | Exchange):
                yield from self._checked(search.find(found))
            elif not isinstance(found, Lines):
                yield found
            elif self._fast and in_bulk:
                yield from self._lines(found, self._fast, search)
            else:
                for document in found.documents():
                    yield from self._checked(search.find(document))
        yield from self._checked(search.close())

    def _lines(self, lines: Lines, fast: FastPath, search: Search) -> Iterator[Outcome]:
        clean: list[Match] = []
        for index, match in enumerate(map(fast.match, lines.values, lines.raws)):
            if match:
                clean.append(match)
                continue
            if clean:
                yield CleanLines(lines.first_line + index - len(clean), clean)
                clean = []
            yield from self._checked(search.find(lines.document(index)))
        if clean:
            yield CleanLines(lines.first_line + len(lines.raws) - len(clean), clean)

    def _checked(
        self, sightings: Iterable[Sighting], exchange: Exchange | None = None
    ) -> Iterator[Verdict | str]:
        for sighting in sightings:
            if isinstance(sighting, str):
                yield sighting
            elif isinstance(sighting, Exchanged):
                yield from self._checked(sighting.sent, sighting.exchange)
                yield from self._checked(sighting.answered, sighting.exchange)
            else:
                verdict = self.checker.check(sighting)
                if not verdict.faults:
                    if not sighting.is_frame:
                        yield verdict
                elif sighting.is_tentative and not sighting.document.problem:
                    yield NOT_UCRI2
                else:
                    yield TEMPLATE if _is_template(verdict, exchange) else verdict


def _is_template(verdict: Verdict, exchange: Exchange | None) -> bool:
    """Whether a placeholder is at fault, in a message that was not sent as it stands."""
    if not (exchange.status is None if exchange else verdict.message.document.incidental):
        return False

    def spelling(holder: Message, fault: Fault) -> object:
        document = holder.document
        return document.text.characters if document.problem else value_at(holder.value, fault.path)

    return any(has_placeholder(spelling(*found)) for found in verdict.faults)


def _without_wrappers(
    outcomes: Iterable[Outcome], search: Search, *, is_live: bool
) -> Iterator[Outcome]:
    """JSON that is not UCRI2 is a fault, unless the file turns out to be a log of such records."""
    held_back: list[Verdict] = []
    has_messages = False
    for outcome in outcomes:
        if isinstance(outcome, Verdict) and outcome.message.is_stranger:
            is_record = is_log_record(outcome.message.value)
            has_room = len(held_back) < _MOST_HELD_BACK
            if search.has_found_inside or (is_record and (has_messages or not has_room)):
                yield NOT_UCRI2
                continue
            if has_room and (is_record or not (is_live or has_messages)):
                held_back.append(outcome)
                continue
        elif not isinstance(outcome, str):
            has_messages = True
        if not isinstance(outcome, str):
            yield from _released(held_back, search, has_messages)
        yield outcome
    yield from _released(held_back, search, has_messages)


def _released(held_back: list[Verdict], search: Search, has_messages: bool) -> Iterator[Outcome]:
    for verdict in held_back:
        is_logged = has_messages and is_log_record(verdict.message.value)
        yield NOT_UCRI2 if search.has_found_inside or is_logged else verdict
    held_back.clear()


def _without_foreign_breakage(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Broken text that does not resemble UCRI2 counts only in a file that holds some."""
    held_back: list[Outcome] = []
    holding = True
    for outcome in outcomes:
        if holding and not isinstance(outcome, str):
            message = outcome.message if isinstance(outcome, Verdict) else None
            if message and message.document.problem and not message.sure:
                if len(held_back) < _MOST_HELD_BACK:
                    held_back.append(outcome)
                else:
                    yield NOT_UCRI2
                continue
            holding = False
            yield from held_back
        yield outcome
    if holding and held_back:
        yield NOT_UCRI2
