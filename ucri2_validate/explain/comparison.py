"""The text of ``--compare``: each change in words, said once for all messages that share it."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..catalog.comparison import Change, Comparison, Kind
from ..catalog.schema_sets import Pair, SchemaSet, pairs
from ..core.model import Path
from ..core.sentences import (
    Public,
    Renderer,
    Sentence,
    all_of,
    any_of,
    counted,
    literal,
    say,
    visible,
)

_MESSAGE_ADDED, _MESSAGE_REMOVED = say("the message is new"), say("the message is removed")


class SharedChange(NamedTuple):
    """One change, with the paths at which each message has it."""

    narrows: bool
    words: str
    name: str
    """The member that has changed. Empty for a whole message."""
    paths: dict[str, list[Path]]


class Differences:
    """All differences between two sets of schemas."""

    def __init__(self, old: SchemaSet, new: SchemaSet, render: Renderer) -> None:
        self._render, comparison = render, Comparison()
        self._pairs = list(pairs(old, new))
        shared: defaultdict[tuple[bool, str, str], defaultdict[str, list[Path]]]
        shared = defaultdict(lambda: defaultdict(list))
        for pair in self._pairs:
            label = _label(pair)
            if not pair.old or not pair.new:
                words = _MESSAGE_REMOVED if pair.old else _MESSAGE_ADDED
                shared[bool(pair.old), render(words), ""][label].append(())
                continue
            for change in comparison.changes(old.schemas[pair.old], new.schemas[pair.new]):
                name = _shown(change.path).rpartition("/")[2]
                shared[change.narrows, render(_words(change)), name][label].append(change.path)
        self.changes = [SharedChange(*key, paths) for key, paths in shared.items()]
        self.changes.sort(key=lambda change: (not change.narrows, -len(change.paths)))

    def lines(self, width: int) -> Iterator[str]:
        """The changes that can make a valid message invalid, then the others, then the counts."""
        headings = {
            True: say("Changes that can make a valid message invalid:"),
            False: say("Changes that keep every valid message valid:"),
        }
        for narrows, heading in headings.items():
            if listed := [change for change in self.changes if change.narrows == narrows]:
                yield self._render(heading)
                for change in listed:
                    yield from self._lines_of(change, width)
                yield ""
        compared = counted("{count} schema", "{count} schemas", len(self._pairs))
        if self.changes:
            total = counted("{count} difference", "{count} differences", len(self.changes))
            yield self._render(say("{total} in {schemas}.", total=total, schemas=compared))
        else:
            yield self._render(say("No difference in {schemas}.", schemas=compared))

    def _lines_of(self, change: SharedChange, width: int) -> Iterator[str]:
        by_paths: defaultdict[tuple[Path, ...], list[str]] = defaultdict(list)
        for label, paths in change.paths.items():
            by_paths[tuple(paths)].append(label)
        [only, *others] = {path for paths in by_paths for path in paths}
        subject = change.name if others else _shown(only)
        yield from _wrapped(f"{subject}: {change.words}" if subject else change.words, "- ", width)
        for paths_here, labels in by_paths.items():
            where = say("in {messages}", messages=tuple(map(Public, labels)))
            if others:
                parents = tuple(
                    Public(_shown(path).rpartition("/")[0] or "/") for path in paths_here
                )
                where = say("{where}, under {paths}", where=where, paths=parents)
            yield from _wrapped(self._render(where), "    ", width)


def _wrapped(text: str, start: str, width: int) -> list[str]:
    return textwrap.wrap(
        visible(text),
        width,
        initial_indent=start,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _label(pair: Pair) -> str:
    """A message's id, without its version if the two sides differ in that."""
    schema = pair.new or pair.old
    assert schema
    is_one_version = pair.old == pair.new or not (pair.old and pair.new)
    return schema if is_one_version else f"{schema.app}/{schema.message}"


def _shown(path: Path) -> str:
    return "".join("[]" if step == 0 else f"/{step}" for step in path)


def _words(change: Change) -> Sentence:
    kind, old, new = change.kind, change.old, change.new
    if kind is Kind.TYPES:
        return say("the type was {old}, and is now {new}", old=_types(old), new=_types(new))
    if kind is Kind.VALUES:
        return _of_values(change)
    if kind in (Kind.KEYWORD, Kind.CONDITION):
        return _of_a_keyword(change)
    if kind is Kind.RENAMED:
        return say("is renamed to {name}", name=literal(new))
    if_true, if_false = {
        Kind.ADDED: (say("is added, and required"), say("is added, and optional")),
        Kind.REMOVED: (say("is no longer declared"), say("is removed")),
        Kind.REQUIRED: (say("is now required"), say("is now optional")),
        Kind.CLOSED: (
            say("is now closed: undeclared members are refused"),
            say("is now open: undeclared members are allowed"),
        ),
    }[kind]
    return if_true if new else if_false


def _types(types: frozenset[str]) -> Any:
    if {"object", "array", "string", "number", "boolean", "null"} <= types:
        return say("any")
    names = sorted(types - {"integer"} if "number" in types else types)
    return any_of(map(Public, names)) if names else say("none")


def _of_values(change: Change) -> Sentence:
    old, new = change.old, change.new
    if old:
        return say("no longer takes {values}", values=any_of(map(Public, old)))
    if old is not None:
        return say("now also takes {values}", values=all_of(map(Public, new)))
    if not change.narrows:
        return say("is no longer limited to a list of values")
    return say("now takes only {values}", values=any_of(map(Public, new)) if new else say("none"))


def _of_a_keyword(change: Change) -> Sentence:
    keyword = literal(change.keyword)
    if change.kind is Kind.CONDITION:
        if change.old and change.new:
            return say("differs inside {keyword}", keyword=keyword)
        if change.new:
            return say("has a new condition under {keyword}", keyword=keyword)
        return say("has lost a condition under {keyword}", keyword=keyword)
    old, new = (all_of(map(literal, each)) if each else None for each in (change.old, change.new))
    if old and new:
        return say("{keyword} was {old}, and is now {new}", keyword=keyword, old=old, new=new)
    if new:
        return say("now has {keyword}: {value}", keyword=keyword, value=new)
    return say("no longer has {keyword}: {value}", keyword=keyword, value=old)
