"""Decides what counts as UCRI2, from where a value stood and how much it looks like a message.

The table gives the rule. The functions below it are its only exceptions.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from ..core.model import Path
from ..core.pointers import value_at
from ..core.reasons import Skip
from ..detect.confidence import Confidence, has_placeholder
from ..detect.identify import Message, is_ucri1
from ..read.files.own_reports import begins_like_a_report
from ..read.files.sources import Source
from ..read.text.document import Document, Position
from .log_records import is_log_record


class Action(Enum):
    CHECK = auto()
    """What resembles no message gets unknown-message, or invalid-json if it is broken."""
    COUNT_IF_CLEAN = auto()
    SKIP = auto()


_TABLE = {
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


def place_of(message: Message) -> Position:
    """With --skip-unknown, the user says that every file stands among other things."""
    place = message.document.place
    is_skipping = place is Position.GIVEN and message.context.options.skip_unknown
    return Position.AMONG_OTHERS if is_skipping else place


def action_for(message: Message) -> Action:
    document = message.document
    if problem := document.problem:
        # What is over a size limit could not be looked at. A broken record may be a message that
        # has lost its names, which `counts_in` decides once the rest of the file is known.
        if problem.kind == "limit" or document.place is Position.GIVEN:
            return Action.CHECK
    elif document.value == [] and not message.schema:
        return Action.SKIP  # It is a list of no messages.
    return _TABLE[message.confidence][place_of(message)]


def reason_to_skip(message: Message) -> Skip:
    return Skip.UCRI1 if is_ucri1(message) else Skip.NOT_UCRI2


def is_template(faulty: Iterable[tuple[Message, Path]]) -> bool:
    """Whether one of the faulty places of a message that nobody has sent is a placeholder."""
    return any(
        has_placeholder(
            holder.document.text.characters
            if holder.document.problem
            else value_at(holder.value, path)
        )
        for holder, path in faulty
    )


def reason_to_skip_file(source: Source, read_head: Callable[[], bytes]) -> Skip | None:
    """Our own reports and the descriptions of an API quote messages, and hold none."""
    if source.searched or source.expected == "anything":
        if begins_like_a_report(head := read_head()):
            return Skip.OWN_REPORT if source.searched else Skip.NOT_UCRI2
        if re.match(rb"(?:\xef\xbb\xbf)?(?:[ \t]*(?:#.*|---)?\r?\n)*+(?:%b): " % _APIS, head):
            return Skip.NOT_UCRI2
    return None


_APIS = b"openapi|swagger|asyncapi"


@dataclass
class FileFacts:
    """What a file has shown of itself so far. No fact ever becomes false again."""

    is_log: bool = False
    has_messages: bool = False
    has_cross_line_state: bool = False
    """Whether what comes of some lines may depend on lines far before or after them."""

    def add(self, other: "FileFacts") -> None:
        """Takes in what other lines of the file have shown."""
        self.is_log |= other.is_log
        self.has_messages |= other.has_messages

    def note(self, document: Document) -> None:
        """Is given the document of each message that counts."""
        self.has_messages = True
        self.is_log = self.is_log or bool(document.layers)


def counts_in(message: Message, file: FileFacts, *, has_ended: bool) -> bool | None:
    """Whether a faulty value that is not clearly UCRI2 counts. None until the file tells."""
    if message.document.problem:
        if file.has_messages or not message.context.options.skip_unknown:
            return True
        return False if has_ended else None
    # A record that seemed to be given turns out to stand among other things.
    if file.is_log or (file.has_messages and is_log_record(message.value)):
        return False
    return True if has_ended else None
