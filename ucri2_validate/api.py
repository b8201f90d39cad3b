"""The Python API: `Validator`, and two shortcuts that use the default options."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any, Unpack

from .core.conversation import Conversation
from .core.errors import InputError, UsageError
from .core.events import CleanMessages, RunEvent
from .core.model import Mended, Repaired, Skipped, Unreadable
from .core.options import MAX_DEPTH, OptionKeywords, Options, entries, is_path, require
from .core.reasons import Skip
from .core.results import CleanLines, Result
from .core.sentences import Renderer
from .core.statement import Statement
from .read.files.sources import ExpectedContent, Source, SourceOrSkip, find_sources
from .run.files import BeforeRead, RepairMode
from .run.runner import Runner

Paths = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]
_IN_MEMORY_SOURCE = "<message>"


Event = Result | CleanLines | Conversation | Repaired | Skipped | Unreadable | Mended | Statement


class Validator:
    """Validates messages and files with one set of options.

    A validator caches its compiled schemas, so reuse it for many messages. Threads may share it.
    The options are the command-line flags, spelt with underscores. No configuration file is read.
    """

    def __init__(self, **options: Unpack[OptionKeywords]) -> None:
        self.options = Options.of(options)
        self._runner = Runner(self.options)
        self.schema_slips = self._runner.setup.catalog.slips(Renderer(self.options.lang))
        """The misspellings in the schemas of `schema_dir` that switch a check off."""

    def prepare(self, options: Options) -> tuple[object, object]:
        """Set up the validator for other options, such as those that `options_for` will return.

        Raises `UsageError` if the options name an unknown schema, version or rule. The return value
        is opaque, and is the same for equal options.
        """
        require(isinstance(options, Options), "options", "an instance of Options", options)
        stages = self._runner.setup.stages(options)
        return stages.checker, stages.results

    def validate(self, message: Any, schema: str | None = None) -> Result:
        """Check a parsed message, JSON text or bytes. Several messages give one merged result."""
        results = self._results(message, schema, "message")
        # `results` is empty if the message was skipped.
        first, *others = results or [Result(_IN_MEMORY_SOURCE, 1, None)]
        if not others:
            return first
        return replace(
            first,
            schema=first.schema if all(r.schema == first.schema for r in others) else None,
            alternatives=(),
            findings=tuple(finding for result in results for finding in result.findings),
            ucri_code=next((result.ucri_code for result in results if result.ucri_code), None),
            omitted=tuple(omitted for result in results for omitted in result.omitted),
            omitted_causes=tuple(cause for result in results for cause in result.omitted_causes),
            unchecked=any(result.unchecked for result in results),
            unchecked_reason=next((r.unchecked_reason for r in results if r.unchecked), None),
        )

    def validate_all(self, messages: Any, schema: str | None = None) -> list[Result]:
        """Like `validate`, with one result for each message of a list, a reply or a capture."""
        return self._results(messages, schema, "messages")

    def _results(self, content: Any, schema: str | None, expected: ExpectedContent) -> list[Result]:
        options = self.options if schema is None else self.options.with_schema(schema)
        source = Source(_IN_MEMORY_SOURCE, _as_bytes(content), expected_override=expected)
        return self._collect(self._runner.run([source], lambda _: options))

    def validate_paths(self, paths: Paths) -> list[Result]:
        """Check files, folders and globs, and return one result for each message.

        Raises `InputError` if a path cannot be read, or if the input holds no message.
        """
        return self._collect(self._runner.run(self._sources(paths), lambda _: self.options))

    def run(
        self,
        paths: Paths,
        *,
        repair: RepairMode = None,
        options_for: Callable[[str], Options | None] | None = None,
        before_read: BeforeRead | None = None,
    ) -> Generator[Event, None, None]:
        """Check files and yield events in input order and constant memory. Conversations come last.

        `options_for` returns the options for one file, or None to exclude that file. Closing
        the generator ends the run and its worker processes.
        """
        require(repair in (None, "fix", "diff"), "repair", '"fix", "diff" or None', repair)
        for name, function in ("options_for", options_for), ("before_read", before_read):
            require(function is None or callable(function), name, "a function", function)
        options_for = options_for or (lambda _: self.options)
        events = self._runner.run(self._sources(paths), options_for, repair, before_read)
        with closing(events):
            for event in events:
                if not isinstance(event, CleanMessages):
                    yield event
                elif event.are_lines:
                    yield CleanLines(event.first_line, event.matches, event.source)
                else:
                    yield from event.results()

    def _sources(self, paths: Paths) -> Iterator[SourceOrSkip]:
        return find_sources(_each_path(paths), self.options.include)

    def _collect(self, events: Iterable[RunEvent]) -> list[Result]:
        results, skipped = [], False
        for event in events:
            if isinstance(event, Unreadable):
                raise InputError(f"{event.source}: {event.reason}")
            if isinstance(event, Result):
                results.append(event)
            elif isinstance(event, CleanMessages | Conversation):
                results += event.results()
            skipped |= isinstance(event, Skipped) and event.reason != Skip.LEFT_OUT
        if not results and not (skipped and self.options.skip_unknown):
            raise InputError("the input holds no message")
        return results


def _each_path(paths: Paths) -> Iterator[str | os.PathLike[str]]:
    for path in entries(paths):
        require(is_path(path), "paths", "a path or a list of paths", path)
        yield path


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
    # A lone surrogate cannot be encoded, so it is written as its JSON escape.
    return str(message).encode("utf-8", "backslashreplace")


@lru_cache(maxsize=1)
def _default_validator() -> Validator:
    return Validator()


def validate(message: Any, schema: str | None = None) -> Result:
    """Check one message, given as a dict, JSON text or bytes, with the default options."""
    return _default_validator().validate(message, schema)


def validate_paths(paths: Paths) -> list[Result]:
    """Check files, folders and globs with the default options: one result for each message."""
    return _default_validator().validate_paths(paths)
