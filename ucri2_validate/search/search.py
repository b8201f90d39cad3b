"""Goes through what a file holds, and into all that is no message, until the messages are found."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.lazy import lazy
from ..core.model import Path
from ..core.reasons import Skip
from ..core.sentences import say
from ..core.spelling import plain
from ..detect.confidence import Confidence
from ..detect.context import Context
from ..detect.identify import Message, as_asked, identify, is_list_of_messages, may_be_wrapper
from ..detect.unparsed.recorder_damage import with_recorder_damage
from ..read.http.exchanges import Exchange
from ..read.http.har import is_har, read_har
from ..read.text.derived import value_text
from ..read.text.document import Document, LogMembers, Position
from ..read.text.syntax_errors import ReadProblem
from . import log_records
from .policy import Action, action_for, place_of, reason_to_skip

if TYPE_CHECKING:
    from ..detect.unparsed.name_scan import NameMatch
    from ..read.logs.nesting import NestedReader
    from .prefilter import ForeignJsonPrefilter

_HOLDERS = (dict, list, str)
"""The values in which a message may stand."""
_DROPPED = ReadProblem(
    say("the journal has left out this entry's text, which was too long"),
    say("export it again with journalctl --all"),
    kind="missing",
).at(0, len("null"))
_PACKED = ReadProblem(
    say("this holds UCRI2 members, but in an encoding that we cannot decode"),
    say("decode it, or save the attachment as a file, and check that"),
    kind="unreadable",
)


class ExchangeHits(NamedTuple):
    """An exchange, with what was found in its two bodies."""

    exchange: Exchange
    sent: list["SearchHit"]
    answered: list["SearchHit"]


SearchHit = Message | ExchangeHits | Skip


class Search:
    """Searches one file. A message may go on from one of its records to the next."""

    def __init__(
        self, context: Context, *, is_log: bool = False, log_members: LogMembers = frozenset()
    ) -> None:
        """`log_members` comes from the search of the file's earlier lines, if there was one."""
        self.log_members = log_members
        self.has_cross_line_state = False
        """Whether what is found here may depend on lines before the first or after the last."""
        self._context = context
        self._is_log = is_log
        self._max_size = context.options.max_size
        self._has_mentioned = False

    @lazy
    def _nested(self) -> "NestedReader":
        from ..read.logs.nesting import NestedReader

        return NestedReader(
            self._max_size, skims=self._context.takes_shortcuts, members=self.log_members
        )

    @lazy
    def _prefilter(self) -> "ForeignJsonPrefilter":
        from .prefilter import ForeignJsonPrefilter

        return ForeignJsonPrefilter(self._context, self._nested)

    def find(self, item: Document | Exchange) -> Iterator[SearchHit]:
        if isinstance(item, Exchange):
            yield self._exchange(item)
        elif item.problem:
            yield from self._broken(item, item.problem)
        elif self._is_certainly_foreign(item):
            yield Skip.NOT_UCRI2
        elif is_list_of_messages(item, self._context):
            for index in range(len(item.value)):
                yield from self.find(item.child(index))
        elif self._context.unpacks and is_har(item.value):
            for part in read_har(item, self._max_size):
                yield from self.find(part)
        else:
            yield from self._value(item)

    def close(self) -> Iterator[SearchHit]:
        """Gives what the file's last records have begun and not ended."""
        if "_nested" in vars(self):
            self.has_cross_line_state |= not self._nested.is_at_rest
            self.log_members = self._nested.members
            yield from self._in_strings(self._nested.close())

    def _is_certainly_foreign(self, document: Document) -> bool:
        # With --schema, even JSON that resembles nothing may be checked.
        may_skip = self._context.takes_shortcuts and not self._context.options.schema
        is_among_others = document.place is not Position.GIVEN and not document.role
        return may_skip and is_among_others and self._prefilter.is_foreign(document)

    def _broken(self, document: Document, problem: ReadProblem) -> Iterator[SearchHit]:
        text = document.text
        if problem.kind != "leftover":
            message = identify(document, self._context)
            if self._is_log and text.raw:
                message.document = with_recorder_damage(message.document, is_in_log=True)
            if (
                message.confidence is not Confidence.CLEAR
                and place_of(message) is not Position.GIVEN
            ):
                yield from self._mention(self._context.name_scanner.find(text.raw))
            yield _by_policy(message)
        elif (match := self._context.name_scanner.find(text.raw)) and match.is_message:
            self.has_cross_line_state = True
            problem = _PACKED if match.is_packed else problem
            problem = problem.at(text.widths.inner(match.start), text.widths.inner(match.end))
            yield Message(document._replace(problem=problem), self._context)
        else:
            yield from self._mention(match)

    def _mention(self, match: "NameMatch | None") -> Iterator[SearchHit]:
        if match and not self._has_mentioned:
            self._has_mentioned = True
            yield Skip.MENTION

    def _value(self, document: Document) -> Iterator[SearchHit]:
        message = self._identify(document)
        if (stored := self._stored(message)) is not None:
            yield from stored
            return
        if not may_be_wrapper(message) or self._is_judged_as_it_is(message):
            yield _by_policy(message)
            return
        is_a_part = self._nested.is_waiting
        inside = list(self._inside(document, message))
        yield from inside
        if is_a_part or not all(isinstance(hit, Skip) for hit in inside):
            return
        if not log_records.is_log_record(document.value):
            yield _by_policy(message)
        elif not self._nested.is_waiting:
            # A log record that merely carries an id such as sharedIncidentId is not a message.
            yield _by_policy(Message(document, self._context, confidence=Confidence.NONE))

    def _extracted_fields(self, message: Message) -> frozenset[str]:
        """The names of a message in an object that may be a log store's record of it."""
        document = message.document
        is_asked_for = document.place is Position.GIVEN and self._context.fixed and not self._is_log
        if document.role or is_asked_for:
            return frozenset()
        return log_records.fields_of_a_message(document.value, self._context.name_scanner)

    def _stored(self, message: Message) -> list[SearchHit] | None:
        """What a log store's record of a message comes to. None if this is no such record."""
        if not (fields := self._extracted_fields(message)):
            return None
        document, value = message.document, message.value
        is_view = log_records.is_view(value, fields)
        if is_view or document.place is not Position.GIVEN or log_records.is_log_record(value):
            declared = message.shape.members if message.schema else ()
            if original := log_records.original_text(value, fields, declared):
                way, text = original
                items = self._nested.read(text, document.text, document.path + way)
                if found := list(self._in_strings(items)):
                    return found
        return [Message(log_records.not_checked(document), self._context)] if is_view else None

    def _is_judged_as_it_is(self, message: Message) -> bool:
        """A router would not look inside a string, nor inside a value that has its schema."""
        if place_of(message) is not Position.GIVEN:
            return False
        is_logged = self._is_log or log_records.is_log_record(message.value)
        return type(message.value) is str or (bool(self._context.options.schema) and not is_logged)

    def _identify(self, document: Document) -> Message:
        """Like `identify`, without what a logger has added to a message."""
        is_given = document.place is Position.GIVEN
        if not is_given and any(tag in document.text.raw for tag in (b"$type", b"_typeTag")):
            document = document._replace(value=log_records.without_type_tags(document.value))
        added = log_records.logger_fields(
            document.value, is_nested=document.place is Position.NESTED
        )
        if added and not self._context.fixed:
            own = {name: value for name, value in document.value.items() if name not in added}
            message = identify(document._replace(value=own, place=Position.NESTED), self._context)
            if message.confidence is Confidence.CLEAR and not may_be_wrapper(message):
                return message
        return identify(document, self._context)

    def _inside(self, document: Document, outer: Message) -> Iterator[SearchHit]:
        """Looks at each object and string below a value. `outer` is what that value may be."""
        text = document.text
        pending: list[tuple[Path, Any, bool]] = [(document.path, document.value, False)]
        holder: Path | None = None
        """The object in which the last message stood."""
        while pending:
            path, value, in_record = pending.pop()
            is_text = type(value) is str or (
                type(value) is list and value and type(value[0]) is int
            )
            if is_text and self._nested.wants(value, text, path):
                yield from self._in_strings(self._nested.read(value, text, path))
            if type(value) is list:
                steps = [i for i, entry in enumerate(value) if type(entry) in _HOLDERS]
                pending += [((*path, index), value[index], in_record) for index in reversed(steps)]
            elif type(value) is dict and not log_records.is_description(value):
                in_record = in_record or log_records.is_log_record(value)
                part = Document(text, value, path, place=Position.NESTED)
                if log_records.is_dropped_by_journal(value):
                    null = value_text(text, (*path, "MESSAGE"))
                    yield Message(Document(null, problem=_DROPPED), self._context)
                elif not _belongs_to(outer, part) and (found := self._object(part, in_record)):
                    # A search hit may have its extracted fields beside the message itself.
                    if holder != path[:-1] or not self._is_view_in_record(part):
                        yield from found
                        holder = path[:-1]
                else:
                    names = [name for name in reversed(value) if type(value[name]) in _HOLDERS]
                    pending += [((*path, name), value[name], in_record) for name in names]

    def _is_view_in_record(self, part: Document) -> bool:
        fields = log_records.fields_of_a_message(part.value, self._context.name_scanner)
        return (
            part.path[-1] == "fields" and bool(fields) and log_records.is_view(part.value, fields)
        )

    def _object(self, part: Document, in_record: bool) -> list[SearchHit]:
        """The messages that a nested object is or holds. Empty if the search must go on in it."""
        if is_har(part.value):
            return list(self.find(part))
        is_foreign = self._context.specific_names.isdisjoint(map(plain, part.value))
        if is_foreign and not log_records.fields_of_a_message(
            part.value, self._context.name_scanner
        ):
            return []
        message = self._identify(part)
        if (stored := self._stored(message)) is not None:
            return stored
        if action_for(message) is Action.SKIP:
            return []
        if not may_be_wrapper(message):
            return [message]
        if in_record and len(part.value.keys() & message.shape.required_set) < 3:
            return []  # It is the context that a logger keeps, with a few of a message's values.
        inner = [found for found in self._inside(part, message) if not isinstance(found, Skip)]
        return [*inner] or [message]

    def _in_strings(self, items: Iterable[Document | Exchange]) -> Iterator[SearchHit]:
        """What is not UCRI2 there is a part of its record, and is not counted by itself."""
        for item in items:
            nested = item._replace(place=Position.NESTED) if isinstance(item, Document) else item
            yield from (found for found in self.find(nested) if found is not Skip.NOT_UCRI2)

    def _exchange(self, exchange: Exchange) -> SearchHit:
        sent, answered = self._body(exchange.request), self._body(exchange.response)
        if exchange.endpoint.name or sent or answered:
            return ExchangeHits(exchange, sent, answered)
        return Skip.NOT_UCRI2

    def _body(self, body: Document | None) -> list[SearchHit]:
        """A body of other traffic that is not one JSON document is searched like a log."""
        if not body:
            return []
        problem, raw = body.problem, body.text.raw
        is_no_json = problem is not None and problem.kind in ("text", "syntax")
        is_one_broken_object = raw.startswith(b"{") and b"}\n{" not in raw
        if body.place is Position.GIVEN or not is_no_json or is_one_broken_object:
            return list(self.find(body))
        from ..read.logs.reader import LogReader

        log = LogReader(self._max_size)
        items = [*log.feed(body.text), *log.close()]
        return [hit for item in items for hit in self.find(item)] or [Skip.NOT_UCRI2]


def _by_policy(message: Message) -> Message | Skip:
    return reason_to_skip(message) if action_for(message) is Action.SKIP else as_asked(message)


def _belongs_to(outer: Message, part: Document) -> bool:
    """Whether an object is the outer message itself, or just what its schema expects there."""
    way = part.path[len(outer.document.path) :]
    if not way:
        return True
    if outer.is_frame:  # The items of a receive reply are messages of their own.
        return False
    shape = outer.shape.at(way) if outer.schema else None
    return shape is not None and part.value.keys() <= shape.members.keys()
