"""The loop over files: opens each one, repairs it if asked, checks it and yields its events."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TYPE_CHECKING, BinaryIO, Literal, NamedTuple

from ..check.verdict import Verdict
from ..core import layers
from ..core.events import CleanMessages, RunEvent
from ..core.model import Skipped
from ..core.options import Options
from ..core.reasons import Skip, Unchecked
from ..core.sentences import Sentence
from ..detect.identify import Message
from ..fast.fast_path import KnownClean
from ..read.files.file_state import FileState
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
    from ..read.files.zip_entry import ZipEntry

BeforeRead = Callable[[str, BinaryIO], None]
"""A callback that takes a file's name and the open file, before more of the file is read."""
RepairMode = Literal["fix", "diff"] | None
_HEAD_SIZE = 2048
_LARGEST_REREAD = 1024 * 1024
_IN_A_ZIP = FileState((layers.ZIP,))


class Task(NamedTuple):
    """One file to check, with its options."""

    source: Source
    options: Options
    unchanged_reason: Sentence | None = None
    """Why the file may not be repaired."""


@dataclass(eq=False, repr=False)
class Reading:
    """The state of one file that is being read, possibly in several parts."""

    source: Source
    stages: Stages
    unchanged_reason: Sentence | None = None
    """Why the file was not repaired."""
    file_layers: tuple[str, ...] = ()
    """The layers around the whole file."""
    start: ResumePoint | None = None
    """The state from which to read the next part. None at the start, or if there is none."""
    facts: FileFacts = field(default_factory=FileFacts)
    is_empty_pipe: bool = False
    """An empty stdin is no input at all, and is not even counted as skipped."""


class FileLoop:
    """Checks files one after another in the current process."""

    def __init__(
        self, setup: Setup, maker: EventMaker, before_read: BeforeRead | None = None
    ) -> None:
        self.setup, self.maker = setup, maker
        self._before_read = before_read
        self.has_messages = False
        """Whether any file held a readable message. Messages given in memory do not count."""
        self.plain_http_hosts: set[str] = set()
        """The hosts that were called without TLS. Each is reported only once in a run."""

    def events(
        self, tasks: Iterable[Task | RunEvent], repair: RepairMode = None
    ) -> Iterator[RunEvent]:
        """Yield the events of each task. An item that is already an event passes through."""
        for task in tasks:
            yield from self.file(task, repair) if isinstance(task, Task) else [task]

    def file(self, task: Task, repair: RepairMode = None) -> Iterator[RunEvent]:
        """Yield the events of one file. An `OSError` becomes an `Unreadable` event."""
        source, options, unchanged_reason = task
        stages = self.setup.stages(options)
        try:
            if repair:
                from .repairing import repaired

                self.maker.is_repairing = True
                baseline, write = self.maker.baseline, repair == "fix"
                source, unchanged_reason = yield from repaired(
                    source, stages, baseline, unchanged_reason, write=write
                )
            yield from self._check(source, stages, unchanged_reason)
        except OSError as error:
            yield unreadable(source.name, error)

    def _check(
        self,
        source: Source,
        stages: Stages,
        unchanged_reason: Sentence | None = None,
        file_layers: tuple[str, ...] = (),
    ) -> Iterator[RunEvent]:
        is_empty = True
        with source.open() as file:
            if skip := reason_to_skip_file(source, partial(_head, file)):
                yield Skipped(source.name, skip.value)
                return
            self.maker.note_file(source.name, stages)
            reading = Reading(source, stages, unchanged_reason, file_layers)
            for event in self._content(reading, file):
                is_empty = False
                yield event
        if is_empty and not reading.is_empty_pipe:
            yield Skipped(source.name, Skip.NO_JSON.value)

    def _content(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """A hook that `ParallelFileLoop` overrides in order to read a large file in parts."""
        return self.read(reading, file)

    def read(self, reading: Reading, file: BinaryIO) -> Iterator[RunEvent]:
        """Yield the events from the file's current position to its end, and update `reading`."""
        source, stages, maker = reading.source, reading.stages, self.maker
        name, before_read = source.name, None if reading.file_layers else self._before_read
        reader = stages.read(file, source, before_read and partial(before_read, name, file))
        reader.layers, reader.start = reading.file_layers, reading.start
        on_exchange, hosts = partial(maker.exchange, name, stages), self.plain_http_hosts
        new_check = partial(FileCheck, stages, source, reader, hosts, on_exchange, maker.named)
        check = new_check()
        check.facts.add(reading.facts)
        pairs = None  # For requests and replies that a zip holds as separate files.
        sign = None
        for outcome in check.outcomes():
            if isinstance(outcome, Verdict):
                if name == STDIN and outcome.message.document.problem is EMPTY:
                    reading.is_empty_pipe = True
                    return
                sign = sign or cache(partial(_sign_of_local_time, source, stages))
                result = maker.result(
                    name, outcome, stages, FileState(reader.layers, reading.unchanged_reason, sign)
                )
                reason = None if isinstance(result, CleanMessages) else result.unchecked_reason
                is_readable = reason in (None, Unchecked.ENCRYPTED)
                self.has_messages |= is_readable and not source.expected_override
                yield result
            elif isinstance(outcome, KnownClean):
                self.has_messages |= not source.expected_override
                yield maker.clean(name, outcome, stages, reader.layers)
            elif isinstance(outcome, Skip):
                yield Skipped(name, outcome.value)
            elif outcome.reply:
                pairs = pairs or new_check()
                yield from self._check_pair(name, outcome, stages, pairs)
            else:
                yield from self._check_member(name, outcome, stages)
        for call, verdict in pairs.late_verdicts() if pairs else ():
            yield maker.result(call.reply_file, verdict, stages, _IN_A_ZIP)
        reading.facts, reading.start = check.facts, check.resume_point

    def _check_pair(
        self, archive: str, request: ZipEntry, stages: Stages, pairs: FileCheck
    ) -> Iterator[RunEvent]:
        from ..read.http.pairs import read_pair

        reply = request.reply
        assert reply and isinstance(request.content, bytes) and isinstance(reply.content, bytes)
        items = read_pair(request.content, reply.content, stages.options.max_size)
        outcomes = pairs.check_pair(items, archive + reply.name)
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
                    yield self.maker.result(name, outcome, stages, _IN_A_ZIP)

    def _check_member(self, archive: str, member: ZipEntry, stages: Stages) -> Iterator[RunEvent]:
        name = archive + member.name
        if isinstance(member.content, bytes):
            source = Source(name, member.content, is_discovered=True)
            if source.expected == "anything":  # A zip may hold any files beside the messages.
                stages = self.setup.stages(replace(stages.options, skip_unknown=True))
            yield from self._check(source, stages, file_layers=(layers.ZIP,))
        else:
            unread = Message(Document(FileText(b""), problem=member.content), stages.context)
            self.maker.note_file(name, stages)
            yield self.maker.result(name, stages.checker.check(unread), stages, FileState())


def _sign_of_local_time(source: Source, stages: Stages) -> Sentence | None:
    """Lets a check say which repairs --fix would withhold, if the file is quickly read again."""
    is_at_hand = source.content is not None or (
        not source.is_stdin
        and os.path.isfile(source.name)
        and os.path.getsize(source.name) <= _LARGEST_REREAD
    )
    if not is_at_hand:
        return None
    from .repairing import sign_of_local_time

    return sign_of_local_time(source, stages)


def _head(file: BinaryIO) -> bytes:
    """Peek at the start of a file. Empty for a pipe, which cannot be rewound."""
    if not file.seekable():
        return b""
    position, head = file.tell(), file.read(_HEAD_SIZE)
    file.seek(position)
    return head
