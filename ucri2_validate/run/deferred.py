"""The one place where an outcome waits, because only the rest of its file can tell if it counts."""

from collections import deque
from collections.abc import Iterable, Iterator

from ..check.verdict import Verdict
from ..core.reasons import Skip
from ..detect.confidence import Confidence
from ..fast.fast_path import KnownClean
from ..read.files.reader import FileReader
from ..read.text.document import Document
from ..search.policy import FileFacts, counts_in, reason_to_skip
from .outcomes import Outcome

_MOST_DOUBTFUL = 1000
"""Further doubtful values are skipped. Whether the run fails is decided by those that wait."""


def resolve_deferred(
    outcomes: Iterable[Outcome], facts: FileFacts, reader: FileReader
) -> Iterator[Outcome]:
    """The outcomes, with a skip for each that turns out not to count.

    In a small file all that follows a doubtful value waits behind it, which keeps the order. A
    large file would not fit in memory and a pipe may never end, so there the value waits alone.
    """
    queue: deque[Outcome] = deque()
    doubtful = 0
    for outcome in outcomes:
        _note(outcome, facts)
        while queue and (first := _decided(queue[0], facts)) is not None:
            doubtful -= _is_doubtful(queue.popleft())
            yield first
        decided = _decided(outcome, facts)
        if decided is None and doubtful >= _MOST_DOUBTFUL:
            yield Skip.NOT_UCRI2
        elif decided is None or (queue and reader.is_small):
            queue.append(outcome)
            doubtful += _is_doubtful(outcome)
        else:
            yield decided
    facts.has_cross_line_state |= any(_decided(outcome, facts) is None for outcome in queue)
    yield from _at_the_end(queue, facts)


def _at_the_end(queue: Iterable[Outcome], facts: FileFacts) -> Iterator[Outcome]:
    """A foreign file that is no JSON falls into several broken pieces, and is skipped once."""
    has_skipped_a_piece = False
    for outcome in queue:
        last = _decided(outcome, facts, has_ended=True)
        assert last is not None
        if (
            last is not outcome
            and isinstance(outcome, Verdict)
            and outcome.message.document.problem
        ):
            if has_skipped_a_piece:
                continue
            has_skipped_a_piece = True
        yield last


def _is_doubtful(outcome: Outcome) -> bool:
    if not isinstance(outcome, Verdict):
        return False
    return outcome.message.confidence is not Confidence.CLEAR and bool(outcome.faults)


def _decided(outcome: Outcome, facts: FileFacts, *, has_ended: bool = False) -> "Outcome | None":
    if not isinstance(outcome, Verdict) or not _is_doubtful(outcome):
        return outcome
    counts = counts_in(outcome.message, facts, has_ended=has_ended)
    if counts is None:
        return None
    return outcome if counts else reason_to_skip(outcome.message)


def _note(outcome: Outcome, facts: FileFacts) -> None:
    if isinstance(outcome, Verdict) and not _is_doubtful(outcome):
        facts.note(outcome.message.document)
    elif isinstance(outcome, KnownClean):
        facts.has_messages = True
        if isinstance(outcome.origin, Document):
            facts.note(outcome.origin)
