"""What is not UCRI2 is a fault or a bystander, and only the rest of its file can tell which."""

from collections.abc import Iterable, Iterator

from ..check.checker import Verdict
from ..core.skipping import NOT_UCRI2
from ..detect.foreign import is_log_record
from ..detect.search import Search
from .outcomes import Outcome

_MOST_HELD_BACK = 100


def without_wrappers(
    outcomes: Iterable[Outcome], search: Search, *, is_live: bool
) -> Iterator[Outcome]:
    """JSON that is not UCRI2 is a fault, unless the file turns out to be a log of such records."""
    held_back: list[Verdict] = []
    has_messages = False
    for outcome in outcomes:
        if isinstance(outcome, Verdict) and outcome.message.is_stranger:
            is_record = is_log_record(outcome.message.value)
            has_room = len(held_back) < _MOST_HELD_BACK
            if search.has_found_inside or (is_record and (has_messages or not has_room)):
                yield NOT_UCRI2
                continue
            if has_room and (is_record or not (is_live or has_messages)):
                held_back.append(outcome)
                continue
        elif not isinstance(outcome, str):
            has_messages = True
        if not isinstance(outcome, str):
            yield from _released(held_back, search, has_messages)
        yield outcome
    yield from _released(held_back, search, has_messages)


def _released(held_back: list[Verdict], search: Search, has_messages: bool) -> Iterator[Outcome]:
    for verdict in held_back:
        is_logged = has_messages and is_log_record(verdict.message.value)
        yield NOT_UCRI2 if search.has_found_inside or is_logged else verdict
    held_back.clear()


def without_foreign_breakage(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Broken text that does not resemble UCRI2 counts only in a file that holds some."""
    held_back: list[Outcome] = []
    holding = True
    for outcome in outcomes:
        if holding and not isinstance(outcome, str):
            message = outcome.message if isinstance(outcome, Verdict) else None
            if message and message.document.problem and not message.sure:
                if len(held_back) < _MOST_HELD_BACK:
                    held_back.append(outcome)
                else:
                    yield NOT_UCRI2
                continue
            holding = False
            yield from held_back
        yield outcome
    if holding and held_back:
        yield NOT_UCRI2
