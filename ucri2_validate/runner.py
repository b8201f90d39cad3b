"""Takes a run's files through the pipeline, and tells what happens as a stream of events."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, BinaryIO, Literal

from .catalog.catalog import Catalog
from .check.checker import Verdict
from .core import layers
from .core.model import CleanLines, Event, Repaired, Result, Skipped, Unreadable, Unwritable
from .core.options import Options
from .core.sentences import Sentence, say
from .core.skipping import EXCLUDED, NO_JSON, NOT_UCRI2, OWN_REPORT
from .detect.context import transport_body
from .detect.messages import Message
from .pipeline import Pipeline
from .read.document import Document
from .read.problems import EMPTY
from .read.reports import begins_like_a_report
from .read.sources import STDIN, Source, unreadable
from .read.text import FileText
from .registry.participants import participants, read_registry
from .repair.policy import withhold_repairs
from .rules.index import HALTING
from .rules.registry import faulty_registry

if TYPE_CHECKING:
    from .baseline.file import Entries
    from .baseline.ledger import Ledger
    from .correlate.tracker import Tracker
    from .read.archives import Member

BeforeRead = Callable[[str, BinaryIO], None]
RepairMode = Literal["fix", "diff"] | None


_REGISTRY = transport_body("registry")


class Runner:
    def __init__(self, options: Options, *, keeps_messages: bool = False) -> None:
        """With `keeps_messages`, findings have their `surroundings`."""
        self.options = options
        self.catalog = Catalog(options.schema_dir)
        self._registry_document = registry = None
        if options.registry is not None:
            self._registry_document = read_registry(options.registry)
            registry = participants(self._registry_document)
        self.pipeline = cache(
            lambda options: Pipeline(self.catalog, options, registry, keeps_messages=keeps_messages)
        )
        """Raises `UsageError` if the options name an unknown schema, version or rule."""
        self.pipeline(options)
        self._baseline: Entries = {}
        if options.baseline is not None:
            from .baseline.file import read_baseline

            self._baseline = read_baseline(options.baseline)

    def run(
        self,
        sources: Iterable[Source | Unreadable],
        options_for: Callable[[str], Options | None],
        repair: RepairMode = None,
        before_read: BeforeRead | None = None,
        ledger: "Ledger | None" = None,
    ) -> Iterator[Event]:
        if not ledger and self.options.baseline is not None:
            from .baseline.ledger import Ledger

            ledger = Ledger(self.options.baseline, self._baseline)
        run = _Run(self.options, before_read, ledger)
        for source in sources:
            if isinstance(source, Unreadable):
                yield source
            elif not (options := options_for(source.name)):
                yield Skipped(source.name, EXCLUDED)
            else:
                yield from run.file(source, self.pipeline(options), repair)
        if self.options.registry and run.has_messages and not run.has_read(self.options.registry):
            yield from self._registry_findings(os.fspath(self.options.registry), run)
        if run.tracker:
            yield from run.tracker.conversations(ledger.covers_flow if ledger else None)
        if ledger:
            yield from ledger.mended()

    def _registry_findings(self, path: str, run: "_Run") -> Iterator[Result]:
        """Only what is wrong with its entries: a registry that is given need not be complete."""
        pipeline = self.pipeline(replace(self.options, expect_invalid=False))
        assert self._registry_document
        message = Message(self._registry_document, pipeline.context, _REGISTRY)
        faults = [(message, fault) for fault in faulty_registry(message)]
        run.note_file(path, pipeline)
        result = run.result(path, Verdict(message, faults), pipeline)
        if result.findings or result.baselined:
            yield result


class _Run:
    """What the files of one run share."""

    def __init__(
        self, options: Options, before_read: BeforeRead | None, ledger: "Ledger | None"
    ) -> None:
        self._ledger = ledger
        self.tracker: Tracker | None = None
        if options.flows:
            from .correlate import tracker

            self.tracker = tracker.Tracker(redact=options.redact)
        self.has_messages = False
        """In a file. A message that is given in memory gets its own findings alone."""
        self._before_read = before_read
        self._hosts: set[str] = set()
        self._registries: set[str] = set()

    def has_read(self, registry: str | os.PathLike[str]) -> bool:
        return os.path.realpath(registry) in map(os.path.realpath, self._registries)

    def file(self, source: Source, pipeline: Pipeline, repair: RepairMode) -> Iterator[Event]:
        kept = None
        try:
            if repair:
                source, kept = yield from _repair(source, pipeline, write=repair == "fix")
            yield from self._check(source, pipeline, kept)
        except OSError as error:
            yield unreadable(source.name, error)

    def _check(
        self,
        source: Source,
        pipeline: Pipeline,
        kept_because: Sentence | None = None,
        around: tuple[str, ...] = (),
    ) -> Iterator[Event]:
        name, silent = source.name, True
        with source.open() as file:
            if (source.searched or source.expected == "anything") and _is_own_report(file):
                yield Skipped(name, OWN_REPORT if source.searched else NOT_UCRI2)
                return
            self.note_file(name, pipeline)
            before_read = self._before_read
            announce = partial(before_read, name, file) if before_read and not around else None
            container = pipeline.read(file, source.expected, announce)
            container.layers = around
            for outcome in pipeline.outcomes(container, self._hosts, in_bulk=not self.tracker):
                silent = False
                if isinstance(outcome, str):
                    yield Skipped(name, outcome)
                elif isinstance(outcome, CleanLines):
                    self.has_messages |= not source.promise
                    yield outcome._replace(source=name)
                elif not isinstance(outcome, Verdict):
                    yield from self._check_member(name, outcome, pipeline)
                elif name == STDIN and outcome.message.document.problem is EMPTY:
                    return  # An empty pipe is no input at all.
                elif around and source.expected == "anything" and _is_clutter(outcome):
                    yield Skipped(name, NOT_UCRI2)
                else:
                    self.has_messages |= not source.promise
                    verdict = withhold_repairs(outcome, container.layers, kept_because)
                    yield self.result(name, verdict, pipeline, container.layers)
        if silent:
            yield Skipped(name, NO_JSON)

    def note_file(self, name: str, pipeline: Pipeline) -> None:
        if self._ledger:
            self._ledger.note_file(name, pipeline.results)

    def result(
        self, name: str, verdict: Verdict, pipeline: Pipeline, around: tuple[str, ...] = ()
    ) -> Result:
        builder = pipeline.results
        if verdict.message.schema == _REGISTRY:
            self._registries.add(name)
        if self.tracker:
            self.tracker.add(name, verdict, builder)
        if not (self._ledger and verdict.faults) or pipeline.options.expect_invalid:
            return builder.result(name, verdict, around)
        verdict, recorded = self._ledger.sift(name, verdict, builder)
        result = builder.result(name, verdict, around)
        unchecked = result.unchecked or any(fault.rule in HALTING for fault in recorded)
        return replace(result, baselined=len(recorded), unchecked=unchecked)

    def _check_member(self, archive: str, member: "Member", pipeline: Pipeline) -> Iterator[Event]:
        name = archive + member.name
        if isinstance(member.content, bytes):
            source = Source(name, member.content, searched=True)
            yield from self._check(source, pipeline, around=(layers.ZIP,))
        else:
            unread = Message(Document(FileText(b""), problem=member.content), pipeline.context)
            self.note_file(name, pipeline)
            yield self.result(name, pipeline.checker.check(unread), pipeline)


def _is_own_report(file: BinaryIO) -> bool:
    if not file.seekable():
        return False
    position, head = file.tell(), file.read(2048)
    file.seek(position)
    return begins_like_a_report(head)


def _is_clutter(verdict: Verdict) -> bool:
    """A zip may hold any files beside the messages, as a folder may."""
    message = verdict.message
    return message.is_stranger or bool(message.document.problem and not message.sure)


def _repair(
    source: Source, pipeline: Pipeline, *, write: bool
) -> Generator[Event, None, tuple[Source, Sentence | None]]:
    """Ends with what is to be checked, and with why the repairs were not written."""
    from .repair.edits import repair
    from .repair.rewriting import LeftAloneError, rewrite

    with source.open() as file:
        before = file.read()
    after, repairs = repair(before, lambda content: pipeline.repairable(content, source.expected))
    if write and repairs and source.name != STDIN:
        try:
            rewrite(source.name, before, after)
        except LeftAloneError as error:
            return source._replace(content=before), error.reason
        except OSError as error:
            cause = unreadable(source.name, error).reason
            yield Unwritable(source.name, f"the repairs cannot be written: {cause}")
            return source._replace(content=before), say("the file cannot be written")
    yield Repaired(source.name, repairs, before, after, write)
    return source._replace(content=after if write else before), None
