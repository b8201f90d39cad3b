"""Finds the faults of a message's values: what the schema refuses, and what it lets through."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain

from ..catalog.linking import CLOSING_KEYWORDS
from ..catalog.shape import Shape
from ..core.model import Path, Rule, SchemaId, Severity
from ..core.options import MAX_FINDINGS
from ..core.pointers import value_at, walk
from ..core.sentences import Sentence
from ..detect.identify import Message
from ..rules.base import FailedKeywords, Fault, Node
from ..rules.hints.unknown_values import unless_unknown
from ..rules.hooks import REFUSAL_CHECKS, UNDECLARED_CHECKS, VALUE_CHECKS, ValueCheck
from ..rules.message.input import over_limit
from ..rules.message.members import (
    MissingMember,
    member_faults,
    take_missing_members,
    undeclared_names,
)
from ..rules.message.structure import BOUNDS, SIZES, schema_violation
from .attribution import give_schema_code
from .engines import Violation

_KEYWORDS = ("type", "enum", "const", "format", "pattern", *SIZES, *BOUNDS)
"""In the order in which they say the most about a value that breaks several."""


def value_faults(
    message: Message,
    nodes: list[Node],
    violations: Iterable[Iterable[Violation]],
    *,
    merge_typos: bool,
) -> list[Fault]:
    """`nodes` are the declared values to look at.

    `violations` has an entry for each piece of the message. It is read only if the message is
    within the limits, since an engine may not survive one that is not.
    """
    containers = [node for node in nodes if type(node.value) in (dict, list)]
    undeclared = [below for node in containers for below in _undeclared_below(node)]
    for node in chain(nodes, undeclared):
        if type(node.value) is not str and (limit := over_limit(node.path, node.value)):
            return [limit]
    refusals = _Refusals(message)
    for of_a_chunk in violations:
        refusals.add(_broken_keywords(of_a_chunk))
    faults, schema = refusals.faults, message.known_schema
    settled = {fault.path for fault in faults}
    if containers or refusals.gaps or refusals.too_many:
        objects = {node.path: node for node in containers if type(node.value) is dict}
        too_many = refusals.too_many
        objects |= {path: node_at(message, path) for path in too_many.keys() - objects.keys()}
        faults += member_faults([*objects.values()], refusals.gaps, too_many, merge=merge_typos)
    if refusals.has_any:
        if not any(map(_explains_a_refusal, faults)):
            # What the engine refuses is never valid, however badly it was explained.
            unexplained = refusals.unexplained.items()
            faults += [schema_violation(node_at(message, at), broken) for at, broken in unexplained]
        give_schema_code(message, faults)
    for node in nodes:
        if node.path not in settled and node.shape:
            for check in checks_for(schema, node.name, node.shape):
                faults += check(node)
    for node in undeclared:
        for check in UNDECLARED_CHECKS:
            faults += check(node)
    return faults


class _Refusals:
    """What the schema refuses, gathered piece by piece."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self.has_any = False
        self.faults: list[Fault] = []
        self.gaps: list[MissingMember] = []
        self.too_many: dict[Path, set[str]] = {}
        self.unexplained: dict[Path, FailedKeywords] = {}
        """What is broken in the pieces in which no value got an error."""

    def add(self, by_path: dict[Path, FailedKeywords]) -> None:
        faults, gaps, too_many = _schema_faults(self._message, by_path)
        self.has_any |= bool(by_path)
        self.faults += sharing_words(faults) if len(faults) > MAX_FINDINGS else faults
        self.gaps += gaps
        self.too_many |= too_many
        if not any(map(_explains_a_refusal, faults)):
            self.unexplained |= by_path


def _explains_a_refusal(fault: Fault) -> bool:
    return _is_error(fault) or fault.tolerated


def node_at(message: Message, path: Path) -> Node:
    return Node(message, path, value_at(message.value, path), message.shape.at(path))


@lru_cache(maxsize=8192)
def checks_for(schema: SchemaId, name: str | None, shape: Shape) -> list[ValueCheck]:
    return [check for check, applies in VALUE_CHECKS.items() if applies(schema, name, shape)]


def _is_error(fault: Fault) -> bool:
    return fault.rule.severity is Severity.ERROR


def _broken_keywords(violations: Iterable[Violation]) -> dict[Path, FailedKeywords]:
    by_path: dict[Path, FailedKeywords] = {}
    for path, keyword, expected in violations:
        broken = by_path.setdefault(path, {})
        if keyword == "required" and broken.get(keyword, expected) != expected:
            expected = sorted({*broken[keyword], *expected})
        elif keyword in CLOSING_KEYWORDS:
            expected = [*broken.get(keyword, ()), *expected]
        elif keyword == "dependentRequired" and keyword in broken:
            earlier = broken[keyword]
            expected = earlier | {n: earlier.get(n, []) + expected[n] for n in expected}
        broken[keyword] = expected
    return by_path


def _schema_faults(
    message: Message, by_path: dict[Path, FailedKeywords]
) -> tuple[list[Fault], list[MissingMember], dict[Path, set[str]]]:
    """The faulty values, the missing members, and each object's members that are too many."""
    faults, gaps, too_many = [], [], {}
    above_a_violation: set[Path] | None = None
    for path, keywords in by_path.items():
        node, broken = node_at(message, path), dict(keywords)
        if "type" not in broken and type(node.value) is dict:
            names = set(broken.pop("additionalProperties", ()))
            unevaluated = set(broken.pop("unevaluatedProperties", ()))
            above_a_violation = above_a_violation or _above(by_path)
            if broken or path in above_a_violation:
                # A part that fails evaluates nothing, so its declared members are only echoes.
                unevaluated &= set(undeclared_names(node))
            if names or unevaluated:
                too_many[path] = names | unevaluated
            gaps += take_missing_members(node, broken)
        if broken:
            faults.append(unless_unknown(node, _explain(node, broken)))
    return faults, gaps, too_many


def _above(paths: Iterable[Path]) -> set[Path]:
    return {path[:length] for path in paths for length in range(len(path))}


def _explain(node: Node, broken: FailedKeywords) -> Fault:
    keywords = [*filter(broken.__contains__, _KEYWORDS), *broken] if len(broken) > 1 else [*broken]
    for keyword in keywords:
        for check in REFUSAL_CHECKS.get(keyword, ()):
            if fault := check(node, broken):
                return fault
    return schema_violation(node, broken)


def _undeclared_below(node: Node) -> Iterator[Node]:
    value, shape = node.value, node.shape
    steps: Iterable[str | int] = ()
    if type(value) is dict and shape:
        steps = [name for name in value if name not in shape.members]
    elif type(value) is list and shape and not shape.items:
        steps = [index for index in range(len(value)) if not shape.step(index)]
    for step in steps:
        for path, inner in walk(value[step], (*node.path, step)):
            yield Node(node.message, path, inner, None)


def sharing_words(faults: Iterable[Fault]) -> Iterator[Fault]:
    """The same faults. Where one says what the last of its rule said, both hold one sentence."""
    last_of: dict[Rule, Fault] = {}
    for fault in faults:
        last = last_of.get(fault.rule, fault)
        message = last.message if _is_same(last.message, fault.message) else fault.message
        hint = last.hint if _is_same(last.hint, fault.hint) else fault.hint
        shared = last_of[fault.rule] = fault._replace(message=message, hint=hint)
        yield shared


def _is_same(first: object, second: object) -> bool:
    """Unlike ==, this tells true from 1, and a public argument from a private one."""
    if first is second:
        return True
    if type(first) is not type(second) or first != second:
        return False
    if isinstance(first, Sentence) and isinstance(second, Sentence):
        return all(map(_is_same, first.arguments.values(), second.arguments.values()))
    return repr(first) == repr(second)
