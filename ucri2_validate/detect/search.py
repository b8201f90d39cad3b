"""Goes through what a file holds, and into all that is no message, until the messages are found."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.lazy import lazy
from ..core.model import Path
from ..core.sentences import say
from ..core.similar import plain
from ..core.skipping import MENTION, NOT_UCRI2
from ..read.http.exchanges import Exchange
from ..read.http.har import is_har, read_har
from ..read.text.derived import value_text
from ..read.text.document import Document
from ..read.text.problems import ReadProblem
from . import foreign
from .context import Context
from .messages import Message, identify, is_list_of_messages, may_be_wrapper

if TYPE_CHECKING:
    from ..read.logs.nesting import NestedReader
    from .marks import Mark

_DROPPED = ReadProblem(
    say("the journal has left out this entry's text, which was too long"),
    say("export it again with journalctl --all"),
    kind="missing",
).at(0, len("null"))


class Exchanged(NamedTuple):
    """An exchange, with what was found in its two bodies."""

    exchange: Exchange
    sent: list["Sighting"]
    answered: list["Sighting"]


Sighting = Message | Exchanged | str
"""A string is the reason why something was passed over."""


class Search:
    """For one file."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._max_size = context.options.max_size
        self._has_mentioned = self._is_described_api = False
        self.has_found_inside = False
        """Whether the file has shown itself to be one of wrappers, such as a log's records."""

    @lazy
    def _nested(self) -> "NestedReader":
        from ..read.logs.nesting import NestedReader

        return NestedReader(self._max_size)

    def find(self, found: Document | Exchange) -> Iterator[Sighting]:
        if isinstance(found, Exchange):
            yield from self._exchange(found)
        elif found.problem and found.problem.kind == "leftover":
            yield from self._leftover(found, found.problem)
        elif self._is_described_api:
            yield NOT_UCRI2
        elif is_list_of_messages(found, self._context):
            for index in range(len(found.value)):
                yield from self.find(found.child(index))
        elif self._context.unpacks and is_har(found.value):
            for part in read_har(found, self._max_size):
                yield from self.find(part)
        else:
            yield from self._document(found)

    def alone(self, document: Document) -> Message | None:
        """The message of a line for which `find` needs nothing else of the file."""
        message = None if is_har(document.value) else self._identify(document)
        if not message or not message.sure or message.is_frame or may_be_wrapper(message):
            return None
        return message

    def close(self) -> Iterator[Sighting]:
        if "_nested" in vars(self):
            yield from self._found_inside(self._nested.close())

    def _document(self, document: Document) -> Iterator[Sighting]:
        message = self._identify(document)
        if document.problem and (not message or message.is_tentative):
            yield from self._mention(self._context.marks.find(document.text.raw))
        if document.problem or (message and not may_be_wrapper(message)):
            yield message or NOT_UCRI2
            return
        was_waiting, is_wrapper = self._nested.is_waiting, False
        for sighting in self._inside(document, message):
            is_wrapper |= not isinstance(sighting, str)
            yield sighting
        if is_wrapper or was_waiting:
            return
        is_record = foreign.is_log_record(document.value)
        if message and is_record and not message.is_stranger:  # Ours are only its context.
            is_quiet = document.incidental or self._context.options.skip_unknown
            message = None if is_quiet else Message(document, self._context, is_stranger=True)
        if message or not (is_record and self._nested.is_waiting):
            yield message or NOT_UCRI2

    def _identify(self, document: Document) -> Message | None:
        if document.incidental and any(tag in document.text.raw for tag in (b"$type", b"_typeTag")):
            document = document._replace(value=foreign.without_type_tags(document.value))
        added = foreign.logger_fields(document.value, is_nested=document.nested)
        if added and not self._context.fixed:
            own = {name: value for name, value in document.value.items() if name not in added}
            message = identify(document._replace(value=own, nested=True), self._context)
            if message and message.schema and not may_be_wrapper(message):
                return message
        return identify(document, self._context)

    def _inside(self, document: Document, outer: Message | None) -> Iterator[Sighting]:
        """`outer` is what the document itself may be."""
        text = document.text
        pending: list[tuple[Path, Any, bool]] = [(document.path, document.value, False)]
        while pending:
            path, value, in_record = pending.pop()
            if type(value) is str or (type(value) is list and value and type(value[0]) is int):
                yield from self._found_inside(self._nested.read(value, text, path))
            if type(value) is list:
                steps = [i for i, entry in enumerate(value) if type(entry) in (dict, list, str)]
                pending += [((*path, index), value[index], in_record) for index in reversed(steps)]
            elif type(value) is dict and not foreign.is_description(value):
                in_record = in_record or foreign.is_log_record(value)
                part = Document(text, value, path, incidental=True, nested=True)
                is_own = path == document.path or _is_declared_in(outer, part)
                found = self._part(part, in_record, is_own=is_own)
                self.has_found_inside |= bool(found)
                yield from found
                if not found:
                    pending += [((*path, name), value[name], in_record) for name in reversed(value)]

    def _part(self, part: Document, in_record: bool, *, is_own: bool) -> list[Sighting]:
        value = part.value
        if foreign.is_dropped_by_journal(value):
            null = value_text(part.text, (*part.path, "MESSAGE"))
            return [Message(Document(null, problem=_DROPPED), self._context)]
        if is_own:
            return []
        if is_har(value):
            return list(self.find(part))
        if self._context.telling_names.isdisjoint(map(plain, value)):
            return []
        if all(type(inner) is dict for inner in value.values()) and "payload" not in value:
            return []  # It says something about each name, as a mapping or a matcher does.
        message = self._identify(part)
        if message and may_be_wrapper(message):
            if in_record and len(value.keys() & message.shape.required_set) < 3:
                return []
            inner = [found for found in self._inside(part, message) if not isinstance(found, str)]
            return [*inner] or [message]
        return [message] if message else []

    def _found_inside(self, found: Iterable[Document | Exchange]) -> Iterator[Sighting]:
        for entry in found:
            for sighting in self.find(entry):
                if sighting != NOT_UCRI2 and not _is_doubtful(sighting):
                    self.has_found_inside |= not isinstance(sighting, str)
                    yield sighting

    def _exchange(self, exchange: Exchange) -> Iterator[Sighting]:
        sent, answered = self._body(exchange.request), self._body(exchange.response)
        if exchange.endpoint.name or sent or answered:
            yield Exchanged(exchange, sent, answered)
        else:
            yield NOT_UCRI2

    def _body(self, body: Document | None) -> list[Sighting]:
        if not body:
            return []
        problem, raw = body.problem, body.text.raw
        is_one_broken = raw.startswith(b"{") and b"}\n{" not in raw
        if (
            not (body.incidental and problem and problem.kind in ("text", "syntax"))
            or is_one_broken
        ):
            return list(self.find(body))
        from ..read.logs.reader import LogReader

        log = LogReader(self._max_size)
        found = [*log.feed(body.text), *log.close()]
        return [sighting for entry in found for sighting in self.find(entry)] or [NOT_UCRI2]

    def _leftover(self, document: Document, problem: ReadProblem) -> Iterator[Sighting]:
        text = document.text
        if text.depth == 1 and not self._is_described_api:
            self._is_described_api = foreign.is_described_api(text.raw[:200])
        if self._is_described_api or not (mark := self._context.marks.find(text.raw)):
            return
        if mark.is_message:
            problem = problem.at(text.widths.inner(mark.start), text.widths.inner(mark.end))
            yield Message(document._replace(problem=problem), self._context)
        else:
            yield from self._mention(mark)

    def _mention(self, mark: "Mark | None") -> Iterator[Sighting]:
        if mark and not self._has_mentioned:
            self._has_mentioned = True
            yield MENTION


def _is_declared_in(outer: Message | None, part: Document) -> bool:
    """Whether an object is just what the outer message's schema expects in its place."""
    if not outer or not outer.schema:
        return False
    shape = outer.shape.at(part.path[len(outer.document.path) :])
    return shape is not None and part.value.keys() <= shape.members.keys()


def _is_doubtful(sighting: Sighting) -> bool:
    """Whether it is neither surely UCRI2, nor something that could not be looked at."""
    if not isinstance(sighting, Message) or sighting.sure:
        return False
    problem = sighting.document.problem
    return not problem or problem.kind != "limit"
