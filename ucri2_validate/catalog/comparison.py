"""Finds how two schemas differ in what they accept, member by member."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from ..core.model import Path
from . import constraints
from .constraints import Condition
from .linking import SUBSCHEMA_KEYWORDS, Schema
from .shape import Shape, json_type

_MAX_PAIRS = 2000
"""Beyond this many, a shared definition is compared only at the first path that leads to it."""
_SIMILAR_PREFIX = 6
_ANYTHING: Schema = {}
_T = TypeVar("_T")


class Kind(Enum):
    """What has changed at a path."""

    ADDED = auto()
    REMOVED = auto()
    RENAMED = auto()
    REQUIRED = auto()
    CLOSED = auto()
    TYPES = auto()
    VALUES = auto()
    KEYWORD = auto()
    CONDITION = auto()


class Change(NamedTuple):
    """One difference. In its path, the index 0 stands for any entry of a list."""

    path: Path
    kind: Kind
    narrows: bool
    """Whether a message that was valid may now be invalid."""
    old: Any = None
    new: Any = None
    keyword: str = ""


class Comparison:
    """Compares linked schemas, however they are split into references."""

    def __init__(self) -> None:
        self._shapes: dict[object, Shape] = {}
        self._open: set[tuple[Shape, Shape]] = set()
        """The pairs that are being compared. One that recurs inside itself has nothing new."""
        self._seen: set[tuple[Shape, Shape]] = set()
        self._pairs = 0

    def changes(self, old: Schema, new: Schema) -> list[Change]:
        """Return the differences between the two schemas of one message."""
        self._seen, self._pairs = set(), 0
        return list(self._between(self._shape(old), self._shape(new), ()))

    def _shape(self, schema: Schema) -> Shape:
        if id(schema) not in self._shapes:
            self._shapes[id(schema)] = Shape([schema], [], self._shapes)
        return self._shapes[id(schema)]

    def _between(self, old: Shape, new: Shape, path: Path) -> Generator[Change, None, None]:
        pair = old, new
        if old is new or pair in self._open or (self._pairs > _MAX_PAIRS and pair in self._seen):
            return
        self._pairs += 1
        self._seen.add(pair)
        self._open.add(pair)
        try:
            yield from _of_the_value(old, new, path)
            shared_types = constraints.types_of(old) & constraints.types_of(new)
            if "object" in shared_types:
                yield from self._of_members(old, new, path)
            if "array" in shared_types and (old.items or new.items):
                entries = (shape.items or self._shape(_ANYTHING) for shape in pair)
                yield from self._between(next(entries), next(entries), (*path, 0))
            yield from self._of_conditions(old, new, path)
        finally:
            self._open.remove(pair)

    def _is_same(self, old: Shape, new: Shape) -> bool:
        # A trial must not mark a pair as seen, since its differences are not reported.
        seen, self._seen = self._seen, set()
        with closing(self._between(old, new, ())) as changes:
            is_same = next(changes, None) is None
        self._seen = seen
        return is_same

    def _of_members(self, old: Shape, new: Shape, path: Path) -> Iterator[Change]:
        was_closed, is_closed = constraints.is_closed(old), constraints.is_closed(new)
        if was_closed != is_closed:
            yield Change(path, Kind.CLOSED, is_closed, was_closed, is_closed)
        before, after = _declared(old), _declared(new)
        removed = [name for name in before if name not in after]
        added = [name for name in after if name not in before]
        renamed = self._renamed(old, new, removed, added)
        required = [*old.required, *new.required]
        for name in dict.fromkeys([*old.members, *new.members, *required]):
            if name in renamed.values():
                continue
            new_name = renamed.get(name, name)
            was, is_now = name in old.required_set, new_name in new.required_set
            here = (*path, new_name)
            if name in renamed:
                yield Change((*path, name), Kind.RENAMED, True, name, new_name)
            elif change := _presence(old, new, here, name in before, name in after):
                yield change
                continue
            if was != is_now:
                yield Change(here, Kind.REQUIRED, is_now, was, is_now)
            if name in before:
                yield from self._between(old.members[name], new.members[new_name], here)

    def _renamed(
        self, old: Shape, new: Shape, removed: list[str], added: list[str]
    ) -> dict[str, str]:
        """Pair the removed and added members that are most likely one member under two names."""

        def is_likely(name: str, other: str) -> bool:
            first, second = old.members[name], new.members[other]
            if constraints.types_of(first) != constraints.types_of(second):
                return False
            is_only_pair = len(removed) == len(added) == 1
            are_required = name in old.required_set and other in new.required_set
            is_similar = name[:_SIMILAR_PREFIX].lower() == other[:_SIMILAR_PREFIX].lower()
            return is_similar or (is_only_pair and (are_required or self._is_same(first, second)))

        pairs = [(name, other) for name in removed for other in added if is_likely(name, other)]
        names = [name for pair in pairs for name in pair]
        return {a: b for a, b in pairs if names.count(a) == names.count(b) == 1}

    def _of_conditions(self, old: Shape, new: Shape, path: Path) -> Iterator[Change]:
        before, after = [*constraints.conditions_of(old)], [*constraints.conditions_of(new)]
        lost = _unmatched(before, after, self._is_same_condition)
        gained = _unmatched(after, before, lambda a, b: self._is_same_condition(b, a))
        for keyword in dict.fromkeys(each.keyword for each in (*lost, *gained)):
            was, is_now = (any(each.keyword == keyword for each in c) for c in (lost, gained))
            # A branch may also declare members, which a closed object refuses without it.
            narrows = is_now or constraints.is_closed(new)
            yield Change(path, Kind.CONDITION, narrows, was, is_now, keyword)

    def _is_same_condition(self, old: Condition, new: Condition) -> bool:
        is_alike = old.names == new.names and old.schema.keys() == new.schema.keys()
        return is_alike and all(
            self._is_same_value(keyword, value, new.schema[keyword])
            for keyword, value in old.schema.items()
        )

    def _is_same_value(self, keyword: str, old: Any, new: Any) -> bool:
        def is_same(first: Schema, second: Schema) -> bool:
            return self._is_same(self._shape(first), self._shape(second))

        if keyword == "dependentRequired":
            return {k: set(v) for k, v in old.items()} == {k: set(v) for k, v in new.items()}
        if keyword not in SUBSCHEMA_KEYWORDS or old is False or new is False:
            return bool(old == new)
        if keyword in ("anyOf", "oneOf"):
            return len(old) == len(new) and not _unmatched(old, new, is_same)
        if keyword == "prefixItems":
            return len(old) == len(new) and all(map(is_same, old, new))
        if keyword in ("patternProperties", "dependentSchemas"):
            return old.keys() == new.keys() and all(is_same(old[k], new[k]) for k in old)
        return is_same(old, new)


def _unmatched(
    own: Sequence[_T], others: Sequence[_T], is_same: Callable[[_T, _T], bool]
) -> list[_T]:
    """Return those of `own` that have no equal among the others, each of which counts once."""
    unmatched, left = [], dict(enumerate(others))
    for each in own:
        index = next((index for index, other in left.items() if is_same(each, other)), None)
        if index is None:
            unmatched.append(each)
        else:
            del left[index]
    return unmatched


def _declared(shape: Shape) -> list[str]:
    """The members that are declared outside of any branch, and that an object may have."""
    names = dict.fromkeys(name for part in shape.parts for name in part.get("properties", ()))
    return [name for name in names if constraints.allows(shape, name)]


def _presence(old: Shape, new: Shape, path: Path, was: bool, is_now: bool) -> Change | None:
    """Return the change if a member is declared, or forbidden, on one side only."""
    name = str(path[-1])
    was_allowed, is_allowed = constraints.allows(old, name), constraints.allows(new, name)
    is_required = name in new.required_set
    if (is_now and not was) or (is_allowed and not was_allowed and name in old.members):
        # An open object has allowed any value under this name.
        return Change(path, Kind.ADDED, is_required or was_allowed, new=is_required)
    if (was and not is_now) or (was_allowed and not is_allowed and name in new.members):
        return Change(path, Kind.REMOVED, is_required or not is_allowed, new=is_allowed)
    return None


def _of_the_value(old: Shape, new: Shape, path: Path) -> Iterator[Change]:
    """Yield the changes of types, listed values, formats, patterns and limits."""
    before, after = constraints.values_of(old), constraints.values_of(new)
    types = [
        constraints.types_of(shape)
        if values is None
        else frozenset(map(json_type, values.values()))
        for shape, values in ((old, before), (new, after))
    ]
    if types[0] != types[1] and (before is None or after is None):
        yield Change(path, Kind.TYPES, not types[0] <= types[1], types[0], types[1])
    if before is None or after is None:
        if before != after:
            yield Change(path, Kind.VALUES, after is not None, None, tuple(after or ()))
    else:
        if lost := tuple(text for text in before if text not in after):
            yield Change(path, Kind.VALUES, True, lost, ())
        if gained := tuple(text for text in after if text not in before):
            yield Change(path, Kind.VALUES, False, (), gained)
    yield from _of_keywords(old, new, path)


def _of_keywords(old: Shape, new: Shape, path: Path) -> Iterator[Change]:
    for keyword in constraints.effective(constraints.CUMULATIVE, new):
        before, after = constraints.demands_of(old, keyword), constraints.demands_of(new, keyword)
        if before != after:
            lost, gained = tuple(sorted(before - after)), tuple(sorted(after - before))
            yield Change(path, Kind.KEYWORD, bool(gained), lost, gained, keyword)
    for keyword in constraints.effective(constraints.LOWER_LIMITS + constraints.UPPER_LIMITS, new):
        was, is_now = constraints.limit_of(old, keyword), constraints.limit_of(new, keyword)
        if was != is_now:
            is_lower = keyword in constraints.LOWER_LIMITS
            narrows = is_now is not None and (was is None or (is_now > was) == is_lower)
            limits = (() if limit is None else (limit,) for limit in (was, is_now))
            yield Change(path, Kind.KEYWORD, narrows, next(limits), next(limits), keyword)
