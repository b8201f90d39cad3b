"""Diagnoses lines of prose inside JSON, such as a page's footer that was copied along."""

import re
from itertools import takewhile

from ...core.sentences import say
from .locating import Range
from .rows import Row, Rows
from .syntax_errors import PROSE, TYPOGRAPHIC_QUOTES, ReadProblem

_SCALAR = r"(?:-?[0-9]+(?:\.[0-9]+)?|true|false|null)"
_PART_OF_JSON = re.compile(
    rf"""["'{{}}\[\],:#`\\{TYPOGRAPHIC_QUOTES}]|/[/*]|<{{7}}"""
    rf"""|[\w$-]+["']?\s*:\s*(?:["'{{\[{TYPOGRAPHIC_QUOTES}]|{_SCALAR}$)|.*[,{{}}\[]$"""
)
"""A line that is JSON, or is a mistake for it, such as a member whose name lacks its quotes."""


def diagnose_prose(rows: Rows) -> ReadProblem | None:
    """The problem, if the parser failed at lines of prose without which it would go on."""
    failing = sum(row.start <= rows.failure + 1 for row in rows.all) - 1
    # A page number passes as an entry of a list, so the parser may fail only in the next line.
    for middle in (failing, failing - 1):
        earlier = [*takewhile(_is_prose, reversed(rows.all[: max(middle + 1, 0)]))]
        later = [*takewhile(_is_prose, rows.all[middle + 1 :])] if earlier else []
        first, last = middle + 1 - len(earlier), middle + len(later)
        if earlier and first > 0 and last + 1 < len(rows.all):
            before, after = rows.all[first - 1].content, rows.all[last + 1].content
            is_the_only_entry = before.endswith("[") and after.startswith("]")
            prose = Range(rows.all[first].start, rows.all[last].end)
            if not is_the_only_entry and _is_removable(rows, prose):
                return _problem(rows, prose)
    return None


def _is_prose(row: Row) -> bool:
    return not _PART_OF_JSON.match(row.content)


def _is_removable(rows: Rows, prose: Range) -> bool:
    """Whether the text is mended without the prose, and without a form feed beside it."""
    text = rows.characters
    start = len(text[: prose.start].rstrip())
    end = len(text) - len(text[prose.end :].lstrip())
    return rows.is_mended_by(Range(start, end), "\n")


def _problem(rows: Rows, prose: Range) -> ReadProblem:
    first, last = rows.line(prose.start), rows.line(prose.end - 1)
    hint = say("remove lines {first} to {last}", first=first, last=last)
    if first == last:
        hint = say("remove line {line}", line=first)
    return ReadProblem(PROSE, rows.with_numbering(hint), prose)
