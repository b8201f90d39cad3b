"""The Python API, which the command uses too."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, Unpack

from .catalog.catalog import Catalog
from .check.checker import Checker
from .check.judge import Judge
from .core.errors import InputError, UsageError
from .core.model import (
    EXCLUDED,
    OWN_REPORT,
    CleanLines,
    Conversation,
    Repaired,
    Result,
    Skipped,
    Unreadable,
    Unwritable,
)
from .core.options import MAX_DEPTH, OptionKeywords, Options
from .read.containers import Container
from .read.defects import EMPTY
from .read.reports import begins_like_a_report
from .read.sources import STDIN, Source, find_sources, unreadable

if TYPE_CHECKING:
    from .conversations.tracker import Tracker

Event = Result | CleanLines | Conversation | Repaired | Skipped | Unreadable
Paths = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]
BeforeRead = Callable[[str, BinaryIO], None]
_MESSAGE = "<message>"


class Validator:
    """Keeps its compiled schemas, so make one and use it for many messages.

    The options are the command's flags, with underscores. No configuration file is read.
    """

    def __init__(self, **options: Unpack[OptionKeywords]) -> None:
        self.options = Options.of(options)
        self._catalog = Catalog(self.options.schema_dir)
        self._registry = None
        if self.options.registry is not None:
            from .check.registry import Registry

            self._registry = Registry(self.options.registry)
        self._stages: dict[Options, tuple[Checker, Judge]] = {}
        self.prepare(self.options)

    def prepare(self, options: Options) -> tuple[Checker, Judge]:
        """Raises `UsageError` if the options name an unknown schema, version or rule."""
        if options not in self._stages:
            checker = Checker(self._catalog, options, self._registry)
            self._stages[options] = checker, Judge(self._catalog, options)
        return self._stages[options]

    def validate(self, message: Any, schema: str | None = None) -> Result:
        """Check a parsed message, JSON text or bytes. Several messages give one joint result."""
        results = self.validate_all(message, schema)
        first, *others = results or [Result(_MESSAGE, 1, None)]  # Empty if it was skipped.
        if not others:
            return first
        return replace(
            first,
            schema=first.schema if all(r.schema == first.schema for r in others) else None,
            alternatives=(),
            findings=tuple(finding for result in results for finding in result.findings),
            ucri_code=next((result.ucri_code for result in results if result.ucri_code), None),
            omitted=tuple(omitted for result in results for omitted in result.omitted),
        )

    def validate_all(self, messages: Any, schema: str | None = None) -> list[Result]:
        """Like `validate`, with one result for each message of a list, a reply or a capture."""
        options = self.options if schema is None else self.options.with_schema(schema)
        source = Source(_MESSAGE, _as_bytes(messages))
        return self._collect(self._run([source], lambda _: options))

    def validate_paths(self, paths: Paths) -> list[Result]:
        """Check files, folders and globs. Raises `InputError` where the command would exit 2."""
        return self._collect(self.run(paths))

    def run(
        self,
        paths: Paths,
        *,
        repair: Literal["fix", "diff"] | None = None,
        options_for: Callable[[str], Options | None] | None = None,
        before_read: BeforeRead | None = None,
    ) -> Iterator[Event]:
        """Stream what happens, in input order and constant memory; conversations come last.

        `options_for` gives a file its own options, or None to exclude it.
        """
        sources = find_sources([paths] if isinstance(paths, str | os.PathLike) else paths)
        return self._run(sources, options_for or (lambda _: self.options), repair, before_read)

    def _run(
        self,
        sources: Iterable[Source | Unreadable],
        options_for: Callable[[str], Options | None],
        repair: str | None = None,
        before_read: BeforeRead | None = None,
    ) -> Iterator[Event]:
        tracker = None
        if self.options.flows:
            from .conversations.tracker import Tracker

            tracker = Tracker(redact=self.options.redact)
        for source in sources:
            if isinstance(source, Unreadable):
                yield source
            elif not (options := options_for(source.name)):
                yield Skipped(source.name, EXCLUDED)
            else:
                try:
                    kept = None
                    if repair:
                        source, kept = yield from self._repair(source, options, repair == "fix")
                    yield from self._check(source, options, tracker, before_read, kept)
                except OSError as error:
                    yield unreadable(source.name, error)
        if tracker:
            yield from tracker.conversations()

    def _check(
        self,
        source: Source,
        options: Options,
        tracker: "Tracker | None",
        before_read: BeforeRead | None,
        kept_because: str | None,
    ) -> Iterator[Event]:
        checker, judge = self.prepare(options)
        name, silent = source.name, True
        with source.open() as file:
            if source.searched and file.seekable():
                if begins_like_a_report(file.read(2048)):
                    yield Skipped(name, OWN_REPORT)
                    return
                file.seek(0)
            notify = (lambda: before_read(name, file)) if before_read else None
            sieve = None if tracker or options.expect_invalid else checker.sieve
            container = Container(
                file, options.input_format, options.max_size, notify, unpack=checker.unpacks
            )
            for inspection in checker.inspect(container.sifted(sieve)):
                silent = False
                if not inspection:
                    yield Skipped(name, "not UCRI2")
                elif isinstance(inspection, CleanLines):
                    yield inspection._replace(source=name)
                elif name == STDIN and inspection.document.defect is EMPTY:
                    return  # An empty pipe is no input at all.
                else:
                    result = judge.result(name, inspection, container.record_kind, kept_because)
                    if tracker:
                        tracker.add(inspection, result, judge)
                    yield result
        if silent:
            yield Skipped(name, "holds no JSON")

    def _repair(
        self, source: Source, options: Options, write: bool
    ) -> Generator[Event, None, tuple[Source, str | None]]:
        """Ends with what is to be checked, and with why the repairs were not written."""
        from .repair.edits import repair
        from .repair.rewriting import LeftAloneError, rewrite

        with source.open() as file:
            before = file.read()
        after, repairs = repair(before, *self.prepare(options))
        if write and repairs and source.name != STDIN:
            try:
                rewrite(source.name, before, after)
            except LeftAloneError as reason:
                return source._replace(content=before), str(reason)
            except OSError as error:
                cause = unreadable(source.name, error).reason
                yield Unwritable(source.name, f"the repairs cannot be written: {cause}")
                return source._replace(content=before), "the file cannot be written"
        yield Repaired(source.name, repairs, before, after, write)
        return source._replace(content=after if write else before), None

    def _collect(self, events: Iterable[Event]) -> list[Result]:
        results, skipped = [], False
        for event in events:
            if isinstance(event, Unreadable):
                raise InputError(f"{event.source}: {event.reason}")
            if isinstance(event, Result):
                results.append(event)
            elif isinstance(event, CleanLines | Conversation):
                results += event.results()
            skipped |= isinstance(event, Skipped)
        if not results and not (skipped and self.options.skip_unknown):
            raise InputError("the input holds no message")
        return results


def _as_bytes(message: Any) -> bytes:
    if isinstance(message, bytes | bytearray | memoryview):
        return bytes(message)
    if not isinstance(message, str):
        try:
            message = json.dumps(message, ensure_ascii=False, indent=2)
        except RecursionError:  # Reported like any other value that is nested too deeply.
            message = "[" * (MAX_DEPTH + 1) + "]" * (MAX_DEPTH + 1)
        except (TypeError, ValueError) as error:
            raise UsageError(f"the message cannot be written as JSON: {error}") from None
    # Half a surrogate pair becomes its JSON escape.
    return str(message).encode("utf-8", "backslashreplace")


@lru_cache(maxsize=1)
def _default() -> Validator:
    return Validator()


def validate(message: Any, schema: str | None = None) -> Result:
    """Check one message, given as a dict, JSON text or bytes, with the default options."""
    return _default().validate(message, schema)


def validate_paths(paths: Paths) -> list[Result]:
    """Check files, folders and globs with the default options: one result for each message."""
    return _default().validate_paths(paths)
