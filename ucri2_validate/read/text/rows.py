"""A broken JSON text as lines, on which a proposed edit can be tried out."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.sentences import Public, Sentence, say
from .locating import Range
from .text import Text


class Row(NamedTuple):
    """A line that is not blank. `start` is the index of its first character that is not a space."""

    start: int
    indent: int
    content: str

    @property
    def end(self) -> int:
        return self.start + len(self.content)


class Rows:
    """The lines of a text that the parser refused at the index `failure`."""

    def __init__(self, text: Text, failure: int, failure_of: Callable[[str], int | None]) -> None:
        """`failure_of` gives the index at which the parser refuses a text, or None."""
        self._text, self._failure_of = text, failure_of
        self.characters, self.failure = text.characters, failure
        self.all: list[Row] = []
        start = 0
        for line in self.characters.split("\n"):
            if content := line.strip():
                margin = line[: len(line) - len(line.lstrip())]
                self.all.append(Row(start + len(margin), len(margin.expandtabs()), content))
            start += len(line) + 1
        whole = text.span(text.all)
        self._is_one_line_of_the_file = whole.line == whole.end_line

    def is_mended_by(self, old: Range, new: str) -> bool:
        """Whether the parser accepts the text after an edit, or only fails at a later fault."""
        edited = self.characters[: old.start] + new + self.characters[old.end :]
        if (failure := self._failure_of(edited)) is None:
            return True
        # An entry of a list that lacks a bracket has taken in what follows it in the list.
        if edited[failure:].strip() in (",", "]") and self._failure_of(edited[:failure]) is None:
            return edited.startswith("{")
        before_the_edit = failure - len(new) + (old.end - old.start)
        following = next((row for row in self.all if row.start > max(old.end, self.failure)), None)
        is_at_the_end = before_the_edit >= self.all[-1].start
        return bool(following and before_the_edit > following.end and not is_at_the_end)

    def line(self, index: int) -> Public:
        """The number of the line that holds a character."""
        if self._is_one_line_of_the_file:
            return Public(str(self.characters.count("\n", 0, index) + 1))
        return Public(str(self._text.span(Range(index, index + 1)).line))

    def with_numbering(self, hint: Sentence) -> Sentence:
        """The hint, with a remark if its line numbers are not those of the file."""
        if not self._is_one_line_of_the_file:
            return hint
        return say("{hint} (the lines are counted inside this string)", hint=hint)
