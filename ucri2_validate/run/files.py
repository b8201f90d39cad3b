"""Takes a run's files through the stages, one after another, and gives the events."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, Literal, NamedTuple

from ..check.checker import Verdict
from ..check.results import ResultBuilder
from ..core import layers
from ..core.model import (
    CleanLines,
    Event,
    Repaired,
    RepairedAssumingUtc,
    Result,
    Skipped,
    Unwritable,
)
from ..core.options import Options
from ..core.sentences import Sentence, say
from ..core.skipping import NO_JSON, NOT_UCRI2, OWN_REPORT
from ..detect.context import transport_body
from ..detect.messages import Message, identify
from ..read.files.reader import FileReader, Item
from ..read.files.reports import begins_like_a_report
from ..read.files.sources import STDIN, Source, unreadable
from ..read.text.document import Document
from ..read.text.problems import EMPTY
from ..read.text.text import FileText
from ..rules.fault import Fault
from ..rules.index import HALTING
from ..rules.transport import ENCRYPTED_PAYLOAD
from ..rules.turns import Turn
from .outcomes import Checked, Clean
from .stages import Setup, Stages

if TYPE_CHECKING:
    from ..baseline.ledger import Ledger
    from ..read.files.archives import Member
    from ..repair.planning import Plan

BeforeRead = Callable[[str, BinaryIO], None]
AddTurn = Callable[[Turn, ResultBuilder], None]
RepairMode = Literal["fix", "diff"] | None
REGISTRY = transport_body("registry")


class Task(NamedTuple):
    source: Source
    options: Options


class Run:
    """What the files of one run share."""

    def __init__(
        self,
        setup: Setup,
        add_turn: AddTurn | None = None,
        before_read: BeforeRead | None = None,
        ledger: "Ledger | None" = None,
    ) -> None:
        self.setup = setup
        self._add_turn = add_turn
        if add_turn:
            from ..correlate.turns import turn_of

            self._turn_of = turn_of
        self._before_read = before_read
        self._ledger = ledger
        self.has_messages = False
        """In a file. A message that is given in memory gets its own findings alone."""
        self.hosts: set[str] = set()
        """Those that were called without TLS."""
        self.registries: set[str] = set()
        """The files that hold one."""

    def has_read(self, registry: str | os.PathLike[str]) -> bool:
        return os.path.realpath(registry) in map(os.path.realpath, self.registries)

    def events(self, tasks: Iterable[Task | Event], repair: RepairMode = None) -> Iterator[Event]:
        for task in tasks:
            yield from self.file(task, repair) if isinstance(task, Task) else [task]

    def file(self, task: Task, repair: RepairMode = None) -> Iterator[Event]:
        source, stages, kept = task.source, self.setup.stages(task.options), None
        try:
            if repair:
                source, kept = yield from _repair(
                    source, stages, self._ledger, write=repair == "fix"
                )
            yield from self._check(source, stages, kept)
        except OSError as error:
            yield unreadable(source.name, error)

    def _found(
        self, reader: FileReader, source: Source, file: BinaryIO, stages: Stages
    ) -> Iterable["Item | Checked"]:
        return reader

    def _check(
        self,
        source: Source,
        stages: Stages,
        kept_because: Sentence | None = None,
        around: tuple[str, ...] = (),
    ) -> Iterator[Event]:
        name, silent = source.name, True
        with source.open() as file:
            if (source.searched or source.expected == "anything") and _is_own_report(file):
                yield Skipped(name, OWN_REPORT if source.searched else NOT_UCRI2)
                return
            self.note_file(name, stages)
            before_read = self._before_read
            announce = partial(before_read, name, file) if before_read and not around else None
            reader = stages.read(file, source.expected, announce)
            reader.layers = around
            found = self._found(reader, source, file, stages)
            for outcome in stages.outcomes(reader, found, self.hosts):
                silent = False
                if isinstance(outcome, str):
                    yield Skipped(name, outcome)
                elif isinstance(outcome, Clean):
                    self.has_messages |= not source.promise
                    yield self.clean_lines(name, outcome, stages)
                elif isinstance(outcome, Checked):
                    self.has_messages = True
                    yield from self._taken_over(outcome, stages)
                elif not isinstance(outcome, Verdict):
                    yield from self._check_member(name, outcome, stages)
                elif name == STDIN and outcome.message.document.problem is EMPTY:
                    return  # An empty pipe is no input at all.
                elif around and source.expected == "anything" and _is_clutter(outcome):
                    yield Skipped(name, NOT_UCRI2)
                else:
                    self.has_messages |= not source.promise
                    yield self.result(name, outcome, stages, reader.layers, kept_because)
        if silent:
            yield Skipped(name, NO_JSON)

    def note_file(self, name: str, stages: Stages) -> None:
        if self._ledger:
            self._ledger.note_file(name, stages.results)

    def result(
        self,
        name: str,
        verdict: Verdict,
        stages: Stages,
        around: tuple[str, ...] = (),
        kept_because: Sentence | None = None,
    ) -> Result:
        builder = stages.results
        if verdict.message.schema == REGISTRY:
            self.registries.add(name)
        self._note_turn(name, verdict, builder)
        recorded: list[tuple[Message, Fault]] = []
        if self._ledger and verdict.faults:
            verdict, recorded = self._ledger.sift(name, verdict, builder)
        if any(fault.repair is not None for _, fault in verdict.faults):
            verdict = stages.planner.plan(verdict, around, recorded, kept_because).verdict
        result = builder.result(name, verdict, around)
        if not recorded:
            return result
        unchecked = result.unchecked or any(
            fault.rule in HALTING and fault.rule is not ENCRYPTED_PAYLOAD for _, fault in recorded
        )
        code = verdict.ucri_code  # A router knows nothing of the baseline.
        errors = sum(builder.is_error(fault.rule) for _, fault in recorded)
        return replace(
            result,
            baselined=len(recorded),
            baselined_errors=errors,
            unchecked=unchecked,
            ucri_code=code,
        )

    def clean_lines(self, name: str, clean: Clean, stages: Stages) -> CleanLines:
        for document in clean.documents() if self._add_turn else ():
            if message := identify(document, stages.context):
                self._note_turn(name, Verdict(message, []), stages.results)
        return CleanLines(clean.lines.first_line + clean.start, clean.matches, name)

    def _note_turn(self, name: str, verdict: Verdict, builder: ResultBuilder) -> None:
        if self._add_turn and (turn := self._turn_of(name, verdict, builder)):
            self._add_turn(turn, builder)

    def _taken_over(self, checked: Checked, stages: Stages) -> list[Event]:
        if self._add_turn:
            for turn in checked.turns:
                self._add_turn(turn, stages.results)
        return checked.events

    def _check_member(self, archive: str, member: "Member", stages: Stages) -> Iterator[Event]:
        name = archive + member.name
        if isinstance(member.content, bytes):
            source = Source(name, member.content, searched=True)
            yield from self._check(source, stages, around=(layers.ZIP,))
        else:
            unread = Message(Document(FileText(b""), problem=member.content), stages.context)
            self.note_file(name, stages)
            yield self.result(name, stages.checker.check(unread), stages)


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
    source: Source, stages: Stages, ledger: "Ledger | None", *, write: bool
) -> Generator[Event, None, tuple[Source, Sentence | None]]:
    """Ends with what is to be checked, and with why the repairs were not written."""
    from ..repair.edits import repair
    from ..repair.rewriting import LeftAloneError, rewrite

    def messages_in(content: bytes) -> Iterator[object]:
        return (found.message.value for found, _ in stages.verdicts(content, source.expected))

    with source.open() as file:
        before = file.read()
    edited = repair(before, _plans(source, before, stages, ledger), messages_in)
    if write and edited.repairs and source.name != STDIN:
        try:
            rewrite(source.name, before, edited.content)
        except LeftAloneError as error:
            return source._replace(content=before), error.reason
        except OSError as error:
            cause = unreadable(source.name, error).reason
            yield Unwritable(source.name, f"the repairs cannot be written: {cause}")
            return source._replace(content=before), say("the file cannot be written")
    kind = RepairedAssumingUtc if edited.assumes_utc else Repaired
    yield kind(source.name, edited.repairs, before, edited.content, write)
    return source._replace(content=edited.content if write else before), edited.kept_because


def _plans(
    source: Source, content: bytes, stages: Stages, ledger: "Ledger | None"
) -> Iterator["Plan"]:
    rehearsal = ledger and ledger.rehearsal(source.name, stages.results)
    for verdict, reader in stages.verdicts(content, source.expected):
        recorded: list[tuple[Message, Fault]] = []
        if rehearsal:
            verdict, recorded = rehearsal.sift(source.name, verdict, stages.results)
        yield stages.planner.plan(verdict, reader.layers, recorded)
