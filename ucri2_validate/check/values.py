"""Finds the faults of a message's values: what the schema refuses, and what it lets through."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from ..catalog.linking import CLOSING_KEYWORDS
from ..catalog.shape import Shape
from ..core.model import Path, SchemaId, Severity
from ..core.pointers import value_at, walk
from ..detect.context import FORWARDED
from ..detect.messages import Message
from ..rules.fault import Broken, Fault, Node
from ..rules.hooks import REFUSAL_CHECKS, UNDECLARED_CHECKS, VALUE_CHECKS, ValueCheck
from ..rules.input import over_limit
from ..rules.members import Gap, member_faults, take_gaps, undeclared_names
from ..rules.structure import BOUNDS, SIZES, schema_violation
from ..rules.unknowns import unless_unknown
from .engines import Violation

_KEYWORDS = ("type", "enum", "const", "format", "pattern", *SIZES, *BOUNDS)
"""In the order in which they say the most about a value that breaks several."""


def value_faults(
    message: Message,
    nodes: list[Node],
    violations: Callable[[Any], Iterable[Violation]] | None,
    *,
    merge_typos: bool,
) -> list[Fault]:
    """`nodes` are the declared values to look at. Without `violations` the schema is satisfied."""
    undeclared = [below for node in nodes for below in _undeclared_below(node)]
    for node in nodes + undeclared:
        if limit := over_limit(node.path, node.value):
            return [limit]
    by_path = _broken_keywords(violations(message.value)) if violations else {}
    faults, gaps, too_many = _schema_faults(message, by_path)
    settled = {fault.path for fault in faults}
    objects = {node.path: node for node in nodes if type(node.value) is dict}
    objects |= {path: node_at(message, path) for path in too_many.keys() - objects.keys()}
    faults += member_faults([*objects.values()], gaps, too_many, merge=merge_typos)
    if by_path and not any(_is_error(fault) or fault.tolerated for fault in faults):
        # What the engine refuses is never valid, however badly it was explained.
        faults += [schema_violation(node_at(message, path), by_path[path]) for path in by_path]
    if by_path and (code := _refusal_code(message)):
        faults = [f._replace(code=code) if _is_error(f) and not f.tolerated else f for f in faults]
    for node in nodes:
        if node.path not in settled and node.shape:
            for check in checks_for(message.known_schema, node.name, node.shape):
                faults += check(node)
    for node in undeclared:
        for check in UNDECLARED_CHECKS:
            faults += check(node)
    return faults


def node_at(message: Message, path: Path) -> Node:
    return Node(message, path, value_at(message.value, path), message.shape.at(path))


@lru_cache(maxsize=8192)
def checks_for(schema: SchemaId, name: str | None, shape: Shape) -> list[ValueCheck]:
    return [check for check, applies in VALUE_CHECKS.items() if applies(schema, name, shape)]


def _is_error(fault: Fault) -> bool:
    return fault.rule.severity is Severity.ERROR


def _refusal_code(message: Message) -> int | None:
    """What a router answers to a body that breaks its schema, if that body is sent to it."""
    if message.is_envelope:
        return 480 if message.schema == FORWARDED else 460
    if not message.is_transport:
        return 464
    return 460 if message.known_schema.message in ("receive_request", "commit") else None


def _broken_keywords(violations: Iterable[Violation]) -> dict[Path, Broken]:
    by_path: dict[Path, Broken] = {}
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
    message: Message, by_path: dict[Path, Broken]
) -> tuple[list[Fault], list[Gap], dict[Path, set[str]]]:
    """The faulty values, the missing members, and each object's members that are too many."""
    faults, gaps, too_many = [], [], {}
    above_a_violation = {path[:length] for path in by_path for length in range(len(path))}
    for path, keywords in by_path.items():
        node, broken = node_at(message, path), dict(keywords)
        if "type" not in broken and type(node.value) is dict:
            names = set(broken.pop("additionalProperties", ()))
            unevaluated = set(broken.pop("unevaluatedProperties", ()))
            if broken or path in above_a_violation:
                # A part that fails evaluates nothing, so its declared members are only echoes.
                unevaluated &= set(undeclared_names(node))
            if names or unevaluated:
                too_many[path] = names | unevaluated
            gaps += take_gaps(node, broken)
        if broken:
            faults.append(unless_unknown(node, _explain(node, broken)))
    return faults, gaps, too_many


def _explain(node: Node, broken: Broken) -> Fault:
    for keyword in [*filter(broken.__contains__, _KEYWORDS), *broken]:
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
