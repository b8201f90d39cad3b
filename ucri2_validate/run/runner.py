"""Turns a whole run into one stream of events."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ..check.verdict import Verdict
from ..core.events import CleanMessages, RunEvent
from ..core.model import Skipped, Unreadable
from ..core.options import Options
from ..core.reasons import Skip
from ..core.redaction import Pseudonymiser
from ..core.report_formats import Detail
from ..core.sentences import Sentence
from ..detect.identify import Message
from ..read.files.file_state import FileState
from ..read.files.sources import Source, SourceOrSkip
from ..rules.message.registry_entries import faulty_registry
from .events import EventMaker
from .files import BeforeRead, FileLoop, RepairMode, Task
from .setup import Setup
from .workers.parallel import ParallelFileLoop

if TYPE_CHECKING:
    from ..core.results import Result
    from ..findings.baseline import Baseline
    from ..findings.baseline_file import BaselineEntries
    from .flows import FlowChecks
    from .registry_file import RegistryFile

OptionsFor = Callable[[str], Options | None]


class Runner:
    """Runs the validator over sources. Both the command and the Python API go through it."""

    def __init__(self, options: Options, detail: Detail = Detail.ENVELOPES) -> None:
        self.options = options
        self.setup = Setup(options, detail)
        self.setup.stages(options)
        self._baseline_entries: BaselineEntries = {}
        if options.baseline is not None:
            from ..findings.baseline_file import read_baseline

            self._baseline_entries = read_baseline(options.baseline)

    def run(
        self,
        sources: Iterable[SourceOrSkip],
        options_for: OptionsFor,
        repair: RepairMode = None,
        before_read: BeforeRead | None = None,
        baseline: Baseline | None = None,
        reason_not_to_repair: Callable[[str], Sentence | None] = lambda _: None,
    ) -> Generator[RunEvent, None, None]:
        """Yield each file's events, then those of the registry, the flows and the baseline.

        `options_for` returns a file's options, or None to exclude the file.
        """
        options = self.options
        if not baseline and options.baseline is not None:
            from ..findings.baseline import Baseline

            baseline = Baseline(options.baseline, self._baseline_entries)
        setup, tasks = self.setup, _tasks(sources, options_for, reason_not_to_repair)
        sources_read: list[Source] = []
        if options.conformance:
            setup, listed = self._with_recorded_registries(tasks)
            tasks, sources_read = iter(listed), [t.source for t in listed if isinstance(t, Task)]
        pseudonymiser = Pseudonymiser(options)
        flows = self._flow_checks(pseudonymiser, baseline, setup, sources_read)
        maker = EventMaker(pseudonymiser, flows.observers if flows else (), baseline)
        loop: FileLoop = ParallelFileLoop(setup, maker, before_read, flows)
        # These need to see every message in one process.
        if repair or baseline or options.conformance:
            loop = FileLoop(setup, maker, before_read)
        inputs = set[str]()
        events = loop.events(_noting_paths(tasks, inputs) if options.registry else tasks, repair)
        yield from flows.reviewed(events) if flows else events
        for path, registry in setup.registry_files.items():
            # If a registry file is also an input, its findings have already been reported.
            if loop.has_messages and path not in inputs:
                yield from self._registry_findings(registry, maker)
        if flows:
            yield from flows.events()
        if baseline:
            yield from baseline.mended()

    def _with_recorded_registries(
        self, tasks: Iterable[Task | RunEvent]
    ) -> tuple[Setup, list[Task | RunEvent]]:
        """Read ahead, since a registry in a later file may excuse a party in an earlier one."""
        from .read_ahead import read_ahead

        ahead = [read_ahead(t, self.setup) if isinstance(t, Task) else (t, None) for t in tasks]
        setup = self.setup.with_recorded([seen for _, seen in ahead if seen])
        return setup, [task for task, _ in ahead]

    def _flow_checks(
        self,
        pseudonymiser: Pseudonymiser,
        baseline: Baseline | None,
        setup: Setup,
        inputs: list[Source],
    ) -> FlowChecks | None:
        if self.options.conformance:
            from .conformance import ConformanceChecks

            return ConformanceChecks(pseudonymiser, baseline, setup, inputs)
        if self.options.flows:
            from .flows import FlowChecks

            return FlowChecks(pseudonymiser, baseline)
        return None

    def _registry_findings(self, registry: RegistryFile, maker: EventMaker) -> Iterator[Result]:
        """Report wrong registry entries only, since the user's registry need not be complete."""
        stages = self.setup.stages(replace(self.options, expect_invalid=False))
        for reply in registry.replies():
            message = Message(reply.document, stages.context, reply.schema)
            faults = [
                (message, fault)
                for fault in faulty_registry(message)
                if not registry.is_replaced(reply, fault.path)
            ]
            maker.note_file(reply.source, stages)
            result = maker.result(
                reply.source, Verdict(message, faults), stages, FileState(reply.file_layers)
            )
            if not isinstance(result, CleanMessages) and (result.findings or result.baselined):
                yield result


def _noting_paths(tasks: Iterable[Task | RunEvent], paths: set[str]) -> Iterator[Task | RunEvent]:
    for task in tasks:
        if isinstance(task, Task):
            paths.add(os.path.realpath(task.source.name))
        yield task


def _tasks(
    sources: Iterable[SourceOrSkip],
    options_for: OptionsFor,
    reason_not_to_repair: Callable[[str], Sentence | None],
) -> Iterator[Task | RunEvent]:
    for source in sources:
        if isinstance(source, Unreadable):
            yield source
        elif isinstance(source, Skipped):
            # Say nothing about a file that the configuration excludes.
            if options_for(source.source):
                yield source
        elif options := options_for(source.name):
            yield Task(source, options, reason_not_to_repair(source.name))
        else:
            yield Skipped(source.name, Skip.EXCLUDED.value)
