"""Joins the stages for one file: read, detect, check."""

import io
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from .catalog.catalog import Catalog
from .check.checker import Checker, Verdict
from .check.results import ResultBuilder
from .core.model import CleanLines, Match
from .core.options import ENGINES, Options
from .detect.context import Context
from .detect.messages import Message, identify, is_list_of_messages
from .fast.lines import FastPath
from .read.containers import Container
from .read.document import Document
from .read.lines import Lines
from .read.logs import inside
from .registry.participants import Registry
from .repair.policy import withhold_repairs
from .rules.fault import Fault

Outcome = Verdict | CleanLines | None
"""None stands for something that was passed over as not UCRI2."""
_MOST_HELD_BACK = 100


class Pipeline:
    """The stages for one set of options."""

    def __init__(self, catalog: Catalog, options: Options, registry: Registry | None) -> None:
        self.options = options
        self.context = Context(catalog, options, registry)
        self.results = ResultBuilder(options)
        # The reference engine takes no shortcut, so that it can vouch for them.
        self._fast = FastPath(self.context) if options.engine == ENGINES[0] else None
        self.checker = Checker(self.context, self._fast.survey if self._fast else None)

    def read(self, file: BinaryIO, before_read: Callable[[], None] | None = None) -> Container:
        options = self.options
        return Container(
            file, options.input_format, options.max_size, before_read, unpack=self.context.unpacks
        )

    def outcomes(self, container: Container, *, in_bulk: bool = True) -> Iterator[Outcome]:
        """With `in_bulk`, lines without findings may come as `CleanLines`."""
        outcomes = self._outcomes(container, in_bulk and not self.options.expect_invalid)
        return _without_foreign_breakage(outcomes) if self.options.skip_unknown else outcomes

    def repairable(self, content: bytes) -> Iterator[tuple[Document, Fault]]:
        container = self.read(io.BytesIO(content))
        for outcome in self.outcomes(container):
            if isinstance(outcome, Verdict):
                for holder, fault in withhold_repairs(outcome, container.capture_kind).faults:
                    if fault.rule not in self.results.ignored:
                        yield holder.document, fault

    def _outcomes(self, container: Container, in_bulk: bool) -> Iterator[Outcome]:
        for found in container:
            if isinstance(found, Document):
                yield from self._verdicts(found)
            elif self._fast and in_bulk:
                yield from self._lines(found, self._fast)
            else:
                for document in found.documents():
                    yield from self._verdicts(document)

    def _lines(self, lines: Lines, fast: FastPath) -> Iterator[Outcome]:
        clean: list[Match] = []
        for index, match in enumerate(map(fast.match, lines.values, lines.raws)):
            if match:
                clean.append(match)
                continue
            if clean:
                yield CleanLines(lines.first_line + index - len(clean), clean)
                clean = []
            yield from self._verdicts(lines.document(index))
        if clean:
            yield CleanLines(lines.first_line + len(lines.raws) - len(clean), clean)

    def _verdicts(self, document: Document) -> Iterator[Verdict | None]:
        for message in self._messages(document):
            verdict = self.checker.check(message) if message else None
            if (
                not message
                or not verdict
                or (message.is_tentative and verdict.faults and not message.document.problem)
            ):
                yield None
            elif verdict.faults or not message.is_frame:
                yield verdict

    def _messages(self, document: Document) -> Iterable[Message | None]:
        if is_list_of_messages(document, self.context):
            entries = map(document.child, range(len(document.value)))
            return (message for entry in entries for message in self._messages(entry))
        messages = identify(document, self.context)
        if not messages and document.incidental:
            messages = [m for part in inside(document) for m in self._messages(part) if m]
        return messages or [None]


def _without_foreign_breakage(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Broken text that does not resemble UCRI2 counts only in a file that holds some."""
    held_back: list[Outcome] = []
    holding = True
    for outcome in outcomes:
        if holding and outcome:
            message = outcome.message if isinstance(outcome, Verdict) else None
            if message and message.document.problem and not message.sure:
                if len(held_back) < _MOST_HELD_BACK:
                    held_back.append(outcome)
                else:
                    yield None
                continue
            holding = False
            yield from held_back
        yield outcome
    if holding and held_back:
        yield None
