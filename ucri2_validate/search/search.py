"""Finds the messages in a file's documents, descending into other JSON and into its strings."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.lazy import lazy
from ..core.model import Path
from ..core.pointers import value_at
from ..core.reasons import Skip
from ..core.sentences import say
from ..core.spelling import normalised_name
from ..detect.confidence import Confidence
from ..detect.context import Context
from ..detect.identify import (
    Matched,
    Message,
    identify,
    identify_matched,
    identify_saved_payload,
    is_list_of_messages,
    with_fixed_schema,
)
from ..detect.unparsed.recorder_damage import with_recorder_damage
from ..read.files.file_types import is_har
from ..read.text.derived import value_text
from ..read.text.document import Document, LogMembers, Position
from ..read.text.syntax_errors import ReadProblem
from . import log_records
from .policy import (
    Action,
    action_for,
    effective_position,
    is_record,
    is_whole_message,
    may_be_wrapper,
    reason_to_skip,
)

if TYPE_CHECKING:
    from ..detect.unparsed.name_scan import NameMatch
    from ..read.http.exchanges import Exchange
    from ..read.logs.nesting import NestedReader
    from .prefilter import ForeignJsonPrefilter

_SEARCHED_TYPES = (dict, list, str)
"""The types of the values that may contain a message."""
_DROPPED_BY_JOURNAL = ReadProblem(
    say("the journal has left out this entry's text, which was too long"),
    say("export it again with journalctl --all"),
    kind="missing",
).at(0, len("null"))
_UNREADABLE_START = ReadProblem(
    say('"startedDateTime" cannot be read, so no rule that needs a time judges such a call'),
    say("write it like 2026-05-14T09:41:02.120+02:00; only the first in a file is reported"),
    kind="missing",
)
_PACKED = ReadProblem(
    say("this holds UCRI2 members, but in an encoding that we cannot decode"),
    say("decode it, or save the attachment as a file, and check that"),
    kind="unreadable",
)


class ExchangeHits(NamedTuple):
    """An exchange, with what was found in its two bodies."""

    exchange: Exchange
    sent: list[SearchHit]
    answered: list[SearchHit]


SearchHit = Message | ExchangeHits | Skip
"""One result of the search: a message, an HTTP exchange, or the reason for skipping a value."""


class Search:
    """Searches one file. It keeps state, because a message may span several log records."""

    def __init__(
        self, context: Context, *, is_log: bool = False, log_members: LogMembers = frozenset()
    ) -> None:
        """`log_members` is the state left by a search of the file's earlier lines, if any."""
        self.log_members = log_members
        self.has_cross_line_state = False
        """Whether the hits may depend on lines before or after those that were searched."""
        self._context = context
        self._is_log = is_log
        self._max_size = context.options.max_size
        self._has_mentioned = False
        self._reports_start_time = context.options.flows

    @lazy
    def _nested(self) -> NestedReader:
        from ..read.logs.nesting import NestedReader

        return NestedReader(
            self._max_size, skims=self._context.takes_shortcuts, members=self.log_members
        )

    @lazy
    def _prefilter(self) -> ForeignJsonPrefilter:
        from .prefilter import ForeignJsonPrefilter

        return ForeignJsonPrefilter(self._context, self._nested)

    def find(self, item: Document | Exchange) -> Iterator[SearchHit]:
        """Yield the hits in one item from the file's reader."""
        if not isinstance(item, Document):
            if (start := item.unreadable_start) and self._reports_start_time:
                self._reports_start_time = False
                problem = _UNREADABLE_START.at(*start.all)
                yield Message(Document(start, problem=problem), self._context)
            yield self._search_exchange(item)
        elif item.problem:
            yield from self._search_broken(item, item.problem)
        elif self._is_certainly_foreign(item):
            yield Skip.NOT_UCRI2
        elif is_list_of_messages(item, self._context):
            for index in range(len(item.value)):
                yield from self.find(item.child(index))
        elif self._context.unpacks and is_har(item.value):
            from ..read.http.har import read_har

            for entry in read_har(item, self._max_size):
                yield from self.find(entry)
        else:
            yield from self._search_value(item)

    def find_matched(self, matched: Matched) -> Iterable[SearchHit]:
        """The hits in a document whose names the fast path has already compared."""
        value = matched.document.value
        if not log_records.logger_fields(value, is_nested=False) and not self._has_type_tags(
            matched.document
        ):
            message = identify_matched(matched, self._context)
            if message and is_whole_message(message):
                return (message,)
        return self.find(matched.document)

    def close(self) -> Iterator[SearchHit]:
        """Yield the hits in text that the file's last records left incomplete."""
        if "_nested" in vars(self):
            self.has_cross_line_state |= not self._nested.is_at_rest
            self.log_members = self._nested.members
            yield from self._search_string_items(self._nested.close())

    def _is_certainly_foreign(self, document: Document) -> bool:
        # With --schema, even JSON that resembles nothing may be checked.
        may_skip = self._context.takes_shortcuts and not self._context.options.schema
        is_among_others = document.place is not Position.GIVEN and not document.role
        return may_skip and is_among_others and self._prefilter.is_foreign(document)

    def _search_broken(self, document: Document, problem: ReadProblem) -> Iterator[SearchHit]:
        text = document.text
        if problem.kind != "leftover":
            message = identify(document, self._context)
            if self._is_log and text.raw:
                message.document = with_recorder_damage(message.document, is_in_log=True)
            if (
                message.confidence is not Confidence.CLEAR
                and effective_position(message) is not Position.GIVEN
            ):
                yield from self._mention(self._context.name_scanner.find(text.raw))
            yield _apply_policy(message)
        elif (match := self._context.name_scanner.find(text.raw)) and match.is_message:
            self.has_cross_line_state = True
            problem = _PACKED if match.is_packed else problem
            problem = problem.at(
                text.byte_offsets.inner(match.start), text.byte_offsets.inner(match.end)
            )
            yield Message(document._replace(problem=problem), self._context)
        else:
            yield from self._mention(match)

    def _mention(self, match: NameMatch | None) -> Iterator[SearchHit]:
        """Report the first UCRI2 name that occurs outside JSON, and no later one."""
        if match and not self._has_mentioned:
            self._has_mentioned = True
            yield Skip.MENTION

    def _search_value(self, document: Document) -> Iterator[SearchHit]:
        message = self._identify(document)
        if is_whole_message(message):
            yield message
            return
        if (stored := self._search_stored_record(message)) is not None:
            yield from stored
            return
        if not may_be_wrapper(message) or self._is_checked_as_is(message):
            yield _apply_policy(message)
            return
        if payload := identify_saved_payload(document, self._context):
            yield payload
            return
        is_continuation = self._nested.is_waiting
        inside = list(self._search_inside(document, message))
        yield from inside
        if is_continuation or not all(isinstance(hit, Skip) for hit in inside):
            return
        if not is_record(message):
            yield _apply_policy(message)
        elif not self._nested.is_waiting:
            # A log record that merely carries an id such as sharedIncidentId is not a message.
            yield _apply_policy(Message(document, self._context, confidence=Confidence.NONE))

    def _extracted_fields(self, message: Message) -> frozenset[str]:
        """The message members among an object's fields, if it may be a log store's record."""
        document = message.document
        is_asked_for = document.place is Position.GIVEN and self._context.fixed and not self._is_log
        if document.role or is_asked_for:
            return frozenset()
        return log_records.fields_of_a_message(document.value, self._context.name_scanner)

    def _search_stored_record(self, message: Message) -> list[SearchHit] | None:
        """The hits in a log store's record of a message. None if the value is no such record."""
        if not (fields := self._extracted_fields(message)):
            return None
        document, value = message.document, message.value
        is_view = log_records.is_view(value, fields)
        if is_view or document.place is not Position.GIVEN or log_records.is_log_record(value):
            declared = message.shape.members if message.schema else ()
            if original := log_records.original_text(value, fields, declared):
                path, text = original
                items = self._nested.read(text, document.text, document.path + path)
                if hits := list(self._search_string_items(items)):
                    return hits
        return [Message(log_records.not_checked(document), self._context)] if is_view else None

    def _is_checked_as_is(self, message: Message) -> bool:
        """Whether to check a top-level value as it is, without searching inside it.

        A router would not look inside a string either, nor inside a value whose schema is given.
        """
        if effective_position(message) is not Position.GIVEN:
            return False
        is_logged = self._is_log or log_records.is_log_record(message.value)
        return type(message.value) is str or (bool(self._context.options.schema) and not is_logged)

    @staticmethod
    def _has_type_tags(document: Document) -> bool:
        """Whether a logger may have added the names of classes to a value."""
        is_given = document.place is Position.GIVEN
        return not is_given and document.text.contains(log_records.TYPE_TAGS)

    def _identify(self, document: Document) -> Message:
        """Like `identify`, but first removes the fields that a logger has added to a message."""
        if self._has_type_tags(document):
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

    def _search_inside(self, document: Document, outer: Message) -> Iterator[SearchHit]:
        """Search each object and string in a document. `outer` is the document's own detection."""
        text = document.text
        pending: list[tuple[Path, Any, bool]] = [(document.path, document.value, False)]
        last_parent: Path | None = None
        """The path of the object that contained the previous message."""
        while pending:
            path, value, in_record = pending.pop()
            is_text = type(value) is str or (
                type(value) is list and value and type(value[0]) is int
            )
            if is_text and self._nested.wants(value, text, path):
                yield from self._search_string_items(self._nested.read(value, text, path))
            if type(value) is list:
                indexes = [i for i, entry in enumerate(value) if type(entry) in _SEARCHED_TYPES]
                pending += [
                    ((*path, index), value[index], in_record) for index in reversed(indexes)
                ]
            elif type(value) is dict and not log_records.is_description(value):
                in_record = in_record or log_records.is_log_record(value)
                nested = Document(text, value, path, place=Position.NESTED)
                if log_records.is_dropped_by_journal(value):
                    null = value_text(text, (*path, "MESSAGE"))
                    yield Message(Document(null, problem=_DROPPED_BY_JOURNAL), self._context)
                elif not _belongs_to(outer, nested) and (
                    hits := self._search_object(nested, in_record)
                ):
                    if _repeats_text_of_record(hits[0], nested, document):
                        continue
                    # A log store's search result may repeat the message as extracted fields.
                    if last_parent != path[:-1] or not self._is_view_in_record(nested):
                        yield from hits
                        last_parent = path[:-1]
                else:
                    names = [
                        name for name in reversed(value) if type(value[name]) in _SEARCHED_TYPES
                    ]
                    pending += [((*path, name), value[name], in_record) for name in names]

    def _is_view_in_record(self, nested: Document) -> bool:
        fields = log_records.fields_of_a_message(nested.value, self._context.name_scanner)
        return (
            nested.path[-1] == "fields"
            and bool(fields)
            and log_records.is_view(nested.value, fields)
        )

    def _search_object(self, nested: Document, in_record: bool) -> list[SearchHit]:
        """The messages that a nested object is or holds. If empty, the caller descends into it."""
        if is_har(nested.value):
            return list(self.find(nested))
        if payload := identify_saved_payload(nested, self._context):
            return [payload]
        is_foreign = self._context.specific_names.isdisjoint(map(normalised_name, nested.value))
        if is_foreign and not log_records.fields_of_a_message(
            nested.value, self._context.name_scanner
        ):
            return []
        message = self._identify(nested)
        if not in_record and is_whole_message(message):
            return [message]
        if (stored := self._search_stored_record(message)) is not None:
            return stored
        if action_for(message) is Action.SKIP:
            return []
        if not may_be_wrapper(message):
            return [message]
        if in_record and len(nested.value.keys() & message.shape.required_set) < 3:
            return []  # This is a logger's context object, which copies a few values of a message.
        inner = [hit for hit in self._search_inside(nested, message) if not isinstance(hit, Skip)]
        return [*inner] or [message]

    def _search_string_items(self, items: Iterable[Document | Exchange]) -> Iterator[SearchHit]:
        """Search what was read from strings. Foreign JSON there is not counted as skipped again."""
        for item in items:
            nested = item._replace(place=Position.NESTED) if isinstance(item, Document) else item
            yield from (hit for hit in self.find(nested) if hit is not Skip.NOT_UCRI2)

    def _search_exchange(self, exchange: Exchange) -> SearchHit:
        sent, answered = self._search_body(exchange.request), self._search_body(exchange.response)
        if exchange.endpoint.name or sent or answered:
            return ExchangeHits(exchange, sent, answered)
        return Skip.NOT_UCRI2

    def _search_body(self, body: Document | None) -> list[SearchHit]:
        """Search an HTTP body. In other traffic than UCRI2's, a non-JSON body is read as a log."""
        if not body:
            return []
        problem, raw = body.problem, body.text.raw
        is_no_json = problem is not None and problem.kind in ("text", "syntax")
        is_one_broken_object = is_no_json and raw.startswith(b"{") and b"}\n{" not in raw
        if body.place is Position.GIVEN or not is_no_json or is_one_broken_object:
            return list(self.find(body))
        from ..read.logs.reader import LogReader

        log = LogReader(self._max_size)
        items = [*log.feed(body.text), *log.close()]
        return [hit for item in items for hit in self.find(item)] or [Skip.NOT_UCRI2]


def _apply_policy(message: Message) -> Message | Skip:
    """The message, or the reason to skip it if the policy says so."""
    return (
        reason_to_skip(message)
        if action_for(message) is Action.SKIP
        else with_fixed_schema(message)
    )


def _repeats_text_of_record(hit: SearchHit, nested: Document, outer: Document) -> bool:
    """Whether a hit is an object of fields that were extracted from a text beside it."""
    if not isinstance(hit, Message) or not hit.schema or hit.document.text is not nested.text:
        return False
    record = value_at(outer.value, nested.path[len(outer.path) : -1])
    is_the_object = hit.document.path == nested.path
    return is_the_object and log_records.is_extracted(nested.value, record, hit.shape.members)


def _belongs_to(outer: Message, nested: Document) -> bool:
    """Whether an object is the outer message itself, or a part that its schema declares."""
    path = nested.path[len(outer.document.path) :]
    if not path:
        return True
    if outer.is_receive_reply:  # The items of a receive reply are messages of their own.
        return False
    shape = outer.shape.at(path) if outer.schema else None
    return shape is not None and nested.value.keys() <= shape.members.keys()
