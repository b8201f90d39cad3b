"""Repairs one file for --fix or --diff, before it is checked."""

import io
from collections.abc import Generator, Iterator
from functools import cache, partial
from typing import TYPE_CHECKING

from ..check.verdict import Verdict
from ..core.events import RunEvent
from ..core.model import Repaired, RepairedAssumingUtc, Unwritable
from ..core.sentences import Sentence, say
from ..detect.identify import Message
from ..fast.fast_path import KnownClean
from ..read.files.file_state import FileState
from ..read.files.sources import Source, unreadable
from ..repair.apply import LeftUnchangedError, repair, rewrite
from ..repair.planning import Plan
from ..repair.times import sign_of_local_time_among
from ..rules.base import Fault
from .file import FileCheck
from .setup import Stages

if TYPE_CHECKING:
    from ..findings.baseline import Baseline


def repaired(
    source: Source,
    stages: Stages,
    baseline: "Baseline | None",
    unchanged_reason: Sentence | None,
    *,
    write: bool,
) -> Generator[RunEvent, None, tuple[Source, Sentence | None]]:
    """Repair one file and yield its events.

    Returns the source to validate next, and the reason if the file was left unchanged.
    """
    with source.open() as file:
        before = file.read()
    plans = iter(()) if unchanged_reason else _plans(source, stages, before, baseline)
    edited = repair(before, plans, partial(_values, source, stages))
    if write and edited.repairs and not source.is_stdin:
        try:
            rewrite(source.name, before, edited.content)
        except LeftUnchangedError as error:
            return source._replace(content=before), error.reason
        except OSError as error:
            cause = unreadable(source.name, error).reason
            yield Unwritable(source.name, f"the repairs cannot be written: {cause}")
            return source._replace(content=before), say("the file cannot be written")
    event_type = RepairedAssumingUtc if edited.assumes_utc else Repaired
    yield event_type(source.name, edited.repairs, before, edited.content, write)
    return source._replace(
        content=edited.content if write else before
    ), unchanged_reason or edited.unchanged_reason


def sign_of_local_time(source: Source, stages: Stages) -> Sentence | None:
    """Evidence from any of a file's messages that its times without a zone are local."""
    with source.open() as file:
        verdicts = _verdicts(source, stages, file.read())
    return sign_of_local_time_among(verdict for verdict, _ in verdicts)


def _plans(
    source: Source, stages: Stages, content: bytes, baseline: "Baseline | None"
) -> Iterator[Plan]:
    dry_run = baseline and baseline.dry_run(source.name, stages.policy)
    sign = cache(partial(sign_of_local_time, source._replace(content=content), stages))
    for verdict, file_layers in _verdicts(source, stages, content):
        baselined: list[tuple[Message, Fault]] = []
        if dry_run:
            verdict, baselined = dry_run.partition(source.name, verdict, stages.policy)
        yield stages.planner.plan(verdict, FileState(file_layers, None, sign), baselined)


def _values(source: Source, stages: Stages, content: bytes) -> Iterator[object]:
    return (verdict.message.value for verdict, _ in _verdicts(source, stages, content))


def _verdicts(
    source: Source, stages: Stages, content: bytes
) -> Iterator[tuple[Verdict, tuple[str, ...]]]:
    """Yield a verdict on each message, including the clean ones, with the file's layers."""
    reader = stages.read(io.BytesIO(content), source)
    for outcome in FileCheck(stages, source, reader, set()).outcomes():
        if isinstance(outcome, Verdict):
            yield outcome, reader.layers
        elif isinstance(outcome, KnownClean):
            for document in outcome.documents():
                yield Verdict(Message(document, stages.context), []), reader.layers
