"""Joins the stages for one file: read, detect, check."""

import io
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, BinaryIO

from ..catalog.catalog import Catalog
from ..check.checker import Checker, Verdict
from ..check.results import ResultBuilder
from ..core.lazy import lazy
from ..core.model import Match
from ..core.options import ENGINES, Options
from ..core.pointers import value_at
from ..core.skipping import NOT_UCRI2, TEMPLATE
from ..detect.context import Context
from ..detect.foreign import has_placeholder
from ..detect.messages import Message
from ..detect.search import Exchanged, Search, Sighting
from ..fast.lines import FastPath
from ..read.files.reader import FileReader, Item
from ..read.files.sources import Expected
from ..read.http.exchanges import Endpoint, Exchange
from ..read.records.lines import Lines
from ..read.text.document import Document
from ..registry.participants import Registry, participants, read_registry
from ..rules.fault import Fault
from .outcomes import Checked, Clean, Outcome
from .waiting import without_foreign_breakage, without_wrappers

if TYPE_CHECKING:
    from ..correlate.traffic import Traffic
    from ..repair.planning import Planner

_SAVED_ALONE = Exchange("", Endpoint(), None, None, None)


class Setup:
    """Loads the schemas and the registry once, for files whose other options may differ."""

    def __init__(self, options: Options, *, keeps_messages: bool = False) -> None:
        """With `keeps_messages`, findings have their `surroundings`."""
        self.options, self.keeps_messages = options, keeps_messages
        self.catalog = catalog = Catalog(options.schema_dir)
        self.registry_document = registry = None
        if options.registry is not None:
            self.registry_document = read_registry(options.registry)
            registry = participants(self.registry_document)
        self.stages = cache(
            lambda own: Stages(catalog, own, registry, keeps_messages=keeps_messages)
        )
        """Raises `UsageError` if the options name an unknown schema, version or rule."""


class Stages:
    """The stages for one set of options."""

    def __init__(
        self,
        catalog: Catalog,
        options: Options,
        registry: Registry | None,
        *,
        keeps_messages: bool = False,
    ) -> None:
        self.options = options
        self.context = Context(catalog, options, registry)
        self.results = ResultBuilder(options, keeps_messages=keeps_messages)
        # The reference engine takes no shortcut, so that it can vouch for them.
        self.fast = FastPath(self.context) if options.engine == ENGINES[0] else None
        self.checker = Checker(self.context, self.fast.survey if self.fast else None)

    @lazy
    def planner(self) -> "Planner":
        from ..repair.planning import Planner

        return Planner(self.checker, self.results.ignored)

    def read(
        self, file: BinaryIO, expected: Expected, before_read: Callable[[], None] | None = None
    ) -> FileReader:
        options, unpack = self.options, self.context.unpacks
        return FileReader(
            file, options.input_format, options.max_size, expected, before_read, unpack=unpack
        )

    def outcomes(
        self, reader: FileReader, found: Iterable["Item | Checked"], hosts: set[str]
    ) -> Iterator[Outcome]:
        """`found` is what the reader gives. `hosts` have been reported for plain HTTP."""
        run = _FileRun(self, hosts)
        outcomes = run.outcomes(reader, found)
        if self.options.skip_unknown:
            return without_foreign_breakage(outcomes)
        return without_wrappers(outcomes, run.search, is_live=reader.is_live)

    def sifted(self, lines: Lines) -> Iterator[Clean | Document]:
        """The lines that are certainly clean, and each of the others."""
        if not self.fast or self.options.expect_invalid:
            yield from lines.documents()
            return
        clean: list[Match] = []
        for index, match in enumerate(map(self.fast.match, lines.values, lines.raws)):
            if match:
                clean.append(match)
                continue
            if clean:
                yield Clean(lines, index - len(clean), clean)
                clean = []
            yield lines.document(index)
        if clean:
            yield Clean(lines, len(lines.raws) - len(clean), clean)

    def verdicts(self, content: bytes, expected: Expected) -> Iterator[tuple[Verdict, FileReader]]:
        """A verdict for each message of a file in memory, the clean ones included."""
        reader = self.read(io.BytesIO(content), expected)
        for outcome in self.outcomes(reader, reader, set()):
            if isinstance(outcome, Verdict):
                yield outcome, reader
            elif isinstance(outcome, Clean):
                for document in outcome.documents():
                    yield Verdict(Message(document, self.context), []), reader


class _FileRun:
    def __init__(self, stages: Stages, hosts: set[str]) -> None:
        self._stages = stages
        self._hosts = hosts
        self.search = Search(stages.context)

    @lazy
    def _traffic(self) -> "Traffic":
        from ..correlate.traffic import Traffic

        return Traffic(self._stages.context, self._stages.results.is_error, self._hosts)

    def outcomes(self, reader: FileReader, found: Iterable["Item | Checked"]) -> Iterator[Outcome]:
        is_silent = True
        for outcome in self._all_outcomes(found):
            is_silent = False
            yield outcome
        if is_silent and reader.if_nothing_is_found:
            yield from self._checked(self.search.find(reader.if_nothing_is_found))

    def _all_outcomes(self, found: Iterable["Item | Checked"]) -> Iterator[Outcome]:
        fast = self._stages.fast
        for entry in found:
            for part in self._stages.sifted(entry) if isinstance(entry, Lines) else [entry]:
                if fast and isinstance(entry, Document) and (clean := fast.clean_message(entry)):
                    yield Verdict(clean, [])
                elif isinstance(part, Document | Exchange):
                    yield from self._checked(self.search.find(part))
                else:
                    yield part
        yield from self._checked(self.search.close())

    def _checked(self, sightings: Iterable[Sighting]) -> Iterator[Verdict | str]:
        for sighting in sightings:
            if isinstance(sighting, str):
                yield sighting
            elif isinstance(sighting, Exchanged):
                yield from self._exchanged(sighting)
            elif sighting.is_frame:
                yield from self._exchanged(Exchanged(_SAVED_ALONE, [], [sighting]))
            else:
                yield self._verdict(sighting, is_unsent=sighting.document.incidental)

    def _exchanged(self, exchanged: Exchanged) -> Iterator[Verdict | str]:
        call, bodies = exchanged.exchange, (exchanged.sent, exchanged.answered)
        sent: list[Verdict] = []
        answered: list[Verdict] = []
        for sightings, verdicts in zip(bodies, (sent, answered), strict=True):
            for sighting in sightings:
                if not isinstance(sighting, Message):
                    yield from self._checked([sighting])
                    continue
                is_unsent = call.status is None and bool(call.url or sighting.document.incidental)
                for message in (sighting, *sighting.items):
                    outcome = self._verdict(message, is_unsent=is_unsent)
                    if isinstance(outcome, str):
                        yield outcome
                    else:
                        verdicts.append(outcome)
        for verdict in self._traffic.check(call, sent, answered):
            if verdict.faults or not verdict.message.is_frame:
                yield verdict

    def _verdict(self, message: Message, *, is_unsent: bool) -> Verdict | str:
        """What was not sent as it stands may be a template."""
        verdict = self._stages.checker.check(message)
        if verdict.faults and message.is_tentative and not message.document.problem:
            return NOT_UCRI2
        if is_unsent and any(_is_placeholder(*found) for found in verdict.faults):
            return TEMPLATE
        return verdict


def _is_placeholder(holder: Message, fault: Fault) -> bool:
    document = holder.document
    if document.problem:
        return has_placeholder(document.text.characters)
    return has_placeholder(value_at(holder.value, fault.path))
