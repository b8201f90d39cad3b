"""Turns schema violations into explained faults, and runs the rules on individual values."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain

from ..catalog.linking import CLOSING_KEYWORDS
from ..catalog.shape import COMBINERS, Shape
from ..core.ecma_regex import ecma_search
from ..core.model import Path, Rule, SchemaId, Severity
from ..core.options import MAX_FINDINGS
from ..core.pointers import last_name, value_at, walk
from ..core.sentences import Sentence
from ..detect.identify import Message
from ..rules.base import FailedKeywords, Fault, Node
from ..rules.hints.look_alikes import may_hold_look_alike, with_look_alike_named
from ..rules.hints.unknown_values import with_unknown_value_hint
from ..rules.hooks import KEYWORD_CHECKS, UNDECLARED_CHECKS, VALUE_CHECKS, ValueCheck
from ..rules.message.input import over_limit
from ..rules.message.members import (
    MissingMember,
    member_faults,
    take_missing_members,
    undeclared_names,
)
from ..rules.message.structure import BOUNDS, SIZES, schema_violation
from .codes import assign_schema_code
from .engines import Violation

_KEYWORDS = ("type", "enum", "const", "format", "pattern", *SIZES, *BOUNDS)
"""If a value fails several keywords, the first of these is the most informative one."""


def value_faults(
    message: Message,
    nodes: list[Node],
    violations: Iterable[Iterable[Violation]],
    *,
    merge_typos: bool,
) -> list[Fault]:
    """Find the faults of a message's values. `nodes` are the declared values to inspect.

    `violations` has one entry for each chunk of the message. It is consumed only if the message is
    within the limits, since an engine may crash on one that is not.
    """
    containers = [node for node in nodes if type(node.value) in (dict, list)]
    undeclared = [below for node in containers for below in _undeclared_below(node)]
    for node in chain(nodes, undeclared):
        if type(node.value) is not str and (limit := over_limit(node.path, node.value)):
            return [limit]
    errors = _SchemaErrors(message)
    for chunk_violations in violations:
        errors.add(_failed_keywords(chunk_violations))
    faults, schema = errors.faults, message.known_schema
    faulty_paths = {fault.path for fault in faults} if nodes else ()
    if containers or errors.missing_members or errors.extra_members:
        objects = {node.path: node for node in containers if type(node.value) is dict}
        extra_members = errors.extra_members
        objects |= {path: node_at(message, path) for path in extra_members.keys() - objects.keys()}
        faults += member_faults(
            [*objects.values()], errors.missing_members, extra_members, merge=merge_typos
        )
    if errors.has_any:
        if not any(map(_explains_a_refusal, faults)):
            # What the engine refuses is never valid, so fall back to a generic error if no rule
            # explained it.
            unexplained = errors.unexplained.items()
            faults += [schema_violation(node_at(message, at), failed) for at, failed in unexplained]
        assign_schema_code(message, faults)
    for node in nodes:
        if node.path not in faulty_paths and node.shape:
            for check in checks_for(schema, last_name(node.path), node.shape):
                faults += check(node)
    for node in undeclared:
        for check in UNDECLARED_CHECKS:
            faults += check(node)
    return faults


def node_at(message: Message, path: Path) -> Node:
    # The named tuple's own constructor is slow, and this runs for each fault.
    value = value_at(message.document.value, path)
    return tuple.__new__(Node, (message, path, value, message.shape.at(path)))


@lru_cache(maxsize=8192)
def checks_for(schema: SchemaId, name: str | None, shape: Shape) -> list[ValueCheck]:
    """The value checks that apply to a member with this name and shape."""
    return [check for check, applies in VALUE_CHECKS.items() if applies(schema, name, shape)]


def with_shared_sentences(faults: Iterable[Fault]) -> Iterator[Fault]:
    """Yield the faults, reusing equal sentences from the rule's previous fault to save memory."""
    last_of: dict[Rule, Fault] = {}
    for fault in faults:
        last = last_of.get(fault.rule, fault)
        message = last.message if _is_same(last.message, fault.message) else fault.message
        hint = last.hint if _is_same(last.hint, fault.hint) else fault.hint
        shared = last_of[fault.rule] = fault._replace(message=message, hint=hint)
        yield shared


class _SchemaErrors:
    """Accumulates the schema violations of a message, chunk by chunk."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self.has_any = False
        self.faults: list[Fault] = []
        self.missing_members: list[MissingMember] = []
        self.extra_members: dict[Path, set[str]] = {}
        """For each object's path, the members that the schema does not allow."""
        self.unexplained: dict[Path, FailedKeywords] = {}
        """The failed keywords of the chunks in which no rule produced an error."""

    def add(self, by_path: dict[Path, FailedKeywords]) -> None:
        faults, missing_members, extra_members = _schema_faults(self._message, by_path)
        self.has_any |= bool(by_path)
        self.faults += with_shared_sentences(faults) if len(faults) > MAX_FINDINGS else faults
        self.missing_members += missing_members
        self.extra_members |= extra_members
        if not any(map(_explains_a_refusal, faults)):
            self.unexplained |= by_path


def _explains_a_refusal(fault: Fault) -> bool:
    return fault.rule.severity is Severity.ERROR or fault.tolerated


def _failed_keywords(violations: Iterable[Violation]) -> dict[Path, FailedKeywords]:
    by_path: dict[Path, FailedKeywords] = {}
    for path, keyword, expected in violations:
        failed = by_path.setdefault(path, {})
        if keyword == "required" and failed.get(keyword, expected) != expected:
            expected = sorted({*failed[keyword], *expected})
        elif keyword in CLOSING_KEYWORDS:
            expected = [*failed.get(keyword, ()), *expected]
        elif keyword == "dependentRequired" and keyword in failed:
            earlier = failed[keyword]
            expected = earlier | {n: earlier.get(n, []) + expected[n] for n in expected}
        elif keyword in COMBINERS and keyword in failed:
            expected = COMBINERS[keyword](*sorted((failed[keyword], expected), key=repr))
        elif keyword in failed:  # The engines report in different orders, and must agree.
            expected = min(failed[keyword], expected, key=repr)
        failed[keyword] = expected
    return by_path


def _schema_faults(
    message: Message, by_path: dict[Path, FailedKeywords]
) -> tuple[list[Fault], list[MissingMember], dict[Path, set[str]]]:
    """Sort violations into faulty values, missing members and each object's extra members."""
    faults: list[Fault] = []
    missing_members, extra_members = [], {}
    above_a_violation: set[Path] | None = None
    for path, keywords in by_path.items():
        node, failed = node_at(message, path), keywords
        if "type" not in failed and type(node.value) is dict:
            failed = dict(keywords)
            names = set(failed.pop("additionalProperties", ()))
            unevaluated = set(failed.pop("unevaluatedProperties", ()))
            above_a_violation = above_a_violation or _ancestors(by_path)
            certain = _certainly_refused(node, unevaluated)
            if failed or path in above_a_violation or ((names or certain) and _closes_twice(node)):
                # A failing subschema evaluates none of its members, so the engine also reports the
                # declared ones as unevaluated. Drop those.
                unevaluated = certain
            if names or unevaluated:
                extra_members[path] = names | unevaluated
            missing_members += take_missing_members(node, failed)
        if failed:
            faults += _faults_of_value(node, _with_all_parts(node, failed))
    return faults, missing_members, extra_members


def _certainly_refused(node: Node, names: set[str]) -> set[str]:
    """Those of the names that the schema refuses whatever else the object holds."""
    if not names or not (shape := node.shape):
        return set()
    undeclared = set(undeclared_names(node))
    return {name for name in names if name in undeclared or shape.closed_to(name)}


def _closes_twice(node: Node) -> bool:
    """Whether several subschemas refuse unknown members, so that one may fail inside another."""
    parts = node.shape.possible_parts if node.shape else ()
    return sum(part.get(key) is False for part in parts for key in CLOSING_KEYWORDS) > 1


def _with_all_parts(node: Node, failed: FailedKeywords) -> FailedKeywords:
    """Make the failed keywords ask for what all parts allow, so that a hint leads to no refusal.

    Of several broken patterns the innermost is named, since the standard's have better hints.
    """
    if not (shape := node.shape) or len(shape.parts) < 2:
        return failed
    failed = failed | {
        key: COMBINERS[key](shape.get(key), failed[key])
        for key in failed.keys() & COMBINERS.keys() & shape.keywords.keys()
    }
    for pattern in shape.values("pattern") if "pattern" in failed else ():
        if not ecma_search(pattern)(node.value):
            failed["pattern"] = pattern
    return failed


def _faults_of_value(node: Node, failed: FailedKeywords) -> Iterator[Fault]:
    keyword, fault = _explain(node, failed)
    if node.value is not None:
        fault = with_unknown_value_hint(node, fault)
        if may_hold_look_alike(node.value) and not failed.keys() <= {*SIZES}:
            fault = with_look_alike_named(fault, node.shown)
    yield fault
    # A quirk may be excused, so it must not stand for what a profile demands beyond the standard.
    if fault.rule.excusable and len(failed) > 1:
        yield from _faults_of_value(node, {k: v for k, v in failed.items() if k != keyword})


def _ancestors(paths: Iterable[Path]) -> set[Path]:
    return {path[:length] for path in paths for length in range(len(path))}


def _explain(node: Node, failed: FailedKeywords) -> tuple[str, Fault]:
    """The most informative of the failed keywords, and its fault."""
    keywords = [*filter(failed.__contains__, _KEYWORDS), *failed] if len(failed) > 1 else [*failed]
    for keyword in keywords:
        for check in KEYWORD_CHECKS.get(keyword, ()):
            if fault := check(node, failed):
                return keyword, fault
    return min(failed), schema_violation(node, failed)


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


def _is_same(first: object, second: object) -> bool:
    """Strict equality. Unlike ==, it distinguishes True from 1, and `Public` from other tuples."""
    if first is second:
        return True
    if type(first) is not type(second) or first != second:
        return False
    if isinstance(first, Sentence) and isinstance(second, Sentence):
        return all(map(_is_same, first.arguments.values(), second.arguments.values()))
    return repr(first) == repr(second)
