"""The loop over files: opens each, repairs it if asked, checks it, and gives the events."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, Literal, NamedTuple

from ..check.checker import Verdict
from ..core import layers
from ..core.model import Event, Skipped
from ..core.options import Options
from ..core.sentences import Sentence
from ..core.skipping import Skip, Unchecked
from ..detect.messages import Message
from ..detect.table import reason_to_skip_file
from ..fast.lines import Clean
from ..read.files.reader import FileReader, Item
from ..read.files.sources import STDIN, Source, unreadable
from ..read.text.document import Document
from ..read.text.problems import EMPTY
from ..read.text.text import FileText
from .events import EventMaker
from .one_file import FileCheck
from .outcomes import Checked
from .stages import Setup, Stages

if TYPE_CHECKING:
    from ..read.files.archives import Member

BeforeRead = Callable[[str, BinaryIO], None]
RepairMode = Literal["fix", "diff"] | None
_HEAD_SIZE = 2048


class Task(NamedTuple):
    source: Source
    options: Options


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

    def events(self, tasks: Iterable[Task | Event], repair: RepairMode = None) -> Iterator[Event]:
        for task in tasks:
            yield from self.file(task, repair) if isinstance(task, Task) else [task]

    def file(self, task: Task, repair: RepairMode = None) -> Iterator[Event]:
        source, stages, kept_because = task.source, self.setup.stages(task.options), None
        try:
            if repair:
                from .repairing import repaired

                ledger, write = self.maker.ledger, repair == "fix"
                source, kept_because = yield from repaired(source, stages, ledger, write=write)
            yield from self._check(source, stages, kept_because)
        except OSError as error:
            yield unreadable(source.name, error)

    def _items(
        self, reader: FileReader, source: Source, file: BinaryIO, stages: Stages
    ) -> Iterable["Item | Checked"]:
        """The workers' loop replaces some of the reader's items by what they have checked."""
        return reader

    def _check(
        self,
        source: Source,
        stages: Stages,
        kept_because: Sentence | None = None,
        around: tuple[str, ...] = (),
    ) -> Iterator[Event]:
        name, maker, is_silent = source.name, self.maker, True
        with source.open() as file:
            if skip := reason_to_skip_file(source, partial(_head, file)):
                yield Skipped(name, skip.value)
                return
            maker.note_file(name, stages)
            before_read = self._before_read
            announce = partial(before_read, name, file) if before_read and not around else None
            reader = stages.read(file, source.expected, announce)
            reader.layers = around
            items = self._items(reader, source, file, stages)
            on_exchange = partial(maker.exchange, name, stages)
            pairs = FileCheck(stages, source, reader, self.hosts, on_exchange)  # For a zip.
            for outcome in FileCheck(stages, source, reader, self.hosts, on_exchange).outcomes(
                items
            ):
                is_silent = False
                if isinstance(outcome, Verdict):
                    if name == STDIN and outcome.message.document.problem is EMPTY:
                        return  # An empty pipe is no input at all.
                    result = maker.result(name, outcome, stages, reader.layers, kept_because)
                    is_seen = result.unchecked_reason in (None, Unchecked.ENCRYPTED)
                    self.has_messages |= is_seen and not source.promise
                    yield result
                elif isinstance(outcome, Clean):
                    yield maker.clean(name, outcome, stages, reader.layers)
                elif isinstance(outcome, Skip):
                    yield Skipped(name, outcome.value)
                elif isinstance(outcome, Checked):
                    yield from maker.taken_over(outcome, stages)
                elif outcome.reply:
                    yield from self._check_pair(name, outcome, stages, pairs)
                else:
                    yield from self._check_member(name, outcome, stages)
                if not source.promise and isinstance(outcome, Clean | Checked):
                    self.has_messages = True
            for call, verdict in pairs.late_verdicts():
                yield maker.result(call.reply_file, verdict, stages, (layers.ZIP,))
        if is_silent:
            yield Skipped(name, Skip.NO_JSON.value)

    def _check_pair(
        self, archive: str, request: "Member", stages: Stages, pairs: FileCheck
    ) -> Iterator[Event]:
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

    def _check_member(self, archive: str, member: "Member", stages: Stages) -> Iterator[Event]:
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
