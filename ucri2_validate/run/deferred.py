"""Defers a doubtful outcome until the rest of its file shows whether the outcome counts.

An outcome is doubtful if its value has faults and is not clearly UCRI2.
"""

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

_MAX_DEFERRED = 1000
"""Doubtful values beyond this many are skipped. The deferred ones decide whether the run fails."""


def resolve_deferred(
    outcomes: Iterable[Outcome], facts: FileFacts, reader: FileReader
) -> Iterator[Outcome]:
    """Yield the outcomes, replacing each one that turns out not to count with a skip.

    In a small file, everything after a doubtful value is queued behind it to keep the order. A
    large file would not fit in memory and a pipe may never end, so there only the doubtful values
    are queued.
    """
    queue: deque[Outcome] = deque()
    doubtful = 0
    for outcome in outcomes:
        if isinstance(outcome, Skip) and not queue:
            yield outcome
            continue
        if not (is_doubtful := isinstance(outcome, Verdict) and _is_doubtful(outcome)):
            _update_facts(outcome, facts)
        while queue and (first := _resolve(queue[0], facts)) is not None:
            doubtful -= _is_doubtful(queue.popleft())
            yield first
        decided = _resolve(outcome, facts) if is_doubtful else outcome
        if decided is None and doubtful >= _MAX_DEFERRED:
            yield Skip.NOT_UCRI2
        elif decided is None or (queue and reader.is_small):
            queue.append(outcome)
            doubtful += is_doubtful
        else:
            yield decided
    if queue:
        facts.has_cross_line_state |= any(_resolve(outcome, facts) is None for outcome in queue)
        yield from _flush(queue, facts)


def _flush(queue: Iterable[Outcome], facts: FileFacts) -> Iterator[Outcome]:
    """Resolve the queue at the file's end. Foreign text that broke into pieces is skipped once."""
    has_skipped_a_piece = False
    for outcome in queue:
        resolved = _resolve(outcome, facts, has_ended=True)
        assert resolved is not None
        if (
            resolved is not outcome
            and isinstance(outcome, Verdict)
            and outcome.message.document.problem
        ):
            if has_skipped_a_piece:
                continue
            has_skipped_a_piece = True
        yield resolved


def _is_doubtful(outcome: Outcome) -> bool:
    if not isinstance(outcome, Verdict):
        return False
    return outcome.message.confidence is not Confidence.CLEAR and bool(outcome.faults)


def _resolve(outcome: Outcome, facts: FileFacts, *, has_ended: bool = False) -> "Outcome | None":
    """The outcome itself, the skip that replaces it, or None if it must still be deferred."""
    if not isinstance(outcome, Verdict) or not _is_doubtful(outcome):
        return outcome
    counts = counts_in(outcome.message, facts, has_ended=has_ended)
    if counts is None:
        return None
    return outcome if counts else reason_to_skip(outcome.message)


def _update_facts(outcome: Outcome, facts: FileFacts) -> None:
    if isinstance(outcome, Verdict):
        facts.note(outcome.message.document)
    elif isinstance(outcome, KnownClean):
        facts.has_messages = True
        if isinstance(outcome.origin, Document):
            facts.note(outcome.origin)
