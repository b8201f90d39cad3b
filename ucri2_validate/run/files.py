"""The loop over files: opens each, repairs it if asked, checks it, and gives the events."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, Literal, NamedTuple

from ..check.verdict import Verdict
from ..core import layers
from ..core.events import RunEvent
from ..core.model import Result, Skipped
from ..core.options import Options
from ..core.reasons import Skip, Unchecked
from ..core.sentences import Sentence
from ..detect.identify import Message
from ..fast.fast_path import KnownClean
from ..read.files.reader import ResumePoint
from ..read.files.sources import STDIN, Source, unreadable
from ..read.text.document import Document
from ..read.text.syntax_errors import EMPTY
from ..read.text.text import FileText
from ..search.policy import FileFacts, reason_to_skip_file
from .events import EventMaker
from .file import FileCheck
from .setup import Setup, Stages

if TYPE_CHECKING:
    from ..read.files.archives import ZipEntry

BeforeRead = Callable[[str, BinaryIO], None]
RepairMode = Literal["fix", "diff"] | None
_HEAD_SIZE = 2048


class Task(NamedTuple):
    source: Source
    options: Options


@dataclass
class Reading:
    """One file, and how far it has been read."""

    source: Source
    stages: Stages
    kept_because: Sentence | None = None
    """Why it was not repaired."""
    around: tuple[str, ...] = ()
    """The layers around the whole file."""
    start: ResumePoint | None = None
    """How to go on after the lines that have been read, if one can."""
    facts: FileFacts = field(default_factory=FileFacts)
    is_empty_pipe: bool = False
    """That is no input at all, and is not even counted as skipped."""


class FileLoop:
    def __init__(
        self, setup: Setup, maker: EventMaker, before_read: BeforeRead | None = None
    ) -> None:
        self.setup, self.maker = setup, maker
        self._before_read = before_read
        self.has_messages = False
        """Whether a file had any that could be read. One that is given in memory does not count."""
        self.hosts: set[str] = set()
        """Those that were called without TLS, since each is reported once in a run."""

    def events(
        self, tasks: Iterable[Task | RunEvent], repair: RepairMode = None
    ) -> Iterator[RunEvent]:
        for task in tasks:
            yield from self.file(task, repair) if isinstance(task, Task) else [task]

    def file(self, task: Task, repair: RepairMode = None) -> Iterator[RunEvent]:
        source, stages, kept_because = task.source, self.setup.stages(task.options), None
        try:
            if repair:
                from .repairing import repaired

                self.maker.is_repairing = True
                baseline, write = self.maker.baseline, repair == "fix"
                source, kept_because = yield from repaired(source, stages, baseline, write=write)
            yield from self._check(source, stages, kept_because)
        except OSError as error:
            yield unreadable(source.name, error)

    def _check(
        self,
        source: Source,
        stages: Stages,
        kept_because: Sentence | None = None,
        around: tuple[str, ...] = (),
    ) -> Iterator[RunEvent]:
        is_silent = True
        with source.open() as file:
            if skip := reason_to_skip_file(source, partial(_head, file)):
                yield Skipped(source.name, skip.value)
                return
            self.maker.note_file(source.name, stages)
            reading = Reading(source, stages, kept_because, around)
            for event in self._content(reading, file):
                is_silent = False
                yield event
        if is_silent and not reading.is_empty_pipe:
            yield Skipped(source.name, Skip.NO_JSON.value)

    def _content(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """The loop that has workers overrides this, and takes a large file part by part."""
        return self.read(reading, file)

    def read(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """The events of all that follows the file's position."""
        source, stages, maker = reading.source, reading.stages, self.maker
        name, before_read = source.name, None if reading.around else self._before_read
        reader = stages.read(
            file, source.expected, before_read and partial(before_read, name, file)
        )
        reader.layers, reader.start = reading.around, reading.start
        on_exchange = partial(maker.exchange, name, stages)
        check = FileCheck(stages, source, reader, self.hosts, on_exchange)
        check.facts.add(reading.facts)
        pairs = FileCheck(stages, source, reader, self.hosts, on_exchange)  # For those in a zip.
        for outcome in check.outcomes():
            if isinstance(outcome, Verdict):
                if name == STDIN and outcome.message.document.problem is EMPTY:
                    reading.is_empty_pipe = True
                    return
                result = maker.result(name, outcome, stages, reader.layers, reading.kept_because)
                reason = result.unchecked_reason if isinstance(result, Result) else None
                is_seen = reason in (None, Unchecked.ENCRYPTED)
                self.has_messages |= is_seen and not source.promise
                yield result
            elif isinstance(outcome, KnownClean):
                self.has_messages |= not source.promise
                yield maker.clean(name, outcome, stages, reader.layers)
            elif isinstance(outcome, Skip):
                yield Skipped(name, outcome.value)
            elif outcome.reply:
                yield from self._check_pair(name, outcome, stages, pairs)
            else:
                yield from self._check_member(name, outcome, stages)
        for call, verdict in pairs.late_verdicts():
            yield maker.result(call.reply_file, verdict, stages, (layers.ZIP,))
        reading.facts, reading.start = check.facts, check.resume_point

    def _check_pair(
        self, archive: str, request: "ZipEntry", stages: Stages, pairs: FileCheck
    ) -> Iterator[RunEvent]:
        from ..read.http.pairs import read_pair

        reply = request.reply
        assert reply and isinstance(request.content, bytes) and isinstance(reply.content, bytes)
        items = read_pair(request.content, reply.content, stages.options.max_size)
        outcomes = pairs.paired(items, archive + reply.name)
        for member in (request, reply):
            name = archive + member.name
            if outcomes is None:
                yield from self._check_member(archive, member, stages)
                continue
            self.maker.note_file(name, stages)
            for outcome in (o for is_sent, o in outcomes if is_sent == (member is request)):
                if isinstance(outcome, Skip):
                    yield Skipped(name, outcome.value)
                else:
                    self.has_messages = True
                    yield self.maker.result(name, outcome, stages, (layers.ZIP,))

    def _check_member(self, archive: str, member: "ZipEntry", stages: Stages) -> Iterator[RunEvent]:
        name = archive + member.name
        if isinstance(member.content, bytes):
            source = Source(name, member.content, searched=True)
            if source.expected == "anything":  # A zip may hold any files beside the messages.
                stages = self.setup.stages(replace(stages.options, skip_unknown=True))
            yield from self._check(source, stages, around=(layers.ZIP,))
        else:
            unread = Message(Document(FileText(b""), problem=member.content), stages.context)
            self.maker.note_file(name, stages)
            yield self.maker.result(name, stages.checker.check(unread), stages)


def _head(file: BinaryIO) -> bytes:
    """The start of a file, which is left to be read. A pipe has none that could be put back."""
    if not file.seekable():
        return b""
    position, head = file.tell(), file.read(_HEAD_SIZE)
    file.seek(position)
    return head
