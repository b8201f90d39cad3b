"""Diagnoses a lost or an extra bracket in pretty-printed JSON, by the lines' indentation.

Where the indentation and the brackets disagree, an edit is proposed. It is reported only if the
parser then gets further, so unusual indentation leads to no wrong advice.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ...core.sentences import Sentence, literal, say
from .locating import Range
from .rows import Row, Rows
from .syntax_errors import CUT_OFF, ReadProblem

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]++|\\.)*+"|([][{}])')
_CLOSER_OF = {"{": "}", "[": "]"}
_OPENER_OF = {"}": "{", "]": "["}
_MOST_TRIALS = 12


class _Opener(NamedTuple):
    """An open bracket: its position in the text, and the number and indentation of its row."""

    position: int
    row: int
    indent: int


class _Proposal(NamedTuple):
    """An edit that may mend the text, and the problem to report if it does."""

    old: Range
    new: str
    message: Sentence
    hint: Sentence
    at: int


def diagnose_brackets(rows: Rows) -> ReadProblem | None:
    """The problem, if the brackets do not pair up and the indentation shows where."""
    brackets = "".join(_STRING_OR_BRACKET.findall(rows.characters))
    is_balanced = all(brackets.count(a) == brackets.count(b) for a, b in _CLOSER_OF.items())
    if is_balanced or not any(row.indent for row in rows.all[1:]):
        return None
    for old, new, message, hint, at in islice(_BracketWalk(rows).proposals(), _MOST_TRIALS):
        if rows.is_mended_by(old, new):
            return ReadProblem(message, rows.with_numbering(hint)).at(at, at + 1)
    return _lacks_last_bracket(rows)


def _lacks_last_bracket(rows: Rows) -> ReadProblem | None:
    """Only the last bracket is missing. The text may still have been cut, so the message stays."""
    first, last = rows.all[0], rows.all[-1]
    closer = _CLOSER_OF.get(first.content[0])
    if not closer or not rows.is_mended_by(Range(last.end, last.end), closer):
        return None
    hint = say(
        "if nothing else is missing, put {closer} after line {line}, to close line {opened}",
        closer=literal(closer),
        line=rows.line(last.start),
        opened=rows.line(first.start),
    )
    return CUT_OFF._replace(hint=rows.with_numbering(hint)).at(last.end - 1, last.end)


class _BracketWalk:
    """Follows the brackets row by row, and proposes edits where the indentation disagrees."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self._text = rows, rows.characters
        self._open: list[_Opener] = []
        # The text begins at its first bracket, so the first line's indentation is unknown.
        inner = [row.indent for row in rows.all[1:] if row.content[0] not in "]},"]
        self._root = _Opener(rows.all[0].start, 0, max(min(inner, default=1) - 1, 0))

    def proposals(self) -> Iterator[_Proposal]:
        for number, row in enumerate(self._rows.all):
            if self._open and self._has_ended_before(self._open[-1], row):
                yield from self._for_unclosed(self._open[-1], number)
            for token in _STRING_OR_BRACKET.finditer(self._text, row.start, row.end):
                if token[1] in _CLOSER_OF:
                    indent = row.indent if number else self._root.indent
                    self._open.append(_Opener(token.start(), number, indent))
                elif token[1]:
                    yield from self._for_closer(token.start(), number)
                    del self._open[-1:]

    def _has_ended_before(self, opener: _Opener, row: Row) -> bool:
        if row.content[0] in _OPENER_OF:
            return row.indent < opener.indent and opener != self._root
        return row.indent <= opener.indent

    def _for_unclosed(self, opener: _Opener, number: int) -> Iterator[_Proposal]:
        row, previous = self._rows.all[number], self._rows.all[number - 1]
        if self._text[opener.position + 1 :].lstrip()[:1] == self._text[opener.position]:
            yield self._without_opener(opener)
        bracket = self._text[opener.position]
        closer = _CLOSER_OF[bracket]
        message = say(
            "the {bracket} on line {opened} is not closed; "
            "by the indentation, it ends at line {line}",
            bracket=literal(bracket),
            opened=self._rows.line(opener.position),
            line=self._rows.line(row.start),
        )
        if row.content.startswith(",") or previous.content.endswith(","):
            comma = row.start if row.content.startswith(",") else previous.end - 1
            hint = say(
                "put {bracket} before the comma that ends line {line}",
                bracket=literal(closer),
                line=self._rows.line(comma),
            )
            yield _Proposal(Range(comma, comma), closer, message, hint, comma)
        else:
            yield self._with_new_line(
                closer if row.content[0] in _OPENER_OF else f"{closer},", row, message
            )
        yield self._without_opener(opener)

    def _with_new_line(self, content: str, row: Row, message: Sentence) -> _Proposal:
        hint = say(
            "put {text} on a new line before line {line}",
            text=literal(content),
            line=self._rows.line(row.start),
        )
        return _Proposal(Range(row.start, row.start), content, message, hint, row.start)

    def _without_opener(self, opener: _Opener) -> _Proposal:
        message = say(
            "the {bracket} on line {line} is one too many: nothing closes it",
            bracket=literal(self._text[opener.position]),
            line=self._rows.line(opener.position),
        )
        return _removal(opener.position, message)

    def _for_closer(self, index: int, number: int) -> Iterator[_Proposal]:
        row, closer = self._rows.all[number], self._text[index]
        opener = self._open[-1] if self._open else None
        is_in_place = opener and (
            opener.row == number or (index == row.start and row.indent <= opener.indent)
        )
        if opener and is_in_place:
            if closer != _CLOSER_OF[self._text[opener.position]]:
                yield from self._for_other_kind(opener, index)
            return
        if index == row.start and number and self._rows.all[number - 1].indent > row.indent:
            yield from self._for_unopened(number)
        yield from self._for_extra_closer(opener or self._root, index, row)

    def _for_other_kind(self, opener: _Opener, index: int) -> Iterator[_Proposal]:
        bracket = self._text[opener.position]
        message = say(
            "this bracket does not match the {bracket} on line {opened}",
            bracket=literal(bracket),
            opened=self._rows.line(opener.position),
        )
        hint = say("write {value}", value=literal(_CLOSER_OF[bracket]))
        yield _Proposal(Range(index, index + 1), _CLOSER_OF[bracket], message, hint, index)
        yield self._without_opener(opener)
        yield _removal(index, message)

    def _for_unopened(self, number: int) -> Iterator[_Proposal]:
        """Propose an opening bracket before the indented block that the row closes."""
        rows, first = self._rows.all, number - 1
        while first > 0 and rows[first - 1].indent > rows[number].indent:
            first -= 1
        bracket, head = _OPENER_OF[rows[number].content[0]], rows[max(first - 1, 0)]
        start = head if head.content.endswith(":") else rows[first]
        message = say(
            "nothing opens the {bracket} on line {closed}; "
            "by the indentation, it starts at line {line}",
            bracket=literal(rows[number].content[0]),
            closed=self._rows.line(rows[number].start),
            line=self._rows.line(start.start),
        )
        if head.content.endswith(":"):
            hint = say(
                "put {bracket} at the end of line {line}",
                bracket=literal(bracket),
                line=self._rows.line(head.start),
            )
            yield _Proposal(Range(head.end, head.end), bracket, message, hint, head.end - 1)
            return
        yield self._with_new_line(bracket, start, message)
        hint = say(
            "put the lost line back before line {line}: a member's name, a colon and {bracket}",
            line=self._rows.line(start.start),
            bracket=literal(bracket),
        )
        yield _Proposal(
            Range(start.start, start.start), f'"":{bracket}', message, hint, start.start
        )

    def _for_extra_closer(self, opener: _Opener, index: int, row: Row) -> Iterator[_Proposal]:
        later = self._rows.all[opener.row + 1 :]
        closing = next((other for other in later if other.indent <= opener.indent), row)
        message = say(
            "this bracket is one too many; by the indentation, the {bracket} on line {opened} "
            "closes on line {closed}",
            bracket=literal(self._text[opener.position]),
            opened=self._rows.line(opener.position),
            closed=self._rows.line(closing.start),
        )
        if row.content in ("}", "},", "]", "],"):
            hint = say("remove line {line}", line=self._rows.line(index))
            yield _Proposal(Range(row.start, row.end), "", message, hint, index)
        yield _removal(index, message)


def _removal(index: int, message: Sentence) -> _Proposal:
    return _Proposal(Range(index, index + 1), "", message, say("remove this bracket"), index)
