"""Takes a run's files through the pipeline, and tells what happens as a stream of events."""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, BinaryIO, Literal

from .catalog.catalog import Catalog
from .check.checker import Verdict
from .core import layers
from .core.model import CleanLines, Event, Repaired, Skipped, Unreadable, Unwritable
from .core.options import Options
from .core.sentences import Sentence, say
from .core.skipping import EXCLUDED, NO_JSON, NOT_UCRI2, OWN_REPORT
from .detect.messages import Message
from .pipeline import Pipeline
from .read.document import Document
from .read.problems import EMPTY
from .read.reports import begins_like_a_report
from .read.sources import STDIN, Source, unreadable
from .read.text import FileText
from .registry.participants import load_registry
from .repair.policy import withhold_repairs

if TYPE_CHECKING:
    from .correlate.tracker import Tracker
    from .read.archives import Member

BeforeRead = Callable[[str, BinaryIO], None]
RepairMode = Literal["fix", "diff"] | None


class Runner:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.catalog = Catalog(options.schema_dir)
        registry = None if options.registry is None else load_registry(options.registry)
        self.pipeline = cache(lambda options: Pipeline(self.catalog, options, registry))
        """Raises `UsageError` if the options name an unknown schema, version or rule."""
        self.pipeline(options)

    def run(
        self,
        sources: Iterable[Source | Unreadable],
        options_for: Callable[[str], Options | None],
        repair: RepairMode = None,
        before_read: BeforeRead | None = None,
    ) -> Iterator[Event]:
        tracker = None
        if self.options.flows:
            from .correlate.tracker import Tracker

            tracker = Tracker(redact=self.options.redact)
        for source in sources:
            if isinstance(source, Unreadable):
                yield source
            elif not (options := options_for(source.name)):
                yield Skipped(source.name, EXCLUDED)
            else:
                pipeline, kept = self.pipeline(options), None
                try:
                    if repair:
                        source, kept = yield from _repair(source, pipeline, write=repair == "fix")
                    yield from _check(source, pipeline, tracker, before_read, kept)
                except OSError as error:
                    yield unreadable(source.name, error)
        if tracker:
            yield from tracker.conversations()


def _check(
    source: Source,
    pipeline: Pipeline,
    tracker: "Tracker | None",
    before_read: BeforeRead | None = None,
    kept_because: Sentence | None = None,
    around: tuple[str, ...] = (),
) -> Iterator[Event]:
    name, silent = source.name, True
    with source.open() as file:
        if file.seekable() and (source.searched or source.expected == "anything"):
            position = file.tell()
            if begins_like_a_report(file.read(2048)):
                yield Skipped(name, OWN_REPORT if source.searched else NOT_UCRI2)
                return
            file.seek(position)
        announce = (lambda: before_read(name, file)) if before_read else None
        container = pipeline.read(file, source.expected, announce)
        container.layers = around
        for outcome in pipeline.outcomes(container, in_bulk=not tracker):
            silent = False
            if isinstance(outcome, str):
                yield Skipped(name, outcome)
            elif isinstance(outcome, CleanLines):
                yield outcome._replace(source=name)
            elif not isinstance(outcome, Verdict):
                yield from _check_member(name, outcome, pipeline, tracker)
            elif name == STDIN and outcome.message.document.problem is EMPTY:
                return  # An empty pipe is no input at all.
            elif around and source.expected == "anything" and _is_clutter(outcome):
                yield Skipped(name, NOT_UCRI2)
            else:
                verdict = withhold_repairs(outcome, container.layers, kept_because)
                result = pipeline.results.result(name, verdict, container.layers)
                if tracker:
                    tracker.add(verdict.message, result, pipeline.results)
                yield result
    if silent:
        yield Skipped(name, NO_JSON)


def _check_member(
    archive: str, member: "Member", pipeline: Pipeline, tracker: "Tracker | None"
) -> Iterator[Event]:
    name = archive + member.name
    if isinstance(member.content, bytes):
        source = Source(name, member.content, searched=True)
        yield from _check(source, pipeline, tracker, around=(layers.ZIP,))
    else:
        unread = Message(Document(FileText(b""), problem=member.content), pipeline.context)
        yield pipeline.results.result(name, pipeline.checker.check(unread))


def _is_clutter(verdict: Verdict) -> bool:
    """A zip may hold any files beside the messages, as a folder may."""
    message = verdict.message
    return message.is_stranger or bool(message.document.problem and not message.sure)


def _repair(
    source: Source, pipeline: Pipeline, *, write: bool
) -> Generator[Event, None, tuple[Source, Sentence | None]]:
    """Ends with what is to be checked, and with why the repairs were not written."""
    from .repair.edits import repair
    from .repair.rewriting import LeftAloneError, rewrite

    with source.open() as file:
        before = file.read()
    after, repairs = repair(before, lambda content: pipeline.repairable(content, source.expected))
    if write and repairs and source.name != STDIN:
        try:
            rewrite(source.name, before, after)
        except LeftAloneError as error:
            return source._replace(content=before), error.reason
        except OSError as error:
            cause = unreadable(source.name, error).reason
            yield Unwritable(source.name, f"the repairs cannot be written: {cause}")
            return source._replace(content=before), say("the file cannot be written")
    yield Repaired(source.name, repairs, before, after, write)
    return source._replace(content=after if write else before), None
