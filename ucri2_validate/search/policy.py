"""Decides what counts as UCRI2, from a value's position and how much it looks like a message.

`_ACTIONS` holds the general rule, and the functions of this module are its only exceptions.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from ..core.model import Path
from ..core.pointers import value_at
from ..core.reasons import Skip
from ..core.spelling import normalised_name
from ..detect.confidence import Confidence, has_placeholder
from ..detect.context import (
    RECEIVED,
)
from ..detect.distance import find_typos
from ..detect.identify import Message, envelope_kind, is_ucri1
from ..detect.names import (
    count_distinctive,
    with_standard_names,
)
from ..read.files.own_reports import begins_like_a_report
from ..read.files.sources import Source
from ..read.text.document import Document, Position
from .log_records import has_log_level, is_log_record, logger_names_in


class Action(Enum):
    """What to do with a value that the search has found."""

    CHECK = auto()
    """Unrecognised JSON then gets unknown-message, and broken JSON gets invalid-json."""
    COUNT_IF_CLEAN = auto()
    """Check the value, but skip it as foreign if it has any fault."""
    SKIP = auto()


_ACTIONS = {
    Confidence.CLEAR: {
        Position.GIVEN: Action.CHECK,
        Position.AMONG_OTHERS: Action.CHECK,
        Position.NESTED: Action.CHECK,
    },
    Confidence.COMMON_NAMES: {
        Position.GIVEN: Action.CHECK,
        Position.AMONG_OTHERS: Action.COUNT_IF_CLEAN,
        Position.NESTED: Action.SKIP,
    },
    Confidence.NONE: {
        Position.GIVEN: Action.CHECK,
        Position.AMONG_OTHERS: Action.SKIP,
        Position.NESTED: Action.SKIP,
    },
}
_API_KEYS = b"openapi|swagger|asyncapi"


def effective_position(message: Message) -> Position:
    """A message's position. ``--skip-unknown`` treats a file's top level like a line of a log."""
    place = message.document.place
    is_skipping = place is Position.GIVEN and message.context.options.skip_unknown
    return Position.AMONG_OTHERS if is_skipping else place


def action_for(message: Message) -> Action:
    """Look up the action for a message, allowing for broken JSON and for an empty list."""
    document = message.document
    if problem := document.problem:
        # A value over a size limit could not be inspected. A broken record may be a message that
        # has lost its names; `counts_in` decides that once the rest of the file is known.
        if problem.kind == "limit" or document.place is Position.GIVEN:
            return Action.CHECK
    elif document.value == [] and not message.schema:
        return Action.SKIP  # An empty list holds no message.
    return _ACTIONS[message.confidence][effective_position(message)]


def is_record(message: Message) -> bool:
    """Whether a value is a logger's record. A complete message needs several of its members."""
    value = message.value
    if not is_log_record(value):
        return False
    if not message.is_complete:
        return True
    of_a_logger = logger_names_in(value)
    if len(of_a_logger - message.shape.members.keys()) > 1:
        return True
    # A record that carries an incident's id has just the members of a notification of 0.1.
    is_one_line = b"\n" not in message.document.text.raw.strip()
    return len(value.keys() - of_a_logger) == 1 and has_log_level(value) and is_one_line


def is_whole_message(message: Message) -> bool:
    """Whether a value is a message whatever else it holds, so that nothing is sought inside it.

    A log store's record has a message's members too, but with each value in a list.
    """
    if not message.is_complete or is_record(message):
        return False
    value = message.value
    return any(type(value.get(name, [])) is not list for name in message.shape.required)


def may_be_wrapper(message: Message) -> bool:
    """Whether a value that is no whole message may be other JSON with a message inside."""
    value, is_sure = message.value, message.confidence is Confidence.CLEAR
    if not message.schema or message.is_envelope:
        return not is_sure and not is_ucri1(message)
    if message.document.role or type(value) is not dict:
        return False
    members = message.shape.members
    if members.keys() >= value.keys() >= message.shape.required_set:
        return False
    if _is_surely_receive_reply(message):
        return False
    normalised = {normalised_name(name) for name in value}
    distinctive = count_distinctive(name for name in members if normalised_name(name) in normalised)
    return not is_sure or distinctive <= 1


def reason_to_skip(message: Message) -> Skip:
    return Skip.UCRI1 if is_ucri1(message) else Skip.NOT_UCRI2


def is_template(faulty: Iterable[tuple[Message, Path]]) -> bool:
    """Whether the value at one of the faulty paths is a template's placeholder."""
    return any(
        has_placeholder(
            holder.document.text.characters
            if holder.document.problem
            else value_at(holder.value, path)
        )
        for holder, path in faulty
    )


def reason_to_skip_file(source: Source, read_head: Callable[[], bytes]) -> Skip | None:
    """Skip our own reports and API descriptions, which only quote messages. None for others."""
    if source.is_discovered or source.expected == "anything":
        if begins_like_a_report(head := read_head()):
            return Skip.OWN_REPORT if source.is_discovered else Skip.NOT_UCRI2
        if re.match(rb"(?:\xef\xbb\xbf)?(?:[ \t]*(?:#.*|---)?\r?\n)*+(?:%b): " % _API_KEYS, head):
            return Skip.NOT_UCRI2
    return None


@dataclass(eq=False, repr=False)
class FileFacts:
    """What is known about a file so far. A fact that has become true stays true."""

    is_log: bool = False
    has_messages: bool = False
    has_cross_line_state: bool = False
    """Whether the outcome of some lines may depend on lines far before or after them."""

    def add(self, other: "FileFacts") -> None:
        """Merge in the facts from another part of the same file."""
        self.is_log |= other.is_log
        self.has_messages |= other.has_messages

    def note(self, document: Document) -> None:
        """Record the document of a message that counts as UCRI2."""
        self.has_messages = True
        self.is_log = self.is_log or bool(document.layers)


def counts_in(message: Message, facts: FileFacts, *, has_ended: bool) -> bool | None:
    """Whether a faulty value that is not clearly UCRI2 counts as a message in its file.

    Returns None if that depends on the part of the file that has not been read yet.
    """
    if message.document.problem:
        if facts.has_messages or not message.context.options.skip_unknown:
            return True
        return False if has_ended else None
    # The file has turned out to be a log, so this top-level value is just one of its records.
    if facts.is_log or (facts.has_messages and is_record(message)):
        return False
    return True if has_ended else None


def _is_surely_receive_reply(message: Message) -> bool:
    """Whether a list of received envelopes is next to "maxMessages", or is all that a file holds.

    A list named "messages" is not enough, since test data and a client's log may have one too.
    """
    items = (item.value for item in message.items if type(item.value) is dict)
    if not any(envelope_kind(with_standard_names(item)) == RECEIVED for item in items):
        return False
    names = set(message.value)
    stands_alone = len(names) == 1 and message.document.place is Position.GIVEN
    meant = find_typos(names, set(message.shape.members)).values()
    return stands_alone or "maxMessages" in {*names, *meant}
